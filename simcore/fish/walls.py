"""How fish treat surfaces, the floor and the top of the water: seen ahead, and never crossed."""

import math
from typing import NamedTuple

import numpy as np

from simcore.fish.berth import CALMLY, RIM, Hole, make_way
from simcore.fish.hazards import deflected
from simcore.fish.state import (
    CAUTION,
    Fish,
    aim,
    aimed,
    fish_at,
    heading,
    place,
    set_stride,
    stride,
    trait,
)
from simcore.fish.swimming import MARGIN
from simcore.numerics.blocks import BLOCK
from simcore.numerics.jit import helper, kernel
from simcore.numerics.triangles import DEPTH, Tree, cast, nearest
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
    ramp,
    unit,
    vec,
)

BERTH = 0.9  # BL that a fish would like
_FORESIGHT = 0.9  # s ahead that it looks
_GLANCE = 3  # a fish searches the scenery on one look in this many
_SURVEY = 8  # and seeks a way round far obstacles on one in this many
_VEERS = (0.3, 0.6, 1.0, 1.6, 2.3, 3.0)  # radians; the last lead out of a dead end
_SURE = 0.8  # how exact a glance's distance is
_PATIENCE = 50  # glances for which a fish follows a wall to find a way round


class Walls(NamedTuple):
    still: Tree
    moving: Tree
    shift: float  # BL: the farthest that any vertex has moved in this step


@helper
def nearest_wall(
    walls: Walls, at: Vec, within: float, sure: float, solid: bool, pending: np.ndarray
) -> tuple[float, Vec, Vec]:
    still = nearest(walls.still, at, within, sure, solid, pending)
    moving = nearest(walls.moving, at, still[0], sure, solid, pending)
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
        share, normal, _ = first_wall(walls, start, step * (1 + MARGIN / size), pending)
        if share > 1:
            return step
        step = across(step, normal) * 0.9 + normal * (0.05 * size)
    return ZERO


@kernel
def draw_in(
    walls: Walls, anchors: np.ndarray, points: np.ndarray, shares: np.ndarray, in_sight: bool
) -> None:
    """Bring each of `points` (N, 3) to the side of every surface that its anchor (N, 3) is on.

    One that a surface hides goes to its share of the open way. Unless it must be `in_sight`, one
    beyond a whole obstacle may stay.
    """
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(points)):
        anchor = Vec(anchors[i, 0], anchors[i, 1], anchors[i, 2])
        way = Vec(points[i, 0], points[i, 1], points[i, 2]) - anchor
        far, direction = length(way), unit(way, UP)
        first, gone, crossings = far, 0.0, 0
        while crossings < 16:
            left = far + MARGIN - gone
            share = first_wall(walls, anchor + direction * gone, direction * left, pending)[0]
            if share > 1:
                break
            first = share * left if crossings == 0 else first
            gone, crossings = gone + share * left + 1e-2, crossings + 1
        if crossings % 2 or (crossings and in_sight):
            at = anchor + direction * (max(first - MARGIN, 0.5 * first) * shares[i])
            points[i, 0], points[i, 1], points[i, 2] = at.x, at.y, at.z


@helper
def _wall_normal(me: Fish) -> Vec:
    return vec(me.normal_x, me.normal_y, me.normal_z)


