"""Which animal is nearest at the centre of each pixel: a scanline depth buffer, in numpy."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .camera import CameraView

SCENERY = 0  # the number of whatever is no animal
_CENTRE = (0.5005, 0.4995)  # of a pixel: where Cycles' usual filter puts its first sample
_BATCH = 40_000  # triangles drawn together: few enough to stay in the processor's cache
_MOST_AT_ONCE = 200_000  # rows of triangles, or pixels
_MOST_MASKED = 200_000_000  # pixels of the masks of one batch


class MeshArrays(NamedTuple):
    points: np.ndarray  # (4, V), with a last row of ones
    triangles: np.ndarray  # (3, T)
    corners: np.ndarray  # (2, 3): the lowest and the highest of its box

    @classmethod
    def of(cls, points: np.ndarray, triangles: np.ndarray) -> "MeshArrays":
        """From (V, 3) points."""
        rows = np.ones((4, len(points)), np.float32)
        rows[:3] = points.T
        return cls(rows, triangles, np.array([rows[:3].min(axis=1), rows[:3].max(axis=1)]))


class Solid(NamedTuple):
    mesh: MeshArrays
    matrix: np.ndarray  # to the world
    number: int


class Silhouette(NamedTuple):
    """An animal as it would be with nothing in front of it."""

    area: int  # pixels in the picture
    box: list[float]  # left, top, right and bottom, which may lie outside the picture


class _Spans(NamedTuple):
    """Stretches of pixels, each in one row of one triangle."""

    solid: np.ndarray
    row: np.ndarray
    start: np.ndarray
    length: np.ndarray
    rank: np.ndarray  # at the start
    slope: np.ndarray  # of the rank, for each pixel


class Raster:
    """A point's *rank* grows with its depth, and unlike that is linear across the picture."""

    def __init__(self, view: CameraView, solids: list[Solid]) -> None:
        """No two solids may have the same number, but for scenery."""
        self._view, shape = view, view.size[::-1]
        self.numbers = np.full(shape, SCENERY, np.int32)
        self.ranks = np.full(shape, self.rank(np.array(view.far)), np.float32)
        self.silhouettes: dict[int, Silhouette] = {}
        if not solids:
            return
        matrices = view.projection @ np.array([solid.matrix for solid in solids])
        shown = np.flatnonzero(self._may_show(solids, matrices))
        sizes = np.array([solids[at].mesh.triangles.shape[1] for at in shown], np.int64)
        least = _BATCH * self.numbers.size // _MOST_MASKED  # since each may fill the picture
        for batch in _slices(np.maximum(sizes, least), _BATCH):
            self._draw([solids[at] for at in shown[batch]], matrices[shown[batch]])

    def rank(self, depth: np.ndarray) -> np.ndarray:
        return -1 / depth if self._view.perspective else depth

    def _may_show(self, solids: list[Solid], matrices: np.ndarray) -> np.ndarray:
        """False for those whose box is wholly beyond one side of the view."""
        view, (left, top, right, bottom) = self._view, self._view.window
        sides = [[1, 0, -left, 0], [-1, 0, right, 0], [0, 1, -top, 0], [0, -1, bottom, 0]]
        planes = np.array([*sides, [0, 0, 0, 1], [0, 0, 0, -1]]) @ matrices
        corners = np.array([solid.mesh.corners for solid in solids])
        inmost = (planes[:, :, None, :3] * corners[:, None]).max(axis=2).sum(axis=2)
        return (inmost + planes[..., 3] >= (0, 0, 0, 0, view.near, -view.far)).all(axis=1)

    def _draw(self, solids: list[Solid], matrices: np.ndarray) -> None:
        meshes, (left, top, right, bottom) = [solid.mesh for solid in solids], self._view.window
        counts = [arrays.points.shape[1] for arrays in meshes]
        firsts = np.cumsum([0, *counts[:-1]])
        points = np.hstack([m @ arrays.points for m, arrays in zip(matrices, meshes, strict=True)])
        triangles = np.hstack([s.triangles + at for s, at in zip(meshes, firsts, strict=True)])
        owners = np.repeat(np.arange(len(meshes)), counts)
        if (behind := points[3] < self._view.near).any():
            points, triangles, owners = _cut(points, triangles, owners, self._view.near)
            points[:, np.flatnonzero(behind)] = np.nan
        x, y, rank = points[0] / points[2], points[1] / points[2], self.rank(points[3])
        boxes = _boxes(x, y, owners, firsts, len(behind))
        x, y = np.nan_to_num(x - _CENTRE[0]), np.nan_to_num(y - _CENTRE[1])  # centres are now whole
        numbers = np.array([solid.number for solid in solids], np.int32)
        inside = np.nan_to_num(boxes - _CENTRE * 2).clip([left, top] * 2, [right, bottom] * 2)
        masks = _Masks(np.ceil(inside).astype(np.int64), numbers != SCENERY)
        for spans in _spans(x, y, rank, triangles, owners, self._view.window):
            for part in _slices(spans.length, _MOST_AT_ONCE):
                self._fill(_Spans(*(array[part] for array in spans)), numbers, masks)
        for number, area, box in zip(numbers.tolist(), masks.areas(), boxes.tolist(), strict=True):
            self.silhouettes[number] = Silhouette(area, box)

    def _fill(self, spans: _Spans, numbers: np.ndarray, masks: "_Masks") -> None:
        span, along = _expanded(spans.length)
        pixels = (spans.row * self._view.size[0] + spans.start)[span] + along
        rank = (spans.rank[span] + spans.slope[span] * along).astype(np.float32)
        ranks = self.ranks.ravel()
        np.minimum.at(ranks, pixels, rank)
        nearest = np.flatnonzero(rank <= ranks[pixels])
        self.numbers.ravel()[pixels[nearest]] = numbers[spans.solid[span[nearest]]]
        masks.cover(spans, span, along)


