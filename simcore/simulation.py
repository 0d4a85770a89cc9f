"""Shot -> Bake. `_step` and `_move_fish` are the model: perceive, choose, steer, swim, record."""

import warnings
from collections.abc import Callable, Iterator

from simcore.bakes.bake import Bake
from simcore.bakes.npz import MOST_LOADED
from simcore.bakes.packing import Packed
from simcore.errors import InputError
from simcore.forms.site import Site
from simcore.forms.situation import Moment
from simcore.numerics.threads import default_threads
from simcore.predators.pack import Taken
from simcore.predators.predator import Prey
from simcore.school.choosing import choose
from simcore.school.perceiving import perceive, survey_groups
from simcore.school.rivals import rivals
from simcore.school.start import set_off
from simcore.school.steering import steer, swim
from simcore.shot import Shot
from simcore.shots.advice import form_advice
from simcore.shots.loops import unrolled
from simcore.world.loops import lead_the_way
from simcore.world.recorder import Recorder
from simcore.world.state import World, settling

_PIECE = 120_000  # fish-frames: small enough to pack while still in the processor's cache

Progress = Callable[[int, int], object]


def simulate(shot: Shot, *, threads: int | None = None, progress: Progress | None = None) -> Bake:
    """Run a shot. `progress(done, total)` is called after each frame."""
    frames = len(shot.frames)
    if frames * shot.count > MOST_LOADED:
        raise InputError(
            f"{shot.count:,} fish on {frames:,} frames is over the {MOST_LOADED:,} fish-frames "
            "that simulate() holds in memory. Lower either, or run `fish-school simulate`."
        )
    for school in shot.schools:
        for line in form_advice(shot, school):
            warnings.warn(line, stacklevel=2)
    return Simulation(shot, threads).advance(frames, progress)


class Simulation:
    """A shot in progress, from its start or from the checkpoint of one that began alike."""

    def __init__(
        self, shot: Shot, threads: int | None = None, checkpoint: World | None = None
    ) -> None:
        self.shot, threads = shot, max(1, threads or default_threads())
        given, self._lap = unrolled(shot)
        self._sites = [Site(each, shot.fps, len(given.frames), self._lap) for each in given.schools]
        self._predators = given.predators
        self.world = checkpoint.copy() if checkpoint else World.hatch(given, self._sites, threads)
        for school in self.world.schools:
            school.batch.threads = threads
        for moments in [] if checkpoint else settling(self._sites):
            self._move_fish(self.world, moments)
        self._recorder = Recorder(shot, self._sites, self.world)

    def checkpoint(self) -> World:
        return self.world.copy()

    def pieces(self, progress: Progress | None = None, longest: int = _PIECE) -> Iterator[Bake]:
        """The rest of the bake, a few frames at a time, and never more than `longest`."""
        while left := len(self.shot.frames) - self.world.index:
            yield self.advance(min(left, longest, max(1, _PIECE // self.shot.count)), progress)

    def advance(
        self, frames: int, progress: Progress | None = None, into: list[Packed] | None = None
    ) -> Bake:
        """The next `frames` frames. With `into`, the fish go there, as a .blend has them."""
        world, recorder, lead = self.world, self._recorder, self._lap.lead if self._lap else 0
        recorder.begin(frames, into)
        for _ in range(frames):
            while world.steps < (world.index + lead) * self._sites[0].steps:
                if self._lap:
                    lead_the_way(world, self._sites, self._step)
                recorder.note(self._step(world))
            recorder.snapshot()
            if progress:
                progress(world.index, len(self.shot.frames))
        return recorder.finish()

    def _step(self, world: World) -> list[Taken]:
        moments = world.tick(self._sites)
        if world is self.world:
            world.move_scenery(self._sites)
        prey, index = list(map(Prey, world.schools, moments)), moments[0].index
        for school, now in prey:
            school.follow_goal(now)
        taken = world.pack.feed(prey, self._predators, index)
        early = world.early.pack if world.early else None
        world.pack.move(prey, self._predators, index, early, world.left)
        self._move_fish(world, moments)
        return taken

    def _move_fish(self, world: World, moments: list[Moment]) -> None:
        for number, (school, now) in enumerate(zip(world.schools, moments, strict=True)):
            now.bodies = [body.seen_from(now.site) for body in world.pack.bodies]
            if school.due_to_look(now):
                look, surveys = perceive(school, now)
                if choose(school, look):
                    surveys = survey_groups(school)
                earlier = list(zip(world.schools[:number], self._sites, strict=False))
                steer(school, look, surveys, rivals(school, look, earlier))
                if school.looks == 1:
                    set_off(school, look)
            if world.early and number in world.seams:
                world.seams[number].swim(school, world.early.schools[number], now, world.left)
            else:
                swim(school, now)
