from django.urls import path

from webapp.review import twelve_lead, views

urlpatterns = [
    path("review/", views.overview, name="reviews"),
    path("review/<int:pk>/", views.workbench, name="workbench"),
    path("review/<int:pk>/assign/", views.assign, name="assign"),
    path("review/<int:pk>/twelve-lead/", twelve_lead.page, name="twelve-lead"),
    path("review/<int:pk>/disclosure/", views.disclosure, name="disclosure"),
    path("labels/", views.labels, name="labels"),
    path("labels/<int:pk>/delete/", views.delete_label, name="delete-label"),
]
