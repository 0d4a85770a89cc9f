import time

import bpy
import pytest

from fish_school_modifier import playback
from fish_school_modifier.baking import live, worker
from fish_school_modifier.baking.live import updater
from fish_school_modifier.baking.states import Event
from tests.addon.directing.scenes import (
    add_predator,
    box,
    curve,
    key,
    obstruct,
    ops,
    orders,
    settle,
    start_a_long_bake,
    stored,
)
from tests.addon.models.fishes import linked


@pytest.fixture
def baked(school):
    ops.bake()
    settle()
    return school


def move_the_goals_parent(own):
    own.goal.parent.location.x = 1


def move_a_key(own):
    key(own, "speed", {21: 4})


def drag_a_slider(own):
    own.fountain.force = 1.7


def reshape_an_obstacle(own):
    own.obstacles.objects[0].data.vertices[0].co.x = -2


def reshape_a_path(own):
    own.predators[0].object.data.splines[0].points[0].co.x = -4


def lengthen_the_scene(own):
    bpy.context.scene.frame_end = 30


def move_the_hidden_goal(own):
    own.goal.hide_viewport = True
    settle()
    own.goal.location.x = 1


EDITS = [move_the_goals_parent, move_a_key, drag_a_slider, reshape_an_obstacle, reshape_a_path]


@pytest.mark.parametrize("edit", [*EDITS, lengthen_the_scene, move_the_hidden_goal])
def test_each_edit_bakes_once(school, own, edit):
    own.goal.parent = linked("Parent")
    key(own, "speed", {1: 2, 21: 3})
    obstruct(school, box(location=(0, 5, 0)))
    add_predator(curve("POLY", [(-3, 0, 0), (-2, 0, 0)]))
    add_predator().drive = box("Shark")
    own.live_update = True
    settle()
    before = orders()
    edit(own)
    settle()
    settle()
    assert orders() == before + 1 and playback.is_baked(school) and not own.out_of_date


def test_without_live_update_an_edit_only_marks_the_bake(baked, own):
    before, own.speed = stored(baked), 3
    settle()
    assert own.out_of_date and stored(baked) == before


def test_the_playhead_and_unrelated_edits_start_no_bake(scene, baked, own):
    own.live_update, before = True, orders()
    scene.frame_set(9)
    box().location.x, own.stand_in = 3, True
    settle()
    assert orders() == before and scene.frame_current == 9


def test_a_resumed_bake_has_the_bytes_of_a_full_one(scene, school, own):
    scene.frame_end, own.live_update = 80, True
    add_predator()
    key(own.goal, "location", {1: (0, 0, 0), 50: (1, 0, 0), 80: (2, 0, 0)})
    settle()
    first = stored(school)
    key(own.goal, "location", {80: (2, 1, 0)})
    settle()
    resumed = stored(school)
    worker.stop()
    ops.bake()
    assert first != resumed == stored(school)


@pytest.mark.parametrize("updated", [True, False])
def test_a_newer_edit_replaces_a_running_bake(baked, own, updated):
    running = start_a_long_bake(own)
    own.count, own.use_range = 12, False
    if not updated:  # in the window, the timer can run before Blender has evaluated an edit
        live.tick()
    settle()
    assert running.cancelled and playback.info(baked).count == 12


def test_nothing_bakes_during_a_render(scene, baked, own):
    def edit(*_):
        own.speed = 3
        updater.handle(Event.EDIT)
        for _ in range(10):
            time.sleep(live.tick() / 10)
        during.append(orders())

    own.live_update, before, during = True, orders(), []
    scene.camera = linked("Camera", bpy.data.cameras.new("Camera"))
    scene.render.engine, scene.render.resolution_percentage, scene.cycles.samples = "CYCLES", 1, 1
    scene.cycles.use_denoising = False
    bpy.app.handlers.render_pre.append(edit)
    try:
        bpy.ops.render.render()
    finally:
        bpy.app.handlers.render_pre.remove(edit)
    settle()
    assert (during, orders()) == ([before], before + 1)


def test_a_shot_that_cannot_bake_says_why_and_keeps_the_old_bake(baked, own):
    before, own.live_update, own.container = stored(baked), True, linked("Tank")
    settle()
    assert "has no faces" in own.warnings and own.out_of_date and stored(baked) == before
