"""A common dolphin: a beak and a melon, a dark cape, a tan flank, and level flukes."""

import bpy
import numpy as np

from . import bony
from .anatomy import Anatomy, Skin, rounded

BACK = Skin("Back", (0.045, 0.055, 0.07), roughness=0.3)
BELLY = Skin("Belly", (0.80, 0.80, 0.78), roughness=0.35)
CREASE = Skin("Crease", (0.012, 0.014, 0.018), roughness=0.5)
_TAN, _GREY, _FIN_TIP = (0.62, 0.50, 0.27), (0.36, 0.40, 0.44), (0.025, 0.03, 0.04)

_SECTIONS = (  # x, back, belly, half width
    (0.000, -0.017, -0.024, 0.003), (0.006, -0.012, -0.029, 0.008), (0.030, -0.008, -0.033, 0.012),
    (0.055, -0.002, -0.038, 0.017), (0.064, 0.012, -0.041, 0.023), (0.078, 0.028, -0.045, 0.032),
    (0.100, 0.043, -0.051, 0.042), (0.135, 0.057, -0.060, 0.053), (0.185, 0.070, -0.070, 0.063),
    (0.245, 0.081, -0.079, 0.071), (0.310, 0.088, -0.085, 0.076), (0.380, 0.091, -0.087, 0.077),
    (0.450, 0.089, -0.084, 0.073), (0.520, 0.083, -0.077, 0.066), (0.590, 0.073, -0.067, 0.055),
    (0.660, 0.061, -0.056, 0.042), (0.730, 0.050, -0.046, 0.029), (0.800, 0.037, -0.034, 0.018),
    (0.860, 0.022, -0.020, 0.012), (0.910, 0.010, -0.009, 0.011), (0.960, 0.002, -0.002, 0.003),
)  # fmt: skip
_ANGLES = (0, 15, 30, 44, 56, 68, 80, 92, 104, 116, 130, 146, 163, 180)
_FINS = (  # (root, edge), in rows of (x, height, side)
    (  # the dorsal fin
        [(x, 0.08, 0) for x in (0.385, 0.41, 0.44, 0.47, 0.50, 0.53)],
        [
            (0.455, 0.158, 0),
            (0.51, 0.188, 0),
            (0.548, 0.187, 0),
            (0.522, 0.145, 0),
            (0.522, 0.105, 0),
            (0.555, 0.078, 0),
        ],
    ),
    (  # a flipper
        [(x, -0.045, 0.05) for x in (0.195, 0.21, 0.225, 0.24, 0.255)],
        [
            (0.25, -0.095, 0.125),
            (0.30, -0.118, 0.16),
            (0.322, -0.118, 0.16),
            (0.283, -0.08, 0.105),
            (0.27, -0.056, 0.068),
        ],
    ),
    (  # a fluke
        [(x, 0, 0.002) for x in (0.875, 0.895, 0.915, 0.935, 0.95, 0.958)],
        [
            (0.93, 0, 0.085),
            (0.985, 0, 0.135),
            (1.0, 0, 0.13),
            (0.968, 0, 0.075),
            (0.978, 0, 0.025),
            (0.962, 0, 0.002),
        ],
    ),
)


def build() -> bpy.types.Mesh:
    dolphin = Anatomy(_SECTIONS, _ANGLES)
    dolphin.body(_paint(), [BACK] * 6 + [BELLY] * 7)
    for root, edge in _FINS:
        dolphin.fin(rounded(root), rounded(edge), BACK, _FIN_TIP)
    dolphin.disc(0.125, 96, [(0.0085, 0, CREASE), (0.0045, 0.002, bony.PUPIL)])
    dolphin.disc(0.135, 4, [(0.006, 0, CREASE)])  # the blowhole
    mouth = [(0.002, 92), (0.03, 94), (0.055, 98), (0.078, 116), (0.1, 116), (0.112, 108)]
    dolphin.line(mouth, 0.003, CREASE)
    return dolphin.mesh("Dolphin")


def _paint() -> np.ndarray:
    """(sections, angles, RGB): the cape dips under the dorsal fin, between tan and grey."""
    x, angle = np.array(_SECTIONS)[:, :1], np.array(_ANGLES)
    cape = np.interp(x, (0.05, 0.09, 0.25, 0.47, 0.66, 0.84, 0.92), (170, 70, 52, 100, 46, 60, 190))
    aft = np.interp(x, (0.42, 0.54), (0, 1))[..., None]
    flank = (1 - aft) * _TAN + aft * np.array(_GREY)
    white = ((angle - np.interp(x, (0.55, 0.8), (108, 190))) / 16).clip(0, 1)[..., None]
    pale = ((angle - cape) / 12 + 0.5).clip(0, 1)[..., None]
    return (1 - pale) * BACK.color + pale * ((1 - white) * flank + white * BELLY.color)
