"""Shot -> Bake."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcore.bakes.bake import Bake, Capture, Swimmers
from simcore.bakes.npz import MOST_LOADED
from simcore.errors import InputError
from simcore.maneuvers import MANEUVERS
from simcore.model.formation import Outline
from simcore.model.group import calm_radius
from simcore.model.hunter import Hunter, Prey
from simcore.model.predator import Predator
from simcore.model.shoal import Shoal
from simcore.model.stepper import Rival, Stepper, Surroundings
from simcore.numerics.threads import default_threads
from simcore.numerics.vec import ZERO, Vec, length
from simcore.shot import Shot, values_at

_LONGEST_STEP = 1 / 23.9  # s; a slower frame rate takes several steps a frame
_SETTLING, _SETTLING_STEP = 15, 1 / 24  # steps swum before the first frame, and s in each
_PIECE = 120_000  # fish-frames: small enough to pack while still in the processor's cache

Values = dict[str, Any]


def simulate(
    shot: Shot, *, threads: int | None = None, progress: Callable[[int, int], object] | None = None
) -> Bake:
    """Run a shot. `progress(done, total)` is called after each frame."""
    frames = len(shot.frames)
    if frames * shot.count > MOST_LOADED:
        raise InputError(
            f"{shot.count:,} fish on {frames:,} frames is over the {MOST_LOADED:,} fish-frames "
            "that simulate() holds in memory. Lower either, or run `fish-school simulate`."
        )
    return Simulation(shot, threads).advance(frames, progress)


@dataclass
class World:
    """Everything that passes from one frame to the next. A copy is a checkpoint."""

    shoals: list[Shoal]
    predators: list[Predator]
    hunters: dict[int, Hunter]
    index: int = 0  # the next frame to make

    def copy(self) -> "World":
        # numpy copies records field by field, which is many times slower than copying bytes.
        arrays = [array for shoal in self.shoals for array in (shoal.fish, shoal.intents)]
        return copy.deepcopy(self, {id(a): a.view(np.uint8).copy().view(a.dtype) for a in arrays})


class Simulation:
    """A shot in progress, from its start or from the checkpoint of one that began alike."""

    def __init__(
        self, shot: Shot, threads: int | None = None, checkpoint: World | None = None
    ) -> None:
        self.shot = shot
        threads = max(1, threads or default_threads())
        self._steppers = [Stepper(school, shot.fps, threads) for school in shot.schools]
        self._moving = any(mesh.moves for school in shot.schools for mesh in school.meshes)
        self._steps = math.ceil(1 / (shot.fps * _LONGEST_STEP))
        self._dt = 1 / (shot.fps * self._steps)
        self.world = checkpoint.copy() if checkpoint else self._begin()
        ends = np.cumsum([school.tracks["count"] for school in shot.schools]).tolist()
        self._spans = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self._lengths = np.empty(shot.count, np.float32)
        self._school = np.empty(shot.count, np.int32)
        for number, (shoal, span) in enumerate(zip(self.world.shoals, self._spans, strict=True)):
            self._lengths[span][shoal.fish["id"]] = shoal.fish["size"] * shoal.body_length
            self._school[span] = number

    def checkpoint(self) -> World:
        return self.world.copy()

    def pieces(
        self, progress: Callable[[int, int], object] | None = None, longest: int = _PIECE
    ) -> Iterator[Bake]:
        """The rest of the bake, a few frames at a time, and never more than `longest`."""
        while left := len(self.shot.frames) - self.world.index:
            yield self.advance(min(left, longest, max(1, _PIECE // self.shot.count)), progress)

    def advance(self, frames: int, progress: Callable[[int, int], object] | None = None) -> Bake:
        """The next `frames` frames."""
        shot, world = self.shot, self.world
        bake = Bake(
            shot.fps,
            shot.frame_start + world.index,
            Swimmers(
                *(
                    np.empty((frames, shot.count, *a.shape[1:]), a.dtype)
                    for a in Swimmers.at_rest(0)
                )
            ),
            self._lengths,
            self._school,
            Swimmers.at_rest(frames, len(shot.predators)),
            np.array([predator.length for predator in world.predators], np.float32),
            tuple(MANEUVERS),
        )
        for row in range(frames):
            outs = [bake.fish.pick((row, span)) for span in self._spans]
            if world.index == 0:
                self._settle(outs)
            else:
                first = (world.index - 1) * self._steps
                for step in range(first + 1, first + self._steps + 1):
                    bake.captures += self._step(step, outs if step % self._steps == 0 else None)
            for number, predator in enumerate(world.predators):
                predator.snapshot(bake.predators.pick(row), number)
            world.index += 1
            if progress:
                progress(world.index, len(shot.frames))
        self._catch_up()
        return bake

    def _catch_up(self) -> None:
        for stepper, shoal in zip(self._steppers, self.world.shoals, strict=True):
            stepper.catch_up(shoal)

    def _step(self, step: int, outs: list[Swimmers] | None) -> list[Capture]:
        world, dt, index = self.world, self._dt, step / self._steps
        schools = [values_at(stepper.tracks, index) for stepper in self._steppers]
        predators = [values_at(tracks, index) for tracks in self.shot.predators]
        # Fish keep times as float32, so the clock must tick on values that they can hold.
        time = float(np.float32(step * dt))
        if self._moving or world.hunters or any(predator.lunging for predator in world.predators):
            self._catch_up()  # these read the fish, or move what waiting steps would read
        for stepper, shoal, values in zip(self._steppers, world.shoals, schools, strict=True):
            if stepper.scenery:
                stepper.scenery.pose((step - 1) / self._steps, index)
            shoal.track_goal(stepper.goal_of(shoal, values), values["burst_speed"], dt)
        captures = self._feed(predators, time)
        self._move_predators(predators, schools, time)
        self._move_fish(schools, time, outs)
        return captures

    def _feed(self, predators: list[Values], time: float) -> list[Capture]:
        captures = []
        for number, (predator, values) in enumerate(
            zip(self.world.predators, predators, strict=True)
        ):
            for shoal, span in zip(self.world.shoals, self._spans, strict=True):
                if predator.lunging and (index := predator.in_mouth(shoal)) is not None:
                    fish = shoal.fish[index]
                    place = shoal.to_scene(Vec(*(float(fish[axis]) for axis in "xyz")))
                    frame = self.shot.frame_start + self.world.index
                    captures.append(Capture(frame, span.start + int(fish["id"]), number, (*place,)))
                    shoal.remove(index)
                    predator.lunging, predator.hungry = False, time + values["handling_time"]
        return captures

    def _move_predators(self, predators: list[Values], schools: list[Values], time: float) -> None:
        world = self.world
        prey = [
            Prey(shoal, values, stepper.water(values), stepper.walls)
            for shoal, values, stepper in zip(world.shoals, schools, self._steppers, strict=True)
        ]
        for number, (predator, values) in enumerate(zip(world.predators, predators, strict=True)):
            if number in world.hunters:
                world.hunters[number].hunt(values, prey, world.predators, time, self._dt)
            else:
                predator.follow_path(values, [(p.shoal, p.values["speed"]) for p in prey], self._dt)
            predator.stroke(values, time, self._dt)

    def _move_fish(self, schools: list[Values], time: float, outs: list[Swimmers] | None) -> None:
        shoals = self.world.shoals
        for number, (shoal, values) in enumerate(zip(shoals, schools, strict=True)):
            bodies = [predator.seen_by(shoal) for predator in self.world.predators]
            current, dt = Vec(*values["current"]) * (1 / shoal.body_length), self._dt
            if time <= 0:  # settling, against a current that holds it in place
                bodies = [body._replace(velocity=shoal.goal_velocity) for body in bodies]
                current, dt = ZERO - shoal.goal_velocity, _SETTLING_STEP
            now = Surroundings(values, time, dt, bodies, _rivals(shoal, shoals[:number]), current)
            self._steppers[number].step(shoal, now, outs[number] if outs else None)

    def _begin(self) -> World:
        shot, shoals = self.shot, []
        taken: list[tuple[Vec, float]] = []  # each earlier school's centre and reach, in the scene
        for stepper in self._steppers:
            values = values_at(stepper.tracks, 0)
            reach = 1.2 * calm_radius(values["count"], values) * values["body_length"]
            center = stepper.origin
            while any(length(center - other) < reach + theirs for other, theirs in taken):
                center = center + Vec(0.0, 0.25 * reach, 0.0)
            taken.append((center, reach))
            offset = (center - stepper.origin) * (1 / values["body_length"])
            shoals.append(stepper.hatch(offset))
        world = World(shoals, [], {})
        for number, tracks in enumerate(shot.predators):
            values = values_at(tracks, 0)
            if values["hunts"]:
                world.hunters[number] = Hunter.at_start(
                    values,
                    shoals[0].origin,
                    [shot.schools[0].tracks["seed"], values["seed"], number, 1],
                )
                world.predators.append(world.hunters[number].body)
            else:
                world.predators.append(Predator.on_path(values, values_at(tracks, 1), shot.fps))
        return world

    def _settle(self, outs: list[Swimmers]) -> None:
        """Swim on the spot until the first frame. A maneuver keyed there begins on it."""
        schools = [values_at(stepper.tracks, 0) for stepper in self._steppers]
        calm = [values | {"maneuver": "school"} for values in schools]
        for stepper, shoal, values in zip(self._steppers, self.world.shoals, calm, strict=True):
            shoal.goal = stepper.goal_of(shoal, values)
            shoal.looked = -(_SETTLING + 1) * _SETTLING_STEP
        for step in range(1 - _SETTLING, 0):
            self._move_fish(calm, step * _SETTLING_STEP, None)
        self._move_fish(schools, 0.0, outs)


def _rivals(shoal: Shoal, shoals: list[Shoal]) -> list[Rival]:
    """The groups of these schools that are near enough to steer round.

    Earlier schools have right of way, so adding a school leaves the others' motion alone.
    """
    rivals = []
    for other in shoals:
        scale = other.body_length / shoal.body_length
        for group in other.groups:
            center, axes = (
                shoal.from_scene(other.to_scene(group.center)),
                group.outline.axes * scale,
            )
            if any(_within_reach(own.outline, center, axes) for own in shoal.groups):
                rivals.append(
                    (group.outline._replace(center=center, axes=axes), group.velocity * scale)
                )
    return rivals


def _within_reach(outline: Outline, center: Vec, axes: Vec) -> bool:
    return length(outline.center - center) < 2.5 * (max(outline.axes) + max(axes)) + 12
