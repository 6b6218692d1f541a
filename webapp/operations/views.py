"""The jobs page."""

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ml.domain.errors import ConflictError
from webapp.accounts.access import admins_only
from webapp.common.errors import shown_refusal
from webapp.common.paging import page_of
from webapp.jobs import services
from webapp.jobs.models import Job, State
from webapp.jobs.runner import titles
from webapp.learning import runs
from webapp.learning.models import TrainingRun
from webapp.operations.probes import readiness
from webapp.recordings.models import Recording
from webapp.recordings.services import analyse_again
from webapp.workforce.services import touch


@admins_only
def jobs(request: HttpRequest) -> HttpResponse:
    state = request.GET.get("state", "")
    page = page_of(request, Job.objects.defer("result").filter(**{"state": state} if state in State.values else {}))
    counts = dict(Job.objects.values_list("state").annotate(Count("id")).order_by())
    ids = [job.pk for job in page]
    context = {
        "page": page,
        "rows": [(job, titles.get(job.kind, job.kind)) for job in page],
        "state": state,
        "states": [(value, label, counts.get(value, 0)) for value, label in State.choices],
        "latest": {
            pk
            for model in (Recording, TrainingRun)
            for pk in model.objects.filter(job__in=ids).values_list("job", flat=True)
        },
        "failing": [part.replace("_", " ") for part, is_ready in readiness().items() if not is_ready],
    }
    return render(request, "operations/jobs.html", context)


def _retry(job: Job) -> None:
    """As a new job, so that each ends once."""
    if job.state not in (State.FAILED, State.CANCELLED):
        raise ConflictError("Only a job that failed or was cancelled can be tried again.")
    if recording := Recording.objects.filter(job=job).first():
        analyse_again(recording)
    elif run := TrainingRun.objects.filter(job=job).first():
        runs.resume(run)
    else:
        raise ConflictError("This job has been tried again already, or must be started again from its own page.")


@admins_only
@require_POST
def change_job(request: HttpRequest, pk: int) -> HttpResponse:
    job, is_retry = get_object_or_404(Job, pk=pk), "retry" in request.POST
    with shown_refusal(request):
        (_retry if is_retry else services.cancel)(job)
        touch(recordings__job=job)
        messages.success(request, f"Job {pk} {'is being tried again' if is_retry else 'was cancelled'}.")
    return redirect("jobs")
