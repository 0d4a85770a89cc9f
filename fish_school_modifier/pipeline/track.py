"""A baked school or predator as the scene shows it, ready to be written out."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from simcore.bakes.bake import Swimmers
from simcore.errors import InputError

from .. import models
from ..blender import fcurves
from ..blender.scratch import new_scene, scratch
from ..playback import storage
from ..playback.look import poses_of


class Motion(NamedTuple):
    """Fish in the world, (N,) on one frame or (F, N) on all."""

    fish: Swimmers
    scale: np.ndarray  # of a model that is 1 long


class Limit(NamedTuple):
    """The most that an output takes, and what to use for more."""

    fish: int
    fish_frames: int
    instead: str


class Track:
    """One baked object. Making it is cheap: the samples are read on demand."""

    def __init__(self, obj: bpy.types.Object) -> None:
        frame_start, frames, self.count = storage.require(obj)
        poses = poses_of(obj)
        if poses is None or not models.is_whole(poses):
            raise InputError(f'"{obj.name}" has lost its modifier or its model. Bake it again.')
        self.obj, self.name = obj, obj.name
        self.frames = np.arange(frame_start, frame_start + frames)
        self.beats = models.variant_meshes(poses)

    def variant(self, fish: int) -> int:
        """Which of `beats` a fish plays."""
        return fish % len(self.beats)

    def vertices(self) -> int:
        """About how many vertices all the fish have together."""
        return self.count * sum(len(beat[0].vertices) for beat in self.beats) // len(self.beats)

    def fish_name(self, fish: int) -> str:
        """A name that sorts by number, and keeps its number within Blender's 63 bytes."""
        stem = self.name.encode()[:48].decode(errors="ignore")
        return f"{stem} {fish:0{len(str(self.count - 1))}}"

    def motion(self, frame: int | None = None) -> Motion:
        """The fish on one of `frames`, or on all, following any move made since the bake."""
        rows = slice(None) if frame is None else frame - self.frames[0]
        move, turn = (array[rows] for array in self._moves)
        fish = storage.read(self.obj, frame)
        linear, shift = move[..., :3, :3], move[..., None, :3, 3]
        position = (fish.position @ linear.swapaxes(-1, -2) + shift).astype(np.float32)
        rotation = fish.rotation @ turn
        if frame is None:
            rotation = fcurves.continuous(rotation)
        scale = np.cbrt(np.linalg.det(linear))[..., None] * storage.body_lengths(self.obj)
        return Motion(fish._replace(position=position, rotation=rotation), scale.astype(np.float32))

    @cached_property
    def _moves(self) -> tuple[np.ndarray, np.ndarray]:
        """Two (F, 4, 4) matrices from the baked to the shown: for places, and for quaternions."""
        moves = _world_matrices(self.obj, self.frames) @ np.linalg.inv(storage.placements(self.obj))
        w, x, y, z = np.array([Matrix(move.tolist()).decompose()[1] for move in moves]).T
        turns = np.array([[w, x, y, z], [-x, w, z, -y], [-y, -z, w, x], [-z, y, -x, w]], np.float32)
        return moves, turns.transpose(2, 0, 1)


def frame_span(tracks: Sequence[Track]) -> tuple[int, int]:
    """The first and last frame of all the tracks."""
    return int(min(t.frames[0] for t in tracks)), int(max(t.frames[-1] for t in tracks))


def delay_of(tracks: Sequence[Track]) -> int:
    """The frames to add for an output that has no time before zero."""
    return max(0, -frame_span(tracks)[0])


def require_within(limit: Limit, tracks: Sequence[Track], output: str) -> None:
    """Refuse more fish than the output takes."""
    first, last = frame_span(tracks)
    fish, frames = sum(track.count for track in tracks), last - first + 1
    if fish > limit.fish or fish * frames > limit.fish_frames:
        raise InputError(
            f"{fish:,} fish on {frames:,} frames are too many for {output}, which takes "
            f"{limit.fish:,} fish and {limit.fish_frames:,} fish-frames. "
            f"Bake fewer fish or frames, or {limit.instead}."
        )


def beyond(budget: int, tracks: Sequence[Track], cost: Callable[[Track], int]) -> list[Track]:
    """The tracks that a budget does not stretch to, when the cheapest are served first."""
    ranked = sorted(tracks, key=cost)
    spent = accumulate(map(cost, ranked))
    return [track for track, total in zip(ranked, spent, strict=True) if total > budget]


def _world_matrices(obj: bpy.types.Object, frames: np.ndarray) -> np.ndarray:
    """(F, 4, 4), from a copy that plays no fish, in a scene of its own."""
    with scratch():
        scene, probe = new_scene(), obj.copy()
        probe.modifiers.clear()
        probe.hide_viewport = False
        scene.collection.objects.link(probe)
        matrices = np.empty((len(frames), 4, 4))
        for row, frame in enumerate(frames):
            scene.frame_set(int(frame))
            matrices[row] = probe.evaluated_get(scene.view_layers[0].depsgraph).matrix_world
    return matrices
