"""A summary of a shot's input that, unlike its digest, forgives the last digits of each number.

Two systems round a sine or a curve differently, so one scene can give them two digests. Whatever
is no fraction is hashed. Fractions are summed in runs, with uneven weights, so that rounding
cancels out and an edit does not.
"""

import hashlib
from typing import Any

import numpy as np

from simcore.shot import Shot
from simcore.shots.digests import inputs

VERSION = 1
_RUNS = 32  # sums for each input
_ROUNDING = 1e-5  # of an input's largest number, or of 1 if that is more
_WEIGHTS = np.cos(np.arange(4099) ** 2 * 0.618034)  # a prime many, so that no rows fall in step

Fingerprint = dict[str, Any]  # fit for JSON


def of(shot: Shot) -> Fingerprint:
    exact, sums = hashlib.sha256(repr((shot.fps, shot.frame_start, shot.frame_end)).encode()), {}
    for name, rows, counts in inputs(shot):
        if not counts and len(rows) == 1:
            continue
        if rows.dtype.kind == "f":
            sums[name] = _sums(rows)
        else:
            plain = "|".join(rows.tolist()).encode() if rows.dtype.kind == "U" else rows.tobytes()
            exact.update(name.encode() + plain)
    return {"version": VERSION, "exact": exact.hexdigest(), "sums": sums}


def matches(stored: Fingerprint, shot: Shot) -> bool:
    """Whether the shot differs by no more than rounding from the one that gave `stored`."""
    own = of(shot)
    if any(stored[key] != own[key] for key in ("version", "exact")):
        return False
    return stored["sums"].keys() == own["sums"].keys() and all(
        len(theirs) == len(ours := own["sums"][name])
        and np.allclose(theirs[1:], ours[1:], rtol=0, atol=_ROUNDING * max(theirs[0], ours[0]))
        for name, theirs in stored["sums"].items()
    )


def _sums(rows: np.ndarray) -> list[float]:
    """The size of its numbers, and then sums that are of about that size."""
    values = rows.ravel()
    if len(values) <= _RUNS:
        sums = values.tolist()
    else:
        runs = np.array_split(values, _RUNS)
        sums = [
            float(np.einsum("i,i", r, np.resize(_WEIGHTS, len(r)))) / len(r) ** 0.5 for r in runs
        ]
    return [float(max(values.max(initial=1), -values.min(initial=0))), *sums]
