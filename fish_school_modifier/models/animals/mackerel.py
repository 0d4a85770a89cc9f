"""An Atlantic mackerel: a spindle with wavy black bars on a green back, and rows of finlets."""

import bpy
import numpy as np

from ...blender.nodes import Socket
from . import bony
from .anatomy import NEAR, Anatomy, Detail
from .skins import Painter, Pattern, Skin

BACK = Skin("Back", (0.03, 0.26, 0.28), metallic=0.6, roughness=0.35, kind="Body")
FLANK = Skin("Flank", (0.80, 0.82, 0.80), metallic=0.98, roughness=0.19, kind="Body")
FIN = Skin("Fin", (0.13, 0.18, 0.20), roughness=0.5, kind="Fin")

_SECTIONS = (  # x, back, belly, half width
    (0.000, 0.002, -0.004, 0.002), (0.015, 0.012, -0.013, 0.009), (0.045, 0.026, -0.027, 0.019),
    (0.090, 0.042, -0.044, 0.030), (0.150, 0.058, -0.061, 0.041), (0.220, 0.071, -0.075, 0.049),
    (0.300, 0.080, -0.084, 0.054), (0.390, 0.083, -0.088, 0.055), (0.480, 0.080, -0.084, 0.052),
    (0.570, 0.071, -0.073, 0.046), (0.660, 0.056, -0.056, 0.036), (0.740, 0.039, -0.038, 0.026),
    (0.810, 0.022, -0.021, 0.016), (0.860, 0.013, -0.013, 0.010), (0.895, 0.012, -0.012, 0.001),
)  # fmt: skip
_BANDS = {  # degrees from the back: colour
    0: (0.01, 0.10, 0.16), 25: (0.02, 0.24, 0.30), 50: (0.06, 0.42, 0.40),
    76: (0.34, 0.62, 0.58), 90: (0.82, 0.80, 0.66), 110: (0.86, 0.84, 0.82),
    132: (0.87, 0.87, 0.90), 156: (0.88, 0.89, 0.90), 180: (0.86, 0.86, 0.86),
}  # fmt: skip


def build(detail: Detail = NEAR) -> bpy.types.Mesh:
    fish = Anatomy(_SECTIONS, detail)
    fish.body(_BANDS, BACK, FLANK, 76)
    bony.forked_tail(fish, 0.865, 0.105, 0.92, FIN, bony.DARK_EDGE)
    bony.midline_fin(fish, bony.BACK, 0.29, 0.40, (0.07, 0.055, 0.028, 0.006), FIN, bony.DARK_EDGE)
    for on in (bony.BACK, bony.BELLY):
        bony.midline_fin(fish, on, 0.585, 0.66, (0.04, 0.02, 0.011), FIN, bony.DARK_EDGE)
        for x in np.linspace(0.69, 0.82, 5):
            bony.finlet(fish, on, x, 0.014, FIN)
    bony.paired_fin(fish, 0.225, 88, 0.09, FIN, bony.DARK_EDGE, scull=0.2)
    bony.paired_fin(fish, 0.26, 152, 0.06, FIN, bony.CLEAR_EDGE)
    fish.eye(0.075, 72, 0.017, (0.80, 0.78, 0.62))
    bony.gill(fish, 0.21)
    fish.line([(0.002, 92), (0.03, 104), (0.06, 116), (0.088, 122)], 0.003, bony.CREASE)
    return fish.mesh("Mackerel", Pattern(_markings, scales=110, gill=0.21, mirror=0.6))


def _markings(g: Painter, own: Socket) -> None:
    bony.sheen(g, own, (1.0, 0.88, 0.8))
    bar = g.math("MULTIPLY", g.ramp(bony.bars(g, own, 27, 2.4), -0.1, 0.3), g.ramp(g.x, 0.17, 0.21))
    g.paint(g.math("MULTIPLY", bar, g.ramp(g.angle, 0.46, 0.4)), (0.004, 0.012, 0.025))
