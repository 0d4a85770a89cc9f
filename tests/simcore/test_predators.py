"""Animated predators, hunters, their choice of victim, and eating."""

import numpy as np
import pytest

from simcore.fish.hazards import ATTACK, CHASE, PRESENCE
from simcore.predators import targets
from simcore.predators.targets import Sight, choose_target
from simcore.shots import settings
from tests.simcore.shots import bake_of, cruising
from tests.simcore.staging import noses


@pytest.mark.parametrize(
    ("start", "velocity", "state"),
    [
        ((-30, 0), (1, 0), PRESENCE),
        ((-30, 0), (3, 0), CHASE),
        ((-30, 0), (7, 0), ATTACK),
        ((0, 30), (7, 0), PRESENCE),
    ],
)
def test_animated_predators_state_is_read_from_its_motion(start, velocity, state):
    path = {1: [*start, 0], 25: [*np.add(start, velocity), 0]}
    bake = bake_of(25, {"body_length": 6, "path": path}, goal=cruising(25))
    assert (bake.predators.maneuver[1:] == state).all()
    assert np.allclose(bake.predators.position[[0, -1], 0], list(path.values()))


def test_a_keyed_state_overrides_the_motion():
    predator = {"path": [0, 30, 0], "state": {1: "presence", 10: "attack"}}
    assert bake_of(12, predator).predators.maneuver[:, 0].tolist() == [PRESENCE] * 9 + [ATTACK] * 3


def hunt(frames, school=None, **hunter):
    hunter = {"body_length": 6, "start": [0, 25, 0]} | hunter
    school = {"maneuver": "school", "goal": cruising(frames)} | (school or {})
    bake = bake_of(frames, hunter, **school)
    return bake, bake.predators.position[:, 0] - bake.position.mean(axis=1)


def test_hunter_circles_at_a_distance():
    _, offset = hunt(720, {"goal": [0, 0, 0]}, state="presence")
    assert abs(np.ptp(np.unwrap(np.arctan2(offset[:, 1], offset[:, 0])))) > 2 * np.pi
    assert np.linalg.norm(offset, axis=1).min() > 9


def test_hunter_chases_the_rearmost_fish():
    bake, offset = hunt(480, state="chase")
    gap = bake.position[-100:, :, 0].min(axis=1) - bake.predators.position[-100:, 0, 0]
    assert 2.5 < gap.mean() < 6
    assert abs(offset[-100:, 1:]).max() < 4


@pytest.mark.parametrize(
    ("side", "way"),
    [
        ("front", (1, 0, 0)),
        ("back", (-1, 0, 0)),
        ("left", (0, 1, 0)),
        ("right", (0, -1, 0)),
        ("top", (0, 0, 1)),
        ("bottom", (0, 0, -1)),
    ],
)
def test_hunter_attacks_from_the_keyed_side(side, way):
    _, offset = hunt(400, state="attack", attack=side)
    far = np.linalg.norm(offset, axis=1)
    entry = (far < 7).argmax()
    assert far.min() < 3
    assert offset[entry] @ way / far[entry] > 0.7


def test_hunter_turns_and_accelerates_like_a_large_animal():
    bake, _ = hunt(960, {"maneuver": "auto"})
    velocity = np.diff(bake.predators.position[:, 0].astype(float), axis=0) * 24
    nose, speed = noses(bake.predators.rotation[:, 0]), np.linalg.norm(velocity, axis=1)
    assert np.degrees(np.arccos((nose[1:] * nose[:-1]).sum(axis=1).clip(-1, 1))).max() * 24 < 110
    assert abs(np.diff(speed)).max() * 24 < 7
    assert ((velocity * nose[1:]).sum(axis=1) / speed).min() > 0.99
    assert set(bake.predators.maneuver[:, 0]) >= {PRESENCE, ATTACK}


def test_hunter_stays_in_the_water():
    bake, _ = hunt(
        960, {"surface": 5, "floor": -5}, state="attack", attack={1: "top", 400: "bottom"}
    )
    assert abs(bake.predators.position[:, 0, 2]).max() <= 5


@pytest.mark.parametrize("rule", settings.PREDATOR["target"].choices)
def test_hunter_catches_fish_by_every_rule(rule):
    bake, _ = hunt(600, state="attack", attack="fish", target=rule, eats=True)
    assert bake.captures


