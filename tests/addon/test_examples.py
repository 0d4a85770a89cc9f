import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from PIL import Image

from examples import demo
from simcore.maneuvers import MANEUVERS
from tools import pictures

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "my clips"
    tiny = ["--count", "60", "--size", "10", "--step", "100"]
    command = [sys.executable, "-m", "examples.demo", "--output", folder, *tiny]
    run = subprocess.run(command, cwd=ROOT, check=True, timeout=900, capture_output=True, text=True)
    (folder / "log.txt").write_text(run.stdout + run.stderr, "utf-8")
    return folder


def test_the_demo_renders_a_clip(output):
    clip = bpy.data.movieclips.load(str(output / "demo.mp4"))
    assert (clip.frame_duration, *clip.size) == (4, 64, 36)


def test_the_demo_shows_a_progress_bar_and_not_the_renderers_log(output):
    log = (output / "log.txt").read_text("utf-8")
    assert "4/4" in log and len(log.splitlines()) < 25


def test_the_demos_file_plays_its_fish_and_shark_in_view_of_the_camera(output):
    bpy.ops.wm.open_mainfile(filepath=str(output / "demo.blend"))
    scene = bpy.context.scene
    for frame in demo.MANEUVERS:
        scene.frame_set(frame)
        seen = np.array(
            [
                world_to_camera_view(scene, scene.camera, each.matrix_world.translation)[:2]
                for each in bpy.context.evaluated_depsgraph_get().object_instances
                if each.is_instance
            ]
        )
        assert len(seen) == 61
        assert ((seen > 0) & (seen < 1)).all(axis=1).mean() > 0.9


def test_every_maneuver_has_a_picture_and_all_the_pictures_fit_in_8_mb():
    assert {path.stem for path in (pictures.IMAGES / "maneuvers").glob("*.jpg")} == set(MANEUVERS)
    assert sum(path.stat().st_size for path in pictures.IMAGES.rglob("*.*")) < 8e6


def test_a_maneuvers_picture_shows_pale_fish_in_blue_water(monkeypatch, tmp_path):
    monkeypatch.setattr(pictures, "STILL_SIZE", (160, 90))
    pictures.still("skitter", tmp_path / "skitter.jpg")
    with Image.open(tmp_path / "skitter.jpg") as picture:
        red, _, blue = np.asarray(picture, float).T
    assert (blue > red).mean() > 0.95
    assert red[40:120, 25:65].mean() > red[:, :4].mean() + 10
