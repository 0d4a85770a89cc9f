"""All that labels need of one evaluated frame, copied out as arrays."""

from typing import NamedTuple

import bpy
import numpy as np

from .. import cast, water
from ..blender.matrices import rows_of
from ..blender.meshes import points_of
from ..playback import clock
from ..water.ownership import parts_of
from . import clarity
from .camera import CameraView, view_of
from .clarity import Materials
from .raster import SCENERY, MeshArrays, Solid
from .subjects import Labelled

_UNUSED = 2**31 - 1  # fills the end of an instance's persistent id


class Haze(NamedTuple):
    visibility: float
    surface: float  # the height at which it ends


class Stance(NamedTuple):
    """A subject's object on this frame."""

    matrix: np.ndarray
    shown_frame: float  # of its bake


class Snapshot(NamedTuple):
    view: CameraView
    time: float  # in the frames of the scene's keys
    solids: list[Solid]  # an instanced fish is numbered as on its loop's first lap
    realized: dict[int, list[tuple[int, Solid]]]  # by subject: each `fish_id`, not yet numbered
    stances: list[Stance]  # of each subject
    haze: Haze | None
    warnings: set[str]


def take(depsgraph: bpy.types.Depsgraph, subjects: list[Labelled]) -> Snapshot:
    time, layer = depsgraph.scene_eval.frame_current_final, depsgraph.view_layer
    stances = [_stance(subject.obj, depsgraph, time) for subject in subjects]
    shot = Snapshot(view_of(depsgraph), time, [], {}, stances, _haze(depsgraph), set())
    owners = {
        obj: at
        for at, subject in enumerate(subjects)
        for obj in subject.shown_by
        if not obj.holdout_get(view_layer=layer)
    }
    schools = {subject.obj for subject in subjects if cast.is_school(subject.obj)}
    meshes, seen = _Meshes(shot.warnings), {}
    for each in depsgraph.object_instances:
        get = each.path_resolve  # Blender never frees the wrapper that `each.object` makes
        if get("object.type") != "MESH" or not each.show_self or not get("object.visible_camera"):
            continue
        top = each.parent.original if each.is_instance else get("object.original")
        if top not in seen:
            seen[top] = top.visible_camera and not top.indirect_only_get(view_layer=layer)
        if not seen[top]:
            continue
        at, mesh = owners.get(top), get("object.data")
        if top in schools and meshes.is_debris(mesh):
            continue
        if (arrays := meshes.hiding(each, top) if at is None else meshes.whole(mesh)) is None:
            continue
        solid = Solid(arrays, np.array(rows_of(each.matrix_world)), SCENERY)
        if at is None:
            shot.solids.append(solid)
        elif top not in schools:
            shot.solids.append(solid._replace(number=subjects[at].first))
        elif each.is_instance:
            fish = next(n for n in reversed(each.persistent_id) if n != _UNUSED)
            number = subjects[at].first + fish if 0 <= fish < subjects[at].size else SCENERY
            shot.solids.append(solid._replace(number=number))
        else:
            shot.realized[at] = _each_fish(mesh, solid)
    return shot


