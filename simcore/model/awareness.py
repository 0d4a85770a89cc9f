"""What a group makes of its foe in one step: the input of the escape state machine."""

import math

import numpy as np

from simcore.model.escape import Mind
from simcore.model.fish import NEVER, WARNING
from simcore.model.group import Group
from simcore.model.hazards import ATTACK, CHASE, Body
from simcore.model.senses import Presence, perceive, ripple_force
from simcore.model.situation import Situation
from simcore.numerics.vec import across, dot, length, unit

_USUAL_PREDATOR = 6.0  # BL
_FINS = 0.25  # how far its fins reach from its axis, as a share of its length
_FIRST = 0.25  # R: of those that notice, the leaders are within this of the nearest
_GLANCE = 0.25  # s between looks at a predator that is not charging
_FORGETTING = 3.0  # s for fear to fade
_BALL_REST = 2.0  # ball times after one ball before fear can build toward another
_FLIGHT_REST = 6.0  # s after a chase or an attack, likewise
_HEARD_BY_ALL = 0.98  # a few stragglers do not keep I_T from counting as 1


def observe(group: Group, now: Situation, fish: np.ndarray) -> None:
    """Bring a group's mind up to date. `fish` are all that live."""
    mind = group.mind
    mind.count, mind.on_edge = group.count, False
    mind.struck &= not mind.answered
    if now.foe is None:
        mind.quiet += now.dt
        return
    body = now.bodies[now.foe]
    offset = now.center - body.place
    mind.distance = length(offset) / now.radius
    closing = dot(body.velocity - now.velocity, unit(offset, body.heading))
    mind.arrival = mind.distance * now.cruise / closing if closing > 0 else math.inf
    mind.miss = length(across(offset, body.heading)) / now.radius
    ahead = dot(offset, body.heading) / now.radius
    charging = body.state == ATTACK and ahead > -0.6 and mind.miss < 1.1 + 0.2 * ahead
    if mind.warned and (not charging or now.foe != mind.foe):
        mind.warned = mind.answered = mind.struck = False
        group.waves.discard(WARNING)
    mind.foe = now.foe

    urgent = (
        charging
        and not mind.answered
        and mind.distance < 3 + now.values["auto.alarm_distance"] + body.length / now.radius
    )
    if urgent or (charging and not mind.noticed) or now.time // _GLANCE != now.cue.since // _GLANCE:
        _look(group, now, fish, body, urgent)
    mind.attacked = charging and (mind.noticed or mind.warned)
    pursued = mind.chased or (ahead > 0 and mind.miss < 1.2)
    mind.chased = body.state == CHASE and mind.noticed and pursued
    mind.quiet = 0.0 if mind.noticed else mind.quiet + now.dt
    if group.maneuver and group.maneuver.name == "ball":
        mind.unafraid = now.time + _BALL_REST * now.values["auto.ball_time"]
    elif mind.chased or mind.attacked:
        mind.unafraid = max(mind.unafraid, now.time + _FLIGHT_REST)
    rested = now.time > mind.unafraid
    if mind.noticed and rested:
        mind.fear = min(mind.fear + now.dt * body.length / _USUAL_PREDATOR, 20.0)
    else:
        mind.fear *= 1 - now.dt / _FORGETTING if rested else 0.0


def _look(group: Group, now: Situation, fish: np.ndarray, body: Body, urgent: bool) -> None:
    mind, values = group.mind, now.values
    wake = length(body.velocity) / now.cruise * math.sqrt(body.length / _USUAL_PREDATOR)
    sight = values["vision_range"] * now.radius
    nearest = max(mind.distance - 1, 0.3) * now.radius
    if nearest > sight + 2 * now.radius and ripple_force(wake, body.length, nearest) < 0.1:
        mind.noticed = False
        return
    # It is seen if any part of it is in view.
    margin = math.atan2(_FINS * body.length, nearest)
    blind = math.cos(min(math.radians(values["field_of_view"] / 2) + margin, math.pi))
    presence = Presence(group.number, body.nose, body.length, wake, sight, blind, nearest)
    distance, found = np.empty(len(fish), np.float32), np.empty(len(fish), np.uint8)
    depth = np.empty(1 << max(10, group.count.bit_length() - 1), np.float32)
    perceive(fish, presence, depth, distance, found)
    mind.noticed, mind.force = bool(found.any()), wake
    if not urgent or mind.struck:
        return
    gap, strike = float(distance.min()) / now.radius, values["auto.strike_distance"]
    alarm = max(values["auto.alarm_distance"], strike)
    mind.on_edge = gap < alarm + length(body.velocity - now.velocity) * 2 * now.dt / now.radius
    if gap < alarm:
        mine, due = np.isfinite(distance), fish["due"][:, WARNING]
        distance[found == 0] = np.inf
        due[mine] = _warn(mind, due[mine], distance[mine], now.time, _FIRST * now.radius)
        group.waves.add(WARNING)
        mind.struck = gap < strike


def _warn(
    mind: Mind, due: np.ndarray, distance: np.ndarray, time: float, first: float
) -> np.ndarray:
    """Raise the alarm, and find I_T (eq. 3.7). `distance` is endless for a fish that is unaware."""
    if not mind.warned:
        mind.warned, mind.leaders = True, 0
        due = np.full_like(due, NEVER)
    if not mind.leaders:
        leaders = distance < distance.min() + first
        mind.leaders, due = int(np.count_nonzero(leaders)), np.where(leaders, np.float32(time), due)
    followers, waiting = len(due) - mind.leaders, np.count_nonzero(due > time)
    mind.transfer = min((1 - waiting / followers) / _HEARD_BY_ALL, 1.0) if followers > 0 else 1.0
    return due
