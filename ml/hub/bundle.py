"""A model is a folder that describes itself. docs/model.md has the format."""

import hashlib
import json
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from pydantic import ValidationError

from ml.analysis import NOISE_TYPES
from ml.errors import InputError
from ml.hub.card import measure_costs
from ml.hub.description import (
    BUILT_IN,
    CARD,
    DESCRIPTION,
    FORMAT_VERSION,
    FRONT_END,
    SEQUENCE,
    SHIPPED,
    WEIGHTS,
    card_markdown,
    read_description,
)
from ml.hub.sequence_model import Contract, SequenceModel
from ml.nets import fusion
from ml.nets.front_end import FrontEnd
from ml.nets.sequence import SequenceNet
from ml.signal.conditioning import RATE_HZ
from ml.tasks.quality import N_FEATURES, OUTPUTS
from ml.training.recipe import faults

NORMALISATION = "local-range-1"


@dataclass(frozen=True)
class Model:
    """An ECG front end that is ready to predict."""

    network: FrontEnd
    version: str
    beat_threshold: float
    unreliable_threshold: float
    uses_context: bool = False
    """It is helped by other leads and by the beats nearby. The first release's bundles give what they gave, without."""
    noise_thresholds: tuple[float, ...] = (0.5,) * len(NOISE_TYPES)
    """For each type, the network's output that stands for an even chance."""


def build_network(widths: list[int]) -> FrontEnd:
    return FrontEnd(widths, N_FEATURES, len(OUTPUTS))


def save(
    folder: Path, network: FrontEnd | SequenceNet, facts: dict[str, Any], contract: Contract | None = None
) -> dict[str, Any]:
    """Write a bundle and give its description. `facts` needs a `name`; a front end's also `widths` and `thresholds`."""
    network.eval()
    weights = safetensors.torch.save({name: tensor.contiguous() for name, tensor in network.state_dict().items()})
    inputs: dict[str, Any]
    if contract:
        x, lengths = torch.zeros(1, contract.window, contract.n_in), torch.tensor([contract.window])
        costs = measure_costs(network, lambda: network(x, lengths), contract.window_s)
        inputs = {
            "rate_hz": contract.rate_hz,
            "normalisation": contract.normalisation,
            "contract": contract.model_dump(),
        }
    else:
        costs = measure_costs(network, lambda: network(torch.zeros(1, 2, 384 * RATE_HZ)), 384)
        inputs = {"rate_hz": RATE_HZ, "normalisation": NORMALISATION, "channels": ["ecg"]}
    description = (
        {"format_version": FORMAT_VERSION, "architecture": SEQUENCE if contract else FRONT_END} | facts | inputs
    )
    description |= {
        "weights_sha256": hashlib.sha256(weights).hexdigest(),
        "parameters": sum(parameter.numel() for parameter in network.parameters()),
        "costs": costs,
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / WEIGHTS).write_bytes(weights)
    (folder / DESCRIPTION).write_text(json.dumps(description, indent=2) + "\n", encoding="utf-8")
    description = read_description(folder)
    (folder / CARD).write_text(card_markdown(description), encoding="utf-8")
    return description


def read(folder: Path) -> tuple[FrontEnd | SequenceNet, dict[str, Any]]:
    """The network as it was trained, and its description. Anything that does not fit exactly is refused."""
    description = read_description(folder)
    if description["architecture"] == BUILT_IN:
        raise InputError(f"{description['version']} is a rule that is built in. It has no weights to load.")
    if not (folder / WEIGHTS).is_file():
        raise InputError(f"The model lacks its {WEIGHTS}.")
    weights = (folder / WEIGHTS).read_bytes()
    if hashlib.sha256(weights).hexdigest() != description["weights_sha256"]:
        raise InputError("The model's weights are damaged: their checksum is not the one in its description.")
    try:
        with torch.device("meta"):  # the widths are not trusted with memory until the weights have confirmed them
            network = _build(description)
        tensors = safetensors.torch.load(weights)
        if any(
            tensor.dtype not in (torch.float32, torch.int64) or not tensor.isfinite().all()
            for tensor in tensors.values()
        ):
            raise InputError("The model's weights are not all finite 32-bit numbers.")
        network.load_state_dict(tensors, strict=True, assign=True)
    except KeyError as error:
        raise InputError(f"The model's {DESCRIPTION} lacks {error}.") from error
    except ValidationError as error:
        raise InputError(f"The model's {DESCRIPTION} is not valid. {faults(error)}.") from error
    except (TypeError, IndexError, RuntimeError, safetensors.SafetensorError) as error:
        raise InputError(f"The model's weights do not fit its description: {str(error)[:200]}") from error
    return network.eval(), description


def _build(description: dict[str, Any]) -> FrontEnd | SequenceNet:
    if description["architecture"] == SEQUENCE:
        contract = Contract.model_validate(description["contract"])
        return fusion.build(contract.model, contract.n_in, contract.n_out)
    for key, value in (("rate_hz", RATE_HZ), ("normalisation", NORMALISATION)):
        if description[key] != value:
            raise InputError(f"The model's {key} is {description[key]!r}, and this release needs {value!r}.")
    thresholds = dict.fromkeys(NOISE_TYPES, 0.5) | description["thresholds"]
    if not all(0 < thresholds[name] < 1 for name in ("beat", "unreliable", *NOISE_TYPES)):
        raise InputError("The model's thresholds must lie between 0 and 1.")
    return build_network(description["widths"])


def read_front_end(folder: Path) -> tuple[FrontEnd, dict[str, Any]]:
    network, description = read(folder)
    if not isinstance(network, FrontEnd):
        raise InputError(
            f"{description['version']} is no ECG front end, so it cannot analyse. Try `shiftbeat models run`."
        )
    return network, description


def load(folder: Path | None = None) -> Model:
    """Load a front end for prediction; by default the one that ships in the package."""
    return _shipped() if folder is None else ready(*read_front_end(folder))


def load_sequence(folder: Path) -> SequenceModel:
    network, description = read(folder)
    if not isinstance(network, SequenceNet):
        raise InputError(f"{description['version']} is an ECG front end. Run it with `shiftbeat analyze --model`.")
    contract, n_examples = (
        Contract.model_validate(description["contract"]),
        description.get("training", {}).get("n_examples"),
    )
    return SequenceModel(network, contract, description["version"], n_examples if isinstance(n_examples, int) else None)


@cache
def _shipped() -> Model:
    return ready(*read_front_end(SHIPPED))


def ready(network: FrontEnd, description: dict[str, Any]) -> Model:
    """The network can no longer train after this."""
    network.unet.fold_batch_norm()
    # Where the processor lacks bfloat16, PyTorch imitates it, many times more slowly.
    if torch.cpu._is_avx512_bf16_supported() and os.environ.get("SHIFTBEAT_PRECISION") != "float32":
        network.unet.use_bfloat16()
    thresholds = description["thresholds"]
    uses_context = description.get("uses_context") is True
    of_noise = tuple(thresholds.get(kind, 0.5) for kind in NOISE_TYPES)
    return Model(network, description["version"], thresholds["beat"], thresholds["unreliable"], uses_context, of_noise)
