"""Where the water will not look as its scene means it to."""

import bpy

from .. import playback
from ..blender import fcurves
from .ownership import parts_of


def warnings(scene: bpy.types.Scene, school: bpy.types.Object | None = None) -> list[str]:
    """They read no samples, so a panel may call this."""
    water, _, volumes, _ = parts_of(scene)
    lines = [
        f'Film > Transparent is on, but the haze still covers the background. Hide "{box.name}" '
        "from renders, and add haze in compositing with the Mist pass."
        for box in volumes
        if scene.render.film_transparent and not box.hide_render
    ]
    if water and school and (top := playback.top_of(school)) is not None:
        level = water.matrix_world.translation.z if water.parent else water.location.z
        if keys := not water.parent and fcurves.find(water, "location", 2):
            level = max((key.co.y for key in keys.keyframe_points), default=level)
        if top > level:
            lines.append(
                f'Fish swim up to a height of {top:.2f}, above the surface of "{water.name}". '
                f"Raise that; or tick Set > Surface, make it {level:.2f}, and bake."
            )
    return lines
