"""A cue: a maneuver by the fish at one place, with a deadline. `performing.py` carries it out."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from simcore.fish.settings import Settings
from simcore.influences.base import Placed, Setup
from simcore.influences.guides import Guide, Sphere
from simcore.maneuvers import MANEUVERS
from simcore.maneuvers.base import Maneuver
from simcore.maneuvers.figures import lengths
from simcore.numerics.vec import Vec
from simcore.params import LAST_FRAME, LENGTH, SIZE, Setting
from simcore.shot import Placement, SchoolInput, Shot, values_at

_SAMPLE = np.random.default_rng(0).uniform(-1.1, 1.1, (600, 3))  # places, to size a figure up by
_REACTION = 0.25  # s that fish take to get under way
_LEISURE = 5.0  # s: a run-up that would take longer is hurried, as far as fish easily can
_EASY = 0.55  # the share of their spare speed that is easy
_RETURN = 1.8  # run-ups that the way back takes, if there is time
_SETTLING = 0.4  # s before its end by which fish should be back
_SPIN_UP = 2.0  # s


class Timing(NamedTuple):
    """Seconds."""

    run_up: float
    least: float  # at burst speed, either way


class Cue(Placed):
    name, plural = "cue", "cues"
    summary = "A maneuver by the fish at one place, which peaks on the frame that you give"
    reads_ahead, moments = True, ("peak", "end")

    # fmt: off
    maneuver = Setting("flash", "What the fish there do", keyable=False, choices={
        name: (kind.number, kind.summary.removesuffix(". Plays once"))
        for name, kind in MANEUVERS.items() if name != "school"
    })
    radius = Setting(0.0, "Its size at the peak. 0 takes the whole school", LENGTH, 0, source=SIZE)
    peak = Setting(90, "The frame on which it is at its height", "", -LAST_FRAME, LAST_FRAME, False)
    end = Setting(150, "The frame by which the fish are back in their form", "", -LAST_FRAME,
                  LAST_FRAME, False)
    # fmt: on

    @classmethod
    def of(cls, setup: Setup) -> list[Self]:
        """`Performing` acts for them all, since one fish may be in several."""
        return []

    @classmethod
    def suggested(cls, values: Mapping[str, Any], radius: float, speed: float) -> dict[str, Any]:
        return {"radius": 0.4 * radius}

    @classmethod
    def fault(cls, tracks: Mapping[str, Any]) -> str:
        if tracks["end"] > tracks["peak"]:
            return ""
        return f"ends on frame {tracks['end']}, and peaks on {tracks['peak']}. Make its end later."

    @classmethod
    def advice(cls, shot: Shot, school: SchoolInput, own: Placement) -> Iterator[str]:
        index = own.tracks["peak"] - shot.frame_start
        cue = cls.read(values_at(own.tracks, index))
        least = math.ceil(cue.timing(Settings(values_at(school.tracks, index))).least * shot.fps)
        cure = "make it smaller, or raise Burst Speed."
        if cue.peak not in shot.frames:
            yield (
                f"peaks on frame {cue.peak}, outside frames {shot.frame_start} to "
                f"{shot.frame_end}. Move it, or widen the range."
            )
        elif index < least and not any(each.tracks["loop"] for each in shot.schools):
            yield (
                f"cannot reach its size by frame {cue.peak}: the earliest that the fish can is "
                f"frame {shot.frame_start + least}. Move its peak there, {cure}"
            )
        if cue.end < cue.peak + least:
            yield (
                f"cannot be over by frame {cue.end}: the earliest that the fish can be back is "
                f"frame {cue.peak + least}. Move its end there, {cure}"
            )

    def guide(self) -> list[Guide]:
        return [Sphere(Vec(*self.at), self.radius)] if self.radius else []

    def performed(self, settings: Settings) -> Maneuver:
        return MANEUVERS[self.maneuver].read(settings.values)

    def size(self, settings: Settings) -> float:
        """BL."""
        return self.radius / settings.body_length or settings.calm_radius(settings.count)

    def timing(self, settings: Settings) -> Timing:
        maneuver = self.performed(settings)
        manner, figure = maneuver.manner, maneuver.figure(_SAMPLE, not self.radius)
        ways = lengths(figure.shift) + (0 if figure.bow is None else 2 * lengths(figure.bow))
        # An eased move is half as fast again at its middle as on the whole.
        way = float(ways.max()) * self.size(settings) * (1.2 if manner.abrupt else 1.5)
        spare = spare_speed(settings)
        own = way / min(settings.values[f"{maneuver.name}.speed"] * settings.speed, spare)
        run_up = max(min(own, max(_LEISURE, way / (_EASY * spare))), _SPIN_UP * manner.spins)
        return Timing(run_up + _REACTION, way / spare + _REACTION)

    def way_back(self, timing: Timing, fps: float) -> tuple[float, float]:
        """Seconds after the peak at which the fish begin to go back, and are there."""
        room = max((self.end - self.peak) / fps - _SETTLING, _REACTION)
        takes = min(_RETURN * timing.run_up, room)
        if MANEUVERS[self.maneuver].plays_once:
            return 0.0, takes
        return room - min(takes, max(0.6 * room, min(timing.least, room))), room


def spare_speed(settings: Settings) -> float:
    """BL/s that a cruising fish has in hand."""
    return max(settings.burst_speed - settings.speed, 0.5 * settings.speed)
