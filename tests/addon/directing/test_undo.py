"""No order of edits, bakes, undo and redo crashes Blender, and each leaves a whole bake."""

import bpy
import pytest

from fish_school_modifier.scene import choices
from tests.addon.directing.scenes import key, ops, run_script

SHUFFLE = "from tests.addon.directing.shuffle import main; main()"


def test_a_shuffle_of_edits_bakes_and_undos_leaves_whole_bakes():
    assert "shuffled" in run_script(SHUFFLE, 1, 2, 3)


@pytest.mark.parametrize("pushed", [True, False])
def test_undo_leaves_the_preferences_alone(school, own, pushed):
    for own.speed in (2, 3):
        bpy.ops.ed.undo_push(message="Speed")
    ops.bake()
    if pushed:
        bpy.ops.ed.undo_push(message="Bake")
    preferences, goal = bpy.context.preferences, own.goal
    preferences.is_dirty = False
    bpy.ops.ed.undo()
    assert preferences.edit.use_global_undo and not preferences.is_dirty
    if pushed:  # Blender's quick undo was used, which keeps what has not changed
        assert goal.name == "Goal"


def test_what_the_panel_shows_reads_no_samples(school, own):
    key(own, "maneuver", {1: "SCHOOL", 5: "BALL"})
    ops.bake()
    words = school.data.attributes["word_b"].data
    words.foreach_set("value", [0] * len(words))
    assert [choices.maneuvers_at(school, frame)[0][0] for frame in (1, 21)] == ["school", "ball"]
