"""What a ready shot shows of its set: rocks, a sandy floor and a diver. No fish moves for them."""

import bpy

from .. import cast
from ..models import diver
from ..water import seabed

_FLOOR = 2000  # m from the middle to the sand's edge, far beyond what the haze lets be seen


def furnish(school: bpy.types.Object, scene: bpy.types.Scene, scale: float) -> None:
    """Make rocks of a school's obstacles, and lay sand on its floor. `scale` sizes their grain."""
    own = school.fish_school
    if rocks := [obj for obj in cast.obstacles_of(school) if obj.type == "MESH"]:
        rock = seabed.material("Rock", scene, scale)
        for obj in rocks:
            obj.data.materials.append(rock)
            obj.data.shade_smooth()
    if own.use_floor:
        mesh = bpy.data.meshes.new("Sand")
        corners = [(x * _FLOOR, y * _FLOOR, 0) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        mesh.from_pydata(corners, [], [range(4)])
        mesh.materials.append(seabed.material("Sand", scene, scale))
        sand = _add(mesh, scene)
        sand.location.z, sand.display_type = own.floor, "WIRE"


def add_diver(school: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """At the school's first field, or else at its goal; and carried by that."""
    obj = _add(diver.build(), scene)
    obj.parent = next((each for _, each in cast.influences_of(school)), school.fish_school.goal)
    obj.rotation_euler = 0.25, 0, 1.0
    obj.modifiers.new("Smooth", "SUBSURF")


def _add(mesh: bpy.types.Mesh, scene: bpy.types.Scene) -> bpy.types.Object:
    obj = bpy.data.objects.new(mesh.name, mesh)
    scene.collection.objects.link(obj)
    return obj
