"""One bake, from sampling the scene to storing the fish. Nothing is replaced until the end."""

import contextlib
import math
import time
from collections.abc import Iterable, Iterator

import bpy
import numpy as np

from simcore import limits
from simcore.bakes import packing
from simcore.bakes.bake import Bake, Capture
from simcore.errors import InputError
from simcore.shot import Shot, check_range
from simcore.shots.digests import digests

from .. import playback
from ..blender import undo
from ..notes import timing
from ..playback.look import player_of
from ..sampling import Sampler
from ..scene import bodies, cast, dressing, ready
from . import notices, preview, reels, staleness, worker

_SAMPLING_SHARE = 0.1  # of the progress bar
_NOT_WORTH_SHOWING = 0.3  # s: a bake with less to go would only be held up by a preview


def size_of(schools: list[bpy.types.Object], scene: bpy.types.Scene) -> int:
    """The bake's fish-frames."""
    start, end = cast.frames_of(schools, scene)
    return max(end - start + 1, 0) * sum(school.fish_school.count for school in schools)


def check_size(schools: list[bpy.types.Object], scene: bpy.types.Scene) -> None:
    check_range(*cast.frames_of(schools, scene))
    if (size := size_of(schools, scene)) > packing.MOST_SAMPLES:
        raise InputError(
            f"This bake would be {size:,} fish-frames, and a .blend takes "
            f"{packing.MOST_SAMPLES:,}. Lower the count, or shorten the frame range."
        )
    if sum(school.fish_school.count for school in schools) > limits.MOST_FISH:
        raise InputError(f"One bake takes {limits.MOST_FISH:,} fish. Lower the schools' counts.")