class _Meshes:
    """Each mesh is read once, however many instances it has."""

    def __init__(self, warnings: set[str]) -> None:
        self._whole: dict[int, MeshArrays | None] = {}
        self._hiding: dict[tuple[int, bpy.types.Object, bpy.types.Object], MeshArrays | None] = {}
        self._debris: dict[int, bool] = {}
        self._warnings = warnings

    def is_debris(self, mesh: bpy.types.Mesh) -> bool:
        if (key := mesh.as_pointer()) not in self._debris:
            names = mesh.attributes
            self._debris[key] = clarity.DEBRIS in names and "fish_id" not in names
        return self._debris[key]

    def whole(self, mesh: bpy.types.Mesh) -> MeshArrays | None:
        if (key := mesh.as_pointer()) not in self._whole:
            arrays = MeshArrays.of(points_of(mesh), _triangles(mesh)) if mesh.polygons else None
            self._whole[key] = arrays
        return self._whole[key]

    def hiding(
        self, instance: bpy.types.DepsgraphObjectInstance, top: bpy.types.Object
    ) -> MeshArrays | None:
        """Those faces of some scenery that hide what is behind them."""
        get = instance.path_resolve
        mesh, obj = get("object.data"), get("object.original")
        if (key := (mesh.as_pointer(), obj, top)) not in self._hiding:
            materials = [slot.material for slot in get("object.material_slots")]
            self._warn(obj, top, materials)
            clear = clarity.clear_slots([top, obj], materials)
            self._hiding[key] = self._without(mesh, np.array(clear))
        return self._hiding[key]

    def _warn(self, obj: bpy.types.Object, top: bpy.types.Object, materials: Materials) -> None:
        if top != obj and (cast.is_school(obj) or cast.is_body(obj)):
            self._warnings.add(
                f'The fish that "{top.name}" shows as instances have no labels. '
                "Put their school into the scene itself."
            )
        if not clarity.is_water(top) and clarity.bend_light(materials):
            self._warnings.add(
                f'The glass of "{top.name}" shifts what is seen through it, and labels do not '
                "follow that. Give it an IOR of 1 for exact ones."
            )

    def _without(self, mesh: bpy.types.Mesh, clear: np.ndarray) -> MeshArrays | None:
        if clear.all() or (arrays := self.whole(mesh)) is None:
            return None
        if not clear.any():
            return arrays
        slots = np.empty(len(mesh.loop_triangles), np.int32)
        mesh.loop_triangles.foreach_get("material_index", slots)
        return arrays._replace(triangles=arrays.triangles[:, ~clear[slots.clip(0, len(clear) - 1)]])


def _triangles(mesh: bpy.types.Mesh) -> np.ndarray:
    """(3, T). Blender hands over corners many times as fast as a triangle's vertices."""
    corners = np.empty((len(mesh.loop_triangles), 3), np.uint32)
    mesh.loop_triangles.foreach_get("loops", corners.ravel())
    vertices = np.empty(len(mesh.loops), np.int32)
    mesh.attributes[".corner_vert"].data.foreach_get("value", vertices)
    return vertices[corners.T]


def _each_fish(mesh: bpy.types.Mesh, school: Solid) -> list[tuple[int, Solid]]:
    """A realized school, taken apart."""
    attribute, arrays = mesh.attributes.get("fish_id"), school.mesh
    if attribute is None or (attribute.domain, attribute.data_type) != ("POINT", "INT"):
        return [(-1, school)]
    ids = np.empty(len(mesh.vertices), np.int32)
    attribute.data.foreach_get("value", ids)
    if debris := mesh.attributes.get(clarity.DEBRIS):  # a modifier of the user's has merged it in
        debris.data.foreach_get("value", life := np.empty(len(ids), np.float32))
        ids[life > 0] = -1
    order = np.argsort(ids, kind="stable")
    fish, starts = np.unique(ids[order], return_index=True)
    owners = ids[arrays.triangles[0]]
    whole = np.flatnonzero((ids[arrays.triangles] == owners).all(axis=0))
    whole = whole[np.argsort(owners[whole], kind="stable")]
    cuts = np.searchsorted(owners[whole], fish[1:])
    faces = np.split(np.argsort(order)[arrays.triangles[:, whole]], cuts, axis=1)
    points = np.split(arrays.points[:3, order].T, starts[1:])
    return [
        (number, school._replace(mesh=MeshArrays.of(own, triangles - start)))
        for number, start, own, triangles in zip(fish.tolist(), starts, points, faces, strict=True)
        if number >= 0
    ]


def _stance(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph, time: float) -> Stance:
    timer = clock.source_of(obj)
    shown = timer.evaluated_get(depsgraph).get(clock.PROPERTY, time) if timer else time
    return Stance(np.array(obj.evaluated_get(depsgraph).matrix_world), shown)


def _haze(depsgraph: bpy.types.Depsgraph) -> Haze | None:
    scene = depsgraph.scene
    rendered = (depsgraph.objects.get(box.name) for box in parts_of(scene).volumes)
    if (empty := water.find(scene)) is None or not any(rendered):
        return None
    empty = empty.evaluated_get(depsgraph)
    visibility = empty.get("visibility")
    return Haze(visibility, empty.matrix_world.translation.z) if visibility else None
