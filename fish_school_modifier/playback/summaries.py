"""What a bake's fish do, in brief. It is kept in the mesh's label, so that a panel may read it."""

import functools
import json

import bpy
import numpy as np

from simcore.bakes import packing
from simcore.bakes.bake import Remark

from .storage import LABEL, Info, attribute_in, is_baked, loops, require, row_of

_COUNTED = 2000  # fish, taken evenly through the school, whose maneuvers are counted on each frame
_MEASURED = 600  # the same, for their spread and speed


def summarize(mesh: bpy.types.Mesh, packed: packing.Packed) -> None:
    """Label a new bake's mesh with what its (F, N) fish do."""
    mesh[LABEL]["pulse"] = _pulse(packed).ravel().tolist()
    mesh[LABEL]["maneuvers"] = _count_maneuvers(packed[packing.MANEUVER.word]).ravel().tolist()


def sample_maneuvers(obj: bpy.types.Object, frame: int, most: int = 200) -> np.ndarray:
    """The maneuver numbers of at most `most` living fish, taken evenly through the school."""
    header = require(obj)
    row, stride = row_of(header, frame, loops(obj)), -(-header.count // most)
    maneuver, eaten = (
        packing.value_of(bits, attribute_in(obj.data, header, bits.word)[row, ::stride])
        for bits in (packing.MANEUVER, packing.EATEN)
    )
    return maneuver[eaten == 0].astype(np.uint8)


def maneuver_counts(obj: bpy.types.Object, frame: int | None = None) -> np.ndarray:
    """How many fish of a sample are in each maneuver, by its number: on each frame, or on one.

    It reads no samples, so a panel may call it.
    """
    header = require(obj)
    if (stored := obj.data[LABEL].get("maneuvers")) is None:
        counts = _counted_once(obj.data.session_uid, header)
    else:
        counts = np.array(stored).reshape(header.frames, -1)
    return counts if frame is None else counts[row_of(header, frame, loops(obj))]


def pulse(obj: bpy.types.Object) -> np.ndarray:
    """(F, 2): how far a sample of the fish lie from their middle, and their mean speed.

    It reads no samples, so a panel may call it.
    """
    header = require(obj)
    if (stored := obj.data[LABEL].get("pulse")) is None:
        return _pulse_once(obj.data.session_uid, header)
    return np.array(stored).reshape(-1, 2)


def remarks(obj: bpy.types.Object) -> tuple[Remark, ...]:
    """What the simulation had to say of the bake. It reads no samples."""
    return _remarks(obj.data[LABEL].get("remarks", "[]")) if is_baked(obj) else ()


@functools.lru_cache(16)
def _remarks(text: str) -> tuple[Remark, ...]:
    return tuple(Remark(*row[: len(Remark._fields)]) for row in json.loads(text))


def set_remarks(obj: bpy.types.Object, said: list[Remark]) -> None:
    """Only as its bake is stored."""
    if said:
        obj.data[LABEL]["remarks"] = json.dumps(said, default=int)


def _count_maneuvers(words: np.ndarray) -> np.ndarray:
    """(F, maneuver numbers): how many living fish, among some of (F, N), are in each."""
    bits, most = packing.MANEUVER, 1 << packing.MANEUVER.width
    # The bit of the eaten lies above the maneuver's, and so takes them out of the count.
    numbers = words[:, :: -(-words.shape[1] // _COUNTED)].view(np.uint32) >> bits.shift
    numbers += 2 * most * np.arange(len(words), dtype=np.uint32)[:, None]
    counts = np.bincount(numbers.ravel(), minlength=2 * most * len(words))
    counts = counts.reshape(len(words), -1)[:, :most]
    return counts[:, : np.flatnonzero(counts.any(axis=0)).max(initial=0) + 1]


@functools.lru_cache(64)
def _counted_once(session_uid: int, header: Info) -> np.ndarray:
    """For the first release's bakes, which lack the summary. A bake's mesh is never rewritten."""
    mesh = next(mesh for mesh in bpy.data.meshes if mesh.session_uid == session_uid)
    return _count_maneuvers(attribute_in(mesh, header, packing.MANEUVER.word))


def _pulse(packed: packing.Packed) -> np.ndarray:
    some = np.s_[:, :: -(-packed["position"].shape[1] // _MEASURED)]
    rows = np.ascontiguousarray(packed["position"][some].transpose(0, 2, 1))
    spread = np.sqrt(rows.var(axis=2).sum(axis=1))
    speed = packing.value_of(packing.SPEED, packed[packing.SPEED.word][some])
    return np.stack([spread, speed.mean(axis=1)], axis=1)


@functools.lru_cache(64)
def _pulse_once(session_uid: int, header: Info) -> np.ndarray:
    mesh = next(mesh for mesh in bpy.data.meshes if mesh.session_uid == session_uid)
    return _pulse(
        {name: attribute_in(mesh, header, name) for name in ("position", packing.SPEED.word)}
    )
