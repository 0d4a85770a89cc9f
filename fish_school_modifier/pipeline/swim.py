"""A tail beat as a cross-fade of a few key poses: by shape keys, or by a modifier."""

import bpy
import numpy as np

from ..blender import fcurves
from ..blender.meshes import points_of, set_points
from ..blender.nodes import Graph, Socket, input_path, tree_of

KEY_POSES = 12
_OFFSET = "swim_#"  # the name of a key pose, with its number for the #


def straight_mesh(beat: list[bpy.types.Mesh]) -> bpy.types.Mesh:
    """A new mesh of the fish in the mean of its poses."""
    mesh = beat[0].copy()
    mesh.name = beat[0].name.split(" ", 2)[-1]
    set_points(mesh, _key_poses(beat).mean(axis=0))
    return mesh


def add_shape_keys(obj: bpy.types.Object, beat: list[bpy.types.Mesh]) -> None:
    """Give the object's straight mesh a shape key for each key pose."""
    obj.shape_key_add(name="Basis")
    for number, points in enumerate(_key_poses(beat)):
        key = obj.shape_key_add(name=_OFFSET.replace("#", str(number)), from_mix=False)
        key.data.foreach_set("co", points.ravel())
        key.value = 0


def weights(phase: np.ndarray) -> np.ndarray:
    """(..., KEY_POSES): the weight of each shape key at each phase."""
    away = phase[..., None] * KEY_POSES - np.arange(KEY_POSES, dtype=np.float32)
    return (1 - np.abs((away + KEY_POSES / 2) % KEY_POSES - KEY_POSES / 2)).clip(0, 1)


def offset_mesh(beat: list[bpy.types.Mesh]) -> bpy.types.Mesh:
    """A straight mesh for `add_modifier`, which holds its key poses as attributes.

    Shape keys belong to a mesh, so all the fish that shared it would beat in step.
    """
    mesh = straight_mesh(beat)
    for number, offsets in enumerate(_key_poses(beat) - points_of(mesh)):
        attribute = mesh.attributes.new(_OFFSET.replace("#", str(number)), "FLOAT_VECTOR", "POINT")
        attribute.data.foreach_set("vector", offsets.ravel())
    return mesh


def add_modifier(obj: bpy.types.Object, frames: np.ndarray, phase: np.ndarray) -> None:
    """Make an object with an `offset_mesh` swim through (F,) phases."""
    modifier = obj.modifiers.new("Swim", "NODES")
    modifier.node_group = tree_of(swim)
    modifier.show_group_selector = False
    # The phase only ever advances, but for the rounding in a tail that stands still.
    beats = np.cumsum([phase[0], *((np.diff(phase) + 0.01) % 1 - 0.01)], dtype=float)
    fcurves.write(fcurves.curves_of(obj), input_path(modifier, "Beats"), frames, beats)


def swim(g: Graph) -> None:
    fish = g.input("Fish", "Geometry")
    beats = g.input("Beats", "Float", description="Tail beats so far")
    pose = g.math("MULTIPLY", beats, KEY_POSES)

    def offsets(rounding: str) -> Socket:
        number = g.math("FLOORED_MODULO", g.math(rounding, pose), KEY_POSES)
        digits = g.node("FunctionNodeValueToString", number)
        name = g.node("FunctionNodeReplaceString", _OFFSET, "#", digits)
        return g.node("GeometryNodeInputNamedAttribute", name, data_type="FLOAT_VECTOR")

    offset = g.mix("VECTOR", g.math("FRACT", pose), offsets("FLOOR"), offsets("CEIL"))
    g.output("Swimming", "Geometry", g.node("GeometryNodeSetPosition", fish, Offset=offset))


def _key_poses(beat: list[bpy.types.Mesh]) -> np.ndarray:
    return np.array([points_of(beat[round(n * len(beat) / KEY_POSES)]) for n in range(KEY_POSES)])
