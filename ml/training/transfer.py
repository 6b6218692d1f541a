"""Copy and freeze layers by name."""

from collections.abc import Sequence

from torch import nn

from ml.domain.errors import InputError


def _named(names: Sequence[str], prefixes: Sequence[str], whose: str) -> list[str]:
    chosen = []
    for prefix in prefixes:
        found = [name for name in names if not prefix or name == prefix or name.startswith(f"{prefix}.")]
        if not found:
            layers = ", ".join(dict.fromkeys(name.rsplit(".", 1)[0] for name in names))
            raise InputError(f"The {whose} model has no layer '{prefix}'. It has {layers}.")
        chosen += found
    return chosen


def copy_layers(source: nn.Module, target: nn.Module, prefixes: Sequence[str]) -> None:
    theirs, ours = source.state_dict(), target.state_dict()
    for name in _named(list(ours), prefixes, "new"):
        if name not in theirs or theirs[name].shape != ours[name].shape:
            found = tuple(theirs[name].shape) if name in theirs else "absent"
            raise InputError(
                f"'{name}' cannot be copied: it is {tuple(ours[name].shape)} here, and {found} in the source."
            )
        ours[name].copy_(theirs[name])


def freeze(network: nn.Module, prefixes: Sequence[str]) -> None:
    parameters = dict(network.named_parameters())
    for name in _named(list(parameters), prefixes, "new"):
        parameters[name].requires_grad_(False)
    if not any(parameter.requires_grad for parameter in parameters.values()):
        raise InputError("Every layer is frozen, so there is nothing to train.")
