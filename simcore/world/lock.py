"""Fish and hunters that follow a stored bake, and swim on from it. `keeping.py` says until when.

The simulation takes up a little before the first frame that it has to make. In that run-in it
decides as ever, and after each frame its fish are put where the stored ones are. So it comes to
know their neighbours, their form and their foes from the stored frames alone.
"""

import math

import numpy as np

from simcore.bakes import packing
from simcore.bakes.kept import KeptFish, KeptPredator
from simcore.fish.state import NEVER, aimed, column, fish_at, rows, velocity
from simcore.fish.swimming import LAG
from simcore.forms.site import Site
from simcore.forms.situation import Moment
from simcore.maneuvers import MANEUVERS
from simcore.numerics.blocks import BLOCK
from simcore.numerics.jit import helper, kernel
from simcore.numerics.vec import (
    PI,
    ZERO,
    Vec,
    angle,
    length,
    level,
    mix,
    noses,
    unit,
    vec,
    wrapped,
)
from simcore.params import AUTO
from simcore.predators.feeding import Taken
from simcore.predators.predator import Predator
from simcore.predators.settings import PredatorSettings
from simcore.school.choosing import order_all, take_form
from simcore.school.perceiving import perceive
from simcore.school.state import School
from simcore.world.following import Following, Step
from simcore.world.state import World

_LONG_AGO = 1000.0  # s
_HANDING_OVER = 0.3  # s in which a fish that is set free comes to its own aim
_SLOWEST = 0.02  # BL/s
# The fields of a stored fish, as a kernel can take them.
_X, _Y, _Z, _SPEED, _PHASE, _ALARM, _MANEUVER = (
    (bits.shift, bits.width, float(bits.steps), bits.zero)
    for bits in (*packing.TURN, packing.SPEED, packing.PHASE, packing.ALARM, packing.MANEUVER)
)


class Lock(Following):
    def begin(self, world: World, sites: list[Site], step: Step) -> None:
        kept = sites[0].kept
        assert kept
        world.steps, world.index = kept.first_row * sites[0].steps, kept.first_row
        for school, site, stored in zip(world.schools, sites, kept.schools, strict=True):
            if stored:
                ids = school.fish["id"]
                sizes = stored.lengths[np.minimum(ids, len(stored.lengths) - 1)]
                school.fish["size"] = sizes / site.body_length
        self._follow(world, sites, 0.0)
        for number, (school, site) in enumerate(zip(world.schools, sites, strict=True)):
            if kept.first_row:
                now = Moment(
                    site, site.settings(kept.first_row), kept.first_row / site.fps, 0.0, []
                )
                now.bodies = [body.seen_from(site) for body in world.pack.bodies]
                _take_up(school, now)
                for influence in world.influences[number]:
                    influence.take_up(school, now)
        while world.steps < (kept.first_free - 1) * sites[0].steps:
            self.advance(world, sites, step)
        world.index = kept.first_free
        for school in world.schools:
            school.remarks = [each for each in school.remarks if not each.maneuver]

    def advance(self, world: World, sites: list[Site], step: Step) -> list[Taken]:
        taken = super().advance(world, sites, step)
        if world.steps % sites[0].steps == 0:
            self._follow(world, sites, sites[0].fps)
        return taken

    def swim(self, world: World, number: int, now: Moment) -> None:
        assert now.site.kept
        stored, rows = now.site.kept.schools[number], _HANDING_OVER * now.site.fps
        if stored and now.index < stored.first_row + len(stored.samples["position"]) + rows:
            world.schools[number].run([lambda f: _hand_over(f, stored.free_from, now.index, rows)])
        super().swim(world, number, now)

    def move_hunter(
        self, number: int, body: Predator, settings: PredatorSettings, now: Moment
    ) -> bool:
        assert now.site.kept
        stored = now.site.kept.predators[number]
        if stored is None or now.index > now.site.kept.hunters_free[number] - 1:
            return False
        _put_predator(body, stored, now.index, now.site.fps)
        return True

    def _follow(self, world: World, sites: list[Site], rate: float) -> None:
        """`rate` is the frames a second, or 0 if the last frame was not followed."""
        kept, row = sites[0].kept, world.steps // sites[0].steps
        assert kept
        for school, site, fish in zip(world.schools, sites, kept.schools, strict=True):
            if fish and row - fish.first_row < len(fish.samples["position"]):
                _put_fish(school, fish, row, site, rate)
        for number, (body, stored) in enumerate(
            zip(world.pack.bodies, kept.predators, strict=True)
        ):
            if stored and row < kept.hunters_free[number]:
                _put_predator(body, stored, row, sites[0].fps)
                if hunter := world.pack.hunters.get(number):
                    hunter.led = True


