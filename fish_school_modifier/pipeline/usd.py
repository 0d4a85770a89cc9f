"""USD: a PointInstancer for each source, whose prototypes are the shapes that its fish take.

Blender's exporter writes the poses with their materials, and the instancers are added here: it
would make an object of each pose that a fish ever takes.
"""

import itertools
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from simcore.bakes.bake import Swimmers

from .. import models
from ..blender.meshes import points_of, set_points
from ..blender.scratch import inside, new_object, new_scene
from ..models.animals.patches import GAPE
from ..models.animals.skins import PLACE
from ..playback import clock, posture, shapes
from . import textures
from .source import BakeSource, Motion, frame_span

_ROOT = "/root"
_GAPES = 12  # steps by which a jaw opens


def write(sources: list[BakeSource], path: Path) -> list[BakeSource]:
    """Write the file. No fish is rigid in it."""
    from pxr import Tf

    scene = new_scene()
    used = [_shapes_used(source) for source in sources]
    holders = [_add_poses(scene, *each) for each in zip(sources, used, strict=True)]
    try:
        # In a folder of its own, where its textures can replace no other file's.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, inside(scene):
            written = Path(folder, "poses.usdc")
            written = written.with_suffix(".usda") if is_hard_to_open(written) else written
            bpy.ops.wm.usd_export(
                filepath=str(written),
                root_prim_path=_ROOT,
                export_animation=False,
                convert_world_material=False,
            )
            _complete(written, path, list(zip(sources, holders, used, strict=True)))
    except Tf.ErrorException as error:
        raise OSError(0, "USD could not save it") from error
    return []


def is_hard_to_open(path: Path) -> bool:
    """On Windows, USD 25.02 writes a binary file to such a path, but cannot open it there."""
    binary = path.suffix.lower() in (".usd", ".usdc")
    return sys.platform == "win32" and binary and not str(path).isascii()


def _complete(
    written: Path, path: Path, parts: list[tuple[BakeSource, bpy.types.Object, np.ndarray]]
) -> None:
    """Add the fish to the poses, as another file: Windows cannot write one that USD has open."""
    from pxr import Tf, Usd

    stage, render = Usd.Stage.Open(str(written)), bpy.context.scene.render
    textures.move_usd(stage.GetRootLayer(), written.parent, path.parent)
    first, last = frame_span([source for source, *_ in parts])
    stage.SetStartTimeCode(first)
    stage.SetEndTimeCode(last)
    stage.SetTimeCodesPerSecond(render.fps / render.fps_base)
    stage.SetFramesPerSecond(stage.GetTimeCodesPerSecond())
    for source, holder, used in parts:
        prim = stage.GetPrimAtPath(f"{_ROOT}/{Tf.MakeValidIdentifier(holder.name)}")
        _add_fish(_instancer(stage, prim, Tf.MakeValidIdentifier(source.name)), source, used)
    if not stage.GetRootLayer().Export(str(path)):
        raise OSError(0, "USD could not save it")


def _grid(source: BakeSource) -> shapes.PoseGrid:
    slow = source.predator or clock.is_retimed(source.obj)
    return shapes.grid_for(source.poses, source.count, slow_motion=slow)


def _shapes(source: BakeSource, grid: shapes.PoseGrid, motion: Motion) -> np.ndarray:
    """(N,): the number of each fish's shape, among those of all the variants at each gape."""
    nearest = grid.nearest(motion.fish.phase, motion.stroke, motion.bend)
    variant = source.variant(np.arange(source.count))
    gape = np.rint(motion.jaw.clip(0, 1) * _GAPES).astype(np.int64)
    return (gape * len(source.beats) + variant) * grid.size + nearest


def _shapes_used(source: BakeSource) -> np.ndarray:
    grid = _grid(source)
    used = np.zeros((_GAPES + 1) * len(source.beats) * grid.size, bool)
    for motion in source.each_frame():
        used[_shapes(source, grid, motion)] = True
    return np.flatnonzero(used)


