"""A chevron barracuda: a long silver pike with dark bars, a jutting jaw and two dorsal fins."""

import bpy

from ...blender.nodes import Socket
from . import bony
from .anatomy import NEAR, Anatomy, Detail
from .skins import Painter, Pattern, Skin

BACK = Skin("Back", (0.10, 0.16, 0.21), metallic=0.6, roughness=0.38, kind="Body")
FLANK = Skin("Flank", (0.76, 0.80, 0.83), metallic=0.98, roughness=0.19, kind="Body")
FIN = Skin("Fin", (0.09, 0.11, 0.13), roughness=0.5, kind="Fin")

_SECTIONS = (  # x, back, belly, half width
    (0.000, -0.006, -0.011, 0.002), (0.014, 0.001, -0.016, 0.006), (0.045, 0.012, -0.022, 0.012),
    (0.095, 0.026, -0.032, 0.020), (0.155, 0.039, -0.042, 0.027), (0.230, 0.049, -0.051, 0.032),
    (0.320, 0.055, -0.057, 0.035), (0.420, 0.057, -0.060, 0.036), (0.520, 0.056, -0.058, 0.034),
    (0.620, 0.050, -0.051, 0.030), (0.710, 0.040, -0.040, 0.023), (0.790, 0.029, -0.029, 0.016),
    (0.855, 0.025, -0.025, 0.009), (0.895, 0.017, -0.017, 0.001),
)  # fmt: skip
_BANDS = {  # degrees from the back: colour
    0: (0.03, 0.05, 0.075), 24: (0.07, 0.12, 0.17), 46: (0.26, 0.36, 0.44),
    66: (0.62, 0.70, 0.75), 86: (0.80, 0.84, 0.86), 108: (0.85, 0.88, 0.90),
    130: (0.86, 0.88, 0.90), 155: (0.88, 0.89, 0.90), 180: (0.85, 0.86, 0.86),
}  # fmt: skip


def build(detail: Detail = NEAR) -> bpy.types.Mesh:
    fish = Anatomy(_SECTIONS, detail)
    fish.body(_BANDS, BACK, FLANK, 46)
    bony.forked_tail(fish, 0.855, 0.098, 0.935, FIN, bony.DARK_EDGE)
    bony.midline_fin(fish, bony.BACK, 0.37, 0.43, (0.052, 0.04, 0.01), FIN, bony.DARK_EDGE)
    for on, x in ((bony.BACK, 0.635), (bony.BELLY, 0.65)):
        bony.midline_fin(fish, on, x, x + 0.075, (0.058, 0.028, 0.016), FIN, bony.DARK_EDGE)
    bony.paired_fin(fish, 0.265, 108, 0.08, FIN, bony.CLEAR_EDGE, scull=0.2)
    bony.paired_fin(fish, 0.345, 154, 0.055, FIN, bony.CLEAR_EDGE)
    fish.eye(0.125, 62, 0.014, (0.80, 0.80, 0.70))
    bony.gill(fish, 0.25)
    fish.line([(0.008, 40), (0.03, 84), (0.07, 102), (0.118, 112)], 0.004, bony.CREASE)
    return fish.mesh("Barracuda", Pattern(_markings, scales=90, gill=0.25, mirror=0.6))


def _markings(g: Painter, own: Socket) -> None:
    slant = g.math("MULTIPLY", g.math("ABSOLUTE", g.math("SUBTRACT", g.angle, 0.47)), -2.4)
    bar = g.ramp(bony.bars(g, own, 25, 0.7, slant), 0.1, 0.7)
    bar = g.math("MULTIPLY", bar, g.ramp(g.x, 0.25, 0.29))
    g.paint(g.math("MULTIPLY", bar, g.ramp(g.angle, 0.68, 0.5)), (0.04, 0.06, 0.085))
