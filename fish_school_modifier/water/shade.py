"""The dark water under a school. Plain drivers tell the water where its largest school is."""

import zlib

import bpy
import numpy as np

from .. import cast
from ..blender import drivers
from ..blender.library import is_local
from ..playback import clock, mass, storage
from .ownership import find

# On the water's empty: the columns of `mass.measure`, then the school's place, and 1 if it shows.
SCHOOL = "_school"
PLACE, SHOWN = mass.COLUMNS, mass.COLUMNS + 3
_PATH, _SOURCE = f'["{SCHOOL}"]', "_school_source"
_UNTIMED = -1e6  # stands for the playback frame of a school that has none


def follow(scene: bpy.types.Scene) -> None:
    """Shade the scene's water, if it has any, by the school that stops the most sun."""
    water = find(scene)
    if water is None or SCHOOL not in water or not is_local(water):
        return
    known = [(obj, mass.stored(obj)) for obj in cast.schools_in(scene)]
    known = [(obj, rows) for obj, rows in known if rows is not None and not obj.hide_render]
    school, rows = max(known, key=lambda each: _stopped(each[1]), default=(None, None))
    source = f"{school.name} {zlib.crc32(rows.tobytes())}" if school and rows is not None else ""
    if water.get(_SOURCE) == source:
        return
    clear(water)
    water[_SOURCE] = source
    if school is None or rows is None:
        return
    loops = storage.loops(school)
    rows = np.concatenate([rows, rows[:1]]) if loops else rows
    frames = storage.require(school).frame_start + np.arange(len(rows))
    for column, values in enumerate(rows.T):
        curve = drivers.follow(water, _PATH, school, clock.PATH, column)
        _compute(curve.driver, f"var if var > {_UNTIMED / 2} else frame", _UNTIMED)
        curve.keyframe_points.add(len(rows))
        curve.keyframe_points.foreach_set("co", np.column_stack([frames, values]).ravel())
        curve.extrapolation = "CONSTANT"
        curve.update()
        if loops:
            curve.modifiers.new("CYCLES")
    for axis in range(3):
        drivers.follow(water, _PATH, school, f"matrix_world[3][{axis}]", PLACE + axis)
    # By its name in the scene, so that a school that is deleted or freed takes its shade along.
    driver = drivers.follow(water, _PATH, school, "", SHOWN).driver
    driver.variables.new().name = "hidden"
    own = f'objects["{bpy.utils.escape_identifier(school.name)}"]'
    for variable, path in zip(
        driver.variables, (f'data["{mass.LABEL}"][3]', "hide_render"), strict=True
    ):
        variable.type = "CONTEXT_PROP"
        target = variable.targets[0]
        target.context_property, target.data_path = "ACTIVE_SCENE", f"{own}.{path}"
    _compute(driver, "var > 0 and not hidden", 0)


def clear(water: bpy.types.Object) -> None:
    """No shade, until `follow` finds a school."""
    for index in range(SHOWN + 1) if SCHOOL in water else ():
        water.driver_remove(_PATH, index)
    water[SCHOOL], water[_SOURCE] = [0.0] * (SHOWN + 1), ""
    water.update_tag()


def _stopped(rows: np.ndarray | None) -> float:
    return 0 if rows is None else float(np.mean(rows[:, 3] * rows[:, 4] * rows[:, 6]))


def _compute(driver: bpy.types.Driver, expression: str, fallback: float) -> None:
    driver.type, driver.expression = "SCRIPTED", expression
    for target in (variable.targets[0] for variable in driver.variables):
        target.use_fallback_value, target.fallback_value = True, fallback
