"""What a school looks like: the inputs of its modifier."""

from dataclasses import dataclass

import bpy

from simcore.errors import InputError

from .. import models
from ..blender.library import require_local
from ..blender.nodes import find_modifier, get_input, set_input, tree_of
from .player import playback


@dataclass(frozen=True)
class Look:
    """`variants` wins over `model`, and that over `builtin`. The last three are viewport-only."""

    builtin: str = "FISH"
    model: bpy.types.Object | None = None
    variants: bpy.types.Collection | None = None
    forward: str = "AUTO"
    up: str = "AUTO"
    action: bpy.types.Action | None = None
    share: float = 1.0
    stand_in: bool = False
    color_by_maneuver: bool = False


def set_look(obj: bpy.types.Object, look: Look, rebuild: bool = False) -> None:
    """Show the object's fish, baked or yet to be, in this way. `rebuild` reads the model again."""
    require_editable(obj)
    source = models.Source(
        look.builtin, look.model, look.variants, look.forward, look.up, look.action
    )
    old = poses = poses_of(obj)
    if poses is None or rebuild or not models.is_made_from(poses, source):
        poses = models.build_poses(source)
    modifier = _modifier(obj)
    set_input(modifier, "Poses", poses)
    set_input(modifier, "Poses per Beat", models.poses_per_beat(poses))
    set_input(modifier, "Viewport Share", float(look.share))
    set_input(modifier, "Stand-in", bool(look.stand_in))
    set_input(modifier, "Color by Maneuver", bool(look.color_by_maneuver))
    if old != poses:
        models.remove_unused_poses()


def ensure_look(obj: bpy.types.Object, builtin: str) -> bpy.types.NodesModifier:
    """The object's playback modifier, given a built-in model if it has none."""
    if poses_of(obj) is None:
        set_look(obj, Look(builtin))
    return _modifier(obj)


def poses_of(obj: bpy.types.Object) -> bpy.types.Collection | None:
    """The collection of poses that the object's fish are instances of."""
    modifier = find_modifier(obj, playback)
    return get_input(modifier, "Poses") if modifier else None


def guessed_axes(obj: bpy.types.Object) -> tuple[str, str]:
    """The forward and up axes that "AUTO" stands for with the object's present model."""
    return models.guessed_axes(poses_of(obj))


def invisible_materials(obj: bpy.types.Object) -> list[str]:
    """The names of those materials of the object's model that no render would show."""
    return models.invisible_materials(poses_of(obj))


def require_editable(obj: bpy.types.Object) -> None:
    """Refuse an object that cannot be given a bake or a look."""
    if obj.type != "MESH":
        raise InputError(f'"{obj.name}" is not a mesh object, so it cannot hold fish.')
    require_local(obj)


def _modifier(obj: bpy.types.Object) -> bpy.types.NodesModifier:
    modifier = find_modifier(obj, playback)
    if modifier is None:
        modifier = obj.modifiers.new("Fish School", "NODES")
        obj.modifiers.move(len(obj.modifiers) - 1, 0)
        modifier.show_group_selector = False
    tree = tree_of(playback)
    if modifier.node_group != tree:
        modifier.node_group = tree
    return modifier
