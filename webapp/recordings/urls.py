from django.urls import path

from webapp.recordings import views

urlpatterns = [
    path("", views.home, name="home"),
    path("sessions/<int:pk>/", views.session, name="session"),
    path("recordings/<int:pk>/", views.recording, name="recording"),
    path("recordings/<int:pk>/delete/", views.delete_recording, name="delete-recording"),
]
