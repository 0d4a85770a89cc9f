"""School: the calm state, with the three dials of Podila's plug-in (3.7)."""

from simcore.maneuvers.avoid import way_clear
from simcore.maneuvers.base import BRISKNESS, Maneuver, neighbor_distance
from simcore.model.formation import Formation
from simcore.model.situation import Situation
from simcore.numerics.vec import mix
from simcore.params import Param


class Schooling(Maneuver):
    name = "school"
    number = 0
    summary = "Swim calmly to the goal, and mill round it if it stands still"
    params = (
        neighbor_distance(1.0, "while schooling"),
        BRISKNESS,
        Param("avoid", 0.0, "0 only dodges a predator's body; 1 gives it a wide berth", "", 0, 1),
    )

    def plan(self, now: Situation) -> Formation:
        formation = now.calm(self.own(now, "speed"), self.own(now, "neighbor_distance"))
        if (avoid := self.own(now, "avoid")) > 0:
            berth = avoid * now.values["avoid.distance"] * now.radius
            course, worry = way_clear(now, now.bodies, berth, now.values["avoid.speed"])
            formation.course = mix(formation.course, course, worry)
            formation.spin *= 1 - worry
        return formation
