"""Print the seconds that a shot takes on one thread, and the share that no threads can speed up.

    python benchmarks/serial.py SHOT.toml

That share is the time spent outside `in_parallel`.
"""

import functools
import os
import statistics
import sys
import time
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import simcore
from simcore.numerics.threads import in_parallel
from simcore.worker.resuming import Resumer
from simcore.worker.ring import Ring, Slots

RUNS = 5


def seconds_and_serial_share(shot: simcore.Shot) -> tuple[float, float]:
    spans = []

    def timed(*arguments: Any, **named: Any) -> Any:
        began = time.perf_counter()
        try:
            return in_parallel(*arguments, **named)
        finally:
            spans.append(time.perf_counter() - began)

    modules = [module for name, module in sys.modules.items() if name.startswith("simcore.")]
    for module in (module for module in modules if hasattr(module, "in_parallel")):
        module.in_parallel = timed  # type: ignore[attr-defined]
    slots = Slots.within(0, tuple(school.tracks["count"] for school in shot.schools))
    room = functools.partial(Ring().slot, slots, 0)
    began = time.perf_counter()
    for _ in Resumer().bake(shot, room, slots.frames, resumable=False):
        pass
    seconds = time.perf_counter() - began
    return seconds, 1 - sum(spans) / seconds


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = "1"
    small = simcore.load_shot(sys.argv[1])
    small.schools[0].tracks["count"] = 500
    seconds_and_serial_share(small)  # loads the kernels
    runs = [seconds_and_serial_share(simcore.load_shot(sys.argv[1])) for _ in range(RUNS)]
    print("figures:", *map(statistics.median, zip(*runs, strict=True)))
