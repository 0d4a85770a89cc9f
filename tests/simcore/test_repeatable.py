"""The same shot gives the same bytes, however it is run."""

import numpy as np
import pytest

import simcore
from simcore.bakes import compiled_packing, packing
from simcore.worker.resuming import Resumer
from tests.simcore.shots import bake_of, cruising, same_bytes, shot_of

HUNTER = {"body_length": 6, "start": [0, 14, 0], "eats": True, "state": "attack"}


def test_threads_do_not_change_a_byte():
    shot = shot_of(90, HUNTER, count=7000, maneuver={1: "auto", 60: "split"})
    first = simcore.simulate(shot, threads=1)
    assert all(same_bytes(first, simcore.simulate(shot, threads=n)) for n in (2, 5))


def test_compiled_packing_matches_the_plain_one():
    fish = bake_of(200, HUNTER, maneuver={1: "auto", 100: "flash"}).fish
    plain, quick = (packing.unpack(pack(fish)) for pack in (packing.pack, compiled_packing.pack))
    assert not fish.alive.all()
    assert all(np.allclose(a, b, atol=2e-3) for a, b in zip(plain, quick, strict=True))


def test_another_seed_gives_other_fish():
    assert not np.allclose(bake_of(5, seed=1).position, bake_of(5, seed=2).position, atol=0.1)


EDITS = {
    "maneuver": {"maneuver": {1: "auto", 150: "flash"}},
    "parameter": {"speed": {149: 2.0, 180: 4.0}},
    "goal": {"goal": {1: [0, 0, 0], 149: [148 / 16, 0, 0], 200: [10, 9, 0]}},
}
STRAIGHT = {"goal": {1: [0, 0, 0], 257: [16, 0, 0]}}


@pytest.mark.parametrize("edit", EDITS)
def test_a_changed_key_leaves_earlier_frames_alone(edit):
    before, after = (bake_of(200, HUNTER, **STRAIGHT | change) for change in ({}, EDITS[edit]))
    assert np.array_equal(before.position[:149], after.position[:149])
    assert not np.array_equal(before.position[160], after.position[160])


def gathered(pieces):
    pieces = list(pieces)
    fish = {
        name: np.concatenate([piece.fish[name] for piece in pieces]).tobytes()
        for name in pieces[0].fish
    }
    predators = np.concatenate([piece.rest.predators.position for piece in pieces]).tobytes()
    return fish, predators, [capture for piece in pieces for capture in piece.rest.captures]


@pytest.mark.parametrize("edit", EDITS)
def test_resuming_from_a_checkpoint_gives_the_bytes_of_a_full_bake(edit):
    resumer, edited = Resumer(), shot_of(200, HUNTER, **STRAIGHT | EDITS[edit])
    list(resumer.bake(shot_of(200, HUNTER, **STRAIGHT)))
    resumed = gathered(resumer.bake(edited))
    assert 120 <= resumer.resumed < 150
    full = simcore.simulate(edited)
    fish = {name: array.tobytes() for name, array in compiled_packing.pack(full.fish).items()}
    assert resumed == (fish, full.predators.position.tobytes(), full.captures)


def test_resuming_after_an_abandoned_bake_and_a_shorter_range():
    resumer, shot = Resumer(), shot_of(100, goal=cruising(257))
    unfinished = resumer.bake(shot_of(200, goal=cruising(257)))
    for _ in range(14):
        next(unfinished)
    assert gathered(resumer.bake(shot)) == gathered(Resumer().bake(shot))
    assert resumer.resumed == 100


def test_a_change_to_every_frame_starts_afresh():
    resumer = Resumer()
    list(resumer.bake(shot_of(50)))
    list(resumer.bake(shot_of(50, spacing=1.0)))
    assert resumer.resumed == 0
