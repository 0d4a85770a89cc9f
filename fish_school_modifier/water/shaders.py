"""The water's two shaders: the haze that fills it, and the world that lights it.

The haze is a volume that absorbs and glows but never scatters, and only the camera sees it,
directly or through glass. So it covers every material without touching one, and it adds no noise.
Its glow depends on the line of sight alone, which puts the sun's shafts in it for the price of one
sample.
"""

import math
from collections.abc import Callable
from typing import Any

import bpy

from ..blender import drivers
from ..blender.nodes import Graph, Socket, arrange

_UP = (0, 0, 1)
# By the height of the line of sight, from -1 to 1: the power to which the water's colour is
# raised. As in Beer's law, it stands for the length of water that the light has come through.
_PATH = {-1.0: 1.45, -0.35: 1.2, 0.0: 1.0, 0.3: 0.8, 0.6: 0.64, 0.82: 0.5, 0.97: 0.25}
_SUNWARD_GAIN = 1.9
_DARKENING = 0.25  # of that power, for each visibility that the camera lies under the surface
_ABSORPTION = (1.0, 0.77, 0.7)  # red goes first
# What the fish mirror. It is paler than the water, as a film's white balance would make it.
_MIRRORED = {-1.0: 0.1, -0.3: 0.24, 0.1: 0.65, 0.5: 1.5, 0.9: 2.3}
_TINT = {-1.0: 0.5, -0.3: 0.42, 0.1: 0.28, 0.5: 0.12, 0.9: 0.05}  # a power of the water's colour
_FILL, _FILL_TINT = 0.55, 0.33  # on matt skin. Light that is even from all sides makes no noise.
_SHAFTS, _SHAFT_SECONDS = 11, 1.7  # to a radian around the sun, and about how long one lasts
_RIPPLES, _RIPPLE_SECONDS = 11, 0.8  # the same for the waves, along the camera's depth
_CHOP = 1.5  # ripples by which the swell pushes them about
_HALO = 14  # the higher, the smaller the bright patch round the sun


class _Water(Graph):
    """A shader that reads the water's objects."""

    def __init__(
        self, tree: bpy.types.NodeTree, water: bpy.types.Object, sun: bpy.types.Object
    ) -> None:
        super().__init__(tree)
        self._water = water
        self.color = self._vector_of(water, '["color"]')
        self.sun = self.vector("NORMALIZE", self._vector_of(sun, "matrix_world[2]"))
        incoming = self.node("ShaderNodeNewGeometry").node.outputs["Incoming"]
        self.sight = self.vector("MULTIPLY", incoming, (-1, -1, -1))
        zenith = self.vector("NORMALIZE", self.vector("ADD", self.sun, _UP))
        self.height = self.vector("DOT_PRODUCT", self.sight, zenith)

    def setting(self, name: str) -> Socket:
        return self.value_of(self._water, f'["{name}"]')

    def value_of(self, obj: bpy.types.Object, path: str) -> Socket:
        value = self.node("ShaderNodeValue", label=path)
        drivers.follow(value, "default_value", obj, path)
        return value

    def by_height(self, values: dict[float, float]) -> Socket:
        top = max(values.values())
        ramp = self.node("ShaderNodeValToRGB", self.math("MULTIPLY_ADD", self.height, 0.5, 0.5))
        ramp.node.color_ramp.interpolation = "B_SPLINE"
        stops = ramp.node.color_ramp.elements
        stops.remove(stops[1])
        for number, (at, value) in enumerate(values.items()):
            (stops.new((at + 1) / 2) if number else stops[0]).color = (*[value / top] * 3, 1)
        return self.math("MULTIPLY", ramp, top)

    def tinted(self, power: Socket) -> Socket:
        return self.node("ShaderNodeGamma", self.vector("MAXIMUM", self.color, [1e-5] * 3), power)

    def eye(self) -> Socket:
        spaces = {"convert_from": "CAMERA", "convert_to": "WORLD"}
        return self.node("ShaderNodeVectorTransform", (0, 0, 0), vector_type="POINT", **spaces)

    def depth(self) -> Socket:
        """Of the camera, under the surface."""
        level = self.value_of(self._water, "matrix_world[3][2]")
        below = self.math("SUBTRACT", level, self.vector("DOT_PRODUCT", self.eye(), _UP))
        return self.math("MAXIMUM", below, 0)

    def glow(self) -> Socket:
        """The colour of endless water along the line of sight."""
        deep = self.math("DIVIDE", self.depth(), self.setting("visibility"))
        deep = self.math("MULTIPLY_ADD", self.math("MINIMUM", deep, 8), _DARKENING, 0.92)
        gain = self.node("ShaderNodeMapRange", self.height, 0, 0.85, 1, _SUNWARD_GAIN)
        color = self.tinted(self.math("MULTIPLY", self.by_height(_PATH), deep))
        return self.vector("MULTIPLY", color, gain)

    def noise(self, place: Socket, scale: Socket, moved: Socket, detail: float = 1) -> Socket:
        """From about -0.3 to 0.3."""
        place = self.vector("MULTIPLY_ADD", place, scale, moved)
        return self.math("SUBTRACT", self.node("ShaderNodeTexNoise", place, 1, detail, 0.7), 0.5)

    def _vector_of(self, obj: bpy.types.Object, path: str) -> Socket:
        parts = (self.value_of(obj, f"{path}[{axis}]") for axis in range(3))
        return self.node("ShaderNodeCombineXYZ", *parts)


