"""A model is a folder that describes itself: `weights.safetensors` and `model.json`. docs/model.md has the format."""

import hashlib
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import safetensors.torch
import torch

from ml.errors import InputError
from ml.nets.front_end import FrontEnd
from ml.signal.conditioning import RATE_HZ
from ml.tasks.quality import N_FEATURES, OUTPUTS

FORMAT_VERSION = 1
ARCHITECTURE = "ecg-front-end"
NORMALISATION = "local-range-1"
SHIPPED = Path(__file__).parent / "shipped" / ARCHITECTURE
_WEIGHTS, _DESCRIPTION = "weights.safetensors", "model.json"


@dataclass(frozen=True)
class Model:
    """A network that is ready to predict."""

    network: FrontEnd
    version: str
    beat_threshold: float
    unreliable_threshold: float


def build_network(widths: list[int]) -> FrontEnd:
    return FrontEnd(widths, N_FEATURES, len(OUTPUTS))


def save(folder: Path, network: FrontEnd, facts: dict[str, Any]) -> None:
    """Write a bundle. `facts` needs `name`, `widths` and `thresholds`; the rest is for the reader."""
    weights = safetensors.torch.save({name: tensor.contiguous() for name, tensor in network.state_dict().items()})
    description = {
        "format_version": FORMAT_VERSION,
        "architecture": ARCHITECTURE,
        "rate_hz": RATE_HZ,
        "channels": ["ecg"],
        "normalisation": NORMALISATION,
        "weights_sha256": hashlib.sha256(weights).hexdigest(),
        "parameters": sum(parameter.numel() for parameter in network.parameters()),
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _WEIGHTS).write_bytes(weights)
    (folder / _DESCRIPTION).write_text(json.dumps(description | facts, indent=2) + "\n", encoding="utf-8")


def read(folder: Path) -> tuple[FrontEnd, dict[str, Any]]:
    """The network as it was trained, and its description. Anything that does not fit exactly is refused."""
    try:
        description = json.loads((folder / _DESCRIPTION).read_bytes())
        weights = (folder / _WEIGHTS).read_bytes()
    except OSError as error:
        raise InputError(f"'{folder}' is not a model folder with {_DESCRIPTION} and {_WEIGHTS}.") from error
    except ValueError as error:
        raise InputError(f"The model's {_DESCRIPTION} is not valid JSON: {error}.") from error
    expected = {
        "format_version": FORMAT_VERSION,
        "architecture": ARCHITECTURE,
        "rate_hz": RATE_HZ,
        "normalisation": NORMALISATION,
    }
    try:
        for key, value in expected.items():
            if description[key] != value:
                raise InputError(f"The model's {key} is {description[key]!r}, and this release needs {value!r}.")
        if hashlib.sha256(weights).hexdigest() != description["weights_sha256"]:
            raise InputError("The model's weights are damaged: their checksum is not the one in its description.")
        if not all(0 < description["thresholds"][name] < 1 for name in ("beat", "unreliable")):
            raise InputError("The model's thresholds must lie between 0 and 1.")
        description["version"] = f"{description['name']}-{description['weights_sha256'][:8]}"
        with torch.device("meta"):  # the widths are not trusted with memory until the weights have confirmed them
            network = build_network(description["widths"])
        network.load_state_dict(safetensors.torch.load(weights), strict=True, assign=True)
    except KeyError as error:
        raise InputError(f"The model's {_DESCRIPTION} lacks {error}.") from error
    except (TypeError, IndexError, RuntimeError, safetensors.SafetensorError) as error:
        raise InputError(f"The model's weights do not fit its description: {str(error)[:200]}") from error
    if not all(tensor.isfinite().all() for tensor in network.state_dict().values()):
        raise InputError("The model's weights are not all finite numbers.")
    return network.eval(), description


def load(folder: Path | None = None) -> Model:
    """Load a bundle for prediction; by default the one that ships in the package."""
    return _shipped() if folder is None else _for_prediction(folder)


@cache
def _shipped() -> Model:
    return _for_prediction(SHIPPED)


def _for_prediction(folder: Path) -> Model:
    network, description = read(folder)
    network.unet.fold_batch_norm()
    thresholds = description["thresholds"]
    return Model(network, description["version"], thresholds["beat"], thresholds["unreliable"])
