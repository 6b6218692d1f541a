from tests.webapp.config.routes import EXPERTS, USERS, alike

ROUTES = {
    **alike("train-wrist api:wrist-training-list", USERS, EXPERTS),
    **alike("wrist-run", USERS, row="run"),
}
ABSENT = ["wrist-run"]
