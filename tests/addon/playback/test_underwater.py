import bpy
import numpy as np
import pytest
from mathutils import Vector

from examples import underwater
from simcore.bakes.bake import Swimmers
from tests.addon.playback.schools import school


def test_the_camera_is_made_once_and_looks_at_its_target(scene):
    camera = underwater.aim_camera(scene, (0, -5, 0), (0, 0, 0), 50)
    assert underwater.aim_camera(scene, (3, 0, 4), (0, 0, 0), 20) == camera == scene.camera
    sight = camera.rotation_euler.to_matrix() @ Vector((0, 0, -5))
    assert sight[:] == pytest.approx((-3, 0, -4), abs=1e-5)


def test_fish_fade_into_blue_water(scene, tmp_path):
    def picture(visibility):
        underwater.dress(scene, visibility)
        scene.render.resolution_percentage, scene.render.filepath = 10, str(tmp_path / "sea.png")
        bpy.ops.render.render(write_still=True)
        return np.reshape(bpy.data.images.load(scene.render.filepath).pixels, (-1, 4))

    obj = school(Swimmers.at_rest(1, 1), length=4)
    underwater.aim_camera(scene, (5, 0, 0), (0, 0, 0), 35)
    clear, murky = picture(100), picture(1)
    obj.hide_render = True
    water = picture(1)
    assert (water[:, 2] > water[:, 0]).all()
    assert np.abs(murky - water).max() < np.abs(clear - water).max() / 4
