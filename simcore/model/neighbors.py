"""What each fish makes of the neighbours that it can see: keep apart, keep together, align."""

import math
from typing import NamedTuple

import numpy as np

from simcore.model.fish import aim, trait, vec
from simcore.numerics.grid import MOST_RUNS, Grid, cell_of, runs_around
from simcore.numerics.jit import helper, kernel
from simcore.numerics.simd import LANES, copy_lanes, one_by_one
from simcore.numerics.vec import ramp

F = np.float32

FOLLOWED = 10.0  # neighbours that a fish attends to; it looks nearer or farther to keep it so
MOST_CANDIDATES = 384  # fish examined around one cell, which bounds the cost in any crush
CELL = 1.7  # a grid cell's side, in spacings
COMFORT = 1.12  # the distance at which neighbours neither repel nor attract, in spacings
CONTACT = 0.37  # BL: nearer than this, even a fish in the blind angle is felt and sidestepped
_BERTH = 0.23  # BL more for a fish in a hurry, whose neighbours are harder to foresee
LOOK_AHEAD = 1 / 10  # s: fish react to where their neighbours are about to be
_TEMPER = 0.35  # spacings by which fish differ in the room that they like
_INSIST = 0.45  # spacings more that they want in a crush
_ROW = MOST_CANDIDATES + 2 * LANES
_FAR = 1e9


