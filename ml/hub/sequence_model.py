"""A sequence network with what it expects of its input, and how to run it on a signal of any length."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
import torch
from pydantic import Field, model_validator

from ml.domain.errors import InputError
from ml.domain.wording import several
from ml.nets.scaling import activated, normalised
from ml.nets.sequence import SequenceNet
from ml.nets.spec import Architecture, Kind, Normalisation, Positive, Strict, Width
from ml.signal.arrays import Floats
from ml.signal.filters import resample

_STEPS_PER_BATCH = 100_000


class Contract(Strict):
    model: Architecture
    kind: Kind
    n_in: Width
    n_out: Annotated[int, Field(ge=1, le=10_000)]
    rate_hz: Annotated[float, Field(gt=0, le=50_000)]
    window_s: Annotated[float, Field(gt=0, le=3600)]
    normalisation: Normalisation
    scale_targets: bool = False
    steps_out_per_step_in: Positive = 1
    purpose: str | None = None
    """The kind of model that it is, which also fixes what its inputs and outputs mean."""
    channels: list[str] = []
    outputs: list[str] = []
    smoothing: Literal["track", "clip", "none"] = "none"
    """How the windows of a `pulse-rate` model are joined."""
    calibration: list[tuple[Positive, float]] = []
    """For each of the first labels, the slope and offset of its logit."""
    thresholds: list[Annotated[float, Field(gt=0, lt=1)]] = []

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if len(self.channels) not in (0, self.n_in) or len(self.outputs) > self.n_out:
            raise ValueError("it names more channels or outputs than it has")
        if {len(self.calibration), len(self.thresholds)} not in ({0}, {self.n_scored}):
            raise ValueError("it needs a calibration and a threshold for every output, or for none")
        return self

    @property
    def form(self) -> tuple[str, str, tuple[str, ...]]:
        return self.model.structure, self.kind, tuple(self.outputs)

    @property
    def n_scored(self) -> int:
        return len(self.outputs) or self.n_out

    def calibrated(self, outputs: torch.Tensor) -> torch.Tensor:
        """The network's outputs that count, on their calibrated scale."""
        outputs = outputs[..., : self.n_scored]
        if self.calibration:
            slopes, offsets = outputs.new_tensor(self.calibration).T
            outputs = outputs * slopes + offsets
        return outputs

    def activated(self, outputs: torch.Tensor) -> torch.Tensor:
        """Values, or probabilities."""
        return activated(self.kind, self.calibrated(outputs))

    @property
    def window(self) -> int:
        return max(1, round(self.window_s * self.rate_hz))


@dataclass(frozen=True)
class SequenceModel:
    network: SequenceNet
    contract: Contract
    version: str = ""
    n_examples: int | None = None
    """How many it learned from, if its description says."""

    def predict(self, samples: Floats, rate_hz: float) -> tuple[Floats, Floats]:
        """Times, and (time, output) values or probabilities: a row for each step, or for each window's middle.

        A window with a gap in it gives NaN.
        """
        contract, length = self.contract, self.contract.window
        if contract.purpose == "windows":
            raise InputError("This model belongs to a label set. It is run from that set's page.")
        if contract.purpose:
            raise InputError("This model is a part of the analysis. Run it with `shiftbeat analyze --model`.")
        channels = samples.reshape(len(samples), -1).T
        if len(channels) != contract.n_in:
            raise InputError(
                f"The model takes {several(contract.n_in, 'channel')}, and the signal has {len(channels)}."
            )
        n = max(1, round(len(samples) * contract.rate_hz / rate_hz))
        x = np.column_stack([_resampled(channel, rate_hz, contract.rate_hz, n) for channel in channels])
        windows = np.split(x, range(length, n, length))
        size = max(1, _STEPS_PER_BATCH // length)
        groups = [windows[:-1][i : i + size] for i in range(0, len(windows) - 1, size)] + [windows[-1:]]
        outputs = [output for group in groups for output in self._run(group)]
        is_whole = contract.model.structure == "sequence-to-one"
        times_s = [
            (number * length + (np.arange(len(output)) + is_whole / 2) * len(window) / len(output)) / contract.rate_hz
            for number, (window, output) in enumerate(zip(windows, outputs, strict=True))
        ]
        return np.concatenate(times_s), np.vstack(outputs)

    def chances(self, x: Floats) -> Floats:
        """The outputs for one prepared input of (step, value), of any length."""
        with torch.inference_mode():
            return self.contract.activated(self.network(torch.from_numpy(x)[None], torch.tensor([len(x)])))[0].numpy()

    def _run(self, windows: list[Floats]) -> Floats:
        contract = self.contract
        x, scales = (
            np.stack(part)
            for part in zip(*(normalised(window, contract.normalisation) for window in windows), strict=True)
        )
        lengths = torch.full((len(x),), x.shape[1])
        with torch.inference_mode():
            outputs = self.network(
                torch.from_numpy(np.nan_to_num(x)),
                lengths,
                (lengths * contract.steps_out_per_step_in).round().long().clamp(min=1),
            )
            values = contract.activated(outputs).reshape(len(x), -1, contract.n_scored).numpy()
        values[np.isnan(x).any(axis=(1, 2))] = np.nan
        return values * scales[:, None] if contract.scale_targets else values


def _resampled(channel: Floats, from_hz: float, to_hz: float, n: int) -> Floats:
    """About its median, so that an offset does not ring at the ends and gaps."""
    missing = ~np.isfinite(channel)
    offset = np.float32(0 if missing.all() else np.median(channel[~missing]))
    x = resample(np.where(missing, 0, channel - offset), from_hz, to_hz, n) + offset
    x[np.minimum(np.flatnonzero(missing) * to_hz / from_hz, n - 1).astype(int)] = np.nan
    return x
