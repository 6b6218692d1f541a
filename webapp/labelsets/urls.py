from django.urls import path

from webapp.labelsets import views

urlpatterns = [
    path("label-sets/", views.label_sets, name="label-sets"),
    path("label-sets/<int:pk>/", views.label_set, name="label-set"),
    path("label-sets/<int:pk>/predict/", views.predict, name="predict-label-set"),
    path("label-sets/<int:pk>/delete/", views.delete, name="delete-label-set"),
    path("training/label-set/<int:pk>/", views.run, name="label-set-run"),
]
