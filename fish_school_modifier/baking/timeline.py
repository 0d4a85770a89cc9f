"""The strip along the foot of the timeline that shows how far a running bake has come."""

from typing import Any

import bpy

from .live import updater

_EDITORS = ("SpaceDopeSheetEditor", "SpaceGraphEditor", "SpaceNLA")
_HEIGHT = 5  # pixels
_BAKED, _TO_COME = (0.2, 0.75, 1.0, 0.9), (0.2, 0.75, 1.0, 0.2)

_handles: list[tuple[Any, Any]] = []


def spans(scene: bpy.types.Scene) -> tuple[float, float, float] | None:
    """The scene's frames on which the running bake starts, has got to, and will end."""
    buffer = updater.running and updater.running.buffer
    if not buffer:
        return None
    pace = scene.render.frame_map_new / scene.render.frame_map_old
    first = buffer.frames[0]
    return first * pace, (first + max(buffer.done - 1, 0)) * pace, buffer.frames[-1] * pace


def _draw() -> None:
    if not (frames := spans(bpy.context.scene)):
        return
    import gpu
    from gpu_extras.batch import batch_for_shader

    view, top = bpy.context.region.view2d, _HEIGHT * bpy.context.preferences.system.ui_scale
    start, reached, end = (view.view_to_region(frame, 0, clip=False)[0] for frame in frames)
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    gpu.state.blend_set("ALPHA")
    for left, right, color in ((start, reached, _BAKED), (reached, end, _TO_COME)):
        corners = [(left, 0), (right, 0), (left, top), (right, top)]
        shader.uniform_float("color", color)
        batch_for_shader(shader, "TRI_STRIP", {"pos": corners}).draw(shader)
    gpu.state.blend_set("NONE")


def register() -> None:
    for editor in () if bpy.app.background else (getattr(bpy.types, name) for name in _EDITORS):
        _handles.append((editor, editor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL")))


def unregister() -> None:
    while _handles:
        editor, handle = _handles.pop()
        editor.draw_handler_remove(handle, "WINDOW")
