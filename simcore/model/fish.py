"""One fish's state, as a record, and what kernels need to read it."""

from typing import Any

import numpy as np

from simcore.numerics.jit import helper
from simcore.numerics.vec import Vec

Fish = Any  # one record of FISH
Intent = Any  # one record of INTENT

# The two kinds of news that pass from fish to fish.
ORDER, WARNING = 0, 1
NEVER = 1e30

_F = np.float32
# fmt: off
FISH = np.dtype([
    ("x", _F), ("y", _F), ("z", _F),
    ("vx", _F), ("vy", _F), ("vz", _F),  # its velocity through the water, along its nose
    ("due", _F, 2),  # when it heard, or will hear, the latest ORDER and WARNING
    ("group", np.uint8),
    ("alive", np.bool_),
    ("maneuver", np.uint8),  # the last one that it heard of
    ("detour", np.uint8),  # how many more looks it will spend following a wall
    ("id", np.int32),
    ("quirk", np.uint32),  # the source of its traits
    ("size", _F),  # BL
    ("reach", _F),  # how far it looks for neighbours
    ("company", _F),  # how many it has lately seen
    ("wx", _F), ("wy", _F), ("wz", _F),  # the velocity that its maneuver wants
    ("urgency", _F),  # 0 calm, 1 fleeing: lifts the limits on turning and acceleration
    ("yaw", _F), ("pitch", _F), ("bank", _F),  # radians
    ("turn", _F),  # radians a second
    ("speed", _F),
    ("slip_x", _F), ("slip_y", _F), ("slip_z", _F),  # a sidestep, beside its swimming
    ("phase", _F),
    ("alarm", _F),
    ("mx", _F), ("my", _F), ("mz", _F),  # a note that its maneuver keeps
    ("veer_x", _F), ("veer_y", _F), ("veer_z", _F),  # from its aim to a way clear of obstacles
    ("room", _F),  # no surface is nearer than this
    ("wall", _F), ("nx", _F), ("ny", _F), ("nz", _F),  # the nearest surface: how far, its normal
], align=True)

# What the stages of a step hand to each other.
INTENT = np.dtype([
    ("ax", _F), ("ay", _F), ("az", _F),  # the velocity aimed at
    ("cx", _F), ("cy", _F), ("cz", _F),  # away from fish that it is about to touch
    ("sx", _F), ("sy", _F), ("sz", _F),  # its stride: the velocity that it moves by in this step
    ("urgency", _F),
], align=True)
# fmt: on


@helper
def vec(x: Any, y: Any, z: Any) -> Vec:
    """A Vec from float32 parts."""
    return Vec(np.float64(x), np.float64(y), np.float64(z))  # type: ignore[arg-type]


@helper
def place(me: Fish) -> Vec:
    return vec(me["x"], me["y"], me["z"])


@helper
def velocity(me: Fish) -> Vec:
    return vec(me["vx"], me["vy"], me["vz"])


@helper
def heading(me: Fish) -> Vec:
    return velocity(me) * (1.0 / me["speed"])


@helper
def wanted(me: Fish) -> Vec:
    return vec(me["wx"], me["wy"], me["wz"])


@helper
def want(me: Fish, velocity: Vec, urgency: float) -> None:
    me["wx"], me["wy"], me["wz"], me["urgency"] = velocity.x, velocity.y, velocity.z, urgency


@helper
def aimed(intent: Intent) -> Vec:
    return vec(intent["ax"], intent["ay"], intent["az"])


@helper
def aim(intent: Intent, velocity: Vec, urgency: float) -> None:
    intent["ax"], intent["ay"], intent["az"] = velocity.x, velocity.y, velocity.z
    intent["urgency"] = urgency if urgency > intent["urgency"] else intent["urgency"]


@helper
def stride(intent: Intent) -> Vec:
    return vec(intent["sx"], intent["sy"], intent["sz"])


@helper
def set_stride(intent: Intent, velocity: Vec) -> None:
    intent["sx"], intent["sy"], intent["sz"] = velocity.x, velocity.y, velocity.z


@helper
def trait(me: Fish, which: int) -> float:
    """A number from -1 to 1 that this fish keeps for life: another for each `which`."""
    mixed = (np.int64(me["quirk"]) >> 1) * ((which * which * 1013904242 + 2654435769) & 0x7FFFFFFF)
    return float((mixed >> 12) & 0xFFFFF) / 524288.0 - 1.0


def places(fish: np.ndarray) -> np.ndarray:
    """(N, 3) float64: where these fish are."""
    return np.stack([fish["x"], fish["y"], fish["z"]], axis=1).astype(np.float64)
