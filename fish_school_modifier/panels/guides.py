"""The lines in the viewport that show how far the active school's influences reach."""

from typing import Any

import bpy
import numpy as np

from .. import cast

_COLOR, _SELECTED = (0.25, 0.8, 1.0, 0.45), (0.55, 0.95, 1.0, 0.95)
_WIDTH = 1.5  # pixels

_handles: list[Any] = []


def lines_of(school: bpy.types.Object) -> dict[bpy.types.Object, np.ndarray]:
    """(L, 2, 3) for each influence that has a guide, as it is on this frame."""
    found = {}
    for kind, obj in cast.influences_of(school) if school.fish_school.show_guides else ():
        values = cast.values_of(kind, obj)
        if not cast.unusable(kind, values) and (shapes := kind.read(values).guide()):
            found[obj] = np.concatenate([shape.lines() for shape in shapes])
    return found


def _draw() -> None:
    context = bpy.context
    school = cast.active_school(context) if context.space_data.overlay.show_overlays else None
    if not (school and (guides := lines_of(school))):
        return
    import gpu
    from gpu_extras.batch import batch_for_shader

    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", _WIDTH * context.preferences.system.ui_scale)
    gpu.state.blend_set("ALPHA")
    for obj, lines in guides.items():
        if obj.visible_get():
            shader.uniform_float("color", _SELECTED if obj.select_get() else _COLOR)
            ends = lines.reshape(-1, 3).astype(np.float32)
            batch_for_shader(shader, "LINES", {"pos": ends}).draw(shader)
    gpu.state.blend_set("NONE")


def register() -> None:
    if not bpy.app.background:
        _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
