import math

import numpy as np
import pytest

from simcore.studies.claims import above
from simcore.studies.kunz import agents, arithmetic, evolution, obstruction, predator, shape
from simcore.studies.kunz.agents import ELLIPTIC, LINE, POINT, Rules
from simcore.studies.kunz.form_claims import GLOBAL, OBSTRUCTED, SORTING
from simcore.studies.kunz.network import network_turn
from simcore.studies.kunz.predation_claims import survivors
from simcore.studies.kunz.predator import SCHOOLING, UNGROUPED, Hunt
from simcore.studies.kunz.shape import Trial, mean_shape

pytestmark = pytest.mark.slow


def school_of(places, headings=None, rules=GLOBAL):
    heading = np.radians(headings or [0.0] * len(places))
    return agents.place(rules._replace(fish_count=len(places)), np.array(places, float), heading)


def printed_rate(school, i, rules):
    """Eqs. 2.4 to 2.13 and the factors of 3.2.2, one neighbour at a time, in complex numbers."""
    large = school.large[i]
    a_r, r_r, r_p, e = (2, 0.6, 2, 4) if large else (1, 0.3, 1, 2)
    e = e if rules.form == ELLIPTIC else 1
    place, course = school.x + 1j * school.y, np.exp(1j * school.heading.astype(float))
    responses = []
    for j in np.flatnonzero(np.arange(len(place)) != i):
        length = 0 if rules.form == POINT else 0.2 if school.large[j] else 0.1
        body = (place[j] - place[i] + np.linspace(-0.5, 0.5, 2001) * length * course[j]) / course[i]
        theta, nearest = np.angle(body[1000]), body[np.abs(body).argmin()]
        if abs(nearest) > 5 or abs(theta) > math.radians(150):
            continue
        d = math.sqrt(nearest.real**2 / e + e * nearest.imag**2)
        c = rules.sorting if school.large[j] == large else 1 / rules.sorting
        risk = rules.risk_avoidance if school.large[j] and not large else 1
        w_r = min(0.05 * a_r * risk / c / d**3, 10)
        w_a = 0.2 * c * math.exp(-(((abs(nearest) - (5 + r_p) / 2) / (5 - r_p)) ** 2))
        w_p = c * math.exp(-(((d - (r_p + r_r) / 2) / (r_p - r_r)) ** 2))
        phi = np.angle(course[j] / course[i]) if abs(theta) > math.radians(30) else 0
        responses.append(-w_r * np.sign(theta) + w_a * theta + w_p * phi)
    return rules.turn_rate * np.mean(responses or [0])


def test_the_fast_functions_match_the_exact_ones():
    angles, values = np.linspace(-3.14, 3.14, 500), np.linspace(-9, 9, 500, dtype=np.float32)
    fast = [arithmetic.bearing(np.float32(np.cos(a)), np.float32(np.sin(a))) for a in angles]
    assert fast == pytest.approx(angles, abs=2e-5)
    assert [arithmetic.bell(x) for x in values] == pytest.approx(np.exp(-(values**2)), abs=2e-5)


@pytest.mark.parametrize(
    "rules", [Rules(form=POINT), Rules(form=LINE, large_share=1.0), Rules(), *SORTING.values()]
)
def test_turning_rates_follow_the_printed_equations(rules):
    random, rules = np.random.default_rng(1), rules._replace(fish_count=20)
    school = agents.place(rules, random.normal(0, 1.5, (20, 2)), random.uniform(-3, 3, 20))
    rates = [agents.turning_rate(school, i, school, 20, rules) for i in range(20)]
    assert rates == pytest.approx([printed_rate(school, i, rules) for i in range(20)], abs=2e-3)


def test_a_near_fish_hides_those_behind_it():
    school = school_of([(0, 0), (0, 0.3), (0, 2), (0, -4.5), (-1, 0), (6, 0)])
    assert sorted(obstruction.partners(school, 0, OBSTRUCTED)) == [1, 3]


@pytest.mark.parametrize("sectors", [10, 50])
def test_the_ring_search_finds_the_nearest_body_in_each_sector(sectors):
    random = np.random.default_rng(2)
    rules = OBSTRUCTED._replace(fish_count=300, sectors=sectors)
    school = agents.place(rules, random.normal(0, 3, (300, 2)), random.uniform(-3, 3, 300))
    place, course = school.x + 1j * school.y, np.exp(1j * school.heading.astype(float))
    for i in range(0, 300, 15):
        bodies = (place - place[i] + np.linspace(-0.1, 0.1, 201)[:, None] * course) / course[i]
        distance = np.where(np.arange(300) == i, np.inf, np.abs(bodies).min(axis=0))
        covered = np.floor((np.degrees(np.angle(bodies)) + 150) / 300 * sectors)
        depths = [np.where((covered == k).any(axis=0), distance, np.inf) for k in range(sectors)]
        expected = {depth.argmin() for depth in depths if depth.min() < 5}
        assert sorted(obstruction.partners(school, i, rules)) == sorted(expected)


