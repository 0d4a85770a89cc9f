"""A European anchovy: slim and green, with a silver stripe, a snout and a very long jaw."""

import bpy

from ...blender.nodes import Socket
from . import bony
from .anatomy import NEAR, Anatomy, Detail
from .skins import Painter, Pattern, Skin

BACK = Skin("Back", (0.05, 0.22, 0.20), metallic=0.5, roughness=0.38, kind="Body")
FLANK = Skin("Flank", (0.80, 0.85, 0.85), metallic=0.98, roughness=0.19, kind="Body")
FIN = Skin("Fin", (0.32, 0.38, 0.34), roughness=0.5, kind="Fin")

_SECTIONS = (  # x, back, belly, half width
    (0.000, 0.014, 0.006, 0.003), (0.012, 0.022, -0.001, 0.009), (0.035, 0.031, -0.015, 0.016),
    (0.075, 0.041, -0.036, 0.023), (0.130, 0.050, -0.052, 0.029), (0.200, 0.057, -0.061, 0.033),
    (0.290, 0.062, -0.066, 0.035), (0.380, 0.064, -0.067, 0.035), (0.470, 0.062, -0.064, 0.033),
    (0.560, 0.056, -0.057, 0.029), (0.650, 0.047, -0.047, 0.023), (0.730, 0.037, -0.036, 0.017),
    (0.800, 0.029, -0.028, 0.011), (0.845, 0.027, -0.027, 0.006), (0.878, 0.016, -0.016, 0.001),
)  # fmt: skip
_BANDS = {  # degrees from the back: colour
    0: (0.015, 0.07, 0.07), 28: (0.05, 0.24, 0.19), 54: (0.16, 0.42, 0.32),
    68: (0.02, 0.08, 0.17), 76: (0.88, 0.92, 0.94), 102: (0.90, 0.93, 0.94),
    114: (0.60, 0.68, 0.66), 150: (0.76, 0.80, 0.78), 180: (0.82, 0.84, 0.82),
}  # fmt: skip


def build(detail: Detail = NEAR) -> bpy.types.Mesh:
    fish = Anatomy(_SECTIONS, detail)
    fish.body(_BANDS, BACK, FLANK, 68)
    bony.forked_tail(fish, 0.83, 0.088, 0.915, FIN, bony.DARK_EDGE)
    bony.midline_fin(fish, bony.BACK, 0.44, 0.54, (0.068, 0.052, 0.03, 0.012), FIN, bony.CLEAR_EDGE)
    bony.midline_fin(fish, bony.BELLY, 0.60, 0.73, (0.042, 0.018, 0.01), FIN, bony.CLEAR_EDGE)
    bony.paired_fin(fish, 0.215, 124, 0.095, FIN, bony.CLEAR_EDGE, scull=0.2)
    bony.paired_fin(fish, 0.40, 156, 0.055, FIN, bony.CLEAR_EDGE)
    fish.eye(0.052, 74, 0.0185, (0.85, 0.86, 0.80))
    bony.gill(fish, 0.205)
    fish.line([(0.022, 160), (0.05, 138), (0.10, 130), (0.15, 132)], 0.0035, bony.CREASE)
    return fish.mesh("Anchovy", Pattern(_markings, scales=44, gill=0.205, mirror=0.7))


def _markings(g: Painter, own: Socket) -> None:
    bony.sheen(g, own, (0.85, 1.0, 0.88))