def drift(g: Graph, scene: bpy.types.Scene, seconds: float) -> Socket:
    """A point that moves 1 in so many seconds, round a circle: it loops with the shot."""
    frames = max(scene.frame_end - scene.frame_start + 1, 2)
    angle = g.node("ShaderNodeValue", label="Time")
    angle.driver_add("default_value").driver.expression = f"frame * 2 * pi / {frames}"
    radius = frames * scene.render.fps_base / scene.render.fps / seconds / math.tau
    x, z = (g.math("MULTIPLY", g.math(f, angle), radius) for f in ("COSINE", "SINE"))
    return g.node("ShaderNodeCombineXYZ", x, 0, z)


def haze(scene: bpy.types.Scene, water: bpy.types.Object, sun: bpy.types.Object) -> Any:
    """A new material for the body of water."""
    material = bpy.data.materials.new("Water")
    _fill(material, "Material", "Volume", _haze, scene, water, sun)
    cycles: Any = getattr(material, "cycles", None)
    if hasattr(cycles, "homogeneous_volume"):
        cycles.homogeneous_volume = True
    elif cycles:  # from Blender 5, long steps do the same
        cycles.volume_step_rate = 100
    return material


def world(scene: bpy.types.Scene, water: bpy.types.Object, sun: bpy.types.Object) -> Any:
    """A new world: the surface from below for the camera, and soft light for the fish.

    All else, such as Mist, is as on the scene's own.
    """
    made = scene.world.copy() if scene.world else bpy.data.worlds.new("Water")
    made.name, made.use_fake_user = "Water", False
    _fill(made, "World", "Surface", _world, scene, water, sun)
    made.color = water["color"]
    if hasattr(made, "cycles"):
        made.cycles.sampling_method = "NONE"  # every light sample then goes to the sun
    return made


def _fill(
    owner: Any,
    kind: str,
    socket: str,
    build: Callable[[_Water, bpy.types.Scene], Socket],
    scene: bpy.types.Scene,
    *objects: bpy.types.Object,
) -> None:
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    tree = owner.node_tree
    tree.animation_data_clear()
    tree.nodes.clear()
    shader = build(_Water(tree, *objects), scene)
    tree.links.new(shader, tree.nodes.new(f"ShaderNodeOutput{kind}").inputs[socket])
    arrange(tree)


def _haze(g: _Water, scene: bpy.types.Scene) -> Socket:
    density = g.math("DIVIDE", 1 / _ABSORPTION[1], g.setting("visibility"))
    density = g.math("MULTIPLY", density, _unbounced(g))  # or a tank would be dark inside
    glow = g.vector("MULTIPLY", g.glow(), _ABSORPTION)
    emission = g.node("ShaderNodeEmission", glow, g.math("MULTIPLY", _shafts(g, scene), density))
    kept = (*(1 - part for part in _ABSORPTION), 1)
    absorption = g.node("ShaderNodeVolumeAbsorption", kept, density)
    return g.node("ShaderNodeAddShader", emission, absorption)


def _unbounced(g: Graph) -> Socket:
    """1 for a ray that has come from the camera through nothing but glass."""
    ray = g.node("ShaderNodeLightPath").node.outputs
    return g.math("LESS_THAN", g.math("ADD", ray["Diffuse Depth"], ray["Glossy Depth"]), 1)


