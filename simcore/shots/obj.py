"""Triangle meshes in Wavefront OBJ files."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from simcore.errors import InputError
from simcore.files import read_text, replacing
from simcore.params import FARTHEST, brief

_LARGEST_FILE = 512 << 20  # bytes


def read_obj(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """A file's vertices (V, 3) and triangles (T, 3)."""
    vertices: list[tuple[float, float, float]] = []
    faces: list[list[int]] = []
    for number, line in enumerate(read_text(path, _LARGEST_FILE).split("\n"), 1):
        words = line.partition("#")[0].split()
        try:
            if words[:1] == ["v"]:
                vertices.append((float(words[1]), float(words[2]), float(words[3])))
            elif words[:1] == ["f"]:
                corners = [int(word.partition("/")[0]) for word in words[1:]]
                faces.append([c - 1 if c >= 0 else len(vertices) + c for c in corners])
        except (ValueError, IndexError):
            raise InputError(
                f"{path}, line {number}: cannot read {brief(line)}. Export it again as OBJ."
            ) from None
    points = np.array(vertices).reshape(-1, 3)
    if not (np.abs(points) <= FARTHEST).all():
        raise InputError(f"{path} has a vertex at NaN or out of range. Mend the mesh.")
    if any(not 0 <= corner < len(points) for face in faces for corner in face):
        raise InputError(f"{path} has a face with a missing vertex. Export it again as OBJ.")
    triangles = [triangle for face in faces for triangle in _triangulate(points, face)]
    if not triangles:
        raise InputError(f"{path} has no faces. Give an OBJ file of a surface.")
    return points.astype(np.float32), np.array(triangles, np.int32)


def _triangulate(points: np.ndarray, face: list[int]) -> list[list[int]]:
    """Clip ears, so that a concave face such as a doorway keeps its opening."""
    if len(face) <= 3:
        return [face] if len(face) == 3 else []
    corners = points[face]
    drop = np.abs(np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)).argmax()
    flat = {i: complex(*np.delete(points[i], drop)) for i in face}

    def side(a: int, b: int, c: int) -> float:
        return ((flat[b] - flat[a]).conjugate() * (flat[c] - flat[a])).imag

    turn = sum(side(face[0], b, c) for b, c in pairwise(face[1:]))

    def is_ear(a: int, b: int, c: int) -> bool:
        edges = ((a, b), (b, c), (c, a))
        others = (p for p in face if p not in (a, b, c))
        covered = any(all(side(*edge, p) * turn >= 0 for edge in edges) for p in others)
        return side(a, b, c) * turn > 0 and not covered

    face, triangles = list(face), []
    while len(face) > 2:
        ear = next((i for i in range(len(face)) if is_ear(face[i - 2], face[i - 1], face[i])), 0)
        triangles.append([face[ear - 2], face[ear - 1], face[ear]])
        del face[ear - 1]
    return triangles


def write_obj(path: Path, vertices: np.ndarray, triangles: np.ndarray) -> None:
    with replacing(path) as draft, draft.open("w", encoding="ascii") as file:
        np.savetxt(file, vertices, "v %.9g %.9g %.9g")
        np.savetxt(file, triangles + 1, "f %d %d %d")
