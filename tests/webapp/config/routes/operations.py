from tests.webapp.config.routes import ADMINS, ANYONE, alike

ROUTES = {**alike("health ready", ANYONE), **alike("jobs metrics", ADMINS), **alike("change-job", ADMINS, row="job")}
