"""What passes between Blender and its worker process, as pickles on the worker's own pipes.

Blender sends (job number, Request), or (job number, None) to stop. The worker answers with
(job number, message): COMPILING, each Piece in order, or a Failure.
"""

import pickle
from typing import IO, Any, NamedTuple

from simcore.bakes import packing
from simcore.bakes.bake import Bake
from simcore.shot import Shot

COMPILING = "compiling"


class Piece(NamedTuple):
    """Consecutive frames, ready to store."""

    index: int  # type: ignore[assignment]  # of its first frame
    fish: packing.Packed
    rest: Bake  # everything else: its own `fish` is empty


class Request(NamedTuple):
    shot: Shot
    live: bool  # more edits are likely to follow, so checkpoints are worth their memory


class Failure(NamedTuple):
    reason: str


def send(stream: IO[bytes], job: int, message: Any) -> None:
    pickle.dump((job, message), stream, protocol=5)
    stream.flush()


def receive(stream: IO[bytes]) -> tuple[int, Any] | None:
    """The next message, or None once the other side has gone."""
    try:
        return pickle.load(stream)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        return None
