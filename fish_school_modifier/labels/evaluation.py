"""The scene as a render evaluates it, which Blender shows to nothing but a render engine.

The viewport's differs in what is hidden, in modifiers' levels and in how a school is displayed.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

from simcore.errors import InputError

from ..blender import undo
from ..blender.dependencies import needs_real_scene

Read = Callable[[bpy.types.Depsgraph], Any]

_ENGINE = "FISH_SCHOOL_LABELS"
_RENDER = {
    "engine": _ENGINE,
    "use_persistent_data": True,  # or each frame would make every shape again
    "use_compositing": False,
    "use_sequencer": False,
    "use_freestyle": False,
    "use_single_layer": False,
}


class _Engine(bpy.types.RenderEngine):
    """It draws nothing."""

    bl_idname, bl_label = _ENGINE, "Fish Labels"
    frame: int
    read: Read
    results: list[Any] = []

    def render(self, depsgraph: bpy.types.Depsgraph) -> None:
        try:
            self.frame_set(_Engine.frame, 0)
            seen = depsgraph.scene_eval.camera
            if (seen and seen.original) != depsgraph.scene.camera:
                self.frame_set(_Engine.frame, 0)  # a marker cuts only after the frame is evaluated
            self.results.append(_Engine.read(depsgraph))
        except BaseException as error:  # Blender would only print it
            self.results.append(error)


@contextmanager
def rendered_frames(
    real: bpy.types.Scene, layer: bpy.types.ViewLayer
) -> Iterator[Callable[[int, Read], Any]]:
    """Give a call that evaluates a frame, and returns what `read` makes of it.

    It works in a linked copy where it can, so the scene keeps its playhead and its last render.
    """
    if _Engine.is_registered:
        raise InputError("Labels are being written already. Wait for that, or stop it with Esc.")
    with ExitStack() as stack:
        bpy.utils.register_class(_Engine)
        stack.callback(bpy.utils.unregister_class, _Engine)
        stack.callback(undo.note_change)
        if needs_real_scene(real, real.objects):
            scene = real
            stack.callback(real.frame_set, real.frame_current, subframe=real.frame_subframe)
            _change(stack, real, "camera", real.camera)  # markers switch it
        else:
            scene = real.copy()
            stack.callback(bpy.data.scenes.remove, scene)
        for name, value in _RENDER.items():
            _change(stack, scene.render, name, value)
        for each in scene.view_layers:
            _change(stack, each, "use", each.name == layer.name)

        def visit(frame: int, read: Read) -> Any:
            _Engine.frame, _Engine.read = frame, read
            if scene == real:  # simulations advance only in the window's own evaluation
                real.frame_set(frame)
            else:
                scene.frame_current = frame
            try:
                bpy.ops.render.render(scene=scene.name)
            except RuntimeError as error:
                _Engine.results[:] = [InputError(f"Blender cannot render frame {frame}. {error}")]
            if not _Engine.results:
                raise InputError(f"Blender did not evaluate frame {frame}. Stop any other render.")
            if isinstance(result := _Engine.results.pop(), BaseException):
                raise result
            return result

        yield visit


def _change(stack: ExitStack, owner: Any, name: str, value: Any) -> None:
    stack.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)
