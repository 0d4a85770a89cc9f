"""Avoid (Podila 3.6.2): the whole school turns away, and keeps its distance."""

import math

import numpy as np

from simcore.maneuvers.base import Maneuver, imagined, neighbor_distance, speed
from simcore.model.formation import Formation
from simcore.model.hazards import Body
from simcore.model.situation import Situation
from simcore.numerics.vec import ZERO, Vec, across, dot, left_of, length, level, ramp, unit
from simcore.params import Param

_FORESIGHT = 0.5  # T ahead that the school reads a predator's motion


def distance(default: float) -> Param:
    return Param("distance", default, "How far the school's centre tries to stay", "R", 0.5, 10)


def way_clear(now: Situation, bodies: list[Body], berth: float, pace: float) -> tuple[Vec, float]:
    """The course at `pace` × cruise that skirts the bodies, and how much it is needed, 0 to 1."""
    onward, away, worry = unit(now.course(), now.forward), ZERO, 0.0
    for body in bodies:
        offset = now.center - body.place
        far = length(offset)
        motion = body.velocity - now.goal_velocity
        offset = offset - motion * min(_FORESIGHT * now.period, 0.5 * far / (length(motion) + 1e-6))
        near = ramp(min(far, length(offset)), 1.35 * berth, 0.8 * berth)
        away = away + unit(Vec(offset.x, offset.y, 0.5 * offset.z), now.forward) * near
        worry = max(worry, near)
    away = unit(away, now.forward)
    # A goal behind the predator is reached round the side that the school already leans to.
    side = unit(level(across(onward + now.forward, away)), left_of(away) * now.hand)
    blocked = max(-dot(onward, away), 0.0)
    way = onward + (away * (blocked + 2.2 * worry) + side * blocked) * math.sqrt(worry)
    return unit(way, away) * (pace * now.cruise), worry


class Avoid(Maneuver):
    name = "avoid"
    number = 2
    summary = "Veer away from the predator as one"
    alarm = 0.4
    params = (
        distance(2.2),
        neighbor_distance(0.85, "while avoiding"),
        speed(1.25, "How fast the school moves off"),
    )
    urgency = 0.1

    def __init__(self, now: Situation, fish: np.ndarray) -> None:
        super().__init__(now, fish)
        self.lead = now.center - now.goal

    def plan(self, now: Situation) -> Formation:
        berth = self.own(now, "distance") * now.radius
        behind = left_of(now.forward) * (0.25 * now.hand * berth) - now.forward * (0.4 * berth)
        phantom = imagined(now.goal + self.lead + behind, now.forward, now.goal_velocity)
        course, worry = way_clear(now, now.bodies or [phantom], berth, self.own(now, "speed"))
        # The first reaction is a dash, however far off the predator is.
        share = max(ramp(worry, 0.0, 0.5), ramp(self.age(now) - 1, now.period, 0.5 * now.period))
        formation = now.travelling(course, self.own(now, "neighbor_distance"), share)
        formation.urgency = self.urgency * share
        return formation
