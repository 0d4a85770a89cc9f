"""One keyframed object for each fish."""

from collections.abc import Iterator

import bpy
import numpy as np

from simcore.bakes.bake import Swimmers

from ..blender import fcurves
from ..blender.scratch import new_object, scratch
from ..playback.player import random_of
from . import swim
from .track import Limit, Track, require_within

LIMIT = Limit(5_000, 2_000_000, "export to USD")  # a key takes 72 bytes, and a fish has 11 a frame


def convert_to_objects(obj: bpy.types.Object) -> bpy.types.Collection:
    """A new collection in the scene, with an object for each of the fish. `obj` is unchanged."""
    track = Track(obj)
    require_within(LIMIT, [track], "Convert to Objects")
    with scratch(keep_if_done=True):
        collection = bpy.data.collections.new(f"{obj.name} Fish")
        meshes = [swim.offset_mesh(beat) for beat in track.beats[: track.count]]
        for number, (fish, own) in enumerate(keyed_fish(track, collection, meshes)):
            swim.add_modifier(fish, track.frames, own.phase)
            _add_shader_values(fish, number, track.frames, own)
            if not own.alive.all():
                for path in ("hide_viewport", "hide_render"):
                    fcurves.write_changes(fcurves.curves_of(fish), path, track.frames, ~own.alive)
        bpy.context.scene.collection.children.link(collection)
    return collection


def keyed_fish(
    track: Track,
    collection: bpy.types.Collection,
    meshes: list[bpy.types.Mesh],
    *,
    delay: int = 0,
    shrink_eaten: bool = False,
) -> Iterator[tuple[bpy.types.Object, Swimmers]]:
    """Make each fish an object with its variant's mesh, and give it with its (F,) samples."""
    school, scales = track.motion()
    frames = track.frames + delay
    for number in range(track.count):
        own, scale = school.pick(np.s_[:, number]), scales[:, number]
        fish = new_object(track.fish_name(number), collection, meshes[track.variant(number)])
        fish.rotation_mode = "QUATERNION"
        fish.location, fish.rotation_quaternion = own.position[0], own.rotation[0]
        fish.scale = (scale[0],) * 3
        curves = fcurves.curves_of(fish)
        fcurves.write(curves, "location", frames, own.position)
        fcurves.write(curves, "rotation_quaternion", frames, own.rotation)
        if shrink_eaten:
            scale = scale * own.alive
        if not np.allclose(scale, fish.scale[0], rtol=1e-4, atol=0):
            fcurves.write(curves, "scale", frames, scale.repeat(3))
        yield fish, own


def _add_shader_values(
    fish: bpy.types.Object, number: int, frames: np.ndarray, own: Swimmers
) -> None:
    """An Attribute node that finds no instancer reads the object's property of the same name."""
    fish["fish_id"], fish["fish_random"] = number, random_of(number)
    for name, values in (
        ("fish_speed", own.speed),
        ("fish_alarm", own.alarm),
        ("fish_maneuver", own.maneuver),
    ):
        fish[name] = values[0].item()
        fcurves.write_changes(fcurves.curves_of(fish), f'["{name}"]', frames, values)
