from django.urls import path

from webapp.learning.views import run
from webapp.wrist import views

urlpatterns = [
    path("training/wrist/", views.train, name="train-wrist"),
    path("training/wrist/<int:pk>/", run, {"job_kind": "wrist-run"}, name="wrist-run"),
]
