"""Who is in a shot: the schools that bake together, and their predators."""

import math
from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Vector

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
        if active and active in served:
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


def obstacles_of(school: bpy.types.Object) -> list[bpy.types.Object]:
    settings = school.fish_school
    members = settings.obstacles.all_objects if settings.obstacles else ()
    sharks = [obj for p in settings.predators for obj in (p.object, p.drive, p.model)]
    roles = {settings.container, settings.goal}
    for swimmer in filter(None, [settings.fish, *sharks] if members else ()):
        roles |= {swimmer, *swimmer.children_recursive}
    kept = [obj for obj in members if not (is_school(obj) or is_body(obj) or obj in roles)]
    return sorted(kept, key=lambda obj: obj.name)


class Box(NamedTuple):
    """A model's bounds, in the space of the object that was picked."""

    center: Vector
    axis: Vector  # along its length
    length: float  # in scene units


def _meshes_of(obj: bpy.types.Object | None) -> list[bpy.types.Object]:
    family = [obj, *obj.children_recursive] if obj and obj.type != "CURVE" else []
    return [part for part in family if part.type == "MESH" and len(part.data.polygons)]


def has_model(obj: bpy.types.Object | None) -> bool:
    """False for an object with nothing to show, such as an empty or a path."""
    return bool(_meshes_of(obj) or (obj and obj.instance_collection))


def model_box(obj: bpy.types.Object | None) -> Box | None:
    """None for an object with no meshes."""
    if obj is None or not (parts := _meshes_of(obj)):
        return None
    corners = []
    for part in parts:
        inward, link = part.matrix_basis.Identity(4), part
        while link != obj:
            inward, link = link.matrix_parent_inverse @ link.matrix_basis @ inward, link.parent
        points = np.empty((len(part.data.vertices), 3), np.float32)
        part.data.vertices.foreach_get("co", points.ravel())
        points = points @ np.array(inward)[:3, :3].T + np.array(inward)[:3, 3]
        corners += [points.min(axis=0), points.max(axis=0)]
    low, high = np.min(corners, axis=0), np.max(corners, axis=0)
    scale = obj.matrix_world.to_scale() if obj.parent else obj.scale
    sizes = (high - low) * np.abs(scale)
    axis = Vector([(1, -1, 1)[k] * (k == sizes.argmax()) for k in range(3)])
    return Box(Vector((low + high) / 2), axis, float(sizes.max()))
