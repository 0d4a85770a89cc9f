"""Putting a scene under water, with plain objects, nodes and drivers that render anywhere."""

from .objects import add, cover, find, remove, restyle
from .settings import PRESETS, SETTINGS

__all__ = ["PRESETS", "SETTINGS", "add", "cover", "find", "remove", "restyle"]
