"""Hourglass (Podila 3.6.7): pinched in the middle, the school pours from one lobe to the other.

Fish queue in their order from one flank to the other. The neck is a short stretch of that
queue, drawn out long and thin, and it moves down the queue: so those in it must hurry.
"""

import math
from typing import NamedTuple

import numpy as np

from simcore.maneuvers.base import Maneuver, neighbor_distance, speed
from simcore.maneuvers.herd import drive_axis, driven
from simcore.model.fish import place, places, want, wanted
from simcore.model.formation import Formation
from simcore.model.situation import Cue, Situation, has_heard
from simcore.numerics.jit import helper, kernel
from simcore.numerics.vec import Vec, clamp, cross, left_of, lerp, limited, mix, ramp, wave
from simcore.params import Param

_NECK_LENGTH = 1.0  # R
_WHOLE = 0.82  # R: the radius of a sphere that holds the whole calm group
_POURED = 0.3  # the share of the fish that cross


class Glass(NamedTuple):
    center: Vec
    course: Vec
    forward: Vec
    side: Vec  # the way the fish pour
    whole: float  # BL: the radius of a sphere of all the fish
    neck_length: float  # BL
    neck: float  # the share of the fish in the neck
    middle: float  # the place in the queue that is at the neck's middle
    pouring: float  # how fast that moves, per second
    rate: float  # per second
    pace: float  # BL/s
    share: float  # how far the glass has taken over from plain schooling


@helper
def _section(glass: Glass, queue: float) -> tuple[float, float]:
    """How far to the side a place in the queue lies, and the glass's radius there."""
    past, end = queue - glass.middle, glass.neck_length / 2
    thin = math.sqrt(4 / 3 * glass.whole**3 * glass.neck / glass.neck_length)
    if abs(past) <= glass.neck / 2:
        return end * past / (glass.neck / 2), thin * (0.8 + 2.4 * (past / glass.neck) ** 2)
    lobe = (1 - glass.middle if past > 0 else glass.middle) - glass.neck / 2
    radius = glass.whole * lobe ** (1 / 3)
    # The height to which a sphere is filled by this share of its volume.
    filled = clamp((abs(past) - glass.neck / 2) / lobe, 0.0, 1.0)
    height = 2 * wave(math.asin(1.9 * filled - 0.9) / (6 * math.pi))
    girth = radius * math.sqrt(max(1 - height * height, 0.0))
    return math.copysign(end + radius * (height + 0.73), past), girth


@kernel
def _pour(fish: np.ndarray, cue: Cue, glass: Glass) -> None:
    up = cross(glass.forward, left_of(glass.forward))
    for i in range(len(fish)):
        me = fish[i]
        if not has_heard(me, cue):
            continue
        aside, girth = _section(glass, 1.0 * me.mx)
        trail = 0.15 * glass.whole - 0.14 * aside * aside / glass.whole
        due = glass.side * aside + glass.forward * (me.my * girth + trail) + up * (me.mz * girth)
        way = limited((glass.center + due - place(me)) * glass.rate, glass.pace)
        crossing = ramp(abs(me.mx - glass.middle), 0.7 * glass.neck, 0.4 * glass.neck)
        way = way + glass.side * (crossing * glass.pouring * glass.neck_length / glass.neck)
        want(me, mix(wanted(me), glass.course + way, glass.share), 0.2 + 0.4 * crossing)


class Hourglass(Maneuver):
    name = "hourglass"
    number = 8
    summary = "Pinch into two lobes, with fish streaming across the neck. Plays once"
    alarm = 0.6
    params = (
        Param("waist", 0.13, "The share of the fish that are in the neck", "", 0.04, 0.3),
        Param("duration", 3.6, "How long the shape lasts", "T", 1, 20),
        neighbor_distance(0.85, "in the lobes"),
        speed(2.2, "The fastest that the school will be driven"),
    )

    def __init__(self, now: Situation, fish: np.ndarray) -> None:
        super().__init__(now, fish)
        self.busy = self.playing = True
        self.axis = drive_axis(now, self.threat(now, 1.3, -0.5), None)
        mine = np.flatnonzero(fish["group"] == now.cue.group)
        left = left_of(self.axis)
        frame = np.array([left * now.hand, self.axis, cross(self.axis, left)])
        aside, ahead, above = np.einsum("ij,nj->in", frame, places(fish)[mine] - now.center)
        order = np.argsort(aside)
        fish["mx"][mine[order]] = (np.arange(len(mine)) + 0.5) / len(mine)
        # Each slice across the queue keeps its own arrangement, scaled to a unit disc.
        for part in np.array_split(order, max(1, round(len(mine) ** (1 / 3)))):
            for note, values in (("my", ahead[part]), ("mz", above[part])):
                fish[note][mine[part]] = (values - values.mean()) / (2 * values.std() + 1e-6)

    def plan(self, now: Situation) -> Formation:
        duration = self.own(now, "duration") * now.period
        progress = self.age(now) / duration
        self.playing = self.playing and progress < 1
        self.busy = self.playing and self.age(now) < 1.5 * now.period
        if not self.playing:
            return now.calm()
        body = self.threat(now, closing=1.3, rest=-0.5)
        self.axis = drive_axis(now, body, self.axis)
        course = driven(now, body, self.axis, 0.5 * now.radius, self.own(now, "speed") * now.cruise)
        spacing, share = self.own(now, "neighbor_distance"), ramp(progress, 1.0, 0.85)
        side, middle = left_of(self.axis) * now.hand, 0.5 + _POURED * (0.5 - progress)
        whole, neck_length = _WHOLE * now.radius * spacing, _NECK_LENGTH * now.radius
        # The centroid lies toward the fuller lobe.
        neck = now.center - side * ((1 - 2 * middle) * (neck_length / 2 + whole))
        self.glass = Glass(
            neck, course, self.axis, side, whole, neck_length, self.own(now, "waist"), middle,
            _POURED / duration, max(2.6 / now.period, 0.6), 1.3 * now.cruise, share,
        )  # fmt: skip
        formation = now.travelling(course, lerp(1.0, spacing, share), share)
        formation.urgency = 0.4 * share
        return formation

    def steer(self, fish: np.ndarray, now: Situation) -> None:
        if self.playing:
            _pour(fish, now.cue, self.glass)
