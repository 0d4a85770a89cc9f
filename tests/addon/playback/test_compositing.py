import bpy
import numpy as np
import pytest

from fish_school_modifier import playback
from fish_school_modifier.playback import appearance
from simcore.bakes.bake import Swimmers
from simcore.errors import InputError
from tests.addon.models.fishes import linked
from tests.addon.playback.schools import school, shown


@pytest.fixture
def passes(scene, tmp_path):
    """Render a frame from above, and give each channel of each pass by name."""
    bpy.utils.expose_bundled_modules()
    oiio = pytest.importorskip("OpenImageIO")
    scene.camera = linked("Camera", bpy.data.cameras.new("Camera"))
    scene.camera.location.z = 5
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 4
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x = scene.render.resolution_y = 64
    if bpy.app.version >= (5, 0):
        scene.render.image_settings.media_type = "MULTI_LAYER_IMAGE"
    scene.render.image_settings.file_format = "OPEN_EXR_MULTILAYER"
    scene.render.image_settings.color_depth = "32"
    scene.render.filepath, layer = str(tmp_path / "passes.exr"), scene.view_layers[0]
    layer.use_pass_object_index = layer.use_pass_vector = True
    layer.use_pass_cryptomatte_object = layer.use_pass_cryptomatte_asset = True

    def render(frame):
        scene.frame_set(frame)
        bpy.ops.render.render(write_still=True)
        file, found, part = oiio.ImageInput.open(scene.render.filepath), {}, 0
        while file.seek_subimage(part, 0):
            names = [name.partition(".")[2] for name in file.spec().channelnames]
            found |= dict(zip(names, np.moveaxis(file.read_image("float"), -1, 0), strict=True))
            part += 1
        file.close()
        found["index"] = found.get("IndexOB.X", found.get("Object Index.X"))
        return found

    return render


def sidling():
    """Three big fish, each in another pose, that move 4 pixels a frame. One is eaten."""
    fish = Swimmers.at_rest(4, 3)
    fish.position[..., 0] = np.array([-1.5, -0.5, 0.5]) + 0.25 * np.arange(4)[:, None]
    fish.phase[:] = (np.array([0, 0.3, 0.6]) + 0.1 * np.arange(4)[:, None]) % 1
    fish.alive[2:, 0] = False
    obj = school(fish, length=3)
    obj.pass_index = 7
    return obj


@pytest.mark.parametrize("realize", [False, True])
def test_a_school_has_its_pass_index_and_one_cryptomatte_id_on_every_frame(passes, realize):
    playback.set_appearance(sidling(), playback.Appearance(realize=realize))
    frames = [passes(2), passes(3)]
    for found in frames:
        assert set(np.unique(found["index"])) == {0, 7}
    for kind in ("Object", "Asset"):
        ids = [found[f"Crypto{kind}00.r"][found["index"] == 7] for found in frames]
        assert len(np.unique(np.concatenate(ids))) == 1


def test_realized_fish_have_a_right_vector_pass_even_as_one_is_eaten(passes):
    playback.set_appearance(sidling(), playback.Appearance(realize=True))
    found = passes(2)
    fish = found["index"] == 7
    fish[:, :18] = False  # the one that is eaten
    for channel in "XZ":
        speed = np.abs(found[f"Vector.{channel}"][fish])
        assert np.median(speed) == pytest.approx(4, abs=0.7)
        assert np.ptp(speed) > 1  # the tail's own beat


def test_a_school_too_large_to_realize_stays_instances(monkeypatch):
    monkeypatch.setattr(appearance, "MOST_REALIZED", 1000)
    obj = sidling()
    with pytest.raises(InputError, match=r"Realize is off.*fewer fish"):
        playback.set_appearance(obj, playback.Appearance(realize=True))
    assert len(shown(obj, 1)) == 3
