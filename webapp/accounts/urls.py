from django.contrib.auth import views as auth
from django.contrib.messages.views import SuccessMessageMixin
from django.urls import path, reverse_lazy

from webapp.accounts import views


class PasswordView(SuccessMessageMixin, auth.PasswordChangeView):  # type: ignore[type-arg]
    template_name = "form.html"
    extra_context = {"title": "Change your password", "back": reverse_lazy("account")}
    success_url = reverse_lazy("account")
    success_message = "Your password was changed."


urlpatterns = [
    path("login/", auth.LoginView.as_view(template_name="accounts/login.html"), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/", views.account, name="account"),
    path("account/password/", PasswordView.as_view(), name="password"),
    path("account/tokens/<int:pk>/revoke/", views.revoke_token, name="revoke-token"),
]
