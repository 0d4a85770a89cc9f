"""Materials for a ready shot's rocks and sand, dappled by the light that the waves gather."""

import bpy

from ..blender.nodes import Graph, Socket, arrange
from .shaders import drift

# Linear RGB of the dark and the pale patches; their size in metres; and how rough the ground is.
# They are blue, as the light is by the time that it reaches them.
GROUNDS = {
    "Rock": ((0.004, 0.014, 0.016), (0.04, 0.075, 0.08), 0.9, 1.0),
    "Sand": ((0.04, 0.095, 0.115), (0.075, 0.145, 0.165), 2.5, 0.25),
}
_DAPPLE, _DAPPLE_SECONDS = 0.55, 1.6  # m across a cell of the net of light, and how long it lasts


def material(name: str, scene: bpy.types.Scene, scale: float) -> bpy.types.Material:
    """A new material for one of `GROUNDS`, with all its sizes multiplied by `scale`."""
    dark, pale, size, rough = GROUNDS[name]
    made = bpy.data.materials.new(name)
    made.diffuse_color = (*pale, 1)
    if made.node_tree is None:  # before Blender 5
        made.use_nodes = True
    made.node_tree.nodes.clear()
    g = Graph(made.node_tree)
    geometry = g.node("ShaderNodeNewGeometry").node.outputs
    place = _vector(g, "DIVIDE", geometry["Position"], [scale] * 3)
    patches = g.node("ShaderNodeTexNoise", place, 1 / size, 6, 0.68)
    color = g.mix("VECTOR", g.node("ShaderNodeMapRange", patches, 0.38, 0.66), dark, pale)
    upward = g.node("ShaderNodeMapRange", _vector(g, "DOT_PRODUCT", geometry["Normal"], (0, 0, 1)))
    light = g.math("MULTIPLY_ADD", _net(g, place, scene), upward, 0.75)
    bump = g.node("ShaderNodeBump", Strength=rough, Distance=0.3 * size * scale, Height=patches)
    shader = g.node("ShaderNodeBsdfDiffuse", _vector(g, "MULTIPLY", color, light), Normal=bump)
    g.outputs("ShaderNodeOutputMaterial", shader)
    arrange(made.node_tree)
    return made


def _net(g: Graph, place: Socket, scene: bpy.types.Scene) -> Socket:
    """Bright, wavering lines, as if cast from above."""
    cells = _vector(g, "MULTIPLY", place, (1 / _DAPPLE, 1 / _DAPPLE, 0))
    moving = _vector(g, "ADD", cells, drift(g, scene, _DAPPLE_SECONDS))
    patchy, waver = g.outputs("ShaderNodeTexNoise", moving, 0.9, 1)
    cells = _vector(g, "MULTIPLY_ADD", waver, (1.9, 1.9, 0), cells)
    edge = g.node(
        "ShaderNodeTexVoronoi", cells, Scale=1, feature="DISTANCE_TO_EDGE", voronoi_dimensions="2D"
    )
    lines = g.math("POWER", g.node("ShaderNodeMapRange", edge, 0.4, 0), 5)
    return g.math("MULTIPLY", lines, g.node("ShaderNodeMapRange", patchy, 0.35, 0.7, 0.1, 1.6))


def _vector(g: Graph, operation: str, *inputs: Socket) -> Socket:
    return g.node("ShaderNodeVectorMath", *inputs, operation=operation)
