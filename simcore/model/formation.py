"""The shape of a group: measuring it, and the gentle flow that keeps it.

Neighbours alone pass a squeeze along too slowly for thousands of fish, and a pull to the centre
would pack a large school tighter than a small one. So a group is compared with an ellipsoid of
the right volume, and each fish drifts the way that evens out the difference.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcore.model.fish import ORDER, place, trait, vec, velocity, want
from simcore.model.pressure import count_in, relief
from simcore.numerics.jit import helper, kernel
from simcore.numerics.vec import Vec, clamp, dot, length, limited, wave

BLOCK = 256  # fish summed together: fixed, so that sums do not depend on the number of threads
SHELLS = 32  # of the radial histogram
OUTERMOST = 2.0  # the last shell's radius, in the ellipsoid's; it also takes all beyond
_SHELL = OUTERMOST / SHELLS
_STRAY = 1.2  # a fish farther out than this counts no more toward the group's proportions
_RAGGED = 1.0  # BL that the few most independent fish stray beyond their place
_LOST = 2.5  # a fish farther out than this hurries back
_LONELY = 0.22  # the share of the way to the centre that a fish with no company makes for
_TURN_LAG = 0.32  # s by which a fish's heading trails a steady turn


@dataclass
class Formation:
    """What a maneuver asks of its group as a whole."""

    course: Vec  # the velocity of the centre, BL/s
    proportions: Vec  # length, width and height, in any unit
    facing: Vec | None = None  # the way its length points; along the course if None
    spacing: float = 1.0  # × calm
    swell: float = 1.0  # × the volume that the fish need
    hollow: float = 0.0  # the empty core's radius, as a share of the whole
    bend: float = 0.0  # how far the flanks trail, as a share of the half-length
    ripple: float = 1.0  # how far the outline departs from an ellipsoid
    spin: float = 0.0  # BL/s round the vertical, anticlockwise from above
    weave: float = 0.0  # BL/s from side to side, in a wave that runs down the group
    grip: float = 2.0  # how fast the shape is restored, per T
    haste: float = 0.9  # the most speed spent on that, × cruise
    urgency: float = 0.0


class Outline(NamedTuple):
    """A group's ellipsoid, with the warps that keep it from looking like one."""

    group: int
    center: Vec
    forward: Vec
    left: Vec
    up: Vec
    axes: Vec  # half its length, width and height
    bend: float
    ripple: float
    sway: float  # the phase of its undulation, in turns


class Survey(NamedTuple):
    """Sums over each block of fish, for one group."""

    shells: np.ndarray  # (blocks, SHELLS): fish in each shell
    offset: np.ndarray  # (blocks, 3): from the outline's centre
    velocity: np.ndarray  # (blocks, 3)
    moments: np.ndarray  # (blocks, 6): xx yy zz xy xz yz, in the ellipsoid's own measure


class Stock(NamedTuple):
    """What a survey found of a group's shape."""

    shells: np.ndarray
    moments: list[float]
    tally: np.ndarray


class Flow(NamedTuple):
    """The velocity field that a formation sets up."""

    maneuver: int
    time: float
    course: Vec
    strain_x: Vec  # the rows of the matrix that restores the proportions
    strain_y: Vec
    strain_z: Vec
    due_radius: np.ndarray  # (SHELLS + 1,): where the fish at each shell's edge belong
    pressure: np.ndarray
    rate: float  # per second
    haste: float  # BL/s
    spin: float
    weave: float
    outward: float  # how far a fish moves out from the centre for each BL of extra size
    forward: float  # the same, toward the front
    urgency: float


