"""Finding and writing an object's F-curves, on Blender with and without action slots."""

import re
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from simcore.params import Param
from simcore.shots.keys import keys_from

from ..playback import keys


def curves_in(action: bpy.types.Action | None) -> Iterator[bpy.types.FCurve]:
    return (curve for curves in _curve_lists(action) for curve in curves)


def animated_paths(obj: bpy.types.Object) -> set[str]:
    """Every data path that keys, NLA strips or drivers may change."""
    animation = obj.animation_data
    if animation is None:
        return set()
    curves = [curve for player in _players(animation) for curve in curves_in(player.action)]
    return {curve.data_path for curve in [*curves, *animation.drivers]}


def own_curves(obj: bpy.types.Object) -> Any:
    """The F-curves of the object's action, which is first copied if another object shares it."""
    if obj.animation_data:
        _make_own(obj.animation_data)
    return keys.curves_of(obj)


def close_gap(obj: bpy.types.Object, path: str, gone: int) -> None:
    """Keys and drivers name an item of a list by its place: drop one's, and move the rest up."""
    if (animation := obj.animation_data) is None:
        return
    lists = [animation.drivers]
    for player in _players(animation):
        if any(curve.data_path.startswith(path) for curve in curves_in(player.action)):
            _make_own(player)
            lists += _curve_lists(player.action)
    for curves in lists:
        for curve in list(curves):
            match = re.fullmatch(rf"{re.escape(path)}\[(\d+)\](.*)", curve.data_path)
            if match and int(match[1]) == gone:
                curves.remove(curve)
            elif match and int(match[1]) > gone:
                curve.data_path = f"{path}[{int(match[1]) - 1}]{match[2]}"


def key_track(obj: bpy.types.Object, path: str, track: Any, param: Param, frames: range) -> None:
    """Give a property a shot's constant, or the fewest keys that make its track."""
    owner, _, name = path.rpartition(".")
    first = track[0].tolist() if isinstance(track, np.ndarray) else track
    setattr(
        obj.path_resolve(owner) if owner else obj, name, first.upper() if param.choices else first
    )
    if isinstance(track, np.ndarray):
        found = keys_from(track, param, frames)
        values = [param.choices[v][0] if param.choices else v for v in found.values()]
        at, held = np.array(list(found)), not param.blends
        keys.write(own_curves(obj), path, at, np.array(values, float), hold=held)


def _curve_lists(action: bpy.types.Action | None) -> list[Any]:
    if layers := getattr(action, "layers", None):
        strips = [strip for layer in layers for strip in layer.strips]
        return [bag.fcurves for strip in strips for bag in strip.channelbags]
    return [getattr(action, "fcurves", ())]


def _players(animation: bpy.types.AnimData) -> list[Any]:
    """Everything that has an action: the animation data itself, and each NLA strip."""
    strips = [strip for track in animation.nla_tracks for strip in track.strips]
    for strip in strips:
        strips.extend(strip.strips)  # a meta strip's own
    return [animation, *strips]


def _make_own(player: Any) -> None:
    action = player.action
    if action and (action.library or action.users > 1 + action.use_fake_user):
        player.action = action.copy()
