"""Print the MB that a first bake of 100,000 fish stores, and takes in Blender and in its worker.

    python benchmarks/memory.py [live]

It runs in a process of its own, since a peak is never forgotten. It needs Linux.
"""

import os
import re
import sys
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import fish_school_modifier
from benchmarks import scenes
from fish_school_modifier.baking import worker
from simcore.bakes.packing import BYTES_PER_SAMPLE

COUNT = 100_000


def megabytes(process: int | None, field: str = "VmHWM") -> float:
    """A process's peak resident memory, or another field of its status. 0 once it has ended."""
    try:
        found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    except OSError:
        return 0.0
    return int(found[1]) * 1024 / 1e6 if found else 0.0


if __name__ == "__main__":
    fish_school_modifier.register()
    scenes.attacked(COUNT).fish_school.live_update = "live" in sys.argv
    before = megabytes(os.getpid(), "VmRSS")
    bpy.ops.fish_school.bake()
    bpy.context.scene.frame_set(50)
    stored = COUNT * scenes.FRAMES * BYTES_PER_SAMPLE / 1e6
    print("figures:", stored, megabytes(os.getpid()) - before, megabytes(worker.process_id()))
