"""Which fish are hidden. A small mesh lists them, so that the bake is never rewritten.

In a loop, a hidden id is hidden on every lap, whichever fish has traded into it. A fish that a hero
has replaced is instead followed through its trades, as the hero is.
"""

import bpy
import numpy as np

from ..blender import holders
from . import storage
from .appearance import change, setting

_LABEL = "fish_school_hidden_fish"  # on the list's holder: how many it hides


def hidden(obj: bpy.types.Object) -> np.ndarray:
    """(N,): whether each of the bake's ids is hidden."""
    return _listed(obj, "hidden")


def replaced(obj: bpy.types.Object) -> np.ndarray:
    """(N,): whether a hero stands for each fish, by its id on the first lap."""
    return _listed(obj, "replaced")


def hidden_count(obj: bpy.types.Object) -> int:
    """It reads no arrays, so a panel may call it."""
    listing = setting(obj, "Hidden")
    return listing[_LABEL] if listing else 0


def set_hidden(obj: bpy.types.Object, mask: np.ndarray, heroes: np.ndarray | None = None) -> None:
    """Hide these fish and no others. A duplicate of the school keeps its own."""
    heroes = replaced(obj) if heroes is None else heroes
    old, listing = setting(obj, "Hidden"), None
    if len(either := np.flatnonzero(mask | heroes)):
        listing = holders.new_holder(".Hidden Fish")
        listing[_LABEL], mesh = len(either), listing.objects[0].data
        mesh.vertices.add(int(either[-1]) + 1)
        for name, flags in (("hidden", mask), ("replaced", heroes)):
            values = mesh.attributes.new(name, "BOOLEAN", "POINT").data
            values.foreach_set("value", flags[: len(values)])
    change(obj, {"Hidden": listing})
    if old:
        holders.remove_if_unused(old)


def show_all(obj: bpy.types.Object) -> None:
    set_hidden(obj, *np.zeros((2, 0), bool))


def _listed(obj: bpy.types.Object, name: str) -> np.ndarray:
    mask, listing = np.zeros(storage.require(obj).count, bool), setting(obj, "Hidden")
    if listing and listing.objects and (listed := listing.objects[0].data.attributes.get(name)):
        flags = np.zeros(len(listed.data), bool)
        listed.data.foreach_get("value", flags)
        mask[: len(flags)] = flags[: len(mask)]
    return mask
