"""A bake that resumes from a checkpoint has the bytes of one from the start."""

import itertools

import numpy as np
import pytest

import simcore
from simcore.bakes import packing
from simcore.worker.resuming import Resumer
from tests.simcore.shots import cruising, shot_of

HUNTER = {"body_length": 6, "start": [0, 14, 0], "eats": True, "state": "attack"}
STRAIGHT = {"goal": {1: [0, 0, 0], 257: [16, 0, 0]}}
EDITS = {
    "maneuver": {"maneuver": {1: "auto", 150: "flash"}},
    "parameter": {"speed": {149: 2.0, 180: 4.0}},
    "goal": {"goal": {1: [0, 0, 0], 149: [148 / 16, 0, 0], 200: [10, 9, 0]}},
}


def bake(resumer, shot, held=10**6, most=None):
    """Each frame that it makes, by its number: the fish's bytes, the predators', and captures."""
    rooms, frames = [], {}

    def room(size):
        rooms.append(packing.allocate(size, shot.count))
        return rooms[-1:]

    for rest in itertools.islice(resumer.bake(shot, room, 5, held), most):
        for row, predators in enumerate(rest.predators.position):
            frame = rest.frame_start + row
            fish = b"".join(array[row].tobytes() for array in rooms[-1].values())
            frames[frame] = (
                fish,
                predators.tobytes(),
                [c for c in rest.captures if c.frame == frame],
            )
    return frames


@pytest.mark.parametrize("edit", EDITS)
def test_it_resumes_shortly_before_the_edit(edit):
    resumer, edited = Resumer(), shot_of(200, HUNTER, **STRAIGHT | EDITS[edit])
    before = bake(resumer, shot_of(200, HUNTER, **STRAIGHT))
    resumed = bake(resumer, edited)
    assert 120 <= min(resumed) <= 150
    assert before | resumed == bake(Resumer(), edited)
    positions = simcore.simulate(edited).position
    assert np.frombuffer(resumed[200][0], np.float32, positions[-1].size).tolist() == (
        positions[-1].ravel().tolist()
    )


def test_it_resumes_after_an_abandoned_bake_of_a_longer_range():
    resumer, shot = Resumer(), shot_of(100, goal=cruising(257))
    bake(resumer, shot_of(200, goal=cruising(257)), most=13)
    resumed = bake(resumer, shot)
    assert min(resumed) == 61 and resumed.items() <= bake(Resumer(), shot).items()


def test_it_makes_every_frame_that_the_other_side_lacks():
    resumer = Resumer()
    bake(resumer, shot_of(50))
    assert min(bake(resumer, shot_of(50), held=25)) == 21


def test_a_change_to_every_frame_starts_afresh():
    resumer = Resumer()
    bake(resumer, shot_of(50))
    assert min(bake(resumer, shot_of(50, spacing=1.0))) == 1


def test_a_loop_starts_afresh_even_for_a_late_edit():
    resumer, edited = Resumer(), shot_of(80, loop=True, goal=[0, 0, 0], speed={70: 2.0, 75: 3.0})
    bake(resumer, shot_of(80, loop=True, goal=[0, 0, 0]))
    assert bake(resumer, edited) == bake(Resumer(), edited)
