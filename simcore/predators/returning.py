"""How a hunter closes a loop: by a smooth route back to where it was before the first frame."""

from dataclasses import dataclass, replace

import numpy as np

from simcore.forms.situation import Moment
from simcore.numerics.vec import length, unit
from simcore.predators.predator import Predator
from simcore.predators.routes import Route, plan_route
from simcore.predators.settings import PredatorSettings

_IN_STEP = (2.0, 0.1)  # for so many s at the end, or this share of a short loop, it is its double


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
            arrival, flies = (
                [self.meeting.place, self.meeting.velocity],
                settings.tactic == "plunge",
            )
            self.route = plan_route(body, np.array([arrival]), left + now.dt, settings, now, flies)
        place = self.route.at(left) if left > now.dt / 2 else double.place
        body.velocity, body.place = (place - body.place) * (1 / now.dt), place
        body.heading = unit(body.velocity * (1 / body.length), body.heading)
        body.state, body.lurking, body.lunging = double.state, double.lurking, False
        return True