def empty_survey(count: int) -> Survey:
    return Survey(*(np.zeros((-(-count // BLOCK), width)) for width in (SHELLS, 3, 3, 6)))


@helper
def _within(outline: Outline, offset: Vec) -> Vec:
    """An offset from the centre, in a measure that makes the outline a unit sphere."""
    u = dot(offset, outline.forward) / outline.axes.x
    v = dot(offset, outline.left) / outline.axes.y
    w = dot(offset, outline.up) / outline.axes.z
    u += outline.bend * (min(v * v, 1.5) - 0.2)
    along, sway, ripple = clamp(u, -1.3, 1.3), outline.sway, outline.ripple
    girth = 1 + ripple * (0.16 * wave(0.45 * along + 0.61 * sway) - 0.14 * along)
    v = v * girth + ripple * 0.2 * wave(0.5 * along + sway)
    w = w * girth + ripple * 0.24 * wave(0.4 * along + 0.3 * clamp(v, -1.3, 1.3) + 0.77 * sway)
    return Vec(u, v, w)


@kernel
def survey_group(
    fish: np.ndarray,
    start: int,
    outline: Outline,
    survey: Survey,
    tally: np.ndarray,
    within: np.ndarray,
) -> None:
    """Add `fish` (n,), from `start` in the school, to a survey; note each in `within` (n, 3)."""
    for i in range(len(fish)):
        me = fish[i]
        if me.group != outline.group:
            continue
        block = (start + i) // BLOCK
        offset = place(me) - outline.center
        at = _within(outline, offset)
        within[i, 0], within[i, 1], within[i, 2] = at.x, at.y, at.z
        survey.shells[block, int(min(length(at) / _SHELL, SHELLS - 1.0))] += 1
        count_in(tally, at)
        at = limited(at, _STRAY)
        _add(survey.offset, block, 0, offset)
        _add(survey.velocity, block, 0, velocity(me))
        _add(survey.moments, block, 0, Vec(at.x * at.x, at.y * at.y, at.z * at.z))
        _add(survey.moments, block, 3, Vec(at.x * at.y, at.x * at.z, at.y * at.z))


@kernel
def measure_depths(points: np.ndarray, outline: Outline, depths: np.ndarray) -> None:
    """Fill `depths` (n,) for offsets `points` (n, 3): 0 at the centre and 1 on the outline."""
    for i in range(len(points)):
        depths[i] = length(_within(outline, Vec(points[i, 0], points[i, 1], points[i, 2])))


@helper
def _add(sums: np.ndarray, block: int, column: int, value: Vec) -> None:
    sums[block, column] += value.x
    sums[block, column + 1] += value.y
    sums[block, column + 2] += value.z


def due_radii(shells: np.ndarray, hollow: float, width: float) -> np.ndarray:
    """Where the fish at each shell's edge would lie if the outline were evenly filled."""
    inside = np.zeros(SHELLS + 1)
    np.cumsum(shells, out=inside[1:])
    inside /= inside[-1]
    # The core is a little denser and the edge thins out, as in a real school.
    inside **= 1 + min(0.7 / width, 0.2)
    return np.cbrt(hollow**3 + inside * (1 - hollow**3)) * (
        0.98 + min(0.7 / width, 0.14) * inside**10
    )


def strain(moments: list[float]) -> tuple[Vec, Vec, Vec]:
    """The rows of the volume-keeping stretch that would make these moments a sphere's."""
    scale = 1.5 / (moments[0] + moments[1] + moments[2] + 1e-9)
    xx, yy, zz, xy, xz, yz = (-scale * moment for moment in moments)
    return Vec(0.5 + xx, xy, xz), Vec(xy, 0.5 + yy, yz), Vec(xz, yz, 0.5 + zz)


@kernel
def hold_formation(fish: np.ndarray, outline: Outline, flow: Flow, within: np.ndarray) -> None:
    """Set what each of `fish` (n,) wants. One that has not heard the order yet carries on."""
    for i in range(len(fish)):
        me = fish[i]
        if me.group != outline.group or me.due[ORDER] > flow.time:
            continue
        at = vec(within[i, 0], within[i, 1], within[i, 2])
        radius = length(at) + 1e-6
        shell = min(radius / _SHELL, SHELLS - 1e-3)
        inner = flow.due_radius[int(shell)]
        due = inner + (flow.due_radius[int(shell) + 1] - inner) * (shell - int(shell))
        near = at * min(1.0, _STRAY / radius)
        shift = Vec(dot(flow.strain_x, near), dot(flow.strain_y, near), dot(flow.strain_z, near))
        loner = min(_RAGGED / outline.axes.y, 0.2) * outline.ripple * trait(me, 12) ** 7
        loner -= _LONELY * max(1 - 0.5 * me.company, 0.0)
        shift = shift + at * (due / radius - 1 + loner + flow.outward * (me.size - 1))
        shift = shift + relief(flow.pressure, at) + Vec(flow.forward * (me.size - 1), 0.0, 0.0)
        drift = (
            outline.forward * (shift.x * outline.axes.x)
            + outline.left * (shift.y * outline.axes.y)
            + outline.up * (shift.z * outline.axes.z)
        )
        way = flow.course + limited(drift * flow.rate, flow.haste * clamp(radius / _LOST, 1.0, 2.5))
        if flow.spin != 0:
            spin = flow.spin * (1 + 0.12 * trait(me, 1))
            way = way + _circling(place(me) - outline.center, spin, outline.axes.y)
        if flow.weave != 0:
            way = way + outline.left * (flow.weave * wave(0.3 * flow.time + 0.4 * at.x))
        want(me, way, flow.urgency)
        me.maneuver = flow.maneuver


@helper
def _circling(offset: Vec, spin: float, radius: float) -> Vec:
    """Round the vertical, slower in the core, and aimed inward enough to hold the circle."""
    out = math.sqrt(offset.x * offset.x + offset.y * offset.y) + 1e-3
    speed = spin * min(1.0, 0.32 + 1.4 * out / radius)
    lead = min(abs(speed) * _TURN_LAG / out, 0.35) * abs(speed)
    return Vec(-offset.y * speed - offset.x * lead, offset.x * speed - offset.y * lead, 0.0) * (
        1 / out
    )
