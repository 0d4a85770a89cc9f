"""An export that runs out of room says so, and leaves the old file and the scene as they were."""

import sys

import pytest

from fish_school_modifier import pipeline
from fish_school_modifier.pipeline import alembic, fbx
from fish_school_modifier.pipeline.source import BakeSource
from tests.addon.directing.scenes import run_script
from tests.addon.playback.schools import school, swimming

CRAMPED = """
import resource, sys
from pathlib import Path
import bpy, fish_school_modifier
from fish_school_modifier import pipeline
from simcore.errors import InputError
from tests.addon.playback.schools import census, school, swimming

fish_school_modifier.register()
obj, folder = school(swimming(frames=60, count=60)), Path(sys.argv[1])
for suffix in (".abc", ".fbx", ".glb", ".gltf", ".usdc"):
    (path := folder / f"fish{suffix}").write_text("approved")
    before = census()
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]), -1))
    try:
        pipeline.export([obj], path)
    except InputError as error:
        print("refused", path.name in str(error) and "space" in str(error))
    resource.setrlimit(resource.RLIMIT_FSIZE, (-1, -1))
    assert census() == before and path.read_text() == "approved"
    path.unlink()
    assert not list(folder.iterdir())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it limits the size of a file, as POSIX can")
@pytest.mark.parametrize("room", [1000, 300_000])
def test_every_format_gives_a_message(tmp_path, room):
    assert run_script(CRAMPED, tmp_path, room).count("refused True") == 5


@pytest.mark.parametrize(
    ("frames", "count", "rigid"), [(1, 1, False), (30, 9, False), (90, 40, True)]
)
def test_the_room_that_is_asked_for_is_right(tmp_path, monkeypatch, frames, count, rigid):
    if rigid:
        monkeypatch.setattr(alembic, "SWIMMING_VECTORS", 0)
        monkeypatch.setattr(fbx, "SWIMMING_VERTICES", 0)
    obj = school(swimming(frames, count))
    for name in ("fish.abc", "fish.fbx"):
        pipeline.export([obj], tmp_path / name)
    size = (tmp_path / "fish.abc").stat().st_size
    assert size <= alembic._most_bytes(BakeSource(obj), rigid, False, frames) < 8 * size
    size = (tmp_path / "fish.fbx").stat().st_size
    assert size <= fbx._most_bytes(BakeSource(obj), rigid) < 8 * size
