"""The same shot gives the same bytes, however it is run."""

import numpy as np
import pytest

import simcore
from simcore.bakes import packing
from simcore.simulation import Simulation
from tests.simcore.shots import bake_of, same_bytes, shot_of

HUNTER = {"body_length": 6, "start": [0, 14, 0], "eats": True, "state": "attack"}


def test_threads_do_not_change_a_byte():
    shot = shot_of(90, HUNTER, count=7000, maneuver={1: "auto", 60: "split"})
    first = simcore.simulate(shot, threads=1)
    assert all(same_bytes(first, simcore.simulate(shot, threads=n)) for n in (2, 5))


def test_compiled_packing_matches_the_plain_one():
    shot = shot_of(200, HUNTER, maneuver={1: "auto", 100: "flash"})
    fish, packed = simcore.simulate(shot).fish, packing.allocate(200, shot.count)
    Simulation(shot).advance(200, into=[packed])
    plain, quick = packing.unpack(packing.pack(fish)), packing.unpack(packed)
    assert not fish.alive.all()
    for name, exact, a, b in zip(fish._fields, fish, plain, quick, strict=True):
        differ = ~np.isclose(a, b, atol=2e-3)
        # Only a value midway between two steps may round either way: a kernel fuses its sums.
        assert np.allclose(exact[differ], a[differ] / 2 + b[differ] / 2, rtol=1e-6, atol=0), name
        assert differ.sum() <= 3, name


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
