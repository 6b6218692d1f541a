import copy
from typing import Any

from rest_framework import serializers, viewsets

from webapp.accounts.access import health_staff_only
from webapp.workforce import services
from webapp.workforce.models import Session, Site, Subject


class _CheckedSerializer(serializers.ModelSerializer[Any]):
    """Applies the model's own `clean`, as the pages' forms do."""

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        row = copy.copy(self.instance) if self.instance else self.Meta.model()  # type: ignore[misc]
        for name, value in attrs.items():
            setattr(row, name, value)
        row.clean()
        return attrs


class SiteSerializer(serializers.ModelSerializer[Site]):
    class Meta:
        model = Site
        fields = ["id", "name"]


class SubjectSerializer(_CheckedSerializer):
    class Meta:
        model = Subject
        fields = ["id", "pseudonym", "site", "birth_year", "sex", "rest_hr", "max_hr"]


class SessionSerializer(_CheckedSerializer):
    class Meta:
        model = Session
        fields = ["id", "subject", "date", "label"]


class _StaffViewSet(viewsets.ModelViewSet[Any]):
    permission_classes = [health_staff_only.for_api()]

    def perform_destroy(self, instance: Site | Subject | Session) -> None:
        services.delete(instance)


class SiteViewSet(_StaffViewSet):
    """Workplaces."""

    queryset = Site.objects.all()
    serializer_class = SiteSerializer


class SubjectViewSet(_StaffViewSet):
    """Workers, known by a pseudonym."""

    queryset = Subject.objects.all()
    serializer_class = SubjectSerializer
    filterset_fields = ["pseudonym"]


class SessionViewSet(_StaffViewSet):
    """Shifts. A session belongs to one subject and holds recordings."""

    queryset = Session.objects.all()
    serializer_class = SessionSerializer
    filterset_fields = ["subject", "date"]
