import numpy as np
import pytest

from simcore.bakes import packing
from simcore.bakes.bake import Swimmers


def random_swimmers(*shape):
    random = np.random.default_rng(1)
    rotation = random.normal(size=(*shape, 4)).astype(np.float32)
    rotation /= np.linalg.norm(rotation, axis=-1, keepdims=True)
    return Swimmers(
        random.normal(size=(*shape, 3)).astype(np.float32) * 1000,
        rotation,
        random.random(shape, np.float32),
        random.random(shape, np.float32) * 20,
        random.random(shape, np.float32),
        random.integers(0, 32, shape, np.uint8),
        random.random(shape) < 0.5,
    )


def degrees_between(a, b):
    gap = np.minimum(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))
    return np.degrees(4 * np.arcsin(gap / 2))


def test_every_field_comes_back_within_its_precision():
    fish = random_swimmers(20, 5000)
    back = packing.unpack(packing.pack(fish))
    assert np.array_equal(back.position, fish.position)
    assert degrees_between(back.rotation, fish.rotation).max() < 0.1
    assert np.abs((back.phase - fish.phase + 0.5) % 1 - 0.5).max() < 0.002
    assert np.abs(back.speed - fish.speed).max() < 0.051
    assert np.abs(back.alarm - fish.alarm).max() < 0.008
    assert np.array_equal(back.maneuver, fish.maneuver)
    assert np.array_equal(back.alive, fish.alive)
    assert [array.dtype for array in back] == [array.dtype for array in fish]


def test_no_turn_and_half_turns_are_exact():
    fish = Swimmers.at_rest(8)._replace(rotation=np.float32([*np.eye(4), *-np.eye(4)]))
    assert degrees_between(packing.unpack(packing.pack(fish)).rotation, fish.rotation).max() == 0


def test_values_out_of_range_do_not_spill_into_other_fields():
    fish = Swimmers.at_rest(2)
    fish.speed[:], fish.alarm[:], fish.phase[:] = (-1, 99), (-1, 2), (0.9999, 1)
    back = packing.unpack(packing.pack(fish))
    assert back.speed.tolist() == [0, 25.5]
    assert back.alarm.tolist() == [0, 1]
    assert back.alive.all() and not back.maneuver.any() and not back.phase.any()


@pytest.mark.parametrize("count", [0, 7])
def test_packed_frames_fit_the_allocated_arrays(count):
    room, packed = packing.allocate(3, count), packing.pack(random_swimmers(3, count))
    assert {name: (array.shape, array.dtype) for name, array in room.items()} == {
        name: (array.shape, array.dtype) for name, array in packed.items()
    }
    assert all(array.flags.c_contiguous for array in packed.values())
    assert sum(array.nbytes for array in room.values()) == 3 * count * packing.BYTES_PER_SAMPLE
