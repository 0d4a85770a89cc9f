"""Whatever happens in mid-bake, there is no crash, no stray process and no lost bake."""

import os
import select as waiting
import signal

import bpy
import pytest

import fish_school_modifier
from fish_school_modifier.baking import worker
from fish_school_modifier.baking.job import Job
from fish_school_modifier.baking.live import updater
from simcore.errors import InputError
from tests.addon.directing.scenes import (
    add_predator,
    delete,
    ops,
    run_script,
    settle,
    start_a_long_bake,
    stored,
)


@pytest.fixture
def before(school, own):
    """The old bake, while Live Update is making a long new one."""
    ops.bake()
    bpy.ops.ed.undo_push(message="Bake")
    found = stored(school)
    start_a_long_bake(own)
    bpy.ops.ed.undo_push(message="Count")
    return found


@pytest.mark.windows
def test_killing_the_worker_keeps_the_old_bake_and_the_next_one_works(school, own, before):
    os.kill(worker.process_id(), signal.SIGTERM)
    settle()
    assert "process ended" in own.warnings and stored(school) == before
    own.count, own.use_range = 30, False
    ops.bake()
    assert stored(school) == before and not own.warnings


@pytest.mark.parametrize("remove", [delete, lambda obj: bpy.data.objects.remove(obj)])
def test_deleting_the_school_ends_its_bake(school, before, remove):
    job = updater.running
    remove(school)
    settle()
    assert updater.running is None and job.cancelled


@pytest.mark.parametrize("doomed", ["school", "predator"])
def test_a_bake_whose_cast_is_deleted_says_so(scene, school, doomed):
    add_predator()
    job = Job(school, scene)
    job.advance(seconds=0)
    delete(school) if doomed == "school" else ops.remove_predator()
    with pytest.raises(InputError, match="deleted during the bake"):
        job.advance()


def test_undoing_stops_the_bake(before):
    job = updater.running
    bpy.ops.ed.undo()
    settle()
    assert job.cancelled and stored(bpy.data.objects["Fish School"]) == before


def test_opening_another_file_stops_the_bake_and_the_saved_one_is_whole(before, tmp_path):
    job = updater.running
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "mid.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "mid.blend"))
    assert job.cancelled and stored(bpy.data.objects["Fish School"]) == before
    assert len(bpy.data.scenes) == 1


def test_disabling_the_add_on_ends_the_worker(school, before):
    process = worker._State.process
    assert process.alive
    fish_school_modifier.unregister()
    fish_school_modifier.register()
    assert not process.alive
    assert updater.running is None and stored(school) == before


def ends(process):
    try:
        with open(os.pidfd_open(process), "rb") as handle:
            return bool(waiting.select([handle], [], [], 60)[0])
    except ProcessLookupError:
        return True


QUIT = """
import os, sys, bpy, fish_school_modifier
from fish_school_modifier.baking import job
from fish_school_modifier.baking import worker
fish_school_modifier.register()
bpy.ops.fish_school.add()
bpy.context.object.fish_school.count = 20_000
job.Job(bpy.context.object, bpy.context.scene).advance()
print("worker", worker.process_id(), flush=True)
"""


@pytest.mark.skipif(not hasattr(os, "pidfd_open"), reason="waits on another's child, as Linux can")
@pytest.mark.parametrize("ending", ["", "os._exit(0)"])
def test_quitting_or_dying_in_mid_bake_leaves_no_worker(ending):
    process = int(run_script(QUIT + ending).split("worker ")[1].split()[0])
    assert ends(process)
