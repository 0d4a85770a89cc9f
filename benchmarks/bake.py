"""Measure the whole bake against Blender's Boids, and every other figure of docs/speed.md.

    python benchmarks/bake.py [PART ...]    # boids, hard, first, live, playback, million

It needs Linux for the memory figures, and an otherwise idle machine.
"""

import os
import re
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
from fish_school_modifier.baking import job, live, worker  # noqa: E402


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def bake_time(school: bpy.types.Object, runs: int = 3) -> tuple[float, dict[str, float]]:
    """The best of some bakes, each with a new seed, so that none can resume from the last."""
    results = []
    for _ in range(runs):
        school.fish_school.seed = time.perf_counter_ns() % 1_000_000
        began = time.perf_counter()
        bpy.ops.fish_school.bake()
        results.append((time.perf_counter() - began, job.Job.timings))
    return min(results, key=lambda result: result[0])


def restart_worker(threads: int | None = None) -> None:
    worker.stop()
    os.environ["NUMBA_NUM_THREADS"] = str(threads or os.cpu_count())
    bake_time(scenes.attacked(500), 1)


def peak_megabytes(process: int | None) -> str:
    status = Path(f"/proc/{process}/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return f"{int(found[1]) / 1024:,.0f}" if found else "?"


def against_boids() -> None:
    header("fish", "Boids, ms a frame", "ours", "faster by", "sampling, s", "simulating, s",
           "storing, s", "simulating on one thread, s", "peak MB, Blender + worker")  # fmt: skip
    for count, frames in ((1_000, 50), (10_000, 15), (100_000, 3)):
        runs = 6 if count < 100_000 else 2
        restart_worker(1)
        single = bake_time(scenes.attacked(count), runs - 1)[1]["simulating"]
        restart_worker()
        total, stages = bake_time(scenes.attacked(count), runs)
        memory = f"{peak_megabytes(os.getpid())} + {peak_megabytes(worker.process_id())}"
        ours = total / scenes.FRAMES
        theirs = min(boids.seconds_per_frame(count, frames) for _ in range(runs))
        times = [f"{seconds:.2f}" for seconds in (*stages.values(), single)]
        row(
            f"{count:,}",
            f"{theirs * 1e3:,.1f}",
            f"{ours * 1e3:.2f}",
            f"{theirs / ours:.0f}×",
            *times,
            memory,
        )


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
        seconds = bake_time(scene(), 4)[0]
        calm = calm or seconds
        row(name, f"{seconds:.2f}", f"{seconds / calm:.2f}×")


def first_bakes() -> None:
    header("500 fish under attack", "s")
    with tempfile.TemporaryDirectory() as cache:
        theirs = os.environ.get("NUMBA_CACHE_DIR", "")
        os.environ["NUMBA_CACHE_DIR"] = cache
        for name in ("the first bake after installing", "the first bake of a later run"):
            worker.stop()
            row(name, f"{bake_time(scenes.attacked(500), 1)[0]:.1f}")
        worker.stop()
        os.environ["NUMBA_CACHE_DIR"] = theirs


def live_update() -> None:
    header("Live Update of 2,000 fish", "s from the edit to the new motion")
    school = scenes.attacked(2000)
    own = school.fish_school
    bake_time(school, 2)
    own.live_update = True
    own.maneuver = "AUTO"
    own.keyframe_insert("maneuver", frame=1)

    def key_late() -> None:
        own.maneuver = "BALL"
        own.keyframe_insert("maneuver", frame=200)

    edits = {"a slider": lambda: setattr(own, "spacing", 0.9), "a key on frame 200": key_late}
    for name, edit in edits.items():
        before, began = own.baked_digest, time.perf_counter()
        edit()
        bpy.context.view_layer.update()
        while own.baked_digest == before and (pause := live.tick()) is not None:
            time.sleep(pause)  # as Blender's timers would, in a window
        row(name, f"{time.perf_counter() - began:.2f}")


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
            began, peak = time.perf_counter(), "?"
            with subprocess.Popen([*command, "-o", f"{folder}/out.npz"], cwd=ROOT) as process:
                while process.poll() is None:
                    peak = now if (now := peak_megabytes(process.pid)) != "?" else peak
                    time.sleep(0.05)
            seconds.append(time.perf_counter() - began)
            row(f"{frames} frames", f"{seconds[-1]:.1f}", peak)
    row("each further frame", f"{(seconds[1] - seconds[0]) / 30:.2f}", "")


PARTS = {
    "boids": against_boids,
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
