"""What each fish makes of the neighbours that it can see: keep apart, keep together, align."""

import math
from typing import NamedTuple

import numpy as np

from simcore.fish.state import SOCIABILITY, member, trait
from simcore.numerics.blocks import BLOCK
from simcore.numerics.grid import MOST_RUNS, Grid, cell_of, runs_around
from simcore.numerics.jit import helper, kernel
from simcore.numerics.simd import LANES, copy_lanes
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
_SHOVE = 3.5  # times harder that they push in one
_BESIDE, _IN_LINE = 0.92, 0.24  # × its room: a long, thin fish wants more ahead and behind
_ATTRACTION = 0.15  # × the repulsion, at the same departure from comfort
_ROW = MOST_CANDIDATES + 2 * LANES
_FAR = 1e9

# The rows of a crowd: the school in the grid's order, where it is about to be.
X, Y, Z, VX, VY, VZ, SIZE = range(7)


class Preferences(NamedTuple):
    blind: float  # the cosine of half the field of view
    own_kind: float  # extra room kept from a fish of another size, per BL of difference
    wary: float  # extra room kept from a larger fish, per BL of difference


def empty_crowd(blocks: int) -> np.ndarray:
    return np.zeros((SIZE + 1, blocks * BLOCK + LANES), np.float32)


@kernel
def find_cells(fish: np.ndarray, grid: Grid, cells: np.ndarray) -> None:
    """Fill `cells` (n,) with where each fish is about to be. The eaten go after the last cell."""
    for block in range(len(fish)):
        for lane in range(BLOCK):
            me = member(fish, block, lane)
            x, y = me.x + me.vx * LOOK_AHEAD, me.y + me.vy * LOOK_AHEAD
            cell = cell_of(grid, x, y, me.z + me.vz * LOOK_AHEAD)
            cells[block * BLOCK + lane] = cell if me.alive else len(grid.first) - 2


@kernel
def join_crowd(fish: np.ndarray, start: int, crowd: np.ndarray) -> None:
    """Copy `fish`, which lie from fish number `start`, into the crowd that neighbours read."""
    for block in range(len(fish)):
        for lane in range(BLOCK):
            me, k = member(fish, block, lane), np.uint64(start + block * BLOCK + lane)
            x, y, z, vx, vy, vz, size = me.x, me.y, me.z, me.vx, me.vy, me.vz, me.size
            crowd[X, k], crowd[Y, k] = x + vx * F(LOOK_AHEAD), y + vy * F(LOOK_AHEAD)
            crowd[Z, k], crowd[SIZE, k] = z + vz * F(LOOK_AHEAD), size
            crowd[VX, k], crowd[VY, k], crowd[VZ, k] = vx, vy, vz


@helper
def _gather(crowd: np.ndarray, runs: np.ndarray, count: int, near: np.ndarray) -> int:
    """Copy the runs into `near`, and return their length padded to whole vectors."""
    found, width = 0, crowd.shape[1]
    for run in range(count):
        start = int(runs[run, 0])
        stop = min(runs[run, 1], start + MOST_CANDIDATES - found)
        while start < stop:
            for row in range(SIZE + 1):
                copy_lanes(crowd, row * width + start, near, row * _ROW + found)
            found += min(stop - start, LANES)
            start += LANES
    for k in range(LANES):
        near[np.uint64(found + k)] = _FAR
    return (found + LANES - 1) // LANES * LANES


