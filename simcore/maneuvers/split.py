"""Split (Podila 3.6.9): the school breaks into groups, which swim on apart."""

import math
from typing import Any

import numpy as np

from simcore.maneuvers.base import Maneuver, near_foe, neighbor_distance, speed
from simcore.model.fish import places
from simcore.model.formation import Formation
from simcore.model.situation import Situation
from simcore.numerics.vec import UP, Vec, left_of, length, level, limited, ramp, unit
from simcore.params import Param

_LEAST_GAP = 5.0  # BL: nearer than this, two groups read as one


class Split(Maneuver):
    name = "split"
    number = 11
    summary = "Break into groups that swim on apart"
    alarm = 0.8
    params = (
        Param("groups", 2, "How many groups", "", 2, 12),
        speed(2.0, "How fast the groups part"),
        Param("distance", 1.3, "The gap between the groups", "R", 0.3, 10),
        neighbor_distance(0.9, "within a group"),
    )

    @classmethod
    def parts(cls, values: dict[str, Any]) -> int:
        return values["split.groups"]

    @classmethod
    def divide(cls, now: Situation, fish: np.ndarray) -> list[Vec]:
        """Equal wedges, cut along the predator's line. Offsets are for a gap of one."""
        count, body = cls.parts(now.values), near_foe(now)
        ahead = unit(level(body.heading if body else now.forward), now.forward)
        left = left_of(ahead)
        x, y = np.einsum("ij,nj->in", np.array([ahead, left]), places(fish) - now.center)
        order = np.argsort(np.arctan2(y / (y.std() + 1e-6), x / (x.std() + 1e-6)) % math.tau)
        fish["group"][order] = np.arange(len(fish)) * count // len(fish)
        lanes: list[Vec] = []
        for angle in (math.tau * (group + 0.5) / count for group in range(count)):
            lane = ahead * math.cos(angle) + left * math.sin(angle)
            lane = lane + UP * (0.2 * (-1) ** len(lanes) * (count > 3))
            uneven = 1.12 + 0.12 * math.sin(2.4 * len(lanes) + now.hand)
            lane = lane + ahead * (0.2 * math.sin(3.7 * len(lanes) + now.hand) * (count < 4))
            lanes.append(lane * (0.5 * uneven / math.sin(math.pi / count)))
        return lanes

    def plan(self, now: Situation) -> Formation:
        error, most = now.goal - now.center, self.own(now, "speed") * now.cruise
        course = now.goal_velocity + limited(error * 1.2, 2 * most)
        course = limited(course, max(most, 1.2 * length(now.goal_velocity)))
        parting = ramp(length(error), 0.15 * now.radius, 0.6 * now.radius)
        self.busy = parting > 0.5 and self.age(now) < 3 * now.period
        formation = now.travelling(course, self.own(now, "neighbor_distance"), parting)
        formation.grip, formation.urgency = 2.5, 0.35 * parting
        return formation


def lane_scale(values: dict[str, Any], whole: float, part: float) -> float:
    """BL between the centres of neighbouring groups, given the school's radius and a group's."""
    return 1.9 * part + max(values["split.distance"] * whole, _LEAST_GAP)
