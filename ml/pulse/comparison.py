"""Set a trained model beside the default tracker, on rates that neither has seen."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ml.arrays import Floats
from ml.errors import InputError
from ml.physiology.heart_rate import STEP_S, WINDOW_S
from ml.pulse import tracker
from ml.pulse.confidence import SURE_FROM
from ml.pulse.phase import per_window
from ml.pulse.sensors import Sensors
from ml.tasks.comparison import side_by_side, strips_to_show

_PIECE = 15
"""Windows that are resampled together, since neighbours share most of their signal."""
_GROSS_BPM = 10


def _measured(counts: Floats) -> dict[str, Floats]:
    n, error, given, given_error, gross = np.moveaxis(counts, -1, 0)
    return {
        "errors": error / n,
        "given": 100 * given / n,
        "given_error": given_error / given.clip(1),
        "gross": 100 * gross / given.clip(1),
    }


def compare(search: tracker.Search, held_out: Sequence[tuple[Sensors, Floats]]) -> dict[str, Any]:
    """Take each stretch with its label a second, or NaN. A strip's `clip` is the index of its stretch."""
    tallies, places = [], []
    for clip, (sensors, labels) in enumerate(held_out):
        truth = per_window(np.where(sensors.dead, np.nan, labels))
        tracks = [tracker.track(sensors, search=each) for each in (None, search)]
        error = np.array([np.abs(per_window(each.bpm) - truth) for each in tracks])
        given = np.array([per_window((each.confidence >= SURE_FROM) * 1.0) >= 0.5 for each in tracks])
        counts = np.stack([np.ones_like(error), error, given, error * given, given & (error > _GROSS_BPM)], axis=2)
        known = np.flatnonzero(~np.isnan(truth))
        for piece in np.split(known, np.flatnonzero(np.diff(known // _PIECE)) + 1) if len(known) else []:
            tallies.append(counts[:, piece].sum(1))
            places.append(
                {"clip": clip, "start_s": STEP_S * int(piece[0]), "end_s": STEP_S * int(piece[-1]) + WINDOW_S}
            )
    if not tallies:
        raise InputError(f"No held-out stretch has a known rate for {WINDOW_S} s. Review longer ones.")
    stacked = np.stack(tallies, axis=1)
    metrics, errors = side_by_side(stacked, _measured), _measured(stacked)["errors"]
    objections = {
        "Its mean error is larger than the default's.": metrics["errors"]["change"][0] > 0,
        f"More of the rates that it gives are over {_GROSS_BPM} bpm off.": metrics["gross"]["change"][0] > 0.5,
        "It withholds clearly more.": metrics["given"]["change"][0] < -5,
    }
    shown = strips_to_show(errors, np.abs(errors[1] - errors[0]) > 1)
    return {
        "metrics": metrics,
        "n_answers": int(stacked[0, :, 0].sum()),
        "worse": [words for words, holds in objections.items() if holds],
        "strips": [places[i] | {"errors": errors[:, i].round(1).tolist()} for i in shown],
    }