def _put_predator(body: Predator, stored: KeptPredator, index: float, fps: float) -> None:
    motion, row = stored.motion, math.ceil(index)
    after = min(max(row, 1), len(stored.gape) - 1)
    body.velocity = Vec(*((motion.position[after] - motion.position[after - 1]) * fps).tolist())
    body.place = Vec(*motion.position[row].tolist()) - body.velocity * ((row - index) / fps)
    body.heading = unit(Vec(*noses(motion.rotation[row]).tolist()), body.heading)
    body.yaw += float(wrapped(math.atan2(body.heading.y, body.heading.x) - body.yaw, math.tau))
    w, x, y, z = motion.rotation[row].tolist()
    body.bank = math.atan2(2 * (w * y - x * z), 1 - 2 * (x * x + y * y))
    body.state, body.phase = int(motion.maneuver[row]), float(motion.phase[row])
    body.gape, body.usual_pace = float(stored.gape[row]), length(body.velocity)


def _put_fish(school: School, stored: KeptFish, row: int, site: Site, rate: float) -> None:
    at = row - stored.first_row
    now, before = (
        tuple(stored.samples[name][k] for name in ("position", *packing.WORDS))
        for k in (at, max(at - 1, 0))
    )
    absent = np.empty(school.fish["id"].size, np.int8)
    where = (site.origin, site.body_length, rate)
    school.batch.run(
        lambda fish, part: _follow_row(
            fish, stored.free_from, row, now, before, where, absent[part.start * BLOCK :]
        )
    )
    school.batch.read()
    for change, apply in ((1, school.withdraw), (-1, school.admit)):
        if len(who := np.flatnonzero(absent == change)):
            apply(who)


def _take_up(school: School, now: Moment) -> None:
    """Have a school that was formed on the first frame be as its fish now show."""
    school.goal = school.reachable_goal(now)
    school.looked, school.form, school.in_form = now.time, None, False
    if not school.groups:
        return
    perceive(school, now)
    state = rows(school.fish, ("x", "y", "z", "vx", "vy", "vz"), school.living).mean(axis=0)
    center, pace = Vec(*state[:3].tolist()), Vec(*state[3:].tolist())
    for group in school.groups:
        group.cloud.shift(center - group.center)
        group.course, group.forward = pace, unit(level(pace), group.forward)
        group.mills = length(pace) < 0.5 * now.settings.speed
    school.goal_velocity, hand = pace, _hand(school, center)
    take_form(school, now)
    school.keyed = name = now.settings.values["maneuver"]
    if name == AUTO:
        numbers = np.bincount(column(school.fish, "maneuver", school.living))
        lasting = {k.number: n for n, k in MANEUVERS.items() if not k.plays_once}
        name = lasting.get(int(numbers.argmax()), "compact")
    for group in school.groups:
        group.hand, group.milling = hand, hand * group.mills
    order_all(school, MANEUVERS[name], now)
    school.fish["ordered"] = -NEVER
    for group in school.groups:
        assert group.maneuver
        group.maneuver.take_up(now.time - _LONG_AGO * (school.keyed != AUTO))
        formation = group.maneuver.plan(situation := school.situation(group, now))
        group.cloud.spacing, group.ordering, situation.dt = formation.spacing, False, _LONG_AGO
        group.cloud.reshape(formation, situation, group.forward)
    if school.form and school.parts == 1 and formation.calm:
        school.form.update(situation, school.fish, formation.spacing)
        school.form.take_up(situation, school.fish)
        school.in_form = True
    school.carried, school.bitten = ZERO, True


