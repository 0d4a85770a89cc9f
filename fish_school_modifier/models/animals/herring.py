"""An Atlantic herring: deep and thin, with a steel-blue back and plain, brassy-silver sides."""

import bpy

from ...blender.nodes import Socket
from . import bony
from .anatomy import NEAR, Anatomy, Detail
from .skins import Painter, Pattern, Skin

BACK = Skin("Back", (0.04, 0.13, 0.27), metallic=0.6, roughness=0.38, kind="Body")
FLANK = Skin("Flank", (0.82, 0.82, 0.80), metallic=0.98, roughness=0.19, kind="Body")
FIN = Skin("Fin", (0.20, 0.24, 0.28), roughness=0.5, kind="Fin")

_SECTIONS = (  # x, back, belly, half width. The lower jaw juts upward.
    (0.000, 0.022, 0.012, 0.003), (0.012, 0.028, -0.006, 0.009), (0.038, 0.037, -0.028, 0.017),
    (0.080, 0.049, -0.052, 0.025), (0.130, 0.062, -0.074, 0.032), (0.195, 0.075, -0.093, 0.038),
    (0.275, 0.086, -0.108, 0.042), (0.360, 0.092, -0.115, 0.043), (0.440, 0.091, -0.113, 0.042),
    (0.520, 0.084, -0.103, 0.038), (0.600, 0.072, -0.086, 0.033), (0.675, 0.057, -0.065, 0.026),
    (0.745, 0.042, -0.045, 0.018), (0.800, 0.033, -0.033, 0.012), (0.840, 0.031, -0.031, 0.007),
    (0.872, 0.018, -0.018, 0.001),
)  # fmt: skip
_BANDS = {  # degrees from the back: colour
    0: (0.008, 0.02, 0.06), 25: (0.012, 0.045, 0.14), 46: (0.05, 0.16, 0.34),
    64: (0.50, 0.56, 0.66), 82: (0.84, 0.78, 0.62), 104: (0.86, 0.85, 0.82),
    128: (0.86, 0.86, 0.90), 154: (0.88, 0.88, 0.90), 180: (0.85, 0.86, 0.86),
}  # fmt: skip


def build(detail: Detail = NEAR) -> bpy.types.Mesh:
    fish = Anatomy(_SECTIONS, detail)
    fish.body(_BANDS, BACK, FLANK, 64)
    bony.forked_tail(fish, 0.82, 0.115, 0.895, FIN, bony.DARK_EDGE)
    bony.midline_fin(fish, bony.BACK, 0.43, 0.55, (0.072, 0.06, 0.036, 0.018), FIN, bony.DARK_EDGE)
    bony.midline_fin(fish, bony.BELLY, 0.66, 0.77, (0.03, 0.018, 0.012), FIN, bony.CLEAR_EDGE)
    bony.paired_fin(fish, 0.19, 122, 0.12, FIN, bony.CLEAR_EDGE, scull=0.2)
    bony.paired_fin(fish, 0.49, 156, 0.07, FIN, bony.CLEAR_EDGE)
    fish.eye(0.06, 70, 0.02, (0.85, 0.82, 0.70))
    bony.gill(fish, 0.18)
    fish.line([(0.002, 50), (0.012, 78), (0.036, 112), (0.058, 126)], 0.003, bony.CREASE)
    return fish.mesh("Herring", Pattern(_markings, scales=48, gill=0.18, mirror=0.7))


def _markings(g: Painter, own: Socket) -> None:
    bony.sheen(g, own, (1.0, 0.84, 0.9))
