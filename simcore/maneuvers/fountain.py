"""Fountain (Podila 3.6.6): the school parts before the predator, arcs back and joins behind it.

A fish sets off when the predator nears, 30° from straight away (Hall et al. 1986), and swims an
arc round its own centre. Those nearest the predator's line swim the widest arcs.
"""

import math
from typing import NamedTuple

import numpy as np

from simcore.maneuvers.base import Maneuver, near_foe, neighbor_distance, speed
from simcore.model.fish import place, trait, want, wanted
from simcore.model.formation import Formation
from simcore.model.situation import Cue, Situation, has_heard
from simcore.numerics.jit import kernel
from simcore.numerics.vec import (
    Vec,
    across,
    cross,
    dot,
    left_of,
    length,
    lerp,
    limited,
    mix,
    ramp,
    turned,
    unit,
    wave,
)
from simcore.params import Param

_FLEE = 30 / 360  # turns from straight away
_HOME = 0.7  # turns: the end of the arc, heading back in
_ARC = 0.8  # R: an arc's radius
_NOTICE = 0.9  # R before the predator's nose at which a fish sets off


class Parting(NamedTuple):
    nose: Vec  # on the line that divides the school
    axis: Vec
    notice: float  # BL
    arc: float  # BL
    pace: float  # BL/s
    lean: float  # how much wider the arcs to the left are
    flat: float  # how much of the parting is up and down


@kernel
def _arc(fish: np.ndarray, cue: Cue, parting: Parting) -> None:
    """`mx` is turns from the axis (0 until it sets off), `my` its way out, `mz` its radius."""
    left = left_of(parting.axis)
    up = cross(parting.axis, left)
    for i in range(len(fish)):
        me = fish[i]
        if not has_heard(me, cue) or me.mx >= _HOME:
            continue
        if me.mx == 0:
            offset = place(me) - parting.nose
            aside, above = dot(offset, left), dot(offset, up)
            ahead = dot(offset, parting.axis)
            if ahead + 0.45 * abs(aside) > parting.notice * (1 + 0.15 * trait(me, 8)):
                continue
            bearing = math.atan2(abs(aside), max(ahead, parting.notice)) / (2 * math.pi)
            aside += math.copysign(0.5 * parting.arc, aside)
            me.my = math.atan2(above * parting.flat, aside) / (2 * math.pi)
            me.mz = parting.arc * (
                1.15 + 0.16 * trait(me, 6) - 0.3 * ramp(abs(aside), 0.0, 2 * parting.arc)
            )
            me.mz *= 1 + math.copysign(1.0, aside) * parting.lean
            me.mx = _FLEE + bearing + 0.02 * trait(me, 9)
        pace = parting.pace * (1 + 0.1 * trait(me, 7))
        me.mx += (cue.time - cue.since) * pace / (2 * math.pi * me.mz)
        out = left * wave(me.my + 0.25) + up * wave(1.0 * me.my)
        way = (parting.axis * wave(me.mx + 0.25) + out * wave(1.0 * me.mx)) * pace
        share = ramp(1.0 * me.mx, _HOME, _HOME - 0.08)
        want(me, mix(wanted(me), way, share), lerp(0.9, 0.3, ramp(1.0 * me.mx, 0.15, 0.4)))


class Fountain(Maneuver):
    name = "fountain"
    number = 9
    summary = "Part before the predator, arc back and rejoin behind it. Plays once"
    alarm = 0.7
    params = (
        neighbor_distance(0.9, "during the fountain"),
        Param("force", 1.0, "How hard the predator repels: more makes wider arcs", "", 0.3, 3),
        speed(2.8, "How fast fish swim their arcs"),
    )

    def __init__(self, now: Situation, fish: np.ndarray) -> None:
        super().__init__(now, fish)
        self.busy = True
        fish["mx"][fish["group"] == now.cue.group] = 0
        body = near_foe(now)
        self.foe = now.foe if body else None
        self.axis = unit(now.center - body.place, body.heading) if body else now.forward
        if body and dot(body.heading, self.axis) > 0.5:
            self.axis = body.heading
        self.nose = body.nose if body else now.center - now.forward * (1.8 * now.radius)
        self.course = now.onward()
        self.anchor = now.center  # where the centre would be had no fish set off
        self.passed = math.inf  # when the last fish set off

    def plan(self, now: Situation) -> Formation:
        force, pace = self.own(now, "force"), self.own(now, "speed") * now.cruise
        arc = _ARC * force * now.radius
        if not self.busy:
            return now.calm()
        self.anchor = self.anchor + self.course * now.dt
        ahead = dot(self.anchor - self.nose, self.axis)
        # The parting runs through the school even if the predator slows or turns off.
        advance = (dot(self.course, self.axis) + 2 * now.cruise) * now.dt
        if self.foe is not None:
            body = now.bodies[self.foe]
            if dot(body.velocity - self.course, self.axis) > 0.5 * now.cruise:
                advance = max(dot(body.nose - self.nose, self.axis), 0.5 * advance)
            if ahead > 2 * now.radius and dot(body.heading, self.axis) > 0.5:
                self.axis = turned(self.axis, body.heading, now.dt)
            self.nose = self.nose + across(body.nose - self.nose, self.axis)
        self.nose = self.nose + self.axis * advance
        miss = across(self.nose - self.anchor, self.axis)
        line = self.nose - miss + limited(miss, 0.3 * now.radius)
        notice = _NOTICE * now.radius * math.sqrt(force) + 0.15 * pace
        flat = lerp(0.35, 1.5, ramp(abs(self.axis.z), 0.4, 0.8))
        self.parting = Parting(line, self.axis, notice, arc, pace, 0.1 * now.hand, flat)

        if ahead < notice - 1.6 * now.radius:
            self.passed = min(self.passed, now.time)
        self.busy = now.time < self.passed + 2 * math.pi * _HOME * 1.2 * arc / pace
        formation = now.travelling(self.course, self.own(now, "neighbor_distance"))
        if ahead < notice + 1.5 * now.radius:
            # Those that wait hold their course; those that are back head for the middle.
            formation.grip, formation.haste = 2.5 * ramp(ahead, 0.0, -now.radius), 1.5
        elif length(self.course) > 0:
            self.course = now.onward()
        return formation

    def steer(self, fish: np.ndarray, now: Situation) -> None:
        if self.busy:
            _arc(fish, now.cue, self.parting)
