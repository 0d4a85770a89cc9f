"""Who is in a shot: the schools that bake together, and their predators."""

import math
from typing import Any

import bpy

from simcore.errors import InputError

from ..blender.library import is_local, require_local

FORMAT_VERSION = 1  # of the settings on a school object
SAMPLED = ("goal", "path", "facing")  # settings read from objects, and so not properties
PREDATOR_SIZE = 6  # a new predator's length, in body lengths
BODY = "fish_school_body"  # marks an object that holds a predator's baked motion

Entry = Any  # one of a school's `predators`


def is_school(obj: bpy.types.Object | None) -> bool:
    return obj is not None and obj.type == "MESH" and obj.fish_school.format_version > 0


def is_body(obj: bpy.types.Object) -> bool:
    return BODY in obj


def present(obj: bpy.types.Object | None) -> bpy.types.Object | None:
    """The object, unless it was deleted and only a school's pointer keeps it in the file."""
    return obj if obj and (obj.users_collection or obj.library) else None


def schools_in(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """By name, which is also their right of way."""
    return sorted(filter(is_school, scene.objects), key=lambda obj: obj.name)


def active_school(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active school; or the one that the active object serves; or the scene's first."""
    active = context.view_layer.objects.active
    active = getattr(context, "object", None) or active
    if is_school(active):
        return active
    schools = schools_in(context.scene)
    for school in schools:
        settings = school.fish_school
        served = [settings.goal, *(obj for p in settings.predators for obj in (p.object, p.body))]
        targets = [getattr(each, "target", None) for each in active.constraints] if active else []
        if active and (active in served or school in targets):
            return school
    return schools[0] if schools else None


def company_of(school: bpy.types.Object, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """The schools that bake when this one does."""
    require_local(school)
    others = [obj for obj in schools_in(scene) if obj.fish_school.together and is_local(obj)]
    schools = others if school in others else [school]
    for obj in schools:
        if obj.fish_school.format_version > FORMAT_VERSION:
            raise InputError(
                f'"{obj.name}" is from a newer Fish School Modifier. Update the add-on.'
            )
    return schools


def frames_of(schools: list[bpy.types.Object], scene: bpy.types.Scene) -> tuple[int, int]:
    """The first and last frames that any of the schools asks for."""
    # Time Stretching retimes the fish as it does keys, so they bake in the keys' own frames.
    pace = scene.render.frame_map_old / scene.render.frame_map_new
    whole = math.floor(scene.frame_start * pace), math.ceil(scene.frame_end * pace)
    every = [obj.fish_school for obj in schools]
    ranges = [(own.frame_start, own.frame_end) if own.use_range else whole for own in every]
    return min(start for start, _ in ranges), max(end for _, end in ranges)


def hunts(entry: Entry) -> bool:
    return entry.hunts or not (entry.object or entry.had_object)


def is_lost(entry: Entry) -> bool:
    """Whether the object that a predator followed has been deleted."""
    return not hunts(entry) and present(entry.object) is None


def is_measured(entry: Entry) -> bool:
    """Whether a predator's length was taken from its object, and has not been set since."""
    return entry.body_length == entry.measured_length


def take_length(entry: Entry, length: float) -> None:
    entry.body_length = length
    entry.measured_length = entry.body_length


def obstacles_of(school: bpy.types.Object) -> list[bpy.types.Object]:
    settings = school.fish_school
    members = settings.obstacles.all_objects if settings.obstacles else ()
    sharks = [obj for p in settings.predators for obj in (p.object, p.drive, p.model)]
    roles = {settings.container, settings.goal, *shapes_of(school)}
    for swimmer in filter(None, [settings.fish, *sharks] if members else ()):
        roles |= {swimmer, *swimmer.children_recursive}
    kept = [obj for obj in members if not (is_school(obj) or is_body(obj) or obj in roles)]
    return sorted(kept, key=lambda obj: obj.name)


def shapes_of(school: bpy.types.Object) -> list[bpy.types.Object]:
    """What `shape_index` counts: the shape, and then the further ones in order of name."""
    own = school.fish_school
    more = sorted(own.more_shapes.all_objects if own.more_shapes else (), key=lambda obj: obj.name)
    shapes = dict.fromkeys(filter(None, [present(own.shape), *more]))
    return [obj for obj in shapes if not (is_school(obj) or is_body(obj))]


def parts_of(obj: bpy.types.Object | None) -> list[bpy.types.Object]:
    """What shows an object that was picked as a predator: it, its children, and a rig's skin."""
    if obj is None or is_path(obj):
        return []
    family = [obj, *obj.children_recursive]
    if rigs := [part for part in family if part.type == "ARMATURE"]:
        family += [other for other in bpy.data.objects if other.find_armature() in rigs]
    shapes = {bone.custom_shape for rig in rigs if rig.pose for bone in rig.pose.bones}
    return [part for part in dict.fromkeys(family) if _shows(part) and part not in shapes]


def _shows(obj: bpy.types.Object) -> bool:
    if obj.type != "MESH":
        return obj.instance_collection is not None or obj.type in ("SURFACE", "FONT", "META")
    made = any(modifier.type in ("NODES", "SKIN", "SCREW") for modifier in obj.modifiers)
    return not (is_school(obj) or is_body(obj)) and (made or len(obj.data.polygons) > 0)


def has_model(obj: bpy.types.Object | None) -> bool:
    """False for an object with nothing to show, such as an empty or a path."""
    return bool(parts_of(obj))


def is_path(obj: bpy.types.Object | None) -> bool:
    """Whether a goal or a predator goes along the object, and not with it."""
    return obj is not None and obj.type in ("CURVE", "CURVES")


def directors_of(school: bpy.types.Object) -> list[bpy.types.Object]:
    """The school, and every object that is read for its shot."""
    own = school.fish_school
    followed = list(filter(None, [own.goal, *(entry.object for entry in own.predators)]))
    parts = [part for obj in followed for part in parts_of(obj)]
    scenery = [*filter(None, [own.container]), *obstacles_of(school), *shapes_of(school)]
    return [school, *followed, *parts, *scenery]
