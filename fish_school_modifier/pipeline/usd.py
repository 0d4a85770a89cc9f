"""USD: a PointInstancer for each track, whose prototypes are the poses of the tail beat.

Blender's exporter writes the poses with their materials, and the instancers are added here: it
would make an object of each pose that a fish ever takes.
"""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..blender.scratch import inside, new_object, new_scene
from .track import Track, frame_span

_ROOT = "/root"


def write(tracks: list[Track], path: Path) -> list[Track]:
    """Write the file. No fish is rigid in it."""
    from pxr import Tf, Usd

    scene = new_scene()
    holders = [_add_poses(scene, track) for track in tracks]
    with inside(scene):
        bpy.ops.wm.usd_export(
            filepath=str(path),
            root_prim_path=_ROOT,
            export_animation=False,
            convert_world_material=False,
        )
    try:
        stage = Usd.Stage.Open(str(path))
        first, last = frame_span(tracks)
        stage.SetStartTimeCode(first)
        stage.SetEndTimeCode(last)
        stage.SetTimeCodesPerSecond(scene.render.fps / scene.render.fps_base)
        stage.SetFramesPerSecond(stage.GetTimeCodesPerSecond())
        for track, holder in zip(tracks, holders, strict=True):
            prim = stage.GetPrimAtPath(f"{_ROOT}/{Tf.MakeValidIdentifier(holder.name)}")
            _add_fish(_instancer(stage, prim, Tf.MakeValidIdentifier(track.name)), track)
        stage.Save()
    except Tf.ErrorException as error:
        raise OSError(0, "USD could not save it") from error
    return []


def _add_poses(scene: bpy.types.Scene, track: Track) -> bpy.types.Object:
    """An empty that holds the track's poses, whose names sort in their order."""
    holder = new_object("FishSchoolTrack", scene.collection)
    scope = new_object("Poses", scene.collection, parent=holder)
    for number, mesh in enumerate(mesh for beat in track.beats for mesh in beat):
        new_object(f"Pose_{number:05}", scene.collection, mesh, scope)
    return holder


def _instancer(stage: Any, holder: Any, name: str) -> Any:
    """Turn the exported empty into an instancer of the poses below it, under a free name."""
    from pxr import UsdGeom

    root = holder.GetParent()
    while root.GetChild(name):
        name += "_"
    stage.GetRootLayer().GetPrimAtPath(holder.GetPath()).name = name
    instancer = UsdGeom.PointInstancer.Define(stage, root.GetPath().AppendChild(name))
    (scope,) = instancer.GetPrim().GetChildren()
    instancer.CreatePrototypesRel().SetTargets(sorted(p.GetPath() for p in scope.GetChildren()))
    return instancer


def _add_fish(instancer: Any, track: Track) -> None:
    from pxr import Vt

    per_beat, numbers = len(track.beats[0]), np.arange(track.count)
    first_pose = numbers % len(track.beats) * per_beat
    instancer.CreateIdsAttr(Vt.Int64Array.FromNumpy(numbers))
    for frame in track.frames.tolist():
        fish, scale = track.motion(frame)
        pose = first_pose + np.floor(fish.phase * per_beat + 0.5).astype(int) % per_beat
        reach = np.abs(scale).max()
        extent = np.array([fish.position.min(axis=0) - reach, fish.position.max(axis=0) + reach])
        turn = fish.rotation[:, [1, 2, 3, 0]].astype(np.float16, order="C")
        for attribute, kind, array in (
            (instancer.CreatePositionsAttr(), Vt.Vec3fArray, fish.position),
            (instancer.CreateOrientationsAttr(), Vt.QuathArray, turn),
            (instancer.CreateScalesAttr(), Vt.Vec3fArray, scale[:, None].repeat(3, axis=1)),
            (instancer.CreateProtoIndicesAttr(), Vt.IntArray, pose.astype(np.int32)),
            (instancer.CreateInvisibleIdsAttr(), Vt.Int64Array, numbers[~fish.alive]),
            (instancer.CreateExtentAttr(), Vt.Vec3fArray, extent),
        ):
            attribute.Set(kind.FromNumpy(array), frame)
