from django.urls import path

from webapp.wrist import views

urlpatterns = [
    path("training/wrist/", views.train, name="train-wrist"),
    path("training/wrist/<int:pk>/", views.run, name="wrist-run"),
]
