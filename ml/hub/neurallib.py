"""Turn a NeuralLib model folder into a bundle. The tensors are trusted over the YAML, which can contradict them."""

import json
import pickle
import re
from pathlib import Path
from typing import Any

import torch
import yaml
from pydantic import ValidationError

from ml.domain.errors import InputError
from ml.hub import bundle
from ml.hub.sequence_model import Contract
from ml.nets.sequence import SequenceNet
from ml.nets.spec import Architecture

WEIGHTS = "model_weights.pth"
_STRUCTURES: dict[str, Any] = {"GRUseq2seq": "sequence-to-sequence", "GRUseq2one": "sequence-to-one"}
_WINDOW_S = 10


def _read(folder: Path) -> tuple[dict[str, Any], dict[str, Any], dict[str, torch.Tensor]]:
    try:
        info = json.loads((folder / "training_info.json").read_bytes())
        settings = yaml.safe_load((folder / "hparams.yaml").read_bytes())
        tensors = torch.load(folder / WEIGHTS, weights_only=True, map_location="cpu")
    except FileNotFoundError as error:
        raise InputError(f"The NeuralLib model lacks its {Path(error.filename).name}.") from error
    except pickle.UnpicklingError as error:
        raise InputError(
            f"{WEIGHTS} is damaged, or holds more than tensors. Nothing else is ever unpickled."
        ) from error
    except (ValueError, yaml.YAMLError, RuntimeError, EOFError, OSError, IndexError, KeyError) as error:
        raise InputError(f"A file of the NeuralLib model is damaged: {str(error)[:150]}") from error
    if not all(isinstance(part, dict) for part in (info, settings, tensors)) or not all(
        map(torch.is_tensor, tensors.values())
    ):
        raise InputError(f"The NeuralLib model's files must each hold a mapping, and {WEIGHTS} a plain state dict.")
    return info, settings, tensors


def convert(folder: Path, out: Path, rate_hz: float | None = None) -> dict[str, Any]:
    """`rate_hz` is needed only if the folder states none."""
    info, settings, tensors = _read(folder)
    if str(info.get("architecture")) not in _STRUCTURES:
        raise InputError(
            f"NeuralLib's {info.get('architecture')} cannot be imported, only {' and '.join(_STRUCTURES)}."
        )
    if not (rate_hz := info.get("sampling_frequency") or rate_hz):
        raise InputError("The NeuralLib model does not state its sampling rate. Give the rate that it was trained at.")
    layers = range(sum(bool(re.fullmatch(r"gru_layers\.\d+\.weight_hh_l0", str(name))) for name in tensors))
    try:
        spec = Architecture(
            family="gru",
            structure=_STRUCTURES[info["architecture"]],
            widths=[tensors[f"gru_layers.{i}.weight_hh_l0"].shape[1] for i in layers],
            bidirectional=[f"gru_layers.{i}.weight_hh_l0_reverse" in tensors for i in layers],
            pooling="last",
            head=[] if "fc_out.weight" in tensors else False,
        )
        n_out = len(tensors["fc_out.weight"]) if spec.head is not False else spec.widths[-1] * (1 + spec.directions[-1])
        is_multi_label = settings.get("multi_label") or n_out == 1
        contract = Contract(
            model=spec,
            kind="regression"
            if settings.get("task") == "regression"
            else "multi-label"
            if is_multi_label
            else "multi-class",
            n_in=tensors["gru_layers.0.weight_ih_l0"].shape[1],
            n_out=n_out,
            rate_hz=rate_hz,
            window_s=_WINDOW_S,
            normalisation="min-max",  # its models expect this, though no file says so
        )
        network = SequenceNet(spec, contract.n_in, n_out)
        renamed = {
            name.replace("gru_layers", "body.layers").replace("fc_out", "head.0"): t for name, t in tensors.items()
        }
        network.load_state_dict(renamed, strict=True)
    except (KeyError, IndexError, AttributeError, RuntimeError, ValidationError) as error:
        raise InputError(f"The tensors are not those of a NeuralLib GRU model: {str(error)[:200]}") from error
    name = re.sub(r"[^A-Za-z0-9]+", "-", str(info.get("model_name") or folder.name)).strip("-")[:60] or "neurallib"
    facts = {
        "name": name,
        "notes": "Imported from NeuralLib, whose weights have no clear licence: do not pass them on.",
        "training": {"data": {"as stated by its authors": str(info.get("train_dataset", "not stated"))}},
    }
    return bundle.save(out, network, facts, contract)
