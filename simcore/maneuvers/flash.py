"""Flash expansion (Podila 3.6.8): an outward burst, a rush back, and a skitter."""

from typing import NamedTuple

import numpy as np

from simcore.maneuvers.base import Maneuver, crossing_time, speed
from simcore.maneuvers.skitter import dart
from simcore.model.fish import ORDER, heading, place, trait, vec, want, wanted
from simcore.model.formation import Formation
from simcore.model.situation import Cue, Situation, has_heard
from simcore.numerics.jit import kernel
from simcore.numerics.vec import Vec, length, mix, ramp, unit
from simcore.params import Param

_USUAL_RADIUS = 7.0  # BL, of 500 fish: the school for which explosion_time is exact
_RETURN = 2.2  # explosion times that the way back takes


class Burst(NamedTuple):
    center: Vec
    duration: float
    pace: float  # BL/s
    back: float  # s from hearing until a fish is back
    startle_time: float
    cruise: float


@kernel
def _explode(fish: np.ndarray, cue: Cue, burst: Burst) -> None:
    """A fish's note is its own way out."""
    for i in range(len(fish)):
        me = fish[i]
        if not has_heard(me, cue):
            continue
        if me.due[ORDER] > cue.since:
            out = unit(place(me) - burst.center, heading(me))
            out = unit(out + Vec(trait(me, 6), trait(me, 7), trait(me, 8)) * 0.16, out)
            me.mx, me.my, me.mz = out.x, out.y, out.z
        age = cue.time - me.due[ORDER]
        share = ramp(age / (1 + 0.15 * trait(me, 9)), 1.25 * burst.duration, 0.9 * burst.duration)
        if share > 0:
            way = vec(me.mx, me.my, me.mz) * (burst.pace * (0.95 + 0.3 * trait(me, 10)))
            want(me, mix(wanted(me), way, share), 0.4 + 0.6 * share)
        else:
            dart(me, age - burst.back - 0.4 * trait(me, 9), burst.startle_time, 1.4 * burst.cruise)


class Flash(Maneuver):
    name = "flash"
    number = 10
    summary = "Burst outward, rush back and skitter. Plays once"
    alarm = 1.0
    params = (
        Param("explosion_time", 0.9, "How long 500 fish fly apart. A larger school takes longer, "
              "in step with its radius", "s", 0.1, 5),
        speed(4.5, "How fast the fish fly apart", 9),
        Param("startle_time", 0.6, "How long each fish skitters once it is back", "s", 0, 5),
    )  # fmt: skip

    def __init__(self, now: Situation, fish: np.ndarray) -> None:
        super().__init__(now, fish)
        self.busy = True
        self.center, self.velocity = now.center, now.velocity

    def plan(self, now: Situation) -> Formation:
        duration = self.own(now, "explosion_time") * max(now.radius / _USUAL_RADIUS, 0.7)
        back, startle = (1 + _RETURN) * duration + 0.4, self.own(now, "startle_time")
        age, pace = self.age(now), self.own(now, "speed") * now.cruise
        self.busy = self.busy and age < crossing_time(now) + back + startle + 0.4
        if not self.busy:
            return now.calm()
        center = self.center + self.velocity * (0.5 * min(age, crossing_time(now)))
        self.burst = Burst(center, duration, pace, back, startle, now.cruise)
        formation = now.calm()
        formation.course = now.goal_velocity * 0.6 + (formation.course - now.goal_velocity) * 0.3
        formation.spin *= 0.0 if length(now.goal_velocity) else 0.5
        formation.grip, formation.haste = 1.5 * now.period / duration, 0.55 * pace / now.cruise
        formation.urgency = 0.35
        # Those in front stop short of the middle, which their speed then fills.
        formation.hollow = 0.5 * ramp(age, back + crossing_time(now), 0.7 * back)
        return formation

    def steer(self, fish: np.ndarray, now: Situation) -> None:
        if self.busy:
            _explode(fish, now.cue, self.burst)
