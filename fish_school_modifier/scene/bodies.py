"""The objects that carry predators' baked motion, and the user's objects that they drive."""

import bpy

from simcore.bakes.bake import Swimmers

from .. import cast, playback
from ..blender.library import is_local
from ..blender.visibility import link_beside

_CONSTRAINTS = {"Fish School Location": "COPY_LOCATION", "Fish School Rotation": "COPY_ROTATION"}
_STANDS_ASIDE = "fish_school_hidden"  # marks a body that we hid, and the user did not


def store(
    entries: list[cast.Entry], motion: Swimmers, frame_start: int, length: float, loops: bool
) -> None:
    """Give one predator, which these entries share, its motion (F,)."""
    body = _claim(entries)
    for entry in entries:
        if entry.body != body:
            remove(entry)
            entry.body = body
    playback.store_body(body, motion, frame_start=frame_start, body_length=length, loops=loops)
    show(entries[0])


def show_waiting(entry: cast.Entry, scene: bpy.types.Scene) -> None:
    """Show a new hunter standing at its start, until it is baked."""
    still = Swimmers.at_rest(1)
    still.position[0] = entry.start
    store([entry], still, scene.frame_start, entry.body_length, loops=False)


def show(entry: cast.Entry) -> None:
    """Show a predator's body, unless an object of the user's stands for it."""
    body = cast.present(entry.body)
    if body is None or not is_local(body) or not playback.is_baked(body):
        return
    hunts = cast.hunts(entry)
    driven = cast.present(entry.drive) if hunts else None
    _drive(body, driven)
    hidden = bool(driven or (not hunts and not entry.model and cast.has_model(entry.object)))
    if hidden != stands_aside(body):
        body[_STANDS_ASIDE] = body.hide_render = body.hide_viewport = hidden


def part_from_duplicates(school: bpy.types.Object) -> list[bpy.types.Object]:
    """Give the school and each duplicate of it predators of their own. Returns those that changed.

    Schools that were baked together share a predator rightly, and go on doing so.
    """
    changed = []
    for body in filter(None, [cast.present(entry.body) for entry in school.fish_school.predators]):
        users = _users(body) if is_local(body) else []
        for entry in [user for user in users if playback.is_same_bake(user.id_data, school)][1:]:
            _give_copy(body, [entry])
            changed.append(entry.id_data)
    return changed


def stands_aside(body: bpy.types.Object) -> bool:
    return bool(body.get(_STANDS_ASIDE))


def remove(entry: cast.Entry) -> None:
    """Let go of an entry's body, and delete it if no other entry has it."""
    body, entry.body = entry.body, None
    if body and cast.is_body(body) and is_local(body) and not _users(body):
        _drive(body, None)
        playback.free(body)
        mesh = body.data
        bpy.data.objects.remove(body)
        if mesh.users == 0:
            bpy.data.meshes.remove(mesh)


def free(entry: cast.Entry) -> None:
    """Drop the motion, and keep the object, to which the user may have parented a camera."""
    if body := cast.present(entry.body):
        others = [user.id_data for user in _users(body) if user.id_data != entry.id_data]
        if not any(map(playback.is_baked, others)):
            _drive(body, None)
            playback.free(body)


def _claim(entries: list[cast.Entry]) -> bpy.types.Object:
    """A body for these entries alone. After duplicating, the original school keeps the old one."""
    entry = entries[0]
    body = cast.present(entry.body)
    users = _users(body) if body and is_local(body) else []
    if body is None or not users or users[0] not in entries:
        body = bpy.data.objects.new(entry.name or "Predator", bpy.data.meshes.new("Predator"))
        body[cast.BODY] = True
        link_beside(entry.id_data, body)
    elif others := [user for user in users if user not in entries]:
        _give_copy(body, others)
    return body


def _give_copy(body: bpy.types.Object, entries: list[cast.Entry]) -> None:
    link_beside(entries[0].id_data, copy := body.copy())
    for entry in entries:
        entry.body = copy


def _users(body: bpy.types.Object) -> list[cast.Entry]:
    """In order of their schools' names."""
    schools = [obj for obj in bpy.data.objects if cast.is_school(obj) and cast.present(obj)]
    schools = sorted(filter(is_local, schools), key=lambda obj: obj.name)
    return [entry for obj in schools for entry in obj.fish_school.predators if entry.body == body]


def _drive(body: bpy.types.Object, driven: bpy.types.Object | None) -> None:
    for obj in (obj for obj in bpy.data.objects if not obj.library):  # overrides take constraints
        for constraint in list(obj.constraints):
            if constraint.name in _CONSTRAINTS and (constraint.target == body or obj == driven):
                obj.constraints.remove(constraint)
    if driven is None or driven.library:
        return
    for name, kind in _CONSTRAINTS.items():
        constraint = driven.constraints.new(kind)
        constraint.name, constraint.target = name, body
        if kind == "COPY_ROTATION":
            constraint.mix_mode = "BEFORE"  # its own rotation still turns its nose to -Y
