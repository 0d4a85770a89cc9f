"""Drivers that Blender evaluates without Python, so that they run in any file on any machine."""

from typing import Any

import bpy


def follow(
    owner: Any, path: str, source: bpy.types.Object, source_path: str, index: int = -1
) -> bpy.types.FCurve:
    """Make a property of `owner` equal one of `source`. The curve's keys, if given any, map it."""
    owner.driver_remove(path, index)
    curve = owner.driver_add(path, index)
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    curve.keyframe_points.clear()
    curve.driver.type = "AVERAGE"
    target = curve.driver.variables.new().targets[0]
    target.id, target.data_path = source, source_path
    return curve


def source_of(curve: bpy.types.FCurve) -> tuple[bpy.types.ID | None, str]:
    """What a driver follows, and by which data path."""
    if not curve.driver.variables:
        return None, ""
    target = curve.driver.variables[0].targets[0]
    return target.id, target.data_path
