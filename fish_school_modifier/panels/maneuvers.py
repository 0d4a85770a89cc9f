"""A section for each maneuver, and one for the fish's own choice."""

from typing import Any

import bpy

from simcore.maneuvers import MANEUVERS
from simcore.params import title
from simcore.shots import settings

from .. import playback
from .base import Layout, Section, fields, paragraph


class FISH_SCHOOL_PT_maneuvers(Section, bpy.types.Panel):
    bl_label = "Maneuvers"

    def fill(self, layout: Layout, own: Any, context: bpy.types.Context) -> None:
        row = layout.row()
        row.enabled = playback.is_baked(own.id_data)
        row.operator("fish_school.key_choices", icon="KEY_HLT")


class FISH_SCHOOL_PT_auto(Section, bpy.types.Panel):
    bl_label = "Auto"
    bl_parent_id = "FISH_SCHOOL_PT_maneuvers"

    def fill(self, layout: Layout, own: Any, context: bpy.types.Context) -> None:
        column = layout.column(heading="Allow", align=True)
        for param in settings.ALLOWED.values():
            column.prop(own.auto, param.name)
        fields(layout, own, settings.THRESHOLDS)


def _section(name: str) -> type:
    kind = MANEUVERS[name]

    def fill(self: Any, layout: Layout, own: Any, context: bpy.types.Context) -> None:
        paragraph(layout, kind.summary, context)
        fields(layout, own, [f"{name}.{param.name}" for param in kind.params])

    body = {"bl_label": title(name), "bl_parent_id": "FISH_SCHOOL_PT_maneuvers", "fill": fill}
    return type(f"FISH_SCHOOL_PT_maneuver_{name}", (Section, bpy.types.Panel), body)


CLASSES = [FISH_SCHOOL_PT_maneuvers, FISH_SCHOOL_PT_auto, *map(_section, MANEUVERS)]
