"""Decisions that a scripted expert needs, through the real API, to bring DS2's S and V counts within 2 % of the marks.

The script knows the publisher's mark of only those beats that the Shapes panel shows: a group's dozen examples, and the
page of its likeliest strays. Each correction and each split is a decision.
"""

import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.beat_classes import reference
from benchmarks.table import Rows
from ml.datasets import public
from ml.domain.beats import LABELS
from ml.signal import spans
from tests.service import Api, running
from tests.support import zipped_record

PAGE = 24
_SAME_BEAT_S = 0.15
_TOLERANCE = 0.02
_MOSTLY = 10
"""So many of the dozen examples must agree, or the group is split."""
_MOST_DECISIONS = 150
_NO_BEAT = "-"


class Expert:
    def __init__(self, api: Api, recording: int, record: str) -> None:
        self.api, self.recording, self.path = api, recording, f"reviews/{recording}/"
        self.true_s, self.true = reference(record)
        self.n_decisions = self.n_seen = 0

    def sees(self, times_s: list[float]) -> list[str]:
        self.n_seen += len(times_s)
        nearest, distances_s = spans.nearest(self.true_s, np.array(times_s))
        return [
            LABELS[self.true[i]] if far < _SAME_BEAT_S else _NO_BEAT
            for i, far in zip(nearest, distances_s, strict=True)
        ]

    def counts(self) -> list[tuple[int, int]]:
        """Ours and the marks', of S and of V."""
        holter = self.api.get(f"recordings/{self.recording}/")["summary"]["holter"]
        return [(holter[f"{letter.lower()}_beats"], int((self.true == LABELS.index(letter)).sum())) for letter in "SV"]

    def is_there(self) -> bool:
        return all(abs(ours - true) <= _TOLERANCE * true for ours, true in self.counts())

    def _say(self, times_s: list[float], letter: str) -> None:
        edit: dict[str, Any] = {"action": "relabel_beats", "label": letter, "settle": True}
        edit = {"action": "delete_beats"} if letter == _NO_BEAT else edit
        self.api.post(f"{self.path}corrections/", revision=self.api.get(self.path)["revision"], times_s=times_s, **edit)
        self.n_decisions += 1

    def judge(self, group: dict[str, Any]) -> list[dict[str, Any]]:
        """Gives the groups that take its place."""
        page_s = group["outliers_s"][:PAGE]
        page = self.sees(page_s)
        examples = self.sees(group["examples_s"]) if len(group["times_s"]) > PAGE else page
        if len({*page, *examples}) == 1:
            if group["n_open"] or list(group["labels"]) != page[:1]:
                self._say(group["times_s"], page[0])
            return []
        if len(group["times_s"]) > 2 * PAGE and max(Counter(examples).values()) < _MOSTLY:
            self.n_decisions += 1
            return self.api.post(f"{self.path}groups/", times_s=group["times_s"], split=True)["groups"]
        by_letter = defaultdict(list)
        for time_s, letter in zip(page_s, page, strict=True):
            by_letter[letter].append(time_s)
        for letter, times_s in by_letter.items():
            self._say(times_s, letter)
        rest_s = sorted(set(group["times_s"]) - set(page_s))
        return self.api.post(f"{self.path}groups/", times_s=rest_s)["groups"] if rest_s else []

    def work(self) -> bool:
        """From the top of the panel, until the counts agree. Gives whether they came to."""
        groups = self.api.get(f"{self.path}groups/", by_class=True)["groups"]
        while not self.is_there():
            if not groups or self.n_decisions >= _MOST_DECISIONS:
                return False
            groups = self.judge(groups[0]) + groups[1:]
        return True


def measure(_model: Path | None) -> Rows:
    rows, needed = [["Record", "Decisions", "Beats looked at", "S: ours / marks", "V: ours / marks"]], []
    with tempfile.TemporaryDirectory() as folder, running(Path(folder)) as service:
        api = Api(service)
        for record in public.DS2:
            expert = Expert(api, api.analysed(f"{record}.zip", zipped_record(record)), record)
            is_there = expert.work()
            needed.append(expert.n_decisions if is_there else np.inf)
            decisions = str(expert.n_decisions) if is_there else f"not reached after {expert.n_decisions}"
            rows.append([record, decisions, str(expert.n_seen), *(f"{a} / {b}" for a, b in expert.counts())])
    return [*rows, ["Median", f"{np.median(needed):g}", "", "", ""]]
