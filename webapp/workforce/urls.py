from django.urls import path

from webapp.workforce import views

urlpatterns = [
    path("sites/", views.sites, name="sites"),
    path("sites/<int:pk>/delete/", views.delete_site, name="delete-site"),
    path("subjects/", views.subjects, name="subjects"),
    path("subjects/new/", views.edit_subject, name="new-subject"),
    path("subjects/<int:pk>/", views.subject, name="subject"),
    path("subjects/<int:pk>/edit/", views.edit_subject, name="edit-subject"),
    path("subjects/<int:pk>/delete/", views.delete_subject, name="delete-subject"),
    path("subjects/<int:pk>/sessions/new/", views.new_session, name="new-session"),
    path("sessions/<int:pk>/edit/", views.edit_session, name="edit-session"),
    path("sessions/<int:pk>/delete/", views.delete_session, name="delete-session"),
]
