"""Adding the water, taking it away, and bringing a stored file's look up to date."""

import bpy

from simcore.params import title

from .. import water
from ..scene import renewing
from .base import Reporting


class FISH_SCHOOL_OT_add_water(Reporting, bpy.types.Operator):
    """Put the scene under water: depth colour, haze, sun shafts and a surface overhead"""

    bl_idname = "fish_school.add_water"
    bl_label = "Add Water"
    preset: bpy.props.EnumProperty(
        name="Preset",
        items=[(name, title(name), each.tooltip) for name, each in water.PRESETS.items()],
        options={"SKIP_SAVE"},
    )

    def run(self, context: bpy.types.Context) -> None:
        water.set_preset(context.scene, self.preset)
        self.say("WARNING", *water.warnings(context.scene))


class FISH_SCHOOL_OT_remove_water(Reporting, bpy.types.Operator):
    """Take the water away, and bring back the scene's own world"""

    bl_idname = "fish_school.remove_water"
    bl_label = "Remove Water"

    def run(self, context: bpy.types.Context) -> None:
        water.remove(context.scene)


class FISH_SCHOOL_OT_update_look(Reporting, bpy.types.Operator):
    """Give this scene today's built-in animals and water. No fish moves, and your models stay"""

    bl_idname = "fish_school.update_look"
    bl_label = "Update Look"

    def run(self, context: bpy.types.Context) -> None:
        renewing.renew(context.scene)


CLASSES = [FISH_SCHOOL_OT_add_water, FISH_SCHOOL_OT_remove_water, FISH_SCHOOL_OT_update_look]
