"""`Object.fish_school`: simcore's parameters as Blender properties, and the scene's own."""

import math
from typing import Any

import bpy
from bpy import props

from simcore.influences import PLACED
from simcore.params import LENGTH, Param, title
from simcore.shots import settings

from . import cast, notices
from .baking import advice, live
from .edits import timing
from .sampling import length_of
from .scene import bodies, dressing

_BLENDER_UNITS = {LENGTH: "LENGTH", f"{LENGTH}/s": "VELOCITY", "s": "TIME_ABSOLUTE"}
_UNITS_IN_FULL = {
    "BL": "body lengths",
    "R": "radii of the school",
    "T": "units of the time to cruise one radius",
    "× ": "multiples of ",
    "°": "degrees",
}
_AXES = [("AUTO", "Guess", "Work it out from the model's shape", 0)] + [
    (name, name, f"The model's own {name} axis", number)
    for number, name in enumerate(("X", "Y", "Z", "-X", "-Y", "-Z"), start=1)
]


def unit_in_label(param: Param) -> str:
    """The part of a unit that Blender cannot show in the field itself."""
    if param.unit in _BLENDER_UNITS or not param.unit:
        return ""
    return " (×)" if param.unit.startswith("×") else f" ({param.unit.replace('lengths', 'L')})"


def _edited(self: Any, context: bpy.types.Context) -> None:
    """Blender reports a script's change to a property only if the property has an `update`."""
    live.updater.hurry()


def _property(param: Param) -> Any:
    update = _edited if param.moves_fish else _restyled
    return property_of(param, update=update, options={"ANIMATABLE"} if param.keyable else set())


def property_of(param: Param, **more: Any) -> Any:
    hint = f". In {param.unit}" if unit_in_label(param) else ""
    for short, full in _UNITS_IN_FULL.items():
        hint = hint.replace(f"In {short}", f"In {full}")
    common = {"name": param.label, "description": param.tooltip + hint, **more}
    if param.choices:
        items = [(name.upper(), title(name), tip, n) for name, (n, tip) in param.choices.items()]
        return props.EnumProperty(items=items, default=param.default.upper(), **common)
    if isinstance(param.default, bool):
        return props.BoolProperty(default=param.default, **common)
    if isinstance(param.default, int):
        low, high = int(param.low), int(param.high)
        return props.IntProperty(default=param.default, min=low, max=high, **common)
    common |= {"default": param.default, "min": param.low, "max": param.high, "precision": 2}
    common["unit"] = _BLENDER_UNITS.get(param.unit, "NONE")
    if isinstance(param.default, tuple):
        subtype = "VELOCITY" if common["unit"] == "VELOCITY" else "XYZ"
        return props.FloatVectorProperty(subtype=subtype, **common)
    if param.unit.startswith("°"):
        common |= {"precision": 0, "step": 100}
    share = (param.low, param.high) == (0, 1)
    return props.FloatProperty(subtype="FACTOR" if share else "NONE", **common)


def _fields(params: dict[str, Param], section: str = "") -> dict[str, Any]:
    return {
        param.name: _property(param)
        for name, param in params.items()
        if name.rpartition(".")[0] == section and name not in cast.SAMPLED
    }


def _group(name: str, fields: dict[str, Any]) -> type:
    return type(name, (bpy.types.PropertyGroup,), {"__annotations__": fields})


def _pointer(kind: type, name: str, tooltip: str, update: Any = _edited, **more: Any) -> Any:
    return props.PointerProperty(type=kind, name=name, description=tooltip, update=update, **more)


def _not_ours(self: Any, obj: bpy.types.Object) -> bool:
    return not cast.is_school(obj) and not cast.is_body(obj)


def _progress() -> Any:
    return props.FloatProperty(
        name="Progress",
        description="How far along the curve: 0 at its start, 1 at its end. Without keys, it goes "
        "from here to the end over the baked frames",
        soft_min=0,
        soft_max=1,
        subtype="FACTOR",
        update=_edited,
    )


