"""The sidebar's Fish School tab, and the menus."""

import bpy

from . import main, maneuvers, menus, notes, predators, setup, water

CLASSES = [
    *menus.CLASSES,
    *main.CLASSES,
    *predators.CLASSES,
    *water.CLASSES,
    *maneuvers.CLASSES,
    *notes.CLASSES,
    *setup.CLASSES,
]


def register() -> None:
    for menu, draw in menus.ENTRIES.items():
        getattr(bpy.types, menu).append(draw)


def unregister() -> None:
    for menu, draw in menus.ENTRIES.items():
        getattr(bpy.types, menu).remove(draw)
