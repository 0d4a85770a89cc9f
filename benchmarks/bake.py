"""Measure the whole bake against Blender's Boids, and every other figure of docs/speed.md.

    python benchmarks/bake.py [PART ...]

The parts are boids, serial, memory, hard, first, live, playback and million.
Each time is the median of some runs. It needs Linux for the memory figures, and an idle machine.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bpy

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

import fish_school_modifier  # noqa: E402
from benchmarks import boids, scenes  # noqa: E402
from benchmarks.memory import megabytes  # noqa: E402
from fish_school_modifier.baking import job, live, worker  # noqa: E402


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def bake_time(school: bpy.types.Object, runs: int = 3) -> tuple[float, dict[str, float]]:
    """The median of some bakes, each with a new seed, so that none can resume from the last."""
    results = []
    for _ in range(runs):
        school.fish_school.seed = time.perf_counter_ns() % 1_000_000
        began = time.perf_counter()
        bpy.ops.fish_school.bake()
        results.append((time.perf_counter() - began, job.Job.timings))
    return sorted(results, key=lambda result: result[0])[runs // 2]


def restart_worker(threads: int | None = None) -> None:
    worker.stop()
    os.environ["NUMBA_NUM_THREADS"] = str(threads or os.cpu_count())
    bake_time(scenes.attacked(500), 1)


def output_of(script: str, *arguments: str) -> str:
    command = [sys.executable, str(ROOT / "benchmarks" / script), *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def against_boids() -> None:
    header("fish", "Boids, ms a frame", "ours", "faster by", "sampling, s", "simulating, s",
           "storing, s", "simulating on one thread, s")  # fmt: skip
    for count, frames in ((1_000, 50), (10_000, 15), (100_000, 3)):
        runs = 7 if count < 100_000 else 3
        restart_worker(1)
        single = bake_time(scenes.attacked(count), 3)[1]["simulating"]
        restart_worker()
        # In turns, so that a change in the machine's load falls on both.
        turns = [
            (bake_time(scenes.attacked(count), 1), boids.seconds_per_frame(count, frames))
            for _ in range(runs)
        ]
        total, stages = sorted((ours for ours, _ in turns), key=lambda ours: ours[0])[runs // 2]
        ours, theirs = total / scenes.FRAMES, statistics.median(theirs for _, theirs in turns)
        times = [f"{seconds:.2f}" for seconds in (*stages.values(), single)]
        row(
            f"{count:,}",
            f"{theirs * 1e3:,.1f}",
            f"{ours * 1e3:.2f}",
            f"{theirs / ours:.0f}×",
            *times,
        )


def serial_share() -> None:
    header("fish", "serial share of the simulation")
    for count in (10_000, 100_000):
        scenes.attacked(count)
        with tempfile.TemporaryDirectory() as folder:
            bpy.ops.fish_school.save_shot(filepath=f"{folder}/shot.toml")
            row(f"{count:,}", f"{float(output_of('serial.py', f'{folder}/shot.toml')):.1%}")


def memory() -> None:
    restart_worker()  # so that nothing is left to compile
    runs = [output_of("memory.py").rpartition("MB:")[2].split()[:3] for _ in range(3)]
    stored, ours, workers = (
        statistics.median(map(float, each)) for each in zip(*runs, strict=True)
    )
    header(
        "a first bake of 100,000 fish: peak above Blender's own", "MB", "against the stored size"
    )
    for name, peak in (("in Blender", ours), ("with the worker", ours + workers)):
        row(name, f"{peak:,.0f}", f"{peak / stored:.2f}×")


def hard_cases(count: int = 10_000) -> None:
    cases: dict[str, Callable[[], bpy.types.Object]] = {
        "calm schooling": lambda: scenes.calm(count),
        "a packed ball": lambda: scenes.keyed(count, "BALL"),
        "a wide flash": lambda: scenes.keyed(count, "FLASH"),
        "six groups far apart": lambda: scenes.keyed(count, "SPLIT"),
        "a hunter": lambda: scenes.hunted(count),
        "an obstacle of 100,000 triangles": lambda: scenes.obstructed(count),
    }
    header(f"{count:,} fish", "bake, s", "against calm")
    calm = 0.0
    for name, scene in cases.items():
        seconds = bake_time(scene(), 5)[0]
        calm = calm or seconds
        row(name, f"{seconds:.2f}", f"{seconds / calm:.2f}×")


def time_with_a_new_worker() -> float:
    worker.stop()
    return bake_time(scenes.attacked(500), 1)[0]


def first_bakes() -> None:
    times, theirs = [], os.environ.get("NUMBA_CACHE_DIR", "")
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            os.environ["NUMBA_CACHE_DIR"] = cache
            times.append([time_with_a_new_worker() for _ in range(2)])
            worker.stop()
    os.environ["NUMBA_CACHE_DIR"] = theirs
    header("500 fish under attack", "s")
    names = ("the first bake after installing", "the first bake of a later run")
    for name, seconds in zip(names, zip(*times, strict=True), strict=True):
        row(name, f"{statistics.median(seconds):.1f}")


def live_update() -> None:
    header("Live Update, with no window", "s to new fish at the playhead", "s to the stored bake")
    for count, runs in ((2_000, 5), (100_000, 3)):
        school = scenes.attacked(count)
        own = school.fish_school
        own.live_update, own.maneuver = True, "AUTO"
        own.keyframe_insert("maneuver", frame=1)
        bake_time(school, 1)
        edits = {"a slider, seen on frame 50": 50, "a key on frame 200, seen on 210": 210}
        for name, playhead in edits.items():
            bpy.context.scene.frame_set(playhead)
            times = []
            for run in range(runs):
                if playhead == 50:
                    own.spacing += 0.01
                else:
                    own.maneuver = ("BALL", "COMPACT")[run % 2]
                    own.keyframe_insert("maneuver", frame=200)
                times.append(wait_for_live_update(school))
            medians = (f"{statistics.median(each):.2f}" for each in zip(*times, strict=True))
            row(f"{count:,} fish: {name}", *medians)


def wait_for_live_update(school: bpy.types.Object) -> tuple[float, float]:
    """Seconds from now until other fish are on show, and until a new bake is stored."""
    own, began, shown = school.fish_school, time.perf_counter(), 0.0
    digest, old = own.baked_digest, scenes.on_show(school)
    bpy.context.view_layer.update()
    while own.baked_digest == digest and (pause := live.tick()) is not None:
        if not shown and scenes.on_show(school) != old:
            shown = time.perf_counter() - began
        time.sleep(pause)  # as Blender's timers would, in a window
    stored = time.perf_counter() - began
    return shown or stored, stored


def playback() -> None:
    scenes.calm(100_000)
    scene = bpy.context.scene
    scene.frame_end = 50
    bpy.ops.fish_school.bake()
    scene.frame_set(1)
    began = time.perf_counter()
    for frame in range(2, 51):
        scene.frame_set(frame)
    header("100,000 baked fish", "")
    row("stepping a frame, ms", f"{(time.perf_counter() - began) / 49 * 1e3:.0f}")
    with tempfile.TemporaryDirectory() as folder:
        bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/fish.blend", compress=False, copy=True)
        row(
            "bytes in the .blend for a fish on a frame",
            f"{Path(folder, 'fish.blend').stat().st_size / 5e6:.1f}",
        )


def million() -> None:
    header("`fish-school simulate`, 1,000,000 fish", "s in all", "peak MB")
    seconds = []
    for frames in (10, 40):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "shot.toml").write_text(
                f"frame_end = {frames}\n[[school]]\ncount = 1000000\n"
            )
            command = [sys.executable, "-m", "simcore", "simulate", "-q", f"{folder}/shot.toml"]
            began, peak = time.perf_counter(), 0.0
            with subprocess.Popen([*command, "-o", f"{folder}/out.npz"], cwd=ROOT) as process:
                while process.poll() is None:
                    peak = max(peak, megabytes(process.pid))
                    time.sleep(0.05)
            seconds.append(time.perf_counter() - began)
            row(f"{frames} frames", f"{seconds[-1]:.1f}", f"{peak:,.0f}")
    row("each further frame", f"{(seconds[1] - seconds[0]) / 30:.2f}", "")


PARTS = {
    "boids": against_boids,
    "serial": serial_share,
    "memory": memory,
    "hard": hard_cases,
    "first": first_bakes,
    "live": live_update,
    "playback": playback,
    "million": million,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. Use any of: {', '.join(PARTS)}.")
    fish_school_modifier.register()
    print(f"Blender {bpy.app.version_string}, {os.cpu_count()} cores, {scenes.FRAMES} frames")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()  # type: ignore[operator]
