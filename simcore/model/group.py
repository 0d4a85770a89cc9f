"""A group: fish that keep one formation and make one choice. A school is one group until split."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simcore.maneuvers.base import Maneuver
from simcore.model.escape import Mind
from simcore.model.formation import Flow, Formation, Outline, Stock, Survey, due_radii, strain
from simcore.model.hazards import Body
from simcore.model.pressure import find_pressure
from simcore.model.situation import Situation
from simcore.numerics.vec import ZERO, Vec, cross, ease, left_of, length, lerp, turned, unit

MILLS_BELOW = 0.36  # × cruise: asked for less than this, a group circles
_ROOM = 2.4  # the volume that a fish takes, in cubed spacings
_RADIUS = 1.25  # R, in radii of a sphere of the same volume
_STEEPEST = 0.6  # the sine of an outline's steepest tilt
_WHEEL = 4.5  # radians that a calm group's course can swing while it swims one radius
_WARINESS = (1.0, 0.7, 0.45)  # how far off a predator seems in each of its states
# (outward, forward): where large fish drift to, for each way of sorting.
_SORTING = {"size": (0.5, 0.0), "kind": (0.0, 1.0), "risk": (-1.0, 0.0)}


def sphere_radius(count: int, values: dict[str, Any]) -> float:
    """BL: the radius of a sphere that `count` calm fish would fill."""
    bulk = 1 + values["size_variation"] ** 2
    return values["spacing"] * (count * bulk * _ROOM * 3 / (4 * math.pi)) ** (1 / 3)


def calm_radius(count: int, values: dict[str, Any]) -> float:
    """R, in BL. A handful of fish still maneuver on the scale of a few body lengths."""
    return max(_RADIUS * sphere_radius(count, values), 2.0)


def outline_of(
    number: int, center: Vec, forward: Vec, radius: float, formation: Formation, sway: float
) -> Outline:
    """The outline that holds a sphere of this radius in a formation."""
    shape = formation.proportions
    scale = radius * formation.spacing * (formation.swell / math.prod(shape)) ** (1 / 3)
    left = left_of(forward)
    up = cross(forward, left)
    return Outline(
        number, center, forward, left, up, shape * scale, formation.bend, formation.ripple, sway
    )


@dataclass
class Group:
    number: int
    count: int
    outline: Outline
    velocity: Vec  # of its centre, through the water
    course: Vec  # the velocity last asked of it
    forward: Vec
    hand: float
    lane: Vec = ZERO  # its offset from the school's goal, in gaps between groups
    spacing: float = 1.0
    milling: float = 0.0
    mills: bool = False
    foe: int | None = None
    maneuver: Maneuver | None = None
    mind: Mind = field(default_factory=Mind)
    waves: set[int] = field(default_factory=set)  # the kinds of news still crossing it

    @property
    def center(self) -> Vec:
        return self.outline.center

    def shift(self, offset: Vec) -> None:
        self.outline = self.outline._replace(center=self.center + offset)

    def take_stock(self, survey: Survey, tallies: list[np.ndarray]) -> Stock:
        """Learn its place and pace from a survey."""
        shells = survey.shells.sum(axis=0)
        offset, velocity, moments = (sums.sum(axis=0).tolist() for sums in survey[1:])
        self.shift(Vec(*offset) * (1 / self.count))
        self.velocity = Vec(*velocity) * (1 / self.count)
        return Stock(shells, moments, sum(tallies[1:], tallies[0]))

    def pick_foe(self, bodies: list[Body]) -> None:
        """Attend to the nearest and fiercest predator, and do not switch for a trifle."""

        def remoteness(index: int) -> float:
            loyal = 0.8 if index == self.foe else 1.0
            return (
                length(bodies[index].place - self.center) * _WARINESS[bodies[index].state] * loyal
            )

        self.foe = min(range(len(bodies)), key=remoteness, default=None)

    def weigh_milling(self, now: Situation) -> None:
        """Mill once the goal asks for less than a slow swim, and stop once it asks for more."""
        self.mills = length(now.course()) < now.cruise * (0.7 if self.mills else MILLS_BELOW)
        self.mills &= length(now.goal_velocity) < 0.45 * now.cruise
        self.milling = lerp(self.milling, self.hand * self.mills, ease(now.dt, 0.5))

    def follow(self, formation: Formation, now: Situation, stock: Stock) -> Flow:
        """The flow that carries out a formation in this step."""
        assert self.maneuver
        course, pace, slow = formation.course, length(formation.course), 0.35 * now.cruise
        if pace > slow and length(self.course) > slow:
            # Wheel as one: a course that reversed through zero would scatter the headings.
            most = min(
                _WHEEL
                * max(length(now.goal_velocity), length(now.velocity), now.cruise)
                / now.radius,
                2.4,
            )
            most *= (1 + 14 * formation.urgency**2) * now.dt
            course = turned(unit(self.course, self.forward), course * (1 / pace), most) * pace
        self.course = course
        self.spacing = lerp(self.spacing, formation.spacing, ease(now.dt, 0.35 * now.period))
        outward, forward = _SORTING[now.values["sorting"]]
        pressure = np.zeros(len(stock.tally))
        find_pressure(stock.tally, self.count, pressure)
        return Flow(
            self.maneuver.number,
            now.time,
            course,
            *strain(stock.moments),
            due_radii(stock.shells, formation.hollow, self.outline.axes.y),
            pressure,
            # A handful of fish have no shape to keep, and their neighbours hold them together.
            min(formation.grip / now.period, 3.0) * self.count / (self.count + 8),
            formation.haste * now.cruise,
            formation.spin,
            formation.weave,
            outward,
            forward,
            formation.urgency,
        )

    def reshape(self, formation: Formation, now: Situation) -> None:
        """Set the outline that the next survey measures against."""
        if length(self.course) > 0.35 * now.cruise:
            way = _not_steep(unit(self.course, self.forward), self.forward)
            self.forward = turned(self.forward, way, (1.4 / now.period + 0.15) * now.dt)
        self.outline = outline_of(
            self.number,
            self.center,
            _not_steep(formation.facing or self.forward, self.forward),
            sphere_radius(self.count, now.values),
            formation,
            self.outline.sway + now.dt * 0.22 / (now.period + 1),
        )


def _not_steep(way: Vec, forward: Vec) -> Vec:
    if abs(way.z) <= _STEEPEST:
        return way
    flat = unit(Vec(way.x, way.y, 0.0), unit(Vec(forward.x, forward.y, 0.0), Vec(1.0, 0.0, 0.0)))
    return (flat * math.sqrt(1 - _STEEPEST**2))._replace(z=math.copysign(_STEEPEST, way.z))
