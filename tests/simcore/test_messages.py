"""What passes on the pipes between Blender and its worker."""

import io

import numpy as np
import pytest

from simcore.worker import messages

LARGE = np.arange(600_000, dtype=np.float32).reshape(-1, 3)


def sent(*contents):
    pipe = io.BytesIO()
    for job, content in enumerate(contents):
        messages.send(pipe, job, content)
    return pipe.getvalue()


def test_arrays_of_any_size_and_layout_arrive_whole_and_in_order():
    arrays = [LARGE, LARGE[:2], LARGE.T, LARGE[::2], LARGE[:0], -LARGE]
    pipe = io.BytesIO(sent(arrays, messages.STOP))
    job, came = messages.receive(pipe)
    assert job == 0 and all(np.array_equal(a, b) for a, b in zip(came, arrays, strict=True))
    assert all(each.flags.writeable and each.flags.aligned for each in came)
    assert messages.receive(pipe) == (1, messages.STOP)


@pytest.mark.parametrize("end", [0, 12, 40, -1])
def test_a_message_that_is_cut_short_means_that_the_other_side_has_gone(end):
    with pytest.raises(EOFError):
        messages.receive(io.BytesIO(sent(LARGE)[:end]))
