import numpy as np
import pytest

from simcore.studies.claims import above
from simcore.studies.dijkstra import model
from simcore.studies.dijkstra.model import Rules

pytestmark = pytest.mark.slow

ALONG_X = (2.0, 0.0, 0.0)  # at cruise speed
FLIGHT = np.array([0, 0, 12])  # from a predator far below


def sea_of(places, velocities, predator=(0, 0, -1e9)):
    sea = model.start(Rules(len(places)), np.random.default_rng(0))
    sea.position[:], sea.velocity[:], sea.predator[0] = places, velocities, predator
    return sea


def force_on_first(sea, schooling=True):
    force = np.zeros_like(sea.position)
    model.steady_forces(sea, Rules(schooling=schooling), force)
    return force[0] - FLIGHT


def test_a_lone_fish_flees_levels_out_and_returns_to_cruise_speed():
    force = force_on_first(sea_of([(0, 0, 0)], [(0.8, 0, 0.6)]))
    assert force == pytest.approx([5 * 0.8, 0, 5 * 0.6 - 2 * 0.6])


@pytest.mark.parametrize(
    ("place", "force"),
    [((0, 1, 0), (0, -10, 0)), ((1, 0, 0), (-10, 0, 0)), ((-1, 1, 0), (0, 0, 0))],
)
def test_separation_acts_everywhere_but_behind(place, force):
    sea = sea_of([(0, 0, 0), place], [ALONG_X] * 2)
    assert force_on_first(sea, schooling=False) == pytest.approx(force)


def test_a_fish_turns_toward_the_heading_of_a_neighbor_abeam():
    sea = sea_of([(0, 0, 0), (0, 3, 0)], [ALONG_X, (0, 2, 0)])
    assert force_on_first(sea) == pytest.approx([-5 / 2**0.5, 9 + 5 / 2**0.5, 0])


@pytest.mark.parametrize("distance", [3, 500])
def test_a_fish_ahead_only_attracts_however_far(distance):
    sea = sea_of([(0, 0, 0), (distance, 0, 0)], [ALONG_X, (0, 2, 0)])
    assert force_on_first(sea) == pytest.approx([9, 0, 0])


def test_neighbors_shrink_the_alignment_zone():
    sea = sea_of([(0, 0, 0), (0, 3, 0), (0, -3, 0)], [ALONG_X] * 3)
    force_on_first(sea)
    assert sea.radius[0] == pytest.approx(0.99 * 5 + 0.01 * (5 - 2))


def test_the_net_force_is_capped_and_the_step_is_trapezoidal():
    sea = sea_of([(0, 0, 0)], [ALONG_X])
    model.swim(sea, Rules(), 1, np.random.default_rng(0))
    assert np.linalg.norm(sea.velocity[0] - ALONG_X) == pytest.approx(3 * 0.05)
    assert sea.position[0] == pytest.approx((sea.velocity[0] + ALONG_X) / 2 * 0.05)


def test_the_predator_takes_the_nearest_and_waits_between_meals():
    rules = Rules(8, predator_speed=25.0, handling_time=5.0)
    bake = model.film(rules, 1)
    assert sorted(capture.fish for capture in bake.captures) == list(range(8))
    assert np.diff([capture.frame for capture in bake.captures]).min() >= 5 * bake.fps
    for frame, fish, _, place in bake.captures:
        living = bake.fish.alive[frame - 2]
        gaps = np.linalg.norm(bake.position[frame - 1] - bake.predators.position[frame - 2], axis=1)
        assert gaps[fish] == gaps[living].min()
        assert np.linalg.norm(place - bake.predators.position[frame - 1, 0]) < 2.001
    assert (len(bake.frames) - 1) / bake.fps == pytest.approx(model.time_to_eat_all(rules, 1))


def test_scattered_fish_take_longer_to_eat_than_a_school():
    scattered, school = (
        [model.time_to_eat_all(Rules(22, schooling, 25.0), seed) for seed in range(5)]
        for schooling in (False, True)
    )
    assert above(scattered, school)
