"""Where a bake's frames gather until the last has come."""

import contextlib
import dataclasses
import itertools

import bpy
import numpy as np

from simcore.bakes import packing
from simcore.bakes.bake import Bake, Swimmers
from simcore.shot import Shot, pack_size
from simcore.shots.digests import frames_alike
from simcore.shots.loops import loops

from ..playback import storage

_ALWAYS_KEPT = 1_000_000  # fish-frames
_numbers = itertools.count()


class Buffer:
    """It implements `school`."""

    is_kept = False  # for the next bake to resume from

    def __init__(self, shot: Shot, digests: list[bytes]) -> None:
        self.number, self.frames, self.digests = next(_numbers), shot.frames, digests
        self.counts = [school.tracks["count"] for school in shot.schools]
        self.done = 0  # frames
        self.rest: Bake | None = None  # everything but the fish's motion
        self._predators = Swimmers.at_rest(len(self.frames), sum(map(pack_size, shot.predators)))
        self._gape = np.zeros_like(self._predators.phase)

    @property
    def is_full(self) -> bool:
        return self.done == len(self.frames)

    def school(self, number: int) -> packing.Packed:
        """A school's (F, N) fish, to be used at once."""
        raise NotImplementedError

    def mesh(self, number: int) -> bpy.types.Mesh | None:
        """The mesh that a school's fish are already in, if any. It is the caller's from now on."""
        return None

    def adopt(self, number: int, copy: bpy.types.Object) -> bool:
        """Take over a copy of a school's stored bake, to write over; if it has a use for that."""
        return False

    def prepare(self) -> None:
        """Do what takes time, while the worker is still finding its first frame."""

    def discard(self) -> None:
        """Remove whatever of Blender's it still holds."""

    def add(self, rows: range, fish: list[packing.Packed], rest: Bake) -> None:
        """Frames that it has already may come again, and are the same."""
        span = slice(rows.start, rows.stop)
        for number, part in enumerate(fish):
            stored = self.school(number)
            for name, array in part.items():
                stored[name][span] = array
        for whole, own in zip(self._predators, rest.predators, strict=True):
            np.copyto(whole[span], own)
        known, fresh = self.rest or rest, self.frames[self.done :]
        self._gape[span] = rest.jaws
        captures, remarks = (self.rest.captures, self.rest.remarks) if self.rest else ([], [])
        self.rest = dataclasses.replace(
            rest,
            frame_start=self.frames[0],
            body_length=known.body_length,
            school=known.school,
            predators=self._predators,
            captures=captures + [capture for capture in rest.captures if capture.frame in fresh],
            remarks=remarks + [remark for remark in rest.remarks if remark.frame in fresh],
            gape=self._gape,
        )
        self.done = max(self.done, rows.stop)


class KeptBuffer(Buffer):
    """Arrays of our own. They begin with what the last such buffer has in common with this one."""

    is_kept = True
    last: "KeptBuffer | None" = None

    def __init__(self, shot: Shot, digests: list[bytes]) -> None:
        super().__init__(shot, digests)
        old, KeptBuffer.last = KeptBuffer.last, None
        alike = old is not None and (old.frames, old.counts) == (self.frames, self.counts)
        self._schools: list[packing.Packed] = (
            old._schools
            if old and alike
            else [packing.allocate(len(self.frames), count) for count in self.counts]
        )
        held = min(frames_alike(old.digests, digests), old.done, len(digests) - 1) if old else 0
        if old and old.rest and held:
            fish = [] if alike else [{n: a[:held] for n, a in s.items()} for s in old._schools]
            rest = dataclasses.replace(
                old.rest,
                predators=old.rest.predators.pick(slice(held)),
                captures=[each for each in old.rest.captures if each.frame in self.frames[:held]],
                remarks=[each for each in old.rest.remarks if each.frame in self.frames[:held]],
                gape=old.rest.jaws[:held],
            )
            self.add(range(held), fish, rest)
        KeptBuffer.last = self

    def school(self, number: int) -> packing.Packed:
        return self._schools[number]


class MeshBuffer(Buffer):
    """The very meshes that will hold the bake, so that it is never in memory twice.

    No object has them yet, so they are neither shown nor saved.
    """

    def __init__(self, shot: Shot, digests: list[bytes]) -> None:
        super().__init__(shot, digests)
        forget()
        self._headers = [storage.Info(self.frames[0], len(self.frames), n) for n in self.counts]
        self._loops = loops(shot)
        self._meshes: dict[int, bpy.types.Mesh] = {}

    def adopt(self, number: int, copy: bpy.types.Object) -> bool:
        if mesh := storage.take_as_blank(copy, self._headers[number]):
            self._meshes[number] = mesh
        return mesh is not None

    def prepare(self) -> None:
        for number, header in enumerate(self._headers):
            if number not in self._meshes:
                self._meshes[number] = storage.blank_mesh(header, self._loops)

    def school(self, number: int) -> packing.Packed:
        return storage.room_in(self._meshes[number], self._headers[number])

    def mesh(self, number: int) -> bpy.types.Mesh | None:
        return self._meshes.pop(number)

    def discard(self) -> None:
        while self._meshes:
            with contextlib.suppress(ReferenceError):  # it went with the file's unused data
                bpy.data.meshes.remove(self._meshes.popitem()[1])


def buffer_for(shot: Shot, digests: list[bytes], live: bool) -> Buffer:
    small = len(shot.frames) * shot.count <= _ALWAYS_KEPT
    return (KeptBuffer if live or small else MeshBuffer)(shot, digests)


def forget() -> None:
    """Give back the memory of the last bake's frames."""
    KeptBuffer.last = None


def forget_if_large() -> None:
    if (last := KeptBuffer.last) and len(last.frames) * sum(last.counts) > _ALWAYS_KEPT:
        forget()
