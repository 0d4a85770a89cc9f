"""Meshes as arrays."""

import bpy
import numpy as np


def points_of(mesh: bpy.types.Mesh) -> np.ndarray:
    """(V, 3): the vertices."""
    points = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.attributes["position"].data.foreach_get("vector", points.ravel())
    return points


def set_points(mesh: bpy.types.Mesh, points: np.ndarray) -> None:
    """Move the vertices to (V, 3) places."""
    mesh.attributes["position"].data.foreach_set("vector", points.astype(np.float32).ravel())
    mesh.update()


def triangles_of(mesh: bpy.types.Mesh) -> np.ndarray:
    """(T, 3): the vertex numbers of each triangle."""
    triangles = np.empty((len(mesh.loop_triangles), 3), np.int32)
    mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
    return triangles
