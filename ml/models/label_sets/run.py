"""Run a label set's classifier on a recording."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from pathlib import Path

from ml.domain.recording import Channel
from ml.hub.description import WINDOWS
from ml.models.case import Case, Runner
from ml.models.label_sets.classifier import Classifier
from ml.models.label_sets.preparation import Preparation, Prepared, prepare
from ml.physiology.findings import Findings
from ml.signal import spans
from ml.signal.arrays import Floats


def usable_beats(findings: Findings) -> Floats:
    """Windows can be aligned on these."""
    return findings.beats.times_s[~spans.inside_in_order(findings.beats.times_s, findings.unusable_s)]


def prepared(channels: Sequence[Channel], beats_s: Floats, how: Preparation) -> Prepared:
    return prepare(channels, how, beats_s if len(beats_s) else None)


class LabelSetRunner(Runner[Classifier]):
    def load(self, folder: Path) -> Classifier:
        return Classifier.load(folder)

    def run(self, case: Case) -> Case:
        """The case's leads are the label set's channels, and its beats the usable ones."""
        classifier: Classifier = case.models[WINDOWS]
        signal = prepared([case.channels[index] for index in case.leads], case.analysis.beats_s, classifier.how)
        return replace(case, labelled_spans=list(map(astuple, classifier.predict(signal))))


RUNNER = LabelSetRunner()
