"""Keeping all that belongs to a school in step with its playback frame, and with its bake."""

import bpy

from .. import playback
from ..playback import clock, riders
from ..scene import cast
from . import attaching


def retime(school: bpy.types.Object, frame: float, shows: float) -> None:
    """Key the school so that a frame of the scene shows a frame of the bake."""
    clock.key(school, frame, shows)
    keep_in_step(school)


def clear(school: bpy.types.Object) -> None:
    clock.clear(school)
    keep_in_step(school)


def after_bake(school: bpy.types.Object) -> None:
    """Carry the school's notes over to its new bake."""
    attaching.follow(school, attaching.attached_to(school))
    keep_in_step(school)


def keep_in_step(school: bpy.types.Object) -> None:
    timer = school if clock.is_retimed(school) else None
    for body in _bodies(school):
        if timer or clock.source_of(body) in (None, school):  # another school may share it
            clock.follow(body, timer)
            riders.keep_time(body, timer)
    for empty in attaching.attached_to(school):
        riders.keep_time(empty, timer)


def warnings(school: bpy.types.Object, scene: bpy.types.Scene) -> list[str]:
    """What the notes cannot reach."""
    lines = [
        f'The fish that "{empty.name}" rode is not in this bake. Attach another.'
        for empty in attaching.strays(school)
    ]
    if not clock.is_retimed(school):
        return lines
    own = school.fish_school
    for entry in own.predators:
        if not cast.hunts(entry) and not entry.model and cast.has_model(entry.object):
            lines.append(
                f'"{entry.object.name}" plays its own keys, and is not retimed. Retime those too, '
                "or hide it and pick it as the predator's Model."
            )
    company = [obj for obj in cast.schools_in(scene) if own.together and obj.fish_school.together]
    lines += [
        f'"{other.name}" was baked with this school, and is not retimed.'
        for other in company
        if playback.is_baked(other) and not clock.is_retimed(other)
    ]
    return lines


def _bodies(school: bpy.types.Object) -> list[bpy.types.Object]:
    bodies = (cast.present(entry.body) for entry in school.fish_school.predators)
    return [body for body in bodies if body and playback.is_baked(body) and not body.library]
