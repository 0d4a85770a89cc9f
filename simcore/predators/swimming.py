"""How a hunter swims: with a large animal's inertia, and clear of surfaces and of the others."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from simcore.fish.walls import first_wall, slide
from simcore.numerics.triangles import DEPTH
from simcore.numerics.vec import (
    UP,
    ZERO,
    Vec,
    across,
    clamp,
    ease,
    left_of,
    length,
    lerp,
    level,
    ramp,
    unit,
)
from simcore.predators.predator import Predator, Prey
from simcore.predators.settings import PredatorSettings

_ACCELERATION = 1.1  # its own lengths a second, each second
_FEW = 7  # predators, itself among them, that a hunter keeps clear of at once
_SMALL = 0.3  # × its own length: it turns for no smaller predator
_FORESIGHT = 0.4  # s
_STEEPEST = 1.15  # radians


class Others:
    """All the predators as a step begins. One array spares each hunter a look at every other."""

    def __init__(self, bodies: list[Predator]) -> None:
        self._bodies = bodies
        self._soon = [_soon(body) for body in bodies]
        if len(bodies) > _FEW:
            self._rows = np.array(
                [(*at, b.length) for at, b in zip(self._soon, bodies, strict=True)]
            )

    def push_on(self, body: Predator) -> Vec:
        """Across its heading, away from the nearest few."""
        soon, push = _soon(body), ZERO
        near: Iterable[int] = range(len(self._bodies))
        if len(self._bodies) > _FEW:
            gaps = (
                np.square(self._rows[:, :3] - soon).sum(axis=1)
                / (self._rows[:, 3] + body.length) ** 2
            )
            near = np.sort(np.argpartition(gaps, _FEW)[:_FEW]).tolist()
        for number in near:
            if (other := self._bodies[number]) is not body and other.length > _SMALL * body.length:
                apart = (soon - self._soon[number]) * (1 / body.length)
                close = ramp(length(apart), 0.8 + 0.8 * other.length / body.length, 0.3)
                push = push + unit(across(apart, body.heading), UP) * (1.5 * close)
        return push


def _soon(body: Predator) -> Vec:
    return body.place + body.velocity * _FORESIGHT


@dataclass
class Swimmer:
    body: Predator
    pace: float  # its own lengths a second
    pitch: float = 0.0
    turn: float = 0.0
    surfacing: bool = False  # it does not level off under the surface

    def take_over(self) -> None:
        """Go on as the body is moving."""
        body = self.body
        self.pace, self.turn = length(body.velocity) / body.length, 0.0
        self.pitch = math.asin(clamp(body.heading.z, -1.0, 1.0))

    def swim(
        self, way: Vec, settings: PredatorSettings, prey: Prey, others: Others, dt: float
    ) -> None:
        """Follow `way`, in its own lengths a second, with a large animal's inertia."""
        body, wanted = self.body, max(length(way), 0.5 * settings.speed)
        way = _clear_of(unit(way, body.heading), body, prey, others, self.surfacing)
        most = math.radians(settings.turn_rate)
        off = (math.atan2(way.y, way.x) - body.yaw + math.pi) % math.tau - math.pi
        turn = clamp(2.2 * off, -most, most) * min(1.0, 3 * length(level(way)))
        self.turn = lerp(self.turn, turn, ease(dt, 0.22))
        climb = clamp(math.atan2(way.z, length(level(way))), -_STEEPEST, _STEEPEST)
        self.pitch += dt * clamp(2.2 * (climb - self.pitch), -0.8 * most, 0.8 * most)
        push, keenness = (3.5 * _ACCELERATION, 7.0) if body.lunging else (_ACCELERATION, 2.5)
        self.pace += dt * clamp(
            min(keenness, 1 / dt) * (wanted - self.pace), -0.6 * _ACCELERATION, push
        )
        yaw, flat = body.yaw + self.turn * dt, math.cos(self.pitch)
        body.heading = Vec(flat * math.cos(yaw), flat * math.sin(yaw), math.sin(self.pitch))
        step = body.heading * (self.pace * body.length * dt / prey.now.site.body_length)
        at, (floor, surface) = (
            prey.now.site.from_scene(body.place),
            prey.now.site.water(prey.now.settings),
        )
        step = step._replace(z=clamp(step.z, min(floor - at.z, 0.0), max(surface - at.z, 0.0)))
        if scenery := prey.now.site.scenery:
            step = slide(scenery.walls, at, step, np.empty(DEPTH, np.int32))
        body.velocity = step * (prey.now.site.body_length / dt)
        body.place = body.place + body.velocity * dt


def _clear_of(way: Vec, body: Predator, prey: Prey, others: Others, surfacing: bool) -> Vec:
    """The unit vector `way`, turned from other predators and from every surface."""
    way = way + others.push_on(body)
    seen, (floor, surface) = body.seen_from(prey.now.site), prey.now.site.water(prey.now.settings)
    reach = seen.length + 1.2 * length(seen.velocity)
    if scenery := prey.now.site.scenery:
        pending = np.empty(DEPTH, np.int32)
        for probe in (unit(way, body.heading), body.heading):
            share, normal, _ = first_wall(scenery.walls, seen.place, probe * reach, pending)
            if share <= 1:
                along = unit(across(way + body.heading, normal), left_of(normal))
                way = way + (along + normal * (1.5 - share)) * (3 * (1 - share))
    way, margin = unit(way, body.heading), 0.25 * seen.length
    low, high = (floor + margin - seen.place.z) / reach, (surface - margin - seen.place.z) / reach
    high = math.inf if surfacing else high
    return unit(
        way._replace(z=clamp(way.z, min(1.5 * low, 0.5), max(1.5 * high, -0.5))), body.heading
    )
