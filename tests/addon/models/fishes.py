"""Models as users make them: plain, rigged, shape-keyed, and in several parts."""

import bpy
import numpy as np
from mathutils import Matrix

from fish_school_modifier.blender.meshes import points_of
from fish_school_modifier.models.animals import sardine


def linked(name, data=None, parent=None):
    obj = bpy.data.objects.new(name, data)
    obj.parent = parent
    bpy.context.scene.collection.objects.link(obj)
    return obj


def fish_mesh(name="Cod", matrix=None):
    """A straight fish with one material of its own name. Without a matrix it is 1 long."""
    mesh = sardine.build()
    mesh.name = name
    mesh.materials.clear()
    mesh.materials.append(bpy.data.materials.new(name))
    mesh.transform(matrix or Matrix())
    return linked(name, mesh)


def variants():
    collection = bpy.data.collections.new("Variants")
    collection.objects.link(fish_mesh("Bream", Matrix.Diagonal((1, 1, 2, 1))))
    collection.objects.link(fish_mesh("Cod"))
    return collection


def take_action(owner, name):
    action = owner.animation_data.action
    action.name, action.use_fake_user = name, True
    owner.animation_data_clear()
    return action


def rigged():
    """A mesh, its rig, and two unassigned actions: "Swim" wags the tail, and "Nod" lifts it."""
    rig = linked("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    bone = rig.data.edit_bones.new("Tail")
    bone.head, bone.tail = (0, 0, 0), (0, 0.5, 0)
    bpy.ops.object.mode_set(mode="OBJECT")
    body = fish_mesh()
    body.parent = rig
    rear = np.flatnonzero(points_of(body.data)[:, 1] > 0)
    body.vertex_groups.new(name="Tail").add(rear.tolist(), 1, "REPLACE")
    body.modifiers.new("Rig", "ARMATURE").object = rig
    tail, actions = rig.pose.bones["Tail"], {}
    tail.rotation_mode = "XYZ"
    for name, axis in (("Swim", 2), ("Nod", 0)):
        for frame, angle in ((1, -0.5), (11, 0.5), (21, -0.5)):
            tail.rotation_euler[axis] = angle
            tail.keyframe_insert("rotation_euler", frame=frame)
        tail.rotation_euler[axis] = 0
        actions[name] = take_action(rig, name)
    return body, rig, actions


def shape_keyed(beats=1):
    """A mesh whose assigned action lifts its tail by 0.3 and lowers it, `beats` times."""
    body = fish_mesh()
    body.shape_key_add(name="Basis")
    key = body.shape_key_add(name="Lift")
    points = points_of(body.data)
    points[:, 2] += 0.6 * points[:, 1].clip(0)
    key.data.foreach_set("co", points.ravel())
    for half in range(2 * beats + 1):
        key.value = half % 2
        key.keyframe_insert("value", frame=1 + 10 * half)
    return body
