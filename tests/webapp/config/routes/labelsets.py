from tests.webapp.config.routes import ADMINS, EXPERTS, USERS, alike
from webapp.labelsets import services

ROUTES = {
    **alike("label-sets api:labelset-list", USERS, ADMINS),
    **alike("label-set", USERS, EXPERTS, row="label_set"),
    **alike("api:labelset-detail", USERS, ADMINS, row="label_set"),
    **alike("predict-label-set api:labelset-train api:labelset-predict", EXPERTS, row="label_set"),
    **alike("delete-label-set", ADMINS, row="label_set"),
    **alike("label-set-run", USERS, row="run"),
    **alike("api:predicted-spans-detail", USERS, row="recording"),
}
ABSENT = ["label-set-run"]


def add_rows(scene):
    scene["label_set"] = services.define("Posture", "other", ["sitting", "standing"], ["priv"])
