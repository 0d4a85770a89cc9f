"""A predator that hunts by itself (Podila 3.3): it circles, chases, and attacks."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simcore.model.fish import places
from simcore.model.group import Group, calm_radius
from simcore.model.hazards import ATTACK, CHASE, PRESENCE
from simcore.model.predator import Predator
from simcore.model.scenery import Walls, first_wall, slide
from simcore.model.shoal import Shoal
from simcore.model.targets import FICKLE, Sight, choose_target
from simcore.numerics.triangles import DEPTH
from simcore.numerics.vec import (
    EAST,
    UP,
    ZERO,
    Vec,
    across,
    clamp,
    dot,
    ease,
    left_of,
    length,
    lerp,
    level,
    limited,
    ramp,
    unit,
)
from simcore.shots.settings import AUTO, PREDATOR_STATES

_ORBIT = (3.8, 1.8)  # R from the centre as it begins to circle, and after closing in
_CLOSING_IN = 7.0  # s
_RUN_UP = 3.1  # R from the centre at which a charge begins
_ACCELERATION = 1.1  # its own lengths a second, each second
_STEEPEST = 1.15  # radians
_TASTE = {
    "fish": 3,
    "center": 1,
    "back": 3,
    "bottom": 4,
    "left": 2,
    "right": 2,
    "front": 2,
    "top": 1,
}
LINING_UP, CHARGING, LEAVING = range(3)


class Prey(NamedTuple):
    """A school, and the water that it is in, in its own body lengths."""

    shoal: Shoal
    values: dict[str, Any]
    water: tuple[float, float]
    walls: Walls | None


class Quarry(NamedTuple):
    """The group that is being hunted, from the hunter, in the hunter's own lengths."""

    offset: Vec
    velocity: Vec
    forward: Vec
    radius: float


