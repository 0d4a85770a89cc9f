"""What a whole bake costs: against Boids, on one thread, and from one kind of shot to another."""

import statistics
import tempfile
from collections.abc import Callable

import bpy

from . import boids, scenes
from .running import bake, figures_from, median_of
from .tables import header, record, row

_COUNT, _MANY = 10_000, 100_000
_RUNS_AND_BOIDS_FRAMES = {1_000: (5, 50), 10_000: (15, 15), 100_000: (3, 3)}


def against_boids(*counts: int) -> None:
    bake(scenes.attacked(500))  # starts the worker
    header("fish", "Boids, ms a frame", "ours", "faster by", "sampling, s", "simulating, s",
           "storing, s", "a file's first bake, faster by")  # fmt: skip
    for count in counts:
        runs, frames = _RUNS_AND_BOIDS_FRAMES[count]
        # In turns, so that a change in the machine's load falls on both.
        turns = []
        for _ in range(runs):
            school = scenes.attacked(count)
            turns.append((bake(school), bake(school), boids.seconds_per_frame(count, frames)))
        firsts, again, boids_frames = zip(*turns, strict=True)
        whole, *stages = median_of(again)
        ours, theirs = whole / scenes.FRAMES, statistics.median(boids_frames)
        first = theirs * scenes.FRAMES / median_of(firsts).whole
        record(f"boids {count}", theirs / ours)
        speeds = f"{theirs * 1e3:,.1f}", f"{ours * 1e3:.2f}", f"{theirs / ours:.0f}×"
        row(f"{count:,}", *speeds, *(f"{seconds:.2f}" for seconds in stages), f"{first:.0f}×")


def serial_share() -> None:
    header("fish", "simulating on one thread, s", "serial share", "the most that 16 cores give")
    for count in (10_000, 100_000):
        scenes.attacked(count)
        with tempfile.TemporaryDirectory() as folder:
            bpy.ops.fish_school.save_shot(filepath=f"{folder}/shot.toml")
            seconds, share = figures_from("serial.py", f"{folder}/shot.toml")
        record(f"serial {count}", 100 * share)
        gain = 1 / (share + (1 - share) / 16)
        row(f"{count:,}", f"{seconds:.2f}", f"{share:.1%}", f"{gain:.1f}×")


def forms() -> None:
    _against_calm(
        {
            "stream": lambda: scenes.formed(_COUNT, "STREAM"),
            "tornado": lambda: scenes.formed(_COUNT, "TORNADO"),
            "shape": lambda: scenes.shaped(_COUNT),
        }
    )


def hard_cases() -> None:
    _against_calm(
        {
            "a packed ball": lambda: scenes.keyed(_COUNT, "BALL"),
            "a wide flash": lambda: scenes.keyed(_COUNT, "FLASH"),
            "six groups far apart": lambda: scenes.keyed(_COUNT, "SPLIT"),
            "a hunter": lambda: scenes.hunted(_COUNT),
            "an obstacle of 100,000 triangles": lambda: scenes.obstructed(_COUNT),
        }
    )


def fields() -> None:
    _against_calm({"ten fields": lambda: scenes.stirred(_MANY)}, _MANY)


def _against_calm(
    cases: dict[str, Callable[[], bpy.types.Object]], count: int = _COUNT, runs: int = 5
) -> None:
    """The cases take turns. Each is baked twice, so that building its player does not count."""

    def seconds(school: bpy.types.Object) -> float:
        own = school.fish_school
        own.use_range, own.frame_start, own.frame_end = True, 1, 2
        bake(school)
        own.use_range = False
        return bake(school).whole

    cases = {"the calm cloud": lambda: scenes.calm(count), **cases}
    rounds = [[seconds(scene()) for scene in cases.values()] for _ in range(runs)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    header(f"{count:,} fish", "whole bake, s", "against the calm cloud")
    for name, median in zip(cases, medians, strict=True):
        record(name, median / medians[0])
        row(name, f"{median:.2f}", f"{median / medians[0]:.2f}×")
