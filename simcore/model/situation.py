"""What a group knows in one step, and the calm course and shape that follow from it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from simcore.model.fish import ORDER, Fish
from simcore.model.formation import Formation
from simcore.model.hazards import Body
from simcore.numerics.jit import helper
from simcore.numerics.vec import Vec, clamp, dot, length, lerp, limited, mix, ramp, unit, wave

_CATCH_UP = 1.2  # × cruise spent on reaching a near goal; more for a far one
_DAWDLE = 0.55  # × the goal's pace: a school that is early slows to this, and does not turn back
_MILL = Vec(1.0, 1.0, 0.5)  # a milling school's proportions


class Cue(NamedTuple):
    """Which fish a maneuver's kernel steers, and when."""

    group: int
    since: float  # the time of the step before
    time: float


@helper
def has_heard(me: Fish, cue: Cue) -> bool:
    """Whether a fish is of the group, and has passed from alert to reaction."""
    return me["group"] == cue.group and me["due"][ORDER] <= cue.time


@dataclass(slots=True)
class Situation:
    """Places are in BL from the school's origin."""

    values: dict[str, Any]  # the school's settings now
    cue: Cue
    dt: float
    cruise: float
    radius: float  # R: the group's radius when calm
    center: Vec
    velocity: Vec
    forward: Vec  # the way it has been travelling
    goal: Vec
    goal_velocity: Vec
    milling: float  # 0 travelling, to 1 or -1 circling to the left or right
    hand: float  # 1 or -1: the side that this group favours
    bodies: list[Body]
    foe: int | None  # which of the bodies matters most

    @property
    def time(self) -> float:
        return self.cue.time

    @property
    def period(self) -> float:
        """T: the time to cruise one radius."""
        return self.radius / self.cruise

    def course(self, briskness: float = 1.0) -> Vec:
        """The velocity that keeps time with the goal."""
        error, pace = self.goal - self.center, length(self.goal_velocity)
        far = length(error) / self.radius
        most = min(
            briskness * self.cruise * (_CATCH_UP + far / 4), 0.7 * self.values["burst_speed"]
        )
        course = self.goal_velocity + limited(error * (1 / clamp(0.4 * self.period, 1, 3)), most)
        if pace > 0.4 * self.cruise:
            way = self.goal_velocity * (1 / pace)
            lack = max(_DAWDLE * pace - dot(course, way), 0.0)
            course = course + way * (
                lack * ramp(length(error) - 6, 5 * self.radius, 3 * self.radius)
            )
        return course

    def calm(self, briskness: float = 1.0, spacing: float = 1.0) -> Formation:
        """Schooling toward the goal, or milling round it."""
        course, mill = self.course(briskness), abs(self.milling)
        # The outline breathes, slowly enough that no fish has to hurry.
        slow = self.time / (self.period + 3)
        long = self.values["elongation"] * (1 + 0.12 * wave(0.19 * slow))
        tall = (1 + 0.1 * wave(0.27 * slow + 0.5)) / self.values["flatness"]
        extra = self.cruise * math.sqrt(max(briskness**2 - 1, 0.0))
        return Formation(
            course,
            mix(Vec(long, 1.0, tall), _MILL, mill),
            spacing=spacing,
            swell=lerp(1.0, 1.15, mill),
            hollow=0.4 * mill,
            spin=self.milling * self.cruise * briskness,
            weave=extra * (1 - mill),
            urgency=0.4 * ramp(length(course - self.velocity), 1.3 * self.cruise, 3 * self.cruise),
        )

    def travelling(self, course: Vec, spacing: float, share: float = 1.0) -> Formation:
        """The calm formation, with its course and its milling given up by `share`."""
        formation = self.calm(spacing=spacing)
        formation.course = mix(formation.course, course, share)
        formation.spin *= 1 - share
        formation.hollow *= 1 - share
        return formation

    def onward(self) -> Vec:
        """Toward the goal, but never slower than a swim, for maneuvers that cannot mill."""
        course = self.course()
        lack = max(0.6 * self.cruise - length(course), 0.0)
        return course + unit(course + self.forward * lack, self.forward) * lack
