"""Skitter (Podila 3.5): each fish darts to and fro for a moment, and falls back into line."""

import math

import numpy as np

from simcore.maneuvers.base import Maneuver, crossing_time, speed
from simcore.model.fish import ORDER, Fish, trait, want, wanted
from simcore.model.formation import Formation
from simcore.model.situation import Cue, Situation, has_heard
from simcore.numerics.jit import helper, kernel
from simcore.numerics.vec import EAST, Vec, left_of, level, mix, ramp, unit, wave
from simcore.params import Param

_DART = 0.42  # s that one dart lasts, on average


@helper
def dart(me: Fish, age: float, duration: float, pace: float) -> None:
    """Zigzag across what a fish wants, `age` seconds into a skitter. `pace` is in BL/s."""
    if not 0 <= age < duration:
        return
    # The first dart is the shortest, so the zigzag stays about the fish's old line.
    leg = np.floor(age / (_DART * (1 + 0.25 * trait(me, 6))) + 0.3)
    side = math.copysign(1.0, trait(me, 7)) * (1 - 2 * (leg % 2))
    turns = side * (0.2 + 0.05 * wave(3 * trait(me, 8) + 0.37 * leg))
    ahead = unit(level(wanted(me)), EAST)
    way = ahead * wave(turns + 0.25) + left_of(ahead) * wave(turns)
    way = way + Vec(0.0, 0.0, 0.3 * wave(5 * trait(me, 9) + 0.41 * leg))
    share = ramp(age, duration, 0.8 * duration)
    want(me, mix(wanted(me), way * pace, share), 1.0)


@kernel
def _skitter(fish: np.ndarray, cue: Cue, duration: float, pace: float) -> None:
    for i in range(len(fish)):
        if has_heard(fish[i], cue):
            dart(fish[i], cue.time - fish[i].due[ORDER], duration, pace)


class Skitter(Maneuver):
    name = "skitter"
    number = 4
    summary = "Dart every way for a moment, then fall back into line. Plays once"
    alarm = 1.0
    params = (
        Param("startle_time", 1.3, "How long each fish keeps darting", "s", 0.2, 10),
        speed(2.0, "How fast the darts are"),
    )

    def plan(self, now: Situation) -> Formation:
        self.busy = self.age(now) < crossing_time(now) + self.own(now, "startle_time")
        return now.calm()

    def steer(self, fish: np.ndarray, now: Situation) -> None:
        if self.age(now) < 3 * crossing_time(now) + self.own(now, "startle_time"):
            pace = self.own(now, "speed") * now.cruise
            _skitter(fish, now.cue, self.own(now, "startle_time"), pace)
