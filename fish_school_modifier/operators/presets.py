"""Ready shots, and species."""

import bpy
from bpy.props import StringProperty

import simcore
from simcore.errors import InputError
from simcore.params import title

from ..scene import building, cast, species
from .base import OnSchool, Reporting, home, require_object_mode, select_only


class FISH_SCHOOL_OT_open_preset(Reporting, bpy.types.Operator):
    """Stage a ready shot, to bake and edit. If this scene has a school, it opens in a new one"""

    bl_idname = "fish_school.open_preset"
    bl_label = "Open Ready Shot"
    bl_options = {"UNDO"}
    name: StringProperty(name="Name", description='Such as "fountain" or "scenario_1"')

    def run(self, context: bpy.types.Context) -> None:
        require_object_mode(context)
        shot, scene, collection = simcore.load_preset(self.name), context.scene, home(context)
        if cast.schools_in(scene) and context.window:
            world, scene = scene.world, bpy.data.scenes.new(title(self.name))
            scene.world, collection, context.window.scene = world, scene.collection, scene
        school = building.build_shot(shot, scene, collection)[0]
        building.frame_shot(scene, school)
        select_only(context, school)


class FISH_SCHOOL_OT_apply_species(OnSchool, bpy.types.Operator):
    """Take this species' size, pace and way of schooling"""

    bl_idname = "fish_school.apply_species"
    bl_label = "Apply Species"
    name: StringProperty(
        name="Name", description="A ready species, one of your own, or a .toml file"
    )

    def run(self, context: bpy.types.Context) -> None:
        species.apply(self.editable(context), self.name, context.scene)


class FISH_SCHOOL_OT_save_species(OnSchool, bpy.types.Operator):
    """Keep the school's size, pace and way of schooling as a species of your own"""

    bl_idname = "fish_school.save_species"
    bl_label = "Save Species"
    bl_options = set()
    name: StringProperty(name="Name", default="My Species")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: bpy.types.Context) -> None:
        species.save(cast.active_school(context), self.name, context.scene)


class FISH_SCHOOL_OT_remove_species(Reporting, bpy.types.Operator):
    """Delete this species of your own"""

    bl_idname = "fish_school.remove_species"
    bl_label = "Delete Species"
    bl_options = set()
    name: StringProperty(name="Name")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_confirm(self, event)

    def run(self, context: bpy.types.Context) -> None:
        try:
            species.user_file(self.name).unlink()
        except OSError as error:
            raise InputError(
                f'Cannot delete "{self.name}": {error.strerror}. Check the name.'
            ) from None


CLASSES = [
    FISH_SCHOOL_OT_open_preset,
    FISH_SCHOOL_OT_apply_species,
    FISH_SCHOOL_OT_save_species,
    FISH_SCHOOL_OT_remove_species,
]
