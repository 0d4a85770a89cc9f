"""The labels of one frame."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from . import bodies
from .outlines import Region, regions_of
from .raster import SCENERY, MeshArrays, Raster, Solid
from .snapshot import Snapshot
from .subjects import Labelled, is_hero

OUT_OF_FRAME, COVERED, IN_SIGHT = range(3)  # of a point, as COCO numbers them


class LeastSeen(NamedTuple):
    """An animal below any of these is left out. It still hides those behind it."""

    size: int  # pixels along the longer side of its box
    visible: float  # the share of it that is not hidden
    contrast: float  # the share of its contrast that the haze leaves


class Label(NamedTuple):
    """One animal on one frame. docs/labels.md describes each field."""

    track_id: int
    pass_id: int
    fish_id: int
    source: str
    species: str
    region: Region
    full_box: list[float]
    hidden: float
    truncated: bool
    contrast: float
    keypoints: list[float]  # x, y and how it is seen, for each point
    points: list[list[float]]
    position: list[float]
    length: float
    distance: float


def labels_of(shot: Snapshot, subjects: list[Labelled], least: LeastSeen) -> list[Label]:
    """In order of `track_id`."""
    played = {
        at: bodies.PlayedBodies(subjects[at], shot.stances[at], shot.time) for at in shot.realized
    }
    solids = list(shot.solids)
    for at, parts in shot.realized.items():
        numbers = {fish: n for n, fish in enumerate(played[at].ids.tolist(), subjects[at].first)}
        solids += [solid._replace(number=numbers.get(fish, SCENERY)) for fish, solid in parts]
    animals = _whole_animals(solids)
    scenery = [solid for solid in solids if solid.number == SCENERY]
    raster = Raster(shot.view, [*animals.values(), *scenery])
    regions = regions_of(raster.numbers)
    seen = np.array(list(regions), np.int64)
    labels: list[Label] = []
    for at, subject in enumerate(subjects):
        start, end = np.searchsorted(seen, [subject.first, subject.first + subject.size])
        if start == end:
            continue
        if is_hero(subject.obj):
            true = bodies.of_hero(subject, shot.stances[at], animals[subject.first])
        else:
            baked = played.get(at) or bodies.PlayedBodies(subject, shot.stances[at], shot.time)
            if subject.stand_in:
                true = bodies.of_stand_in(animals[subject.first], baked.heading)
            else:
                true = baked.of(seen[start:end] - subject.first)
        labels += _described(subject, seen[start:end], true, shot, raster, regions)
    return [
        label
        for label in labels
        if max(label.region.box[2:]) >= least.size
        and 1 - label.hidden >= least.visible
        and label.contrast >= least.contrast
    ]


def _whole_animals(solids: list[Solid]) -> dict[int, Solid]:
    """One solid for each number, however many objects it is made of."""
    parts: dict[int, list[Solid]] = {}
    for solid in solids:
        if solid.number != SCENERY:
            parts.setdefault(solid.number, []).append(solid)
    return {number: own[0] if len(own) == 1 else _merged(own) for number, own in parts.items()}


def _merged(parts: list[Solid]) -> Solid:
    points = [(part.matrix @ part.mesh.points)[:3].T for part in parts]
    firsts = np.cumsum([0, *map(len, points[:-1])])
    triangles = [part.mesh.triangles + at for part, at in zip(parts, firsts, strict=True)]
    return Solid(MeshArrays.of(np.vstack(points), np.hstack(triangles)), np.eye(4), parts[0].number)


def _described(
    subject: Labelled,
    numbers: np.ndarray,
    true: bodies.TrueBodies,
    shot: Snapshot,
    raster: Raster,
    regions: dict[int, Region],
) -> Iterator[Label]:
    eyes = shot.view.eyes(true.position)
    distance = np.linalg.norm(true.position - eyes, axis=1)
    contrast = np.ones(len(numbers))
    if shot.haze:
        low, high = np.sort([eyes[:, 2], true.position[:, 2]], axis=0)
        under = np.clip((shot.haze.surface - low) / np.maximum(high - low, 1e-9), 0, 1)
        contrast = np.exp(-distance * under / shot.haze.visibility)
    whole = [raster.silhouettes[number] for number in numbers.tolist()]
    boxes, window = np.array([each.box for each in whole]), shot.view.window
    truncated = (boxes[:, :2] < window[:2]).any(axis=1) | (boxes[:, 2:] > window[2:]).any(axis=1)
    boxes[:, 2:] -= boxes[:, :2]
    shown = np.array([regions[number].area for number in numbers.tolist()])
    columns = {
        "track_id": numbers,
        "pass_id": subject.first + true.fish_id * (subject.size > 1),
        "fish_id": true.fish_id,
        "full_box": boxes.round(2),
        "hidden": (1 - shown / [each.area for each in whole]).round(4),
        "truncated": truncated,
        "contrast": contrast.round(4),
        "keypoints": _keypoints(numbers, true.points, shot, raster).round(2),
        "points": true.points.round(5),
        "position": true.position.round(5),
        "length": true.length.round(5),
        "distance": distance.round(5),
    }
    source = subject.obj.name
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        number = values[0]
        yield Label(
            source=source,
            species=subject.species_of(number - subject.first),
            region=regions[number],
            **dict(zip(columns, values, strict=True)),
        )


def _keypoints(
    numbers: np.ndarray, points: np.ndarray, shot: Snapshot, raster: Raster
) -> np.ndarray:
    """(N, 9). A point is covered if something other than its own animal is in front of it."""
    view = shot.view
    pixels, depth = view.project(points)
    inside = ((pixels >= view.window[:2]) & (pixels < view.window[2:])).all(axis=-1)
    inside &= (depth >= view.near) & (depth <= view.far)
    pixels = np.where(inside[..., None], pixels, 0)
    x, y = np.moveaxis(pixels.astype(np.int64), -1, 0)
    covered = raster.ranks[y, x] < raster.rank(np.maximum(depth, view.near))
    covered &= raster.numbers[y, x] != numbers[:, None]
    state = np.where(inside, np.where(covered, COVERED, IN_SIGHT), OUT_OF_FRAME)
    return np.dstack([pixels, state]).reshape(len(numbers), -1)
