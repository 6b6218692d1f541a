from django.urls import path

from webapp.recordings import views

urlpatterns = [
    path("recordings/", views.recordings, name="recordings"),
    path("recordings/upload/", views.upload, name="upload"),
    path("sessions/<int:pk>/", views.session, name="session"),
    path("recordings/<int:pk>/", views.recording, name="recording"),
    path("recordings/<int:pk>/delete/", views.delete_recording, name="delete-recording"),
]