@dataclass
class Hunter:
    body: Predator
    random: np.random.Generator
    hand: float = 1.0
    pitch: float = 0.0
    turn: float = 0.0
    pace: float = 0.0  # its own lengths a second
    began: float = 0.0  # its present state, or stage of an attack
    patience: float = 0.0  # s that it will stay in its state, if left to itself
    prey: int = 0
    stage: int = LINING_UP
    asked: str = ""  # the keyed attack
    attack: str = "center"
    vigor: float = 1.0  # × attack_speed
    side: Vec = EAST  # from the group toward where the charge begins
    victim: int = -1  # a fish's id

    @classmethod
    def at_start(cls, values: dict[str, Any], toward: Vec, seed: list[int]) -> "Hunter":
        """Already circling the school at `toward`."""
        random, place = np.random.default_rng(seed), Vec(*values["start"])
        hand, inward = float(random.choice((-1, 1))), unit(level(toward - place), EAST)
        heading = unit(inward - left_of(inward) * hand, EAST)
        size, pace = values["body_length"], values["speed"]
        body = Predator(size, place, heading, heading * (pace * size))
        return cls(body, random, hand, pace=pace, patience=random.uniform(2.0, 5.5))

    def hunt(
        self,
        values: dict[str, Any],
        schools: list[Prey],
        others: list[Predator],
        time: float,
        dt: float,
    ) -> None:
        if not schools[self.prey].shoal.groups:
            self._pick_school(schools)
        prey = schools[self.prey]
        if not prey.shoal.groups:
            self.body.state = PRESENCE
            way = (self.body.heading + left_of(self.body.heading) * 0.2) * values["speed"]
            self._swim(level(way), values, prey, others, dt)
            return
        group = min(
            prey.shoal.groups, key=lambda g: length(prey.shoal.to_scene(g.center) - self.body.place)
        )
        quarry = self._quarry(prey, group)
        self._change_state(values, schools, quarry, time)
        if self.body.state == PRESENCE:
            way = self._circle(values, quarry, time)
        elif self.body.state == CHASE:
            way = self._chase(values, prey, group, quarry)
        else:
            way = self._attack(values, prey, quarry, time, dt)
        self.body.lurking = self.body.state == ATTACK and self.stage == LINING_UP
        self._swim(way, values, prey, others, dt)

    def _quarry(self, prey: Prey, group: Group) -> Quarry:
        scale = prey.shoal.body_length / self.body.length
        offset = (prey.shoal.to_scene(group.center) - self.body.place) * (1 / self.body.length)
        radius = max(calm_radius(group.count, prey.values) * scale, 0.7)
        forward = unit(level(group.forward), EAST)
        return Quarry(offset, group.velocity * scale, forward, radius)

    def _pick_school(self, schools: list[Prey]) -> None:
        def remoteness(index: int) -> float:
            shoal = schools[index].shoal
            gaps = [length(shoal.to_scene(g.center) - self.body.place) for g in shoal.groups]
            return min(gaps, default=math.inf) * self.random.uniform(1.0, 2.0)

        self.prey = min(range(len(schools)), key=remoteness)

    def _change_state(
        self, values: dict[str, Any], schools: list[Prey], quarry: Quarry, time: float
    ) -> None:
        state = self.body.state
        if values["state"] != AUTO:
            state = PREDATOR_STATES.index(values["state"])
        elif time > self.began + self.patience and (state != ATTACK or self.stage == LEAVING):
            state = CHASE if state == PRESENCE and self.random.random() < 0.5 else ATTACK
            state = PRESENCE if self.body.state == ATTACK else state
        if state != self.body.state:
            self.body.state, self.began = state, time
            self.patience = self.random.uniform(2.5, 5.5) + quarry.radius
            if state == PRESENCE:
                self._pick_school(schools)
                self.hand = math.copysign(1.0, -dot(self.body.heading, left_of(quarry.offset)))
            if state == ATTACK:
                self._plan_attack(values, quarry, time)
        elif state == ATTACK and values["attack"] != self.asked and self.stage != CHARGING:
            self._plan_attack(values, quarry, time)

    def _circle(self, values: dict[str, Any], quarry: Quarry, time: float) -> Vec:
        orbit = quarry.radius * lerp(*_ORBIT, ramp(time - self.began, 0.0, _CLOSING_IN))
        inward = unit(level(quarry.offset), EAST)
        excess = clamp((length(level(quarry.offset)) - orbit) / quarry.radius, -1.5, 3.0)
        rise = quarry.offset.z / quarry.radius + 0.5 * math.sin(0.35 * time + self.hand)
        way = inward * excess - left_of(inward) * self.hand + UP * (0.4 * rise)
        pace = values["speed"] * (1 + 0.4 * ramp(excess, 1.0, 3.0))
        return unit(way, inward) * pace + quarry.velocity * (0.6 * ramp(excess, -1.0, 0.5))

    def _chase(self, values: dict[str, Any], prey: Prey, group: Group, quarry: Quarry) -> Vec:
        """Trail the rearmost fish, just short of biting."""
        fish, forward = (
            prey.shoal.fish[: prey.shoal.living : 1 + group.count // 2000],
            quarry.forward,
        )
        ahead = fish["x"] * np.float32(forward.x) + fish["y"] * np.float32(forward.y)
        rearmost = fish[np.where(fish["group"] == group.number, ahead, np.inf).argmin()]
        gap = self._toward(prey.shoal, rearmost) - forward * 0.65
        way = quarry.velocity + self._skirting(gap, quarry, 1.3) * 0.9
        return limited(way, max(0.75 * values["attack_speed"], values["speed"]))

    def _toward(self, shoal: Shoal, fish: np.ndarray) -> Vec:
        place = shoal.to_scene(Vec(float(fish["x"]), float(fish["y"]), float(fish["z"])))
        return (place - self.body.place) * (1 / self.body.length)

    def _skirting(self, way: Vec, quarry: Quarry, berth: float) -> Vec:
        """`way`, bent round the group if that lies across it."""
        far, inward = length(quarry.offset), unit(quarry.offset, EAST)
        into = dot(way, inward) * ramp(far, 1.6 * berth * quarry.radius, berth * quarry.radius)
        if into <= 0 or length(way) < far - 0.5 * quarry.radius:
            return way
        return way + (unit(across(way, inward), left_of(inward) * self.hand) - inward) * into

    def _plan_attack(self, values: dict[str, Any], quarry: Quarry, time: float) -> None:
        here, ahead = unit(quarry.offset * -1.0, EAST), quarry.forward
        left, slant = left_of(ahead), unit(level(here), ahead) * 0.35
        sides = {"front": ahead, "back": ahead * -1.0, "left": left, "right": left * -1.0}
        sides |= {"top": unit(slant + UP, UP), "bottom": unit(slant - UP, UP)}
        self.asked = self.attack = values["attack"]
        self.stage, self.began, self.victim, self.vigor = LINING_UP, time, -1, 1.0
        if self.attack == AUTO:
            # It likes a side that it need not swim far to reach.
            odds = [
                like * (1.2 + dot(sides.get(way, here), here)) ** 2 for way, like in _TASTE.items()
            ]
            self.attack = str(self.random.choice(list(_TASTE), p=np.divide(odds, sum(odds))))
            self.vigor = self.random.uniform(0.6, 1.4)
        self.side = sides.get(self.attack, here)

    def _attack(
        self, values: dict[str, Any], prey: Prey, quarry: Quarry, time: float, dt: float
    ) -> Vec:
        top, far = values["attack_speed"] * self.vigor, length(quarry.offset)
        run_up = _RUN_UP * quarry.radius + 0.5
        if self.stage == LINING_UP:
            # It aims past its mark by what the school will swim while it turns in.
            mark = quarry.offset + self.side * run_up + quarry.velocity * 0.8
            placed = dot(unit(quarry.offset, EAST), self.side) < -0.92 and far > 0.9 * run_up
            direct = self.attack in ("fish", "center") and far > 0.75 * run_up
            if not (placed or direct or time > self.began + 6 + 2 * run_up / top):
                way = quarry.velocity + self._skirting(mark, quarry, 1.7)
                return limited(way, max(0.85 * values["attack_speed"], values["speed"]))
            self.stage, self.began = CHARGING, time
        if self.stage == CHARGING:
            aim = self._aim(values, prey, quarry, time, dt)
            aim = aim + quarry.velocity * clamp((length(aim) - 0.5) / top, 0.0, 1.5)
            facing = dot(self.body.heading, unit(aim, self.body.heading))
            missed = (
                facing < 0.2 and length(aim) < 0.8 * quarry.radius + 0.5 and time > self.began + 1
            )
            if not missed and time < self.began + 5 + 4 * run_up / top:
                return unit(aim, self.body.heading) * lerp(
                    values["speed"], top, ramp(facing, 0.3, 0.9)
                )
            self.stage, self.began, self.patience = LEAVING, time, 0.8 + quarry.radius / top
        if time > self.began + 2 * self.patience:
            self._plan_attack(values, quarry, time)
        onward = self.body.heading._replace(z=0.6 * self.body.heading.z)
        return onward * lerp(top, values["speed"], ramp(time - self.began, 0.0, 2 * self.patience))

    def _aim(
        self, values: dict[str, Any], prey: Prey, quarry: Quarry, time: float, dt: float
    ) -> Vec:
        if self.attack != "fish":
            return quarry.offset
        fish, rule = prey.shoal.fish, values["target"]
        found = np.flatnonzero(fish["id"] == self.victim)
        known = len(found) and fish["alive"][found[0]]
        if self.victim >= 0 and not known:
            return ZERO - self.body.heading * 0.1  # taken: the charge is over
        if not known or (rule in FICKLE and time // 0.4 != (time - dt) // 0.4):
            alive = np.flatnonzero(fish["alive"])
            eye = np.array(self.body.seen_by(prey.shoal).nose)
            locked = int(np.searchsorted(alive, found[0])) if known else -1
            sight = Sight(eye, np.array(self.body.heading), locked)
            found = alive[[choose_target(rule, places(fish)[alive], sight)]]
            self.victim = int(fish["id"][found[0]])
        return self._toward(prey.shoal, fish[found[0]])

    def _swim(
        self, way: Vec, values: dict[str, Any], prey: Prey, others: list[Predator], dt: float
    ) -> None:
        """Follow `way`, in its own lengths a second, with a large animal's inertia."""
        body, wanted = self.body, max(length(way), 0.5 * values["speed"])
        way = _clear_of(unit(way, body.heading), body, prey, others)
        most = math.radians(values["turn_rate"])
        off = (math.atan2(way.y, way.x) - body.yaw + math.pi) % math.tau - math.pi
        turn = clamp(2.2 * off, -most, most) * min(1.0, 3 * length(level(way)))
        self.turn = lerp(self.turn, turn, ease(dt, 0.22))
        climb = clamp(math.atan2(way.z, length(level(way))), -_STEEPEST, _STEEPEST)
        self.pitch += dt * clamp(2.2 * (climb - self.pitch), -0.8 * most, 0.8 * most)
        self.pace += dt * clamp(2.5 * (wanted - self.pace), -0.6 * _ACCELERATION, _ACCELERATION)
        yaw, flat = body.yaw + self.turn * dt, math.cos(self.pitch)
        body.heading = Vec(flat * math.cos(yaw), flat * math.sin(yaw), math.sin(self.pitch))
        step = body.heading * (self.pace * body.length * dt / prey.shoal.body_length)
        at, (floor, surface) = prey.shoal.from_scene(body.place), prey.water
        step = step._replace(z=clamp(step.z, min(floor - at.z, 0.0), max(surface - at.z, 0.0)))
        if prey.walls:
            step = slide(prey.walls, at, step, np.empty(DEPTH, np.int32))
        body.velocity = step * (prey.shoal.body_length / dt)
        body.place = body.place + body.velocity * dt


def _clear_of(way: Vec, body: Predator, prey: Prey, others: list[Predator]) -> Vec:
    """The unit vector `way`, turned from other predators and from every surface."""
    for other in others:
        if other is not body:
            apart = (body.place - other.place + (body.velocity - other.velocity) * 0.4) * (
                1 / body.length
            )
            near = ramp(length(apart), 0.8 + 0.8 * other.length / body.length, 0.3)
            way = way + unit(across(apart, body.heading), UP) * (1.5 * near)
    seen, (floor, surface) = body.seen_by(prey.shoal), prey.water
    reach = seen.length + 1.2 * length(seen.velocity)
    if prey.walls:
        pending = np.empty(DEPTH, np.int32)
        for probe in (unit(way, body.heading), body.heading):
            share, normal, _ = first_wall(prey.walls, seen.place, probe * reach, pending)
            if share <= 1:
                along = unit(across(way + body.heading, normal), left_of(normal))
                way = way + (along + normal * (1.5 - share)) * (3 * (1 - share))
    way, margin = unit(way, body.heading), 0.25 * seen.length
    low, high = (floor + margin - seen.place.z) / reach, (surface - margin - seen.place.z) / reach
    return unit(
        way._replace(z=clamp(way.z, min(1.5 * low, 0.5), max(1.5 * high, -0.5))), body.heading
    )