class Job:
    """It samples the scene and updates the notices; then, unless it is only a check, it bakes."""

    running: "Job | None" = None  # the bake that the window shows
    acting = False  # a job is changing Blender's data at this moment
    timings: dict[str, float] = {}  # s by stage, of the latest bake

    def __init__(
        self, school: bpy.types.Object, scene: bpy.types.Scene, bakes: str = "always"
    ) -> None:
        """`bakes` is "always", "never", "if changed", or "trusted" to take the bake as current."""
        self.schools, self._bakes = cast.company_of(school, scene), bakes
        check_size(self.schools, scene)
        self.size = size_of(self.schools, scene)
        self._sampler = Sampler(self.schools, scene)
        self._order: worker.Order | None = None
        self._digests: list[bytes] = []
        self._resumed = 0  # frames that it did not have to make
        self._times = [time.perf_counter()]
        self.cancelled = False
        self.stale = False  # the scene has been edited since it began, so it may show but not store
        self.replaces: Job | None = None  # whose bake goes on if its shot turns out to be the same

    @staticmethod
    @contextlib.contextmanager
    def at_work() -> Iterator[None]:
        before, Job.acting = Job.acting, True
        try:
            yield
        finally:
            Job.acting = before

    @property
    def reel(self) -> reels.Reel | None:
        return self._order.reel if self._order else None

    @property
    def progress(self) -> float:
        if self.reel is None:
            return _SAMPLING_SHARE * self._sampler.done / len(self._sampler.frames)
        return _SAMPLING_SHARE + (1 - _SAMPLING_SHARE) * self.reel.done / len(self.reel.frames)

    @property
    def simulating(self) -> bool:
        return self._order is not None

    @property
    def compiling(self) -> bool:
        return self._order is not None and self._order.compiling

    @property
    def status(self) -> str:
        if self.reel is None:
            return "Reading the scene"
        if self.compiling:
            return "Compiling (first time only)"
        return f"Frame {self.reel.done:,} of {len(self.reel.frames):,}"

    @property
    def warnings(self) -> list[str]:
        return [line for school in self.schools for line in notices.of(school).lines]

    def advance(self, seconds: float = math.inf, wait: float = 0.0) -> bool:
        """Work for about `seconds`, and wait for the worker for `wait`. True once it is over."""
        try:
            with Job.at_work():
                return self._advance(seconds, wait)
        except ReferenceError:
            self.cancel()
            raise InputError("An object was deleted during the bake. Bake again.") from None
        except MemoryError:
            self.cancel()
            raise InputError("There is not enough memory for this bake. Lower the count.") from None
        except BaseException:
            self.cancel()
            raise

    def cancel(self) -> None:
        self.cancelled = True
        if self._order:
            worker.release(self._order)
            self._order.reel.discard()
        if self.replaces:
            self.replaces.cancel()
        if Job.running is self:
            Job.running = None

    def show(self) -> None:
        """Put the frames that have come in the viewport, unless the rest are about to follow."""
        if (reel := self.reel) is None or not reel.is_kept or self.cancelled:
            return
        left, made = len(reel.frames) - reel.done, reel.done - self._resumed
        soon = left * (time.perf_counter() - self._times[1]) < made * _NOT_WORTH_SHOWING
        if soon and not (self.stale or preview.is_showing(reel)):
            return
        subjects = [preview.Subject(p.school, p.matrices, {}) for p in self._sampler.parts]
        for number, (role, *_) in enumerate(self._sampler.roles):
            if body := role.school.fish_school.predators[role.index].body:
                subjects[self.schools.index(role.school)].bodies[number] = body
        preview.show(reel, subjects, self._sampler.scene)

    def _advance(self, seconds: float, wait: float) -> bool:
        self._check_cast()
        if self._order is None:
            if not self._sampler.advance(seconds):
                return False
            shot = self._sampler.shot()
            changed = self._take_note(shot)
            if self._bakes in ("never", "trusted") or (self._bakes == "if changed" and not changed):
                return True
            self._times.append(time.perf_counter())
            self._order = self._start(shot)
            self._dress()
        if not self._order.gather(wait) or self.stale:
            return False
        self._times.append(time.perf_counter())
        self._store(self._order.reel)
        self._times.append(time.perf_counter())
        Job.timings = dict(
            zip(("sampling", "simulating", "storing"), np.diff(self._times).tolist(), strict=True)
        )
        worker.release(self._order)
        return True

    def _take_note(self, shot: Shot) -> bool:
        self._digests = digests(shot)
        digest = self._digests[-1].hex()
        changed = False
        if self._bakes == "trusted":
            for school in (s for s in self.schools if s.fish_school.baked_digest):
                staleness.record(school, digest)
        elif self._bakes != "always":
            staleness.excuse(self.schools, self._sampler.scene, digest)
        for part in self._sampler.parts:
            found, known = notices.of(part.school), part.school.fish_school.baked_digest
            found.shot, found.out_of_date = list(part.warnings), known not in ("", digest)
            found.damage = _damage_to(part.school)
            found.out_of_date |= bool(found.damage and known)
            changed |= found.out_of_date or not known
        return changed

    def _start(self, shot: Shot) -> worker.Order:
        old, self.replaces = self.replaces, None
        if old and old._order and not old.cancelled and old._digests == self._digests:
            order, old._order = old._order, None
        else:
            live = any(school.fish_school.live_update for school in self.schools)
            reel = reels.reel_for(shot, self._digests, live)
            order = worker.submit(shot, reel, in_window=not bpy.app.background)
        if old:
            old.cancel()
        self._resumed = order.reel.done
        return order

    def _dress(self) -> None:
        """Build a new school's player and model now, while the worker is busy."""
        for school in self.schools:
            if school.mode == "OBJECT" and not (playback.is_baked(school) or player_of(school)):
                dressing.refresh(school)

    def _store(self, reel: reels.Reel) -> None:
        rest, start = reel.rest, 0
        assert rest
        for school in self.schools:
            if school.mode != "OBJECT":
                raise InputError(f'"{school.name}" is being edited. Switch to Object Mode.')
        undo.note_change()
        preview.end()
        for number, part in enumerate(self._sampler.parts):
            school, end = part.school, start + reel.counts[number]
            lengths, placement = rest.body_length[start:end], np.array(part.matrices)
            playback.store(
                school,
                reel.school(number),
                frame_start=rest.frame_start,
                body_length=lengths,
                placement=placement,
                successor=successor_of(rest, range(start, end))
                if school.fish_school.loop
                else None,
                blank=reel.mesh(number),
            )
            store_captures(school, rest.captures, range(start, end))
            staleness.record(school, reel.digests[-1].hex())
            notices.of(school).renew()
            start = end
        for number, roles in enumerate(self._sampler.roles):
            entries = [role.school.fish_school.predators[role.index] for role in roles]
            for role, entry in zip(roles, entries, strict=True):
                if role.resized:
                    cast.take_length(entry, role.resized)
            motion, length = (
                rest.predators.pick(np.s_[:, number]),
                rest.predator_body_length[number],
            )
            loops = all(playback.loops(role.school) for role in roles)
            bodies.store(entries, motion, rest.frame_start, float(length), loops)
        for school in self.schools:
            for entry in filter(cast.is_lost, school.fish_school.predators):
                bodies.remove(entry)
            dressing.refresh(school)
            timing.after_bake(school)
        ready.after_bake(self._sampler.scene, self.schools)

    def _check_cast(self) -> None:
        for part in self._sampler.parts:
            name, predators = part.school.name, len(part.school.fish_school.predators)
            if not cast.present(part.school) or any(role.index >= predators for role in part.roles):
                raise InputError(f'"{name}" or a predator was deleted during the bake. Bake again.')


def _damage_to(school: bpy.types.Object) -> str:
    """What has spoilt the stored bake of the school or of one of its predators; or ""."""
    baked = [school, *(cast.present(entry.body) for entry in school.fish_school.predators)]
    return next(filter(None, (playback.damage(obj) for obj in baked if obj)), "")


def successor_of(bake: Bake, ids: range) -> np.ndarray | None:
    """How one school's fish, numbered `ids` through the whole bake, carry on if the bake loops."""
    return None if bake.successor is None else bake.successor[ids.start : ids.stop] - ids.start


def store_captures(school: bpy.types.Object, captures: Iterable[Capture], ids: range) -> None:
    """List those captures whose fish, numbered through the whole bake, is among `ids`."""
    school.fish_school.captures.clear()
    for capture in captures:
        if capture.fish in ids:
            item = school.fish_school.captures.add()
            item.frame, item.fish = capture.frame, capture.fish - ids.start
            item.predator, item.position = capture.predator, capture.position


def free(school: bpy.types.Object) -> None:
    """Remove a school's bake, and its predators'."""
    reels.forget()
    playback.free(school)
    settings = school.fish_school
    for entry in settings.predators:
        bodies.free(entry)
    settings.captures.clear()
    settings.baked_digest, settings.live_update = "", False
    notices.of(school).renew()
