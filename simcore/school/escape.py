"""The escape state machine (Podila 3.5), which is the `auto` maneuver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from simcore.limits import MOST_FISH
from simcore.params import Section, Setting


@dataclass
class Mind:
    """What a group, or an encounter, knows of its foe, and remembers. Distances are in R."""

    noticed: bool = False  # some fish sees or feels it
    chased: bool = False
    attacked: bool = False  # it is charging at this group
    struck: bool = False  # its charge is within strike_distance, and has no answer yet
    lunged: bool = False  # it has just lunged at these fish, in a school larger than its attack
    distance: float = math.inf  # D_PC: from the group's centre
    arrival: float = math.inf  # in T, at the rate that it is closing
    miss: float = math.inf  # how far from the centre its line passes
    force: float = 0.0  # F_iR
    transfer: float = 0.0  # I_T: the share of the followers that have heard the alarm
    fear: float = 0.0  # F_ef
    count: int = 0
    apart: bool = False  # the school is in several groups
    all_calm: bool = False  # and none of them is under attack
    age: float = 0.0  # s in the present maneuver
    periods: float = 0.0  # the same, in T

    quiet: float = math.inf  # s since a predator was last noticed
    foe: int = -1
    on_edge: bool = False  # a charge is so near that the group looks in every step
    warned: bool = False  # the alarm has been raised for this charge
    raised: float = -math.inf  # when
    answered: bool = False
    leaders: int = 0  # how many noticed this charge for themselves
    last_escape: str = ""
    unafraid: float = -math.inf  # until when fear cannot build

    @property
    def overrun(self) -> bool:
        """An escape is well under way, and the new attack is at its heart."""
        return self.periods > 0.8 and self.distance < 1.6

    @property
    def pressed(self) -> bool:
        """An attack on a herded school has reached it, or keeps on coming."""
        return self.attacked and (self.distance < 1.1 or self.periods > 0.7)


# fmt: off
class Thresholds(Section):
    prefix = "auto."

    ball_fear = Setting(1.0, "Fear that makes a ball. A predator of 6 BL in sight adds 1 a second",
        "", 0, 10)
    ball_time = Setting(8.0, "How long a ball lasts before the fish lose their fear", "s", 1, 600)
    ball_distance = Setting(3.0, "A predator nearer than this breaks the ball", "R", 0, 20)
    avoid_distance = Setting(2.2, "The school avoids a predator nearer than this", "R", 0, 20)
    herd_distance = Setting(1.4, "A chasing predator nearer than this herds the school", "R", 0, 20)
    skitter_time = Setting(2.0, "A chase that would arrive sooner than this startles the school",
        "T", 0, 10)
    alarm_distance = Setting(1.05, "Gap to the nearest fish at which an attack raises the alarm",
        "R", 0, 10)
    strike_distance = Setting(0.85, "Gap to the nearest fish at which the school picks its escape",
        "R", 0, 10)
    flash_transfer = Setting(0.3, "A flash follows if a smaller share has heard the alarm by then",
        "", 0, 1)
    split_force = Setting(4.5, "Ripple force that splits the school. A predator of 6 BL makes 1 "
        "for each cruise speed", "", 0, 100)
    vacuole_count = Setting(150, "The fewest fish that can surround a predator", "", 0, MOST_FISH)
    hold_time = Setting(1.5, "The least time between choices. An attack halves it", "s", 0.2, 30)

    def allows(self, maneuver: str) -> bool:
        return maneuver == "school" or self.values[f"auto.allow_{maneuver}"]
# fmt: on


class Rule(NamedTuple):
    sources: str
    target: str
    when: Callable[[Mind, Thresholds], bool]


CALM = "school compact ball avoid join"
CHASED = "skitter fast_avoid herd"
ESCAPES = "fountain flash vacuole hourglass"
ANY = f"{CALM} {CHASED} {ESCAPES} split"
_CLEAR = 1.3  # a threshold is left only this far beyond where it is entered

# The first rule that applies wins. A forbidden target is passed over, so the rules that follow
# it are its stand-ins. A maneuver that plays once is cut short only by a new attack.
# fmt: off
RULES = (
    # predator_Attack
    Rule(ANY, "split", lambda m, t:
         m.struck and m.force > t.split_force and not m.apart and m.last_escape != "split"),
    Rule(ANY, "flash", lambda m, t: m.struck and m.transfer < t.flash_transfer),
    Rule(ANY, "fountain", lambda m, t: m.struck and m.transfer < 1),
    Rule(f"{CALM} {CHASED} split", "herd", lambda m, t: m.struck),
    Rule("herd", "vacuole", lambda m, t:
         m.pressed and m.count > t.vacuole_count and m.miss < 0.6 and m.last_escape != "vacuole"),
    Rule("herd", "hourglass", lambda m, t: m.pressed),
    Rule("herd", "vacuole", lambda m, t: m.pressed and m.count > t.vacuole_count),
    Rule(ANY, "fountain", lambda m, t: m.struck),
    Rule(ANY, "flash", lambda m, t: m.struck),
    # Groups that have split
    Rule(ANY, "join", lambda m, t: m.apart and m.all_calm),
    # predator_Chase
    Rule(CALM, "skitter", lambda m, t: m.chased and m.arrival < t.skitter_time),
    Rule(f"{CALM} fast_avoid", "herd", lambda m, t: m.chased and m.distance < t.herd_distance),
    Rule(f"{CALM} skitter", "fast_avoid", lambda m, t:
         m.chased and m.distance < t.avoid_distance * _CLEAR),
    Rule("herd", "fast_avoid", lambda m, t: m.chased and m.distance > t.herd_distance * _CLEAR),
    Rule(f"{CHASED} {ESCAPES} join", "compact", lambda m, t: not m.chased and not m.attacked),
    Rule("skitter fountain flash", "compact", lambda m, t: True),
    Rule("vacuole hourglass", "compact", lambda m, t: m.periods > 3),
    Rule("fast_avoid", "compact", lambda m, t: m.distance > 2 * t.avoid_distance),
    # predator_Presence
    Rule("ball", "compact", lambda m, t: m.distance < t.ball_distance or m.age > t.ball_time),
    Rule("school compact", "avoid", lambda m, t: m.noticed and m.distance < t.avoid_distance),
    Rule("school compact", "ball", lambda m, t:
         m.fear > t.ball_fear and m.distance > t.ball_distance * 1.1 and not m.attacked),
    Rule("avoid", "compact", lambda m, t: m.distance > t.avoid_distance * _CLEAR or m.quiet > 1),
    Rule("school", "compact", lambda m, t: m.noticed),
    Rule("compact ball", "school", lambda m, t: m.quiet > 2 * t.hold_time),
)
# fmt: on

_FROM = {state: [rule for rule in RULES if state in rule.sources.split()] for state in ANY.split()}


def choose(state: str, busy: bool, mind: Mind, limits: Thresholds) -> str:
    """The maneuver that follows `state`, which may be the same. The mind remembers its answer."""
    chosen = _following(state, busy, mind, limits)
    mind.answered |= mind.struck and (chosen != state or state == "herd")
    if chosen != state and (chosen in ESCAPES or chosen == "split"):
        mind.last_escape = chosen
    return chosen


def _following(state: str, busy: bool, mind: Mind, limits: Thresholds) -> str:
    """A lunge brooks no delay."""
    if mind.lunged and limits.allows("flash"):
        return "flash"
    if mind.age < limits.hold_time * (0.5 if mind.attacked else 1.0):
        return state
    allowed = limits.allows(state)
    if busy and allowed and not (mind.struck and (state not in ESCAPES or mind.overrun)):
        return state
    # A maneuver that is not in the table, keyed before `auto` took over, is left as a calm one is.
    for rule in _FROM.get(state, _FROM["join"]):
        if (rule.target == state and state in ESCAPES) or not rule.when(mind, limits):
            continue
        if limits.allows(rule.target):
            return rule.target
        if rule.target in ("compact", "join") and state != "school":
            return "school"
    return state if allowed else "school"
