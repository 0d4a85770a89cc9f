"""Shot -> Bake. `_step` is the model: perceive, choose, steer, swim."""

import copy
import functools
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from simcore.bakes.bake import Bake, Capture, Swimmers
from simcore.bakes.npz import MOST_LOADED
from simcore.bakes.packing import Packed
from simcore.errors import InputError
from simcore.fish import recording
from simcore.fish.state import column
from simcore.forms.site import Site
from simcore.forms.situation import Moment
from simcore.maneuvers import MANEUVERS
from simcore.numerics.threads import default_threads
from simcore.numerics.vec import Vec
from simcore.predators.pack import Pack
from simcore.predators.predator import Prey
from simcore.school import start
from simcore.school.choosing import choose
from simcore.school.looping import Seam
from simcore.school.perceiving import perceive, survey_groups
from simcore.school.rivals import rivals
from simcore.school.state import School
from simcore.school.steering import steer, swim
from simcore.shot import Shot
from simcore.shots.advice import form_advice
from simcore.shots.loops import unrolled

_SETTLING, _SETTLING_STEP = 15, 1 / 24  # steps swum before the first frame, and s in each
_PIECE = 120_000  # fish-frames: small enough to pack while still in the processor's cache

Progress = Callable[[int, int], object]
Writer = Callable[[np.ndarray, Site, int, int], None]  # some fish, their site, school and row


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


@dataclass
class World:
    """Everything that passes from one frame to the next. A copy is a checkpoint."""

    schools: list[School]
    pack: Pack
    steps: int = 0  # taken so far
    index: int = 0  # the next frame to make
    early: "World | None" = None  # in a loop: itself as it was, some seconds before frame 1
    seams: dict[int, Seam] = field(default_factory=dict)  # by school

    def copy(self) -> "World":
        return copy.deepcopy(self)


