"""Performing a school's cues, each at its time."""

import math
from typing import Self

import numpy as np

from simcore.bakes.bake import Remark
from simcore.fish.settings import Settings
from simcore.fish.state import column, rows
from simcore.forms.site import Site
from simcore.forms.situation import Moment
from simcore.influences import parts
from simcore.influences.base import Influence, Setup
from simcore.influences.cue import Cue, spare_speed
from simcore.influences.performance import Performance, Schedule
from simcore.school.state import School
from simcore.shot import values_at


class Performing(Influence):
    def __init__(self) -> None:
        self.waiting: list[Schedule] | None = None  # the soonest last
        self.running: list[Performance] = []
        # By id: how many cues each fish is in, and its ghost.
        self.cues, self.ghosts = np.zeros(0, np.int32), np.zeros((0, 5, 3), np.float32)

    @classmethod
    def of(cls, setup: Setup) -> list[Self]:
        given = setup.shot.schools[setup.school].influences
        return [cls()] if any(each.kind == Cue.name for each in given) else []

    def underway_since(self, site: Site, time: float) -> float:
        return min([time, *(each.start for each in _schedules(site) if each.back > time)])

    def prepare(self, school: School, now: Moment) -> None:
        if self.running:
            cues, ghosts, carried, dt = self.cues, self.ghosts, school.carried, now.time
            dt -= school.looked
            school.run([lambda fish: parts.show_ghosts(fish, cues, ghosts, carried, dt)])

    def act(self, school: School, now: Moment) -> None:
        if self.waiting is None:
            ahead = (each for each in _schedules(now.site) if each.peak > max(now.time, 0))
            self.waiting = sorted(ahead, key=lambda each: -each.start)
        if self.running:
            cues, ghosts = self.cues, self.ghosts
            school.run([lambda fish: parts.hide_ghosts(fish, cues, ghosts, now.time)])
        for over in [each for each in self.running if now.time > each.schedule.back]:
            self._finish(over, school)
        while self.waiting and now.time > max(self.waiting[-1].start - now.site.step / 2, 0):
            self._begin(self.waiting.pop(), school, now)
        if self.running:
            self._play(school, now)
        times = [each.appointment for each in self.running] + [w.start for w in self.waiting[-1:]]
        school.appointment = min([school.appointment, *times])

    def _begin(self, schedule: Schedule, school: School, now: Moment) -> None:
        play, fish = Performance(schedule, school, now), school.fish
        name = now.site.given.influences[schedule.number].title
        if not play.shares.max() > 0:
            frame = schedule.cue(now.site, 0).peak
            text = f"has no fish near it on frame {frame}. Move it onto the school, or scale it up."
            school.remarks.append(Remark(f"{name} {text}"))
            return
        school.remarks.append(Remark(f"{name} says so.", play.name, local=not play.whole))
        if not self.running:
            self.cues = np.zeros(len(play.shares), np.int32)
            self.ghosts = np.zeros((len(play.shares), 5, 3), np.float32)
        ids = column(fish, "id", school.living)
        new = np.flatnonzero((play.shares[ids] >= 0) & (self.cues[ids] == 0))
        names = [prefix + axis for prefix in ("", "aside_", "want_") for axis in "xyz"]
        place, aside, want = np.split(rows(fish, names, school.living)[new], 3, axis=1)
        self.ghosts[ids[new]] = 0
        self.ghosts[ids[new], parts.PLACE], self.ghosts[ids[new], parts.WANT] = place - aside, want
        self.cues[play.members] += 1
        self.running.append(play)

    def _finish(self, play: Performance, school: School) -> None:
        school.batch.read()
        self.running.remove(play)
        self.cues[play.members] -= 1
        if not self.running:
            self.cues, self.ghosts = self.cues[:0].copy(), self.ghosts[:0].copy()

    def _play(self, school: School, now: Moment) -> None:
        cues, ghosts = self.cues, self.ghosts
        just_freed = now.time - now.dt <= now.site.locked < now.time
        if just_freed or any(each.manner.spins and not each.turned for each in self.running):
            school.batch.read()  # the ghosts are about to be read
        for play in self.running if just_freed else ():
            self._check_time(play, school, now)
        stages = [play.adding(ghosts, now) for play in self.running]
        stages.append(lambda fish: parts.play_parts(fish, cues, ghosts))
        school.run(stages + [s for p in self.running for s in p.overriding(ghosts, school, now)])

    def _check_time(self, play: Performance, school: School, now: Moment) -> None:
        """A lock may have kept the fish from the start of their run-up."""
        schedule, site = play.schedule, now.site
        late = now.time + play.lag(self.ghosts) / spare_speed(now.settings) - schedule.peak
        if now.time < schedule.peak and late > 2 * site.step:
            frame = schedule.cue(site, 0).peak + math.ceil(late * site.fps)
            text = (
                f"{site.given.influences[schedule.number].title} is too soon after the lock: the "
                f"earliest that the fish can is frame {frame}. Move its peak there, or lock less."
            )
            school.remarks.append(Remark(text))


def _schedules(site: Site) -> list[Schedule]:
    """In a loop, a cue comes round in the lead too, and its run-up may be in the lap before."""
    found = []
    for number, own in enumerate(site.given.influences):
        for index in site.indices_of(own.tracks["peak"]) if own.kind == Cue.name else ():
            cue, peak = Cue.read(values_at(own.tracks, index)), index / site.fps
            timing = cue.timing(Settings(values_at(site.given.tracks, index)))
            leave, back = cue.way_back(timing, site.fps)
            if peak > 0:
                start = max(peak - timing.run_up, 0.0)
                found.append(Schedule(number, start, peak, peak + leave, peak + back))
    return found
