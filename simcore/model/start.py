"""The first state of a school: fish of their own sizes and quirks, evenly filling their outline."""

import math
from typing import Any

import numpy as np

from simcore.maneuvers.school import Schooling
from simcore.model.fish import FISH, INTENT, NEVER
from simcore.model.formation import Formation, Outline, measure_depths
from simcore.model.group import MILLS_BELOW, Group, outline_of, sphere_radius
from simcore.model.scenery import Scenery, spread_out
from simcore.model.shoal import LEAP, Moment, Shoal
from simcore.numerics.vec import EAST, ZERO, Vec, length, level, limited, unit

_JITTER = 0.55  # of a lattice cell: enough that no rows show
_LAYER = 3.0  # BL
_MIXING = 0.3  # how much of a sorted school is still left to chance


def hatch(
    values: dict[str, Any],
    center: Vec,
    pace: Vec,
    scenery: Scenery | None,
    water: tuple[float, float],
) -> Shoal:
    """A school in open water near `center`, in the shape that its goal's `pace` asks for."""
    count, burst, (floor, surface) = values["count"], values["burst_speed"], water
    random, sphere = np.random.default_rng(values["seed"]), sphere_radius(count, values)
    pace = limited(pace, burst) if length(pace) < LEAP * burst else ZERO
    inset = min(0.4 * sphere + 0.5, (surface - floor) / 2)
    center = center._replace(z=min(max(center.z, floor + inset), surface - inset))
    center = scenery.open_water(center) if scenery else center
    forward, hand, sway = (
        unit(level(pace), EAST),
        float(random.choice((-1, 1))),
        random.random() * 100,
    )

    plain = outline_of(0, center, forward, sphere, Formation(pace, Vec(1.0, 1.0, 1.0)), sway)
    group = Group(0, count, plain, pace, pace, forward, hand)
    group.mills = length(pace) < MILLS_BELOW * values["speed"]
    group.milling = hand * group.mills
    origin, intents = Vec(*values["goal"]), np.zeros(count, INTENT)
    shoal = Shoal(origin, values["body_length"], np.empty(0, FISH), intents, [group], ZERO, pace)
    now = shoal.situation(group, Moment(values, -1.0, 0.0, 1.0, center, pace, []))
    group.maneuver = Schooling(now, shoal.fish)
    group.maneuver.began = -NEVER
    formation = group.maneuver.plan(now)
    group.outline, group.spacing = (
        outline_of(0, center, forward, sphere, formation, sway),
        formation.spacing,
    )
    shoal.fish = _fish(values, group.outline, pace, formation.spin, scenery, water, random)
    return shoal


def _fish(
    values: dict[str, Any],
    outline: Outline,
    course: Vec,
    spin: float,
    scenery: Scenery | None,
    water: tuple[float, float],
    random: np.random.Generator,
) -> np.ndarray:
    """(N,) FISH that swim on `course`, and at `spin` BL/s round the centre."""
    count = values["count"]
    offsets, depths = _fill(count, outline, random)
    fish = np.zeros(count, FISH)
    fish["id"] = np.arange(count)
    fish["quirk"] = random.integers(1 << 32, size=count)
    fish["phase"] = random.random(count)
    fish["size"] = _sizes(values, offsets @ np.array(outline.forward), depths, random)
    fish["alive"], fish["reach"], fish["wall"] = True, values["spacing"] * 1.5, 1e3
    fish["due"] = (-NEVER, NEVER)

    velocity = np.tile(course, (count, 1))
    around = spin / (np.hypot(offsets[:, 0], offsets[:, 1]) + 1e-6)
    velocity[:, 0] -= offsets[:, 1] * around
    velocity[:, 1] += offsets[:, 0] * around
    fish["yaw"] = np.arctan2(velocity[:, 1], velocity[:, 0]) + random.normal(0, 0.1, count)
    fish["speed"] = np.clip(np.linalg.norm(velocity, axis=1), 0.1, values["burst_speed"])
    fish["vx"], fish["vy"] = (
        fish["speed"] * np.cos(fish["yaw"]),
        fish["speed"] * np.sin(fish["yaw"]),
    )

    # A school too tall for its water is pressed flat, and not cut off.
    center, (floor, surface) = outline.center, water
    for sign, room in ((1, surface - center.z), (-1, center.z - floor)):
        side = offsets[:, 2] * sign > 0
        offsets[side, 2] *= min(1.0, max(room - 0.3, 0.0) / (1.3 * outline.axes.z))
    if scenery:
        spread_out(scenery.walls, center, offsets, random.random(count) ** (1 / 3))
    for axis, name in enumerate("xyz"):
        fish[name] = offsets[:, axis] + center[axis]
    return fish


def _fill(count: int, outline: Outline, random: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The offsets (N, 3) of the deepest points of a jittered lattice, and their depths (N,)."""
    cell = (4 / 3 * math.pi * math.prod(outline.axes) / count) ** (1 / 3)
    steps = [math.ceil(1.25 * half / cell) + 1 for half in outline.axes]
    rows = [np.arange(-n, n + 1, dtype=np.float32) for n in steps]
    points = np.stack(np.meshgrid(*rows, indexing="ij", copy=False), axis=-1)
    points[::2, :, :, 1:] += 0.5
    points = points.reshape(-1, 3)
    points += (random.random(points.shape, np.float32) - 0.5) * (2 * _JITTER)
    points = np.einsum("ni,ij->nj", points, np.array(outline[2:5]) * cell, order="C")
    depths = np.empty(len(points))
    measure_depths(points, outline, depths)
    chosen = np.sort(np.argpartition(depths, count - 1)[:count])
    # Numbered layer by layer, as the grid is, so that each thread writes its own part of a frame.
    x, y, z = points[chosen].T
    chosen = chosen[np.lexsort((x, np.floor(y / _LAYER), np.floor(z / _LAYER)))]
    return points[chosen] - points[chosen].mean(axis=0), depths[chosen]


def _sizes(
    values: dict[str, Any], ahead: np.ndarray, depths: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """(N,) BL, already sorted as they would be after swimming together."""
    count, variation = len(depths), values["size_variation"]
    key = {"size": depths, "kind": ahead, "risk": -depths}[values["sorting"]]
    rank = np.argsort(np.argsort(key)) / count
    rank += random.normal(0, _MIXING * 0.25 / max(variation, 0.01), count)
    return 1 + variation * ((np.argsort(np.argsort(rank)) + 0.5) / count * 2 - 1)
