"""Setting a ready shot up to be rendered: its water, its camera and its render settings."""

from typing import Any, NamedTuple

import bpy

from .. import playback, water
from ..scene import display
from . import framing, props
from .framing import View

_WAITING = "fish_school_frames"  # on a camera that has yet to see its shot baked: the shot's name
_STARTUP = {"Cube": "MESH", "Light": "LIGHT", "Camera": "CAMERA"}
_SEEN_THROUGH = 2.6  # the water's visibility, in distances from the camera to the action
_SAMPLES = 24
_SHADING = 2000  # fish


class Staging(NamedTuple):
    best: float = 0.5  # the share of the shot at which it looks its best
    view: View = View()
    water: str = "OPEN_OCEAN"
    grain: float = 1.0  # the size of the patterns on its rocks and sand
    diver: bool = False


STAGINGS = {
    "school": Staging(0.6),
    "compact": Staging(0.8),
    "avoid": Staging(0.4, View(42, 60)),
    "fast_avoid": Staging(0.3, View(25, 100)),
    "skitter": Staging(0.41, View(12)),
    "ball": Staging(0.62, View(-14)),
    "herd": Staging(0.7, View(55, 0)),
    "vacuole": Staging(0.85, View(62, 0)),
    "hourglass": Staging(0.55, View(55, 0)),
    "fountain": Staging(0.32, View(52, 0)),
    "flash": Staging(0.23, View(-10, 0)),
    "split": Staging(0.45, View(40, 0)),
    "join": Staging(0.52, View(40, -20)),
    "scenario_1": Staging(0.3, View(15)),
    "scenario_2": Staging(0.3, View(30)),
    "sardine_run": Staging(0.33, View(-12, 4, 24, 0.74)),
    "river": Staging(0.6, View(17, 82, 28, 1.3), "REEF"),
    "tornado": Staging(0.5, View(-20, 10, 20, 0.95), diver=True),
    "whirlpool": Staging(0.57, View(50, -20, 28, 1.1), diver=True),
    "logo": Staging(0.5, View(-4, 0, 35, 1.06)),
    "aquarium": Staging(0.3, View(3, 0, 35, 1.0), "AQUARIUM", grain=0.15),
}


def staging_of(name: str) -> Staging:
    return STAGINGS.get(name, Staging())


def best_frame(name: str, scene: bpy.types.Scene) -> int:
    return scene.frame_start + round(staging_of(name).best * (scene.frame_end - scene.frame_start))


def is_untouched(scene: bpy.types.Scene) -> bool:
    """Whether it is empty, or holds no more than a new file's cube, lamp and camera."""
    cube = scene.objects.get("Cube")
    known = all(_STARTUP.get(obj.name) == obj.type for obj in scene.objects)
    still = not any(obj.animation_data or obj.modifiers for obj in scene.objects)
    plain = (
        not known
        or cube is None
        or (len(cube.data.vertices) == 8 and cube.matrix_basis.is_identity)
    )
    return known and still and plain and not (scene.objects and bpy.data.filepath)


def prepare(scene: bpy.types.Scene, clicked: bool) -> None:
    """Clear an untouched scene for a shot, and set it to render quickly.

    A script keeps its engine and picture size, and any setting that it has changed.
    """
    for obj in scene.objects:
        obj.hide_viewport = obj.hide_render = True
    scene.camera, render = None, scene.render
    if scene.view_settings.view_transform == "AgX":
        scene.view_settings.view_transform = "Standard"
    _suggest(render, use_motion_blur=True, motion_blur_shutter=0.3)
    if cycles := getattr(scene, "cycles", None):
        _suggest(cycles, samples=_SAMPLES, max_bounces=1, use_light_tree=False)
        _suggest(cycles, sample_clamp_direct=4, sample_clamp_indirect=1.5)
        _suggest(cycles, use_denoising=False)  # it smears small fish
        if clicked:  # EEVEE draws every fish's every triangle for each sample, and Cycles does not
            render.engine = "CYCLES"
            _suggest(render, resolution_x=1280, resolution_y=720)


def _suggest(owner: Any, **values: float) -> None:
    for name, value in values.items():
        if getattr(owner, name) == owner.bl_rna.properties[name].default:
            setattr(owner, name, value)


def stage(name: str, scene: bpy.types.Scene, schools: list[bpy.types.Object]) -> None:
    """Add the water and a camera. Both are fitted to the fish once those are baked."""
    own, staging = schools[0].fish_school, staging_of(name)
    camera = bpy.data.objects.new("Shot Camera", bpy.data.cameras.new("Shot Camera"))
    scene.collection.objects.link(camera)
    scene.camera, camera[_WAITING] = scene.camera or camera, name
    framing.aim(camera, staging.view, own.goal.location, 6 * own.body_length * own.count ** (1 / 3))
    for school in schools:
        # Fish mirrored in fish are only speckle, until there are enough to darken the inside.
        school.visible_glossy = school.visible_diffuse = school.fish_school.count > _SHADING
    props.furnish(schools[0], scene, staging.grain)
    if staging.diver:
        props.add_diver(schools[0], scene)
    if water.find(scene) is None:
        water.add(scene, staging.water)
        camera[f"{_WAITING}_water"] = True


def after_bake(scene: bpy.types.Scene, schools: list[bpy.types.Object]) -> None:
    """Fit a waiting camera and its water to the shot's first bake. Later ones leave them alone."""
    for camera in [obj for obj in scene.objects if _WAITING in obj and obj.type == "CAMERA"]:
        staging = staging_of(camera.pop(_WAITING))
        distance = framing.follow(
            camera, staging.view, list(filter(playback.is_baked, schools)), scene
        )
        if camera.pop(f"{_WAITING}_water", False) and (found := water.find(scene)):
            found["visibility"] = max(found["visibility"], _SEEN_THROUGH * distance)
            water.cover(found, scene, staging.water)


def show(name: str, context: bpy.types.Context, scene: bpy.types.Scene) -> None:
    """Go to the shot's best frame, and look through its camera at fish that nothing outlines."""
    for obj in list(context.view_layer.objects.selected):
        obj.select_set(False)
    scene.frame_current = best_frame(name, scene)
    for area in context.screen.areas:
        if area.type == "VIEW_3D":
            area.spaces.active.region_3d.view_perspective = "CAMERA"
            area.spaces.active.region_3d.view_camera_zoom = 12
    display.drop_outlines(context)
