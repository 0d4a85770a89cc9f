"""Forms and loops, as they are set up in a scene."""

import bpy
import numpy as np
import pytest

import simcore
from fish_school_modifier import playback
from tests.addon.directing.scenes import (
    add_predator,
    assert_same_shot,
    box,
    curve,
    key,
    ops,
    positions,
    select,
    shot_of,
    stored,
)
from tests.addon.models.fishes import linked
from tests.addon.pipeline.test_export import matrices, read_back
from tests.addon.playback.schools import places, shown

RING = [(2, 0, 0), (0, 2, 0), (-2, 0, 0), (0, -2, 0)]


def text(body):
    obj = linked("Text", bpy.data.curves.new("Text", "FONT"))
    obj.data.body, obj.data.size = body, 3
    return obj


def test_fish_fill_a_text_that_is_hidden_and_parented(school, own):
    own.count, own.form, own.shape = 200, "SHAPE", text("HI")
    own.shape.parent = linked("Holder", None)
    own.shape.parent.location, own.shape.hide_viewport = (5, 0, 1), True
    ops.bake()
    letters = shot_of(school).schools[0].shapes[0].at(0, np.zeros(3), 1.0)
    assert letters.min(axis=0)[[0, 2]] == pytest.approx((5, 1), abs=0.3)
    assert positions(school)[-1].min(axis=0) == pytest.approx(letters.min(axis=0), abs=0.5)
    assert positions(school)[-1].max(axis=0) == pytest.approx(letters.max(axis=0), abs=0.5)


def test_further_shapes_follow_the_first_in_order_of_name(school, own):
    own.form, own.shape, own.more_shapes = "SHAPE", box("Z"), bpy.data.collections.new("More")
    for name, x in (("B", 2), ("A", 1)):
        own.more_shapes.objects.link(box(name, (x, 0, 0)))
    assert [mesh.matrix[0, 0, 3] for mesh in shot_of(school).schools[0].shapes] == [0, 1, 2]


def test_a_shape_or_a_loop_that_cannot_be_says_why_and_keeps_the_old_bake(school, own, scene):
    scene.frame_end = 80
    key(own.goal, "location", {1: (0, 0, 0), 80: (1, 0, 0)})
    ops.bake()
    before = stored(school)
    for settings, message in (
        ({"form": "SHAPE"}, "Pick an object in Form > Shape"),
        ({"shape": own.goal}, '"Goal" has no faces'),
        ({"form": "CLOUD", "loop": True}, "goal is not back on frame 80"),
    ):
        for name, value in settings.items():
            setattr(own, name, value)
        with pytest.raises(RuntimeError, match=message):
            ops.bake()
    assert stored(school) == before


def test_a_shape_that_cannot_be_read_suggests_a_count_and_an_unused_one_is_ignored(school, own):
    ops.bake()
    own.shape = box(scale=(5, 1, 5))
    ops.check()
    assert not own.out_of_date and not own.warnings
    own.form = "SHAPE"
    ops.check()
    assert own.out_of_date and "Try a count of" in own.warnings


@pytest.mark.parametrize("kind", ["POLY", "BEZIER", "NURBS"])
def test_a_stream_takes_its_curves_radius_and_tilt(school, own, kind):
    own.form, own.goal = "STREAM", curve(kind, [(0, 0, 0), (1, 0, 0), (2, 0, 0)])
    spline, own.goal.location.z = own.goal.data.splines[0], 3
    last = (spline.bezier_points or spline.points)[-1]
    last.radius, last.tilt = 2, np.pi / 2
    found = shot_of(school).schools[0].curve
    ends = np.array([(0, 0, 3, 1, 0), (2, 0, 3, 2, 90)])
    assert not found.cyclic and found.points[[0, -1]] == pytest.approx(ends, abs=1e-3)


@pytest.mark.parametrize(("cyclic", "keyed"), [(False, False), (False, True), (True, False)])
def test_a_shot_file_keeps_the_curve_and_the_shapes(school, own, tmp_path, cyclic, keyed):
    own.goal, own.shape = curve("POLY", RING, cyclic), box(location=(1, 2, 3))
    own.goal.data.splines[0].points[1].radius = 2
    key(own, "form", {1: "STREAM", 11: "SHAPE"})
    if keyed:
        key(own, "goal_progress", {1: 0.5, 21: 0.2})
    ops.save_shot(filepath=str(tmp_path / "shot.toml"))
    expected = simcore.load_shot(tmp_path / "shot.toml")
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.load_shot(filepath=str(tmp_path / "shot.toml"))
    found = shot_of(bpy.context.object)
    assert_same_shot(found, expected)
    ours, theirs = found.schools[0], expected.schools[0]
    assert ours.curve.points == pytest.approx(theirs.curve.points) and ours.curve.cyclic == cyclic
    assert ours.shapes[0].matrix == pytest.approx(theirs.shapes[0].matrix)


def test_a_looped_bake_flows_through_its_seam_in_playback_and_in_an_export(
    school, own, scene, tmp_path
):
    scene.frame_end, own.count, own.loop, own.wander = 96, 60, True, 0.5
    shark = add_predator(curve("BEZIER", RING, cyclic=True))
    ops.bake()
    assert playback.loops(school) and playback.loops(shark.body)
    frames = np.arange(93, 100.1, 0.5)
    fish = [shown(school, frame) for frame in frames]
    path = np.array([[each[n][:3, 3] for n in range(60)] for each in fish])
    assert np.abs(np.diff(path[::2], 2, axis=0)).max() < 0.1 * own.body_length
    assert path[7] == pytest.approx((path[6] + path[8]) / 2, abs=1e-5)
    strides = np.linalg.norm(np.diff([places(shark.body, f)[0] for f in frames], axis=0), axis=1)
    assert strides.min() > 0.9 * strides.max()
    select(school)
    ops.export(filepath=str(tmp_path / "loop.glb"))
    assert matrices(read_back(tmp_path / "loop.glb"), 97)[:, :3, 3] == pytest.approx(
        path[8], abs=1e-4
    )
