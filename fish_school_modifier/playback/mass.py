"""Where the bulk of a school is on each frame, kept with its bake for the water to shade by."""

import bpy
import numpy as np

from simcore.bakes import packing

from . import storage

LABEL = "fish_school_mass"  # a custom property of the bake's mesh
COLUMNS = 7
_MEASURED = 400  # fish, taken evenly through the school
_SHADOW = 0.07  # square BL that a fish covers
_RADIUS = 2.0  # standard deviations


def measure(packed: packing.Packed, body_length: np.ndarray, placement: np.ndarray) -> np.ndarray:
    """(F, 7): its middle as seen from the object, its radii, and the share of the sun it stops."""
    some = np.s_[:, :: -(-len(body_length) // _MEASURED)]
    alive = packing.value_of(packing.EATEN, packed[packing.EATEN.word][some]) == 0
    weights = (alive / np.maximum(alive.sum(axis=1, keepdims=True), 1))[:, None]
    places = packed["position"][some]
    middle = weights @ places
    radii = _RADIUS * np.sqrt(weights @ (places - middle) ** 2)[:, 0] + body_length.mean()
    area = _SHADOW * np.square(body_length).sum() * alive.mean(axis=1)
    cover = 1 - np.exp(-area / (np.pi * radii[:, 0] * radii[:, 1]))
    return np.column_stack([middle[:, 0] - placement[:, :3, 3], radii, cover])


def stored(obj: bpy.types.Object) -> np.ndarray | None:
    """What `measure` gave for the object's bake. An earlier release's has none."""
    if not storage.is_baked(obj) or LABEL not in obj.data:
        return None
    return np.array(obj.data[LABEL]).reshape(-1, COLUMNS)


def note(obj: bpy.types.Object) -> None:
    """Measure a bake of an earlier release."""
    with storage.lent(obj) as bake:
        found = measure(storage.samples(bake), storage.body_lengths(bake), storage.placements(bake))
    obj.data[LABEL] = found.ravel().tolist()
