"""The Celery application."""

from celery import Celery

from webapp.config.bootstrap import choose_settings

choose_settings()
app = Celery("shiftbeat", include=["webapp.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()  # for every thread of the web server, not only the one that imports this
