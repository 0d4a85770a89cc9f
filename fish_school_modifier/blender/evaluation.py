"""A scratch scene in which only what a shot needs is evaluated, frame by frame.

The user's scene keeps its playhead and its unkeyed changes, and neither its heavy parts nor the
old bake are evaluated. Blender brings in whatever an object depends on by itself.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

_NAME = ".Fish School sampling"


def needs_real_scene(scene: bpy.types.Scene) -> bool:
    """Rigid bodies, and drivers that read a scene's frame or keys, only move in their own scene."""
    if scene.rigidbody_world and scene.rigidbody_world.enabled:
        world = scene.rigidbody_world.collection
        if world and any(
            obj.rigid_body and obj.rigid_body.type == "ACTIVE" for obj in world.objects
        ):
            return True
    owners = [*bpy.data.objects, *bpy.data.curves, *bpy.data.shape_keys, *bpy.data.node_groups]
    drivers = [d.driver for o in owners if o.animation_data for d in o.animation_data.drivers]
    return any("bpy." in d.expression or any(map(_reads_time, d.variables)) for d in drivers)


def _reads_time(variable: bpy.types.DriverVariable) -> bool:
    target = variable.targets[0]
    return variable.type == "CONTEXT_PROP" or (
        isinstance(target.id, bpy.types.Scene)
        and (target.data_path.startswith("frame_") or target.id.animation_data is not None)
    )


def makes_instances(obj: bpy.types.Object) -> bool:
    return obj.is_instancer or any(m.type in ("NODES", "PARTICLE_SYSTEM") for m in obj.modifiers)


class Evaluator:
    def __init__(
        self, scene: bpy.types.Scene, collection: bpy.types.Collection, made: list[Any]
    ) -> None:
        self._scene, self._collection, self._made = scene, collection, made
        self._layer = scene.view_layers[0]
        self.reshaped: set[bpy.types.Object] = set()  # whose geometry the last `go` changed

    @property
    def depsgraph(self) -> bpy.types.Depsgraph:
        return self._layer.depsgraph

    def go(self, frame: int) -> None:
        self.reshaped = set()
        render = self._scene.render
        whole, rest = divmod(frame * render.frame_map_new, render.frame_map_old)
        self._scene.frame_set(whole, subframe=rest / render.frame_map_old)

    def note_updates(self, scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
        self.reshaped |= {up.id.original for up in depsgraph.updates if up.is_updated_geometry}

    def empty(self) -> bpy.types.Object:
        return self._adopt(bpy.data.objects.new(_NAME, None))

    def stand_in(self, school: bpy.types.Object) -> bpy.types.Object:
        """A copy of a school with its settings and its motion, and no fish."""
        copy = self._adopt(school.copy())
        copy.modifiers.clear()
        self._made.append(mesh := bpy.data.meshes.new(_NAME))
        copy.data, copy.hide_viewport = mesh, False
        self.require(copy)
        return copy

    def shown(self, obj: bpy.types.Object) -> bpy.types.Object:
        """The object, or a copy if it is hidden: a hidden object makes no instances."""
        if obj.hide_viewport and makes_instances(obj):
            obj = self._adopt(obj.copy())
            obj.hide_viewport = False
        self.require(obj, shape=True)
        return obj

    def require(self, obj: bpy.types.Object, shape: bool = False) -> None:
        """Have an object evaluated even while it is hidden, as a driver's target always is."""
        probe = self.empty()
        self.drive(probe, "empty_display_size", obj, "dimensions[0]" if shape else "location[0]")
        probe.constraints.new("COPY_LOCATION").target = obj
        if shape and obj.name not in self._collection.objects:
            self._collection.objects.link(obj)  # only an object in the scene makes instances

    def drive(
        self, owner: Any, path: str, source: bpy.types.Object, read: str, expression: str = "var"
    ) -> None:
        # Editing a driver makes the window play the context's scene again, losing unkeyed changes.
        with bpy.context.temp_override(scene=self._scene):
            driver = owner.driver_add(path).driver
            driver.expression = expression  # so simple that Blender needs no Python for it
            target = driver.variables.new().targets[0]
            target.id, target.data_path = source, read

    def _adopt(self, obj: bpy.types.Object) -> bpy.types.Object:
        self._made.append(obj)
        self._collection.objects.link(obj)
        return obj


@contextmanager
def evaluating(real: bpy.types.Scene) -> Iterator[Evaluator]:
    """Nothing of the evaluator outlives the block, so it can never be saved or undone into."""
    collection = bpy.data.collections.new(_NAME)
    made, scene = [collection], real
    frame, subframe = real.frame_current, real.frame_subframe
    with ExitStack() as stack:
        stack.callback(bpy.data.batch_remove, made)
        if not needs_real_scene(real):
            made.append(scene := bpy.data.scenes.new(_NAME))
            scene.render.fps, scene.render.fps_base = real.render.fps, real.render.fps_base
            scene.frame_start, scene.frame_end = real.frame_start, real.frame_end
        scene.collection.children.link(collection)
        # Even in a scratch scene: other add-ons' frame handlers have moved things.
        stack.callback(scene.frame_set, frame, subframe=subframe)
        evaluator = Evaluator(scene, collection, made)
        bpy.app.handlers.frame_change_post.append(handler := evaluator.note_updates)
        stack.callback(bpy.app.handlers.frame_change_post.remove, handler)
        yield evaluator
