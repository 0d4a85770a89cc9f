"""Which objects make up a model."""

from collections.abc import Container

import bpy
import numpy as np

# In lengths of a model: the widest gap to a part, the most of it that one covers, and the largest.
_TOUCHING, _ALONGSIDE, _LARGEST = 0.02, 0.8, 8.0


def model_parts(picked: bpy.types.Object) -> list[bpy.types.Object]:
    """All the objects of the model that `picked` belongs to, its root first."""
    return _with_instanced(_family(_root(picked, None)))


def variants_in(collection: bpy.types.Collection) -> list[list[bpy.types.Object]]:
    """The parts of each model in a collection, in order of name."""
    members = set(collection.all_objects)
    shapes = _bone_shapes(list(bpy.data.objects))
    roots = {_root(obj, members) for obj in members - shapes if not is_school(obj)}
    families = [_family(root) for root in sorted(roots, key=lambda root: root.name)]
    return [_with_instanced(parts) for parts in families if any(map(has_surface, parts))]


def instanced_by(parts: list[bpy.types.Object]) -> list[bpy.types.Object]:
    """The objects of the collections that these show, and of those that they show in turn."""
    shown = [part.instance_collection for part in parts if part.instance_type == "COLLECTION"]
    inner = [obj for collection in filter(None, shown) for obj in collection.all_objects]
    return inner and list(dict.fromkeys(inner + instanced_by(inner)))


def loose_parts(picked: bpy.types.Object) -> list[bpy.types.Object]:
    """Meshes that touch a model as its own parts would, and that nothing joins to it."""
    parts = model_parts(picked)
    if not (boxes := [_box(part) for part in parts if part.type == "MESH"]):
        return []
    low, high = np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))
    size, found = (high - low).max(), []
    for other in {obj for home in parts[0].users_collection for obj in home.objects} - set(parts):
        if other.type == "MESH" and len(other.data.polygons) and not is_school(other):
            least, most = _box(other)
            shared = np.minimum(most, high) - np.maximum(least, low)
            # What lies all along it is a tank, a floor or another model.
            along = shared[(high - low).argmax()] > _ALONGSIDE * size
            if (
                shared.min() > -_TOUCHING * size
                and not along
                and (most - least).max() < _LARGEST * size
            ):
                found.append(other)
    return sorted(found, key=lambda obj: obj.name)


def _box(obj: bpy.types.Object) -> np.ndarray:
    """(2, 3): the lowest and the highest corner, in the world."""
    matrix = np.array(obj.matrix_world)
    corners = np.array(obj.bound_box) @ matrix[:3, :3].T + matrix[:3, 3]
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _with_instanced(parts: list[bpy.types.Object]) -> list[bpy.types.Object]:
    inner = instanced_by(parts)
    return list(dict.fromkeys(parts + [obj for obj in inner if obj not in _bone_shapes(inner)]))


def has_surface(obj: bpy.types.Object) -> bool:
    """Whether the object is of a kind that can show in a render."""
    if obj.type == "EMPTY":
        return obj.instance_type == "COLLECTION" and obj.instance_collection is not None
    return obj.type in {"MESH", "CURVE", "SURFACE", "FONT", "META"}


def _root(obj: bpy.types.Object, within: Container[bpy.types.Object] | None) -> bpy.types.Object:
    """Climb to the top of the model, short of a school or of a group of several rigs."""
    climbed = [obj]
    while (owner := _owner(obj)) and not is_school(owner):
        if owner in climbed:  # a mesh with its rig as its child
            return next(part for part in climbed if part.parent is None)
        if owner.type != "ARMATURE" and within is not None and owner not in within:
            break
        if owner.type != "ARMATURE" and 0 < _rigs(obj) < _rigs(owner):
            break
        obj = owner
        climbed.append(obj)
    return obj


def _owner(obj: bpy.types.Object) -> bpy.types.Object | None:
    return obj.parent or next((m.object for m in obj.modifiers if m.type == "ARMATURE"), None)


def _family(root: bpy.types.Object) -> list[bpy.types.Object]:
    owned: dict[bpy.types.Object | None, list[bpy.types.Object]] = {}
    for obj in bpy.data.objects:
        if not is_school(obj):
            owned.setdefault(_owner(obj), []).append(obj)
    parts = [root]
    for part in parts:
        rigs = [m.object for m in part.modifiers if m.type == "ARMATURE" and m.object]
        parts += [obj for obj in dict.fromkeys(owned.get(part, []) + rigs) if obj not in parts]
    shapes = _bone_shapes(parts)
    return [part for part in parts if part not in shapes]


def _rigs(root: bpy.types.Object) -> int:
    return sum(part.type == "ARMATURE" for part in _family(root))


def _bone_shapes(objects: list[bpy.types.Object]) -> set[bpy.types.Object]:
    return {bone.custom_shape for obj in objects if obj.pose for bone in obj.pose.bones}


def is_school(obj: bpy.types.Object) -> bool:
    """Whether the object plays fish, and so is no part of any model."""
    return any(
        modifier.type == "NODES"
        and modifier.node_group
        and modifier.node_group.get("fish_school_tree", "").startswith("playback ")
        for modifier in obj.modifiers
    )
