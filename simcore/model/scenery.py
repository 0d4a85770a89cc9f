"""Obstacles, the container, the water surface and the floor: seen ahead, and never crossed."""

import math
from typing import NamedTuple

import numpy as np

from simcore.model.fish import Fish, aim, aimed, heading, place, set_stride, stride, trait, vec
from simcore.model.hazards import deflected
from simcore.numerics.jit import helper, kernel
from simcore.numerics.simd import one_by_one
from simcore.numerics.triangles import DEPTH, Tree, cast, fit, make_tree, nearest
from simcore.numerics.vec import (
    UP,
    ZERO,
    Vec,
    across,
    clamp,
    cross,
    dot,
    left_of,
    length,
    mix,
    ramp,
    unit,
)
from simcore.shot import Mesh, School

_MARGIN = 0.3  # BL between a fish's centre and any surface
_BERTH = 0.9  # BL that a fish would like
_FORESIGHT = 0.9  # s ahead that it looks
_GLANCE = 3  # a fish searches the scenery on one look in this many
_SURVEY = 8  # and seeks a way round far obstacles on one in this many
_VEERS = (0.3, 0.6, 1.0, 1.6, 2.3, 3.0)  # radians; the last lead out of a dead end
_SURE = 0.8  # how exact a glance's distance is
_PATIENCE = 50  # glances for which a fish follows a wall to find a way round
_PROBES = np.random.default_rng(0).normal(size=(7, 3))  # directions that no mesh is aligned with


class Walls(NamedTuple):
    still: Tree
    moving: Tree
    shift: float  # BL: the farthest that any vertex has moved in this step


class Scenery:
    """A school's meshes in its own body lengths. It holds nothing that a checkpoint needs."""

    def __init__(self, school: School, origin: Vec) -> None:
        self._school, self._origin = school, np.array(origin)
        self._moving = [mesh for mesh in school.meshes if mesh.moves]
        still = [mesh for mesh in school.meshes if not mesh.moves]
        self.walls = Walls(self._tree(still), self._tree(self._moving), 0.0)
        self._index = 0.0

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
        if not self._moving:
            return
        tree, vertices = self.walls.moving, self._vertices(self._moving, index)
        last = tree.vertices if before == self._index else self._vertices(self._moving, before)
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
        gap, away, _ = nearest(tree, goal, 1e15, 1.0, pending)
        return goal - away * (gap + min(gap, inset))

    def open_water(self, start: Vec) -> Vec:
        """`start`, or a place near it that is in the container and in no closed obstacle."""
        pending = np.empty(DEPTH, np.int32)
        for mesh in self._school.meshes:
            tree, tank = self._tree([mesh]), mesh is self._school.container
            low, high = (Vec(*corner) for corner in tree.boxes[1].reshape(2, 3).tolist())
            gap, away, _ = nearest(tree, start, 1e15, 1.0, pending)
            tries = [start, start - away * (gap + _BERTH), start - away * (gap + _MARGIN / 4)]
            tries.append(mix(low, high, 0.5))
            start = next((at for at in tries if _enclosed(tree, at, tank, pending) == tank), start)
        gap, away, _ = nearest_wall(self.walls, start, _MARGIN, 1.0, pending)
        return start + slide(self.walls, start, away * (_MARGIN - gap), pending)


def _enclosed(tree: Tree, at: Vec, tank: bool, pending: np.ndarray) -> bool:
    """By the parity of crossings. A tank may be open at the top; an obstacle must be closed."""
    odd = 0
    for probe in _PROBES.tolist():
        start, direction, crossings = at, unit(Vec(*probe), UP), 0
        while (share := cast(tree, start, direction * 1e6, pending)[0]) <= 1 and crossings < 99:
            start, crossings = start + direction * (share * 1e6 + 1e-3), crossings + 1
        odd += crossings % 2
    return odd > len(_PROBES) / 2 if tank else odd == len(_PROBES)


@helper
def nearest_wall(
    walls: Walls, at: Vec, within: float, sure: float, pending: np.ndarray
) -> tuple[float, Vec, Vec]:
    still = nearest(walls.still, at, within, sure, pending)
    moving = nearest(walls.moving, at, still[0], sure, pending)
    return moving if moving[0] < still[0] else still