def test_eaten_fish_vanish_and_are_listed():
    bake, _ = hunt(720, state="attack", attack="center", eats=True, handling_time=1.5)
    assert len(bake.captures) >= 2
    assert (~bake.fish.alive[-1]).sum() == len(bake.captures)
    assert np.diff([capture.frame for capture in bake.captures]).min() >= 1.5 * 24
    for capture in bake.captures:
        row = capture.frame - 1
        assert bake.fish.alive[:, capture.fish].tolist() == [True] * row + [False] * (720 - row)
        assert np.allclose(bake.position[row - 1 :, capture.fish], capture.position, atol=1e-4)
        mouth = bake.predators.position[row - 1, 0] + 3 * noses(bake.predators.rotation[row - 1, 0])
        assert np.linalg.norm(mouth - capture.position) < 1.3
    assert np.linalg.norm(np.diff(bake.position, axis=0), axis=2).max() * 24 < 20


def test_nothing_is_eaten_unless_it_eats():
    bake, _ = hunt(400, state="attack", attack="center")
    assert not bake.captures
    assert bake.fish.alive.all()


def test_vulnerability_of_podilas_example_tree():
    edges = np.array([(1, 4), (2, 4), (3, 4), (4, 5), (5, 6), (6, 7), (6, 8)]) - 1
    assert targets.vulnerability(edges, 8).tolist() == [18, 18, 18, 12, 12, 14, 20, 20]


def test_spanning_tree_is_minimal_across_far_clumps():
    random = np.random.default_rng(1)
    points = random.normal(size=(300, 3)) + random.normal(size=(5, 3))[np.arange(300) % 5] * 30
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    reach, outside, least = apart[0].copy(), np.arange(300) > 0, 0.0
    while outside.any():  # Prim's method
        nearest = np.where(outside, reach, np.inf).argmin()
        least, outside[nearest], reach = (
            least + reach[nearest],
            False,
            np.minimum(reach, apart[nearest]),
        )
    edges = targets.spanning_tree(points)
    assert len(edges) == 299
    assert apart[edges[:, 0], edges[:, 1]].sum() == pytest.approx(least)


def test_each_rule_picks_its_own_kind_of_victim():
    block = np.mgrid[-2:3, -2:3, -2:3].reshape(3, -1).T.astype(float)
    points = np.concatenate([block, [(-2.9, 0, 0), (-3.2, 2.8, 0), (0, -9, 0)]])
    sight = Sight(np.array([-6.0, -0.5, 0]), np.array([1.0, 0, 0]))
    picks = {rule: choose_target(rule, points, sight) for rule in targets.RULES}
    assert (picks["center"], picks["nearest"]) == (62, 125)
    assert picks["peripheral"] in (125, 126)
    assert picks["isolated"] == picks["split"] == 127
    assert picks["cost"] == 125


def test_isolated_rule_passes_over_a_fish_in_the_blind_angle():
    points = np.concatenate([np.random.default_rng(2).normal(size=(50, 3)), [(-20, 0, 0)]])
    eye = np.array([-10.0, 0, 0])
    assert choose_target("isolated", points, Sight(eye, np.array([0.0, 1, 0]))) == 50
    assert choose_target("isolated", points, Sight(eye, np.array([1.0, 0, 0]))) != 50


def test_confusable_predator_shuns_a_crowd_and_sticks_to_its_prey():
    crowd = np.random.default_rng(3).normal(size=(30, 3)) * 0.2 + (2, 0, 0)
    points = np.concatenate([crowd, [(3, 4, 0), (3, -5, 0), (12, 0, 0)]])
    sight = Sight(np.zeros(3), np.array([1.0, 0, 0]))
    assert choose_target("confusable", points, sight) == 30
    assert choose_target("confusable", points, sight._replace(locked=31)) == 31


def test_a_predator_that_stands_still_turns_as_it_is_told_to_face():
    shark = {"body_length": 6, "path": [0, 30, 0], "facing": {1: [1, 0, 0], 24: [0, -1, 0]}}
    way = noses(bake_of(48, shark, count=10).predators.rotation[:, 0])
    assert way[0] @ [1, 0, 0] > 0.99 and way[-1] @ [0, -1, 0] > 0.99
