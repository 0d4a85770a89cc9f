"""Schools that are larger than an attack: the calm cloud, and the answer to each predator."""

import dataclasses
import functools

import numpy as np
import pytest

from simcore import measures
from tests.simcore import film as f
from tests.simcore.film import FPS, film
from tests.simcore.staging import CRUISE, noses

pytestmark = pytest.mark.slow


@functools.cache
def calm(count, seed=1, raggedness=1.0, seconds=24):
    """Where the fish are every four seconds, and the least polarization."""
    bake = film(seconds, count=count, seed=seed, raggedness=raggedness, goal=f.along_x(seconds))
    f.assert_sound(bake, every=96)
    frames = range(0, len(bake.position), 4 * FPS)
    return bake.position[frames], min(measures.polarization(f.velocities(bake, k)) for k in frames)


@pytest.mark.parametrize(("count", "seed"), [(20_000, 1), (20_000, 2), (100_000, 3)])
def test_a_calm_cloud_has_lobes_and_holes_that_come_and_go(count, seed):
    places, polarization = calm(count, seed)
    assert 0.2 <= f.emptiness(places[0]) <= 0.7
    assert all(0.25 <= f.emptiness(later) <= 0.7 for later in places[2::2])
    assert max(f.overlap(places[k], places[k + 4]) for k in (0, 2)) <= 0.6
    assert f.together(places[-1]) >= 0.95
    assert polarization >= 0.75


def test_raggedness_sets_how_lobed_a_cloud_is_and_grows_with_the_count():
    smooth, small = (calm(count, 1, ragged, 8)[0][2] for count, ragged in ((20_000, 0), (2000, 1)))
    assert f.emptiness(smooth) < 0.1
    assert f.emptiness(small) < 0.6 * f.emptiness(calm(20_000)[0][2])


@pytest.mark.parametrize("moment", [0, -1])
def test_a_cloud_shows_no_trace_of_a_lattice(moment):
    """Rows or seams along an axis would give a peak in the spectrum of the fish along it."""
    places = calm(20_000)[0][moment].astype(float)
    pitches = np.linspace(1 / 2.5, 1 / 0.5, 240)
    power = [abs(np.exp(2j * np.pi * pitch * places).sum(axis=0)) ** 2 for pitch in pitches]
    assert np.max(power) < 12 * len(places)  # by chance, the highest of 720 is about 7


@pytest.mark.parametrize(("edge", "level"), [("surface", 4), ("floor", -4)])
def test_a_school_spreads_into_a_carpet_against_the_surface_or_the_floor(edge, level):
    water = {f"use_{edge}": True, edge: level}
    flat = film(8, count=20_000, goal=f.along_x(8), **water).position[-1]
    free = calm(20_000)[0][2]
    assert flat[:, 2].std() < 0.55 * free[:, 2].std()
    assert flat[:, :2].std(axis=0).prod() > 1.3 * free[:, :2].std(axis=0).prod()
    assert measures.spacing(flat) > 0.85 * measures.spacing(free)


@functools.cache
def cut(way=(1, 0, 0), length=10.0, fps=FPS):
    return f.piercing(20_000, [(0, 0, 0)], length, way=way, fps=fps)


def growth(bake, twin):
    frames = range(0, len(bake.position), 24)
    return max(
        measures.radius(bake.position[k]) / measures.radius(twin.position[k]) for k in frames
    )


def deepest(bake):
    """The frame on which the first predator is nearest the school's centre."""
    apart = bake.predators.position[:, 0] - bake.position[:, ::20].mean(axis=1)
    return int(np.linalg.norm(apart, axis=1).argmin())


CUTS = {"behind": ((1, 0, 0), 10.0, 24), "ahead": ((-1, 0.3, 0.2), 8.0, 30)}


@pytest.mark.parametrize("name", CUTS)
def test_a_predator_swims_in_a_hole_that_opens_late_and_closes_behind_it(name):
    bake, twin, radius = cut(*CUTS[name])
    middle, length = deepest(bake), bake.predator_body_length[0]
    assert 0.35 <= f.hole(bake, radius) <= 1.5

    early = next(k for k in range(middle) if f.in_tube(twin, bake, (k, k), 2.5, 99) > 200)
    for frame in range(early, middle, 6):
        ahead, usual = (f.in_tube(take, bake, (frame, frame), 2.5, 99) for take in (bake, twin))
        assert ahead >= 0.5 * usual or usual < 100
    later = middle + round(6 * bake.fps)
    drift = np.array([6 * CRUISE, 0, 0], np.float32)
    nose, way = (
        bake.predators.position[middle, 0] + drift,
        noses(bake.predators.rotation[middle, 0]),
    )

    def left_behind(take):
        offsets = (take.position[later] - nose) / length
        along = offsets @ way
        return (((offsets**2).sum(axis=1) - along**2 < 0.25) & (abs(along + 0.5) < 1)).sum()

    assert left_behind(bake) >= 0.5 * left_behind(twin) > 20
    f.assert_sound(bake, every=48)


@pytest.mark.parametrize("name", CUTS)
def test_the_rest_of_the_school_swims_on(name):
    bake, twin, _ = cut(*CUTS[name])
    middle, length = deepest(bake), bake.predator_body_length[0]
    assert min(f.together(bake.position[k]) for k in (middle, -1)) >= 0.9
    assert growth(bake, twin) <= 1.3
    for frame in range(middle - 24, middle + 48, 8):
        offsets = bake.position[frame] - bake.predators.position[frame, 0]
        along = offsets @ noses(bake.predators.rotation[frame, 0])
        far = (offsets**2).sum(axis=1) - along**2 > (2 * length) ** 2
        assert far.sum() > 100 and (f.speeds(bake, frame)[far] < 1.6).mean() >= 0.7


