from tests.webapp.config.routes import ADMINS, HEALTH, alike
from webapp.accounts.models import User
from webapp.privacy.models import Erasure

ROUTES = {
    **alike("privacy export-subject erase", HEALTH, row="subject"),
    **alike("erasure", HEALTH, row="erasure"),
    **alike("users new-user audit audit-file retention", ADMINS),
    **alike("edit-user revoke-access reset-password", ADMINS, row="user"),
}


def add_rows(scene):
    scene["user"] = User.objects.create_user("another")
    scene["erasure"] = Erasure.objects.create(subject_id=99, site=scene["site"], n_sessions=0, n_recordings=0)
