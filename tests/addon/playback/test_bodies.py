import numpy as np
import pytest

from fish_school_modifier import playback
from fish_school_modifier.blender.meshes import points_of
from fish_school_modifier.playback import appearance
from simcore.bakes.bake import Swimmers
from tests.addon.models.fishes import fish_mesh
from tests.addon.playback.schools import mesh_object, realized, school, shown, skins, swimming


def turning(degrees, frames=24, speed=2.0):
    """Fish that each turn left by so much a frame, with tails that stand still."""
    fish = Swimmers.at_rest(frames, len(degrees))
    half = np.radians(np.outer(np.arange(frames), degrees)) / 2
    fish.rotation[..., 0], fish.rotation[..., 3], fish.speed[:] = np.cos(half), np.sin(half), speed
    return fish


def bodies(obj, frame):
    return list(shown(obj, frame, lambda instance: points_of(instance.object.data)).values())


@pytest.mark.parametrize("own_model", [False, True])
def test_a_fish_bends_into_its_turn_and_curls_in_a_c_start(own_model):
    obj = school(turning([0, 4, -4, 45]))
    playback.set_appearance(obj, playback.Appearance(model=fish_mesh() if own_model else None))
    straight, left, right, startled = bodies(obj, 5)
    nose, tail = straight[:, 1].argmin(), straight[:, 1].argmax()
    sideways = [(body - straight)[[nose, tail], 0] for body in (left, right)]
    assert (sideways[0] > 0.02).all() and (sideways[1] < -0.02).all()
    assert np.linalg.norm(startled[nose, :2] - startled[tail, :2]) == pytest.approx(0.49, abs=0.05)


def test_a_fish_glides_straight_while_its_phase_stands_still():
    fish = turning([0], frames=20)
    fish.phase[:, 0] = np.minimum(np.arange(20), 10) * 0.125 % 1
    obj = school(fish)
    tail = bodies(obj, 15)[0][:, 1].argmax()
    sweep = [abs(bodies(obj, frame)[0][tail, 0]) for frame in range(1, 20)]
    assert max(sweep[:9]) > 0.08 and 0.01 < sweep[10] < 0.06 and max(sweep[11:]) < 0.002


def test_a_shark_bends_smoothly_through_its_turn():
    obj = mesh_object("Shark")
    motion = turning([3], speed=0.8).pick(np.s_[:, 0])
    playback.store_body(obj, motion, frame_start=1, body_length=1)
    (bent,) = bodies(obj, 12)
    appearance.change(obj, {"Bend and Glide": False})
    (straight,) = bodies(obj, 12)
    assert (bent - straight)[[straight[:, 1].argmin(), straight[:, 1].argmax()], 0].min() > 0.04


def test_realized_fish_lie_where_their_instances_do_and_move_between_frames():
    obj = school(swimming(count=6), length=1)
    obj.location, obj.rotation_euler = (1, 2, 3), (0.3, 0, 1)
    for fish, skin in skins(obj, 4).items():
        assert realized(obj, 4)[fish] == pytest.approx(skin, abs=0.05)
    fish = turning([0])
    fish.phase[:, 0] = np.arange(24) * 0.1 % 1
    school(fish, obj, length=1)
    steps = np.abs(np.diff([realized(obj, 4 + part / 8)[0] for part in range(9)], axis=0))
    assert 0.003 < steps.max(axis=(1, 2)).min() < steps.max() < 0.012
