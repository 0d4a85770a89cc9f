"""The `fish-school` command, and the .npz that it writes."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import simcore
from simcore.bakes.npz import write_pieces
from simcore.cli import main
from tests.simcore.shots import same_bytes

SHOT = "frame_start = -3\nframe_end = 20\n[[school]]\ncount = 30\n[[predator]]\n"


@pytest.fixture
def shot(tmp_path):
    (tmp_path / "a shot é.toml").write_text(SHOT)
    return tmp_path / "a shot é.toml"


@pytest.fixture
def npz(shot):
    assert main(["simulate", str(shot), "-o", str(shot.with_suffix(".npz"))]) == 0
    return shot.with_suffix(".npz")


def test_simulate_writes_the_documented_arrays(npz):
    with np.load(npz, allow_pickle=False) as data:
        shapes = {name: data[name].shape for name in data}
        assert (data["fps"], data["format_version"], data["frame_start"]) == (24, 1, -3)
        assert data["maneuver_names"][data["maneuver"][0, 0]] in ("school", "compact")
    assert shapes.items() >= {
        ("position", (24, 30, 3)),
        ("rotation", (24, 30, 4)),
        ("maneuver", (24, 30)),
        ("alive", (24, 30)),
        ("predator_position", (24, 1, 3)),
    }


def test_the_command_and_the_library_agree(shot, npz):
    assert same_bytes(simcore.load_bake(npz), simcore.simulate(simcore.load_shot(shot)))


def test_simulate_shows_progress_and_runs_a_preset(tmp_path, capsys):
    assert main(["simulate", "Skitter", "-o", str(tmp_path / "new" / "out.npz")]) == 0
    assert "100%" in capsys.readouterr().err
    assert "skitter" in simcore.load_bake(tmp_path / "new" / "out.npz").maneuver_names


def test_bad_input_exits_with_2_and_keeps_the_old_output(shot, npz):
    before = npz.read_bytes()
    shot.write_text(SHOT.replace("count", "cont"))
    command = [sys.executable, "-m", "simcore", "simulate", shot, "-o", npz]
    root = Path(simcore.__file__).parent.parent
    done = subprocess.run(command, capture_output=True, text=True, cwd=root, errors="replace")
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1
    assert 'Did you mean "count"' in done.stderr
    assert npz.read_bytes() == before


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(npz):
    before, bake = npz.read_bytes(), simcore.load_bake(npz)

    def pieces():
        yield bake
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_pieces(pieces(), 48, npz)
    assert npz.read_bytes() == before
    assert len(list(npz.parent.iterdir())) == 2


def test_a_bake_too_large_for_memory_or_the_disk_is_refused_at_once(shot, capsys):
    shot.write_text("frame_end = 100000\n[[school]]\ncount = 2000000\n")
    assert main(["simulate", str(shot), "-o", str(shot.with_suffix(".npz"))]) == 2
    assert "Lower count or frame_end" in capsys.readouterr().err
    with pytest.raises(simcore.InputError, match="Lower either"):
        simcore.simulate(simcore.load_shot(shot))


def test_the_output_may_not_replace_the_shot(shot):
    assert main(["simulate", str(shot), "-o", str(shot)]) == 2
    assert shot.read_text() == SHOT


def test_preview_draws_fish_and_a_predator(npz):
    assert main(["preview", str(npz), "--frames", "1", "20"]) == 0
    red, _, blue = (
        np.asarray(Image.open(npz.with_suffix(".png")).convert("RGB"), int).reshape(-1, 3).T
    )
    assert ((blue - red > 60) & (blue < 160)).sum() > 20


def test_preview_animates(npz):
    assert (
        main(["preview", str(npz), "-o", str(npz.with_suffix(".gif")), "--frames", "1", "5", "9"])
        == 0
    )
    assert Image.open(npz.with_suffix(".gif")).n_frames == 3


@pytest.mark.parametrize(
    ("extra", "message"), [(["--frames", "99"], "-3 to 20"), (["-o", "x.mp3"], ".png")]
)
def test_preview_names_what_it_can_draw(npz, capsys, extra, message):
    assert main(["preview", str(npz), *extra]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": np.array(2)}, "format_version is 2"),
        ({"position": np.full((24, 30, 3), np.nan)}, '"position" holds NaN'),
        ({"alive": np.ones((24, 29), bool)}, '"alive" has the shape'),
        ({"fps": np.array({"a": 1}, object)}, "not a bake"),
        ({"rotation": None}, 'no "rotation"'),
    ],
)
def test_a_damaged_bake_is_named(npz, change, message):
    with np.load(npz) as data:
        arrays = {name: array for name, array in (dict(data) | change).items() if array is not None}
    np.savez(npz, **arrays)
    with pytest.raises(simcore.InputError, match=message):
        simcore.load_bake(npz)


def test_a_truncated_bake_is_refused(npz):
    npz.write_bytes(npz.read_bytes()[:5000])
    with pytest.raises(simcore.InputError, match="cut short"):
        simcore.load_bake(npz)


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit) as ended:
        main(["--version"])
    assert not ended.value.code
    assert capsys.readouterr().out == f"fish-school {simcore.__version__}\n"