class _Masks:
    """For each animal of a batch, the pixels of its box that it covers. They lie end to end."""

    def __init__(self, boxes: np.ndarray, wanted: np.ndarray) -> None:
        left, top, right, bottom = boxes.T
        self._widths, self._wanted = (right - left + 1) * wanted, wanted
        self._ends = np.cumsum(self._widths * (bottom - top + 1))
        starts = np.append(0, self._ends[:-1])
        self._origins = starts - top * self._widths - left
        self._covered = np.zeros(self._ends[-1] + 1, bool)

    def cover(self, spans: _Spans, span: np.ndarray, along: np.ndarray) -> None:
        if not (wanted := self._wanted[spans.solid]).any():
            return
        starts = self._origins[spans.solid] + spans.row * self._widths[spans.solid] + spans.start
        pixels = starts[span] + along
        self._covered[pixels if wanted.all() else pixels[wanted[span]]] = True

    def areas(self) -> list[int]:
        bounds = itertools.pairwise([0, *self._ends.tolist()])
        return [int(np.count_nonzero(self._covered[start:end])) for start, end in bounds]


def _boxes(
    x: np.ndarray, y: np.ndarray, owners: np.ndarray, firsts: np.ndarray, uncut: int
) -> np.ndarray:
    """(solids, 4). Each one's points are together, but for those that cutting added."""
    sides = []
    for extreme, values in itertools.product((np.fmin, np.fmax), (x, y)):
        sides.append(extreme.reduceat(values[:uncut], firsts))
        extreme.at(sides[-1], owners[uncut:], values[uncut:])
    return np.column_stack(sides)


