import pytest


@pytest.fixture(autouse=True)
def filmed(scene):
    """A small picture of one frame."""
    from tests.addon.labels.shots import set_up

    set_up(scene)
