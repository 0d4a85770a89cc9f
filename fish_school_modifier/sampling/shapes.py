"""An object's evaluated triangles from frame to frame, with its modifiers and its instances."""

from collections.abc import Iterator
from typing import NamedTuple

import bpy
import numpy as np

from ..blender.evaluation import Evaluator, makes_instances

SURFACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")


class Shape(NamedTuple):
    vertices: np.ndarray  # (V, 3) float32, in the object's own space
    triangles: np.ndarray  # (T, 3) int32


class ShapeWatch:
    """It lasts as long as its evaluator, and must be asked on every frame."""

    def __init__(self, evaluator: Evaluator, obj: bpy.types.Object) -> None:
        self._evaluator, self._obj = evaluator, evaluator.shown(obj)
        self._instanced = set(_instanced_by(obj, set()))
        self._shape: Shape | None = None

    def matrix(self) -> np.ndarray:
        """(3, 4): from the object's space to the world."""
        return np.array(self._obj.evaluated_get(self._evaluator.depsgraph).matrix_world, float)[:3]

    def shape(self) -> Shape:
        """The very same arrays as on the last frame, unless Blender has made the shape again."""
        evaluator = self._evaluator
        changed = self._obj in evaluator.reshaped or not self._instanced.isdisjoint(
            evaluator.updated
        )
        if self._shape is None or changed:
            self._shape = _shape_of(
                self._obj.evaluated_get(evaluator.depsgraph), evaluator.depsgraph
            )
        return self._shape


def _instanced_by(obj: bpy.types.Object, seen: set[bpy.types.Object]) -> Iterator[bpy.types.Object]:
    members = list(obj.children) if obj.instance_type in ("VERTS", "FACES") else []
    members += obj.instance_collection.all_objects if obj.instance_collection else ()
    for member in members:
        if member not in seen:
            seen.add(member)
            yield member
            yield from _instanced_by(member, seen)


def _shape_of(evaluated: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Shape:
    """Vertices in the object's own space, and triangles."""
    parts = [_own_shape(evaluated)]
    if makes_instances(evaluated):
        inward = evaluated.matrix_world.inverted_safe()
        for instance in depsgraph.object_instances:
            if (
                instance.is_instance
                and instance.parent == evaluated
                and instance.object.type == "MESH"
            ):
                vertices, triangles = _own_shape(instance.object)
                matrix = np.array(inward @ instance.matrix_world, np.float32)
                parts.append(Shape(vertices @ matrix[:3, :3].T + matrix[:3, 3], triangles))
    starts = np.cumsum([0] + [len(vertices) for vertices, _ in parts], dtype=np.int32)
    triangles = np.concatenate(
        [part[1] + start for part, start in zip(parts, starts, strict=False)]
    )
    return Shape(np.concatenate([vertices for vertices, _ in parts]), triangles)


def _own_shape(evaluated: bpy.types.Object) -> Shape:
    mesh = evaluated.to_mesh() if evaluated.type in SURFACES else None
    vertices = np.empty((len(mesh.vertices) if mesh else 0, 3), np.float32)
    triangles = np.empty((len(mesh.loop_triangles) if mesh else 0, 3), np.int32)
    if mesh:
        mesh.vertices.foreach_get("co", vertices.ravel())
        mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
        evaluated.to_mesh_clear()
    return Shape(vertices, triangles)
