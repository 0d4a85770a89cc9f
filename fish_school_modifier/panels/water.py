"""The water's panel."""

import bpy

from simcore.params import title

from .. import water
from .base import InTab


class FISH_SCHOOL_PT_water(InTab, bpy.types.Panel):
    bl_label = "Water"

    def draw(self, context: bpy.types.Context) -> None:
        layout, found = self.layout, water.find(context.scene)
        if found is None:
            layout.operator("fish_school.add_water", icon="MOD_OCEAN")
            return
        row = layout.row(align=True)
        row.operator_menu_enum("fish_school.add_water", "preset", text="Preset")
        row.operator("fish_school.remove_water", text="", icon="X")
        layout.use_property_split = True
        column = layout.column(align=True)
        for name in filter(found.__contains__, water.SETTINGS):
            column.prop(found, f'["{name}"]', text=title(name))
        column.prop(found, "location", index=2, text="Surface")


CLASSES = [FISH_SCHOOL_PT_water]
