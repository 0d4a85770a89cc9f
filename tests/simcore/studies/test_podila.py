import numpy as np
import pytest

from simcore.predators.targets import Sight, choose_target, vulnerability
from simcore.shots.shotfile import load_preset
from simcore.studies.podila import scenarios, selection
from simcore.studies.podila.selection import CHOOSERS

pytestmark = pytest.mark.slow

FROM_THE_SIDE = Sight(np.array([3.0, -9, 0]), np.array([0.0, 1, 0]))


@pytest.fixture(scope="module")
def trials():
    return np.array([selection.trial(50, seed) for seed in range(20)])


def test_node_1_of_figure_3_3_has_a_vulnerability_of_18():
    assert vulnerability(selection.FIGURE_TREE, 8).tolist() == [18, 18, 18, 12, 12, 14, 20, 20]


def test_each_factor_alone_picks_its_own_fish():
    row = [(x, 0, 0) for x in (0, 1, 2, 3, 4, 5, 6, 7)]
    points = np.array([*row, (5, 2.5, 0)], float)  # the last is a loner beside the row
    picks = [selection.pick(points, FROM_THE_SIDE, CHOOSERS[name]) for name in ("V", "AND", "PD")]
    assert picks == [0, 8, 3]


def test_all_three_factors_pick_as_the_main_model_does():
    for points in np.random.default_rng(1).normal(0, 3, (10, 30, 3)):
        expected = choose_target("isolated", points, FROM_THE_SIDE)
        assert selection.pick(points, FROM_THE_SIDE, CHOOSERS["all"]) == expected


def test_the_flank_of_an_oblong_school_counts_as_its_periphery():
    points = np.random.default_rng(1).uniform(-1, 1, (200, 3)) * (10, 1, 1)
    points[0] = (0, 2, 0)
    assert selection.trait_ranks(points, np.array([0, 2.1, 0]))[0, [0, 2]].tolist() == [1, 1]


def test_the_chosen_fish_is_more_peripheral_and_isolated_than_most(trials):
    peripheral, isolated, _ = trials["ranks"][:, list(CHOOSERS).index("all")].mean(axis=0)
    assert min(peripheral, isolated) > 0.7


def test_a_stray_is_chosen_unless_it_is_in_the_blind_angle(trials):
    assert trials["stray"].mean() > 0.8
    assert not trials["hidden_stray"].any()


def test_a_sequence_allows_other_maneuvers_between_but_no_other_order():
    names = ("ball", "ball", "compact", "avoid", "avoid")
    shown = scenarios.sequence(np.array([scenarios.NAMES.index(name) for name in names]))
    assert shown == ("ball", "compact", "avoid")
    assert scenarios.in_order(("ball", "avoid"), shown)
    assert not scenarios.in_order(("avoid", "ball"), shown)


def test_the_first_scenario_is_cut_where_its_predator_changes_state():
    stages = list(scenarios.SCENARIOS["scenario_1"])
    state = load_preset("scenario_1").predators[0]["state"]
    starts = [0, *scenarios.stage_starts("scenario_1")[: len(stages) - 1]]
    assert state[starts].tolist() == stages


def test_a_slow_attack_from_behind_brings_herd_vacuole_then_hourglass():
    shown = scenarios.sequence(scenarios.timeline("scenario_2", 1))
    assert scenarios.in_order(("herd", "vacuole", "hourglass"), shown)
