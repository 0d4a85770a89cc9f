"""All of a shot's predators: how they start, feed and move."""

from collections.abc import Callable
from dataclasses import dataclass

from simcore.fish.hazards import GIRTH
from simcore.fish.senses import nearest_fish
from simcore.forms.site import Site
from simcore.forms.situation import Moment
from simcore.numerics.vec import length
from simcore.predators.hunter import Hunter
from simcore.predators.predator import Predator, Prey
from simcore.predators.settings import PredatorSettings
from simcore.predators.swimming import Others
from simcore.shot import Shot, Tracks, values_at

_BITE = 0.6  # BL beyond the head's own radius

Taken = tuple[int, int, int, tuple[float, float, float]]  # school, fish's id, predator and place
Lead = Callable[[int, Predator, PredatorSettings, Moment], bool]


@dataclass
class Pack:
    bodies: list[Predator]
    hunters: dict[int, Hunter]  # those of the bodies that follow no path

    @classmethod
    def at_start(cls, shot: Shot, site: Site, seed: int) -> "Pack":
        pack = cls([], {})
        for number, tracks in enumerate(shot.predators):
            first, second = (PredatorSettings(values_at(tracks, index)) for index in (0, 1))
            if first.hunts:
                pack.hunters[number] = Hunter.at_start(first, site, [seed, first.seed, number, 1])
                pack.bodies.append(pack.hunters[number].body)
            else:
                pack.bodies.append(Predator.on_path(first, second, shot.fps))
        return pack

    def feed(self, schools: list[Prey], tracks: list[Tracks], index: float) -> list[Taken]:
        """Let each open mouth take the nearest fish within its reach."""
        taken = []
        for number, predator in enumerate(self.bodies):
            for which, (school, now) in enumerate(schools):
                if not predator.biting:
                    break
                body = predator.seen_from(now.site)
                if all(
                    length(g.center - body.nose) > 4 * g.extent + 2 * body.length
                    for g in school.groups
                ):
                    continue
                fish, place = nearest_fish(school.fish, body.nose)
                if length(place - body.nose) < GIRTH * body.length + _BITE:
                    x, y, z = now.site.to_scene(place)
                    taken.append((which, school.remove(fish), number, (x, y, z)))
                    handling = PredatorSettings(values_at(tracks[number], index)).handling_time
                    predator.biting, predator.hungry = False, now.time + handling
        return taken

    def move(self, schools: list[Prey], tracks: list[Tracks], index: float, lead: Lead) -> None:
        """`lead` may move a hunter itself, and says whether it has."""
        now, others = schools[0].now, Others(self.bodies)
        for number, (predator, own) in enumerate(zip(self.bodies, tracks, strict=True)):
            settings, hunter = PredatorSettings(values_at(own, index)), self.hunters.get(number)
            if hunter is None:
                predator.follow_path(settings, schools, now.dt)
            elif not lead(number, predator, settings, now):
                way = hunter.plan(settings, schools, now.time)
                hunter.swimmer.swim(way, settings, schools[hunter.prey], others, now.dt)
            predator.stroke(settings, now.time, now.dt)
