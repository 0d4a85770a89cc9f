"""Putting a scene under water, with plain objects, nodes and drivers that render anywhere."""

from .advice import warnings
from .objects import add, cover, preset_of, remove, restyle, set_preset
from .ownership import find, register, unregister
from .settings import PRESETS, SETTINGS

__all__ = [
    "PRESETS",
    "SETTINGS",
    "add",
    "cover",
    "find",
    "preset_of",
    "register",
    "remove",
    "restyle",
    "set_preset",
    "unregister",
    "warnings",
]
