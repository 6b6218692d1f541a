from django.urls import path

from webapp.operations import metrics, probes, views

urlpatterns = [
    path("health/", probes.health, name="health"),
    path("ready/", probes.ready, name="ready"),
    path("metrics/", metrics.MetricsView.as_view(), name="metrics"),
    path("jobs/", views.jobs, name="jobs"),
    path("jobs/<int:pk>/change/", views.change_job, name="change-job"),
]
