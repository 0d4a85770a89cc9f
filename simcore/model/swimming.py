"""Locomotion: the only way that a fish moves. Everything else just shapes what it aims at."""

import math
from typing import NamedTuple

import numpy as np

from simcore.bakes.bake import Swimmers
from simcore.model.fish import Fish, aim, aimed, set_stride, stride, trait, vec, wanted
from simcore.numerics.jit import helper, kernel
from simcore.numerics.simd import one_by_one
from simcore.numerics.vec import Vec, clamp, ease, length, lerp, limited, mix, orientation, wave

TOP_SPEED = 19.5  # BL/s, whatever shoves a fish
SLOWEST = 0.3  # × cruise: a fish never hovers
_PUSH = 0.34  # BL/s of swimming for each BL of crowding
_WHIM = 1.6  # makes up for the share of its whims that copying takes from a fish
_SIDESTEP = 10.0  # BL/s for each BL of overlap
_SLIP = 0.4  # the largest sidestep, × speed: the nose stays within 24° of the velocity
_FRIGHT = 3.0  # × the calm turn rate, in a C-start
_STEEPEST_BANK = 0.7  # radians
_ROLL = 6.0  # radians a second, at most
_FLINCH = 0.6  # radians of roll in a fresh alarm, which flashes the flank
_CALMING = 0.7  # s for an alarm to fade

# (calm, fleeing)
_TURN_TIME = (0.24, 0.07)  # s to close a gap in heading
_TURN_EASE = (0.09, 0.025)  # s to reach a turn rate
_SPEED_TIME = (0.3, 0.08)  # s to close a gap in speed
_ACCELERATION = (7.0, 50.0)  # BL/s²
_PITCH = (0.55, 1.05)  # radians


class Gait(NamedTuple):
    time: float
    dt: float
    cruise: float
    burst: float
    turn_rate: float  # radians a second
    alignment: float
    restlessness: float
    gust_length: float  # BL: the size of the eddies that whole patches of fish follow
    fastest_beat: float  # Hz: any faster would strobe at this frame rate


@kernel
def join_in(fish: np.ndarray, flow: np.ndarray, intents: np.ndarray, gait: Gait) -> None:
    """Blend each fish's maneuver with its neighbours (`flow` (n, 3), `intents`) and its whims."""
    for i in range(len(fish)):
        one_by_one()
        me, intent = fish[i], intents[i]
        copying = gait.alignment * (1 - 0.75 * me.urgency)
        own = wanted(me) + _whim(me, gait) * (_WHIM * gait.restlessness * gait.cruise)
        velocity = mix(own, vec(flow[i, 0], flow[i, 1], flow[i, 2]), copying)
        push = limited(aimed(intent) * (_PUSH + 0.5 * me.urgency), 2.4 + 3.0 * me.urgency)
        aim(intent, velocity + push, 1.0 * me.urgency)


@helper
def _whim(me: Fish, gait: Gait) -> Vec:
    """× cruise: a fish's own meander, its kick and glide, and the eddy that it is in."""
    a, b, time = trait(me, 2), trait(me, 3), gait.time
    aside = 0.19 * wave(time * (0.19 + 0.09 * a) + 7 * b)
    along = 0.1 * wave(time * (0.11 + 0.05 * b) + 5 * a) + 0.14 * wave(time * (0.8 + 0.2 * a) + b)
    rise = 0.08 * wave(time * (0.15 - 0.06 * a) + 11 * b)
    eddy = 0.12 * wave((me.x + 0.6 * me.y + me.z) / gait.gust_length + 0.21 * time)
    along += 0.08 * wave((me.x - 0.9 * me.y + 1.3 * me.z) * 1.7 / gait.gust_length - 0.17 * time)
    hx, hy = me.vx / me.speed, me.vy / me.speed
    return Vec(hx * along - hy * (aside + eddy), hy * along + hx * (aside + eddy), rise)


@helper
def _angle(y: float, x: float) -> float:
    """atan2 to 0.004 radians."""
    ax, ay = abs(x), abs(y)
    slope = min(ax, ay) / (max(ax, ay) + 1e-9)
    angle = slope * (1.0584 - 0.273 * slope)
    angle = math.pi / 2 - angle if ay > ax else angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)


