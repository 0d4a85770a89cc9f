"""The first places of a cloud's fish: evenly spread through its outline, or through its lobes."""

import math

import numpy as np

from simcore.forms import lobes
from simcore.forms.outline import SPAN, measure_depths
from simcore.forms.situation import Formation, Situation
from simcore.numerics.lattice import values_at
from simcore.school.group import Group

_JITTER = 0.5  # of a lattice cell: so each point is anywhere in its own, and no rows show


def fill_cloud(
    group: Group, formation: Formation, now: Situation, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The offsets (N, 3) of the deepest points of a jittered lattice, and their depths (N,)."""
    assert group.maneuver
    outline, count, lobed = group.outline, group.count, group.cloud.lobed
    cell = (now.settings.volume(count) / count) ** (1 / 3) * formation.spacing
    reach = 1.6 if lobed else 1.25 + 0.15 * outline.ripple
    halves = (
        outline.axes.x * (reach + 0.8 * abs(outline.bend)),
        *(reach * half for half in outline.axes[1:]),
    )
    rows = [
        np.arange(-n, n + 1, dtype=np.float32)
        for n in (math.ceil(half / cell) + 1 for half in halves)
    ]
    points = np.stack(np.meshgrid(*rows, indexing="ij", copy=False), axis=-1)
    points[::2, :, :, 1:] += 0.5
    points = points.reshape(-1, 3)
    points += (random.random(points.shape, np.float32) - 0.5) * (2 * _JITTER)
    frame = np.array(outline[2:5], np.float32) * np.float32(cell)
    depths = np.empty(len(points))
    if lobed:
        for _ in range(5):  # the landscape is moved until its middle is the outline's
            landscape = group.cloud.landscape(now, formation.hollow)
        nodes = points * (cell * lobes.SIDE / SPAN / np.array(outline.axes)).astype(np.float32)
        nodes += np.float32((lobes.SIDE - 1) / 2)
        values_at(landscape.level.reshape((lobes.SIDE,) * 3), nodes, depths)
    else:
        offsets = np.einsum("ni,ij->nj", points, frame, order="C")
        measure_depths(offsets, outline, depths)
        hollow = (depths < formation.hollow * 0.9) | group.maneuver.vacant(offsets + outline.center)
        depths += 10 * hollow
    chosen = np.sort(np.argpartition(depths, count - 1)[:count])
    offsets = np.einsum("ni,ij->nj", points[chosen], frame).astype(float)
    centered = lobed or not group.maneuver.vacant(np.array([outline.center])).any()
    return offsets - offsets.mean(axis=0) * (centered and not outline.bend), depths[chosen]
