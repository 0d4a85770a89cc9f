"""The box round a stored bake, which also tells whether its mesh has been tampered with."""

import bpy
import numpy as np

from simcore.errors import InputError

from ..blender.library import is_local
from .storage import LABEL, is_baked, is_of_newer_release, require


def enclose(mesh: bpy.types.Mesh, placement: np.ndarray) -> None:
    """Label a new bake's mesh with its box. `placement` is the object's (F, 4, 4) world matrix."""
    mesh[LABEL]["bounds"] = _bounds(mesh)
    if not np.ptp(placement[:, 2, 3]):
        mesh[LABEL]["height"] = float(placement[0, 2, 3])


def note_bounds(obj: bpy.types.Object) -> None:
    """Give a bake of the first release what `damage` compares with."""
    if is_baked(obj) and is_local(obj.data) and "bounds" not in obj.data[LABEL]:
        obj.data[LABEL]["bounds"] = _bounds(obj.data)


def top_of(obj: bpy.types.Object) -> float | None:
    """The height of the highest fish on any frame, if it is known. It reads no samples."""
    label = obj.data[LABEL] if is_baked(obj) else {}
    if "bounds" not in label:
        return None
    height = obj.matrix_world.translation.z
    return label["bounds"][5] + height - label.get("height", height)


def damage(obj: bpy.types.Object) -> str:
    """What has been done to the bake's mesh that spoils its playback, with the cure; or ""."""
    if not is_baked(obj) or obj.mode == "EDIT" or is_of_newer_release(obj):
        return ""
    try:
        require(obj)
    except InputError as error:
        return str(error)
    note_bounds(obj)
    known = obj.data[LABEL].get("bounds")
    if known is None or np.allclose(known, _bounds(obj.data), rtol=1e-6, atol=0):
        return ""
    return (
        f'The mesh that holds the bake of "{obj.name}" was transformed, as by Apply or Set Origin, '
        "which can leave its fish facing the wrong way. Undo that, or bake again."
    )


def _bounds(mesh: bpy.types.Mesh) -> list[float]:
    """Two corners. Blender keeps them until the mesh changes, and shows them only on an object."""
    holder = bpy.data.objects.new(mesh.name, mesh)
    try:
        return [*holder.bound_box[0], *holder.bound_box[6]]
    finally:
        bpy.data.objects.remove(holder)
