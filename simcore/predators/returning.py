"""How a hunter closes a loop: by a smooth route back to where it was before the first frame."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simcore.forms.situation import Moment
from simcore.numerics.vec import Vec, length, unit
from simcore.predators.predator import Predator
from simcore.predators.settings import PredatorSettings

_IN_STEP = (2.0, 0.1)  # for so many s at the end, or this share of a short loop, it is its double
_ROUTES, _KEPT, _ROUNDS, _SAMPLES = 600, 40, 4, 48  # of the search
_SWING = (0.35, 0.35, 0.08)  # how far routes are tried along x, y and z, × what it could cruise
_TRESPASS = 100.0  # the cost of a stretch through a rock, or out of the water


class Route(NamedTuple):
    """A cubic between two places and velocities, plus swings that leave its ends alone."""

    terms: np.ndarray  # (7, 3): what `_basis` weighs, in scene units
    seconds: float

    def at(self, left: float) -> Vec:
        return Vec(*(_basis(np.array(1 - left / self.seconds)) @ self.terms).tolist())


@dataclass
class Return:
    meeting: Predator | None = None  # its double, as that is when the two meet
    route: Route | None = None

    def swim(
        self, body: Predator, double: Predator, settings: PredatorSettings, now: Moment, left: float
    ) -> bool:
        """Take a step on the way back, if it is time to. The loop ends in `left` seconds."""
        assert now.site.lap
        _, frames, closing = (count / now.site.fps for count in now.site.lap)
        left -= now.dt * max(round(min(_IN_STEP[0], _IN_STEP[1] * frames) / now.dt), 2)
        if now.index <= now.site.lap.lead:  # its double will swim these frames again, unbidden
            if left - frames > -1.5 * now.dt:  # the body is as the last step left it
                self.meeting = replace(body)
            return False
        assert self.meeting
        if self.route is None:
            fastest = max(0.8 * settings.attack_speed, settings.speed) * body.length
            if left > closing + length(self.meeting.place - body.place) / fastest:
                return False
            self.route = _plan(body, self.meeting, left + now.dt, settings, now)
        place = self.route.at(left) if left > now.dt / 2 else double.place
        body.velocity, body.place = (place - body.place) * (1 / now.dt), place
        body.heading = unit(body.velocity * (1 / body.length), body.heading)
        body.state, body.lurking, body.lunging = double.state, double.lurking, False
        return True


def _basis(share: np.ndarray) -> np.ndarray:
    """(..., 7): of the start and its velocity, the end and its velocity, and three swings."""
    rest, bump = 1 - share, np.sin(math.pi * share) ** 2
    ends = [
        rest**2 * (1 + 2 * share),
        share * rest**2,
        share**2 * (1 + 2 * rest),
        -(share**2) * rest,
    ]
    return np.stack([*ends, *(bump * np.cos(k * math.pi * share) for k in range(3))], axis=-1)


def _plan(
    body: Predator, meeting: Predator, seconds: float, settings: PredatorSettings, now: Moment
) -> Route:
    """The easiest of many routes, each round of which is drawn round the best of the last."""
    random, basis = np.random.default_rng(0), _basis(np.linspace(0, 1, _SAMPLES))
    ends = np.array(
        [body.place, body.velocity * seconds, meeting.place, meeting.velocity * seconds]
    )
    spread = np.multiply(
        _SWING, max(settings.speed, 0.5 * settings.attack_speed) * body.length * seconds
    )
    best = np.zeros((1, 3, 3))
    for _ in range(_ROUNDS):
        drawn = best[random.integers(len(best), size=_ROUTES)]
        swings = np.concatenate([best, drawn + random.normal(size=drawn.shape) * spread])
        routes = basis[:, :4] @ ends + np.einsum("sk,rkd->rsd", basis[:, 4:], swings)
        costs = _effort(routes / body.length, seconds, settings)
        easiest = np.argsort(costs, kind="stable")[: 2 * _KEPT]
        costs = costs[easiest] + [_TRESPASS * _trespasses(routes[k], now) for k in easiest]
        best, spread = swings[easiest[np.argsort(costs, kind="stable")[:_KEPT]]], spread * 0.4
    return Route(np.concatenate([ends, best[0]]), seconds)


def _effort(routes: np.ndarray, seconds: float, settings: PredatorSettings) -> np.ndarray:
    """(R,) for (R, S, 3) places in its own lengths: sharp turns, dawdling, rushing and climbing."""
    dt = seconds / (_SAMPLES - 1)
    velocity = np.diff(routes, axis=1) / dt
    pace = np.linalg.norm(velocity, axis=2) + 1e-9
    way = velocity / pace[..., None]
    turn = np.linalg.norm(np.diff(way, axis=1), axis=2) / dt / math.radians(settings.turn_rate)
    top = max(settings.attack_speed, settings.speed)
    strain = (0.5 * settings.speed / pace) ** 4 + (pace / top) ** 4 + 4 * way[..., 2] ** 4
    return (turn**4).mean(axis=1) + strain.mean(axis=1)


def _trespasses(route: np.ndarray, now: Moment) -> int:
    site, (floor, surface) = now.site, now.site.water(now.settings)
    places = (route[[*range(0, _SAMPLES, 3), -1]] - site.origin) / site.body_length
    count = np.count_nonzero((places[:, 2] < floor) | (places[:, 2] > surface))
    if site.scenery:
        legs = itertools.pairwise(Vec(*place) for place in places.tolist())
        count += sum(site.scenery.open_share(start, end - start) < 1 for start, end in legs)
    return int(count)