@helper
def first_wall(walls: Walls, start: Vec, way: Vec, pending: np.ndarray) -> tuple[float, Vec, bool]:
    still, moving = cast(walls.still, start, way, pending), cast(walls.moving, start, way, pending)
    return moving if moving[0] < still[0] else still


@kernel
def slide(walls: Walls, start: Vec, step: Vec, pending: np.ndarray) -> Vec:
    """As much of `step` as can be taken in a straight line, sliding along what it meets."""
    for _ in range(4):
        size = length(step)
        if size < 1e-6:
            break
        share, normal, _ = first_wall(walls, start, step * (1 + _MARGIN / size), pending)
        if share > 1:
            return step
        step = across(step, normal) * 0.9 + normal * (0.05 * size)
    return ZERO


@kernel
def spread_out(walls: Walls, center: Vec, offsets: np.ndarray, shares: np.ndarray) -> None:
    """Draw in each of `offsets` (N, 3) that a wall hides from `center`, to its share of the way."""
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(offsets)):
        way = Vec(offsets[i, 0], offsets[i, 1], offsets[i, 2])
        beyond = 1 + _MARGIN / (length(way) + 1e-6)
        share = first_wall(walls, center, way * beyond, pending)[0]
        if share <= 1:
            way = way * (max(share * beyond - (beyond - 1), 0.5 * share) * shares[i])
            offsets[i, 0], offsets[i, 1], offsets[i, 2] = way.x, way.y, way.z


@helper
def _wall_normal(me: Fish) -> Vec:
    return vec(me["nx"], me["ny"], me["nz"])


@kernel
def find_way(
    fish: np.ndarray, intents: np.ndarray, walls: Walls, center: Vec, sight: float, look: int
) -> None:
    """Veer `fish` (n,) to the nearest way that is clear of obstacles within `sight` BL."""
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(fish)):
        me, velocity = fish[i], aimed(intents[i])
        way = unit(velocity, UP)
        if (look + me.id) % _SURVEY == 0:
            veer = ZERO
            if me.room < sight:
                spare = 0.3 + 0.25 * trait(me, 13)  # or all would skim the same line
                veer = (
                    _clear_way(walls, place(me), way, place(me) - center, sight, spare, pending)
                    - way
                )
            me.veer_x, me.veer_y, me.veer_z = veer.x, veer.y, veer.z
        veer = vec(me.veer_x, me.veer_y, me.veer_z)
        if dot(veer, veer) > 0:
            me.detour = 0
            aim(intents[i], unit(way + veer, way) * length(velocity), 0.0)


@helper
def _clear_way(
    walls: Walls, at: Vec, way: Vec, offset: Vec, sight: float, spare: float, pending: np.ndarray
) -> Vec:
    """`way`, or the least turn from it that is clear. A fish tries its own side first."""
    share, _, solid = first_wall(walls, at, way * sight, pending)
    if share > 1 or not solid:
        return way
    side = left_of(way) * math.copysign(1.0, dot(offset, left_of(way)))
    over = cross(way, left_of(way)) * math.copysign(1.0, offset.z)
    reach = max(share * sight + 2, 0.7 * sight)
    for probe in range(4 * len(_VEERS)):
        out, angle = (side, side * -1.0, over, over * -1.0)[probe % 4], _VEERS[probe // 4]
        tried = way * math.cos(angle) + out * math.sin(angle)
        share, _, solid = first_wall(walls, at, tried * reach, pending)
        if share > 1 or (not solid and share > 0.6):
            angle += spare if angle < math.pi / 2 else 0.0
            return way * math.cos(angle) + out * math.sin(angle)
    return way


@kernel
def look_ahead(
    fish: np.ndarray, intents: np.ndarray, walls: Walls, goal: Vec, look: int, dt: float
) -> None:
    """Turn `fish` (n,) along the surfaces near them, and round any that hides the goal."""
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(fish)):
        one_by_one()
        me, velocity = fish[i], aimed(intents[i])
        sight = 2 * _BERTH + _FORESIGHT * (me.speed + walls.shift / dt)
        if me.room > sight:
            me.detour = 0
            continue
        speed, normal = length(velocity), _wall_normal(me)
        if (look + me.id) % _GLANCE == 0:
            gap, normal, moved = nearest_wall(walls, place(me), 3 * sight, _SURE, pending)
            me.room = gap * _SURE
            me.wall = gap - _FORESIGHT * max(dot(moved, normal), 0.0) / dt
            me.nx, me.ny, me.nz = normal.x, normal.y, normal.z
            blocked = gap < 3 * _BERTH and dot(velocity, normal) < -0.6 * speed
            if blocked or me.detour:
                hidden = first_wall(walls, place(me), goal - place(me), pending)[0] <= 1
                me.detour = (me.detour - 1 if me.detour else _PATIENCE) if hidden else 0
        spare = max(me.wall - _BERTH, -4.0)
        after = deflected(me, velocity, normal, spare / _FORESIGHT)
        if me.detour:
            along = unit(across(heading(me) + after * (0.1 / (speed + 1e-6)), normal), UP)
            after = (along - normal * clamp(0.6 * (spare - 0.5), -0.5, 0.8)) * speed
        aim(intents[i], after, 0.6 * ramp(length(after - velocity), 0.5, 4.0))


