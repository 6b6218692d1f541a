from django.conf import settings
from django.utils.module_loading import import_string
from rest_framework import mixins, serializers, viewsets
from rest_framework.exceptions import NotFound

from webapp.accounts.access import user_of
from webapp.jobs.models import Job


class JobSerializer(serializers.ModelSerializer[Job]):
    message = serializers.SerializerMethodField(help_text="Why it failed.")

    class Meta:
        model = Job
        fields = ["id", "kind", "state", "progress", "stage", "message", "needs", "result", "created_at", "finished_at"]
        read_only_fields = fields

    def get_message(self, job: Job) -> str:
        """An analysis's failure may quote a file's name or header, which experts must not see."""
        if job.message and job.kind == "analyse" and not user_of(self.context["request"]).sees_people:
            return "The job failed. Occupational-health staff can see why."
        return job.message


class JobViewSet(mixins.RetrieveModelMixin, viewsets.GenericViewSet[Job]):
    """Poll a job until its state is `succeeded`, `failed` or `cancelled`."""

    queryset = Job.objects.all()
    serializer_class = JobSerializer

    def get_object(self) -> Job:
        job = super().get_object()
        if not import_string(settings.JOB_GUARD)(user_of(self.request), job):
            raise NotFound
        return job
