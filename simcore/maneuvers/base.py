"""What every maneuver is: parameters, a formation for the group, and steering for each fish."""

from typing import Any, ClassVar

import numpy as np

from simcore.model.formation import Formation
from simcore.model.hazards import CHASE, Body
from simcore.model.situation import Situation
from simcore.numerics.vec import ZERO, Vec, length
from simcore.params import Param

_CONCERN = 4.5  # R: a predator farther than this from the centre is not what a maneuver is about
_IMAGINED_LENGTH = 6.0  # BL


def neighbor_distance(default: float, when: str) -> Param:
    return Param("neighbor_distance", default, f"Distance between fish {when}", "× calm", 0.6, 3)


def speed(default: float, tooltip: str, most: float = 6) -> Param:
    return Param("speed", default, tooltip, "× cruise", 0.5, most)


BRISKNESS = speed(1.0, "How briskly fish mill and catch up. Above 1 they weave to keep time", 3)


class Maneuver:
    """One performance by one group. Its state must be plain data, which checkpoints copy."""

    name: ClassVar[str]
    number: ClassVar[int]  # stored in .blend files and bakes: never change it
    summary: ClassVar[str]
    params: ClassVar[tuple[Param, ...]]
    alarm: ClassVar[float] = 0.0  # what hearing of it does to a fish, 0 to 1

    def __init__(self, now: Situation, fish: np.ndarray) -> None:
        """Begin. `fish` is the whole school; those of the group have yet to hear."""
        self.began = now.time
        self.busy = False  # at a stage that `auto` should not cut short

    @classmethod
    def parts(cls, values: dict[str, Any]) -> int:
        """How many groups the school must be in."""
        return 1

    @classmethod
    def divide(cls, now: Situation, fish: np.ndarray) -> list[Vec]:
        """Give every fish its group, and return each group's offset from the goal."""
        fish["group"] = 0
        return [ZERO]

    def plan(self, now: Situation) -> Formation:
        """What the group does as a whole in this step."""
        raise NotImplementedError

    def steer(self, fish: np.ndarray, now: Situation) -> None:
        """Change what some of the school want. Called on slices, from several threads."""

    def own(self, now: Situation, param: str) -> Any:
        """One of this maneuver's parameters."""
        return now.values[f"{self.name}.{param}"]

    def age(self, now: Situation) -> float:
        return now.time - self.began

    def threat(self, now: Situation, closing: float, rest: float) -> Body:
        """The predator, or an imagined one that gains on the group from behind.

        That closes at `closing` × cruise, until its nose is `rest` radii ahead of the centre.
        """
        if (body := near_foe(now)) is not None:
            return body
        nose = min(closing * now.cruise * self.age(now) - 1.5 * now.radius, rest * now.radius)
        return imagined(now.center + now.forward * nose, now.forward, now.onward())


def near_foe(now: Situation) -> Body | None:
    """The predator that matters most, if it is near enough to maneuver about."""
    if now.foe is None:
        return None
    body = now.bodies[now.foe]
    return body if length(body.place - now.center) < _CONCERN * now.radius + body.length else None


def imagined(nose: Vec, heading: Vec, velocity: Vec) -> Body:
    place = nose - heading * (_IMAGINED_LENGTH / 2)
    return Body(place, heading, velocity, _IMAGINED_LENGTH, False, CHASE)


def crossing_time(now: Situation) -> float:
    """Seconds for news to reach the last fish of the group."""
    return 2.8 * now.radius / now.values["wave_speed"] + 0.1