def test_the_hole_has_a_dense_rim():
    bake, twin, _ = cut()
    middle = deepest(bake)
    alongside = dataclasses.replace(
        twin, predators=bake.predators, predator_body_length=bake.predator_body_length
    )
    gaps = (f.from_axis(take, middle) / 10 for take in (bake, alongside))
    rim, usual = (((gap > 0.75) & (gap < 1.1)).sum() for gap in gaps)
    assert rim > 1.3 * usual


def test_the_alarm_runs_through_the_rest_as_a_band_of_rolling_fish():
    bake, _, _ = cut()
    frames = np.arange(0, deepest(bake), 2)
    _, x, y, _ = np.moveaxis(bake.fish.rotation[frames, ::10], -1, 0)
    rolled = 1 - 2 * (x * x + y * y) < np.cos(np.radians(45))
    assert rolled.any(axis=0).mean() > 0.8
    assert rolled.mean(axis=1).max() < 0.6
    first, along = frames[rolled.argmax(axis=0)], bake.position[frames[len(frames) // 2], ::10, 0]
    hit = rolled.any(axis=0)
    assert np.corrcoef(first[hit], along[hit])[0, 1] > 0.7


def test_three_predators_each_get_a_hole():
    lines = [(0, 0.4, 0), (0, -0.4, 0.1), (-0.3, 0, -0.25)]
    bake, twin, radius = f.piercing(50_000, lines, 12.0, after=5.0, seed=2)
    assert all(0.35 <= f.hole(bake, radius, k) <= 1.5 for k in range(3))
    assert min(f.together(bake.position[k]) for k in (deepest(bake), -1)) >= 0.9
    assert growth(bake, twin) <= 1.3


def test_each_predator_is_answered_by_what_it_does():
    """One charges from behind, while another only keeps the school company."""
    charging = {"body_length": 10, "path": {0: [-70, 10, 0], 240: [10, 10, 0]}}
    idling = {"body_length": 10, "path": {0: [15, -24, 0], 240: [35, -24, 0]}, "state": "presence"}
    bake = film(10, [charging, idling], count=20_000, goal=f.along_x(10))

    def answers(predator):
        near = [np.argsort(f.from_axis(bake, k, predator))[:40] for k in range(150, 240, 6)]
        numbers = [
            np.bincount(bake.fish.maneuver[150 + 6 * k, n]).argmax() for k, n in enumerate(near)
        ]
        return {bake.maneuver_names[number] for number in numbers}

    escapes = {"fountain", "flash", "vacuole", "hourglass", "herd", "split"}
    assert answers(0) & escapes and not answers(1) & escapes


@pytest.mark.parametrize(("berth", "least", "most"), [(0.45, 0.35, 0.75), (0.9, 0.75, 1.5)])
def test_a_shark_carves_a_bait_ball_that_is_formed_on_the_first_frame(berth, least, most):
    shark = {"body_length": 10, "path": {0: [-50, 0, 0], 300: [37.5, 0, 0]}}
    bake = film(12.5, [shark], count=20_000, maneuver="ball", berth=berth)
    for frame in (0, -1):
        places, velocity = bake.position[frame], f.velocities(bake, frame)
        spreads = np.sqrt(np.linalg.eigvalsh(np.cov(places.T)))
        assert spreads[-1] / spreads[0] <= 1.35
        assert measures.rotation(places, velocity) >= 0.6
        assert f.together(places) >= 0.9
    assert least <= f.hole(bake, measures.radius(bake.position[0])) <= most


def test_a_keyed_school_keeps_no_berth():
    shark = {"body_length": 10, "path": {0: [-30, 0, 0], 150: [20, 0, 0]}}
    keyed, wary = (
        film(6, [shark], count=7000, maneuver=name, goal=f.along_x(6))
        for name in ("school", "compact")
    )
    radius = measures.radius(keyed.position[0])
    assert f.hole(keyed, radius) < 0.3 and f.hole(wary, radius) >= 0.35


def test_hunters_strike_a_big_school_at_its_edge_from_below_and_lunge():
    sharks = [
        {"body_length": 10, "start": start, "state": "attack", "seed": seed}
        for seed, start in enumerate([[0, -55, -15], [-50, 30, -10], [45, 35, -20]])
    ]
    bake = film(25, sharks, count=20_000, goal=f.along_x(25))
    pace = np.linalg.norm(np.diff(bake.predators.position, axis=0), axis=2) * FPS / 10
    peaks = (pace[1:-1] >= pace[:-2]) & (pace[1:-1] > pace[2:]) & (pace[1:-1] > 1.3 * 1.25)
    lunges = np.argwhere(peaks)
    assert len(lunges) >= 3
    rising, flashed = 0, 0
    for frame, shark in lunges:
        places, at = bake.position[frame], bake.predators.position[frame, shark]
        assert np.linalg.norm(at - places.mean(axis=0)) > 0.4 * measures.radius(places)
        rising += noses(bake.predators.rotation[frame, shark])[2] > 0.15
        near = np.argsort(f.from_axis(bake, frame, shark))[:100]
        flashed += max(np.median(f.speeds(bake, k)[near]) for k in range(frame - 12, frame + 1)) > 2
    assert rising >= 0.6 * len(lunges) and flashed >= 0.6 * len(lunges)
    assert f.together(bake.position[-1]) >= 0.9
