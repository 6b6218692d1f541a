"""The one Celery task."""

from celery import shared_task

from webapp.jobs import runner


@shared_task(name="run_job")  # type: ignore[untyped-decorator]
def run_job(job_id: int) -> None:
    runner.run(job_id)
