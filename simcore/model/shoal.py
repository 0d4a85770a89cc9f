"""One school's state, and the decisions that its groups make at each look."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcore.maneuvers import MANEUVERS
from simcore.maneuvers.base import Maneuver, near_foe
from simcore.maneuvers.split import lane_scale
from simcore.model.awareness import observe
from simcore.model.escape import ESCAPES, Mind, choose
from simcore.model.fish import ORDER, places
from simcore.model.group import Group, calm_radius
from simcore.model.hazards import Body
from simcore.model.senses import distances_to
from simcore.model.situation import Cue, Situation
from simcore.numerics.vec import ZERO, Vec, length, limited
from simcore.shots.settings import AUTO

EATEN = 255  # the group of a fish that is gone
LEAP = 3.0  # × burst speed: a goal that moves faster has been cut to a new place
_LEADING = 1.0  # BL: fish within this of the nearest to the threat are the leaders
_LOST_NEWS = 1.6  # × the wave's time, after which a fish that nobody told notices for itself


@dataclass(slots=True)
class Moment:
    """The world at one look, in a school's own body lengths."""

    values: dict[str, Any]
    since: float
    time: float
    dt: float
    goal: Vec
    goal_velocity: Vec
    bodies: list[Body]


@dataclass
class Shoal:
    origin: Vec  # scene units: places are kept near it, where float32 is precise
    body_length: float
    fish: np.ndarray  # (N,) FISH, in the grid's order
    intents: np.ndarray  # (N,) INTENT, likewise
    groups: list[Group]
    goal: Vec
    goal_velocity: Vec
    keyed: str = "school"
    parts: int = 1  # how many groups it was last divided into

    looked: float = 0.0  # when the fish last took aim
    looks: int = 0
    carried: Vec = ZERO  # how far the current has moved them since
    bitten: bool = False  # a fish has been taken since

    @property
    def living(self) -> int:
        return sum(group.count for group in self.groups)

    def from_scene(self, place: Vec) -> Vec:
        return (place - self.origin) * (1 / self.body_length)

    def to_scene(self, place: Vec) -> Vec:
        return self.origin + place * self.body_length

    def track_goal(self, goal: Vec, burst: float, dt: float) -> None:
        """Learn the goal's place and pace. A leap is a cut, and has no pace."""
        velocity = (goal - self.goal) * (1 / dt)
        if length(velocity) < LEAP * burst:
            self.goal_velocity = limited(velocity, burst)
        self.goal = goal

    def situation(self, group: Group, moment: Moment) -> Situation:
        values, goal = moment.values, moment.goal
        radius = calm_radius(group.count, values)
        if self.parts > 1:
            goal = goal + group.lane * lane_scale(values, calm_radius(self.living, values), radius)
        return Situation(
            values, Cue(group.number, moment.since, moment.time), moment.dt, values["speed"],
            radius, group.center, group.velocity, group.forward, goal, moment.goal_velocity,
            group.milling, group.hand, moment.bodies, group.foe,
        )  # fmt: skip

    def remove(self, index: int) -> None:
        """A fish is eaten. It keeps its last place."""
        group = next(group for group in self.groups if group.number == self.fish["group"][index])
        self.fish["alive"][index], self.fish["group"][index] = False, EATEN
        group.count -= 1
        self.bitten = True
        self.groups = [group for group in self.groups if group.count]

    def decide(self, moment: Moment) -> bool:
        """Follow the keys, or let each group choose. Returns whether the groups were remade."""
        before, self.keyed = self.keyed, moment.values["maneuver"]
        for group in self.groups:
            group.pick_foe(moment.bodies)
        if self.keyed == AUTO:
            return self._choose(moment)
        kind = MANEUVERS[self.keyed]
        doing = all(type(group.maneuver) is kind for group in self.groups)
        if (doing and before in (self.keyed, AUTO)) and kind.parts(moment.values) == self.parts:
            return False
        return self._order_all(kind, moment)

    def _choose(self, moment: Moment) -> bool:
        fish, apart = self.fish[: self.living], self.parts > 1
        nows, calm = [self.situation(group, moment) for group in self.groups], True
        for group, now in zip(self.groups, nows, strict=True):
            assert group.maneuver
            mind = group.mind
            mind.apart, mind.age = apart, group.maneuver.age(now)
            mind.periods = mind.age / now.period
            observe(group, now, fish)
            calm &= not (mind.attacked or group.maneuver.busy)
            calm &= mind.age > moment.values["auto.hold_time"]
        for group, now in zip(self.groups, nows, strict=True):
            assert group.maneuver
            mind, state = group.mind, group.maneuver.name
            mind.all_calm = calm and (state != "split" or mind.periods > 1.5)
            chosen = choose(state, group.maneuver.busy, mind, moment.values)
            mind.answered |= mind.struck and (chosen != state or state == "herd")
            if chosen == state:
                continue
            if chosen in ESCAPES or chosen == "split":
                mind.last_escape = chosen
            if chosen in ("split", "join") or (chosen == "school" and mind.all_calm):
                return self._order_all(MANEUVERS[chosen], moment)
            self._spread(now, fish["group"] == group.number if apart else slice(None))
            self._begin(group, MANEUVERS[chosen], now)
        return False

    def _order_all(self, kind: type[Maneuver], moment: Moment) -> bool:
        fish, parts = self.fish[: self.living], kind.parts(moment.values)
        remade = parts > 1 or self.parts > 1
        if self.parts > 1:
            self._regroup(Maneuver.divide(self.situation(self.groups[0], moment), fish), moment)
        now = self.situation(self.groups[0], moment)
        self._spread(now, slice(None))
        if parts > 1:
            self._regroup(kind.divide(now, fish), moment)
        for group in self.groups:
            self._begin(group, kind, self.situation(group, moment))
        return remade

    def _regroup(self, lanes: list[Vec], moment: Moment) -> None:
        """Make a group of the fish that now bear each number."""
        fish, parent = self.fish[: self.living], self.groups[0]
        everywhere, numbers = places(fish), fish["group"].copy()
        self.parts, self.groups = len(lanes), []
        for number, lane in enumerate(lanes):
            if len(members := everywhere[numbers == number]):
                center = Vec(*members.mean(axis=0).tolist())
                mind = Mind(
                    last_escape=parent.mind.last_escape,
                    unafraid=parent.mind.unafraid,
                    quiet=parent.mind.quiet,
                    foe=parent.mind.foe,
                    warned=parent.mind.warned,
                    answered=parent.mind.warned,
                )
                outline = parent.outline._replace(group=number, center=center)
                group = dataclasses.replace(
                    parent, number=number, count=len(members), outline=outline, lane=lane,
                    mind=mind, waves=set(),
                )  # fmt: skip
                group.pick_foe(moment.bodies)
                self.groups.append(group)

    def _spread(self, now: Situation, members: np.ndarray | slice) -> None:
        """Tell the fish nearest the threat at once, and the rest how long they may take to hear."""
        fish, body = self.fish[: self.living], near_foe(now)
        source = body.nose if body else now.center - now.forward * (2 * now.radius)
        distance = np.empty(len(fish), np.float32)
        distances_to(fish, source, distance)
        beyond = np.maximum(distance[members] - distance[members].min() - _LEADING, 0)
        delay = (_LOST_NEWS * beyond + 2 * np.sign(beyond)) / now.values["wave_speed"]
        due = fish["due"][:, ORDER]
        # One that is about to hear the last order hears this one then, in its stead.
        pending = np.where(due[members] > now.cue.since, due[members], math.inf)
        due[members] = np.minimum(now.time + delay, np.maximum(pending, now.time))

    def _begin(self, group: Group, kind: type[Maneuver], now: Situation) -> None:
        group.maneuver = kind(now, self.fish[: self.living])
        group.waves.add(ORDER)
