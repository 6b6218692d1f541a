"""Who may use each route. A module for each app lists its own in `ROUTES`."""

import pkgutil
from dataclasses import dataclass
from importlib import import_module

ANYONE = frozenset({"stranger", "admin", "health", "expert"})
USERS = frozenset({"admin", "health", "expert"})
HEALTH = frozenset({"admin", "health"})
EXPERTS = frozenset({"admin", "expert"})
ADMINS = frozenset({"admin"})


@dataclass(frozen=True)
class Route:
    reads: frozenset
    writes: frozenset | None = None
    """By default, those who read."""
    row: str = ""
    """The row of the scene whose id is in its address."""


def alike(names, *who, row=""):
    return dict.fromkeys(names.split(), Route(*who, row=row))


def modules():
    return [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
