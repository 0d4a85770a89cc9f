"""How fish learn of a predator: by sight, by the lateral line, and from each other (Podila 3.4)."""

import math
from typing import NamedTuple

import numpy as np

from simcore.model.fish import heading, place
from simcore.numerics.grid import MOST_RUNS, Grid, runs_around
from simcore.numerics.jit import helper, kernel
from simcore.numerics.vec import Vec, dot, length

SEES, FEELS = 1, 2  # bits of what `perceive` finds for a fish

FELT = 2.5  # the least ripple force that a fish notices
_HIDING = 0.6  # BL: the side of the patch of view that one fish covers
_DARK_BELOW = 0.45  # sine of 27°: more steeply below, a dark back is lost against the deep


class Presence(NamedTuple):
    """A predator, as the senses need it."""

    group: int  # whose senses
    nose: Vec
    length: float
    wake: float  # its ripple force at no distance
    vision_range: float
    blind: float  # the cosine of half a fish's field of view
    nearest: float  # roughly how far the nearest fish is, which sets how much one fish hides


@helper
def ripple_force(wake: float, body_length: float, distance: float) -> float:
    """F_iR. A moving body is a dipole, whose flow falls with the cube of the distance."""
    return wake / (1 + (distance / body_length) ** 3)


@helper
def _line_of_sight(direction: Vec, presence: Presence, lines: int) -> int:
    """Which of `lines` holds a unit direction from the predator."""
    fine = presence.nearest / _HIDING
    a, b = int((direction.x + 1) * fine), int((direction.y + 1) * fine)
    c = int((direction.z + 1) * fine)
    return (a * 73856093 ^ b * 19349663 ^ c * 83492791) & (lines - 1)


@kernel
def perceive(
    fish: np.ndarray, presence: Presence, depth: np.ndarray, distance: np.ndarray, found: np.ndarray
) -> None:
    """Fill `distance` (n,) to the predator's nose, and the bits `found` (n,).

    A fish sees nothing if another stands before it on its line to the predator. `depth`, whose
    length is a power of two, is room for the nearest fish on each line.
    """
    for line in range(len(depth)):
        depth[line] = 1e30
    lines = np.empty(len(fish), np.int32)
    for i in range(len(fish)):
        if fish[i].group != presence.group:
            lines[i], distance[i], found[i] = 0, np.inf, 0
            continue
        offset = place(fish[i]) - presence.nose
        far = length(offset) + 1e-6
        away = offset * (1 / far)
        lines[i] = _line_of_sight(away, presence, len(depth))
        depth[lines[i]] = min(depth[lines[i]], far)
        in_view = (far < presence.vision_range) & (-dot(away, heading(fish[i])) >= presence.blind)
        feels = ripple_force(presence.wake, presence.length, far) >= FELT
        distance[i], found[i] = far, SEES * (in_view & (away.z < _DARK_BELOW)) + FEELS * feels
    for i in range(len(fish)):
        if distance[i] > depth[lines[i]] + _HIDING:
            found[i] &= FEELS


class News(NamedTuple):
    """Something that is passing through a group."""

    kind: int  # ORDER or WARNING
    group: int
    since: float  # the time of the step before
    time: float
    speed: float  # BL/s
    alarm: float  # what hearing it does to a fish


@kernel
def relay(fish: np.ndarray, grid: Grid, cells: np.ndarray, order: np.ndarray, news: News) -> int:
    """Let each of `fish` (N,) that hears in this step tell its neighbours (Podila 3.4.3).

    The news takes its time over each gap, so it crosses the school at the same speed at any
    frame rate. Returns how many have yet to hear.
    """
    queue, runs = np.empty(len(fish), np.int32), np.empty((MOST_RUNS, 2), np.int32)
    queued = waiting = 0
    for i in range(len(fish)):
        if fish[i].group == news.group and fish[i].due[news.kind] > news.since:
            queue[queued] = i
            queued += fish[i].due[news.kind] <= news.time
            waiting += 1
    done = 0
    while done < queued:
        me = fish[queue[done]]
        me.alarm = max(me.alarm, news.alarm)
        heard = me.due[news.kind]
        for run in range(runs_around(grid, cells[order[queue[done]]], runs)):
            for j in range(runs[run, 0], runs[run, 1]):
                other = fish[j]
                due = other.due[news.kind]
                if due <= news.time or other.group != news.group:
                    continue
                gap = math.sqrt(
                    (other.x - me.x) ** 2 + (other.y - me.y) ** 2 + (other.z - me.z) ** 2
                )
                if gap < 2 * grid.cell:
                    other.due[news.kind] = min(due, heard + gap / news.speed)
                    if other.due[news.kind] <= news.time:
                        queue[queued] = j
                        queued += 1
        done += 1
    return waiting - queued


@kernel
def distances_to(fish: np.ndarray, point: Vec, distance: np.ndarray) -> None:
    """Fill `distance` (n,) with how far each fish is from a point."""
    for i in range(len(fish)):
        distance[i] = length(place(fish[i]) - point)
