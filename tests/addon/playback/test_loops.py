import json

import bpy
import numpy as np
import pytest

from fish_school_modifier import pipeline, playback
from simcore.bakes.bake import Swimmers
from simcore.errors import InputError
from tests.addon.models.fishes import fish_mesh
from tests.addon.pipeline.test_export import matrices, read_back
from tests.addon.playback.schools import (
    attribute,
    mesh_object,
    model_name,
    places,
    realized,
    school,
    shown,
)

FRAMES, COUNT = 8, 36
SUCCESSOR = (np.arange(COUNT) + 12) % COUNT


def on_ring(time):
    """Fish that go a third of the way round a ring in a lap, and so take each other's places."""
    angle = (np.arange(COUNT) + 12 * np.asarray(time)[..., None] / FRAMES) * 2 * np.pi / COUNT
    return np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=-1)


@pytest.fixture
def ring():
    fish = Swimmers.at_rest(FRAMES, COUNT)
    fish.position[:] = on_ring(np.arange(FRAMES))
    return school(fish, successor=SUCCESSOR)


def test_a_loop_repeats_outside_its_range(ring):
    for frame in (3 + FRAMES, 3 - 5 * FRAMES):
        assert places(ring, frame) == pytest.approx(places(ring, 3), abs=1e-6)
    assert attribute(ring, 3 + FRAMES, "fish_id").tolist() == list(range(COUNT))


@pytest.mark.parametrize("frame", [0.25, 0.75, 8.25, 8.75, 9, 17.5, -20.75])
def test_what_motion_blur_follows_is_one_fish_across_the_seam(ring, frame):
    expected = on_ring(frame - 1)
    found = shown(ring, frame)
    assert np.array([found[n][:3, 3] for n in range(COUNT)]) == pytest.approx(expected, abs=0.01)
    centers = np.array([skin.mean(axis=0) for skin in realized(ring, frame).values()])
    assert centers == pytest.approx(expected, abs=0.04)


def test_fish_that_trade_places_are_of_one_model(ring):
    models = bpy.data.collections.new("Five")
    for name in "ABCDE":
        models.objects.link(fish_mesh(name))
    playback.set_appearance(ring, playback.Appearance(variants=models))
    names = shown(ring, FRAMES, model_name)
    assert len(set(names.values())) == 5 and shown(ring, FRAMES + 1, model_name) == names


@pytest.mark.parametrize("suffix", [".glb", ".abc"])
def test_an_export_loops_over_the_scenes_range(ring, scene, tmp_path, suffix):
    scene.frame_end = 20
    pipeline.export([ring], tmp_path / f"loop{suffix}")
    fish = read_back(tmp_path / f"loop{suffix}")
    for frame in (1, 8, 9, 20):
        found = matrices(fish, frame - (suffix == ".glb"))  # whose loop starts at 0
        assert found[:, :3, 3] == pytest.approx(on_ring(frame - 1), abs=1e-4)


@pytest.mark.parametrize(("last", "laps"), [(FRAMES, 1), (2 * FRAMES + 3, 3)])
def test_a_gltf_loop_runs_from_zero_for_whole_laps(ring, scene, tmp_path, last, laps):
    scene.frame_end = last
    pipeline.export([ring], tmp_path / "loop.gltf")
    file = json.loads((tmp_path / "loop.gltf").read_text())
    times = file["accessors"][file["animations"][0]["samplers"][0]["input"]]
    assert times["min"] + times["max"] == pytest.approx([0, laps * FRAMES / 24])


def test_a_predator_and_its_object_loop():
    motion, obj = Swimmers.at_rest(FRAMES), mesh_object("Shark")
    motion.position[:] = on_ring(3 * np.arange(FRAMES))[:, 0]
    playback.store_body(obj, motion, frame_start=1, body_length=1, loops=True)
    for frame, rows in ((8.5, [7, 0]), (19, [2]), (-1, [6])):
        expected = motion.position[rows].mean(axis=0)
        assert places(obj, frame)[0] == pytest.approx(expected, abs=1e-5)
        assert obj.matrix_world.translation[:] == pytest.approx(expected, abs=1e-5)


def test_a_seam_that_does_not_pair_off_is_refused_and_the_old_bake_stays(ring):
    with pytest.raises(InputError, match="pair off"):
        school(Swimmers.at_rest(2, 3), ring, successor=np.array([0, 0, 1]))
    assert len(shown(ring, 1)) == COUNT
