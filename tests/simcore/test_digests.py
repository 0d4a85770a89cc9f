"""A newer release, with more settings, does not call an older one's bake out of date."""

from pathlib import Path

import numpy as np
import pytest

import simcore
from simcore.params import Param
from simcore.shots import settings
from simcore.shots.digests import digests

FIRST_RELEASES = "9fd56c0b92c96f25a35c3fa9e2d512d01d709e76cb0b48e9053cc35ed0c67950"


@pytest.fixture
def shot():
    return simcore.load_shot(Path(__file__).parent / "samples" / "shot_v1.toml")


@pytest.mark.windows
def test_a_shot_of_the_first_release_keeps_its_digest(shot):
    assert digests(shot)[-1].hex() == FIRST_RELEASES


@pytest.mark.parametrize(("default", "other"), [(0.5, 0.6), ("a", "b"), ((0.0, 1.0), (1.0, 1.0))])
@pytest.mark.parametrize("owner", ["SCHOOL", "PREDATOR"])
def test_a_new_setting_counts_from_the_frame_on_which_it_leaves_its_default(
    shot, monkeypatch, owner, default, other
):
    before = digests(shot)
    monkeypatch.setitem(getattr(settings, owner), "whim", Param("whim", default, ""))
    tracks = shot.schools[0].tracks if owner == "SCHOOL" else shot.predators[0]
    for tracks["whim"], same in (
        (default, 12),
        (other, 0),
        (np.array([default] * 5 + [other] * 7), 5),
    ):
        assert sum(old == new for old, new in zip(before, digests(shot), strict=True)) == same


def test_a_setting_that_moves_no_fish_never_counts(shot, monkeypatch):
    monkeypatch.setitem(settings.SCHOOL, "tint", Param("tint", 0.5, "", moves_fish=False))
    shot.schools[0].tracks["tint"] = np.linspace(0, 1, 12)
    assert digests(shot)[-1].hex() == FIRST_RELEASES
