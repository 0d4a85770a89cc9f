import bpy
import numpy as np
import pytest

from fish_school_modifier import pipeline, playback
from fish_school_modifier.blender.meshes import points_of
from simcore.bakes.bake import Swimmers
from simcore.errors import InputError
from tests.addon.models.fishes import variants
from tests.addon.playback.schools import attribute, census, realized, school, shown, swimming


def evaluated(collection, frame):
    bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
    depsgraph = bpy.context.evaluated_depsgraph_get()
    return [obj.evaluated_get(depsgraph) for obj in collection.objects]


@pytest.mark.parametrize("scale", [1, 2, -1])
def test_each_object_moves_as_its_fish_does(scale):
    obj = school(swimming(frames=30), frame_start=-5, length=np.linspace(0.1, 0.3, 20))
    obj.scale = (scale, abs(scale), abs(scale))
    for frame, place in ((-5, 0), (24, 3)):
        obj.location.x = obj.rotation_euler.z = place
        obj.keyframe_insert("location", frame=frame)
        obj.keyframe_insert("rotation_euler", frame=frame)
    collection = pipeline.convert_to_objects(obj)
    for frame, tolerance in ((-5, 1e-4), (9, 1e-4), (9.5, 0.05), (24, 1e-4), (99, 1e-4)):
        expected = np.array(list(shown(obj, frame).values()))
        found = np.array([fish.matrix_world for fish in evaluated(collection, frame)])
        assert found == pytest.approx(expected, abs=tolerance)


def test_objects_share_a_mesh_and_still_swim_at_their_own_phase():
    obj = school(swimming())
    playback.set_appearance(obj, playback.Appearance(variants=variants()))
    collection = pipeline.convert_to_objects(obj)
    assert len({fish.data for fish in collection.objects}) == 2
    for frame in (1, 4, 10):
        poses = realized(obj, frame)
        for number, fish in enumerate(evaluated(collection, frame)):
            inward = np.array(fish.matrix_world.inverted())
            own = poses[number] @ inward[:3, :3].T + inward[:3, 3]
            assert points_of(fish.data) == pytest.approx(own, abs=0.025)


def test_an_eaten_fish_is_hidden_from_then_on(scene):
    fish = swimming(count=3)
    fish.alive[5:, 1] = False
    collection = pipeline.convert_to_objects(school(fish))
    for frame, hidden in ((5, False), (6, True), (1, False)):
        scene.frame_set(frame)
        assert [obj.hide_render for obj in collection.objects] == [False, hidden, False]


def test_objects_keep_what_shaders_read():
    obj = school(swimming())
    collection = pipeline.convert_to_objects(obj)
    for name in ("fish_id", "fish_random", "fish_speed", "fish_alarm", "fish_maneuver"):
        found = [fish[name] for fish in evaluated(collection, 3)]
        assert found == pytest.approx(attribute(obj, 3, name), abs=1e-5)


def test_converting_leaves_the_school_and_the_frame_alone(scene):
    obj = school(swimming())
    scene.frame_set(7)
    collection = pipeline.convert_to_objects(obj)
    assert scene.frame_current == 7 and not bpy.context.selected_objects
    assert list(scene.collection.children) == [collection] and len(bpy.data.scenes) == 1
    assert len(shown(obj, 7)) == 20


def test_too_many_fish_are_refused_before_anything_is_made():
    obj = school(Swimmers.at_rest(1, 5001))
    before = census()
    with pytest.raises(InputError, match="5,001 fish"):
        pipeline.convert_to_objects(obj)
    assert census() == before
