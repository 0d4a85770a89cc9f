"""The add-on's tests run on real bpy, each in a fresh, empty scene."""

import importlib.util

import pytest

if importlib.util.find_spec("bpy") is None:
    collect_ignore_glob = ["*"]


@pytest.fixture(autouse=True)
def scene():
    import bpy

    import fish_school_modifier

    fish_school_modifier.register()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene
