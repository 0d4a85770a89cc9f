"""Our entries in Blender's menus, the ready shots and the species presets."""

import bpy

from simcore.maneuvers import MANEUVERS
from simcore.params import title
from simcore.shots.shotfile import preset_names

from ..scene import species


def draw_add(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("fish_school.add", icon="OUTLINER_OB_POINTCLOUD")


def draw_import(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("fish_school.load_shot", text="Fish School Shot (.toml)")
    menu.layout.operator("fish_school.load_bake", text="Fish School Bake (.npz)")


def draw_export(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("fish_school.export", text="Fish School (.glb/.fbx/.abc/.usdc)")
    menu.layout.operator("fish_school.save_shot", text="Fish School Shot (.toml)")


class FISH_SCHOOL_MT_presets(bpy.types.Menu):
    """Stage a shot that shows one maneuver, or a whole hunt"""

    bl_label = "Ready Shots"

    def draw(self, context: bpy.types.Context) -> None:
        names = preset_names()
        for name in [
            *filter(names.__contains__, MANEUVERS),
            *(n for n in names if n not in MANEUVERS),
        ]:
            self.layout.operator("fish_school.open_preset", text=title(name)).name = name


class FISH_SCHOOL_PT_species(bpy.types.Panel):
    """Species presets"""

    bl_label = "Species"
    bl_space_type = "VIEW_3D"
    bl_region_type = "HEADER"

    def draw(self, context: bpy.types.Context) -> None:
        column = self.layout.column(align=True)
        column.emboss = "PULLDOWN_MENU"
        for name in preset_names("species"):
            column.operator("fish_school.apply_species", text=title(name)).name = name
        for name in species.user_names():
            row = column.row(align=True)
            row.operator("fish_school.apply_species", text=name).name = name
            row.operator("fish_school.remove_species", text="", icon="REMOVE").name = name
        self.layout.operator("fish_school.save_species", icon="ADD")


ENTRIES = {
    "VIEW3D_MT_add": draw_add,
    "TOPBAR_MT_file_import": draw_import,
    "TOPBAR_MT_file_export": draw_export,
}
CLASSES = [FISH_SCHOOL_MT_presets, FISH_SCHOOL_PT_species]
