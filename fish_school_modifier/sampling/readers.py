"""Readers of settings and of places. Each is opened on an evaluator, and then reads every frame."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from simcore.errors import InputError
from simcore.params import FARTHEST, Param
from simcore.shot import Tracks, track_of

from ..blender.evaluation import Evaluator
from ..scene import cast

Read = Callable[[int], None]  # called with the index of the frame that the evaluator is on


def plain(value: Any) -> Any:
    """A property's value as a shot holds it. Blender's 0.2 is a float32, and is tidied to 0.2."""
    if isinstance(value, str):
        return value.lower()
    if isinstance(value, float):
        return float(f"{value:.7g}")
    return value if isinstance(value, int) else tuple(map(plain, value))


class Settings:
    """Those of `params` that are properties under `prefix` of a school."""

    def __init__(
        self, school: bpy.types.Object, prefix: str, params: dict[str, Param], animated: set[str]
    ) -> None:
        self._prefix, self._params, self._name = prefix, params, school.name
        self._samples: dict[str, list[Any]] = {
            name: []
            for name, param in params.items()
            if param.keyable and prefix + name in animated
        }
        self._constants = {name: plain(school.path_resolve(prefix + name)) for name in params}

    def open(self, evaluator: Evaluator, stand_in: bpy.types.Object) -> Read:
        def read(index: int) -> None:
            evaluated = stand_in.evaluated_get(evaluator.depsgraph)
            for name, samples in self._samples.items():
                samples.append(plain(evaluated.path_resolve(self._prefix + name)))

        return read

    def tracks(self, frames: range) -> Tracks:
        tracks = {}
        for name, param in self._params.items():
            samples = self._samples.get(name) or [self._constants[name]]
            first_frames: dict[Any, int] = {}
            for value, frame in zip(samples, frames, strict=False):
                first_frames.setdefault(value, frame)
            for value, frame in first_frames.items():
                when = f" on frame {frame}" if len(samples) > 1 else ""
                param.checked(value, f'"{self._name}": {name}{when}')
            tracks[name] = track_of(samples)
        return tracks


class Place:
    """Where an object is, or a point along a curve."""

    def __init__(
        self,
        obj: bpy.types.Object,
        progress: str,
        keyed: bool,
        frames: tuple[int, int],
        centred: bool,
    ) -> None:
        self._obj, self._progress, self._keyed, self._frames = obj, progress, keyed, frames
        self._box = cast.model_box(obj) if centred else None
        self._places: list[Vector] = []
        self.facing = (1.0, 0.0, 0.0)
        if obj.type == "CURVE" and not (obj.data.splines and obj.data.splines[0].calc_length()):
            raise InputError(f'The curve "{obj.name}" has no length. Give it two points apart.')

    def open(self, evaluator: Evaluator, stand_in: bpy.types.Object) -> Read:
        probe, offset = self._obj, self._box.center if self._box else Vector()
        if probe.type == "CURVE":
            probe = self._follower(evaluator, stand_in)
        else:
            evaluator.require(probe)

        def read(index: int) -> None:
            matrix = probe.evaluated_get(evaluator.depsgraph).matrix_world
            self._places.append(matrix @ offset)
            if index == 0:
                self.facing = plain(
                    matrix.to_quaternion() @ (self._box.axis if self._box else Vector((0, -1, 0)))
                )

        return read

    def _follower(self, evaluator: Evaluator, stand_in: bpy.types.Object) -> bpy.types.Object:
        probe = evaluator.empty()
        follow = probe.constraints.new("FOLLOW_PATH")
        follow.target, follow.use_fixed_location = self._obj, True
        cyclic, (first, last) = self._obj.data.splines[0].use_cyclic_u, self._frames
        share = f"(frame - {first}) / {max(last - first, 1)}"
        unkeyed = f"var + {share}" if cyclic else f"lerp(var, 1, {share})"
        progress = "var" if self._keyed else unkeyed
        expression = progress if cyclic else f"clamp({progress})"
        evaluator.drive(follow, "offset_factor", stand_in, self._progress, expression)
        return probe

    def track(self, frames: range) -> Any:
        places = np.array(self._places, float)
        if (lost := ~(np.abs(places) <= FARTHEST).all(axis=1)).any():
            raise InputError(
                f'"{self._obj.name}" is at NaN or out of range on frame {frames[lost.argmax()]}. '
                "Mend its keys or drivers."
            )
        return track_of(places)
