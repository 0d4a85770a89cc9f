"""A lock keeps stored frames to the bit, and the fish swim on from them with no jump."""

import numpy as np
import pytest

import simcore
from simcore import measures
from simcore.numerics.vec import noses
from tests.simcore.film import along_x, assert_sound, boxes, shot_of, speeds

SHARK = {"body_length": 6, "start": [0, 25, 0], "eats": True, "state": "attack"}
SCENES = {
    "calm": {"goal": along_x(12)},
    "large": {"goal": along_x(12), "count": 6000},
    "milling": {},
    "slow frames": {"goal": along_x(12, 12), "fps": 12},
    "stream": {"form": "stream", "goal": along_x(12)},
    "tornado": {"form": "tornado"},
    "shape": {"form": "shape", "shapes": [boxes(((-9, -4, -4), (9, 4, 4)))]},
    "ball": {"maneuver": {0: "school", 20: "ball"}},
    "split": {"maneuver": {0: "school", 20: "split"}, "goal": along_x(12)},
    "mid flash": {"maneuver": {0: "school", 110: "flash"}, "goal": along_x(12)},
    "mid cue": {"cue": {"peak": 130, "end": 200}, "goal": along_x(12)},
    "hunted": {"predators": [SHARK]},
    "pack": {"predators": [SHARK | {"pack": 4, "state": "auto"}], "surface": 30},
}


def jolts(bake):
    """(F - 2,): how much the fish's velocities change on each frame."""
    return np.linalg.norm(np.diff(bake.position.astype(float), 2, axis=0), axis=2).mean(axis=1)


@pytest.mark.parametrize("name", SCENES)
def test_fish_swim_on_as_they_were(name):
    shot = shot_of(9, **{"count": 400} | SCENES[name])
    until, first = round(5 * shot.fps), simcore.simulate(shot)
    bake = simcore.simulate(shot, locked=first, locked_until=until)
    for new, old in zip(bake.fish + bake.predators, first.fish + first.predators, strict=True):
        assert new.shape == old.shape
        assert new[: until + 1].tobytes() == old[: until + 1].tobytes()
    assert np.array_equal(bake.body_length, first.body_length)
    seam = slice(until - 1, until + 4)
    assert jolts(bake)[seam].max() < 1.6 * jolts(first)[until - 6 : until + 6].max()
    turns = np.abs((bake.fish.rotation[until] * bake.fish.rotation[until + 1]).sum(axis=1))
    was = np.abs((first.fish.rotation[until] * first.fish.rotation[until + 1]).sum(axis=1))
    assert np.arccos(turns.clip(0, 1)).mean() < 1.5 * np.arccos(was.clip(0, 1)).mean()
    steps = np.diff(bake.predators.position[until - 1 : until + 3], 2, axis=0)
    assert np.abs(steps).max(initial=0) < 0.1
    later = until + round(shot.fps)
    assert measures.radius(bake.position[later]) == pytest.approx(
        measures.radius(first.position[later]), rel=0.2
    )
    assert (~bake.fish.alive[-1]).sum() == len(bake.captures)


@pytest.mark.parametrize("name", ["flash", "fountain", "skitter", "hourglass", "join"])
def test_a_maneuver_that_is_long_over_is_not_played_again(name):
    shot = shot_of(19, count=300, goal=along_x(19), maneuver={0: "school", 10: name})
    bake = simcore.simulate(shot, locked=simcore.simulate(shot), locked_until=380)
    assert max(speeds(bake, frame).mean() for frame in range(381, 456)) < 1.35


def test_another_ending_from_a_file_and_a_longer_shot(tmp_path):
    simcore.save_bake(simcore.simulate(shot_of(4, count=300, goal=along_x(4))), tmp_path / "a.npz")
    stored = simcore.load_bake(tmp_path / "a.npz")
    goal = along_x(4) | {288: [8, 16, 0]}
    bake = simcore.simulate(shot_of(12, count=300, goal=goal, seed=9), locked=stored)
    assert np.array_equal(bake.position[:97], stored.position) and len(bake.frames) == 289
    assert np.linalg.norm(bake.position[-1].mean(axis=0) - [8, 16, 0]) < 2
    assert_sound(bake)


def test_predators_that_are_moved_or_added_make_no_jump():
    def shot(y, *more):
        return shot_of(8, [{"body_length": 6, "path": {0: [-40, y, 0], 192: [0, y, 0]}}, *more])

    first = simcore.simulate(shot(20))
    bake = simcore.simulate(shot(30, SHARK), locked=first, locked_until=60)
    path = bake.predators.position[:, 0]
    assert np.array_equal(path[:61], first.predators.position[:61, 0])
    assert np.abs(np.diff(path, 2, axis=0)).max() < 0.05 and path[-1, 1] == pytest.approx(30)
    assert bake.predators.alive[:, 1].tolist() == [False] * 61 + [True] * 132


def test_a_mark_after_the_lock_is_met():
    hunter = {"body_length": 6, "start": [0, 25, 0]}
    first = simcore.simulate(shot_of(10, [hunter], count=100))
    shot = shot_of(10, [hunter | {"strike": {220: [1, 0, 0]}}], count=100)
    body = simcore.simulate(shot, locked=first, locked_until=60).predators.pick((220, 0))
    assert np.linalg.norm(body.position + 3 * noses(body.rotation) - [1, 0, 0]) < 1.8


def test_a_cue_too_soon_after_the_lock_is_named():
    first = simcore.simulate(shot_of(6, count=2000))
    with pytest.warns(UserWarning, match="too soon after the lock"):
        simcore.simulate(shot_of(6, count=2000, cue={"peak": 76}), locked=first, locked_until=72)


def test_a_lock_costs_only_its_free_frames():
    shot, looks = shot_of(20, count=50), []
    first = simcore.simulate(shot)
    simcore.simulate(
        shot, locked=first, locked_until=440, rules=[lambda fish, now: looks.append(now.frame)]
    )
    assert min(looks) > 440 - 30


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"count": 60}, "Set the count back to 50"),
        ({"fps": 30}, "frame rate back to 24"),
        ({"body_length": 2.0}, "body length back to 1"),
        ({"loop": True}, "Turn loop off"),
        ({"seconds": 1}, "Lengthen the range"),
    ],
)
def test_what_cannot_be_honoured_is_refused(change, words):
    first = simcore.simulate(shot_of(4, count=50))
    with pytest.raises(simcore.InputError, match=words):
        simcore.simulate(
            shot_of(**{"seconds": 4, "count": 50} | change), locked=first, locked_until=50
        )


@pytest.mark.parametrize("until", [-5, 0, 1, 96, 500])
def test_a_lock_at_either_end(until):
    first = simcore.simulate(shot_of(4, [SHARK], count=50))
    bake = simcore.simulate(shot_of(4, [SHARK], count=50, seed=5), locked=first, locked_until=until)
    same = [np.array_equal(a, b) for a, b in zip(bake.position, first.position, strict=True)]
    assert same == [frame <= until for frame in range(97)]
