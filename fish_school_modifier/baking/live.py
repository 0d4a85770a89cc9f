"""Watching for edits: to say when a bake is out of date, and to bake again under Live Update.

An edit only starts a check. What decides is the sampled shot's digest, so storing a bake, which
Blender reports as one more edit, cannot start another.
"""

import contextlib
import math
import time
from collections.abc import Iterator
from typing import Any

import bpy
from bpy.app.handlers import persistent

from simcore.errors import InputError

from .. import playback
from ..blender import undo
from ..blender.evaluation import setting_of
from ..blender.library import is_local
from ..playback import storage
from ..sampling import first_release, intrudes
from ..scene import cast, display
from . import notices, preview, reels, staleness
from .job import Job

_SETTLE = {True: 0.04, False: 0.4}  # s of quiet before a check, with and without Live Update
_DRAG = 0.25  # s after which Live Update follows edits that keep coming
_TICK, _SITTING, _REDRAW = 0.01, 0.06, 0.15  # s
_SMALL, _LONGEST_WAIT = 1_000_000, 0.6  # fish-frames, and about the seconds that they take
_SLOW = 0.15  # s for one drawing of the window
_PLAYBLAST = "RENDER_OT_opengl"


class _Watch:
    due: float | None = None  # when to look at the scene again
    dragged: float = math.inf  # when to do so even though the edits have not paused
    queue: list[bpy.types.Object] = []  # a school of each company that is still to be looked at
    job: Job | None = None
    outline: Any = None  # the scene's own settings, and the names of what directs its schools
    rendering = False
    drawn = 0.0  # when the progress last was
    ended: float | None = None  # when a bake did, until the window has drawn it
    lag = 0.0  # s that the window took to draw the last one


def notice_edit(scene: bpy.types.Scene) -> None:
    live, now = any(s.fish_school.live_update for s in cast.schools_in(scene)), time.monotonic()
    if _Watch.due is None:
        _Watch.dragged = now + _DRAG if live else math.inf
    _Watch.due = now + _SETTLE[live]
    if _Watch.job:
        _Watch.job.stale = True
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=_SETTLE[True], persistent=True)


def notice_setting() -> None:
    """Where drawing is slow, a small bake comes first, so that the old fish are not drawn again."""
    ours = Job.acting or bpy.app.timers.is_registered(_tick_before_drawing)
    if _Watch.lag > _SLOW and not (ours or bpy.app.background):
        bpy.app.timers.register(_tick_before_drawing, first_interval=-1)  # even from another timer


def _tick_before_drawing() -> None:
    bpy.context.view_layer.update()
    if _Watch.due is not None and any(
        school.fish_school.live_update for school in cast.schools_in(bpy.context.scene)
    ):
        _Watch.due = time.monotonic() - _Watch.lag
        tick()


def tick() -> float | None:
    """One sitting of work. Returns when to come again, as a timer does."""
    scene = bpy.context.scene
    if _Watch.ended is not None:
        _Watch.lag, _Watch.ended = time.monotonic() - _Watch.ended, None
    if _is_held(scene):
        return 0.25
    bpy.context.view_layer.update()  # or an edit made just now would pass for this sitting's work
    restarts, late = _is_due(scene), 0.0
    if restarts:
        late = max(time.monotonic() - (_Watch.due or math.inf), 0)
        _Watch.due, _Watch.queue = None, _companies(scene)
    with _as_our_own():
        if _Watch.queue and (restarts or _Watch.job is None):
            _begin(_Watch.queue.pop(), scene)
        elif restarts:
            _drop()
        if job := _Watch.job:
            _work(job, scene, late)
        baked = job is not None and job.simulating
        idle = _Watch.due is None and _Watch.job is None and not _Watch.queue
        if idle:
            _rest(scene)
    if _Watch.job is None or time.monotonic() > _Watch.drawn + _REDRAW:
        _Watch.drawn = time.monotonic()
        notices.redraw()
    if idle and baked:
        _Watch.ended = time.monotonic()
    return None if idle and not baked else _TICK


