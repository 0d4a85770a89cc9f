"""A bake as one mesh of loose vertices: a table of numbers, then every fish on every frame.

The table holds the header, each fish's body length and the object's matrix on each frame.
With it the mesh is the whole bake, and one node tree plays any of them.
"""

import ctypes
from typing import NamedTuple

import bpy
import numpy as np

from simcore.bakes import packing
from simcore.bakes.bake import Swimmers
from simcore.errors import InputError

FORMAT_VERSION = 1
HEADER_SIZE = 3  # numbers: the fields of Info
MATRIX_SIZE = 12  # numbers: the top three rows
MANTISSA, EXPONENT = packing.WORDS  # a number of the table is mantissa * 2 ** exponent
_MANTISSA_BITS = 24  # all that a float32 has
_LABEL = "fish_school_bake"  # the mesh's custom property: the version, and a copy of the header


class Info(NamedTuple):
    """The extent of a bake."""

    frame_start: int
    frames: int
    count: int  # type: ignore[assignment]  # tuple.count is of no use here


def new_mesh(
    name: str,
    packed: packing.Packed,
    frame_start: int,
    body_length: np.ndarray,
    placement: np.ndarray,
) -> bpy.types.Mesh:
    """A mesh that holds the bake. `placement` is the object's (F, 4, 4) world matrix."""
    header = Info(frame_start, *packed["position"].shape[:2])
    _check(name, header, body_length, placement)
    fraction, exponent = np.frexp(np.concatenate([header, body_length, placement[:, :3].ravel()]))
    table = {
        # The table's vertices lie on a fish, so that they do not widen the mesh's bounds.
        "position": packed["position"][0, 0],
        MANTISSA: np.rint(fraction * 2**_MANTISSA_BITS),
        EXPONENT: exponent - _MANTISSA_BITS,
    }
    mesh = bpy.data.meshes.new(name)
    try:
        mesh.vertices.add(len(fraction) + header.frames * header.count)
        if selection := mesh.attributes.get(".select_vert"):
            mesh.attributes.remove(selection)
        for word in packing.WORDS:
            mesh.attributes.new(word, "INT", "POINT")
        for attribute, samples in packed.items():
            stored = _view(mesh, attribute)
            stored[: len(fraction)] = table[attribute]
            stored[len(fraction) :] = samples.reshape(-1, *stored.shape[1:])
        mesh[_LABEL] = {"version": FORMAT_VERSION, **header._asdict()}
    except BaseException:
        bpy.data.meshes.remove(mesh)
        raise
    return mesh


def is_baked(obj: bpy.types.Object) -> bool:
    """Whether the object holds a bake, of any version."""
    return obj.type == "MESH" and _LABEL in obj.data


def info(obj: bpy.types.Object) -> Info | None:
    """The extent of the object's bake, without touching its samples."""
    if not is_baked(obj):
        return None
    label = obj.data[_LABEL]
    if label["version"] > FORMAT_VERSION:
        raise InputError(
            f'"{obj.name}" was baked by a newer Fish School Modifier. '
            "Update the add-on, or bake again."
        )
    return Info(*(label[field] for field in Info._fields))


def require(obj: bpy.types.Object) -> Info:
    """The extent of a bake that is there and whole, or an error that says what to do."""
    header = info(obj)
    if header is None:
        raise InputError(f'"{obj.name}" has no bake. Bake it first.')
    if obj.mode == "EDIT":
        raise InputError(f'"{obj.name}" is in Edit Mode. Switch to Object Mode.')
    if len(obj.data.vertices) != _table_size(header) + header.frames * header.count or any(
        getattr(obj.data.attributes.get(word), "data_type", None) != "INT" for word in packing.WORDS
    ):
        raise InputError(f'The mesh that holds the bake of "{obj.name}" was edited. Bake again.')
    return header


