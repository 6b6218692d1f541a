from django.urls import path

from webapp.privacy.views import oversight, rights, users

urlpatterns = [
    path("subjects/<int:pk>/privacy/", rights.privacy, name="privacy"),
    path("subjects/<int:pk>/export/", rights.export_subject, name="export-subject"),
    path("subjects/<int:pk>/erase/", rights.erase, name="erase"),
    path("erasures/<int:pk>/", rights.erased, name="erasure"),
    path("users/", users.users, name="users"),
    path("users/new/", users.edit_user, name="new-user"),
    path("users/<int:pk>/", users.edit_user, name="edit-user"),
    path("users/<int:pk>/password/", users.reset_password, name="reset-password"),
    path("users/<int:pk>/revoke/", users.revoke_access, name="revoke-access"),
    path("audit/", oversight.audit_log, name="audit"),
    path("audit/export.<slug:extension>", oversight.audit_log, name="audit-file"),
    path("retention/", oversight.periods, name="retention"),
]