def _shafts(g: _Water, scene: bpy.types.Scene) -> Socket:
    """A brightness around 1, in streaks that fan out from the sun and fade with depth."""
    around = g.vector("NORMALIZE", g.vector("CROSS_PRODUCT", g.sight, g.sun))
    streaks = g.noise(around, [_SHAFTS] * 3, drift(g, scene, _SHAFT_SECONDS))
    sunward = g.vector("DOT_PRODUCT", g.sight, g.sun)
    strength = g.node("ShaderNodeMapRange", sunward, -0.6, 0.4, 0.35, 1.5)
    return g.math("MULTIPLY_ADD", streaks, g.math("MULTIPLY", strength, g.setting("shafts")), 1)


def _world(g: _Water, scene: bpy.types.Scene) -> Socket:
    ray = g.node("ShaderNodeLightPath").node.outputs
    bright = g.math("DIVIDE", g.setting("sunlight"), 7.5)
    mirrored = g.math("MULTIPLY", g.by_height(_MIRRORED), bright)
    mirrored = g.node("ShaderNodeBackground", g.tinted(g.by_height(_TINT)), mirrored)
    fill = g.node("ShaderNodeBackground", g.tinted(_FILL_TINT), g.math("MULTIPLY", bright, _FILL))
    seen = _seen(g, scene)

    def sky(camera: Socket, matt: Socket) -> Socket:
        light = g.node("ShaderNodeMixShader", matt, mirrored, fill)
        return g.node("ShaderNodeMixShader", camera, light, seen)

    # Glass shows the water itself, through it and in its reflection, and lets the soft light pass.
    # EEVEE takes every reflection for such a ray, so only Cycles gets this.
    through, matt = ray["Is Transmission Ray"], g.math("MINIMUM", ray["Diffuse Depth"], 1)
    # A ray that has passed two faces may have bounced between them. After more, it was off a fish.
    in_pane = g.math("GREATER_THAN", g.math("LESS_THAN", ray["Transmission Depth"], 3), matt)
    glassy = g.math("MULTIPLY", through, g.math("MAXIMUM", _unbounced(g), in_pane))
    mirror = g.math("GREATER_THAN", ray["Is Singular Ray"], g.math("MAXIMUM", through, matt))
    camera = g.math("MAXIMUM", ray["Is Camera Ray"], g.math("MAXIMUM", glassy, mirror))
    behind_glass = sky(camera, g.math("MULTIPLY_ADD", through, matt, ray["Is Diffuse Ray"]))
    g.outputs("ShaderNodeOutputWorld", behind_glass, target="CYCLES")
    return sky(ray["Is Camera Ray"], ray["Is Diffuse Ray"])


def _seen(g: _Water, scene: bpy.types.Scene) -> Socket:
    """The water, and the sky through the waves where the line of sight meets the surface."""
    rise = g.vector("DOT_PRODUCT", g.sight, _UP)
    on_surface = g.vector("DIVIDE", g.sight, rise)
    moved = drift(g, scene, _RIPPLE_SECONDS)
    swell = g.noise(on_surface, (_RIPPLES / 3, _RIPPLES / 2, 0), moved)
    moved = g.vector("MULTIPLY_ADD", swell, [_CHOP] * 3, moved)
    wave = g.noise(on_surface, (_RIPPLES, 2.2 * _RIPPLES, 0), moved, detail=2.5)
    # A ripple that leans toward the sun lets it through, and near the sun most of them do.
    sunward = g.vector("DOT_PRODUCT", g.sight, g.sun)
    halo = g.math("POWER", g.math("MAXIMUM", sunward, 0), _HALO)
    wave = g.math("MULTIPLY_ADD", halo, 0.17, g.math("MULTIPLY_ADD", swell, 0.35, wave))
    glint = g.math("POWER", g.node("ShaderNodeMapRange", wave, -0.12, 0.26), 2)
    sky = g.node(
        "ShaderNodeBackground",
        g.tinted(g.math("MULTIPLY_ADD", glint, -0.46, 0.66)),
        g.math("MULTIPLY_ADD", glint, g.math("MULTIPLY_ADD", halo, 2.5, 0.6), 1.5),
    )
    overhead = g.math("POWER", g.node("ShaderNodeMapRange", rise, 0.15, 1), 1.5)
    overhead = g.math("MULTIPLY", overhead, g.setting("waves"))
    return g.node("ShaderNodeMixShader", overhead, g.node("ShaderNodeBackground", g.glow()), sky)
