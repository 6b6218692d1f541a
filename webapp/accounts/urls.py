from django.contrib.auth import views as auth
from django.contrib.messages.views import SuccessMessageMixin
from django.urls import path, reverse_lazy

from webapp.accounts import login, views


class PasswordView(SuccessMessageMixin, auth.PasswordChangeView):  # type: ignore[type-arg]
    template_name = "form.html"
    extra_context = {"title": "Change your password", "back": reverse_lazy("account")}
    success_url = reverse_lazy("account")
    success_message = "Your password was changed."


urlpatterns = [
    path("login/", login.PasswordLogin.as_view(), name="login"),
    # django-allauth finds its way by these names.
    path("login/", login.PasswordLogin.as_view(), name="account_login"),
    path("login/code/", login.enter_code, name="mfa_authenticate"),
    path("login/<slug:provider_id>/", login.provider_login, name="openid_connect_login"),
    path("login/<slug:provider_id>/callback/", login.provider_callback, name="openid_connect_callback"),
    path("account/confirm/", login.confirm_password, name="account_reauthenticate"),
    path("account/confirm/code/", login.confirm_code, name="mfa_reauthenticate"),
    path("account/authenticator/", login.add_authenticator, name="mfa_activate_totp"),
    path("account/authenticator/remove/", login.drop_authenticator, name="mfa_deactivate_totp"),
    path("account/authenticator/codes/", login.recovery_codes, name="mfa_view_recovery_codes"),
    path("account/disconnect/", views.disconnect, name="disconnect"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/", views.account, name="account"),
    path("account/", views.account, name="mfa_index"),
    path("account/password/", PasswordView.as_view(), name="password"),
    path("account/tokens/<int:pk>/revoke/", views.revoke_token, name="revoke-token"),
]