@kernel
def keep_off(fish: np.ndarray, intents: np.ndarray, walls: Walls, dt: float) -> None:
    """Cut short or slide each stride of `fish` (n,) that would cross a surface."""
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(fish)):
        one_by_one()
        me, step = fish[i], stride(intents[i]) * dt
        risk = length(step) + walls.shift + _MARGIN
        if me.room < risk:
            at = place(me)
            gap, normal, moved = nearest_wall(walls, at, 2 * risk, _SURE, pending)
            me.room = gap * _SURE + walls.shift
            if gap * _SURE < risk:
                step = _careful_step(walls, at, step, gap, normal, moved, pending)
                set_stride(intents[i], step * (1 / dt))
        me.room -= length(step) + walls.shift
        me.wall += dot(step, _wall_normal(me))


@helper
def _careful_step(
    walls: Walls, at: Vec, step: Vec, gap: float, normal: Vec, moved: Vec, pending: np.ndarray
) -> Vec:
    # Seen from a moving surface, the fish starts where the surface would have carried it.
    carried = ZERO
    if walls.shift > 0:
        moved = nearest(
            walls.moving, at, 2 * (length(step) + walls.shift + _MARGIN), _SURE, pending
        )[2]
        share = cast(walls.still, at, moved * 1.5, pending)[0]
        carried = moved if share > 1 else ZERO
        gap, normal, _ = nearest_wall(walls, at + carried, gap + walls.shift, _SURE, pending)
    own = step - carried
    own = own + normal * max(min(_MARGIN - gap, 0.1) - dot(own, normal), 0.0)
    return carried + slide(walls, at + carried, own, pending)


@kernel
def level_off(fish: np.ndarray, intents: np.ndarray, floor: float, surface: float) -> None:
    """Turn `fish` (n,) away from the floor and the water surface, at these heights."""
    middle = (floor + surface) / 2
    berth = min(_BERTH, (surface - floor) / 2)
    for i in range(len(fish)):
        one_by_one()
        me, velocity = fish[i], aimed(intents[i])
        gap, up = (me.z - floor, 1.0) if me.z < middle else (surface - me.z, -1.0)
        after = deflected(me, velocity, UP * up, max(gap - berth, -2.0) / (0.5 * _FORESIGHT))
        aim(intents[i], after, 0.5 * ramp(length(after - velocity), 1.0, 4.0))


@kernel
def keep_between(
    fish: np.ndarray, intents: np.ndarray, floor: float, surface: float, dt: float
) -> None:
    """Cut short each stride of `fish` (n,) that would leave the water."""
    for i in range(len(fish)):
        one_by_one()
        height = clamp(fish[i].z + intents[i].sz * dt, floor + _MARGIN, surface - _MARGIN)
        intents[i].sz = (height - fish[i].z) / dt
