"""What the viewport evaluates is what the bake reads, and what cannot be used is named."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from fish_school_modifier import playback
from fish_school_modifier.blender.nodes import Graph
from fish_school_modifier.sampling import Sampler
from simcore.shots.digests import digests
from tests.addon.directing.scenes import (
    add_predator,
    box,
    curve,
    delete,
    drive,
    key,
    obstruct,
    ops,
    select,
    settle,
    shot_of,
    tracks_of,
)
from tests.addon.models.fishes import fish_mesh, linked
from tests.addon.playback.schools import census
from tests.simcore.staging import noses

ACROSS = np.linspace((3, 0, 0), (-3, 0, 0), 21)


def on_screen(obj, take=lambda shown: shown.matrix_world.translation[:]):
    found = []
    for frame in range(1, 22):
        bpy.context.scene.frame_set(frame)
        found.append(take(obj.evaluated_get(bpy.context.evaluated_depsgraph_get())))
    return np.array(found)


def skinned(carrier="Root"):
    """A fish, 1 long, whose tail beats while a bone carries it across."""
    select(rig := linked("Rig", bpy.data.armatures.new("Rig")))
    bpy.ops.object.mode_set(mode="EDIT")
    parent = None
    for name in ("Root", "Body", "Tail"):
        bone = rig.data.edit_bones.new(name)
        bone.tail, bone.parent, parent = (0, 0.5, 0), parent, bone
    bpy.ops.object.mode_set(mode="OBJECT")
    body = fish_mesh()
    body.parent = body.modifiers.new("Rig", "ARMATURE").object = rig
    for name, rear in (("Body", False), ("Tail", True)):
        own = [vertex.index for vertex in body.data.vertices if (vertex.co.y > 0) == rear]
        body.vertex_groups.new(name=name).add(own, 1, "REPLACE")
    for bone in rig.pose.bones:
        bone.rotation_mode = "XYZ"
    beat = {1 + 4 * k: (0, 0, 0.4 * np.sin(k * np.pi / 2)) for k in range(6)}
    key(rig.pose.bones["Tail"], "rotation_euler", beat)
    if carrier:
        key(rig.pose.bones[carrier], "location", {1: (3, 0, 0), 21: (-3, 0, 0)})
    select(bpy.data.objects["Fish School"])
    return body, rig


def assert_level(track, expected=ACROSS):
    assert np.allclose(track[:, :2], expected[:, :2], atol=2e-3)
    assert np.allclose(track[:, 2], expected[:, 2], atol=0.05)


@pytest.mark.parametrize("carrier", ["Root", "Body"])
@pytest.mark.parametrize("picked", ["mesh", "rig", "parent", "hidden"])
def test_a_predator_is_where_its_rig_carries_it_and_its_tail_does_not_shake_it(
    school, picked, carrier
):
    body, rig = skinned(carrier)
    rig.parent = linked("Parent")
    body.hide_viewport = rig.hide_viewport = picked == "hidden"
    add_predator({"rig": rig, "parent": rig.parent}.get(picked, body))
    assert_level(shot_of(school).predators[0]["path"])


@pytest.mark.parametrize("picked", [0, 1])
def test_a_goal_is_where_its_rig_carries_it(school, own, picked):
    own.goal = skinned()[picked]
    assert_level(tracks_of(school)["goal"])


@pytest.mark.parametrize("hidden", [False, True])
def test_a_bare_rig_is_followed(school, hidden):
    body, rig = skinned()
    rig.hide_viewport = hidden
    bpy.data.objects.remove(body)
    add_predator(rig)
    assert_level(shot_of(school).predators[0]["path"])


def test_a_hovering_predator_has_its_posed_heading_and_length(school):
    body, rig = skinned(None)
    rig.pose.bones["Root"].rotation_euler.z, rig.pose.bones["Root"].scale = 2.0, (2.5,) * 3
    add_predator(body)
    tracks = shot_of(school).predators[0]
    assert tracks["path"] == pytest.approx((0, 0, 0), abs=0.1)
    assert tracks["facing"] == pytest.approx((np.sin(2), -np.cos(2), 0), abs=0.02)
    assert tracks["body_length"] == pytest.approx(2.5, abs=0.01)


def test_a_predator_that_was_modelled_backwards_faces_its_head(school):
    add_predator(fish_mesh(matrix=Matrix.Rotation(np.pi, 4, "Z")))
    assert shot_of(school).predators[0]["facing"] == pytest.approx((0, 1, 0), abs=0.01)


def test_a_predators_length_follows_its_object_until_it_is_set(school, own):
    entry = add_predator(body := fish_mesh())
    ops.bake()
    body.scale = (3, 3, 3)
    ops.check()
    assert own.out_of_date
    ops.bake()
    ops.check()
    assert entry.body_length == pytest.approx(3, abs=0.01) and not own.out_of_date
    entry.object = other = fish_mesh()
    assert entry.body_length == pytest.approx(1, abs=0.01)
    entry.body_length, other.scale = 2, (5, 5, 5)
    assert shot_of(school).predators[0]["body_length"] == 2


def test_reading_rigs_and_instances_prints_nothing(school, capfd):
    add_predator(skinned()[1])
    add_predator(as_an_instance())
    shot_of(school)
    assert not "".join(capfd.readouterr())


def by_a_shape_key():
    body = fish_mesh(matrix=Matrix.Translation((3, 0, 0)))
    body.shape_key_add()
    block = body.shape_key_add()
    for point in block.data:
        point.co.x -= 6
    key(block, "value", {1: 0, 21: 1})
    return body


def as_a_child():
    key(body := fish_mesh(), "location", {1: (3, 0, 0), 21: (-3, 0, 0)})
    body.parent = linked("Parent")
    return body.parent


def as_an_instance():
    obj = linked("Instancer")
    obj.instance_type, obj.instance_collection = "COLLECTION", bpy.data.collections.new("Shark")
    for part in skinned():
        part.users_collection[0].objects.unlink(part)
        obj.instance_collection.objects.link(part)
    return obj


@pytest.mark.parametrize("make", [by_a_shape_key, as_a_child, as_an_instance])
def test_a_predator_is_followed_whatever_moves_its_skin(scene, school, make):
    entry = add_predator(make())
    assert np.allclose(shot_of(school).predators[0]["path"], ACROSS, atol=0.06)
    assert entry.body_length == pytest.approx(1, abs=0.01)
    sampler = Sampler([school], scene)
    while not sampler.advance(0):
        pass
    assert digests(sampler.shot()) == digests(shot_of(school))


def test_editing_a_predators_rig_puts_the_bake_out_of_date(school, own):
    _, rig = skinned(None)
    rig.parent = add_predator(linked("Parent")).object
    ops.bake()
    settle()
    rig.pose.bones["Root"].location.x = 2
    settle()
    assert own.out_of_date


def test_a_goal_follows_a_track_of_the_scenes_clip_and_cameras(scene, school, own, tmp_path):
    image = bpy.data.images.new("Plate", 16, 9)
    image.save(filepath=str(tmp_path / "plate.png"))
    scene.active_clip = clip = bpy.data.movieclips.load(str(tmp_path / "plate.png"))
    track = clip.tracking.tracks.new(name="Spot", frame=1)
    for frame in range(1, 22):
        track.markers.insert_frame(frame, co=(frame / 30, 0.4))
    for frame in (1, 12):
        camera = linked("Camera", bpy.data.cameras.new("Camera"))
        camera.location.z, scene.camera = frame, scene.camera or camera
        scene.timeline_markers.new("Cut", frame=frame).camera = camera
    follow = own.goal.constraints.new("FOLLOW_TRACK")
    follow.track, follow.depth_object = "Spot", box("Wall", location=(0, 0, -5), scale=(9, 9, 1))
    expected = on_screen(own.goal)
    assert np.ptp(expected, axis=0)[0] > 0.5
    assert np.allclose(tracks_of(school)["goal"], expected, atol=1e-5)


def test_an_obstacle_is_as_simple_as_the_viewport_shows_it(scene, school, own):
    (rock := box(location=(0, 5, 0))).modifiers.new("Fine", "SUBSURF").levels = 3
    obstruct(school, rock)
    ops.bake()
    settle()
    scene.render.use_simplify, scene.render.simplify_subdivision = True, 0
    settle()
    assert len(shot_of(school).schools[0].obstacles[0].triangles) == 12 and own.out_of_date


def test_a_goal_on_cloth_falls_onto_the_scenes_floor(school, own):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=2, location=(0, 0, 1.5))
    cloth = bpy.context.object
    cloth.modifiers.new("Cloth", "CLOTH")
    box("Floor", scale=(3, 3, 1)).modifiers.new("Solid", "COLLISION")
    own.goal.parent, own.goal.parent_type = cloth, "VERTEX"
    sampled = tracks_of(school)["goal"]
    assert np.allclose(sampled, on_screen(own.goal), atol=1e-3)
    assert sampled[-1, 2] == pytest.approx(1, abs=0.1)


def test_a_driver_that_calls_python_reads_the_real_scene(school, own, monkeypatch):
    monkeypatch.setitem(bpy.app.driver_namespace, "now", lambda _: bpy.context.scene.frame_current)
    monkeypatch.setattr(bpy.context.preferences.filepaths, "use_scripts_auto_execute", True)
    drive(own.goal, "location", "now(frame)", 0)
    assert tracks_of(school)["goal"][:, 0].tolist() == list(range(1, 22))


def converted(kind, points, cyclic=False, target="CURVES"):
    select(path := curve(kind, points, cyclic))
    path.location.z = 1
    bpy.ops.object.convert(target=target)
    return bpy.context.object


@pytest.mark.parametrize("kind", ["BEZIER", "NURBS", "POLY"])
@pytest.mark.parametrize("cyclic", [False, True])
def test_a_path_converted_to_curves_is_followed_as_it_was(school, own, kind, cyclic):
    points = [(1, 0, 0), (0, 1, 0), (-1, 0, 0.5), (0, -1, 0)]
    own.goal = curve(kind, points, cyclic)
    own.goal.location.z = 1
    expected = tracks_of(school)["goal"]
    own.goal = converted(kind, points, cyclic)
    before, found = census(), tracks_of(school)["goal"]
    assert census() == before
    if cyclic:  # Follow Path starts some rings at another point
        assert np.allclose(found[0], found[-1], atol=1e-4)
        assert np.linalg.norm(found[:, None] - expected, axis=2).min(axis=1).max() < 0.2
    else:
        assert np.allclose(found, expected, atol=0.02)


@pytest.mark.parametrize("bevel", [0, 0.1])
@pytest.mark.parametrize("kind", ["LATTICE", "NODES"])
def test_a_path_is_followed_where_its_modifiers_put_it(school, own, kind, bevel):
    own.goal = path = curve("POLY", [(3, 0, 0), (-3, 0, 0)])
    path.data.bevel_depth = bevel
    if kind == "NODES":
        g = Graph(bpy.data.node_groups.new("Lift", "GeometryNodeTree"))
        lifted = g.node("GeometryNodeSetPosition", g.input("Path", "Geometry"), Offset=(0, 0, 1))
        g.output("Path", "Geometry", lifted)
        path.modifiers.new("Lift", "NODES").node_group = g.tree
    else:
        cage = linked("Cage", bpy.data.lattices.new("Cage"))
        for point in cage.data.points:
            point.co_deform.z += 1
        path.modifiers.new("Lift", "LATTICE").object = cage
        path.modifiers["Lift"].use_apply_on_spline = False
    key(own, "goal_progress", {1: 1, 21: 0})
    assert np.allclose(tracks_of(school)["goal"], np.add(ACROSS[::-1], (0, 0, 1)), atol=1e-3)


def two_splines():
    path = curve("POLY", [(0, 0, 0), (0.5, 0, 0)])
    path.data.splines.new("POLY").points.add(1)
    return path


@pytest.mark.parametrize(
    "make", [two_splines, lambda: converted("POLY", [(0, 0, 0), (1, 0, 0)], target="MESH")]
)
def test_a_goal_that_cannot_be_followed_whole_is_named(school, own, make):
    own.goal = make()
    select(school)
    ops.check()
    assert f'"{own.goal.name}"' in own.warnings


def test_an_obstacle_with_no_faces_is_named(school, own):
    obstruct(school, curve("POLY", [(0, 0, 0), (1, 0, 0)]))
    ops.check()
    assert '"Path" has no faces' in own.warnings


def test_a_deleted_container_is_named(school, own):
    own.container = box("Tank")
    delete(own.container)
    ops.check()
    assert '"Tank" was deleted' in own.warnings


def test_an_instance_that_a_constraint_moves_is_followed(school):
    key(lead := linked("Lead"), "location", {1: (0, 0, 0), 21: (2, 0, 0)})
    (rock := box()).constraints.new("COPY_LOCATION").target = lead
    obj = linked("Instancer")
    obj.instance_type, obj.instance_collection = "COLLECTION", bpy.data.collections.new("Rocks")
    obj.instance_collection.objects.link(rock)
    obstruct(school, obj)
    assert shot_of(school).schools[0].obstacles[0].vertices[-1, :, 0].max() == pytest.approx(3)


@pytest.mark.parametrize("kind", ["empty", "model"])
def test_a_predator_that_turns_on_the_spot_turns_in_the_bake(school, kind):
    shark = linked("Shark") if kind == "empty" else box("Shark")
    shark.location, shark.scale = (0, 5, 0), (0.2, 1, 0.3)
    key(shark, "rotation_euler", {1: (0, 0, 0), 9: (0, 0, np.pi / 2)})
    entry = add_predator(shark)
    ops.bake()
    way = noses(playback.read(entry.body).rotation[:, 0])
    assert abs(way[0, 1]) > 0.99 and way[-1, 0] == pytest.approx(-way[0, 1], abs=0.02)
