"""A school's obstacles and its container, in its own body lengths."""

import numpy as np

from simcore.fish.swimming import MARGIN
from simcore.fish.walls import BERTH, Walls, first_wall, nearest_wall, slide
from simcore.numerics.triangles import DEPTH, Tree, cast, fit, make_tree, nearest
from simcore.numerics.vec import UP, Vec, length, mix, unit
from simcore.shot import Mesh, School

_PROBES = np.random.default_rng(0).normal(size=(7, 3))  # directions that no mesh is aligned with


class Scenery:
    """A school's meshes in its own body lengths. It holds nothing that a checkpoint needs."""

    def __init__(self, school: School, origin: Vec) -> None:
        self._school, self._origin = school, np.array(origin)
        self._moving = [mesh for mesh in school.surfaces if mesh.moves]
        still = [mesh for mesh in school.surfaces if not mesh.moves]
        self.walls = Walls(self._tree(still), self._tree(self._moving), 0.0)
        self._index = 0.0

    @property
    def moves(self) -> bool:
        return bool(self._moving)

    def _vertices(self, meshes: list[Mesh], index: float) -> np.ndarray:
        scale = 1 / self._school.tracks["body_length"]
        parts = [mesh.at(index, self._origin, scale) for mesh in meshes]
        return np.concatenate(parts or [np.zeros((0, 3), np.float32)])

    def _tree(self, meshes: list[Mesh]) -> Tree:
        starts = np.cumsum([0] + [mesh.vertices.shape[1] for mesh in meshes])
        triangles = [mesh.triangles + start for mesh, start in zip(meshes, starts, strict=False)]
        solid = [np.full(len(m.triangles), m is not self._school.container) for m in meshes]
        return make_tree(
            self._vertices(meshes, 0),
            np.concatenate(triangles or [np.zeros((0, 3))]),
            np.concatenate(solid or [np.zeros(0)]),
        )

    def pose(self, before: float, index: float) -> None:
        """Move the meshes from `before` to `index` frames into the shot."""
        tree, vertices = self.walls.moving, self._vertices(self._moving, index)
        last = (
            tree.vertices
            if abs(before - self._index) < 1e-6
            else self._vertices(self._moving, before)
        )
        np.subtract(vertices, last, out=tree.moved)
        tree.vertices[:], self._index = vertices, index
        fit(tree)
        farthest = float(max(tree.moved.max(), -tree.moved.min())) * 3**0.5
        self.walls = self.walls._replace(shift=farthest)

    def within_tank(self, goal: Vec, center: Vec, inset: float) -> Vec:
        """`goal`, or if it is outside the container, its reflection up to `inset` inside."""
        if (tank := self._school.container) is None:
            return goal
        tree, pending = (
            self.walls.moving if tank.moves else self.walls.still,
            np.empty(DEPTH, np.int32),
        )
        share, _, solid = cast(tree, center, goal - center, pending)
        if share > 1 or solid or _enclosed(tree, goal, True, pending):
            return goal
        gap, away, _ = nearest(tree, goal, 1e15, 1.0, False, pending)
        return goal - away * (gap + min(gap, inset))

    def open_share(self, start: Vec, way: Vec) -> float:
        """How much of `way` lies before any surface, up to 1."""
        pending = np.empty(DEPTH, np.int32)
        return min(first_wall(self.walls, start, way, pending)[0], 1.0)

    def gap(self, at: Vec, within: float) -> float:
        """How far the nearest surface is, up to `within`."""
        return nearest_wall(self.walls, at, within, 1.0, False, np.empty(DEPTH, np.int32))[0]

    def step_round(self, start: Vec, step: Vec) -> Vec:
        """As much of `step` as can be taken, sliding along the surfaces and easing off them."""
        pending, reach = np.empty(DEPTH, np.int32), length(step)
        gap, away, _ = nearest_wall(self.walls, start, reach, 1.0, False, pending)
        return slide(self.walls, start, step + away * (0.5 * (reach - gap)), pending)

    def open_water(self, start: Vec) -> Vec:
        """`start`, or a place near it that is in the container and in no closed obstacle."""
        pending = np.empty(DEPTH, np.int32)
        for mesh in self._school.surfaces:
            tree, tank = self._tree([mesh]), mesh is self._school.container
            low, high = (Vec(*corner) for corner in tree.boxes[1].reshape(2, 3).tolist())
            gap, away, _ = nearest(tree, start, 1e15, 1.0, False, pending)
            tries = [start, start - away * (gap + BERTH), start - away * (gap + MARGIN / 4)]
            tries.append(mix(low, high, 0.5))
            start = next((at for at in tries if _enclosed(tree, at, tank, pending) == tank), start)
        gap, away, _ = nearest_wall(self.walls, start, MARGIN, 1.0, False, pending)
        return start + slide(self.walls, start, away * (MARGIN - gap), pending)


def _enclosed(tree: Tree, at: Vec, tank: bool, pending: np.ndarray) -> bool:
    """By the parity of crossings. A tank may be open at the top; an obstacle must be closed."""
    odd = 0
    for probe in _PROBES.tolist():
        start, direction, crossings = at, unit(Vec(*probe), UP), 0
        while (share := cast(tree, start, direction * 1e6, pending)[0]) <= 1 and crossings < 99:
            start, crossings = start + direction * (share * 1e6 + 1e-3), crossings + 1
        odd += crossings % 2
    return odd > len(_PROBES) / 2 if tank else odd == len(_PROBES)
