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
    bpy.types.VIEW3D_MT_add.append(menus.draw_add)


def unregister() -> None:
    bpy.types.VIEW3D_MT_add.remove(menus.draw_add)
