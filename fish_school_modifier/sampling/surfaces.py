"""The reader of an obstacle or a container: its triangles, with modifiers and instances."""

import bpy
import numpy as np

from simcore import limits
from simcore.errors import InputError
from simcore.params import FARTHEST
from simcore.shot import Mesh, still_or_moving

from ..blender.evaluation import Evaluator, makes_instances
from .readers import Read

_SURFACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")
_MOST_DEFORMED = 100_000_000  # vertices × frames of one object: 1.2 GB


class Surface:
    def __init__(self, obj: bpy.types.Object, frames: range) -> None:
        self.obj, self._frames = obj, frames
        self._triangles = np.zeros((0, 3), np.int32)
        self._vertices: list[np.ndarray] = []
        self._matrices: list[np.ndarray] = []

    def open(self, evaluator: Evaluator, stand_in: bpy.types.Object) -> Read:
        obj, first = evaluator.shown(self.obj), len(self._vertices)
        members = list(obj.instance_collection.all_objects) if obj.instance_collection else []
        parts, restless = {obj, *members}, any(member.animation_data for member in members)

        def read(index: int) -> None:
            evaluated = obj.evaluated_get(evaluator.depsgraph)
            self._matrices.append(np.array(evaluated.matrix_world)[:3])
            if index == first or restless or not parts.isdisjoint(evaluator.reshaped):
                self._add_shape(*_shape_of(evaluated, evaluator.depsgraph), index)
            else:
                self._vertices.append(self._vertices[-1])

        return read

    def _add_shape(self, vertices: np.ndarray, triangles: np.ndarray, index: int) -> None:
        name = self.obj.name
        if index == 0:
            self._triangles = triangles
        elif vertices.shape != self._vertices[0].shape:
            raise InputError(
                f'"{name}" changes its number of vertices on frame {self._frames[index]}. '
                "Give the fish a stand-in that keeps them."
            )
        elif np.array_equal(vertices, self._vertices[-1]):
            vertices = self._vertices[-1]
        elif len(vertices) * len(self._frames) > _MOST_DEFORMED:
            raise InputError(
                f'"{name}" deforms, and is too fine for so many frames. Use a simpler stand-in.'
            )
        if len(triangles) > limits.MOST_TRIANGLES:
            raise InputError(
                f'"{name}" has over {limits.MOST_TRIANGLES:,} triangles. Use a simpler stand-in.'
            )
        self._vertices.append(vertices)

    def mesh(self) -> Mesh | None:
        """None for an object with no faces."""
        if not len(self._triangles):
            return None
        mesh = Mesh(
            self._triangles, still_or_moving(self._vertices), still_or_moving(self._matrices)
        )
        if not all((np.abs(array) <= FARTHEST).all() for array in (mesh.vertices, mesh.matrix)):
            raise InputError(f'"{self.obj.name}" is at NaN or out of range. Mend or remove it.')
        return mesh


def _shape_of(
    evaluated: bpy.types.Object, depsgraph: bpy.types.Depsgraph
) -> tuple[np.ndarray, np.ndarray]:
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
                parts.append((vertices @ matrix[:3, :3].T + matrix[:3, 3], triangles))
    starts = np.cumsum([0] + [len(vertices) for vertices, _ in parts], dtype=np.int32)
    triangles = np.concatenate(
        [part[1] + start for part, start in zip(parts, starts, strict=False)]
    )
    return np.concatenate([vertices for vertices, _ in parts]), triangles


def _own_shape(evaluated: bpy.types.Object) -> tuple[np.ndarray, np.ndarray]:
    mesh = evaluated.to_mesh() if evaluated.type in _SURFACES else None
    vertices = np.empty((len(mesh.vertices) if mesh else 0, 3), np.float32)
    triangles = np.empty((len(mesh.loop_triangles) if mesh else 0, 3), np.int32)
    if mesh:
        mesh.vertices.foreach_get("co", vertices.ravel())
        mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
        evaluated.to_mesh_clear()
    return vertices, triangles
