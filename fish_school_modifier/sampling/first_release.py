"""Places as version 1.0 read them, which was not always as the viewport shows them.

This serves only to tell whether a scene is still the one that it baked. Never correct it.
"""

import bpy
import numpy as np
from mathutils import Matrix, Vector

from .. import cast
from .paths import AlongCurve, Progress
from .places import Origin, Place


def place_of(obj: bpy.types.Object, progress: Progress, centred: bool) -> Place:
    if obj.type == "CURVE":
        return AlongCurve(obj, progress)
    return Origin(obj, *(_centre_and_axis(obj) if centred else ()))


def may_differ(school: bpy.types.Object) -> bool:
    """Whether an edit could move the school's goal or predators, and version 1.0 not see it."""
    own = school.fish_school
    return any(
        obj.type in ("CURVES", "ARMATURE") or obj.modifiers or cast.has_model(obj)
        for obj in filter(None, [own.goal, *(entry.object for entry in own.predators)])
    )


def _centre_and_axis(obj: bpy.types.Object) -> tuple[Vector, ...]:
    """Of the bounds of the undeformed meshes, in the object's space."""
    corners = []
    for part in [obj, *obj.children_recursive]:
        if part.type != "MESH" or not len(part.data.polygons):
            continue
        inward, link = Matrix.Identity(4), part
        while link != obj:
            inward, link = link.matrix_parent_inverse @ link.matrix_basis @ inward, link.parent
        points = np.empty((len(part.data.vertices), 3), np.float32)
        part.data.vertices.foreach_get("co", points.ravel())
        points = points @ np.array(inward)[:3, :3].T + np.array(inward)[:3, 3]
        corners += [points.min(axis=0), points.max(axis=0)]
    if not corners:
        return ()
    low, high = np.min(corners, axis=0), np.max(corners, axis=0)
    scale = obj.matrix_world.to_scale() if obj.parent else obj.scale
    sizes = (high - low) * np.abs(scale)
    return Vector((low + high) / 2), Vector(
        [(1, -1, 1)[k] * (k == sizes.argmax()) for k in range(3)]
    )
