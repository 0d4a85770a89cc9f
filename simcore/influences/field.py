"""Blender's force fields, as a flow that is added to what fish want. They swim with it."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from simcore.fish.state import member, place, wanted
from simcore.fish.swimming import LAG
from simcore.forms.site import Site
from simcore.forms.situation import Moment
from simcore.influences.base import Placed, add_want
from simcore.influences.falloff import Fade, fade_of, faded
from simcore.influences.guides import Arrow, Guide, Ring, Sphere
from simcore.numerics.blocks import BLOCK
from simcore.numerics.jit import helper, kernel
from simcore.numerics.single import single_kernel
from simcore.numerics.triangles import DEPTH, Tree, fit, make_tree, nearest
from simcore.numerics.vec import (
    UP,
    ZERO,
    Vec,
    angle,
    clamp,
    cross,
    dot,
    left_of,
    length,
    limited,
    ramp,
    unit,
    vec,
    wave,
)  # fmt: skip
from simcore.params import AXIS, LENGTH, Setting

FORCE, WIND, VORTEX, TURBULENCE = range(4)
POINT, LINE, PLANE, SURFACE, POINTS = range(5)
SPHERE, TUBE, CONE = range(3)

_EDGE, _CONE_EDGE = 0.75, 3.0  # BL and ° over which a field ends, so that no fish dithers there
_CORE = (0.5, 1.5)  # radii of the packed school: attraction fades between these, or it would crush
_HEAD_ON = 0.05  # × cruise: a fish that wants less than this across a force takes no side
_EYE = 3.0  # BL from a vortex's axis within which its flow slows to nothing
_MOST_LEAD = 0.6  # radians by which fish in a vortex aim inward, to hold their circle
_EDDY = 3.0  # sizes from one eddy to the next that turns the same way
_HURRY, _MOST_HURRY = (1.5, 5.0), 0.5  # × cruise, over which a flow comes to be this urgent
_FASTEST = 100.0  # BL/s: far beyond a burst, and far within a float32
# A new one's strength × cruise, and its reach in radii of the school
_SUGGESTED = {
    "force": (3.0, 0.5),
    "wind": (2.0, 1.0),
    "vortex": (3.0, 1.5),
    "turbulence": (1.5, 1.5),
}
_ONLY_FOR = {"gravitation": "force", "inflow": "vortex"}
_ONLY_FOR |= dict.fromkeys(("size", "global_coordinates", "seed"), "turbulence")
_NO_SURFACE = np.empty((0, 3), np.float32)


class Stir(NamedTuple):
    """A field at one look, in BL and seconds."""

    type: int
    center: Vec
    axis: Vec
    strength: float
    sideways: float  # 1 if it acts from its axis or its point, and not from its plane
    lengthways: float  # 1 if it acts from its plane or its point
    falloff: int
    sign: float  # of the side of its plane that it acts on; 0 for both
    fade: Fade
    radial_fade: Fade
    passable: float  # 1 if there is a way round it
    core: float
    inflow: float
    unit: float  # scene units in a BL, if it weakens as gravity does; or else 0
    origin: Vec  # of its eddies
    eddies: float  # in a BL
    cruise: float
    time: float


def _of_field(default: Any, tooltip: str, *details: Any, path: str, **more: Any) -> Setting[Any]:
    return Setting(default, tooltip, *details, source=f"field.{path}", **more)


class Field(Placed):
    name, plural = "field", "fields"
    summary = "Force, Wind, Vortex and Turbulence fields, whose flow the fish swim with"

    # fmt: off
    axis = Setting((0.0, 0.0, 1.0), "Its own Z axis", source=AXIS)
    type = _of_field("force", "The way that it flows", path="type", choices={
        "force": (FORCE, "Away from it; or with a negative strength, toward it"),
        "wind": (WIND, "Along its axis"),
        "vortex": (VORTEX, "Round its axis, anticlockwise as seen from the tip of that"),
        "turbulence": (TURBULENCE, "In eddies that stand still"),
    })
    strength = _of_field(1.0, "The speed of its flow", f"{LENGTH}/s", path="strength")
    shape = _of_field("point", "What directions and distances are taken from", path="shape",
                      choices={
        "point": (POINT, "Its place"),
        "line": (LINE, "Its axis"),
        "plane": (PLANE, "The plane across its axis; for a vortex, the axis"),
        "surface": (SURFACE, "The nearest face of its mesh"),
        "points": (POINTS, "The nearest vertex of its mesh"),
    })
    falloff = _of_field("sphere", "How it fades", path="falloff_type", choices={
        "sphere": (SPHERE, "With the distance from its shape"),
        "tube": (TUBE, "Along its axis, and radially with the distance from that"),
        "cone": (CONE, "Along its axis, and radially with the angle from that, in degrees"),
    })
    z_direction = _of_field("both", "The side of its plane that it acts on", path="z_direction",
                            choices={"both": (0, "Either"), "positive": (1, "That of its axis"),
                                     "negative": (2, "The other")})
    power = _of_field(0.0, "It is divided by (1 + the distance past the least) to this power", "",
                      0, 10, path="falloff_power")
    use_min_distance = _of_field(False, "Whether it has a least distance", path="use_min_distance")
    min_distance = _of_field(0.0, "Up to here it has all its strength", LENGTH, 0, 1000,
                             path="distance_min")
    use_max_distance = _of_field(False, "Whether it ends", path="use_max_distance")
    max_distance = _of_field(0.0, "Beyond here it has none", LENGTH, 0, path="distance_max")
    radial_power = _of_field(0.0, "As power, for a tube or a cone", "", 0, 10,
                             path="radial_falloff")
    use_radial_min = _of_field(False, "As use_min_distance, likewise", path="use_radial_min")
    radial_min = _of_field(0.0, "As min_distance, likewise", "", 0, 1000, path="radial_min")
    use_radial_max = _of_field(False, "As use_max_distance, likewise", path="use_radial_max")
    radial_max = _of_field(0.0, "As max_distance, likewise", "", 0, 1000, path="radial_max")
    gravitation = _of_field(False, "A force is also divided by the square of the distance",
                            path="use_gravity_falloff")
    inflow = _of_field(0.0, "A vortex also draws fish toward its axis", "× strength", path="inflow")
    size = _of_field(0.0, "The size of a turbulence's eddies. 0 is 1", LENGTH, 0, path="size")
    global_coordinates = _of_field(False, "The eddies stay as the field moves",
                                   path="use_global_coords")
    seed = _of_field(1, "Another seed gives other eddies", "", 1, 128, path="seed")
    # fmt: on

    @classmethod
    def takes_mesh(cls, tracks: Mapping[str, Any]) -> bool:
        return bool(np.isin(tracks["shape"], ("surface", "points")).any())

    @classmethod
    def suggested(cls, values: Mapping[str, Any], radius: float, speed: float) -> dict[str, Any]:
        hurry, size = _SUGGESTED[values["type"]]
        sizes = {"max_distance": size * radius, "size": 0.5 * radius}
        return cls.switched_on({"strength": hurry * speed, **sizes})

    @classmethod
    def applies(cls, name: str, values: Mapping[str, Any]) -> bool:
        if "radial" in name and values["falloff"] == "sphere":
            return False
        return _ONLY_FOR.get(name, values["type"]) == values["type"] and super().applies(
            name, values
        )

    def reach(self) -> float:
        far = self.max_distance if self.use_max_distance else math.inf
        if self.falloff == "tube":
            far = math.hypot(far, self.radial_max if self.use_radial_max else math.inf)
        elif self.falloff == "cone" or self.shape != "point":
            far = math.inf
        return far if self.strength else 0.0

    def plan(self, now: Moment) -> Callable[[np.ndarray, np.ndarray], None]:
        stir = self._stir(now)
        if self.shape not in ("surface", "points"):
            return lambda fish, near: _follow(fish, near, stir, _NO_SURFACE)
        tree = self._tree(now)
        within = stir.fade.far if self.falloff == "sphere" else math.inf

        def steer(fish: np.ndarray, near: np.ndarray) -> None:
            offsets = np.empty((len(fish) * BLOCK, 3), np.float32)
            _measure_from(fish, tree, min(within, 1e15), offsets)
            _follow(fish, near, stir, offsets)

        return steer

    def guide(self) -> list[Guide]:
        """Where it ends, and how far its flow goes in a second."""
        at, axis, far = Vec(*self.at), unit(Vec(*self.axis), UP), self.max_distance
        shapes: list[Guide] = []
        if self.falloff == "tube" and self.use_radial_max:
            ends = (-far, 0.0, far) if self.use_max_distance else (0.0,)
            shapes += [Ring(at + axis * end, axis, self.radial_max) for end in ends]
        elif self.falloff == "sphere" and self.use_max_distance and self.shape in ("point", "line"):
            shapes.append(Sphere(at, far) if self.shape == "point" else Ring(at, axis, far))
        for out in (left_of(axis), left_of(axis) * -1.0) if self.type != "turbulence" else ():
            way = {"force": out, "wind": axis, "vortex": cross(axis, out)}[self.type]
            shapes.append(Arrow(at + out * abs(self.strength), way * self.strength))
        return shapes

    def _stir(self, now: Moment) -> Stir:
        scale, settings, center = now.site.body_length, now.settings, self.center(now)
        kind, shape = (self._number(name) for name in ("type", "shape"))
        shape = LINE if (kind, shape) == (VORTEX, PLANE) else shape
        radial_unit, radial_edge = (1.0, _CONE_EDGE) if self.falloff == "cone" else (scale, _EDGE)
        fade = fade_of(
            self.min_distance * self.use_min_distance,
            self.max_distance if self.use_max_distance else math.inf,
            self.power, scale, _EDGE,
        )  # fmt: skip
        radial_fade = fade_of(
            self.radial_min * self.use_radial_min,
            self.radial_max if self.use_radial_max else math.inf,
            self.radial_power, radial_unit, radial_edge,
        )  # fmt: skip
        eddies = scale / (_EDDY * (self.size or 1.0))
        origin = now.site.from_scene(ZERO) if self.global_coordinates else center
        return Stir(
            type=kind,
            center=center,
            axis=unit(Vec(*self.axis), UP),
            strength=self.strength / scale,
            sideways=float(shape != PLANE),
            lengthways=float(shape != LINE),
            falloff=self._number("falloff"),
            sign=(0.0, 1.0, -1.0)[self._number("z_direction")],
            fade=fade,
            radial_fade=radial_fade,
            passable=float(self.strength > 0 and shape != PLANE),
            core=min(settings.sphere_radius(settings.count), fade.far / 3),
            inflow=self.inflow,
            unit=scale * self.gravitation,
            origin=origin + Vec(0.37, 0.71, 0.23) * (self.seed / eddies),
            eddies=eddies,
            cruise=settings.speed,
            time=now.time,
        )

    def _number(self, name: str) -> int:
        return _CHOICES[name][self.values[name]][0]

    def _tree(self, now: Moment) -> Tree:
        mesh, site, corners = self.mesh(now), now.site, self.shape == "points"
        trees = site.once(_trees)
        if (tree := trees.get((self.number, corners))) is None:
            vertices = site.vertices(mesh, 0)
            triangles = (
                np.arange(len(vertices)).repeat(3).reshape(-1, 3) if corners else mesh.triangles
            )
            tree = trees[self.number, corners] = make_tree(
                vertices, triangles, np.ones(len(triangles))
            )
        if mesh.moves:  # a copy, since steps of the last pose may still be waiting
            tree = tree._replace(vertices=site.vertices(mesh, now.index), boxes=tree.boxes.copy())
            fit(tree)
        return tree


_CHOICES = {param.name: param.choices for param in Field.params}


def _trees(site: Site) -> dict[tuple[int, bool], Tree]:
    return {}


@kernel
def _measure_from(fish: np.ndarray, tree: Tree, within: float, offsets: np.ndarray) -> None:
    pending = np.empty(DEPTH, np.int32)
    for i in range(len(offsets)):
        at = place(member(fish, i // BLOCK, i % BLOCK))
        gap, away, _ = nearest(tree, at, within, 0.9, False, pending)
        offsets[i, 0], offsets[i, 1], offsets[i, 2] = away * gap


@single_kernel
def _follow(fish: np.ndarray, near: np.ndarray, stir: Stir, from_surface: np.ndarray) -> None:
    """Each choice is made once for a block, so that its fish can be done a vector at a time."""
    x, y, z, share = (
        np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32),
        np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32),
    )  # fmt: skip
    for block in near:
        # First x, y and z are the way from the field's shape to each fish.
        for lane in range(BLOCK):
            offset = place(member(fish, block, lane)) - stir.center
            along = dot(offset, stir.axis)
            away = (offset - stir.axis * along) * stir.sideways + stir.axis * (
                along * stir.lengthways
            )
            x[lane], y[lane], z[lane] = away.x, away.y, away.z
            share[lane] = stir.strength if along * stir.sign >= 0.0 else 0.0
        for lane in range(BLOCK if len(from_surface) else 0):
            row = block * BLOCK + lane
            x[lane], y[lane], z[lane] = (
                from_surface[row, 0],
                from_surface[row, 1],
                from_surface[row, 2],
            )
        if stir.falloff == SPHERE:
            for lane in range(BLOCK):
                share[lane] *= faded(length(vec(x[lane], y[lane], z[lane])), stir.fade)
        else:
            for lane in range(BLOCK):
                share[lane] *= _along_and_round(
                    place(member(fish, block, lane)) - stir.center, stir
                )
        # Then they are its flow.
        if stir.type == FORCE:
            for lane in range(BLOCK):
                way = _outward(vec(x[lane], y[lane], z[lane]), stir) * share[lane]
                way = way + _past(wanted(member(fish, block, lane)), way, stir)
                x[lane], y[lane], z[lane] = way.x, way.y, way.z
        elif stir.type == WIND:
            for lane in range(BLOCK):
                way = stir.axis * share[lane]
                x[lane], y[lane], z[lane] = way.x, way.y, way.z
        elif stir.type == VORTEX:
            for lane in range(BLOCK):
                way = _round(place(member(fish, block, lane)) - stir.center, share[lane], stir)
                x[lane], y[lane], z[lane] = way.x, way.y, way.z
        else:
            for lane in range(BLOCK):
                at = (place(member(fish, block, lane)) - stir.origin) * stir.eddies
                way = _eddy(at) * share[lane]
                x[lane], y[lane], z[lane] = way.x, way.y, way.z
        for lane in range(BLOCK):
            way = limited(vec(x[lane], y[lane], z[lane]), _FASTEST)
            urgency = _MOST_HURRY * ramp(length(way) / stir.cruise, _HURRY[0], _HURRY[1])
            add_want(member(fish, block, lane), way, urgency, stir.time)


@helper
def _along_and_round(offset: Vec, stir: Stir) -> float:
    along = dot(offset, stir.axis)
    out = length(offset - stir.axis * along)
    radial = out if stir.falloff == TUBE else angle(out, along) * 57.29578
    return faded(abs(along), stir.fade) * faded(radial, stir.radial_fade)


@helper
def _outward(away: Vec, stir: Stir) -> Vec:
    far = length(away) + 1e-3
    share = ramp(far / stir.core, _CORE[0], _CORE[1]) if stir.strength < 0.0 else 1.0
    weakening = max(far, 1.0) * stir.unit if stir.unit > 0.0 else 1.0
    return away * (share / (far * weakening * weakening))


@helper
def _past(want: Vec, flow: Vec, stir: Stir) -> Vec:
    """A fish goes round a force that bars its way. A plain sum would heap the school before it."""
    out = flow * (1.0 / (length(flow) + 1e-6))
    against = -dot(want, out)
    aside = want + out * against
    barred = clamp(against, 0.0, length(flow)) * stir.passable
    return aside * (barred / (length(aside) + _HEAD_ON * stir.cruise))


@helper
def _round(offset: Vec, speed: float, stir: Stir) -> Vec:
    out = offset - stir.axis * dot(offset, stir.axis)
    far = length(out) + 1e-3
    speed *= min(far / _EYE, 1.0)
    drawn = stir.inflow * ramp(far / stir.core, _CORE[0], _CORE[1])
    inward = abs(speed) * (min(abs(speed) * LAG / far, _MOST_LEAD) + drawn)
    return (cross(stir.axis, out) * speed - out * inward) * (1.0 / far)


@helper
def _eddy(at: Vec) -> Vec:
    """About 1 long. No part varies along itself, so the flow packs no fish together."""
    return Vec(
        wave(0.83 * at.y + 0.41 * at.z) + wave(1.31 * at.z - 0.67 * at.y + 0.3),
        wave(0.77 * at.z + 0.59 * at.x + 0.1) + wave(1.43 * at.x - 0.47 * at.z + 0.7),
        wave(0.89 * at.x + 0.37 * at.y + 0.5) + wave(1.19 * at.y - 0.73 * at.x + 0.9),
    ) * 0.57735  # fmt: skip