def _add_poses(scene: bpy.types.Scene, source: BakeSource, used: np.ndarray) -> bpy.types.Object:
    """An empty that holds these shapes, whose names sort in their order."""
    holder = new_object("FishSchoolTrack", scene.collection)
    scope = new_object("Poses", scene.collection, parent=holder)
    grid, beats = _grid(source), [np.array(list(map(points_of, beat))) for beat in source.beats]
    postures = grid.shapes()
    for number in used.tolist():
        variant, shape = divmod(number, grid.size)
        step, variant = divmod(variant, len(beats))
        mesh = source.beats[variant][0].copy()
        gape = models.gape_of(mesh)
        beat = beats[variant] if gape is None else beats[variant] + gape * step / _GAPES
        set_points(mesh, posture.posed_points(beat, *postures[shape]))
        for name in filter(mesh.attributes.__contains__, (GAPE, PLACE)):  # only our nodes read them
            mesh.attributes.remove(mesh.attributes[name])
        new_object(f"Pose_{number:06}", scene.collection, mesh, scope)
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


def _add_fish(instancer: Any, source: BakeSource, used: np.ndarray) -> None:
    from pxr import Vt

    grid, numbers = _grid(source), source.ids.astype(np.int64)
    instancer.CreateIdsAttr(Vt.Int64Array.FromNumpy(numbers))
    render = bpy.context.scene.render
    pairs = itertools.pairwise(itertools.chain(source.each_frame(), [None]))
    velocity = spin = np.zeros((source.count, 3), np.float32)
    for frame, (motion, following) in zip(source.frames.tolist(), pairs, strict=True):
        assert motion
        if following:  # the last frame keeps those of the one before
            velocity, spin = _rates(motion.fish, following.fish, render.fps / render.fps_base)
        fish, scale = motion.fish, motion.scale
        pose = np.searchsorted(used, _shapes(source, grid, motion))
        reach = np.abs(scale).max()
        extent = np.array([fish.position.min(axis=0) - reach, fish.position.max(axis=0) + reach])
        turn = fish.rotation[:, [1, 2, 3, 0]].astype(np.float16, order="C")
        for attribute, kind, array in (
            (instancer.CreatePositionsAttr(), Vt.Vec3fArray, fish.position),
            (instancer.CreateOrientationsAttr(), Vt.QuathArray, turn),
            (instancer.CreateVelocitiesAttr(), Vt.Vec3fArray, velocity),
            (instancer.CreateAngularVelocitiesAttr(), Vt.Vec3fArray, spin),
            (instancer.CreateScalesAttr(), Vt.Vec3fArray, scale[:, None].repeat(3, axis=1)),
            (instancer.CreateProtoIndicesAttr(), Vt.IntArray, pose.astype(np.int32)),
            (instancer.CreateInvisibleIdsAttr(), Vt.Int64Array, numbers[~fish.alive]),
            (instancer.CreateExtentAttr(), Vt.Vec3fArray, extent),
        ):
            attribute.Set(kind.FromNumpy(array), frame)


def _rates(now: Swimmers, following: Swimmers, fps: float) -> tuple[np.ndarray, np.ndarray]:
    """(N, 3) each: the units and the degrees a second that lead to the next frame.

    USD takes a place between frames from these, so they point at the next place exactly.
    """
    (w, v), (w2, v2) = ((each.rotation[:, :1], each.rotation[:, 1:]) for each in (now, following))
    cosine = np.sum(now.rotation * following.rotation, axis=1, keepdims=True)
    sine = (w * v2 - w2 * v + np.cross(v, v2)) * np.copysign(1, cosine)
    half = np.arctan2(np.linalg.norm(sine, axis=1, keepdims=True), np.abs(cosine))
    spin = np.degrees(2 * sine / np.sinc(half / np.pi)) * fps
    return ((following.position - now.position) * fps).astype("f"), spin.astype("f")
