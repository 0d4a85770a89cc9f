"""The parts that bony fish share. Places and lengths are as in `anatomy`."""

from collections.abc import Sequence

import numpy as np

from .anatomy import Anatomy, Color, Skin

CREASE = Skin("Crease", (0.10, 0.15, 0.18), metallic=0.4)
PUPIL = Skin("Pupil", (0.003, 0.003, 0.005), roughness=0.1)
DARK_EDGE, CLEAR_EDGE = (0.03, 0.05, 0.07), (0.55, 0.60, 0.60)
BACK, BELLY = 0, 180  # the angles on which a midline fin can stand


def eye(fish: Anatomy, x: float, angle: float, radius: float, color: Color) -> None:
    iris = Skin("Iris", color, metallic=0.6, roughness=0.25)
    rings = [(1, 0, CREASE), (0.88, 0.06, iris), (0.55, 0.17, PUPIL)]
    fish.disc(x, angle, [(size * radius, bulge * radius, skin) for size, bulge, skin in rings])


def gill(fish: Anatomy, x: float, width: float = 0.0035) -> None:
    """The edge of the gill cover, which reaches back to `x`."""
    angles = [angle for angle in fish.angles if 40 < angle < 160]
    shares = np.interp(angles, (46, 64, 82, 104, 128, 154), (0.8, 0.93, 1, 1, 0.91, 0.72))
    fish.line(list(zip(x * shares, angles, strict=True)), width, CREASE)


def forked_tail(
    fish: Anatomy, root: float, span: float, notch: float, skin: Skin, edge: Color
) -> None:
    """Two lobes from `root`, whose tips are `span` above and below the spine."""
    half, fork = 0.9 * fish.surface(root, BACK)[2], 1 - notch
    lobe = [(1, span, 0), (1 - 0.3 * fork, 0.68 * span, 0), (1 - 0.72 * fork, 0.32 * span, 0)]
    fish.fin(
        [(root + 0.006 * (3 - abs(ray)), -half * ray / 3, 0) for ray in range(-3, 4)],
        [*lobe, (notch, 0, 0), *((x, -height, 0) for x, height, _ in reversed(lobe))],
        skin,
        edge,
    )


def midline_fin(
    fish: Anatomy,
    on: int,
    start: float,
    end: float,
    heights: Sequence[float],
    skin: Skin,
    edge: Color,
    rake: float = 0.7,
) -> None:
    """A dorsal or an anal fin, whose rays of these heights lean back by `rake` times as much."""
    way = 1 if on == BACK else -1
    roots = [
        (x, fish.surface(x, on)[2] - 0.003 * way) for x in np.linspace(start, end, len(heights))
    ]
    tips = [(x + rake * h, z + way * h, 0) for (x, z), h in zip(roots, heights, strict=True)]
    fish.fin([(x, z, 0) for x, z in roots], tips, skin, edge)


def paired_fin(
    fish: Anatomy,
    x: float,
    angle: float,
    length: float,
    skin: Skin,
    edge: Color,
    breadth: float = 1,
) -> None:
    """Pectoral or pelvic fins, which point back and out."""
    roots = [fish.surface(x + 0.002 * ray, angle + 8 * ray, -0.001) for ray in range(3)]
    reach = length * np.array([(0.9, -0.2, 0.36), (0.68, -0.28, 0.26), (0.36, -0.26, 0.14)])
    reach[1:] *= breadth
    starts = np.array([(y + 0.5, z, side) for side, y, z in roots])
    fish.fin(starts.tolist(), (starts + reach).tolist(), skin, edge)


def finlet(fish: Anatomy, on: int, x: float, height: float, skin: Skin) -> None:
    """One of the small fins in a row before a mackerel's or a tuna's tail."""
    midline_fin(fish, on, x, x + 0.014, (height, 0.3 * height), skin, skin.color, rake=1.3)
