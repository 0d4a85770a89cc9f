"""Sharing blocks among threads: each once, all done on return, and no error lost."""

import threading

import numpy as np
import pytest

from simcore.numerics.threads import in_parallel


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_every_block_and_errand_is_done_once(threads):
    for count in (0, 1, 31, 32, 33, 80, 157, 193, 1563):
        for errands in (0, 2):
            done, run = np.zeros(count + 64, int), []

            def job(part, done=done):
                done[part] += 1

            in_parallel(job, count, threads, [lambda run=run: run.append(1)] * errands)
            assert (done[:count] == 1).all() and not done[count:].any() and len(run) == errands


def test_an_error_on_another_thread_reaches_the_caller_and_the_thread_serves_again():
    caller, both = threading.current_thread(), threading.Barrier(2, timeout=60)

    def job(part):
        both.wait()
        if threading.current_thread() is not caller:
            raise MemoryError

    for _ in range(2):
        with pytest.raises(MemoryError):
            in_parallel(job, 100, 2)
