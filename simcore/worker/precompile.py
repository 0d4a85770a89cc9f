"""Compiling every maneuver at once, so that no later bake stops when the fish try a new one."""

import numpy as np

from simcore.maneuvers import MANEUVERS
from simcore.predators.targets import Sight, choose_target
from simcore.shots.shotfile import make_shot
from simcore.simulation import simulate


def precompile() -> None:
    """The scenery's kernels are left until a shot has some: they take half as long again."""
    keys = dict(enumerate([*MANEUVERS, "auto"], start=1))
    school = {"count": 30, "maneuver": keys}
    simulate(
        make_shot({"frame_end": len(keys) + 8, "school": school, "predator": {"start": [2, 0, 0]}})
    )
    clumps = np.random.default_rng(0).normal(size=(20, 3)) + 20 * (np.arange(20) % 2)[:, None]
    choose_target("isolated", clumps, Sight(np.zeros(3), np.array([1.0, 0, 0])))
