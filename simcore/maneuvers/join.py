"""Join (Podila 3.6.10): groups converge, jostle where they meet, and school as one."""

import numpy as np

from simcore.maneuvers.base import Maneuver, neighbor_distance, speed
from simcore.maneuvers.skitter import dart
from simcore.model.fish import place, places, trait
from simcore.model.formation import Formation
from simcore.model.situation import Cue, Situation, has_heard
from simcore.numerics.jit import kernel
from simcore.numerics.vec import Vec, length, ramp
from simcore.params import Param

_CONFUSION = 0.8  # s for which a fish jostles on entering the zone


@kernel
def _jostle(fish: np.ndarray, cue: Cue, center: Vec, zone: float, pace: float) -> None:
    """`mx` is how long a fish has been confused."""
    for i in range(len(fish)):
        me = fish[i]
        inside = length(place(me) - center) < zone * (1 + 0.2 * trait(me, 9))
        if (inside or me.mx > 0) and has_heard(me, cue):
            dart(me, 1.0 * me.mx, _CONFUSION, pace)
            me.mx += cue.time - cue.since


class Join(Maneuver):
    name = "join"
    number = 12
    summary = "Bring the groups together again"
    alarm = 0.2
    params = (
        Param("confusion_zone", 0.55, "Fish jostle within this of where they meet", "R", 0, 2),
        neighbor_distance(1.0, "once they have joined"),
        speed(1.3, "How fast the groups close on each other", 4),
    )

    def __init__(self, now: Situation, fish: np.ndarray) -> None:
        super().__init__(now, fish)
        self.busy = True
        fish["mx"] = 0
        self.farthest = float(np.linalg.norm(places(fish) - now.center, axis=1).max())

    def plan(self, now: Situation) -> Formation:
        closing = self.own(now, "speed")
        duration = self.farthest / (closing * now.cruise) + 0.7 * now.period
        self.busy = self.busy and self.age(now) < duration
        formation = now.calm(spacing=self.own(now, "neighbor_distance"))
        if self.busy:
            formation.haste = closing
            formation.grip = 2.0 + 1.5 * closing * ramp(self.age(now), duration, 0.6 * duration)
        return formation

    def steer(self, fish: np.ndarray, now: Situation) -> None:
        if self.busy:
            zone = self.own(now, "confusion_zone") * now.radius
            _jostle(fish, now.cue, now.center, zone, 1.3 * now.cruise)
