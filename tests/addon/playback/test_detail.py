"""Near and far shapes, and what a near fish shows."""

import bpy
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter

from fish_school_modifier import playback
from fish_school_modifier.blender.meshes import points_of, triangles_of
from fish_school_modifier.models.animals import ANIMALS, FISH_POSES
from fish_school_modifier.models.animals.anatomy import FAR
from fish_school_modifier.playback import appearance
from fish_school_modifier.playback.detail import FAR_PIXELS
from simcore.bakes.bake import Swimmers
from tests.addon.models.fishes import linked
from tests.addon.playback.schools import school, shown

FINE = 6  # dots to a pixel


def outline(mesh, axis):
    picture = Image.new("L", (2 * FINE * FAR_PIXELS,) * 2)
    pen, flat = ImageDraw.Draw(picture), (points_of(mesh)[:, [1, axis]] + 1) * FINE * FAR_PIXELS
    for corners in flat[triangles_of(mesh)]:
        pen.polygon(corners.ravel().tolist(), 255)
    return picture.crop([FINE * FAR_PIXELS * edge for edge in (0.45, 0.65, 1.55, 1.35)])


@pytest.fixture
def camera(scene):
    scene.camera = linked("Camera", bpy.data.cameras.new("Camera"))
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.render.image_settings.file_format = "OPEN_EXR"
    return scene.camera


def rendered(scene, folder):
    scene.render.filepath = str(folder / "fish.exr")
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(scene.render.filepath)
    return np.reshape(image.pixels, (image.size[1], image.size[0], 4))


@pytest.mark.parametrize("name", [n for n, each in ANIMALS.items() if each.poses == FISH_POSES])
def test_a_far_shape_keeps_the_outline_to_a_pixel(name):
    near, far = ANIMALS[name].build(), ANIMALS[name].build(FAR)
    assert len(far.polygons) < 0.45 * len(near.polygons)
    for axis in (0, 2):
        both = [outline(mesh, axis) for mesh in (near, far)]
        for one, other in (both, both[::-1]):
            widened = other.filter(ImageFilter.MaxFilter(2 * FINE + 1))
            assert not (np.array(one) > np.array(widened)).any()


def test_the_cameras_lens_and_place_pick_each_fishs_detail(scene, camera):
    def near():
        sizes = np.array(list(shown(obj, 1, lambda each: len(each.object.data.vertices)).values()))
        return np.flatnonzero(sizes > 400).tolist()

    fish = Swimmers.at_rest(1, 2500)
    fish.position[..., 2] = -0.5 - np.arange(2500)
    obj = school(fish, length=1)
    scene.render.resolution_x, scene.render.resolution_y, camera.data.lens = 10 * FAR_PIXELS, 90, 36
    assert near() == list(range(10))
    camera.data.lens = 72
    assert near() == list(range(20))
    obj.location.z = 100
    assert near() == list(range(80, 120))
    appearance.change(obj, {"Detail by Distance": False})
    assert len(near()) == 2500


def test_a_render_takes_far_shapes_and_hardly_changes(scene, camera, tmp_path):
    obj = school(Swimmers.at_rest(1, 1), length=0.98)
    obj.rotation_euler.y, camera.location.z, camera.data.lens = np.pi / 2, 4, 72
    scene.render.resolution_x = scene.render.resolution_y = 2 * FAR_PIXELS
    scene.render.film_transparent = True
    bpy.ops.fish_school.add_water()
    for name in ("Water Volume", "Water Specks"):
        scene.objects[name].hide_render = True
    far = rendered(scene, tmp_path)
    appearance.change(obj, {"Detail by Distance": False})
    near = rendered(scene, tmp_path)
    assert not np.array_equal(far, near)
    assert far.sum(axis=(0, 1)) == pytest.approx(near.sum(axis=(0, 1)), rel=0.1)


@pytest.mark.parametrize("realize", [False, True])
def test_no_two_koi_have_the_same_patches(scene, camera, tmp_path, realize):
    fish = Swimmers.at_rest(1, 4)
    fish.position[..., 0] = (-1.5, -0.5, 0.5, 1.5)
    playback.set_appearance(school(fish, length=1), playback.Appearance("KOI", realize=realize))
    linked("Sun", bpy.data.lights.new("Sun", "SUN")).data.energy = 3
    camera.location.z, camera.data.type, camera.data.ortho_scale = 5, "ORTHO", 4
    scene.render.resolution_x, scene.render.resolution_y = 128, 32
    backs = rendered(scene, tmp_path).reshape(32, 4, 32, 4)[8:24, :, 15:17, 1].swapaxes(0, 1)
    differences = np.abs(backs[:, None] - backs).mean(axis=(2, 3))
    assert differences[np.triu_indices(4, 1)].min() > 0.05
