"""Empties that ride a fish, to carry a camera or a light."""

import math

import bpy
import numpy as np
from mathutils import Matrix

from ..blender.library import is_local
from ..playback import riders, storage
from ..playback.played import Reader

_FISH = "fish_school_rides"  # on the empty: the id of its fish
_CONSTRAINT = "Fish School"  # names its school, and follows it if it is moved after the bake
_MOST_KEYS = 20_000  # for following a fish all the way round a loop in which it trades places


def attach(
    school: bpy.types.Object, fish: int, collection: bpy.types.Collection
) -> bpy.types.Object:
    """A new empty that rides a fish. The fish's nose is along its -Y, and its back along +Z."""
    empty = bpy.data.objects.new(f"Fish {fish}", None)
    empty[_FISH], empty.empty_display_type, empty.show_in_front = fish, "ARROWS", True
    empty.empty_display_size = school.fish_school.body_length
    constraint = empty.constraints.new("CHILD_OF")
    constraint.name, constraint.target = _CONSTRAINT, school
    collection.objects.link(empty)
    follow(school, [empty])
    return empty


def attached_to(school: bpy.types.Object) -> list[bpy.types.Object]:
    return [obj for obj in bpy.data.objects if school_of(obj) == school and is_local(obj)]


def school_of(obj: bpy.types.Object) -> bpy.types.Object | None:
    """The school whose fish the object rides."""
    constraint = obj.constraints.get(_CONSTRAINT) if _FISH in obj else None
    return constraint.target if constraint else None


def rides_a_fish(obj: bpy.types.Object | None) -> bool:
    """Whether it is an attached empty, or hangs from one."""
    return obj is not None and (school_of(obj) is not None or rides_a_fish(obj.parent))


def strays(school: bpy.types.Object) -> list[bpy.types.Object]:
    """The empties whose fish the present bake lacks."""
    baked = storage.info(school)
    return [obj for obj in attached_to(school) if baked and not 0 <= obj[_FISH] < baked.count]


def follow(school: bpy.types.Object, empties: list[bpy.types.Object]) -> None:
    """Key these empties with their fish's motion in the present bake."""
    if not (empties := [obj for obj in empties if obj not in strays(school)]):
        return
    with storage.lent(school) as bake:
        placements = storage.placements(bake)
        for empty in empties:
            reader = Reader(school, bake, np.array([empty[_FISH]]))
            frames, cyclic = _frames(reader)
            own = reader.path(frames)
            riders.key(empty, frames, own.position[:, 0], own.rotation[:, 0], cyclic=cyclic)
            constraint = empty.constraints[_CONSTRAINT]
            constraint.inverse_matrix = Matrix(np.linalg.inv(placements[0]).tolist())
            constraint.set_inverse_pending = False
            constraint.mute = not np.allclose(placements, placements[0])  # the keys have its motion


def _frames(reader: Reader) -> tuple[np.ndarray, bool]:
    """The baked frames to key, and whether they then repeat."""
    start, frames, _ = reader.header
    if reader.trades is None:
        return start + np.arange(frames), False
    laps = int(reader.trades.size[reader.fish[0]])
    if laps == 1 or laps * frames <= _MOST_KEYS:
        return start + np.arange(laps * frames + 1), True
    laps = max(math.ceil(_MOST_KEYS / frames), 3)
    return start + np.arange(-frames, (laps - 1) * frames + 1), False