def _own_bodies(owner: Any) -> None:
    if hasattr(owner, "body"):  # it is a predator
        timing.part_from_duplicates(owner.id_data)


def _restyled(self: Any, context: bpy.types.Context) -> None:
    _own_bodies(self)
    dressing.refresh(self.id_data)


def _model_picked(self: Any, context: bpy.types.Context) -> None:
    dressing.refresh(self.id_data, rebuild=True)


def _model_fields() -> dict[str, Any]:
    def axis(name: str, tooltip: str) -> Any:
        return props.EnumProperty(
            name=name, description=tooltip, items=_AXES, options=set(), update=_restyled
        )

    return {
        "forward": axis("Forward", "The axis along which the model's nose points"),
        "up": axis("Up", "The axis along which the model's back points"),
        "swim_action": _pointer(
            bpy.types.Action, "Swim", "One tail beat of the model's rig or shape keys",
            update=_restyled,
        ),
    }  # fmt: skip


def _predator_model_picked(self: Any, context: bpy.types.Context) -> None:
    _own_bodies(self)
    bodies.show(self)
    _model_picked(self, context)


def _drive_changed(self: Any, context: bpy.types.Context) -> None:
    _own_bodies(self)
    _take_length(self, self.drive)
    bodies.show(self)


def _predator_object_changed(self: Any, context: bpy.types.Context) -> None:
    self.had_object = self.object is not None
    _take_length(self, self.object)


def _take_length(entry: cast.Entry, obj: bpy.types.Object | None) -> None:
    """A predator whose length the user has not set takes that of the object that shows it."""
    usual = cast.PREDATOR_SIZE * entry.id_data.fish_school.body_length
    free = cast.is_measured(entry) or math.isclose(entry.body_length, usual, rel_tol=1e-5)
    if free and (length := length_of(obj, bpy.context.scene)):
        cast.take_length(entry, length)


def _switch(name: str, tooltip: str, update: Any = _edited, **more: Any) -> Any:
    return props.BoolProperty(name=name, description=tooltip, options=set(), update=update, **more)


# fmt: off
Predator = _group("FishSchoolPredator", _fields(settings.PREDATOR) | _model_fields() | {
    "object": _pointer(bpy.types.Object, "Follows", "An animated object, or a curve to swim along. "
                       "With none, it hunts by itself", poll=_not_ours,
                       update=_predator_object_changed),
    "progress": _progress(),
    "model": _pointer(bpy.types.Object, "Model", "Any object of a model to show in place of the "
                      "built-in shark", poll=_not_ours, update=_predator_model_picked),
    "drive": _pointer(bpy.types.Object, "Drives", "An object of yours to move with the hunter, by "
                      "two constraints", poll=_not_ours, update=_drive_changed),
    "body": _pointer(bpy.types.Object, "Body", "The object that holds its baked motion"),
    "had_object": props.BoolProperty(options={"HIDDEN"}),
    "measured_length": props.FloatProperty(options={"HIDDEN"}),  # see cast.is_measured
})

Capture = _group("FishSchoolCapture", {
    "frame": props.IntProperty(name="Frame", description="The first on which the fish is gone"),
    "fish": props.IntProperty(name="Fish", description="The fish's id"),
    "predator": props.IntProperty(name="Predator", description="Which of the bake's predators"),
    "position": props.FloatVectorProperty(name="Position", description="Where it was taken",
                                          subtype="TRANSLATION"),
})

_SECTIONS = {
    name: _group(f"FishSchool{title(name).replace(' ', '')}", _fields(settings.SCHOOL, name))
    for name in settings.SECTIONS
}

# On an influence's own object: those of its settings that Blender does not have already.
_SECTIONS |= {
    name: _group(f"FishSchool{title(name).replace(' ', '')}", _fields(own))
    for name, kind in PLACED.items()
    if (own := {param.name: param for param in kind.params if not param.source})
}

