"""A predator's body, in scene units: how it follows a path, swims, and takes a fish."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcore.bakes.bake import Swimmers
from simcore.model.hazards import ATTACK, CHASE, GIRTH, PRESENCE, Body
from simcore.model.senses import distances_to
from simcore.model.shoal import Shoal
from simcore.numerics.vec import (
    EAST,
    ZERO,
    Vec,
    across,
    clamp,
    dot,
    ease,
    length,
    lerp,
    orientation,
    turned,
    unit,
)
from simcore.shots.settings import AUTO, PREDATOR_STATES

_CHASING, _ATTACKING = 1.1, 1.8  # × the fish's cruise speed, toward them
_PATH_TURN = 4 * math.pi  # radians a second at which a body swings round a corner of its path
_PATH_EASE = 0.09  # s: hides the corners of a curve that is drawn in straight pieces
_BITE = 0.6  # BL beyond the head's own radius


@dataclass
class Predator:
    length: float
    place: Vec
    heading: Vec
    velocity: Vec = ZERO
    state: int = PRESENCE
    yaw: float = 0.0
    bank: float = 0.0
    phase: float = 0.0
    hungry: float = -math.inf  # when it can take another fish
    lunging: bool = False
    lurking: bool = False  # getting into place for an attack, which the fish cannot tell

    def __post_init__(self) -> None:
        self.yaw = math.atan2(self.heading.y, self.heading.x)

    @classmethod
    def on_path(cls, first: dict[str, Any], second: dict[str, Any], fps: float) -> "Predator":
        """At the start of its path, given its settings on the first two frames."""
        place, size = Vec(*first["path"]), first["body_length"]
        velocity = (Vec(*second["path"]) - place) * fps
        return cls(
            size, place, unit(velocity * (1 / size), unit(Vec(*first["facing"]), EAST)), velocity
        )

    def follow_path(
        self, values: dict[str, Any], shoals: list[tuple[Shoal, float]], dt: float
    ) -> None:
        """Go where the path says, and show the state that its motion implies."""
        place = Vec(*values["path"])
        self.velocity, self.place = (place - self.place) * (1 / dt), place
        if length(self.velocity) > 0.01 * self.length:
            way = self.velocity * (1 / length(self.velocity))
            off = math.acos(clamp(dot(self.heading, way), -1.0, 1.0))
            most = min(off * ease(dt, _PATH_EASE), _PATH_TURN * dt)
            self.heading = unit(turned(self.heading, way, most), way)
        if values["state"] == AUTO:
            self.state = max(self._state_toward(shoal, cruise) for shoal, cruise in shoals)
        else:
            self.state = PREDATOR_STATES.index(values["state"])

    def _state_toward(self, shoal: Shoal, cruise: float) -> int:
        pace = length(self.velocity) / (cruise * shoal.body_length)
        pace *= 1.0 if self.state == PRESENCE else 1.08  # so that it does not flicker
        for group in shoal.groups:
            offset, reach = group.center - shoal.from_scene(self.place), max(group.outline.axes)
            ahead = dot(offset, self.heading)
            if ahead > -reach and length(across(offset, self.heading)) < reach + 0.25 * ahead:
                return ATTACK if pace >= _ATTACKING else CHASE if pace >= _CHASING else PRESENCE
        return PRESENCE

    def stroke(self, values: dict[str, Any], time: float, dt: float) -> None:
        """Beat its tail, and lean into its turn."""
        turn = 0.0
        if abs(self.heading.z) < 0.999:
            turn = (
                math.atan2(self.heading.y, self.heading.x) - self.yaw + math.pi
            ) % math.tau - math.pi
        self.yaw += turn
        self.bank = lerp(self.bank, clamp(0.4 * turn / dt, -0.55, 0.55), ease(dt, 0.4))
        # A shark advances about 0.7 of its length with each beat.
        beat = min(0.25 + length(self.velocity) / self.length / 0.8, 0.3 / dt)
        self.phase = (self.phase + beat * dt) % 1.0
        self.lunging = values["eats"] and time >= self.hungry

    def seen_by(self, shoal: Shoal) -> Body:
        """Its body, in a school's own measure."""
        scale = 1 / shoal.body_length
        place, velocity = shoal.from_scene(self.place), self.velocity * scale
        state = PRESENCE if self.lurking else self.state
        return Body(place, self.heading, velocity, self.length * scale, self.lunging, state)

    def in_mouth(self, shoal: Shoal) -> int | None:
        """The index of the living fish nearest its mouth, if one is within reach."""
        body = self.seen_by(shoal)
        distance = np.empty(len(shoal.fish), np.float32)
        distances_to(shoal.fish, body.nose, distance)
        near = np.flatnonzero(distance < GIRTH * body.length + _BITE)
        near = near[shoal.fish["alive"][near]]
        return int(near[distance[near].argmin()]) if len(near) else None

    def snapshot(self, out: Swimmers, index: int) -> None:
        pitch = math.asin(clamp(self.heading.z, -1.0, 1.0))
        out.position[index] = self.place
        out.rotation[index] = orientation(self.yaw, pitch, self.bank)
        out.phase[index], out.speed[index] = self.phase, length(self.velocity) / self.length
        out.alarm[index], out.maneuver[index] = self.state / ATTACK, self.state
