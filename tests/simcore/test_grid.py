import numpy as np
import pytest

from simcore import measures
from simcore.numerics import grid


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(("period", "radius"), [(0, 1.0), (0, 30.0), (10, 1.3), (10, 4.0)])
def test_the_grid_finds_the_same_neighbors_as_brute_force(flat, period, radius):
    points = np.random.default_rng(1).uniform(0, 10, (300, 3))
    if not period:
        points[150:] -= 1000.5
    if flat:
        points[:, 2] = 0
    gaps = points[:, None] - points
    if period:
        gaps -= period * np.round(gaps / period)
    near = (np.linalg.norm(gaps, axis=2) <= radius) & ~np.eye(300, dtype=bool)

    first, index = grid.neighbors_within(points, radius, float(period))

    for i in range(300):
        assert sorted(index[first[i] : first[i + 1]]) == list(np.flatnonzero(near[i]))


@pytest.mark.parametrize("disorder", [0, 5, 10_000])
@pytest.mark.parametrize("share", [1, 7, 64, 1000])
def test_the_sort_is_the_same_however_threads_share_it(disorder, share):
    random = np.random.default_rng(disorder)
    cells = np.sort(random.integers(0, 300, 1000)) + random.integers(0, disorder + 1, 1000)
    cells = (cells % 300).astype(np.int32)
    first, order = np.full(301, -1, np.int32), np.full(1000, -1, np.int32)

    for low in random.permutation(range(0, 301, share)).tolist():
        grid.sort_some_cells(cells, low, min(low + share, 301), first, order)

    assert (order == np.argsort(cells, kind="stable")).all()
    assert (first == np.searchsorted(cells[order], np.arange(301))).all()


def test_a_lone_fish_still_has_a_nearest_neighbor():
    points = np.random.default_rng(2).normal(size=(200, 3))
    points[0] = 500
    apart = np.linalg.norm(points[:, None] - points, axis=2) + np.diag(np.full(200, np.inf))
    assert measures.nearest_distances(points) == pytest.approx(apart.min(axis=1))
    assert (measures.nearest_neighbors(points) == apart.argmin(axis=1)).all()


def test_a_ring_rotates_and_is_not_polarized():
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    position = 3 * np.stack([np.cos(angle), np.sin(angle)], axis=1)
    velocity = position[:, ::-1] * [-1, 1]
    assert measures.rotation(position, velocity) == pytest.approx(1)
    assert measures.polarization(velocity) == pytest.approx(0, abs=1e-9)
    assert measures.radius(position) == pytest.approx(3)


def test_two_lobes_are_two_groups_with_no_waist():
    points = np.random.default_rng(3).uniform(0, 1, (3000, 3)) * [8, 4, 4]
    assert measures.waist(points) > 0.8
    points[:1000, 0] += 30
    assert measures.waist(points) == 0
    assert [len(group) for group in measures.groups(points, 1.5)] == [2000, 1000]