SchoolSettings = _group("FishSchoolSettings", _fields(settings.SCHOOL) | _model_fields() | {
    **{name: _pointer(kind, title(name), "Its own settings")
       for name, kind in _SECTIONS.items()},
    **{kind.plural: _pointer(bpy.types.Collection, title(kind.plural), kind.summary)
       for kind in PLACED.values()},
    "format_version": props.IntProperty(options={"HIDDEN"}),  # 0: the object is no school
    "goal": _pointer(bpy.types.Object, "Goal", "The object, or the curve, that the school's "
                     "centre keeps time with", poll=_not_ours),
    "goal_progress": _progress(),
    "predators": props.CollectionProperty(type=Predator, description="What the fish fear"),
    "active_predator": props.IntProperty(name="Active Predator", options={"HIDDEN"}),
    "obstacles": _pointer(bpy.types.Collection, "Obstacles", "Objects that the fish swim round"),
    "container": _pointer(bpy.types.Object, "Container", "A mesh that the fish stay inside",
                          poll=_not_ours),
    "shape": _pointer(bpy.types.Object, "Shape", "The object for the fish to fill: a mesh, a text, "
                      "or anything else that has faces", poll=_not_ours),
    "more_shapes": _pointer(bpy.types.Collection, "Further Shapes", "Objects to fill after the "
                            "first, in order of name. Key Shape Index to pass between them"),
    "fish": _pointer(bpy.types.Object, "Model", "Any object of a model to show in place of the "
                     "built-in sardine", poll=_not_ours, update=_model_picked),
    "variants": _pointer(bpy.types.Collection, "Variants", "Several models, shared out among the "
                         "fish", update=_model_picked),
    "viewport_share": props.FloatProperty(
        name="Shown", description="The share of the fish that the viewport shows. Renders show all",
        default=1, min=0, max=1, subtype="FACTOR", options=set(), update=_restyled),
    "auto_display": _switch("Lighten Large Schools", "Show a share of a very large school, as "
                            "stand-ins, unless you have set either yourself", default=True,
                            update=_restyled),
    "stand_in": _switch("Stand-in", "Show a cheap shape in the viewport", update=_restyled),
    "color_by_maneuver": _switch("Color by Maneuver", "In the viewport only", update=_restyled),
    "show_guides": _switch("Guides", "Show the reach of each field in the viewport", default=True,
                           update=lambda self, context: notices.redraw(viewports=True)),
    "realize": _switch("Realize", "Make the fish one real, smoothly deforming mesh: for close "
                       "shots, the Vector pass, modifiers and Blender's exporters",
                       update=_restyled),
    "picked": props.IntProperty(
        name="Picked Fish", description="The id of the fish to hide, attach to or make a hero, "
        "or -1 for none", default=-1, min=-1, options=set(), update=_restyled),
    "use_range": _switch("Own Range", "Bake these frames, and not the scene's"),
    **{name: _property(settings.SHOT[name]) for name in ("frame_start", "frame_end")},
    "together": _switch("With Other Schools", "Bake along with the scene's other schools, to keep "
                        "clear of them and share their predators", default=True),
    "live_update": _switch("Live Update", "Bake again in the background after every change"),
    "captures": props.CollectionProperty(type=Capture, description="The fish eaten in the bake"),
    "baked_digest": props.StringProperty(options={"HIDDEN"}),
    "baked_fingerprint": props.StringProperty(options={"HIDDEN"}),
    "digest_version": props.IntProperty(options={"HIDDEN"}),  # see baking/staleness.py
    "out_of_date": props.BoolProperty(
        name="Out of Date", description="Whether the shot had changed since the bake, when last "
        "checked", get=lambda self: notices.of(self.id_data).out_of_date),
    "warnings": props.StringProperty(
        name="Warnings", description="What the last bake or check found amiss, a line for each",
        get=lambda self: "\n".join(advice.warnings_of(self.id_data))),
})
# fmt: on

CLASSES = [Predator, Capture, *_SECTIONS.values(), SchoolSettings]


def register() -> None:
    bpy.types.Object.fish_school = props.PointerProperty(type=SchoolSettings)


def unregister() -> None:
    del bpy.types.Object.fish_school
