"""Make a small labelled data set, in which seed, species, water and camera vary from clip to clip.

    python -m examples.data_set --output out/fish

It is laid out for YOLO. Each clip also has a COCO file and its cameras: see docs/labels.md.
"""

import argparse
import math
import random
from pathlib import Path

import bpy

import fish_school_modifier
from examples.demo import quietly
from examples.underwater import aim_camera, dress

SPECIES = ("sardine", "mackerel", "reef", "herring", "barracuda", "anchovy")
WATERS = ("OPEN_OCEAN", "REEF", "AQUARIUM")
STEP = 6  # frames between pictures
FIRST_FRAME = 24  # by which the fish have answered any shark
SMALLEST = 6  # pixels: a smaller fish gets no label


def build(clip: int, count: int, frames: int) -> bpy.types.Scene:
    """The clip's number is its seed."""
    bpy.ops.wm.read_homefile(use_empty=True)
    scene, chance = bpy.context.scene, random.Random(clip)
    scene.frame_end = FIRST_FRAME + STEP * (frames - 1)
    bpy.ops.fish_school.add()
    bpy.ops.fish_school.apply_species(name=SPECIES[clip % len(SPECIES)])
    school = bpy.context.object.fish_school
    school.count, school.seed = count, clip
    radius = school.body_length * count ** (1 / 3)  # about that of the school
    if clip % 2:
        bpy.ops.fish_school.add_predator()
        school.predators[0].start = (2 * radius, radius, 0)
    bpy.ops.fish_school.bake()
    scene.frame_start, scene.frame_step = FIRST_FRAME, STEP

    lens, around = chance.uniform(20, 45), chance.uniform(0, math.tau)
    away = radius * lens * chance.uniform(0.07, 0.11)
    place = away * math.cos(around), away * math.sin(around), away * chance.uniform(-0.4, 0.4)
    aim_camera(scene, place, target=(0, 0, 0), lens=lens)
    bpy.ops.fish_school.add_water(preset=WATERS[clip % len(WATERS)])
    dress(scene, visibility=away * chance.uniform(1, 4))
    scene.render.use_motion_blur = False  # labels are of one instant
    return scene


def main() -> None:
    parser = argparse.ArgumentParser(description="Render and label some clips of fish.")
    parser.add_argument("--output", type=Path, default=Path("out/fish"), metavar="DIR")
    parser.add_argument("--clips", type=int, default=6)
    parser.add_argument("--frames", type=int, default=4, help="pictures of each clip")
    parser.add_argument("--count", type=int, default=80, help="fish in each clip")
    parser.add_argument("--size", type=int, default=100, help="per cent of 640 by 360")
    options = parser.parse_args()
    folder = options.output.resolve()

    fish_school_modifier.register()  # not needed once it is installed as an extension
    for clip in range(options.clips):
        scene = build(clip, options.count, options.frames)
        scene.render.resolution_percentage = options.size
        scene.render.filepath = str(folder / "images" / f"clip{clip}_####")
        bpy.ops.fish_school.export_labels(
            filepath=str(folder / f"clip{clip}.json"), format="YOLO", min_size=SMALLEST
        )
        with quietly():
            bpy.ops.render.render(animation=True)
        # Every clip's .yaml is the same: it names the folder of pictures, and the classes.
        (folder / f"clip{clip}.yaml").replace(folder / "data.yaml")
    print(f"Wrote {options.clips * options.frames} pictures and their labels in {folder}")


if __name__ == "__main__":
    main()
