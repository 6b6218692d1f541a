"""One recording on its way through the stages of an analysis."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from ml.domain.analysis import Analysis
from ml.domain.recording import Channel
from ml.signal.arrays import Bools, Floats

Progress = Callable[[float], None]
"""Takes the share of the work that is done, from 0 to 1."""
Model = TypeVar("Model")
_NOTABLE = 0.2
"""From this chance of an ectopic beat or an arrhythmia, the other leads are asked too."""


class Models(Protocol):
    def __getitem__(self, purpose: str, /) -> Any:
        """The model in use for a kind, as its `Runner` loads it."""

    def version_of(self, purpose: str) -> str: ...


@dataclass(frozen=True)
class Proposals:
    """What the networks say, before any of it has been checked."""

    analysis: Analysis
    of_beats: Floats
    """(beat, class)."""
    of_seconds: Floats
    """(second, rhythm)."""
    dead: Bools
    """Per second: no lead holds any signal."""

    @property
    def is_notable(self) -> bool:
        return bool((self.of_beats[:, 0] < 1 - _NOTABLE).any() or (self.of_seconds > _NOTABLE).any())


@dataclass(frozen=True)
class Case:
    """Each stage takes a case, and returns it with more filled in."""

    channels: Sequence[Channel]
    leads: Sequence[int]
    """The index of the channel to analyse, then of those that help."""
    models: Models
    analysis: Analysis
    is_rate_given: bool = False
    """A person gave the sampling rate, since the file states none."""
    denoise: bool = False
    progress: Progress | None = None
    denoised: Floats | None = None
    proposals: Proposals | None = None
    labelled_spans: Sequence[tuple[float, float, int, float]] = ()
    """What a label set's classifier found: the start, end, class and probability of each span."""

    @property
    def lead(self) -> Channel:
        return self.channels[self.leads[0]]

    def progress_between(self, start: float, end: float) -> Progress | None:
        """For a stage that takes this part of the whole time."""
        whole = self.progress
        return None if whole is None else lambda share: whole(start * (1 - share) + end * share)


class Runner(ABC, Generic[Model]):
    """How the models of one kind are loaded and run."""

    @abstractmethod
    def load(self, folder: Path) -> Model:
        """Raises `InputError` if the bundle is not a model of this kind."""

    @abstractmethod
    def run(self, case: Case) -> Case: ...

    def try_out(self, case: Case) -> tuple[Floats, Floats]:
        """Times, and (time, output) values to draw below a few seconds of ECG. Its beats have been found already."""
        raise NotImplementedError
