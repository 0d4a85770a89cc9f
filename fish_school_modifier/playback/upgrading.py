"""Giving an earlier release's bakes today's player as their file opens. No fish moves or changes.

Without it, the Pass Index and Cryptomatte name of such a school would wait for its next bake.
"""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from . import appearance, storage


@persistent
def _upgrade_all(*_: Any) -> None:
    for obj in list(filter(storage.is_baked, bpy.data.objects)):
        appearance.upgrade(obj)


def register() -> None:
    bpy.app.handlers.load_post.append(_upgrade_all)
    if hasattr(bpy.data, "objects"):  # not while Blender itself is enabling the add-on
        _upgrade_all()


def unregister() -> None:
    bpy.app.handlers.load_post.remove(_upgrade_all)
