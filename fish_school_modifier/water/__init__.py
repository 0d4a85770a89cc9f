"""Putting a scene under water, with plain objects, nodes and drivers that render anywhere."""

from .objects import add, find, remove, restyle
from .settings import PRESETS, SETTINGS

__all__ = ["PRESETS", "SETTINGS", "add", "find", "remove", "restyle"]
