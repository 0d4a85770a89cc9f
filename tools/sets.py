"""Model the meshes of the ready shots, into presets/shots/meshes/: python -m tools.sets"""

from pathlib import Path

import numpy as np

from simcore.shots.obj import write_obj

FOLDER = Path(__file__).parents[1] / "presets" / "shots" / "meshes"
Part = tuple[np.ndarray, np.ndarray]  # vertices and triangles

# Each letter's strokes, as x0, z0, x1, z1 in a box that is 5 high.
LETTERS: list[list[tuple[float, float, float, float]]] = [
    [(0, 0, 1, 5), (0, 4, 3.1, 5), (0, 1.9, 2.5, 2.9)],
    [(0, 0, 1, 5)],
    [(0.3, 4, 3.1, 5), (0, 2.3, 1, 4.7), (0.3, 2, 2.9, 3), (2.2, 0.3, 3.2, 2.7), (0.1, 0, 2.9, 1)],
    [(0, 0, 1, 5), (2.4, 0, 3.4, 5), (0, 2, 3.4, 3)],
]


def sheet(points: np.ndarray) -> Part:
    """The surface through a grid of points (U, V, 3)."""
    index = np.arange(points.size // 3).reshape(points.shape[:2])
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    return points.reshape(-1, 3), np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def joined(parts: list[Part]) -> Part:
    """One mesh, to the millimetre, with vertices that coincide made one."""
    starts = np.cumsum([0] + [len(vertices) for vertices, _ in parts])
    triangles = np.concatenate([t + start for (_, t), start in zip(parts, starts, strict=False)])
    every = np.concatenate([vertices for vertices, _ in parts]).round(3) + 0.0
    vertices, index = np.unique(every, axis=0, return_inverse=True)
    triangles = index.ravel()[triangles]
    return vertices, triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def box(low: tuple[float, ...], high: tuple[float, ...]) -> Part:
    corners = np.array(list(np.ndindex(2, 2, 2))) * np.subtract(high, low) + low
    quads = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return corners, np.array(quads)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def roughness(points: np.ndarray, size: float, seed: int) -> np.ndarray:
    """Ridges of about that size, from about -1 to 1."""
    random, total = np.random.default_rng(seed), np.zeros(points.shape[:-1])
    for pitch in (1, 1.3, 1.7, 2.3, 3.1, 4.3, 5.9):
        phase = points @ random.normal(size=3) * pitch / size + 6 * random.random()
        total += (0.64 - np.abs(np.sin(phase))) / pitch
    return 1.5 * total


def canyon() -> Part:
    x, across = np.meshgrid(np.linspace(-34, 22, 85), np.linspace(-1, 1, 33), indexing="ij")
    side = np.abs(across)
    y = 2.6 * np.sin(0.3 * x) + np.sign(across) * np.interp(side, [0, 0.2, 0.8, 1], [0, 2, 4.2, 14])
    z = np.interp(side, [0, 0.2, 0.78, 0.9, 1], [-2.6, -2.3, 2.6, 3.4, 3.0])
    points = np.stack([x, y, z], axis=-1)
    points[..., 1] += 0.55 * roughness(points * [1, 1, 0.5], 3.0, 1) * np.minimum(4 * side, 1)
    points[..., 2] += 0.6 * roughness(points, 4.5, 2) * (0.25 + side)
    return joined([sheet(points)])


def rock(center: tuple[float, ...], size: tuple[float, ...], seed: int) -> Part:
    around, up = np.meshgrid(
        np.linspace(0, 2 * np.pi, 41), np.linspace(-np.pi / 2, np.pi / 2, 25), indexing="ij"
    )
    ways = np.stack([np.cos(around) * np.cos(up), np.sin(around) * np.cos(up), np.sin(up)], -1)
    return sheet(center + ways * (1 + 0.2 * roughness(ways, 1.6, seed))[..., None] * size)


def rocks() -> Part:
    return joined([
        rock((-0.95, 0.25, -0.6), (0.32, 0.24, 0.62), 1),
        rock((-0.55, 0.36, -0.62), (0.26, 0.18, 0.28), 2),
        rock((0.95, 0.3, -0.62), (0.38, 0.24, 0.36), 3),
    ])  # fmt: skip


def word() -> Part:
    """FISH, upright, and read from -Y."""
    parts, left, scale = [], -7.0, 0.8
    for strokes in LETTERS:
        for x0, z0, x1, z1 in strokes:
            low, high = (left + x0, -0.55, z0 - 2.5), (left + x1, 0.55, z1 - 2.5)
            corners, triangles = box(low, high)
            parts.append((corners * scale, triangles))
        left += max(stroke[2] for stroke in strokes) + 1.1
    return joined(parts)


def main() -> None:
    tank = box((-1.6, -0.6, -0.6), (1.6, 0.6, 0.6))
    for name, mesh in {"canyon": canyon(), "rocks": rocks(), "tank": tank, "word": word()}.items():
        write_obj(FOLDER / f"{name}.obj", *mesh)


if __name__ == "__main__":
    main()
