"""Cues, strikes and other moments as markers in the timeline. Dragging one moves its moment.

The scene remembers where we last put each marker, which tells a drag from a change of the setting.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy

from simcore.params import LAST_FRAME

from .. import cast
from ..blender.library import is_local
from ..playback import clock
from . import peaks

_KNOWN = "fish_school_markers"  # of the scene: each of our markers' name and frame
_EVERY = 0.15  # s between looks at them, since Blender reports no drag
_LONGEST_NAME = 52  # bytes, which leave room for an ending in a marker's and a property's name


class Appointment(NamedTuple):
    name: str
    school: bpy.types.Object
    owner: Any
    settings: tuple[str, ...]  # its own, and then any that move along with it


def keep_in_step(scene: bpy.types.Scene) -> None:
    if not is_local(scene):
        return
    markers, known = scene.timeline_markers, dict(scene.get(_KNOWN, {}))
    wanted = {each.name: each for each in _appointments(scene)}
    for name, each in wanted.items():
        if (marker := markers.get(name)) and name in known and marker.frame != known[name]:
            _move(each, _baked_frame(each.school, scene, marker.frame))
    for name in known.keys() - wanted.keys():
        if marker := markers.get(name):
            markers.remove(marker)
    frames = {name: _scene_frame(each, scene) for name, each in wanted.items()}
    for name, frame in frames.items():
        if (marker := markers.get(name)) is None:
            markers.new(name, frame=frame).select = False
        elif marker.frame != frame:
            marker.frame = frame
    if frames != known:
        scene.pop(_KNOWN, None)
        if frames:
            scene[_KNOWN] = frames


def _appointments(scene: bpy.types.Scene) -> Iterator[Appointment]:
    for school in filter(is_local, cast.schools_in(scene)):
        for kind, obj in cast.influences_of(school):
            for number, setting in enumerate(kind.moments if is_local(obj) else ()):
                name = _short(obj.name) + f" {setting}" * bool(number)
                along = (setting,) if number else kind.moments
                yield Appointment(name, school, getattr(obj.fish_school, kind.name), along)
        for entry in filter(cast.hunts, school.fish_school.predators):
            for number, mark in enumerate(entry.strikes, 1):
                if mark.object is None or cast.present(mark.object):
                    name = mark.object.name if mark.object else f"{school.name} {entry.name}"
                    yield Appointment(f"{_short(name)} {number}", school, mark, ("frame",))


def _short(name: str) -> str:
    return name.encode()[-_LONGEST_NAME:].decode(errors="ignore")


def _move(each: Appointment, frame: int) -> None:
    step = frame - getattr(each.owner, each.settings[0])
    for name in each.settings:
        setattr(
            each.owner, name, min(max(getattr(each.owner, name) + step, -LAST_FRAME), LAST_FRAME)
        )


def _scene_frame(each: Appointment, scene: bpy.types.Scene) -> int:
    baked = getattr(each.owner, each.settings[0])
    shown = peaks.scene_frame(each.school, scene, baked)
    return baked if shown is None else shown


def _baked_frame(school: bpy.types.Object, scene: bpy.types.Scene, frame: int) -> int:
    pace = scene.render.frame_map_old / scene.render.frame_map_new
    return round(clock.shown_frame(school, frame * pace))


def _watch() -> float:
    if _KNOWN in (scene := bpy.context.scene) and not bpy.app.is_job_running("RENDER"):
        keep_in_step(scene)
    return _EVERY


def register() -> None:
    if not bpy.app.background:
        bpy.app.timers.register(_watch, first_interval=_EVERY, persistent=True)


def unregister() -> None:
    if bpy.app.timers.is_registered(_watch):
        bpy.app.timers.unregister(_watch)