def read(obj: bpy.types.Object, frame: int | None = None) -> Swimmers:
    """The fish at their baked world places: (F, N), or (N,) on the baked frame nearest `frame`."""
    header = require(obj)
    rows = slice(None) if frame is None else _row(header, frame)
    names = ("position", *packing.WORDS)
    return packing.unpack({name: _samples(obj.data, header, name)[rows] for name in names})


def sample_maneuvers(obj: bpy.types.Object, frame: int, most: int = 200) -> np.ndarray:
    """The maneuver numbers of at most `most` living fish, taken evenly through the school."""
    header = require(obj)
    row, stride = _row(header, frame), -(-header.count // most)
    maneuver, eaten = (
        packing.value_of(bits, _samples(obj.data, header, bits.word)[row, ::stride])
        for bits in (packing.MANEUVER, packing.EATEN)
    )
    return maneuver[eaten == 0].astype(np.uint8)


def body_lengths(obj: bpy.types.Object) -> np.ndarray:
    """(N,): each fish's length, in scene units."""
    return _numbers(obj.data, HEADER_SIZE, require(obj).count).astype(np.float32)


def placements(obj: bpy.types.Object) -> np.ndarray:
    """(F, 4, 4): the world matrix that the object had on each frame when it was baked."""
    header = require(obj)
    numbers = _numbers(obj.data, HEADER_SIZE + header.count, header.frames * MATRIX_SIZE)
    matrices = np.tile(np.eye(4), (header.frames, 1, 1))
    matrices[:, :3] = numbers.reshape(-1, 3, 4)
    return matrices


def _check(name: str, header: Info, body_length: np.ndarray, placement: np.ndarray) -> None:
    samples = header.frames * header.count
    if not 0 < samples <= packing.MOST_SAMPLES:
        raise InputError(
            f'"{name}" has {header.count:,} fish on {header.frames:,} frames, and a .blend takes 1 '
            f"to {packing.MOST_SAMPLES:,} fish-frames. Change the count or the frame range."
        )
    if np.shape(body_length) != (header.count,) or placement.shape != (header.frames, 4, 4):
        raise InputError(f'"{name}" needs one body length a fish and one placement a frame.')
    flat = ~(np.abs(np.linalg.det(placement)) > 0)
    if flat.any():
        raise InputError(
            f'"{name}" has a scale of zero on frame {header.frame_start + flat.argmax()}, so it '
            "cannot show any fish. Give it, and its parents, another scale."
        )


def _table_size(header: Info) -> int:
    return HEADER_SIZE + header.count + header.frames * MATRIX_SIZE


def _row(header: Info, frame: int) -> int:
    return min(max(frame - header.frame_start, 0), header.frames - 1)


def _numbers(mesh: bpy.types.Mesh, start: int, size: int) -> np.ndarray:
    span = slice(start, start + size)
    return np.ldexp(_view(mesh, MANTISSA)[span].astype(float), _view(mesh, EXPONENT)[span])


def _samples(mesh: bpy.types.Mesh, header: Info, name: str) -> np.ndarray:
    samples = _view(mesh, name)[_table_size(header) :]
    return samples.reshape(header.frames, header.count, *samples.shape[1:])


def _view(mesh: bpy.types.Mesh, name: str) -> np.ndarray:
    """An attribute's own memory, valid until the mesh next changes: use it at once.

    foreach_get and foreach_set take whole arrays only, so reading one frame through them would
    copy gigabytes, and so would joining the table to the samples.
    """
    data = mesh.attributes[name].data
    kind: type[ctypes.c_float | ctypes.c_int32]
    kind, shape = (ctypes.c_float, (3,)) if name == "position" else (ctypes.c_int32, ())
    start = ctypes.cast(data[0].as_pointer(), ctypes.POINTER(kind))
    view = np.ctypeslib.as_array(start, (len(data), *shape))
    if data[len(data) - 1].as_pointer() != view[-1:].ctypes.data:
        raise RuntimeError(f"This Blender does not keep the attribute {name} in one plain array.")
    return view
