"""A kit for modelling a fish: a lofted body with fins, eyes and markings.

Lengths are in body lengths. A place on the body is (x, angle): x runs from 0 at the nose to 1 at
the tail's tip, and the angle from 0 degrees on the back to 180 on the belly.
"""

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np

Color = tuple[float, float, float]  # linear RGB
Outline = Sequence[Sequence[float]]

_LIFT = 0.0007  # BL by which a marking floats above the skin
_SOLID_GAMMA = 0.25
_ROUND = 10  # corners of an eye or a spot


class Skin(NamedTuple):
    """A material. Renders paint it with the mesh's colours; Solid mode shows its own."""

    name: str
    color: Color
    metallic: float = 0
    roughness: float = 0.4


class Anatomy:
    """A fish under construction. Whatever is added off the midline is added on both sides."""

    def __init__(self, sections: Outline, angles: Sequence[float]) -> None:
        """`sections` are rows of (x, back's height, belly's height, half width)."""
        self._sections, self.angles = np.array(sections), np.array(angles, float)
        self._points: list[np.ndarray] = []
        self._colors: list[np.ndarray] = []
        self._faces: list[list[int]] = []
        self._skins: list[Skin] = []
        x, top, bottom, width = self._sections.T[:, :, None]
        turn = np.radians(self.angles)
        height = (top + bottom) / 2 + (top - bottom) / 2 * np.cos(turn)
        self._grid = np.stack(np.broadcast_arrays(width * np.sin(turn), x - 0.5, height), axis=-1)

    def body(self, colors: Sequence[Color] | np.ndarray, skins: Sequence[Skin]) -> None:
        """Add the body, with a colour for each angle or each point, and a skin for each band."""
        ring = np.concatenate([self._grid, self._grid[:, -2:0:-1] * (-1, 1, 1)], axis=1)
        tints = np.broadcast_to(colors, self._grid.shape)
        tints = np.concatenate([tints, tints[:, -2:0:-1]], axis=1)
        self._add_grid(ring, tints, [*skins, *reversed(skins)], closed=True)
        self._faces += [
            list(range(ring.shape[1]))[::-1],
            list(range(ring.size // 3))[-ring.shape[1] :],
        ]
        self._skins += [skins[0]] * 2

    def surface(self, x: float, angle: float, lift: float = 0) -> np.ndarray:
        """The point of the body's left side at a place, or `lift` outside it."""
        point = _between(angle, self.angles, _between(x, self._sections[:, 0], self._grid))
        return point + lift * np.array([np.sin(np.radians(angle)), 0, np.cos(np.radians(angle))])

    def fin(self, root: Outline, edge: Outline, skin: Skin, tip: Color) -> None:
        """Add a fin whose rays run from `root` to `edge`, both rows of (x, height, side)."""
        start, end = (np.array(line)[:, [2, 0, 1]] - (0, 0.5, 0) for line in (root, edge))
        reach = np.linspace(0, 1, 4)[:, None, None]
        rays = start + (end - start) * reach
        self._add_sides(rays, np.array(skin.color) * (1 - reach**2) + reach**2 * tip, skin)

    def line(self, places: Outline, width: float, skin: Skin) -> None:
        """Add a crease through (x, angle) places, thinning to its ends: a gill or a mouth."""
        path = np.array([self.surface(x, angle, _LIFT) for x, angle in places])
        outward = np.array([self.surface(x, angle, 2 * _LIFT) for x, angle in places]) - path
        across = np.cross(np.gradient(path, axis=0), outward)
        across *= width / 2 / np.linalg.norm(across, axis=1, keepdims=True)
        across[[0, -1]] *= 0.3
        self._add_sides(np.array([path - across, path + across]), np.array(skin.color), skin)

    def disc(self, x: float, angle: float, rings: Sequence[tuple[float, float, Skin]]) -> None:
        """Add an eye or a spot, as rings of (radius, bulge, skin) from the outside in."""
        arc = np.linalg.norm(self.surface(x, angle + 0.5) - self.surface(x, angle - 0.5))
        turns = np.linspace(0, 2 * np.pi, _ROUND, endpoint=False)
        circles = [
            [
                self.surface(x + r * np.cos(t), angle + r * np.sin(t) / arc, _LIFT + bulge)
                for t in turns
            ]
            for r, bulge, _ in rings
        ]
        for at, (_, _, skin) in enumerate(rings[:-1]):
            self._add_sides(np.array(circles[at : at + 2]), np.array(skin.color), skin, closed=True)
        for side in (1, -1):
            first = self._add_points(np.array(circles[-1]) * (side, 1, 1), rings[-1][2].color)
            self._faces.append(list(range(first, first + _ROUND))[::-side])
            self._skins.append(rings[-1][2])

    def mesh(self, name: str) -> bpy.types.Mesh:
        """The finished fish, 1 long, facing -Y with +Z up."""
        mesh = bpy.data.meshes.new(name)
        points = np.concatenate(self._points)
        mesh.from_pydata(points.tolist(), [], self._faces)
        mesh.shade_smooth()
        skins = list(dict.fromkeys(self._skins))
        for skin in skins:
            mesh.materials.append(_material(f"{name} {skin.name}", skin))
        mesh.polygons.foreach_set("material_index", [skins.index(skin) for skin in self._skins])
        corners = np.concatenate(self._faces)
        side_view = points[corners, 1:] + 0.5
        mesh.uv_layers.new(name="UVMap").uv.foreach_set("vector", side_view.ravel())
        colors = np.pad(np.concatenate(self._colors), ((0, 0), (0, 1)), constant_values=1)
        paint = mesh.color_attributes.new("Color", "FLOAT_COLOR", "POINT")
        paint.data.foreach_set("color", colors.ravel())
        mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = "Color"
        return mesh

    def _add_sides(
        self, grid: np.ndarray, colors: np.ndarray, skin: Skin, closed: bool = False
    ) -> None:
        skins = [skin] * grid.shape[1]
        self._add_grid(grid, colors, skins, closed)
        if grid[..., 0].any():
            self._add_grid(grid[:, ::-1] * (-1, 1, 1), colors, skins, closed)

    def _add_grid(
        self, grid: np.ndarray, colors: np.ndarray, skins: Sequence[Skin], closed: bool
    ) -> None:
        rows, columns, _ = grid.shape
        first = self._add_points(grid, colors)
        for row in range(first, first + (rows - 1) * columns, columns):
            for column in range(columns if closed else columns - 1):
                a, b = row + column, row + (column + 1) % columns
                self._faces.append([a, b, b + columns, a + columns])
                self._skins.append(skins[column])

    def _add_points(self, points: np.ndarray, colors: np.ndarray | Color) -> int:
        first = sum(map(len, self._points))
        self._points.append(points.reshape(-1, 3))
        self._colors.append(np.broadcast_to(colors, points.shape).reshape(-1, 3))
        return first


def rounded(line: Outline) -> Outline:
    """The line with its corners cut twice over. A predator fills the frame, and they would show."""
    points = np.array(line)
    for _ in range(2):
        start, step = points[:-1], np.diff(points, axis=0)
        cuts = np.stack([start + 0.2 * step, start + 0.8 * step], axis=1).reshape(-1, 3)
        points = np.concatenate([points[:1], cuts[1:-1], points[-1:]])
    return points.tolist()


def _between(place: float, places: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The row at a place, given one at each of some rising `places`."""
    index = float(np.interp(place, places, np.arange(len(places))))
    before = min(int(index), len(places) - 2)
    return rows[before] + (index - before) * (rows[before + 1] - rows[before])


def _material(name: str, skin: Skin) -> bpy.types.Material:
    """The file's material of this name, so that a user's changes to it last; or a new one."""
    if material := bpy.data.materials.get((name, None)):
        return material
    material = bpy.data.materials.new(name)
    # Solid mode has no sun to light a dark back, so it shows a paler colour.
    material.diffuse_color = (*(part**_SOLID_GAMMA for part in skin.color), 1)
    material.roughness = skin.roughness
    if material.node_tree is None:  # before Blender 5
        material.use_nodes = True
    nodes = material.node_tree.nodes
    shader = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = (*skin.color, 1)
    shader.inputs["Metallic"].default_value = skin.metallic
    shader.inputs["Roughness"].default_value = skin.roughness
    paint = nodes.new("ShaderNodeVertexColor")
    paint.layer_name, paint.location = "Color", (shader.location.x - 220, shader.location.y)
    material.node_tree.links.new(paint.outputs["Color"], shader.inputs["Base Color"])
    return material
