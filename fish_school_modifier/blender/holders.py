"""Objects that a modifier reads and nobody sees."""

import bpy


def new_holder(name: str) -> bpy.types.Collection:
    """A collection in no scene, with one empty mesh object.

    Append puts both into the scene. It would unhide a loose object, but leaves a collection hidden.
    """
    holder = bpy.data.collections.new(name)
    holder.hide_viewport = holder.hide_render = True
    holder.objects.link(bpy.data.objects.new(name, bpy.data.meshes.new(name)))
    return holder


def remove_if_unused(holder: bpy.types.Collection, *own: bpy.types.ID) -> None:
    if holder.users == 0 and not holder.library:
        bpy.data.batch_remove(
            [holder, *own, *holder.objects, *(obj.data for obj in holder.objects)]
        )
