"""Bake -> scene: a bake stored in a mesh, and played by plain Geometry Nodes."""

from .baked import free, store, store_body
from .look import Look, guessed_axes, invisible_materials, set_look
from .storage import (
    Info,
    body_lengths,
    damage,
    info,
    is_baked,
    is_same_bake,
    loops,
    maneuver_counts,
    note_bounds,
    read,
    sample_maneuvers,
    top_of,
)

__all__ = [
    "Info",
    "Look",
    "body_lengths",
    "damage",
    "free",
    "guessed_axes",
    "info",
    "invisible_materials",
    "is_baked",
    "is_same_bake",
    "loops",
    "maneuver_counts",
    "note_bounds",
    "read",
    "sample_maneuvers",
    "set_look",
    "store",
    "store_body",
    "top_of",
]
