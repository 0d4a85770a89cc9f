"""The reader of settings. A reader is opened on an evaluator, and then reads every frame."""

from collections.abc import Callable
from typing import Any

import bpy

from simcore.params import Param
from simcore.shot import Tracks, track_of

from ..blender.evaluation import Evaluator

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


def rows_of(matrix: Any) -> list[tuple[float, ...]]:
    """A copy of a matrix, which numpy reads many times faster than the matrix itself."""
    return [row[:] for row in matrix]
