import math

import numpy as np
import pytest

from simcore.studies.claims import above
from simcore.studies.moore import model, study
from simcore.studies.moore.model import PURSUING, STRAIGHT, Rules

pytestmark = pytest.mark.slow


def turned(places, headings, wobble=0.0, **rules):
    """Everyone's heading in degrees after one step. Places are relative to the middle."""
    rules = Rules(**rules)
    position = np.pad(np.array(places, float) + rules.side / 2, ((0, 0), (0, 1)))
    heading = np.radians(np.array(headings, float))
    count = len(heading) - (rules.predator != model.NO_PREDATOR)
    model.step(position, heading, rules, np.full(count, wobble))
    return np.degrees(heading)


def settled(rules):
    return [study.alignment(rules, seed)[-70:].mean() for seed in range(4)]


def test_vicsek_fish_take_the_mean_heading_of_all_in_range():
    headings = turned([(0, 0), (1, 0), (9, 0)], [0, 90, -120], zones=False)
    assert headings == pytest.approx([45, 45, -120])


def test_fish_swim_across_the_edge_but_do_not_see_across_it():
    position, heading = np.array([[49.5, 25, 0], [1, 25, 0]]), np.radians([0.0, 90.0])
    model.step(position, heading, Rules(zones=False, side=50.0), np.zeros(2))
    assert position[:, :2] == pytest.approx(np.array([[0.5, 25], [1, 26]]))


def test_noise_reaches_sigma_quarter_turns():
    assert turned([(0, 0)], [0], wobble=1.0, noise=0.5)[0] == pytest.approx(45)


@pytest.mark.parametrize(("first", "heading"), [(1, -90), (2, 30), (3, 90), (4, 0)])
def test_the_innermost_occupied_zone_decides(first, heading):
    places, headings = [(0, 0), (0, 1), (0, 5), (0, 10), (0, 20)], [0, 10, 30, 50, 70]
    after = turned(places[:1] + places[first:], headings[:1] + headings[first:])
    assert after[0] == pytest.approx(heading)


def test_a_fish_ignores_its_blind_spot():
    assert turned([(0, 0), (-4, 1)], [0, 60], half_view=2.0)[0] == pytest.approx(0)
    assert turned([(0, 0), (-1, 4)], [0, 60], half_view=2.0)[0] == pytest.approx(60)


def test_fish_flee_straight_away_from_a_predator_that_aims_at_their_mean():
    headings = turned([(-10, 10), (10, 10), (0, 0)], [0, 0, 0], predator=PURSUING)
    assert headings == pytest.approx([135, 45, 90])


def test_turning_is_limited():
    limits = {"fish_turn": math.radians(20), "predator_turn": math.radians(10)}
    assert turned([(0, 9), (0, 0)], [0, 0], predator=PURSUING, **limits) == pytest.approx([20, 10])


def test_fear_falls_off_as_a_gaussian():
    headings = turned([(0, 12), (0, 0)], [0, 0], predator=STRAIGHT, fear_width=12.0)
    assert headings == pytest.approx([90 * math.exp(-144 / 288), 0])


def test_a_dense_vicsek_school_is_as_aligned_as_its_noise_allows():
    rules, published = study.TABLES["2.5"][2]["D = 12"]
    assert np.mean(settled(rules._replace(steps=100))) == pytest.approx(published, abs=0.006)


def test_three_zones_fall_short_of_perfect_alignment_even_without_noise():
    rules, published = study.TABLES["3.2"][2]["σ = 0"]
    assert np.mean(settled(rules)) == pytest.approx(published, abs=0.05)


def test_without_an_alignment_zone_there_is_no_order():
    assert max(settled(study.ZONES._replace(alignment=2.0, steps=100))) < 0.05


def test_a_view_that_reaches_behind_aligns_more_than_a_narrow_one():
    assert above(settled(study.VIEW), settled(study.VIEW._replace(half_view=1.0)))


def test_a_pursuing_predator_stalls_among_the_fish():
    hunts = np.array([study.hunt(study.PREDATORS["pursuing"], seed) for seed in range(6)])
    assert study.headway(hunts).mean() < study.STALLED
