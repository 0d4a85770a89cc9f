"""An object's settings and keys as plain data, which a take holds; and putting them back."""

import hashlib
import json
from typing import Any

import bpy
import numpy as np

from ..blender import fcurves, undo

Snapshot = dict[str, Any]  # fit for JSON. A data-block is its place in a list of links

_TRANSFORM = ("location", "rotation_mode", "rotation_euler", "rotation_quaternion", "scale")
# How one works and what one looks at are no part of a take; and bodies are kept by their motion.
_LEFT_ALONE = """
    rna_type takes active_take active_predator format_version live_update use_lock locked_until
    redo_inside viewport_share auto_display stand_in color_by_maneuver show_guides picked body mates
""".split()  # noqa: SIM905


class Links(list[Any]):
    """The data-blocks that snapshots refer to. One that has been removed since is None."""

    def number(self, block: bpy.types.ID | None) -> int | None:
        if block is not None and block not in self:
            self.append(block)
        return None if block is None else self.index(block)

    def block(self, number: int | None) -> Any:
        return None if number is None else self[number]


def take(obj: bpy.types.Object, links: Links) -> Snapshot:
    animation = obj.animation_data
    slot = getattr(animation, "action_slot", None)
    values = {name: _plain(getattr(obj, name)) for name in _TRANSFORM}
    _read(obj.fish_school, "fish_school.", values, links)
    if _has_field(obj):
        _read(obj.field, "field.", values, links)
    return {
        "object": links.number(obj),
        "values": values,
        "action": links.number(animation.action if animation else None),
        "slot": slot.identifier if slot else "",
    }


def signature(snapshots: list[Snapshot], links: Links) -> str:
    """Alike for two moments between which nothing was edited, whatever frame each was on."""
    digest = hashlib.sha256()
    for each in snapshots:
        keyed = fcurves.animated_paths(links.block(each["object"]))
        digest.update(json.dumps([v for k, v in each["values"].items() if k not in keyed]).encode())
        for curve in fcurves.curves_in(links.block(each["action"])):
            for name in ("co", "handle_left", "handle_right"):
                points = np.empty(2 * len(curve.keyframe_points), np.float32)
                curve.keyframe_points.foreach_get(name, points)
                digest.update(curve.data_path.encode() + points.tobytes())
    names = (block.name for block in links if isinstance(block, bpy.types.Object))
    return hashlib.sha256(digest.digest() + "|".join(names).encode()).hexdigest()


def put_back(obj: bpy.types.Object, snapshot: Snapshot, links: Links) -> None:
    values = snapshot["values"]
    for name in _TRANSFORM:
        setattr(obj, name, values[name])
    for _ in range(2):  # setting one may have changed another, as picking an object does a length
        _write(obj.fish_school, "fish_school.", values, links)
        if _has_field(obj) and "field.type" in values:
            _write(obj.field, "field.", values, links)
    kept, old = links.block(snapshot["action"]), obj.animation_data and obj.animation_data.action
    if kept or old:
        animation = obj.animation_data or obj.animation_data_create()
        animation.action = kept and kept.copy()  # so that editing its keys leaves the take's alone
        undo.count_exchange(obj)
        if kept and snapshot["slot"] and hasattr(animation, "action_slot"):
            animation.action_slot = animation.action.slots.get(snapshot["slot"])
        if old and old.users == 0:
            bpy.data.actions.remove(old)
    obj.update_tag(refresh={"OBJECT", "DATA", "TIME"})


def _has_field(obj: bpy.types.Object) -> bool:
    return obj.field is not None and obj.field.type != "NONE"


def _settings_of(owner: Any) -> list[Any]:
    own = (each for each in owner.bl_rna.properties if each.identifier not in _LEFT_ALONE)
    return [each for each in own if not each.is_readonly or each.type in ("POINTER", "COLLECTION")]


def _is_group(setting: Any) -> bool:
    return setting.type == "POINTER" and setting.is_readonly


def _plain(value: Any) -> Any:
    return value if isinstance(value, int | float | str) else list(value)


def _read(owner: Any, prefix: str, values: dict[str, Any], links: Links) -> None:
    for setting in _settings_of(owner):
        path, value = prefix + setting.identifier, getattr(owner, setting.identifier)
        if setting.type == "COLLECTION":
            values[path] = len(value)
            for number, item in enumerate(value):
                _read(item, f"{path}[{number}].", values, links)
        elif _is_group(setting):
            _read(value, f"{path}.", values, links)
        else:
            values[path] = links.number(value) if setting.type == "POINTER" else _plain(value)


def _write(owner: Any, prefix: str, values: dict[str, Any], links: Links) -> None:
    """A setting that is newer than the snapshot goes back to its default."""
    for setting in _settings_of(owner):
        name = setting.identifier
        path, now = prefix + name, getattr(owner, name)
        if setting.type == "COLLECTION":
            while len(now) != (size := values.get(path, 0)):
                now.add() if len(now) < size else now.remove(len(now) - 1)
            for number, item in enumerate(now):
                _write(item, f"{path}[{number}].", values, links)
        elif _is_group(setting):
            _write(now, f"{path}.", values, links)
        elif setting.type == "POINTER":
            if now != (block := links.block(values.get(path))):
                setattr(owner, name, block)
        elif path not in values:
            owner.property_unset(name)
        elif _plain(now) != values[path]:
            setattr(owner, name, values[path])
