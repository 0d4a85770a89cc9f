"""Every maneuver meets its signature, and plain flocking does not."""

import pytest

from tests.simcore import signatures
from tests.simcore.signatures import SIGNATURES, always, failures
from tests.simcore.staging import STAGING, Stage, calm_take, perform, run

SMALL = Stage(150, seed=2, fps=60, body_length=0.03, heading=130, origin=(40, -7, 3))
MEDIUM = Stage(600, seed=3, fps=30, body_length=1.5, heading=-75, origin=(0, 900, -20))
LARGE = Stage(5000, seed=4)
ESCAPES = [name for name in SIGNATURES if name != "school"]


@pytest.mark.parametrize(
    "stage",
    [SMALL, MEDIUM, pytest.param(LARGE, marks=pytest.mark.slow)],
    ids=lambda stage: str(stage.count),
)
@pytest.mark.parametrize("name", SIGNATURES)
def test_maneuver_meets_its_signature(name, stage):
    take = perform(name, stage)
    assert not failures([*SIGNATURES[name](take), *always(take)])


@pytest.mark.parametrize("stage", [SMALL, MEDIUM], ids=lambda stage: str(stage.count))
@pytest.mark.parametrize("groups", range(3, 7))
def test_split_makes_as_many_groups_as_asked(groups, stage):
    take = perform("split", stage, split={"groups": groups})
    assert not failures([*signatures.split(take, groups), *always(take)])


@pytest.mark.parametrize("name", ESCAPES)
def test_plain_flocking_fails_the_signature(name):
    # Flocking cannot undo a split that it never made, so join's control is to stay split.
    take = perform(name, Stage(), keyed="split" if name == "join" else "school")
    assert failures(SIGNATURES[name](take))


@pytest.mark.parametrize("name", [name for name in ESCAPES if STAGING[name][1]])
def test_maneuver_plays_without_a_predator(name):
    take, calm = perform(name, alone=True), perform(name, keyed="school", alone=True)
    frame = take.frame(1.5 * take.T)
    moved = ((take.position[frame] - calm.position[frame]) ** 2).sum(axis=1) ** 0.5
    assert moved.mean() > 0.4 * take.R
    assert not failures(always(take))


@pytest.mark.parametrize("name", ["skitter", "flash", "fountain", "hourglass"])
def test_maneuver_that_plays_once_returns_to_its_goal(name):
    take = perform(name, Stage(200), periods=11, alone=True)
    goal = (2 * take.times[-1], 0, 0)
    assert abs(take.position[-1].mean(axis=0) - goal).max() < 0.5 * take.R
    assert take.radius(-1) < 1.25
    assert take.polarization(-1) > 0.85


def test_keying_school_in_between_plays_a_flash_again():
    calm = calm_take(Stage())
    take = run(Stage(), 12, {0: "flash", 8: "school", 9: "flash"}, calm=calm)
    assert take.radius(take.frame(8.9)) < 1.25
    assert max(take.radius(frame) for frame in take.during(9, 12)) > 1.6


@pytest.mark.parametrize("first", SIGNATURES)
def test_any_maneuver_follows_any_other_without_a_jump(first):
    names = [name for other in SIGNATURES for name in (first, other)]
    keys = {1.1 * k: name for k, name in enumerate(names)}
    path = {0: (-12, 1, 0), 29: (70, -1, 0)}
    take = run(Stage(200, seed=5), 29, keys, path)
    assert not failures(always(take))
    assert abs(take.velocity[2:] - take.velocity[1:-1]).mean(axis=1).max() < 2.5  # BL/s a frame


@pytest.mark.parametrize(
    "way", [(1, 0, 0), (0, 1, 0), (-0.3, 0, -1)], ids=["front", "side", "below"]
)
@pytest.mark.parametrize("name", ["fountain", "vacuole", "herd", "hourglass"])
def test_escape_opens_a_way_for_an_attack_from_any_side(name, way):
    calm = calm_take(Stage())
    R, T = calm.R, calm.T
    start, end = (
        [k * R * part + R * (axis == 0) for axis, part in enumerate(way)] for k in (2.5, -5)
    )
    takes = [
        run(Stage(), 3 * T, {0: keyed}, {0: start, 3 * T: end}, calm) for keyed in (name, "school")
    ]
    brushed = [
        (((take.position - take.predators) ** 2).sum(axis=2).min(axis=0) < 2.0**2).mean()
        for take in takes
    ]
    assert brushed[0] < 0.6 * brushed[1]
    assert not failures(always(takes[0]))