@kernel
def find_way(fish: np.ndarray, walls: Walls, center: Vec, sight: float, look: int) -> None:
    """Veer fish to the nearest way that is clear of obstacles within `sight` BL."""
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(fish) * BLOCK):
        me = fish_at(fish, i)
        velocity = aimed(me)
        way = unit(velocity, UP)
        if (look + me.id) % _SURVEY == 0:
            veer = ZERO
            if me.room < sight:
                spare = 0.3 + 0.25 * trait(me, CAUTION)  # or all would skim the same line
                veer = (
                    _clear_way(walls, place(me), way, place(me) - center, sight, spare, pending)
                    - way
                )
            me.veer_x, me.veer_y, me.veer_z = veer.x, veer.y, veer.z
        veer = vec(me.veer_x, me.veer_y, me.veer_z)
        if dot(veer, veer) > 0:
            me.detour = 0
            aim(me, unit(way + veer, way) * length(velocity), 0.0)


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
    fish: np.ndarray, walls: Walls, goal: Vec, seeking: bool, look: int, dt: float
) -> None:
    """Turn fish along the surfaces near them, and if `seeking`, round any that hides the goal."""
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(fish) * BLOCK):
        me = fish_at(fish, i)
        velocity = aimed(me)
        sight = 2 * BERTH + _FORESIGHT * (me.speed + walls.shift / dt)
        if me.room > sight:
            me.detour = 0
            continue
        speed, normal = length(velocity), _wall_normal(me)
        if (look + me.id) % _GLANCE == 0:
            gap, normal, moved = nearest_wall(walls, place(me), 3 * sight, _SURE, False, pending)
            me.room = gap * _SURE
            me.wall = gap - _FORESIGHT * max(dot(moved, normal), 0.0) / dt
            me.normal_x, me.normal_y, me.normal_z = normal.x, normal.y, normal.z
            blocked = gap < 3 * BERTH and dot(velocity, normal) < -0.6 * speed
            if seeking and (blocked or me.detour):
                hidden = first_wall(walls, place(me), goal - place(me), pending)[0] <= 1
                me.detour = (me.detour - 1 if me.detour else _PATIENCE) if hidden else 0
        spare = max(me.wall - BERTH, -4.0)
        after = deflected(me, velocity, normal, spare / _FORESIGHT)
        if me.detour and seeking:
            along = unit(across(heading(me) + after * (0.1 / (speed + 1e-6)), normal), UP)
            after = (along - normal * clamp(0.6 * (spare - 0.5), -0.5, 0.8)) * speed
        aim(me, after, 0.6 * ramp(length(after - velocity), 0.5, 4.0))


@kernel
def keep_clear(fish: np.ndarray, walls: Walls, clearance: float, dt: float) -> None:
    """Have fish dodge each obstacle by `clearance` BL, where it is and where it is heading."""
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(fish) * BLOCK):
        me = fish_at(fish, i)
        sight = RIM * clearance + _FORESIGHT * (me.speed + 2 * walls.shift / dt)
        if me.room < sight:
            gap, normal, moved = nearest_wall(walls, place(me), sight, 0.95, True, pending)
            if gap < sight:
                hole = Hole(place(me) - normal * gap, UP, moved * (1 / dt), 0.0, clearance, 0.0)
                make_way(me, hole, CALMLY)


@kernel
def keep_off(fish: np.ndarray, walls: Walls, dt: float) -> None:
    """Cut short or slide each stride of fish that would cross a surface."""
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(fish) * BLOCK):
        me = fish_at(fish, i)
        step = stride(me) * dt
        risk = length(step) + walls.shift + MARGIN
        if me.room < risk and me.alive:
            at = place(me)
            gap, normal, moved = nearest_wall(walls, at, 2 * risk, _SURE, False, pending)
            me.room = gap * _SURE + walls.shift
            if gap * _SURE < risk:
                step = _careful_step(walls, at, step, gap, normal, moved, pending)
                set_stride(me, step * (1 / dt))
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
            walls.moving, at, 2 * (length(step) + walls.shift + MARGIN), _SURE, False, pending
        )[2]
        share = cast(walls.still, at, moved * 1.5, pending)[0]
        carried = moved if share > 1 else ZERO
        gap, normal, _ = nearest_wall(walls, at + carried, gap + walls.shift, _SURE, False, pending)
    own = step - carried
    own = own + normal * max(min(MARGIN - gap, 0.1) - dot(own, normal), 0.0)
    return carried + slide(walls, at + carried, own, pending)


@kernel
def level_off(fish: np.ndarray, floor: float, surface: float) -> None:
    """Turn fish away from the floor and the water surface, at these heights."""
    middle = (floor + surface) / 2
    berth = min(BERTH, (surface - floor) / 2)
    for i in range(len(fish) * BLOCK):
        me = fish_at(fish, i)
        velocity = aimed(me)
        gap, up = (me.z - floor, 1.0) if me.z < middle else (surface - me.z, -1.0)
        after = deflected(me, velocity, UP * up, max(gap - berth, -2.0) / (0.5 * _FORESIGHT))
        aim(me, after, 0.5 * ramp(length(after - velocity), 1.0, 4.0))
