"""One school's step: the order of its stages, and the room that they work in.

Fish swim in every step. Six to twelve times a second they also look, choose and take new aim.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simcore.bakes.bake import Swimmers
from simcore.maneuvers.base import Maneuver
from simcore.model import hazards, scenery, swimming
from simcore.model.fish import FISH, NEVER, ORDER
from simcore.model.formation import (
    Flow,
    Outline,
    Stock,
    empty_survey,
    hold_formation,
    survey_group,
)
from simcore.model.group import Group, calm_radius
from simcore.model.neighbors import (
    CELL,
    Manners,
    empty_crowd,
    find_cells,
    find_neighbors,
    line_up,
)
from simcore.model.pressure import empty_tally
from simcore.model.scenery import Walls
from simcore.model.senses import News, relay
from simcore.model.shoal import Moment, Shoal
from simcore.model.situation import Situation
from simcore.model.start import hatch
from simcore.numerics.grid import make_grid, sort_by_cell
from simcore.numerics.threads import in_parallel
from simcore.numerics.vec import ZERO, Vec, clamp, length
from simcore.shot import School, values_at
from simcore.shots.settings import AUTO

Rival = tuple[Outline, Vec]  # a group of another school, and its velocity

_OWN_KIND, _WARY = 0.5, 0.8  # BL of extra room for each BL of difference in size
_WARNED = 0.8  # the alarm of a fish that hears of an attack
_FAR_SIGHT, _FARTHEST_SIGHT = 7.0, 16.0  # s, and BL, of its way that a school checks for obstacles
# Looks a second, at any frame rate, from each number of fish. News crosses 2 to 4 BL between two:
# the longer step does not show in a large school, and spares half of the looking.
_LOOKS = {0: 12, 3000: 8, 8000: 6}

Job = Callable[[slice], None]


class Surroundings(NamedTuple):
    """What one step brings a school, in its own body lengths."""

    values: dict[str, Any]
    time: float  # at the step's end
    dt: float
    bodies: list[hazards.Body]
    rivals: list[Rival]
    current: Vec


class Plan(NamedTuple):
    maneuver: Maneuver
    now: Situation
    outline: Outline
    flow: Flow


class Stepper:
    """Once it has caught up it holds nothing: a Shoal is the whole state."""

    def __init__(self, school: School, fps: float, threads: int) -> None:
        self.tracks, self._fps, self._threads = school.tracks, fps, threads
        first = values_at(school.tracks, 0)
        self.origin, count = Vec(*first["goal"]), first["count"]
        self.scenery = scenery.Scenery(school, self.origin) if school.meshes else None
        wide = 3 + int(3.0 * calm_radius(count, first) / (CELL * first["spacing"]))
        self._grid = make_grid(wide, wide, max(3, wide // 2), 1.0)
        self._reaction = 1 / min(looks for least, looks in _LOOKS.items() if count >= least)
        self._waiting: list[Job] = []
        self._spare = np.empty(count, FISH)
        self._cells, self._order = np.empty((2, count), np.int32)
        self._flow, self._within = np.zeros((2, count, 3), np.float32)
        self._crowd = empty_crowd(count)

    @property
    def walls(self) -> Walls | None:
        return self.scenery.walls if self.scenery else None

    def water(self, values: dict[str, Any]) -> tuple[float, float]:
        """The heights of the floor and the surface, in BL."""
        scale, base = 1 / values["body_length"], self.origin.z
        return (
            (values["floor"] - base) * scale if values["use_floor"] else -NEVER,
            (values["surface"] - base) * scale if values["use_surface"] else NEVER,
        )

    def hatch(self, center: Vec) -> Shoal:
        """The school round `center`, at the pace that its goal sets off at."""
        values = values_at(self.tracks, 0)
        moved = Vec(*values_at(self.tracks, 1)["goal"]) - self.origin
        pace = moved * (self._fps / values["body_length"])
        return hatch(values, center, pace, self.scenery, self.water(values))

    def goal_of(self, shoal: Shoal, values: dict[str, Any]) -> Vec:
        """The goal, drawn back into the water if it has left, or the fish would crush."""
        goal, (floor, surface) = shoal.from_scene(Vec(*values["goal"])), self.water(values)
        inset = 0.8 * calm_radius(len(shoal.fish), values)
        depth = min(0.6 * inset, (surface - floor) / 2)
        if not floor <= goal.z <= surface:
            edge = floor if goal.z < floor else surface
            goal = goal._replace(z=edge + clamp(edge - goal.z, -depth, depth))
        if self.scenery and shoal.groups:
            return self.scenery.within_tank(goal, shoal.groups[0].center, inset)
        return goal

    def step(self, shoal: Shoal, now: Surroundings, out: Swimmers | None) -> None:
        """Advance a school by one step, and write it into `out` if that ends a frame.

        Between two looks no fish depends on another, so their steps wait for `catch_up`, and
        each thread then takes its fish through all of them at once.
        """
        stirred = shoal.bitten or now.values["maneuver"] != shoal.keyed
        stirred |= shoal.keyed == AUTO and any(group.mind.on_edge for group in shoal.groups)
        if stirred or now.time - shoal.looked > self._reaction - now.dt / 2 - 1e-3:
            self.catch_up(shoal)
            if shoal.groups:
                self._waiting.append(self._look(shoal, now))
        self._waiting.append(self._swimming(shoal, now, out))
        shoal.carried = shoal.carried + now.current * now.dt
        if out and shoal.living < len(shoal.fish):
            swimming.snapshot(shoal.fish[shoal.living :], shoal.origin, shoal.body_length, out)

    def catch_up(self, shoal: Shoal) -> None:
        """Finish the steps taken so far. Call it before reading any fish, or any frame."""
        waiting, self._waiting = self._waiting, []

        def job(part: slice) -> None:
            for stage in waiting:
                stage(part)

        if waiting:
            in_parallel(job, shoal.living, self._threads)

    def _look(self, shoal: Shoal, now: Surroundings) -> Job:
        """Perceive, choose and plan. Returns the job that sets each fish's aim."""
        since, dt = shoal.looked, now.time - shoal.looked
        moment = Moment(
            now.values, since, now.time, dt, shoal.goal, shoal.goal_velocity, now.bodies
        )
        for group in shoal.groups:
            group.shift(group.velocity * dt + shoal.carried)
        shoal.looked, shoal.looks = now.time, shoal.looks + 1
        shoal.carried, shoal.bitten = ZERO, False
        stock = self._sort(shoal, moment)
        if shoal.decide(moment):
            stock = self._survey(shoal, None)
        plans = [self._plan(shoal, *pair, moment) for pair in zip(shoal.groups, stock, strict=True)]
        return self._steering(shoal, now, plans)

    def _sort(self, shoal: Shoal, moment: Moment) -> list[Stock]:
        spacing = moment.values["spacing"] * max(group.spacing for group in shoal.groups)
        self._grid = grid = self._grid._replace(cell=CELL * spacing)
        source = shoal.fish
        in_parallel(
            lambda part: find_cells(source[part], grid, self._cells[part]),
            len(source),
            self._threads,
        )
        sort_by_cell(self._cells, grid.first, self._order)
        shoal.fish, self._spare = self._spare, source
        return self._survey(shoal, source)

    def _survey(self, shoal: Shoal, source: np.ndarray | None) -> list[Stock]:
        """Measure each group, after putting the fish of `source` in the grid's order."""
        surveys = [(g, empty_survey(len(shoal.fish)), list[np.ndarray]()) for g in shoal.groups]

        def job(part: slice) -> None:
            fish = shoal.fish[part]
            if source is not None:
                line_up(source, self._order, part.start, fish, self._crowd)
            for group, survey, tallies in surveys:
                tallies.append(tally := empty_tally())
                survey_group(fish, part.start, group.outline, survey, tally, self._within[part])

        in_parallel(job, len(shoal.fish), self._threads)
        return [group.take_stock(survey, tallies) for group, survey, tallies in surveys]

    def _plan(self, shoal: Shoal, group: Group, stock: Stock, moment: Moment) -> Plan:
        assert group.maneuver
        now = shoal.situation(group, moment)
        group.weigh_milling(now)
        for kind in sorted(group.waves):
            alarm = group.maneuver.alarm if kind == ORDER else _WARNED
            news = News(kind, *now.cue, now.values["wave_speed"], alarm)
            if not relay(shoal.fish, self._grid, self._cells, self._order, news):
                group.waves.discard(kind)
        formation = group.maneuver.plan(now)
        plan = Plan(group.maneuver, now, group.outline, group.follow(formation, now, stock))
        group.reshape(formation, now)
        return plan

    def _steering(self, shoal: Shoal, now: Surroundings, plans: list[Plan]) -> Job:
        manners, gait, water = (
            _manners(shoal, now.values),
            self._gait(shoal, now),
            self._bounds(now),
        )
        index = (self._crowd, self._grid, self._cells, self._order)
        walls = self.walls
        lead, goal = shoal.groups[0], shoal.goal
        sight = min(_FAR_SIGHT * length(lead.course), _FARTHEST_SIGHT)

        def steer(part: slice) -> None:
            fish, intents, flow = shoal.fish[part], shoal.intents[part], self._flow[part]
            find_neighbors(fish, part.start, *index, manners, flow, intents)
            for plan in plans:
                hold_formation(fish, plan.outline, plan.flow, self._within[part])
                plan.maneuver.steer(fish, plan.now)
            swimming.join_in(fish, flow, intents, gait)
            for rival in now.rivals:
                hazards.give_way(fish, intents, *rival)
            for body in now.bodies:
                hazards.dodge(fish, intents, body)
            if walls:
                scenery.find_way(fish, intents, walls, lead.center, sight, shoal.looks)
                scenery.look_ahead(fish, intents, walls, goal, shoal.looks, now.dt)
            if water:
                scenery.level_off(fish, intents, *water)

        return steer

    def _swimming(self, shoal: Shoal, now: Surroundings, out: Swimmers | None) -> Job:
        gait, water, dt = self._gait(shoal, now), self._bounds(now), now.dt
        bodies = [body._replace(place=body.place - now.current * dt) for body in now.bodies]
        walls = self.walls

        def swim(part: slice) -> None:
            fish, intents = shoal.fish[part], shoal.intents[part]
            swimming.swim(fish, intents, gait)
            for body in bodies:
                hazards.keep_out(fish, intents, body, dt)
            hazards.drift(intents, now.current)
            if water:
                scenery.keep_between(fish, intents, *water, dt)
            if walls:
                scenery.keep_off(fish, intents, walls, dt)
            swimming.move(fish, intents, dt)
            if out:
                swimming.snapshot(fish, shoal.origin, shoal.body_length, out)

        return swim

    def _bounds(self, now: Surroundings) -> tuple[float, float] | None:
        bounded = now.values["use_floor"] or now.values["use_surface"]
        return self.water(now.values) if bounded else None

    def _gait(self, shoal: Shoal, now: Surroundings) -> swimming.Gait:
        values = now.values
        return swimming.Gait(
            now.time,
            now.dt,
            values["speed"],
            max(values["burst_speed"], values["speed"]),
            math.radians(values["turn_rate"]),
            values["alignment"],
            values["restlessness"],
            1.3 * calm_radius(len(shoal.fish), values),
            0.36 * self._fps,
        )


def _manners(shoal: Shoal, values: dict[str, Any]) -> Manners:
    spacing = np.ones(shoal.parts)
    for group in shoal.groups:
        spacing[group.number] = values["spacing"] * group.spacing
    return Manners(
        spacing,
        math.cos(math.radians(values["field_of_view"] / 2)),
        _OWN_KIND * (values["sorting"] == "kind"),
        _WARY * (values["sorting"] == "risk"),
    )
