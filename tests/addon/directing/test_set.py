import sys

import bpy
import numpy as np
import pytest

from fish_school_modifier.sampling import Sampler, shapes
from tests.addon.directing.scenes import add_predator, box, key, obstruct, ops, positions, shot_of
from tests.addon.models.fishes import linked


def bounds(school, index=0):
    """The corners of the box round the only obstacle, `index` frames into the shot."""
    (mesh,) = shot_of(school).schools[0].obstacles
    points = mesh.at(index, np.zeros(3), 1.0)
    return pytest.approx(np.array([points.min(axis=0), points.max(axis=0)]), abs=1e-4)


def instancer(*objects):
    obj = linked("Instancer")
    obj.instance_type, obj.instance_collection = "COLLECTION", bpy.data.collections.new("Rocks")
    for part in objects:
        part.users_collection[0].objects.unlink(part)
        obj.instance_collection.objects.link(part)
    return obj


@pytest.mark.parametrize("hide", [False, True])
def test_an_obstacle_has_its_modifiers_and_its_uneven_scale(school, hide):
    rock = box(location=(0, 0, 5), scale=(1, 2, 0.5))
    rock.modifiers.new("Array", "ARRAY")
    rock.hide_viewport = hide
    obstruct(school, rock)
    assert np.array([(-1, -2, 4.5), (3, 2, 5.5)]) == bounds(school)


@pytest.mark.parametrize("hide", [False, True])
def test_a_deforming_obstacle_is_read_on_every_frame(school, hide):
    rock = box()
    key(
        rock.modifiers.new("Array", "ARRAY"),
        "relative_offset_displace",
        {1: (1, 0, 0), 21: (3, 0, 0)},
    )
    rock.hide_viewport = hide
    obstruct(school, rock)
    assert np.array([(-1, -1, -1), (5, 1, 1)]) == bounds(school, 10)


@pytest.mark.parametrize("hide", [False, True])
def test_an_instanced_collection_is_an_obstacle(school, hide):
    obj = instancer(box(location=(3, 0, 0)), box(location=(-3, 0, 0)))
    obj.location.z, obj.hide_viewport = 5, hide
    obstruct(school, obj)
    assert np.array([(-4, -1, 4), (4, 1, 6)]) == bounds(school)


def test_an_instance_that_moves_within_its_collection_is_followed(school):
    key(rock := box(), "location", {1: (0, 0, 0), 21: (2, 0, 0)})
    obstruct(school, instancer(rock))
    assert np.array([(0, -1, -1), (2, 1, 1)]) == bounds(school, 10)


@pytest.mark.parametrize("moves", [False, True])
@pytest.mark.parametrize("seconds", [0, 100])
def test_a_rigid_obstacles_mesh_is_not_read_on_every_frame(scene, school, moves, seconds):
    rock, reads = box(), []
    rock.modifiers.new("Fine", "SUBSURF").levels = 5
    if moves:
        key(rock, "location", {1: (0, 0, 0), 21: (2, 0, 0)})
    obstruct(school, rock)
    scene.frame_end = 100

    def count(frame, event, argument):
        if event == "call" and frame.f_code is shapes._shape_of.__code__:
            reads.append(1)

    sampler = Sampler([school], scene)
    sys.setprofile(count)
    try:
        turns = 1 + sum(1 for _ in iter(lambda: sampler.advance(seconds), True))
    finally:
        sys.setprofile(None)
    (mesh,) = sampler.shot().schools[0].obstacles
    assert (len(mesh.vertices), len(mesh.matrix)) == (1, 100 if moves else 1)
    assert 1 <= len(reads) <= turns


def test_an_obstacle_whose_vertices_come_and_go_is_refused(school):
    key((rock := box("Rock")).modifiers.new("Array", "ARRAY"), "count", {1: 1, 21: 3})
    obstruct(school, rock)
    with pytest.raises(RuntimeError, match='"Rock" changes its number of vertices'):
        ops.bake()


def test_the_cast_are_no_obstacles_and_a_light_is_a_point(school, own):
    own.fish, shark = box("Model"), box("Shark")
    shark.parent = add_predator(linked("Rig")).object
    sun = linked("Sun", bpy.data.lights.new("Sun", "SUN"))
    obstruct(school, school, own.goal, own.fish, shark, sun)
    (point,) = shot_of(school).schools[0].obstacles
    assert point.vertices.shape == (1, 1, 3) and not len(point.triangles)


def test_no_fish_enters_an_obstacle_on_its_way(scene, school, own):
    scene.frame_end = 120
    key(own.goal, "location", {1: (-1.5, 0, 0), 120: (1.5, 0, 0)})
    obstruct(school, box(scale=(0.2, 0.2, 2)))
    ops.bake()
    fish = positions(school)
    assert (np.abs(fish[..., :2]).max(axis=2) > 0.2).all() and fish[-1, :, 0].mean() > 0.8


def test_fish_stay_in_a_container_though_the_goal_leaves(scene, school, own):
    scene.frame_end, own.container = 80, box()
    key(own.goal, "location", {1: (0, 0, 0), 80: (4, 0, 0)})
    ops.bake()
    assert np.abs(positions(school)).max() < 1


def test_a_container_with_no_faces_is_refused(own):
    own.container = linked("Tank")
    with pytest.raises(RuntimeError, match="has no faces"):
        ops.bake()


def test_fish_stay_between_the_surface_and_the_floor(school, own):
    own.count, own.surface, own.floor = 200, 0.2, -0.2
    own.use_surface = own.use_floor = True
    ops.bake()
    assert np.abs(positions(school)[..., 2]).max() <= 0.2


def test_a_current_pushes_the_school(school, own):
    key(own, "current", {1: (0, 0, 0), 2: (0, 4, 0)})
    ops.bake()
    assert positions(school)[-1, :, 1].mean() > 1
