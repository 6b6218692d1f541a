from tests.webapp.config.routes import ADMINS, USERS, alike
from webapp.review.models import Label

# Who may correct, assign and sign off depends on the state of the review; its own tests cover that.
_OF_A_REVIEW = "detail window corrections queue groups poincare comparison export import assign finish-second-reading"
ROUTES = {
    **alike("reviews api:queue-list api:review-list", USERS),
    **alike("workbench assign twelve-lead disclosure", USERS, row="recording"),
    **alike(" ".join(f"api:review-{name}" for name in _OF_A_REVIEW.split()), USERS, row="recording"),
    **alike("api:review-findings api:review-sign-off api:review-reopen", USERS, row="recording"),
    **alike("api:review-events api:review-histogram", USERS, row="recording"),
    **alike("labels", ADMINS),
    **alike("delete-label", ADMINS, row="label"),
    **alike("api:label-list", USERS, ADMINS),
    **alike("api:label-detail", USERS, ADMINS, row="label"),
}
ARGUMENTS = {"kind": "csv"}
REFUSED_BY_STATE = {"api:review-finish-second-reading", "api:review-reopen"}


def add_rows(scene):
    scene["label"] = Label.objects.create(name="Lifting")
