import bpy
import numpy as np
import pytest

from fish_school_modifier import playback
from simcore.bakes.bake import Swimmers
from tests.addon.models.fishes import fish_mesh, linked
from tests.addon.playback.schools import school

WIDTH = 64  # pixels, over four units


@pytest.fixture
def render(scene, tmp_path):
    """Render frame 2 from above, and give the rows of each of two lanes of fish."""
    scene.camera = linked("Camera", bpy.data.cameras.new("Camera"))
    scene.camera.location.z = 5
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 4
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
    scene.render.resolution_x = scene.render.resolution_y = WIDTH
    scene.render.film_transparent = True
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.filepath = str(tmp_path / "frame.exr")
    scene.frame_set(2)

    def lanes():
        bpy.ops.render.render(write_still=True)
        return np.reshape(bpy.data.images.load(scene.render.filepath).pixels, (2, -1, WIDTH, 4))

    return lanes


def darting():
    """Two fish that move sideways by 2 a frame, and change pose on each."""
    fish = Swimmers.at_rest(3, 2)
    fish.position[..., 0], fish.position[..., 1] = [[-2], [0], [2]], (-1, 1)
    fish.phase[:] = [[0], [0.3], [0.6]]
    return fish


def widths(lanes):
    return (lanes[..., 3].max(axis=1) > 0.02).sum(axis=1) * 4 / WIDTH


@pytest.mark.parametrize("shutter", ["CENTER", "START"])
def test_cycles_blurs_a_fish_while_its_neighbor_is_eaten(scene, render, shutter):
    fish = darting()
    fish.alive[2, 0] = False
    school(fish, length=1)
    assert widths(render()).max() < 0.4
    scene.render.use_motion_blur, scene.render.motion_blur_position = True, shutter
    assert widths(render()).min() > 0.9


def test_a_render_ignores_the_viewport_options(render):
    obj = school(darting(), length=1)
    plain = render()
    playback.set_appearance(
        obj, playback.Appearance(share=0, stand_in=True, color_by_maneuver=True)
    )
    assert plain[..., 3].any() and render() == pytest.approx(plain, abs=1e-3)


@pytest.mark.parametrize("name", ["fish_id", "fish_speed", "fish_alarm", "fish_maneuver"])
def test_a_shader_reads_each_fish(render, name):
    fish, model = darting(), fish_mesh()
    fish.speed[:, 1] = fish.alarm[:, 1] = fish.maneuver[:, 1] = 1
    model.hide_render = True
    material = model.data.materials[0]
    if material.node_tree is None:
        material.use_nodes = True
    nodes = material.node_tree.nodes
    value = nodes.new("ShaderNodeAttribute")
    value.attribute_type, value.attribute_name = "INSTANCER", name
    material.node_tree.links.new(value.outputs["Color"], nodes["Material Output"].inputs[0])
    playback.set_appearance(school(fish, length=1.8), playback.Appearance(model=model))
    assert render()[..., 0].max(axis=(1, 2)) == pytest.approx([0, 1], abs=0.02)
