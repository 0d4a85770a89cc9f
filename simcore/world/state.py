"""Everything that passes from one frame to the next, and how it begins."""

import copy
import math
from dataclasses import dataclass, field

import numpy as np

from simcore.forms.site import Site
from simcore.forms.situation import Moment
from simcore.numerics.vec import Vec
from simcore.predators.pack import Pack
from simcore.school import start
from simcore.school.looping import Seam
from simcore.school.state import School
from simcore.shot import Shot

_SETTLING, _SETTLING_STEP = 15, 1 / 24  # steps swum before the first frame, and s in each


@dataclass
class World:
    """A copy is a checkpoint."""

    schools: list[School]
    pack: Pack
    steps: int = 0  # taken so far
    index: int = 0  # the next frame to make
    # In a loop:
    early: "World | None" = None  # itself as it was, some seconds before the first frame
    seams: dict[int, Seam] = field(default_factory=dict)  # by school
    left: float = math.inf  # s until it must be as `early` is then

    @classmethod
    def hatch(cls, shot: Shot, sites: list[Site], threads: int) -> "World":
        seed, taken = shot.schools[0].tracks["seed"], list[tuple[Vec, float]]()
        world = cls([], Pack.at_start(shot, sites[0], seed))
        for site in sites:
            bodies = [body.seen_from(site) for body in world.pack.bodies]
            time = -_SETTLING * _SETTLING_STEP
            now = Moment(site, site.settings(0), time, _SETTLING_STEP, bodies)
            world.schools.append(start.hatch(now, start.free_center(site, taken), threads))
            world.schools[-1].looked = time - 0.2
        return world

    def copy(self) -> "World":
        return copy.deepcopy(self)

    def tick(self, sites: list[Site]) -> list[Moment]:
        """Count a step, and give what it brings each school."""
        self.steps += 1
        # Fish keep times as float32, so the clock must tick on values that they can hold.
        time = float(np.float32(self.steps * sites[0].step))
        index = self.steps / sites[0].steps
        return [Moment(site, site.settings(index), time, site.step, []) for site in sites]

    def move_scenery(self, sites: list[Site]) -> None:
        for school, site in zip(self.schools, sites, strict=True):
            if site.scenery and site.scenery.moves:
                school.batch.read()  # waiting steps are of the old pose
                site.scenery.pose((self.steps - 1) / site.steps, self.steps / site.steps)


def settling(sites: list[Site]) -> list[list[Moment]]:
    """The steps that fish swim on the spot. A maneuver that plays once begins with the last."""

    def moment(site: Site, step: int) -> Moment:
        settings = start.settling(site) if step else site.settings(0)
        return Moment(site, settings, step * _SETTLING_STEP, _SETTLING_STEP, [])

    return [[moment(site, step) for site in sites] for step in range(1 - _SETTLING, 1)]
