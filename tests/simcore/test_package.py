"""simcore, installed outside the checkout."""

import os
import subprocess
import sys
import venv
import zipfile

import numpy as np
import pytest

from simcore import __version__, preset_names
from tools.extension import ROOT, build_wheel

pytestmark = pytest.mark.slow

LIST = """
import importlib.util, simcore, sys
assert simcore.__file__.startswith(sys.prefix), simcore.__file__
assert not importlib.util.find_spec("bpy")
print(*simcore.preset_names(), *simcore.preset_names("species"))
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build_wheel(tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a program of a new virtual environment, in a folder beside it."""
    folder = tmp_path_factory.mktemp("elsewhere").resolve()
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["NUMBA_CACHE_DIR"] = str(folder / "kernels")

    def run(program, *arguments):
        line = [programs / program, *arguments]
        done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def install(run, source):
    run("pip", "uninstall", "--yes", "fish-school-simcore")
    run("pip", "install", "--no-compile", "-c", ROOT / "requirements" / "pins.txt", source)


def test_the_wheel_holds_every_module_and_preset(wheel):
    modules = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("simcore/**/*.py")}
    files = [*ROOT.glob("presets/**/*.toml"), *ROOT.glob("presets/**/*.obj")]
    presets = {f"simcore/{path.relative_to(ROOT).as_posix()}" for path in files}
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == modules | presets | {"simcore/py.typed"}


def test_the_installed_wheel_simulates_and_previews_without_bpy(run, wheel, tmp_path):
    install(run, wheel)
    assert run("python", "-c", LIST).split() == preset_names() + preset_names("species")
    shot, bake = tmp_path / "shot.toml", tmp_path / "bake.npz"
    shot.write_text('frame_end = 5\n[[school]]\ncount = 30\nspecies = "herring"\n')
    run("fish-school", "simulate", shot, "-o", bake)
    run("fish-school", "preview", bake)
    with np.load(bake) as arrays:
        assert arrays["position"].shape == (5, 30, 3)
    assert bake.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_a_git_url_installs_simcore_its_presets_and_the_command(run):
    install(run, f"git+{ROOT.as_uri()}")
    assert {"fountain", "sardine"} <= set(run("python", "-c", LIST).split())
    assert "fountain" in run("fish-school", "simulate", "--help")
    assert run("fish-school", "--version").split() == ["fish-school", __version__]
