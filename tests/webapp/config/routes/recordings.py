from tests.webapp.config.routes import HEALTH, USERS, alike

ROUTES = {
    **alike("recordings", USERS),
    **alike("upload api:recording-match", HEALTH),
    **alike("api:recording-lead", USERS, row="recording"),
    **alike("session", HEALTH, row="session"),
    **alike("recording", USERS, row="recording"),
    **alike("delete-recording", HEALTH, row="recording"),
    **alike("api:recording-list", USERS, HEALTH),
    **alike("api:recording-detail api:recording-analyse", USERS, HEALTH, row="recording"),
    **alike("api:recording-window api:recording-table", USERS, HEALTH, row="recording"),
}
ARGUMENTS = {"table": "beats.csv"}
