"""A scuba diver who hangs in the water and looks up: a prop for the ready shots, in metres."""

import itertools

import bmesh
import bpy
from mathutils import Matrix, Vector

Chain = list[tuple[float, float, float, float, float]]

_SUIT, _GEAR, _TANK, _GLASS = range(4)
_PAINTS = {  # linear RGB, metallic, roughness
    "Suit": ((0.008, 0.01, 0.014), 0, 0.5),
    "Gear": ((0.7, 0.5, 0.02), 0, 0.45),
    "Tank": ((0.6, 0.62, 0.65), 0.9, 0.35),
    "Glass": ((0.7, 0.85, 0.9), 1, 0.12),
}
_ROUND = 10
# Each part is a chain of (x, y, z, half width, half depth). The diver faces -Y.
# fmt: off
_PARTS: list[tuple[int, Chain]] = [
    (_SUIT, [(0, 0.02, -0.02, 0.13, 0.1), (0, 0.02, 0.1, 0.18, 0.125), (0, 0, 0.28, 0.17, 0.13),
             (0, -0.03, 0.48, 0.22, 0.15), (0, -0.03, 0.6, 0.2, 0.11), (0, -0.03, 0.66, 0.06, 0.06),
             (0, -0.03, 0.72, 0.06, 0.065), (0, -0.03, 0.78, 0.09, 0.11),
             (0, -0.01, 0.88, 0.09, 0.105), (0, 0.01, 0.93, 0.04, 0.05)]),
    (_SUIT, [(0.09, 0.02, 0.08, 0.095, 0.1), (0.13, -0.1, -0.15, 0.085, 0.09),
             (0.15, -0.17, -0.38, 0.06, 0.065), (0.15, -0.05, -0.54, 0.062, 0.068),
             (0.15, 0.13, -0.74, 0.04, 0.045), (0.15, 0.17, -0.86, 0.05, 0.04)]),
    (_SUIT, [(-0.09, 0.02, 0.08, 0.095, 0.1), (-0.13, 0.04, -0.17, 0.085, 0.09),
             (-0.16, 0.06, -0.4, 0.06, 0.065), (-0.17, 0.24, -0.5, 0.062, 0.068),
             (-0.18, 0.48, -0.58, 0.04, 0.045), (-0.18, 0.58, -0.66, 0.05, 0.04)]),
    (_GEAR, [(0.15, 0.16, -0.82, 0.055, 0.035), (0.15, 0.21, -1.0, 0.1, 0.022),
             (0.15, 0.31, -1.24, 0.125, 0.014), (0.15, 0.39, -1.36, 0.13, 0.01)]),
    (_GEAR, [(-0.18, 0.55, -0.63, 0.055, 0.035), (-0.18, 0.69, -0.75, 0.1, 0.022),
             (-0.18, 0.92, -0.87, 0.125, 0.014), (-0.18, 1.06, -0.9, 0.13, 0.01)]),
    (_SUIT, [(0.17, -0.03, 0.58, 0.065, 0.065), (0.29, -0.06, 0.46, 0.056, 0.056),
             (0.36, -0.14, 0.31, 0.046, 0.046), (0.35, -0.37, 0.33, 0.034, 0.034),
             (0.34, -0.5, 0.35, 0.045, 0.02)]),
    (_SUIT, [(-0.17, -0.03, 0.58, 0.065, 0.065), (-0.3, -0.03, 0.46, 0.056, 0.056),
             (-0.4, -0.06, 0.32, 0.046, 0.046), (-0.5, -0.25, 0.24, 0.034, 0.034),
             (-0.55, -0.37, 0.22, 0.045, 0.02)]),
    (_TANK, [(0, 0.24, 0.0, 0.07, 0.07), (0, 0.24, 0.03, 0.095, 0.095),
             (0, 0.21, 0.55, 0.095, 0.095), (0, 0.21, 0.62, 0.06, 0.06),
             (0, 0.21, 0.64, 0.02, 0.02), (0, 0.21, 0.72, 0.03, 0.03)]),
    (_GLASS, [(0, -0.06, 0.84, 0.08, 0.04), (0, -0.155, 0.87, 0.085, 0.042)]),
    (_SUIT, [(0, 0.21, 0.7, 0.012, 0.012), (-0.17, 0.1, 0.76, 0.012, 0.012),
             (-0.17, -0.12, 0.75, 0.012, 0.012), (-0.05, -0.17, 0.77, 0.014, 0.014),
             (0.03, -0.17, 0.77, 0.04, 0.04)]),
]
# fmt: on


def build() -> bpy.types.Mesh:
    made = bmesh.new()
    for paint, chain in _PARTS:
        _add_tube(made, chain, paint)
    bmesh.ops.recalc_face_normals(made, faces=made.faces)
    mesh = bpy.data.meshes.new("Diver")
    made.to_mesh(mesh)
    made.free()
    mesh.shade_smooth()
    for name, (color, metallic, roughness) in _PAINTS.items():
        material = bpy.data.materials.new(f"Diver {name}")
        material.diffuse_color = (*color, 1)
        if material.node_tree is None:  # before Blender 5
            material.use_nodes = True
        shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
        for socket, value in enumerate(((*color, 1), metallic, roughness)):
            shader.inputs[socket].default_value = value
        mesh.materials.append(material)
    return mesh


def _add_tube(made: bmesh.types.BMesh, chain: Chain, paint: int) -> None:
    places, rings = [Vector(row[:3]) for row in chain], []
    for at, (*_, width, depth) in enumerate(chain):
        onward = (places[min(at + 1, len(chain) - 1)] - places[max(at - 1, 0)]).normalized()
        across = Vector((1, 0, 0.01)).cross(onward).normalized()
        axes = Matrix([onward.cross(across) * width, across * depth, onward]).transposed()
        frame = Matrix.Translation(places[at]) @ axes.to_4x4()
        ring = bmesh.ops.create_circle(made, segments=_ROUND, radius=1, matrix=frame)
        rings.append(ring["verts"])
    corners = [rings[0], rings[-1]] + [
        (a[n - 1], a[n], b[n], b[n - 1])
        for a, b in itertools.pairwise(rings)
        for n in range(_ROUND)
    ]
    for face in corners:
        made.faces.new(face).material_index = paint
