"""Fine-tune the 12-lead model on the diagnoses that people have confirmed or ruled out."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ml.domain import twelve_lead
from ml.models.classifier_learner import ClassifierLearner
from ml.models.reviewed import ReviewedRecording
from ml.signal.arrays import Floats
from ml.training.classifier_tuning import Tuning
from ml.training.examples import UNKNOWN, Example

JudgedEcg = tuple[Example, Floats]
"""The example, and the time of its middle."""
_N_BLENDS = 60


class TwelveLeadLearner(ClassifierLearner[JudgedEcg]):
    tuning = Tuning(rows=512, per_batch=6, pace=0.1)

    def examples(self, reviewed: ReviewedRecording) -> Iterable[JudgedEcg]:
        """A diagnosis that no one has judged is unknown."""
        ecg, verdicts = twelve_lead.resting_ecg(reviewed.channels), reviewed.findings.verdicts
        x = twelve_lead.checked(ecg.part(*reviewed.spans_s[0]), ecg.rate_hz)
        y = np.array([[verdicts.get(code, UNKNOWN) for code in twelve_lead.DIAGNOSES]], dtype=np.float32)
        leads = [twelve_lead.LEADS.index(lead) for lead in self.parent.contract.channels]
        return [(Example(x[:, leads], y, reviewed.subject), reviewed.spans_s.mean(1))]

    def rows(self, reviewed: JudgedEcg) -> JudgedEcg:
        return reviewed

    def training_examples(self, training: Sequence[JudgedEcg]) -> tuple[list[Example], list[Example]]:
        """There is no simulated 12-lead ECG, so each rehearsed one takes its leads from two real ones."""
        examples, rng, blends = (
            [example for example, _ in training],
            np.random.default_rng(self.run.settings["seed"]),
            [],
        )
        length, n_leads = min(example.x.shape for example in examples)
        for i, j in rng.integers(len(examples), size=(_N_BLENDS, 2)):
            blend = np.where(rng.random(n_leads) < 0.5, examples[i].x[:length], examples[j].x[:length])
            blends.append(
                Example(blend * np.exp(rng.normal(0, 0.25, n_leads)).astype(np.float32), np.zeros((1, 1)), "")
            )
        return examples, blends

    def facts(self) -> dict[str, Any]:
        judged = [source["recording"] for source in self.run.manifest["training"]]
        data = {
            "judged ECGs": f"{len(judged)} of {self.run.subjects('training')}",
            "rehearsal": "blends of those ECGs, with the parent's output as the label",
        }
        n_before, n_new = self.parent.n_examples, len(set(judged) - self.run.known_recordings)
        return ({"n_examples": n_before + n_new} if n_before else {}) | {"data": data}
