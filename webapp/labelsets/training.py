"""A label set's training run. Only the training worker imports this."""

from webapp.jobs.runner import Claim
from webapp.labelsets import services
from webapp.learning import training


def train(claim: Claim, run_id: int) -> None:
    training.train(claim, run_id, on_success=services.use_candidate)