@kernel
def find_neighbors(
    fish: np.ndarray,
    start: int,
    crowd: np.ndarray,
    grid: Grid,
    cells: np.ndarray,
    preferences: Preferences,
) -> None:
    """Sum up the neighbours of `fish`, which lie from `start` in the crowd, and in `cells` (n,).

    Each gets their mean velocity as its flow, the push from them as its aim, and the push from
    those about to touch it.
    """
    near = np.zeros((SIZE + 1) * _ROW, np.float32)
    runs = np.empty((MOST_RUNS, 2), np.int32)
    comforts, contacts, crushes, counts = np.zeros((4, BLOCK), np.float32)
    blind, own_kind, wary = F(preferences.blind), F(preferences.own_kind), F(preferences.wary)
    cell, found = -1, 0
    for block in range(len(fish)):
        for lane in range(BLOCK):
            # In easy company fish are loose about their distances. In a crush they insist on them.
            me = member(fish, block, lane)
            crush = ramp(me.reach / (CELL * me.spacing), 0.98, 0.74)
            comfort = COMFORT + _TEMPER * trait(me, SOCIABILITY) + _INSIST * crush
            comforts[lane], crushes[lane] = 0.5 * me.spacing * comfort, 1 + _SHOVE * crush
            contacts[lane] = (CONTACT + _BERTH * max(me.urgency, me.alarm)) ** 2
        for lane in range(BLOCK):
            me, k = member(fish, block, lane), np.uint64(start + block * BLOCK + lane)
            if not me.alive:
                continue
            if cells[block * BLOCK + lane] != cell:
                cell = cells[block * BLOCK + lane]
                found = _gather(crowd, runs, runs_around(grid, cell, runs), near)
            x, y, z = crowd[X, k], crowd[Y, k], crowd[Z, k]
            ux, uy, uz, size, reach, slowness = me.vx, me.vy, me.vz, me.size, me.reach, 1 / me.speed
            hx, hy, hz = ux * F(slowness), uy * F(slowness), uz * F(slowness)
            comfort, contact = comforts[lane], contacts[lane]
            seen = px = py = pz = vx = vy = vz = cx = cy = cz = F(0)
            for j in range(found):
                dx, dy, dz = near[j] - x, near[Y * _ROW + j] - y, near[Z * _ROW + j] - z
                distance = F(math.sqrt(dx * dx + dy * dy + dz * dz))
                inverse = F(1) / (distance + F(0.02))
                ahead = (dx * hx + dy * hy + dz * hz) * inverse
                sees = F((distance < reach) & (ahead > blind) & (distance > F(0)))
                larger = near[SIZE * _ROW + j] - size
                room = F(comfort) * (size + size + larger) + own_kind * abs(larger)
                room += wary * larger if larger > F(0) else F(0)
                push = room * (F(_BESIDE) + F(_IN_LINE) * ahead * ahead) * inverse - F(1)
                push = sees * (push if push > F(0) else F(_ATTRACTION) * push)
                seen += sees
                px, py, pz = px - dx * push, py - dy * push, pz - dz * push
                wx, wy = near[VX * _ROW + j] - ux, near[VY * _ROW + j] - uy
                wz = near[VZ * _ROW + j] - uz
                vx, vy, vz = vx + sees * wx, vy + sees * wy, vz + sees * wz
                # Where the two will pass closest, if that is soon.
                when = -(dx * wx + dy * wy + dz * wz) / (wx * wx + wy * wy + wz * wz + F(1e-3))
                when = min(max(when, F(-LOOK_AHEAD)), F(LOOK_AHEAD))
                dx, dy, dz = dx + wx * when, dy + wy * when, dz + wz * when
                squared = dx * dx + dy * dy + dz * dz
                touch = (contact - squared) / (F(2) * squared + F(0.03))
                touch = touch if touch > F(0) else F(0)
                cx, cy, cz = cx - dx * touch, cy - dy * touch, cz - dz * touch
            counts[lane], me.flow_x, me.flow_y, me.flow_z = seen, vx, vy, vz
            me.aim_x, me.aim_y, me.aim_z, me.touch_x, me.touch_y, me.touch_z = (
                px,
                py,
                pz,
                cx,
                cy,
                cz,
            )
        for lane in range(BLOCK):
            me, seen, shove = member(fish, block, lane), counts[lane], crushes[lane]
            share = F(1) / (seen + F(1))
            me.flow_x, me.flow_y = me.vx + me.flow_x * share, me.vy + me.flow_y * share
            me.flow_z = me.vz + me.flow_z * share
            me.aim_x, me.aim_y, me.aim_z = me.aim_x * shove, me.aim_y * shove, me.aim_z * shove
            me.haste = me.fright = me.dodge_x = me.dodge_y = me.dodge_z = F(0)
            me.company += F(0.35) * (seen - me.company)
            change = max(0.1 * (FOLLOWED - seen) / FOLLOWED, -0.2)
            me.reach = min(max(me.reach * (1 + change), CONTACT), grid.cell, CELL * me.spacing)
