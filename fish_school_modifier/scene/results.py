"""One school's share of what a bake holds for all of its schools."""

from collections.abc import Iterable

import bpy
import numpy as np

from simcore.bakes.bake import Bake, Capture


def successor_of(bake: Bake, ids: range) -> np.ndarray | None:
    """How one school's fish, numbered `ids` through the whole bake, carry on if the bake loops."""
    return None if bake.successor is None else bake.successor[ids.start : ids.stop] - ids.start


def store_captures(school: bpy.types.Object, captures: Iterable[Capture], ids: range) -> None:
    """List those captures whose fish, numbered through the whole bake, is among `ids`."""
    school.fish_school.captures.clear()
    for capture in captures:
        if capture.fish in ids:
            item = school.fish_school.captures.add()
            item.frame, item.fish = capture.frame, capture.fish - ids.start
            item.predator, item.position = capture.predator, capture.position
