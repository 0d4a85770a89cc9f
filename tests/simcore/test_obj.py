"""Meshes as other programs write them."""

import numpy as np
import pytest

from simcore.shots.obj import read_obj


def area_of(tmp_path, corners, face=None):
    face = face or range(1, len(corners) + 1)
    lines = [f"v {x} 0 {z}" for x, z in corners] + ["f " + " ".join(map(str, face))]
    (tmp_path / "face.obj").write_text("\n".join(lines))
    vertices, triangles = read_obj(tmp_path / "face.obj")
    a, b, c = vertices[triangles].swapaxes(0, 1).astype(float)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_backslash_carries_a_line_on(tmp_path, ending):
    lines = [
        "mtllib C:\\maps\\",
        "v 0 0 \\",
        "0",
        "# v \\",
        "v 1 0 0",
        "v 0 1 0",
        "f 1 \\ ",
        "2\\",
        "3",
    ]
    (tmp_path / "long.obj").write_bytes(ending.join(lines).encode())
    vertices, triangles = read_obj(tmp_path / "long.obj")
    assert vertices.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0]] and triangles.tolist() == [
        [0, 1, 2]
    ]


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("start", range(10))
@pytest.mark.parametrize("welded", [True, False])
def test_a_hole_that_is_bridged_to_the_rim_stays_open(tmp_path, welded, start, way):
    corners = [(0, 0), (4, 0), (4, 4), (0, 4), (1, 1), (1, 3), (3, 3), (3, 1), (0, 0), (1, 1)]
    face = [1, 2, 3, 4, 1 if welded else 9, 5, 6, 7, 8, 5 if welded else 10]
    assert area_of(tmp_path, corners, np.roll(face, start)[::way].tolist()) == pytest.approx(12)


@pytest.mark.parametrize("outline", ["star", "comb", "spiral"])
def test_a_concave_face_of_thousands_of_corners_keeps_its_area(tmp_path, outline):
    k = np.arange(4000)
    turn, out = k * np.pi / 2000, 1 + k % 2
    if outline == "spiral":
        turn = np.minimum(k, 3999 - k) / 100
        out = 1 + turn + 2 * (k < 2000)
    x, z = out * np.cos(turn), out * np.sin(turn)
    if outline == "comb":
        x, z = np.append((k + 1) // 2, [2000, 0]), np.append(1 + 5 * (k // 2 % 2), [0, 0])
    due = abs(x @ np.roll(z, 1) - z @ np.roll(x, 1)) / 2
    assert area_of(tmp_path, list(zip(x, z, strict=True))) == pytest.approx(due, rel=1e-4)
