"""What any fish steers clear of, whatever its maneuver: predators' bodies and other schools."""

import math
from typing import NamedTuple

import numpy as np

from simcore.model.fish import Fish, aim, aimed, heading, place, set_stride, stride, trait
from simcore.model.formation import Outline
from simcore.model.swimming import TOP_SPEED
from simcore.numerics.jit import helper, kernel
from simcore.numerics.simd import one_by_one
from simcore.numerics.vec import Vec, across, clamp, dot, left_of, length, limited, ramp, unit

PRESENCE, CHASE, ATTACK = range(3)

GIRTH = 0.1  # a predator's radius, as a share of its length
_SKIN = 0.15  # BL kept between that and a fish's centre
_BERTH = 0.9  # BL more that a fish would like
_DODGE_TIME = 0.55  # s ahead that a fish sees a predator coming
_SHOVE_SPEED = 6.0  # BL/s at which the bow wave moves a late fish aside
_SCHOOL_GAP = 2.5  # BL kept from another school's outline


class Body(NamedTuple):
    """A predator where it will be at the end of this step."""

    place: Vec
    heading: Vec
    velocity: Vec
    length: float
    lunging: bool  # its mouth is open, and it gives no bow wave to ride
    state: int  # PRESENCE, CHASE or ATTACK

    @property
    def nose(self) -> Vec:
        return self.place + self.heading * (self.length / 2)


@helper
def _off_axis(me: Fish, offset: Vec, body: Body) -> Vec:
    """The way out from the predator's line."""
    return unit(
        across(offset, body.heading), left_of(body.heading) * math.copysign(1.0, trait(me, 5))
    )


@kernel
def dodge(fish: np.ndarray, intents: np.ndarray, body: Body) -> None:
    """Turn aside those of `fish` (n,) that a predator is about to meet."""
    half = body.length / 2
    clear = GIRTH * body.length + _SKIN + _BERTH
    notice = _DODGE_TIME * (0.12 if body.lunging else 1.0)
    farthest = half + 2 * clear + notice * (length(body.velocity) + TOP_SPEED)
    for i in range(len(fish)):
        one_by_one()
        me = fish[i]
        offset = place(me) - body.place
        if dot(offset, offset) > farthest * farthest:
            continue
        # Where it will be beside the predator when they are closest, or soon.
        closing = heading(me) * (1.0 * me.speed) - body.velocity
        when = clamp(-dot(offset, closing) / (dot(closing, closing) + 1e-6), 0.0, notice)
        soon = offset + closing * when
        gap = length(soon - body.heading * clamp(dot(soon, body.heading), -half, half))
        worry = ramp(gap, 1.3 * clear, 0.4 * clear)
        if worry > 0:
            out, velocity = _off_axis(me, offset, body), aimed(intents[i])
            escape = 2.0 + 2.0 * clear + 0.2 * length(closing)
            aim(intents[i], velocity + out * (worry * max(escape - dot(velocity, out), 0.0)), worry)


@kernel
def keep_out(fish: np.ndarray, intents: np.ndarray, body: Body, dt: float) -> None:
    """Shove aside any of `fish` (n,) whose stride would still end in a predator's body."""
    half, radius = body.length / 2, GIRTH * body.length + _SKIN
    warning = 0.0 if body.lunging else max(0.12, radius / _SHOVE_SPEED)
    farthest = half + radius + (dt + warning) * (length(body.velocity) + 2 * TOP_SPEED)
    for i in range(len(fish)):
        one_by_one()
        me = fish[i]
        offset = place(me) - body.place
        if dot(offset, offset) > farthest * farthest:
            continue
        velocity = stride(intents[i])
        offset = offset + velocity * dt
        along = dot(offset, body.heading)
        beyond = max(abs(along) - half, 0.0)
        closing = math.copysign(1.0, along) * dot(body.velocity - velocity, body.heading)
        needed = radius * math.sqrt(max(1 - (beyond / radius) ** 2, 0.0))
        needed = max(needed, radius * (1 - beyond / (radius + max(closing, 0.0) * warning)))
        short = needed - length(across(offset, body.heading))
        if short > 0:
            set_stride(intents[i], velocity + _off_axis(me, offset, body) * (short / dt))


@helper
def deflected(me: Fish, velocity: Vec, normal: Vec, most: float) -> Vec:
    """`velocity`, turned along a surface so that it nears it no faster than `most`."""
    excess = -dot(velocity, normal) - most
    if excess <= 0:
        return velocity
    speed = length(velocity)
    # Head on, its own heading breaks the tie, so that a fish keeps to the side it began on.
    tangent = across(velocity + heading(me) * excess, normal)
    tangent = unit(tangent, left_of(normal) * math.copysign(1.0, trait(me, 5)))
    return (
        tangent * math.sqrt(max(speed * speed - most * most, 0.3 * speed * speed)) - normal * most
    )


@kernel
def give_way(fish: np.ndarray, intents: np.ndarray, other: Outline, velocity: Vec) -> None:
    """Steer `fish` (n,) round another school, which moves at `velocity`."""
    axes = other.axes * 1.1 + Vec(_SCHOOL_GAP, _SCHOOL_GAP, _SCHOOL_GAP)
    for i in range(len(fish)):
        one_by_one()
        me = fish[i]
        offset = place(me) - other.center
        u, v = dot(offset, other.forward) / axes.x, dot(offset, other.left) / axes.y
        w = dot(offset, other.up) / axes.z
        reach = length(Vec(u, v, w)) + 1e-6
        slope = other.forward * (u / axes.x) + other.left * (v / axes.y) + other.up * (w / axes.z)
        gap = (reach - 1) * reach / (length(slope) + 1e-6)
        if gap < TOP_SPEED / 2:
            normal, before = unit(slope, other.left), aimed(intents[i])
            most = max(0.7 * gap - max(dot(velocity, normal), 0.0) * ramp(gap, 9.0, 3.0), -6.0)
            after = deflected(me, before, normal, most)
            aim(intents[i], after, 0.4 * ramp(length(after - before), 0.5, 3.0))


@kernel
def drift(intents: np.ndarray, current: Vec) -> None:
    """Cap each stride, and add the current."""
    for i in range(len(intents)):
        one_by_one()
        set_stride(intents[i], limited(stride(intents[i]), TOP_SPEED) + current)