def _cut(
    points: np.ndarray, triangles: np.ndarray, owners: np.ndarray, near: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same, less all that is nearer than `near`. New points go at the end."""
    behind = (points[3] < near)[triangles]
    count = behind.sum(axis=0)
    crossing = np.flatnonzero(count % 3)
    tip_is_behind = count[crossing] == 1  # the tip is the corner that is alone on its side
    lone = (behind[:, crossing] == tip_is_behind).argmax(axis=0)
    tip, one, other = (triangles[(lone + turn) % 3, crossing] for turn in range(3))
    start, end = points[:, np.tile(tip, 2)], points[:, np.append(one, other)]
    made = start + (end - start) * (near - start[3]) / (end[3] - start[3])
    to_one, to_other = points.shape[1] + np.arange(made.shape[1]).reshape(2, -1)
    kept = [
        triangles[:, count == 0],
        np.array([tip, to_one, to_other])[:, ~tip_is_behind],
        np.array([to_one, one, other])[:, tip_is_behind],
        np.array([to_one, other, to_other])[:, tip_is_behind],
    ]
    return np.hstack([points, made]), np.hstack(kept), np.append(owners, np.tile(owners[tip], 2))


def _spans(
    x: np.ndarray,
    y: np.ndarray,
    rank: np.ndarray,
    triangles: np.ndarray,
    owners: np.ndarray,
    window: tuple[int, int, int, int],
) -> Iterator[_Spans]:
    left, top, right, bottom = window
    columns = np.ceil(x.clip(left, right)).astype(np.int32)
    rows = np.ceil(y.clip(top, bottom)).astype(np.int32)
    for lines in (rows, columns):  # most of a far fish's triangles fall between pixels' centres
        a, b, c = lines.take(triangles)
        triangles = triangles.take(np.flatnonzero((a != b) | (b != c)), axis=1)
    # Corners in order of row. Those in one row may be in any order, since no centre is between.
    a, b, c = (rows.astype(np.int64) << 32 | np.arange(len(rows))).take(triangles)
    high, low = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    first, middle, last = (corner & 0xFFFFFFFF for corner in (high, a + b + c - high - low, low))
    heights = (low >> 32) - (high >> 32)

    def crossing(start: np.ndarray, end: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, ...]:
        x0, y0 = x[start], y[start]
        part = (row - y0) / (y[end] - y0)
        return x0 + part * (x[end] - x0), part

    def rank_at(start: np.ndarray, end: np.ndarray, part: np.ndarray) -> np.ndarray:
        return rank[start] + part * (rank[end] - rank[start])

    for chunk in _slices(heights, _MOST_AT_ONCE):
        triangle, down = _expanded(heights[chunk])
        a, b, c = first[chunk][triangle], middle[chunk][triangle], last[chunk][triangle]
        row = rows[a] + down
        lower = row >= rows[b]
        start, end = a + lower * (b - a), b + lower * (c - b)
        (long, along_long), (short, along_short) = crossing(a, c, row), crossing(start, end, row)
        begins = np.ceil(np.minimum(long, short).clip(left, right))
        lengths = np.ceil(np.maximum(long, short).clip(left, right)) - begins
        at = np.flatnonzero(lengths)
        a, long, begins = a[at], long[at], begins[at]
        on_long = rank_at(a, c[at], along_long[at])
        slope = (rank_at(start[at], end[at], along_short[at]) - on_long) / (short[at] - long)
        yield _Spans(
            solid=owners[a],
            row=row[at],
            start=begins.astype(np.int64),
            length=lengths[at].astype(np.int64),
            rank=on_long + slope * (begins - long),
            slope=slope,
        )


def _expanded(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For items with so many parts each: every part's item, and its place in that."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def _slices(sizes: np.ndarray, most: int) -> Iterator[slice]:
    """Runs of items whose sizes add up to no more than `most`, or that are one item."""
    ends, start = np.cumsum(sizes), 0
    while start < len(sizes):
        stop = int(np.searchsorted(ends, ends[start] - sizes[start] + most, side="right"))
        yield slice(start, max(stop, start + 1))
        start = max(stop, start + 1)
