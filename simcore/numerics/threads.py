"""Running jobs over blocks of items, on every core, with as few wakes of the threads as can be."""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from simcore.numerics.blocks import words

Job = Callable[[np.ndarray, slice], None]  # gets some blocks, and where they lie among all
Errand = Callable[[], None]  # other work, which touches no blocks

_SMALLEST = 16  # blocks worth waking a thread for
_LARGEST = 96  # blocks that stay in a core's cache from one job to the next


def default_threads() -> int:
    """Every core, unless NUMBA_NUM_THREADS says otherwise."""
    import numba

    return int(numba.config.NUMBA_NUM_THREADS)


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process, since a fork keeps the pool and loses its threads."""
    return ThreadPoolExecutor(threads, "fish-school")


def in_parallel(
    job: Callable[[slice], None], count: int, threads: int, errands: Sequence[Errand] = ()
) -> None:
    """Run the errands, and call `job` on slices that cover `count` blocks."""
    busy = max(1, min(threads, count // _SMALLEST))
    pieces = busy * max(1, -(-count // (busy * _LARGEST)))
    pieces += busy > 1 and len(errands)  # so that whoever runs one has a smaller share
    size = max(1, -(-count // pieces))
    parts = (slice(start, min(start + size, count)) for start in range(0, count, size))
    tasks: Iterator[Errand] = iter([*errands, *(functools.partial(job, part) for part in parts)])

    def work() -> None:
        for task in tasks:
            task()

    others = [_pool(threads - 1, os.getpid()).submit(work) for _ in range(busy - 1)]
    try:
        work()
    finally:
        wait(others)
    for other in others:
        other.result()


class Batch:
    """Blocks, and jobs on them that wait until someone reads the blocks.

    Each thread then takes its share of the blocks through all the waiting jobs at once. So a job
    may change only the blocks that it is given, and may read no others.
    """

    def __init__(self, blocks: np.ndarray, threads: int = 1) -> None:
        self.threads = threads
        self._blocks = blocks
        self._waiting: list[Job] = []
        self._errands: list[Errand] = []

    def run(self, job: Job) -> None:
        self._waiting.append(job)

    def meanwhile(self, errand: Errand) -> None:
        """Have this done by the next reading, on a thread beside those of the jobs."""
        self._errands.append(errand)

    def read(self) -> np.ndarray:
        """The blocks, after every job so far."""
        waiting, errands, self._waiting, self._errands = self._waiting, self._errands, [], []

        def all_jobs(part: slice) -> None:
            blocks = self._blocks[part]
            for job in waiting:
                job(blocks, part)

        if waiting or errands:
            in_parallel(all_jobs, len(self._blocks), self.threads, errands)
        return self._blocks

    def __deepcopy__(self, memo: object) -> "Batch":
        blocks = self.read()
        return Batch(words(blocks).copy().reshape(-1).view(blocks.dtype), self.threads)
