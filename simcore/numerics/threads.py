"""Running a job over all the fish, on every core."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from simcore.model.formation import BLOCK

_SMALLEST = 4 * BLOCK  # fish worth waking a thread for
_LARGEST = 10 * BLOCK  # fish that stay in a core's cache from one stage to the next


def default_threads() -> int:
    """Every core, unless NUMBA_NUM_THREADS says otherwise."""
    import numba

    return int(numba.config.NUMBA_NUM_THREADS)


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process, since a fork keeps the pool and loses its threads."""
    return ThreadPoolExecutor(threads, "fish-school")


def in_parallel(job: Callable[[slice], None], count: int, threads: int) -> None:
    """Call `job` on slices that cover `count` fish, each starting on a whole block."""
    busy = max(1, min(threads, count // _SMALLEST))
    pieces = busy * max(1, -(-count // (busy * _LARGEST)))
    size = BLOCK * max(1, -(-count // (pieces * BLOCK)))
    starts = iter(range(0, count, size))

    def work() -> None:
        for start in starts:
            job(slice(start, min(start + size, count)))

    others = [_pool(threads - 1, os.getpid()).submit(work) for _ in range(busy - 1)]
    try:
        work()
    finally:
        wait(others)
    for other in others:
        other.result()
