"""These tests drive the registered add-on, as a script does."""

import pytest


@pytest.fixture
def school(scene):
    """A small school on a short range, as Add > Fish School leaves it."""
    from tests.addon.directing.scenes import add_school

    scene.frame_end = 21
    return add_school()


@pytest.fixture
def own(school):
    return school.fish_school
