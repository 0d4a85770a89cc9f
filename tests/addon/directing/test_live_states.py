"""No order of events leaves Live Update waiting for good."""

import time

import bpy
import pytest

from fish_school_modifier import playback
from fish_school_modifier.baking import job, live
from fish_school_modifier.baking.live import updater
from fish_school_modifier.baking.states import TABLE, Event, State
from tests.addon.directing.scenes import (
    ops,
    run_script,
    settle,
    start_a_long_bake,
    stored,
    tick_until,
)

SHUFFLE = "from tests.addon.directing.live_shuffle import main; main()"
OUTSIDE = {Event.EDIT, Event.PRESS, Event.STOP, Event.INTERRUPT}


@pytest.mark.parametrize("state", State)
def test_every_state_takes_what_the_user_may_do_and_comes_to_rest_by_itself(state):
    assert set(TABLE[state]) >= OUTSIDE
    for _ in State:
        state = TABLE[state].get(Event.DUE) or TABLE[state].get(Event.DONE) or state
    assert state is State.IDLE


@pytest.mark.parametrize("state", State)
def test_after_an_edit_the_scene_is_always_read_again(state):
    state, passed = TABLE[state][Event.EDIT], []
    while state is not State.IDLE:
        passed.append(state := TABLE[state].get(Event.DONE) or TABLE[state][Event.DUE])
    assert State.READING in passed


@pytest.mark.parametrize(
    "seeds",
    [
        pytest.param([1, 2], marks=pytest.mark.windows),
        pytest.param(range(3, 9), marks=pytest.mark.slow),
    ],
)
def test_a_shuffle_of_edits_stops_renders_undos_and_loads_ends_in_a_current_bake(seeds):
    met = run_script(SHUFFLE, *seeds).rpartition("met ")[2].split()
    assert {"READING", "BAKING", "WAITING"} <= set(met)


@pytest.mark.windows
def test_an_edit_in_mid_bake_of_a_scene_that_is_slow_to_read_is_baked(school, own):
    start_a_long_bake(own)
    bpy.app.handlers.frame_change_post.append(lambda *_: time.sleep(0.002))  # until the next file
    own.count, own.frame_end = 12, 200
    tick_until(lambda: updater.state is State.READING)
    assert updater.running and updater.running.size > 12 * 200
    settle()
    assert playback.info(school).count == 12 and not own.out_of_date


@pytest.mark.windows
def test_the_worker_runs_on_while_the_window_is_busy(school, own):
    own.live_update = own.use_range = True
    own.frame_end = 600
    ops.bake()
    settle()
    own.seed += 1
    tick_until(lambda: updater.running)
    running, looks = updater.running, 0
    while not running.buffer.is_full:
        time.sleep(1)
        live.tick()
        looks += 1
    assert looks <= 6  # a pipe of 4 KB lets 60 frames through at each


def test_a_render_that_cannot_start_holds_nothing_up(scene, school, own):
    for handler in bpy.app.handlers.render_init:
        handler(scene)
    with pytest.raises(RuntimeError, match="camera"):
        bpy.ops.render.render(animation=True)
    own.live_update = True
    settle()
    assert playback.is_baked(school)


def test_a_fault_of_ours_is_reported_and_the_next_edit_is_baked(school, own, monkeypatch):
    ops.bake()
    before, own.live_update, own.speed = stored(school), True, 3
    with monkeypatch.context() as patch:
        patch.setattr(job, "digests", lambda shot: 1 / 0)
        settle()
    assert "ZeroDivisionError" in own.warnings and own.out_of_date and stored(school) == before
    own.speed = 4
    settle()
    assert not own.warnings and stored(school) != before
