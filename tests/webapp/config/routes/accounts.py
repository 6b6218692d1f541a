from tests.webapp.config.routes import ANYONE, USERS, alike

ROUTES = {
    **alike("login api:schema", ANYONE),
    **alike("api:token-list", USERS, ANYONE),
    **alike("account password logout api:api-root", USERS),
    **alike("revoke-token api:token-detail", USERS, row="token"),
    **alike("api:job-detail", USERS, row="job"),
}
