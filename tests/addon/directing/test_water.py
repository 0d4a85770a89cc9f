import json

import bpy
import numpy as np
import pytest

from fish_school_modifier import water
from tests.addon.models.fishes import linked
from tests.addon.playback.schools import census


@pytest.fixture
def render(scene, tmp_path):
    """Render a level view along +Y, and give its linear (rows, columns, RGB), bottom row first."""
    scene.camera = linked("Camera", bpy.data.cameras.new("Camera"))
    scene.camera.rotation_euler.x, scene.camera.data.lens = np.pi / 2, 18
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    scene.render.resolution_x = scene.render.resolution_y = 24
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.filepath = str(tmp_path / "sea.exr")

    def picture():
        bpy.ops.render.render(write_still=True)
        return np.reshape(bpy.data.images.load(scene.render.filepath).pixels, (24, 24, 4))[..., :3]

    return picture


@pytest.mark.parametrize("preset", water.PRESETS)
def test_water_is_blue_or_green_and_pales_toward_the_surface(render, preset):
    bpy.ops.fish_school.add_water(preset=preset)
    picture = render()
    assert (picture[..., 2] > 2 * picture[..., 0]).all()
    assert picture[-3:].mean() > 2 * picture[:3].mean() > 0


def test_keyed_visibility_hides_an_object_that_is_added_later(scene, render):
    bpy.ops.fish_school.add_water()
    found = water.find(scene)
    for frame, visibility in ((1, 100.0), (2, 1.0)):
        found["visibility"] = visibility
        found.keyframe_insert('["visibility"]', frame=frame)
    bpy.ops.mesh.primitive_cube_add(location=(0, 6, 0))
    red = []
    for frame in (1, 2):
        scene.frame_set(frame)
        red.append(render()[12, 12, 0])
    assert red[0] > 0.02 and red[1] < red[0] / 20


def test_removing_the_water_leaves_the_scene_as_it_was_even_after_reopening(scene, tmp_path):
    scene.world = bpy.data.worlds.new("Mine")
    before = census()
    bpy.ops.fish_school.add_water()
    bpy.ops.fish_school.add_water(preset="REEF")
    assert len(scene.objects) == 3
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "sea.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "sea.blend"))
    bpy.ops.fish_school.remove_water()
    assert census() == before and bpy.data.worlds[:] == [bpy.context.scene.world]
    assert bpy.context.scene.world.name == "Mine"
    with pytest.raises(RuntimeError, match="no water"):
        bpy.ops.fish_school.remove_water()


def test_water_that_was_deleted_by_hand_can_be_added_again(scene):
    scene.world = own = bpy.data.worlds.new("Mine")
    bpy.ops.fish_school.add_water()
    bpy.data.objects.remove(water.find(scene))
    bpy.ops.fish_school.add_water()
    assert len(scene.objects) == 3
    bpy.ops.fish_school.remove_water()
    assert scene.world == own


def test_the_water_needs_no_python_to_play(scene):
    bpy.ops.fish_school.add_water()
    owners = [*scene.objects, *bpy.data.lights, scene.world.node_tree]
    owners += [material.node_tree for material in bpy.data.materials]
    found = [c.driver for o in owners if o.animation_data for c in o.animation_data.drivers]
    assert found and all(d.type != "SCRIPTED" or d.is_simple_expression for d in found)


def test_the_surface_is_the_schools_own(scene, own):
    own.use_surface, own.surface = True, 1.5
    bpy.ops.fish_school.add_water()
    assert water.find(scene).location.z == 1.5


def test_the_water_stays_out_of_exports(school, tmp_path):
    def exported():
        bpy.ops.fish_school.export(filepath=str(tmp_path / "fish.gltf"))
        return json.loads((tmp_path / "fish.gltf").read_text())["materials"]

    bpy.ops.fish_school.bake()
    plain = exported()
    bpy.ops.fish_school.add_water()
    assert exported() == plain