def _hand(school: School, center: Vec) -> float:
    """The way round that its fish go, if they do."""
    x, y, vx, vy = rows(school.fish, ("x", "y", "vx", "vy"), school.living).T
    turning = (x - center.x) * vy - (y - center.y) * vx
    plain = abs(turning.mean()) > 0.4 * np.abs(turning).mean()
    return math.copysign(1.0, turning.mean()) if plain else school.groups[0].hand


@kernel
def _hand_over(fish: np.ndarray, free_from: np.ndarray, index: float, rows: float) -> None:
    for i in range(len(fish) * BLOCK):
        me = fish_at(fish, i)
        share = (index + 1 - free_from[min(me.id, len(free_from) - 1)]) / rows
        if 0 < share < 1 and free_from[min(me.id, len(free_from) - 1)]:
            way = velocity(me)
            onward = way + Vec(-way.y, way.x, 0.0) * (me.turn * LAG / 2)
            me.aim_x, me.aim_y, me.aim_z = mix(onward, aimed(me), share)
            me.haste, me.snap = me.haste * share, 0.0


@helper
def _value(word: int, bits: tuple[int, int, float, int]) -> float:
    shift, width, steps, zero = bits
    return (((word >> shift) & ((1 << width) - 1)) - zero) / steps


@helper
def _stance(a: int, b: int) -> tuple[Vec, float]:
    """The way that a stored fish faces, and its bank."""
    x, y, z = _value(a, _X), _value(a, _Y), _value(b, _Z)
    scale = 2 / (1 + x * x + y * y + z * z)
    w, x, y, z = scale - 1, x * scale, y * scale, z * scale
    nose = Vec(2 * (w * z - x * y), 2 * (x * x + z * z) - 1, -2 * (y * z + w * x))
    return nose, angle(2 * (w * y - x * z), 1 - 2 * (x * x + y * y))


@kernel
def _follow_row(
    fish: np.ndarray,
    free_from: np.ndarray,
    row: int,
    now: tuple[np.ndarray, ...],
    before: tuple[np.ndarray, ...],
    where: tuple[Vec, float, float],
    absent: np.ndarray,
) -> None:
    """Put the fish that are not yet free as they are stored. `absent` gets 1 for each that should
    have gone, and -1 for each that should have come.
    """
    (origin, body_length, rate), (position, first, second) = where, now
    for i in range(len(fish) * BLOCK):
        me, absent[i] = fish_at(fish, i), 0
        k = me.id
        if k >= len(free_from) or free_from[k] <= row:
            continue
        at = vec(position[k, 0], position[k, 1], position[k, 2])
        me.x, me.y, me.z = (at - origin) * (1 / body_length)
        (nose, me.bank), was = _stance(first[k], second[k]), _stance(before[1][k], before[2][k])[0]
        yaw = angle(nose.y, nose.x)
        me.yaw += wrapped(yaw - me.yaw, 2 * PI)
        me.pitch = angle(nose.z, length(level(nose)))
        me.turn = min(max(wrapped(yaw - angle(was.y, was.x), 2 * PI) * rate, -4.0), 4.0)
        me.speed = max(_value(first[k], _SPEED) * me.size, _SLOWEST)
        me.vx, me.vy, me.vz = nose * (1.0 * me.speed)
        me.phase, me.alarm = _value(second[k], _PHASE), _value(second[k], _ALARM)
        me.beat = (me.phase - _value(before[2][k], _PHASE)) % 1.0 * rate
        me.maneuver = me.maneuver if rate else np.int32(_value(second[k], _MANEUVER))
        absent[i] = np.int8(second[k] < 0) - np.int8(me.alive == 0)
