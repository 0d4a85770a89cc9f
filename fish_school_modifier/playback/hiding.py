"""Which fish are hidden. A small mesh lists them, so that the bake is never rewritten."""

import bpy
import numpy as np

from ..blender import holders
from . import storage
from .look import change, setting

_LABEL = "fish_school_hidden_fish"  # on the list's holder: how many it hides


def hidden(obj: bpy.types.Object) -> np.ndarray:
    """(N,): whether each of the baked fish is hidden."""
    mask = np.zeros(storage.require(obj).count, bool)
    if (listing := setting(obj, "Hidden")) and listing.objects:
        mesh = listing.objects[0].data
        flags = np.zeros(len(mesh.vertices), bool)
        mesh.attributes["hidden"].data.foreach_get("value", flags)
        mask[: len(flags)] = flags[: len(mask)]
    return mask


def hidden_count(obj: bpy.types.Object) -> int:
    """It reads no arrays, so a panel may call it."""
    listing = setting(obj, "Hidden")
    return listing[_LABEL] if listing else 0


def set_hidden(obj: bpy.types.Object, mask: np.ndarray) -> None:
    """Hide these fish and no others. A duplicate of the school keeps its own."""
    old, listing = setting(obj, "Hidden"), None
    if mask.any():
        flags, listing = mask[: np.flatnonzero(mask)[-1] + 1], holders.new_holder(".Hidden Fish")
        listing[_LABEL], mesh = int(mask.sum()), listing.objects[0].data
        mesh.vertices.add(len(flags))
        mesh.attributes.new("hidden", "BOOLEAN", "POINT").data.foreach_set("value", flags)
    change(obj, {"Hidden": listing})
    if old:
        holders.remove_if_unused(old)