@kernel
def swim(fish: np.ndarray, intents: np.ndarray, gait: Gait) -> None:
    """Follow each aim within the limits, and leave the resulting velocity as the stride."""
    dt, turns = gait.dt, 1 / (2 * math.pi)
    for i in range(len(fish)):
        me, intent = fish[i], intents[i]
        target, urgency = aimed(intent), 1.0 * intent.urgency
        flat = math.sqrt(target.x * target.x + target.y * target.y)
        quickness = 1 / lerp(_TURN_TIME[0], _TURN_TIME[1], urgency)
        fastest = gait.turn_rate * lerp(1.0, _FRIGHT, urgency)

        # A faint aim has no reliable direction, and chasing it would make the fish twitch.
        off = _angle(me.vx * target.y - me.vy * target.x, me.vx * target.x + me.vy * target.y)
        turn = clamp(off * quickness, -fastest, fastest) * min(1.0, flat / (0.6 * gait.cruise))
        turn = lerp(1.0 * me.turn, turn, ease(dt, lerp(_TURN_EASE[0], _TURN_EASE[1], urgency)))
        yaw = me.yaw + turn * dt
        yaw -= 4 * math.pi * np.floor(yaw * turns / 2 + 0.5)  # two laps: a quaternion's period

        steepest = lerp(_PITCH[0], _PITCH[1], urgency)
        climb = clamp(_angle(target.z, flat + 0.1 * gait.cruise), -steepest, steepest)
        pitch = me.pitch + dt * clamp(0.7 * quickness * (climb - me.pitch), -fastest, fastest) * 0.7

        speed = length(target) * (1 - 0.16 * abs(off))
        speed = clamp(speed, SLOWEST * gait.cruise, gait.burst)
        most = lerp(_ACCELERATION[0], _ACCELERATION[1], urgency)
        thrust = (speed - me.speed) / lerp(_SPEED_TIME[0], _SPEED_TIME[1], urgency)
        thrust = clamp(thrust, -0.6 * most, most)
        speed = me.speed + thrust * dt

        forward = speed * wave(pitch * turns + 0.25)
        velocity = Vec(
            forward * wave(yaw * turns + 0.25),
            forward * wave(yaw * turns),
            speed * wave(pitch * turns),
        )
        slip = limited(
            vec(intent.cx, intent.cy, intent.cz) * _SIDESTEP, _SLIP * (speed + 0.5 * intent.urgency)
        )
        slip = mix(vec(me.slip_x, me.slip_y, me.slip_z), slip, ease(dt, 0.04))
        me.slip_x, me.slip_y, me.slip_z = slip.x, slip.y, slip.z
        set_stride(intent, velocity + slip)

        bank = clamp(0.09 * turn * (speed + 1), -_STEEPEST_BANK, _STEEPEST_BANK)
        bank += math.copysign(_FLINCH * me.alarm**3, me.turn + 0.5 * trait(me, 4))
        me.bank += clamp((bank - me.bank) * ease(dt, 0.12), -_ROLL * dt, _ROLL * dt)
        # Bainbridge 1958: speed = (3f - 4) / 4. Thrust adds beats, and a glide drops them.
        effort = max(speed / me.size + clamp(0.35 * thrust, -1.0, 3.0), 0.0)
        phase = me.phase + dt * min((4 * effort + 4) / 3, gait.fastest_beat)
        me.phase = phase - np.floor(phase)
        me.alarm = max(me.alarm * (1 - dt / _CALMING) - 0.02 * dt, 0.6 * urgency)
        me.yaw, me.pitch, me.turn, me.speed = yaw, pitch, turn, speed
        me.vx, me.vy, me.vz = velocity.x, velocity.y, velocity.z


@kernel
def move(fish: np.ndarray, intents: np.ndarray, dt: float) -> None:
    for i in range(len(fish)):
        one_by_one()
        me, step = fish[i], stride(intents[i]) * dt
        me.x, me.y, me.z = me.x + step.x, me.y + step.y, me.z + step.z


@kernel
def snapshot(fish: np.ndarray, origin: Vec, body_length: float, out: Swimmers) -> None:
    """Write `fish` (n,) into one frame of their school, each at its id, in scene units."""
    for i in range(len(fish)):
        one_by_one()
        me = fish[i]
        k = me.id
        out.position[k, 0] = origin.x + me.x * body_length
        out.position[k, 1] = origin.y + me.y * body_length
        out.position[k, 2] = origin.z + me.z * body_length
        w, x, y, z = orientation(1.0 * me.yaw, 1.0 * me.pitch, 1.0 * me.bank)
        out.rotation[k, 0], out.rotation[k, 1], out.rotation[k, 2], out.rotation[k, 3] = w, x, y, z
        out.phase[k], out.speed[k], out.alarm[k] = me.phase, me.speed / me.size, me.alarm
        out.maneuver[k], out.alive[k] = me.maneuver, me.alive
