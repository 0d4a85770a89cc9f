"""Encounters: in a school that is larger than an attack, the fish round each predator answer it.

An encounter sees a patch of the school as a small school of its own, so the same senses and the
same escape table choose its maneuver. That maneuver then shapes the hole round the predator.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from simcore.fish.berth import Answer, Hole, open_hole, startle
from simcore.fish.hazards import ATTACK, GIRTH, Body
from simcore.fish.senses import find_within, nearest_fish
from simcore.forms import lobes
from simcore.forms.situation import Moment, Situation
from simcore.maneuvers import MANEUVERS
from simcore.numerics.blocks import BLOCK
from simcore.numerics.vec import ZERO, Vec, ease, length, lerp, ramp, unit
from simcore.school.awareness import observe, raise_alarm
from simcore.school.escape import ESCAPES, Mind, Thresholds, choose

_LARGER = 1.5  # a school whose radius is this many predator lengths is larger than its attack
_PATCH = (7.0, 0.85)  # its radius: at least in BL, and in predator lengths
_NEAR = 3.2  # patch radii from the nearest fish within which a predator is met
_BLENDING = 0.35  # s in which one answer gives way to the next
_BURST = (0.8, 2.0)  # s for which a flash round the mouth holds, and after which it has closed
_CRIES = 4.0  # s between two waves of alarm, while an attack lasts
_FLASHING = Answer(warning=0.0, linger=0.0, sweep=0.0, spacing=1.0, fright=1.0)


def is_larger(count: int, radius: float, predator_length: float) -> bool:
    """Whether a cloud is too large for one alarm to take in all of it."""
    return count >= lobes.FEWEST and radius > _LARGER * predator_length


def patch_radius(predator_length: float) -> float:
    return max(_PATCH[0], _PATCH[1] * predator_length)


def hole_round(body: Body, now: Moment) -> Hole:
    radius = (GIRTH + now.settings.berth) * body.length
    biting = 1.0 * (body.biting and body.state == ATTACK)
    return Hole(body.place, body.heading, body.velocity, 0.42 * body.length, radius, biting)


@dataclass
class Encounter:
    began: float  # its present maneuver
    maneuver: str = "school"
    mind: Mind = field(default_factory=Mind)
    answer: Answer = field(default_factory=Answer)
    lunging: bool = False
    mouth: Vec = ZERO  # where the latest flash went off
    burst: float = -math.inf  # and when
    cried: float = -math.inf  # when its fish last sent out an alarm

    def meet(self, now: Situation, predator: int, fish: np.ndarray) -> Situation | None:
        """The situation of the patch that the predator is heading for, if it is near any fish."""
        body = now.bodies[predator]
        radius, ahead = patch_radius(body.length), body.nose + body.heading * (0.5 * body.length)
        index, nearest = nearest_fish(fish, ahead)
        if length(nearest - ahead) > _NEAR * radius + body.length:
            return None
        at = divmod(index, BLOCK)
        inward = unit(unit(nearest - body.nose, body.heading) + body.heading, body.heading)
        return dataclasses.replace(
            now,
            group=int(fish["group"][at]),
            radius=radius,
            center=nearest + inward * (0.9 * radius),
            velocity=Vec(*(float(fish[f"want_{axis}"][at]) for axis in "xyz")),
            count=self.mind.count,
            foe=predator,
        )

    def decide(self, patch: Situation, fish: np.ndarray) -> None:
        assert patch.foe is not None
        mind, body, state = self.mind, patch.bodies[patch.foe], self.maneuver
        observe(mind, state, patch, fish, 1.1 * patch.radius)
        mind.on_edge = False
        mind.age = patch.time - self.began
        mind.periods, mind.apart, mind.all_calm = (
            mind.age / patch.period,
            state == "split",
            not mind.attacked,
        )
        within_reach = length(patch.center - body.nose) < patch.radius + 1.2 * body.length
        mind.lunged = body.lunging and within_reach and not self.lunging
        self.lunging = body.lunging and within_reach
        # An escape travels on with an attack. After a flash, the fish ahead choose for themselves.
        busy = state in ESCAPES and mind.attacked and mind.periods < 3
        if state == "flash" and mind.age > _BURST[1]:
            busy = mind.answered = False
        chosen = choose(state, busy, mind, Thresholds(patch.settings.values))
        mind.answered |= mind.struck and (chosen != state or state == "herd")
        if chosen in ESCAPES or chosen == "split":
            mind.last_escape = chosen
        if chosen == "flash" and (chosen != state or mind.lunged):
            self.mouth, self.burst = body.nose + body.velocity * 0.3, patch.time
            self.began = patch.time
        if self.burst == patch.time or (mind.warned and patch.time > self.cried + _CRIES):
            self._cry(patch, body, fish)
        if chosen != state:
            self.maneuver, self.began = chosen, patch.time
        share, due = ease(patch.dt, _BLENDING), MANEUVERS[chosen].answer
        self.answer = Answer(*(lerp(a, b, share) for a, b in zip(self.answer, due, strict=True)))

    def _cry(self, patch: Situation, body: Body, fish: np.ndarray) -> None:
        """Send a wave of alarm out from the fish before its mouth."""
        who, self.cried = np.empty(len(fish) * BLOCK, np.int32), patch.time
        found = find_within(fish, patch.group, body.nose + body.velocity * 0.3, patch.radius, who)
        raise_alarm(fish, who[:found], patch.time)

    def steering(self, body: Body, now: Moment) -> Callable[[np.ndarray], None]:
        """What makes some fish carry it out."""
        hole, answer, number = hole_round(body, now), self.answer, MANEUVERS[self.maneuver].number
        flash, age, speed = MANEUVERS["flash"], now.time - self.burst, now.settings.wave_speed
        widest = flash.answer.burst * max(hole.radius, 0.4 * body.length)
        radius = min(widest * ramp(age, _BURST[1], _BURST[0]), speed * (age + now.dt))
        burst = Hole(self.mouth, body.heading, ZERO, 0.0, radius, hole.biting)
        inner, outer = speed * age * 2, min(speed * (age + now.dt) * 2, 1.2 * widest)

        def steer(fish: np.ndarray) -> None:
            open_hole(fish, hole, answer, number, now.time)
            if radius > 0:
                open_hole(fish, burst, _FLASHING, flash.number, now.time)
                startle(fish, burst.center, inner, outer, flash.number)

        return steer
