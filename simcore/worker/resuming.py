"""Baking again from a checkpoint before the first frame that an edit has changed."""

from collections.abc import Iterator

from simcore.bakes import compiled_packing
from simcore.bakes.bake import Swimmers
from simcore.shot import Shot
from simcore.shots.digests import digests
from simcore.simulation import Simulation, World
from simcore.worker.messages import Piece

# Fish-frames kept to resume from, under Live Update and otherwise. A larger bake starts afresh.
_MOST_KEPT = {True: 25_000_000, False: 1_000_000}
_MOST_CHECKPOINTS = 24


class Resumer:
    """Remembers the last bake, however far it got."""

    def __init__(self) -> None:
        self._digests: list[bytes] = []
        self._pieces: list[Piece] = []
        self._checkpoints: list[World] = []
        self.resumed = 0  # how many frames the latest bake did not have to make

    def bake(self, shot: Shot, threads: int | None = None, live: bool = False) -> Iterator[Piece]:
        """All the pieces of a shot's bake, the same bytes whether made now or remembered."""
        frames, before, self._digests = len(shot.frames), self._digests, digests(shot)
        same = sum(old == new for old, new in zip(before, self._digests, strict=False))
        self._checkpoints = [world for world in self._checkpoints if world.index <= same]
        checkpoint = self._checkpoints[-1] if self._checkpoints else None
        self.resumed = checkpoint.index if checkpoint else 0
        self._pieces = [piece for piece in self._pieces if piece.index < self.resumed]
        yield from self._pieces

        keep, gap = frames * shot.count <= _MOST_KEPT[live], max(10, frames // _MOST_CHECKPOINTS)
        simulation, saved = Simulation(shot, threads, checkpoint), self.resumed
        for bake in simulation.pieces(longest=gap):
            piece = Piece(
                bake.frame_start - shot.frame_start, compiled_packing.pack(bake.fish), bake
            )
            bake.fish = Swimmers.at_rest(0, 0)
            if keep:
                self._pieces.append(piece)
                if simulation.world.index >= saved + gap:
                    self._checkpoints.append(simulation.checkpoint())
                    saved = simulation.world.index
            yield piece