def _is_due(scene: bpy.types.Scene) -> bool:
    """In a drag, each bake is given time to show its fish before the next one starts."""
    job, now = _Watch.job, time.monotonic()
    if _Watch.due is None or now >= _Watch.due:
        return _Watch.due is not None
    shown = job is None or (job.reel is not None and preview.is_showing(job.reel))
    return now >= _Watch.dragged and shown


def _rest(scene: bpy.types.Scene) -> None:
    preview.end()
    if not any(school.fish_school.live_update for school in cast.schools_in(scene)):
        reels.forget_if_large()


@contextlib.contextmanager
def _as_our_own() -> Iterator[None]:
    """Take the updates that the block causes at its end, and not as an edit."""
    with Job.at_work():
        try:
            yield
        finally:
            bpy.context.view_layer.update()


def is_rendering() -> bool:
    return _Watch.rendering or bpy.app.is_job_running("RENDER")


def _is_held(scene: bpy.types.Scene) -> bool:
    if is_rendering() or (Job.running and Job.running is not _Watch.job):
        return True
    playing = any(w.screen.is_animation_playing for w in bpy.context.window_manager.windows)
    return playing and intrudes(cast.schools_in(scene), scene)


def _companies(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    schools = [
        school
        for school in cast.schools_in(scene)
        if is_local(school)
        and (school.fish_school.live_update or not (_is_loaded(school) or _intrudes(school, scene)))
    ]
    together = [school for school in schools if school.fish_school.together]
    return together[:1] + [school for school in schools if school not in together]


def _intrudes(school: bpy.types.Object, scene: bpy.types.Scene) -> bool:
    together = [obj for obj in cast.schools_in(scene) if obj.fish_school.together]
    return intrudes(together if school in together else [school], scene)


def _is_loaded(school: bpy.types.Object) -> bool:
    """Whether its bake came from a file, and so has no shot to fall behind."""
    return playback.is_baked(school) and not school.fish_school.baked_digest


def _begin(school: bpy.types.Object, scene: bpy.types.Scene) -> None:
    with _reporting(school, scene):
        live = any(obj.fish_school.live_update for obj in cast.company_of(school, scene))
        job = Job(school, scene, "if changed" if live else "never")
        old = _Watch.job
        job.replaces, _Watch.job = old and (old.replaces or old), job


def _work(job: Job, scene: bpy.types.Scene, late: float) -> None:
    """A sitting is `late` by the time that the window took to draw the edit.

    Where drawing is slow, waiting for a small bake spares drawing the old fish once more.
    """
    with _reporting(job.schools[0], scene):
        wait = min(2 * late, _LONGEST_WAIT) if late > _SITTING and job.size <= _SMALL else 0.0
        if job.cancelled or job.advance(_SITTING, wait):
            _drop()
        elif job.simulating:
            Job.running = job
            job.show()


@contextlib.contextmanager
def _reporting(school: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[None]:
    """Bad input ends the job, and becomes the school's warning."""
    try:
        yield
    except (InputError, ReferenceError) as error:
        _drop()
        if school in cast.schools_in(scene):
            found = notices.of(school)
            found.shot, found.out_of_date = [str(error)], bool(school.fish_school.baked_digest)


def _drop() -> None:
    if _Watch.job:
        _Watch.job.cancel()
    _Watch.job = None


def _matters(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> bool:
    schools, render = cast.schools_in(scene), scene.render
    before = _Watch.outline
    watched = [obj for school in schools for obj in cast.directors_of(school)]
    timing = (scene.frame_start, scene.frame_end, render.fps, render.fps_base, render.frame_map_new)
    _Watch.outline = (timing, setting_of(scene), [obj.name for obj in watched])
    changed = [update.id.original for update in depsgraph.updates]
    kinds = (bpy.types.Action, bpy.types.Collection)
    edited = any(isinstance(item, kinds) for item in changed) or not set(changed).isdisjoint(
        watched
    )
    return bool(schools or _Watch.job) and (edited or before != _Watch.outline)


@persistent
def _on_update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    ours = (
        Job.acting or _Watch.rendering or depsgraph.mode == "RENDER" or scene != bpy.context.scene
    )
    if not ours and _matters(scene, depsgraph):
        notice_edit(scene)


@persistent
def stop(*_: Any) -> None:
    """Let go of all of Blender's data, which is about to be replaced."""
    _drop()
    _Watch.queue, _Watch.due = [], None
    if Job.running:
        Job.running.cancel()
    preview.end()


def halt() -> None:
    """Stop, and start nothing more until the next edit."""
    with _as_our_own():
        stop()
    notices.redraw()


@persistent
def _on_frame(scene: bpy.types.Scene, *_: Any) -> None:
    """Keep the preview with the playhead. Renders call this too, and from another thread."""
    if Job.acting or not preview.is_showing() or _Watch.rendering or scene != bpy.context.scene:
        return
    windows = bpy.context.window_manager.windows
    with Job.at_work():
        if any(op.bl_idname == _PLAYBLAST for window in windows for op in window.modal_operators):
            preview.end()
        elif _Watch.job:
            with _reporting(_Watch.job.schools[0], scene):
                (_Watch.job.replaces or _Watch.job).show()


@persistent
def _before_save(*_: Any) -> None:
    """The bake goes on, and shows itself again."""
    with _as_our_own():
        preview.end()


@persistent
def _after_undo(*_: Any) -> None:
    preview.end()
    storage.remove_blank_meshes()
    if cast.schools_in(bpy.context.scene):
        notice_edit(bpy.context.scene)


@persistent
def _after_load(*_: Any) -> None:
    notices.forget_all()
    reels.forget()
    _Watch.rendering = False
    for body in filter(cast.is_body, bpy.data.objects):
        playback.note_bounds(body)
    for school in filter(cast.is_school, bpy.data.objects):
        playback.note_bounds(school)
        display.apply(school)
    _take_bearings(bpy.context.scene)
    _after_undo()


def _take_bearings(scene: bpy.types.Scene) -> None:
    """Bring older digests up to date now, before there can have been any edit."""
    foreign, seen = staleness.is_from_another_blender(), set[bpy.types.Object]()
    for school in filter(is_local, cast.schools_in(scene)):
        # Under Live Update the bake was current when saved, whatever this Blender makes of it.
        own = school.fish_school
        trusted = foreign and own.live_update and own.baked_digest
        misread = staleness.is_of_first_release(school) and first_release.may_differ(school)
        if (trusted and school not in seen) or misread:
            with contextlib.suppress(InputError):  # the next check reports it
                job = Job(school, scene, "trusted" if trusted else "never")
                job.advance()
                seen.update(job.schools if trusted else ())


@persistent
def _before_render(*_: Any) -> None:
    _Watch.rendering = True


@persistent
def _after_render(*_: Any) -> None:
    _Watch.rendering = False


_HANDLERS = [
    ("depsgraph_update_post", _on_update),
    ("frame_change_pre", _on_frame),
    ("save_pre", _before_save),
    ("undo_pre", stop),
    ("redo_pre", stop),
    ("load_pre", stop),
    *undo.HANDLERS,  # within ours, which change data before and after the step is read
    ("undo_post", _after_undo),
    ("redo_post", _after_undo),
    ("load_post", _after_load),
    ("render_init", _before_render),
    ("render_complete", _after_render),
    ("render_cancel", _after_render),
]


def register() -> None:
    for name, handler in _HANDLERS:
        getattr(bpy.app.handlers, name).append(handler)


def unregister() -> None:
    stop()
    for timer in filter(bpy.app.timers.is_registered, (tick, _tick_before_drawing)):
        bpy.app.timers.unregister(timer)
    for name, handler in _HANDLERS:
        if handler in (handlers := getattr(bpy.app.handlers, name)):
            handlers.remove(handler)
