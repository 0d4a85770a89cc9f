"""The sidebar's Fish School tab, and the menus."""

import bpy

from . import (
    edits,
    forms,
    influences,
    looks,
    main,
    maneuvers,
    menus,
    predators,
    setup,
    takes,
    water,
)

CLASSES = [
    *menus.CLASSES,
    *main.CLASSES,
    *forms.CLASSES,
    *maneuvers.CLASSES,
    *predators.CLASSES,
    *influences.CLASSES,
    *water.CLASSES,
    *takes.CLASSES,
    *edits.CLASSES,
    *looks.CLASSES,
    *setup.CLASSES,
]


def register() -> None:
    maneuvers.register()
    for menu, draw in menus.ENTRIES.items():
        getattr(bpy.types, menu).append(draw)


def unregister() -> None:
    maneuvers.unregister()
    for menu, draw in menus.ENTRIES.items():
        getattr(bpy.types, menu).remove(draw)
