"""Baking again from a checkpoint before the first frame that an edit has changed."""

from collections.abc import Callable, Iterator

from simcore.bakes import packing
from simcore.bakes.bake import Bake
from simcore.shot import Shot
from simcore.shots.digests import frames_alike, run_digests
from simcore.simulation import Checkpoint, Simulation

_MOST_CHECKPOINTS = 24
# Frames between checkpoints. One takes about as much memory as ten stored frames.
_GAP, _LARGE_GAP, _LARGE = 10, 20, 20_000

Room = Callable[[int], list[packing.Packed]]  # gives each school's arrays for so many frames


class Resumer:
    """Remembers the checkpoints of the last bake, however far it got, and none of its frames."""

    def __init__(self) -> None:
        self._digests: list[bytes] = []
        self._checkpoints: list[Checkpoint] = []

    def bake(
        self, shot: Shot, room: Room, longest: int, held: int = 0, resumable: bool = True
    ) -> Iterator[Bake]:
        """Pieces of at most `longest` frames, whose fish go into `room`.

        They begin no later than frame number `held`, and have the bytes of a bake from the start.
        """
        frames, before, self._digests = len(shot.frames), self._digests, run_digests(shot)
        same = min(frames_alike(before, self._digests), held)
        self._checkpoints = [each for each in self._checkpoints if each.world.index <= same]
        simulation = Simulation(shot, None, self._checkpoints[-1] if self._checkpoints else None)
        gap = max(_LARGE_GAP if shot.count > _LARGE else _GAP, frames // _MOST_CHECKPOINTS)
        saved = simulation.world.index
        resumable = resumable and self._digests[0] != self._digests[-1]
        while left := frames - simulation.world.index:
            size = min(left, longest)
            piece = simulation.advance(size, into=room(size))
            if resumable and saved + gap <= simulation.world.index < frames:
                self._checkpoints.append(simulation.checkpoint())
                saved = simulation.world.index
            yield piece
