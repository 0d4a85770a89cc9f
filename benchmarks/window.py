"""Time Live Update in a real window, from an edit until new fish have been drawn.

blender --python benchmarks/window.py    # with the extension installed
"""

import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks import scenes

RUNS, PLAYHEAD = 5, 50
_drawn: list[tuple[float, int, str]] = []  # when, which frames were on show, and the stored bake


def note_drawing() -> None:
    if school := bpy.data.objects.get("Fish School"):
        _drawn.append(
            (time.perf_counter(), scenes.on_show(school), school.fish_school.baked_digest)
        )


def measure(count: int) -> Iterator[float]:
    """Its steps are run by a timer, which waits for as long as each yields."""
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0]):
        bpy.data.batch_remove(list(bpy.data.objects))
        school = scenes.attacked(count, new_file=False)
    own, times = school.fish_school, []
    bpy.context.scene.frame_set(PLAYHEAD)
    for run in range(1 + RUNS):
        old, digest = scenes.on_show(school), own.baked_digest
        _drawn.clear()
        began, own.spacing, own.live_update = time.perf_counter(), 0.85 + 0.01 * run, True
        while not (_drawn and _drawn[-1][2] != digest):
            yield 0.05
        first = next(when for when, shown, _ in _drawn if shown != old)
        last = next(when for when, _, stored in _drawn if stored != digest)
        times.append((first - began, last - began))
        yield 2.0
    first, last = map(statistics.median, zip(*times[1:], strict=True))
    print(f"| {count:,} | {first:.2f} | {last:.2f} |", flush=True)


def steps() -> Iterator[float]:
    print(f"| fish | s to new fish on frame {PLAYHEAD} | s to the stored bake |\n|---|---|---|")
    for count in (2_000, 100_000):
        yield from measure(count)
    bpy.ops.wm.quit_blender()


if __name__ == "__main__":
    bpy.types.SpaceView3D.draw_handler_add(note_drawing, (), "WINDOW", "POST_PIXEL")
    work = steps()
    bpy.app.timers.register(lambda: next(work, None), first_interval=1)
