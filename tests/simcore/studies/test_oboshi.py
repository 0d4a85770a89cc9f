import numpy as np
import pytest

from simcore.studies.oboshi import evolution, model, study

pytestmark = pytest.mark.slow


def sea_of(places, headings, weights=(1, 1, 1, 1)):
    """The last of the places is the predator's."""
    sea = model.scatter(np.tile(weights, (len(places) - 1, 1)), 1.0, np.random.default_rng(0))
    sea.position[:, :2], sea.heading[:] = np.array(places) + 20, np.radians(headings)
    return sea


def test_the_chromosome_of_figure_4_decodes():
    sections = ("1010011100", "0010000110", "1101001000", "1001111101")
    genes = np.array([[bit == "1" for bit in section] for section in sections])
    assert evolution.decode(genes).tolist() == [791, 251, 624, 937]


@pytest.mark.parametrize(("distance", "turn"), [(0.4, -45), (1.5, 20), (4.0, 45)])
def test_a_fish_avoids_parallels_or_approaches_by_distance(distance, turn):
    sea = sea_of([(0, 0), (distance / 2**0.5,) * 2, (15, 15)], [0, 20, 0])
    assert np.degrees(model.normal_turn(sea, 0, 1)) == pytest.approx(turn)


def test_the_urgent_turn_is_the_weighted_mean_of_four():
    sea = sea_of([(0, 0), (0, -1), (2, 2)], [0, 20, 0], weights=(1, 2, 3, 4))
    expected = (1 * 20 + 2 * -90 + 3 * -45 + 4 * -135) / 10
    assert np.degrees(model.urgent_turn(sea, 0, 1)) == pytest.approx(expected)


def test_the_reference_is_drawn_by_inverse_distance_from_those_in_view():
    sea = sea_of([(0, 0), (1, 0), (0, 3), (-1, 0.1), (6, 0), (15, 15)], [0] * 6)
    random, others = np.random.default_rng(1), np.arange(1, 5)
    picks = [model.pick_reference(sea, 0, others, 5.0, np.empty(5), random) for _ in range(2000)]
    assert np.bincount(picks) / 2000 == pytest.approx([0, 0.75, 0.25], abs=0.03)


def test_speeds_follow_the_gamma_distribution():
    random = np.random.default_rng(1)
    speeds = np.array([model.draw_speed(random) for _ in range(10_000)])
    assert (speeds.mean(), speeds.var()) == pytest.approx((4 / 3.3, 4 / 3.3**2), rel=0.05)


def test_an_eaten_fish_stops_ageing():
    sea = sea_of([(0.3, 0), (-19, -19), (0, 0)], [0, 0, 0])
    model.swim(sea, model.HUNTING, 5, np.random.default_rng(1))
    assert sea.alive.tolist() == [False, True, True]
    assert sea.age.tolist() == [0, 5]


def test_parents_are_drawn_by_fitness_and_one_bit_in_twenty_mutates():
    genes, random = np.arange(2).repeat(40).reshape(2, 4, 10) > 0, np.random.default_rng(1)
    assert evolution.breed(genes, np.array([9, 0]), 500, random).mean() == pytest.approx(0.05, 0.1)
    mixed = evolution.breed(genes, np.array([1, 3]), 2000, random)
    assert mixed.mean() == pytest.approx(0.75 * 0.95 + 0.25 * 0.05, abs=0.02)


def test_fleeing_evolves_and_attraction_fades():
    first, *_, last = evolution.evolve(15, seed=1)
    assert last[3] > first[3] + 0.1
    assert last[1] < first[1] - 0.05


def test_a_school_starts_parallel_and_only_a_predator_makes_its_weights_matter():
    def disorder(name, away):
        return study.disorder(study.Encounter(name, np.array([1, 1, 1, away])), 1)

    assert disorder("(d) no predator", 1)[0] == 0
    assert (disorder("(d) no predator", 1) == disorder("(d) no predator", 7)).all()
    assert (disorder("(a) head-on", 1) != disorder("(a) head-on", 7)).any()
