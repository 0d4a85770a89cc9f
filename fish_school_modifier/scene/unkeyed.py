"""Values that were changed and not keyed. A bake reads keys, so it does not have them."""

import math

import bpy

from .. import cast
from ..blender import fcurves

_TRANSFORMS = ("location", "rotation", "scale")


def first_unkeyed(school: bpy.types.Object, scene: bpy.types.Scene) -> str:
    """The name of a keyed value of the shot that differs from its keys on this frame, or ""."""
    for obj in dict.fromkeys(cast.directors_of(school)):
        animation = obj.animation_data
        if not animation or not animation.action or _is_mixed(animation):
            continue
        own = getattr(animation, "action_slot", None)
        for curves in (c for slot, c in fcurves.channels(animation.action) if slot == own):
            for curve in curves:
                if name := _if_changed(obj, curve, scene.frame_current_final):
                    return name if obj == school else f"{name} of {obj.name}"
    return ""


def _is_mixed(animation: bpy.types.AnimData) -> bool:
    """Whether more than its action's keys decides a value."""
    return bool(animation.nla_tracks) or animation.action_influence < 1


def _if_changed(obj: bpy.types.Object, curve: bpy.types.FCurve, frame: float) -> str:
    path = curve.data_path
    if (
        not path.startswith(("fish_school.", "field.", *_TRANSFORMS))
        or curve.mute
        or curve.is_empty
    ):
        return ""
    if (curve.group and curve.group.mute) or obj.animation_data.drivers.find(
        path, index=curve.array_index
    ):
        return ""
    holder, _, name = path.rpartition(".")
    try:
        owner = obj.path_resolve(holder) if holder else obj
        value, kind = getattr(owner, name), owner.bl_rna.properties[name]
    except (ValueError, AttributeError, KeyError):  # keys of a predator that is gone
        return ""
    keyed = curve.evaluate(frame)
    if kind.type == "ENUM":
        same = value not in kind.enum_items or kind.enum_items[value].value == int(keyed)
    elif kind.type == "FLOAT":
        value = value[curve.array_index] if kind.is_array else value
        keyed = min(max(keyed, kind.hard_min), kind.hard_max)
        same = math.isclose(value, keyed, rel_tol=1e-4, abs_tol=1e-5)
    else:
        same = abs(value - keyed) < 1
    return "" if same else kind.name