def test_a_bay_in_the_outline_lowers_convexity():
    square = np.mgrid[:21, :21].reshape(2, -1).T + np.random.default_rng(1).normal(
        0, 0.01, (441, 2)
    )
    assert shape.convexity(square) == pytest.approx(1, abs=0.01)
    assert shape.convexity(square[square.min(axis=1) < 10.5]) == pytest.approx(6 / 7, abs=0.01)


def test_larger_schools_are_denser_oblong_and_densest_in_front():
    few, many = (mean_shape(Trial(Rules(count, LINE)), 1) for count in (10, 100))
    assert many["spacing"] < few["spacing"] / 2
    assert many["oblongness"] > 1
    assert many["front"] < 0.5


def test_large_fish_move_outward_unless_small_ones_avoid_them():
    assert mean_shape(Trial(SORTING["size difference"]), 1)["large_out"] > 1.1
    assert mean_shape(Trial(SORTING["risk avoidance"]), 1)["large_out"] < 0.9


def test_obstruction_keeps_a_large_school_from_collapsing():
    def spacing(rules, count):
        return mean_shape(Trial(rules._replace(fish_count=count), 300, 200, True), 1)["spacing"]

    assert spacing(OBSTRUCTED, 600) == pytest.approx(spacing(OBSTRUCTED, 200), rel=0.1)
    assert spacing(GLOBAL, 600) < 0.7 * spacing(GLOBAL, 200)


def chosen(places, confusable, chased=-1):
    hunter = predator.Predator(np.zeros(3), np.array([chased, 0, 0]))
    return predator.choose_prey(school_of(places), hunter, confusable)


def test_a_crowd_of_four_turns_a_confusable_predator_to_a_straggler():
    places = [(0, 1.5), (1, 0), (1.1, 0), (1.2, 0), (2, 0)]
    assert chosen(places, confusable=False) == 1
    assert chosen(places, confusable=True) == 0
    assert chosen(places[:-1], confusable=True) == 1


def test_the_predator_stays_with_its_fish_and_ignores_the_far_and_the_hidden():
    assert chosen([(1, 0), (0, 3)], confusable=False, chased=1) == 1
    assert chosen([(4.6, 0), (-1, 0)], confusable=False) == -1


def test_with_slow_meals_schooling_pays_against_a_confusable_predator_alone():
    def alive(prey, confusable):
        return [survivors(Hunt(prey, confusable, 0.6, 1.8), seed) for seed in range(15)]

    assert above(alive(SCHOOLING, True), alive(UNGROUPED, True))
    assert above(alive(UNGROUPED, False), alive(SCHOOLING, False))


@pytest.mark.parametrize("side", [1, -1])
def test_the_network_counts_fish_averages_headings_and_is_mirrored(side):
    places = [(0, 0), (0.2, 0.1), (0, 0.5), (0, 0.7), (-2, 2), (-3, 3), (-2, 0.1)]
    headings = [0, 70, 10, 30, 70, 70, 70]
    school = school_of([(x, side * y) for x, y in places], [side * h for h in headings])
    weights = np.arange(1, 10, dtype=np.float32).reshape(3, 3) / 100
    total = 0.01 + 0.05 * math.radians(20) + 2 * 0.09
    turn = math.tau * (1 / (1 + math.exp(-total / 1.5)) - 0.5)
    assert network_turn(school, 0, weights, 32.0) == pytest.approx(side * turn, rel=1e-4)
    assert network_turn(school, 0, 50 * weights, 32.0) == pytest.approx(side * math.radians(40))


def test_collisions_cost_fitness():
    huddling = evolution.trial(np.ones(9), 20.0)._replace(speed=0.0)
    fitness, alive, company = evolution.score(huddling, 1)
    assert fitness < 0.9 * alive / 100
    assert company > 0.9


def test_breeding_keeps_the_fittest_and_survives_a_wiped_out_generation():
    genomes, random = np.arange(30.0).repeat(9).reshape(30, 9), np.random.default_rng(1)
    children = evolution.breed(genomes, np.eye(30)[7], random)
    assert (children[0] == 7).all()
    assert np.median(children) == 7
    assert np.isfinite(evolution.breed(genomes, np.zeros(30), random)).all()
