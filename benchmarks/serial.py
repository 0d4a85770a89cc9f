"""Print the share of a shot's simulation that no number of threads can speed up.

    python benchmarks/serial.py SHOT.toml

It is the time, on one thread, that is spent outside `in_parallel`.
"""

import os
import statistics
import sys
import time
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import simcore
from simcore.bakes import packing
from simcore.numerics.threads import in_parallel
from simcore.worker.resuming import Resumer

RUNS = 3


def serial_share(shot: simcore.Shot) -> float:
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
    room = [packing.allocate(1, school.tracks["count"]) for school in shot.schools]
    began = time.perf_counter()
    for _ in Resumer().bake(shot, lambda _: room, 1, resumable=False):
        pass
    return 1 - sum(spans) / (time.perf_counter() - began)


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = "1"
    shares = [serial_share(simcore.load_shot(sys.argv[1])) for _ in range(1 + RUNS)]
    print(statistics.median(shares[1:]))  # the first run loads the kernels
