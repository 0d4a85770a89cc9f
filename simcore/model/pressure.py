"""Where a group is too dense, on a coarse lattice over its outline.

Fish ease away from a crush farther off than their neighbours, so the lobes left by a maneuver
melt together as quickly in a large school as in a small one.
"""

import math

import numpy as np

from simcore.numerics.jit import helper, kernel
from simcore.numerics.vec import Vec, clamp

SIDE = 12  # nodes along each axis
_CELL = 0.3  # in the measure that makes the outline a unit sphere
_MIDDLE = (SIDE - 1) / 2
_EASING = 0.16  # the shift for a slope of one due density across the outline's radius
_FEW = 300  # fish: in a smaller group the lattice sees mostly chance


def empty_tally() -> np.ndarray:
    return np.zeros(SIDE**3, np.int32)


@helper
def _along(value: float) -> float:
    return clamp(value / _CELL + _MIDDLE, 0.0, SIDE - 1.001)


@helper
def count_in(tally: np.ndarray, at: Vec) -> None:
    x, y, z = int(_along(at.x) + 0.5), int(_along(at.y) + 0.5), int(_along(at.z) + 0.5)
    tally[np.uint32((x * SIDE + y) * SIDE + z)] += 1


@kernel
def find_pressure(tally: np.ndarray, count: int, pressure: np.ndarray) -> None:
    """Fill `pressure` (SIDE³,) with the blurred excess of density over an even filling."""
    due = count * _CELL**3 / (4 / 3 * math.pi)
    strength = _EASING / _CELL * count / (count + _FEW)
    rows = np.zeros(SIDE**3)
    for k in range(1, SIDE**3 - 1):
        rows[k] = tally[k - 1] + 2 * tally[k] + tally[k + 1]
    for x in range(1, SIDE - 1):
        for y in range(1, SIDE - 1):
            for k in range((x * SIDE + y) * SIDE + 1, (x * SIDE + y + 1) * SIDE - 1):
                total = 0.0
                for dx in range(-1, 2):
                    at = k + dx * SIDE * SIDE
                    total += (2 - abs(dx)) * (rows[at - SIDE] + 2 * rows[at] + rows[at + SIDE])
                pressure[k] = strength * clamp(total / (64 * due) - 0.95, 0.0, 3.0)


@helper
def relief(pressure: np.ndarray, at: Vec) -> Vec:
    """The shift down the slope of the pressure, from the eight nodes round a place."""
    x, y, z = _along(at.x), _along(at.y), _along(at.z)
    k = np.uint32((int(x) * SIDE + int(y)) * SIDE + int(z))
    x, y, z = x - int(x), y - int(y), z - int(z)
    one, row, slab = np.uint32(1), np.uint32(SIDE), np.uint32(SIDE * SIDE)
    a, b, c, d = pressure[k], pressure[k + row], pressure[k + slab], pressure[k + slab + row]
    da, db = pressure[k + one] - a, pressure[k + row + one] - b
    dc, dd = pressure[k + slab + one] - c, pressure[k + slab + row + one] - d
    a, b, c, d = a + da * z, b + db * z, c + dc * z, d + dd * z
    return Vec(
        (a - c) * (1 - y) + (b - d) * y,
        (a - b) * (1 - x) + (c - d) * x,
        -((da * (1 - y) + db * y) * (1 - x) + (dc * (1 - y) + dd * y) * x),
    )
