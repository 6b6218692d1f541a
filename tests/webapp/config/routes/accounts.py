from tests.webapp.config.routes import ANYONE, USERS, alike

ROUTES = {
    **alike("login account_login api:schema", ANYONE),
    **alike("api:token-list", USERS, ANYONE),
    **alike("account mfa_index password logout disconnect api:api-root", USERS),
    **alike("account_reauthenticate mfa_reauthenticate mfa_activate_totp", USERS),
    **alike("mfa_deactivate_totp mfa_view_recovery_codes", USERS),
    **alike("mfa_authenticate openid_connect_login openid_connect_callback", ANYONE),
    **alike("revoke-token api:token-detail", USERS, row="token"),
    **alike("api:job-detail", USERS, row="job"),
}
ARGUMENTS = {"provider_id": "sso"}
ABSENT = {"mfa_deactivate_totp", "mfa_view_recovery_codes", "openid_connect_login", "openid_connect_callback"}
"""Without an authenticator or a provider."""
