from django.urls import path

from webapp.learning import views

urlpatterns = [
    path("models/", views.models, name="models"),
    path("models/<int:pk>/", views.model, name="model"),
    path("models/<int:pk>/promote/", views.promote, name="promote-model"),
    path("models/reanalyse/", views.reanalyse, name="reanalyse"),
    path("promotions/<int:pk>/roll-back/", views.roll_back, name="roll-back-promotion"),
    path("training/", views.train, name="train"),
    path("training/policy/", views.set_policy, name="training-policy"),
    path("training/<int:pk>/", views.run, name="run"),
    path("training/<int:pk>/change/", views.change_run, name="change-run"),
]