class Simulation:
    """A shot in progress, from its start or from the checkpoint of one that began alike."""

    def __init__(
        self, shot: Shot, threads: int | None = None, checkpoint: World | None = None
    ) -> None:
        self.shot, threads = shot, max(1, threads or default_threads())
        self._input, self._lap = unrolled(shot)
        frames = len(self._input.frames)
        self._sites = [Site(given, shot.fps, frames, self._lap) for given in self._input.schools]
        self._steps, self._dt = self._sites[0].steps, self._sites[0].step
        ends = np.cumsum([school.tracks["count"] for school in shot.schools]).tolist()
        self._spans = [slice(first, end) for first, end in zip([0, *ends], ends, strict=False)]
        self.world = checkpoint.copy() if checkpoint else self._begin(threads)
        self._lengths, self._school = (
            np.empty(shot.count, np.float32),
            np.empty(shot.count, np.int32),
        )
        for number, (school, span) in enumerate(zip(self.world.schools, self._spans, strict=True)):
            school.batch.threads, count = threads, span.stop - span.start
            ids, sizes = (
                column(school.fish, name, school.fish["id"].size) for name in ("id", "size")
            )
            self._lengths[span][ids[ids < count]] = (
                sizes[ids < count] * self._sites[number].body_length
            )
            self._school[span] = number

    def checkpoint(self) -> World:
        return self.world.copy()

    def pieces(self, progress: Progress | None = None, longest: int = _PIECE) -> Iterator[Bake]:
        """The rest of the bake, a few frames at a time, and never more than `longest`."""
        while left := len(self.shot.frames) - self.world.index:
            yield self.advance(min(left, longest, max(1, _PIECE // self.shot.count)), progress)

    def advance(self, frames: int, progress: Progress | None = None) -> Bake:
        """The next `frames` frames."""
        shapes = ((frames, self.shot.count, *a.shape[1:]) for a in Swimmers.at_rest(0))
        out = Swimmers(*map(np.empty, shapes, (a.dtype for a in Swimmers.at_rest(0))))

        def write(fish: np.ndarray, site: Site, number: int, row: int) -> None:
            recording.write(
                fish, site.origin, site.body_length, out.pick((row, self._spans[number]))
            )

        return self._run(frames, out, write, progress)

    def advance_packed(self, frames: int, into: list[Packed]) -> Bake:
        """The same, but each school goes `into` (frames, count) arrays, as a .blend has them."""

        def write(fish: np.ndarray, site: Site, number: int, row: int) -> None:
            arrays = (into[number][name][row] for name in ("position", "word_a", "word_b"))
            recording.write_packed(fish, site.origin, site.body_length, *arrays)

        return self._run(frames, Swimmers.at_rest(0, 0), write, None)

    def _run(self, frames: int, fish: Swimmers, write: Writer, progress: Progress | None) -> Bake:
        shot, world = self.shot, self.world
        lengths = np.array([body.length for body in world.pack.bodies], np.float32)
        predators = Swimmers.at_rest(frames, len(lengths))
        first, names = shot.frame_start + world.index, tuple(MANEUVERS)
        bake = Bake(shot.fps, first, fish, self._lengths, self._school, predators, lengths, names)
        for row in range(frames):
            while world.steps < (world.index + (self._lap.lead if self._lap else 0)) * self._steps:
                bake.captures += self._step(world)
            self._record(row, write, predators)
            world.index += 1
            if progress:
                progress(world.index, len(shot.frames))
        for school in world.schools:
            school.batch.read()
        if world.seams and world.index == len(shot.frames):
            bake.successor = np.arange(shot.count, dtype=np.int32)
            for number, seam in world.seams.items():
                bake.successor[self._spans[number]] = seam.successor + self._spans[number].start
        return bake

    def _step(self, world: World) -> list[Capture]:
        lap = self._lap if world is self.world else None
        if lap and world.steps == (lap.lead - lap.closing) * self._steps:
            world.early = world.copy()
        world.steps += 1
        # Fish keep times as float32, so the clock must tick on values that they can hold.
        time, index = float(np.float32(world.steps * self._dt)), world.steps / self._steps
        moments = [Moment(site, site.settings(index), time, self._dt, []) for site in self._sites]
        if world is self.world:
            self._move_scenery(index)
        left = self._run_early(world, time)
        for school, now in zip(world.schools, moments, strict=True):
            school.follow_goal(now)
        prey = list(map(Prey, world.schools, moments))
        captures = world.pack.feed(prey, self._input.predators, index)
        early = world.early.pack if world.early else None
        world.pack.move(prey, self._input.predators, index, early, left)
        self._move_fish(world, moments, left)
        frame = self.shot.frame_start + world.index
        return [Capture(frame, self._spans[k].start + fish, by, at) for k, fish, by, at in captures]

    def _move_fish(self, world: World, moments: list[Moment], left: float = math.inf) -> None:
        for number, (school, now) in enumerate(zip(world.schools, moments, strict=True)):
            now.bodies = [body.seen_from(now.site) for body in world.pack.bodies]
            if school.due_to_look(now):
                look, surveys = perceive(school, now)
                if choose(school, look):
                    surveys = survey_groups(school)
                earlier = list(zip(world.schools[:number], self._sites, strict=False))
                steer(school, look, surveys, rivals(school, look, earlier))
                if school.looks == 1:
                    start.set_off(school, look)
            if world.early and number in world.seams:
                world.seams[number].swim(school, world.early.schools[number], now, left)
            else:
                swim(school, now)

    def _record(self, row: int, write: Writer, predators: Swimmers) -> None:
        def record(number: int, fish: np.ndarray, _: slice) -> None:
            recording.pose(fish)
            write(fish, self._sites[number], number, row)

        for number, school in enumerate(self.world.schools):
            school.batch.run(functools.partial(record, number))
        for number, body in enumerate(self.world.pack.bodies):
            body.snapshot(predators.pick(row), number)

    def _move_scenery(self, index: float) -> None:
        for number, site in enumerate(self._sites):
            if site.scenery and site.scenery.moves:
                self.world.schools[number].batch.read()  # waiting steps are of the old pose
                site.scenery.pose(index - 1 / self._steps, index)

    def _run_early(self, world: World, time: float) -> float:
        """In a loop's last seconds, step the world that it must end as. Returns those left."""
        if not (lap := self._lap) or world is not self.world or not world.early:
            return math.inf
        if world.steps > (lap.lead + lap.frames - lap.closing) * self._steps:
            for number, (school, site) in enumerate(zip(world.schools, self._sites, strict=True)):
                if site.given.tracks["loop"] and number not in world.seams:
                    world.seams[number] = Seam.between(school, world.early.schools[number], time)
                school.batch.read()  # waiting steps read the early world
            self._step(world.early)
        return ((lap.lead + lap.frames - 1) * self._steps - world.steps) * self._dt

    def _begin(self, threads: int) -> World:
        """Swim on the spot until the first frame. A maneuver that plays once begins on it."""
        seed, taken = self.shot.schools[0].tracks["seed"], list[tuple[Vec, float]]()
        world = World([], Pack.at_start(self._input, self._sites[0].origin, seed))
        for site in self._sites:
            bodies = [body.seen_from(site) for body in world.pack.bodies]
            now = Moment(
                site, site.settings(0), -_SETTLING * _SETTLING_STEP, _SETTLING_STEP, bodies
            )
            world.schools.append(start.hatch(now, start.free_center(site, taken), threads))
            world.schools[-1].looked = now.time - 0.2
        for step in range(1 - _SETTLING, 1):
            settings = [start.settling(site) if step else site.settings(0) for site in self._sites]
            moments = [
                Moment(site, own, step * _SETTLING_STEP, _SETTLING_STEP, [])
                for site, own in zip(self._sites, settings, strict=True)
            ]
            self._move_fish(world, moments)
        return world
