"""What has a place, a reach and a time, and changes what some fish want. A kind to a file."""

import importlib

from simcore.influences.base import Influence, Placed, Setup

# Each file has a class of its own name. Within a layer, they act in this order.
_FILES = [
    "rest",
    "openings",
    "encounters",
    "field",
    "cue",
    "performing",
    "food",
    "home",
    "entrance",
    "exit",
    "rules",
]

INFLUENCES: list[type[Influence]] = [
    getattr(importlib.import_module(f"{__name__}.{name}"), name.title().replace("_", ""))
    for name in _FILES
]
PLACED = {kind.name: kind for kind in INFLUENCES if issubclass(kind, Placed)}


def influences_of(setup: Setup) -> list[Influence]:
    """A school's, in the order in which they act."""
    return sorted((each for kind in INFLUENCES for each in kind.of(setup)), key=lambda e: e.layer)
