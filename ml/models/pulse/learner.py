"""Train a site's own model of the heart rate at the wrist, and compare it with the default tracker."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ml.domain.errors import InputError
from ml.hub import bundle
from ml.models.learner import Learner
from ml.models.pulse import model, sensors, tracker
from ml.models.pulse.confidence import SURE_FROM
from ml.models.pulse.known_rates import known_rates
from ml.models.pulse.phase import per_window
from ml.models.pulse.training import RateExample, train
from ml.models.reviewed import ReviewedRecording
from ml.physiology.heart_rate import STEP_S, WINDOW_S
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.training import comparison
from ml.training.comparison import Piece

_CONTEXT_S = 120
"""The tracker needs signal on each side of what it is scored on."""
_TRAINING_SHARE = 0.9
_PIECE = 15
"""Windows that are resampled together, since neighbours share most of their signal."""
_GROSS_BPM = 10


@dataclass(frozen=True)
class Stretch:
    """The signal around a recording's spans, with a rate for each second inside them and NaN outside."""

    sensors: sensors.Sensors
    bpm: Floats
    start_s: int

    @classmethod
    def of(cls, reviewed: ReviewedRecording, bpm: Floats) -> "Stretch":
        start_s = max(0, int(reviewed.spans_s[0, 0]) - _CONTEXT_S)
        end_s = min(reviewed.findings.duration_s, reviewed.spans_s[-1, 1] + _CONTEXT_S)
        read = sensors.gather(*sensors.channels_used(reviewed.channels, reviewed.channel), start_s, end_s)
        seconds = start_s + np.arange(read.seconds)
        return cls(read, np.where(spans.inside(seconds + 0.5, reviewed.spans_s), bpm[seconds], np.nan), start_s)


class PulseLearner(Learner[Stretch]):
    def examples(self, reviewed: ReviewedRecording) -> Iterable[Stretch]:
        return [Stretch.of(reviewed, known_rates(reviewed))]

    def unlabelled_examples(self, reviewed: ReviewedRecording) -> Iterable[Stretch]:
        return [Stretch.of(reviewed, np.zeros(len(reviewed.findings.noise_map.grade)))]

    def tune(self, training: Sequence[Stretch], held_out: Sequence[Stretch], unlabelled: Sequence[Stretch]) -> Path:
        run, how = self.run, self.run.settings
        contract, total = model.contract_for(how), how["pretraining_steps"] + how["steps"]

        def report(step: int, losses: dict[str, float]) -> None:
            stage = "Pre-training" if step < how["pretraining_steps"] else "Training" if step < total else "Comparing"
            run.report(_TRAINING_SHARE * step / total, stage, {"step": step} | losses)

        plain, labelled, unseen = (
            [RateExample.of(stretch.sensors, stretch.bpm) for stretch in part]
            for part in (unlabelled, training, held_out)
        )
        network = train(
            contract, plain, labelled, unseen, how["pretraining_steps"], how["steps"], how["seed"], report, run.work
        )
        data = {"labelled PPG": run.amount("training"), "pre-training": run.amount("confident")}
        bundle.save(
            run.candidate, network, {"name": f"wrist-{how['form']}", "training": how | {"data": data}}, contract
        )
        return run.candidate

    def compare(self, candidate: Path, held_out: Sequence[Stretch]) -> dict[str, Any]:
        search = model.search_by(bundle.load_sequence(candidate))
        pieces = [piece for number, stretch in enumerate(held_out) for piece in _pieces(number, stretch, search)]
        if not pieces:
            raise InputError(f"No held-out stretch has a known rate for {WINDOW_S} s. Review longer ones.")
        result = comparison.compare(pieces, _measured)
        change = {name: sides["change"][0] for name, sides in result["metrics"].items()}
        checks = {
            "Its mean error is larger than the default's.": change["errors"] > 0,
            f"More of the rates that it gives are over {_GROSS_BPM} bpm off.": change["gross"] > 0.5,
            "It withholds clearly more.": change["given"] < -5,
        }
        return result | {
            "n_answers": int(sum(piece.counts[0, 0] for piece in pieces)),
            "worse": comparison.objections(checks),
        }


def _pieces(number: int, stretch: Stretch, search: tracker.Search) -> Iterator[Piece]:
    truth = per_window(np.where(stretch.sensors.dead, np.nan, stretch.bpm))
    tracks = [tracker.track(stretch.sensors, search=way) for way in (None, search)]
    error = np.array([np.abs(per_window(track.bpm) - truth) for track in tracks])
    given = np.array([per_window((track.confidence >= SURE_FROM) * 1.0) >= 0.5 for track in tracks])
    counts = np.stack([np.ones_like(error), error, given, error * given, given & (error > _GROSS_BPM)], axis=2)
    known = np.flatnonzero(~np.isnan(truth))
    for windows in np.split(known, np.flatnonzero(np.diff(known // _PIECE)) + 1) if len(known) else []:
        first_s, last_s = (stretch.start_s + STEP_S * windows[[0, -1]]).tolist()
        strip = {"example": number, "start_s": first_s, "end_s": last_s + WINDOW_S}
        yield Piece(counts[:, windows].sum(1), strip if np.ptp(error[:, windows].mean(1)) > 1 else {})


def _measured(counts: Floats) -> dict[str, Floats]:
    n, error, given, given_error, gross = np.moveaxis(counts, -1, 0)
    return {
        "errors": error / n,
        "given": 100 * given / n,
        "given_error": given_error / given.clip(1),
        "gross": 100 * gross / given.clip(1),
    }
