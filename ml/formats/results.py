"""The result tables, as the command line writes them and the web app offers them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ml.arrays import Floats
from ml.tasks.quality import GRADES, NoiseMap


def beats_csv(times_s: Floats, labels: Sequence[str], confidence: Floats) -> Iterator[str]:
    yield "time_s,label,confidence\n"
    for time_s, label, chance in zip(times_s.tolist(), labels, confidence.tolist(), strict=True):
        yield f"{time_s:.4f},{label},{chance:.3f}\n"


def quality_csv(noise_map: NoiseMap, duration_s: float) -> Iterator[str]:
    yield "start_s,end_s,grade,score,ma,em,bw\n"
    rows = zip(noise_map.grade.tolist(), noise_map.score.tolist(), noise_map.noise.tolist(), strict=True)
    for second, (grade, score, (ma, em, bw)) in enumerate(rows):
        end_s = min(second + 1, round(duration_s, 4))
        yield f"{second},{end_s},{GRADES[grade]},{score:.4f},{ma:.3f},{em:.3f},{bw:.3f}\n"


def heart_rate_csv(times_s: Floats, bpm: Floats) -> Iterator[str]:
    yield "time_s,bpm\n"
    for time_s, rate in zip(times_s.tolist(), bpm.tolist(), strict=True):
        yield f"{time_s:.0f},{'' if np.isnan(rate) else f'{rate:.2f}'}\n"