class Crowd(NamedTuple):
    """The school in the grid's order, one float32 array (N + 16,) for each component."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    vx: np.ndarray
    vy: np.ndarray
    vz: np.ndarray
    size: np.ndarray


class Manners(NamedTuple):
    spacing: np.ndarray  # (groups,) float64, BL
    blind: float  # the cosine of half the field of view
    own_kind: float  # extra room kept from a fish of another size, per BL of difference
    wary: float  # extra room kept from a larger fish, per BL of difference


def empty_crowd(count: int) -> Crowd:
    return Crowd(*np.zeros((len(Crowd._fields), count + LANES), np.float32))


@kernel
def find_cells(fish: np.ndarray, grid: Grid, cells: np.ndarray) -> None:
    """Fill `cells` (n,) with where each fish is about to be. The eaten go after the last cell."""
    for i in range(len(fish)):
        one_by_one()
        me = fish[i]
        x, y = me.x + me.vx * LOOK_AHEAD, me.y + me.vy * LOOK_AHEAD
        cell = cell_of(grid, x, y, me.z + me.vz * LOOK_AHEAD)
        cells[i] = cell if me.alive else len(grid.first) - 2


@kernel
def line_up(
    source: np.ndarray, order: np.ndarray, start: int, fish: np.ndarray, crowd: Crowd
) -> None:
    """Copy `source` (N,) into `fish` (n,) and `crowd`, which lie from `start` in the order."""
    for i in range(len(fish)):
        k = start + i
        fish[i] = source[order[k]]
        me = fish[i]
        crowd.x[k] = me.x + me.vx * LOOK_AHEAD
        crowd.y[k] = me.y + me.vy * LOOK_AHEAD
        crowd.z[k] = me.z + me.vz * LOOK_AHEAD
        crowd.vx[k], crowd.vy[k], crowd.vz[k], crowd.size[k] = me.vx, me.vy, me.vz, me.size


@helper
def _gather(crowd: Crowd, runs: np.ndarray, count: int, near: np.ndarray) -> int:
    """Copy the runs into `near`, and return their length padded to whole blocks."""
    found = 0
    for run in range(count):
        start = int(runs[run, 0])
        stop = min(runs[run, 1], start + MOST_CANDIDATES - found)
        while start < stop:
            copy_lanes(crowd.x, start, near, found)
            copy_lanes(crowd.y, start, near, _ROW + found)
            copy_lanes(crowd.z, start, near, 2 * _ROW + found)
            copy_lanes(crowd.vx, start, near, 3 * _ROW + found)
            copy_lanes(crowd.vy, start, near, 4 * _ROW + found)
            copy_lanes(crowd.vz, start, near, 5 * _ROW + found)
            copy_lanes(crowd.size, start, near, 6 * _ROW + found)
            found += min(stop - start, LANES)
            start += LANES
    for k in range(LANES):
        near[np.uint64(found + k)] = _FAR
    return (found + LANES - 1) // LANES * LANES


@kernel
def find_neighbors(
    fish: np.ndarray,
    start: int,
    crowd: Crowd,
    grid: Grid,
    cells: np.ndarray,
    order: np.ndarray,
    manners: Manners,
    flow: np.ndarray,
    intents: np.ndarray,
) -> None:
    """For `fish` (n,), from `start` in the grid's order, sum up their neighbours.

    `flow` (n, 3) gets the neighbours' mean velocity. `intents` (n,) get the push from them as
    their aim, and the push from those about to touch as their sidestep.
    """
    near = np.zeros(7 * _ROW, np.float32)
    runs = np.empty((MOST_RUNS, 2), np.int32)
    blind, own_kind, wary = F(manners.blind), F(manners.own_kind), F(manners.wary)
    cell, found = -1, 0
    for i in range(len(fish)):
        if cells[order[start + i]] != cell:
            cell = cells[order[start + i]]
            found = _gather(crowd, runs, runs_around(grid, cell, runs), near)
        me = fish[i]
        x, y, z = crowd.x[start + i], crowd.y[start + i], crowd.z[start + i]
        hx, hy, hz = me.vx / me.speed, me.vy / me.speed, me.vz / me.speed
        ux, uy, uz, size, reach = me.vx, me.vy, me.vz, me.size, me.reach
        # In easy company fish are loose about their distances. In a crush they insist on them.
        spacing = manners.spacing[me.group]
        crush = ramp(reach / (CELL * spacing), 0.98, 0.74)
        comfort = F(0.5 * spacing * (COMFORT + _TEMPER * trait(me, 11) + _INSIST * crush))
        contact = F(CONTACT + _BERTH * max(me.urgency, me.alarm))
        seen = px = py = pz = vx = vy = vz = cx = cy = cz = F(0)
        for j in range(found):
            dx, dy, dz = near[j] - x, near[_ROW + j] - y, near[2 * _ROW + j] - z
            distance = F(math.sqrt(dx * dx + dy * dy + dz * dz))
            inverse = F(1) / (distance + F(0.02))
            ahead = (dx * hx + dy * hy + dz * hz) * inverse
            sees = F((distance < reach) & (ahead > blind) & (distance > F(0)))
            larger = near[6 * _ROW + j] - size
            room = comfort * (size + size + larger) + own_kind * abs(larger)
            room += wary * larger if larger > F(0) else F(0)
            # A fish is long and thin, so it wants more room ahead and behind than beside it.
            push = room * (F(0.92) + F(0.24) * ahead * ahead) * inverse - F(1)
            push = sees * (push if push > F(0) else F(0.15) * push)
            seen += sees
            px, py, pz = px - dx * push, py - dy * push, pz - dz * push
            wx, wy, wz = near[3 * _ROW + j] - ux, near[4 * _ROW + j] - uy, near[5 * _ROW + j] - uz
            vx, vy, vz = vx + sees * wx, vy + sees * wy, vz + sees * wz
            # Where the two will pass closest, if that is soon.
            when = -(dx * wx + dy * wy + dz * wz) / (wx * wx + wy * wy + wz * wz + F(1e-3))
            when = min(max(when, F(-LOOK_AHEAD)), F(LOOK_AHEAD))
            dx, dy, dz = dx + wx * when, dy + wy * when, dz + wz * when
            squared = dx * dx + dy * dy + dz * dz
            touch = (contact * contact - squared) / (F(2) * squared + F(0.03))
            touch = touch if touch > F(0) else F(0)
            cx, cy, cz = cx - dx * touch, cy - dy * touch, cz - dz * touch
        share = F(1) / (seen + F(1))
        flow[i, 0], flow[i, 1] = ux + vx * share, uy + vy * share
        flow[i, 2] = uz + vz * share
        intents[i].urgency = 0.0
        me.company += F(0.35) * (seen - me.company)
        aim(intents[i], vec(px, py, pz) * (1 + 3.5 * crush), 0.0)
        intents[i].cx, intents[i].cy, intents[i].cz = cx, cy, cz
        change = 0.1 * (FOLLOWED - seen) / FOLLOWED
        me.reach = min(max(reach * (1 + max(float(change), -0.2)), CONTACT), grid.cell)
