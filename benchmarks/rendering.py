"""The time and the memory that a frame of a large school takes, beside another commit's.

    git worktree add /tmp/earlier 670b115
    python -m benchmarks.rendering /tmp/earlier

Each checkout builds the same scene with its own add-on. Then the two files take turns to render,
each time in a new process that has no add-on, as on a farm.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SIZE, SAMPLES, FRAME = (640, 360), 8, 6
_DISTANCE, _BELOW = 0.38, math.radians(12)  # m for the cube root of the count


def build(path: str, count: str) -> None:
    """A calm school that fills the picture, with the render settings of a ready shot."""
    import bpy

    import fish_school_modifier

    bpy.ops.wm.read_homefile(use_empty=True)
    fish_school_modifier.register()
    scene = bpy.context.scene
    scene.frame_end = 2 * FRAME
    bpy.ops.fish_school.add()
    school = bpy.context.object
    school.fish_school.count = int(count)
    bpy.ops.fish_school.bake()
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    distance = _DISTANCE * int(count) ** (1 / 3)
    scene.camera.location = 0, -distance * math.cos(_BELOW), -distance * math.sin(_BELOW)
    scene.camera.rotation_euler.x, scene.camera.data.lens = math.pi / 2 + _BELOW, 24
    bpy.ops.fish_school.add_water()
    render, cycles = scene.render, scene.cycles
    render.engine, render.use_motion_blur, render.motion_blur_shutter = "CYCLES", True, 0.3
    cycles.samples, cycles.max_bounces = SAMPLES, 1
    cycles.use_denoising = cycles.use_light_tree = False
    scene.view_settings.view_transform = "Standard"
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.frame_current = FRAME
    bpy.ops.wm.save_as_mainfile(filepath=path)


def render(path: str) -> None:
    import resource

    import bpy

    bpy.ops.wm.open_mainfile(filepath=path)
    bpy.context.scene.render.filepath = str(Path(path).with_suffix(".png"))
    wall, processor = time.perf_counter(), time.process_time()
    bpy.ops.render.render(write_still=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # MB, on Linux
    print("\nfigures:", time.perf_counter() - wall, time.process_time() - processor, peak)


def _run(checkout: Path, *arguments: str) -> str:
    command = [sys.executable, __file__, *arguments]
    paths = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.run(command, env=paths, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    from benchmarks.running import figures_in

    parser = argparse.ArgumentParser(
        description="Render a large school here, and in another checkout."
    )
    parser.add_argument("other", type=Path, help="the checkout to compare with")
    parser.add_argument("--count", default="100000", help="how many fish")
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = {name: str(Path(folder, f"{name}.blend")) for name in ("other", "this")}
        for checkout, file in zip((options.other.resolve(), ROOT), files.values(), strict=True):
            _run(checkout, "--build", file, options.count)
        turns = [
            [figures_in(_run(ROOT, "--render", file))[0] for file in files.values()]
            for _ in range(options.turns)
        ]
    print("| median | other | this | ratio |\n|---|---|---|---|")
    for at, name in enumerate(("seconds", "processor seconds", "peak MB")):
        other, this = (statistics.median(turn[side][at] for turn in turns) for side in (0, 1))
        print(f"| {name} | {other:,.1f} | {this:,.1f} | {this / other:.2f} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--build"]:
        build(*sys.argv[2:])
    elif sys.argv[1:2] == ["--render"]:
        render(sys.argv[2])
    else:
        main()
