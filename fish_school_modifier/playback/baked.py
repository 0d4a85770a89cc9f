"""Giving an object a bake, and taking it away."""

import bpy
import numpy as np
from mathutils import Matrix, Quaternion

from simcore.bakes import packing
from simcore.bakes.bake import Swimmers
from simcore.errors import InputError

from ..blender import fcurves
from . import storage
from .look import ensure_look, require_editable

_KEYED = "fish_school_keyed"  # marks the mesh of an object whose keys are part of its bake
_BODY_PATHS = ("location", "rotation_quaternion")


def store(
    obj: bpy.types.Object,
    packed: packing.Packed,
    *,
    frame_start: int,
    body_length: np.ndarray,
    placement: np.ndarray | None,
) -> None:
    """Make `obj` play (F, N) fish, whose positions are in world space.

    `placement` is the object's (F, 4, 4) world matrix on each baked frame, or None if it has its
    present one throughout. If this fails, the old bake stays.
    """
    _require_object_mode(obj)
    if placement is None:
        placement = np.tile(np.array(obj.matrix_world), (len(packed["position"]), 1, 1))
    ensure_look(obj, "FISH")
    _swap_mesh(obj, storage.new_mesh(obj.name, packed, frame_start, body_length, placement))


def store_body(
    obj: bpy.types.Object, swimmers: Swimmers, *, frame_start: int, body_length: float
) -> None:
    """Make `obj` one swimming predator, given (F,), and key its own location and rotation.

    The keys are in world space, so the object leaves any parent. Its other keys stay.
    """
    _require_object_mode(obj)
    packed = packing.pack(swimmers.pick(np.s_[:, None]))
    body = packing.unpack(packed).pick(np.s_[:, 0])
    placement = np.array(
        [
            Matrix.LocRotScale(position, Quaternion(rotation), obj.scale)
            for position, rotation in zip(body.position, body.rotation, strict=True)
        ]
    )
    ensure_look(obj, "SHARK")
    mesh = storage.new_mesh(obj.name, packed, frame_start, np.array([body_length]), placement)
    mesh[_KEYED] = True
    _swap_mesh(obj, mesh)
    obj.parent = None
    obj.rotation_mode = "QUATERNION"
    _remove_body_keys(obj)
    curves, frames = fcurves.curves_of(obj), frame_start + np.arange(len(placement))
    for path, values in zip(
        _BODY_PATHS, (body.position, fcurves.continuous(body.rotation)), strict=True
    ):
        fcurves.write(curves, path, frames, values)


def free(obj: bpy.types.Object) -> None:
    """Remove the object's bake, and a predator's keys with it. The look stays."""
    if not storage.is_baked(obj):
        return
    _require_object_mode(obj)
    if _KEYED in obj.data:
        _remove_body_keys(obj)
    _swap_mesh(obj, bpy.data.meshes.new(obj.name))


def _require_object_mode(obj: bpy.types.Object) -> None:
    require_editable(obj)
    if obj.mode != "OBJECT":
        raise InputError(f'"{obj.name}" is being edited. Switch to Object Mode.')


def _swap_mesh(obj: bpy.types.Object, mesh: bpy.types.Mesh) -> None:
    old, obj.data = obj.data, mesh
    if old.users == 0:
        bpy.data.meshes.remove(old)
    mesh.name = obj.name


def _remove_body_keys(obj: bpy.types.Object) -> None:
    animation = obj.animation_data
    if animation is None or animation.action is None:
        return
    if animation.action.users > 1 + animation.action.use_fake_user:  # a copy of the object has it
        animation.action = animation.action.copy()
    curves = fcurves.curves_of(obj)
    for curve in [curve for curve in curves if curve.data_path in _BODY_PATHS]:
        curves.remove(curve)
    if not curves and animation.action.users == 1:
        bpy.data.actions.remove(animation.action)
