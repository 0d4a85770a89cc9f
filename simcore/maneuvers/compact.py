"""Compact (Podila 3.6.1): the same course, closer together."""

from simcore.fish.berth import Answer
from simcore.forms.situation import Formation, Situation
from simcore.maneuvers.base import Maneuver, briskness, neighbor_distance


class Compact(Maneuver):
    name = "compact"
    number = 1
    summary = "Close ranks and swim on"
    alarm = 0.3
    answer = Answer(spacing=0.7)

    neighbor_distance = neighbor_distance(0.74, "once they have closed ranks")
    speed = briskness()

    def plan(self, now: Situation) -> Formation:
        return now.calm(self.speed, self.neighbor_distance)
