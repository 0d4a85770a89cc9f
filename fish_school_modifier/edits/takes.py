"""Takes: a bake kept under a name, with its settings, its markers and its edits.

A take points at the very mesh of its bake, so keeping one and flipping to one copy no fish.
Schools that bake together are kept together, under one name. docs/formats.md has the format.
"""

import base64
import json
from typing import Any

import bpy
import numpy as np

from simcore.bakes import packing
from simcore.bakes.bake import Bake, Swimmers
from simcore.errors import InputError
from simcore.influences import PLACED

from .. import cast, notices, playback
from ..blender import undo
from ..blender.library import is_local
from ..blender.visibility import link_beside
from ..playback import appearance, clock, riders, storage
from ..scene import bodies, dressing
from . import snapshots, timing
from .snapshots import Links

FORMAT_VERSION = 1
_OF_PLAYER = ("Frame Rate", "Bend and Glide")

Take = Any  # one of a school's `takes`
Contents = dict[str, Any]  # fit for JSON


def keep(schools: list[bpy.types.Object], name: str) -> None:
    """A take of that name is replaced."""
    for school in schools:
        storage.require(school)
    for school in schools:
        contents, links = _contents_of(school)
        for number in {each["action"] for each in contents["objects"]} - {None}:
            links[number] = links[number].copy()
        delete([school], name)
        take = school.fish_school.takes.add()
        take.name, take.format_version, take.mesh = name, FORMAT_VERSION, school.data
        take.contents, take.signature = json.dumps(contents), contents["signature"]
        for block in links:
            take.links.add().block = block
        school.fish_school.active_take = len(school.fish_school.takes) - 1
    undo.note_change()


def use(schools: list[bpy.types.Object], name: str) -> str:
    """Returns the name under which what was there has been kept, if no take had it."""
    for school in schools:
        _check(school, school.fish_school.takes[name])
    unkept = [
        s for s in schools if playback.is_baked(s) and not playback.damage(s) and not _kept(s)
    ]
    if spare := free_name(schools) * bool(unkept):
        keep([s for s in schools if playback.is_baked(s) and not playback.damage(s)], spare)
    packs: dict[str, tuple[list[cast.Entry], Contents]] = {}
    for school in schools:
        timing.part_from_duplicates(school)
        contents = _put_back(school, school.fish_school.takes[name])
        for entry, pack in zip(school.fish_school.predators, contents["packs"], strict=True):
            if pack:
                packs.setdefault(pack["name"], ([], pack))[0].append(entry)
            else:
                bodies.remove(entry)
    for entries, pack in packs.values():
        bake = _bake_of(pack)
        bodies.store(entries, bake, range(len(pack["lengths"])), pack["loops"])
    for school in schools:
        school.fish_school.active_take = school.fish_school.takes.find(name)
        notices.of(school).renew()
        dressing.refresh(school)
        timing.after_bake(school)
    return spare


def delete(schools: list[bpy.types.Object], name: str) -> None:
    for own in (school.fish_school for school in schools if name in school.fish_school.takes):
        held = {own.takes[name].mesh, *(link.block for link in own.takes[name].links)}
        own.takes.remove(own.takes.find(name))
        own.active_take = min(own.active_take, max(len(own.takes) - 1, 0))
        ours = (b for b in held if isinstance(b, bpy.types.Mesh | bpy.types.Action))
        bpy.data.batch_remove([block for block in ours if block.users == 0])
    undo.note_change()


def free_name(schools: list[bpy.types.Object]) -> str:
    taken = {take.name for school in schools for take in school.fish_school.takes}
    return next(name for k in range(1, len(taken) + 2) if (name := f"Take {k}") not in taken)


def weight_of(take: Take) -> int:
    """Bytes that its fish take in the file. Takes of one bake share them."""
    return len(take.mesh.vertices) * packing.BYTES_PER_SAMPLE if take.mesh else 0


def _check(school: bpy.types.Object, take: Take) -> None:
    if take.format_version > FORMAT_VERSION:
        raise InputError(f'"{take.name}" is from a newer Fish School Modifier. Update the add-on.')
    if take.mesh is None:
        raise InputError(f'The mesh that held the bake of "{take.name}" was deleted. Use another.')
    if school.mode != "OBJECT":
        raise InputError(f'"{school.name}" is being edited. Switch to Object Mode.')


def _kept(school: bpy.types.Object) -> bool:
    alike = [take.signature for take in school.fish_school.takes if take.mesh == school.data]
    return bool(alike) and _contents_of(school)[0]["signature"] in alike


def _markers_of(school: bpy.types.Object) -> list[bpy.types.Object]:
    """The empties that direct it. Meshes are the set, which is the same in every take."""
    own = school.fish_school
    found = [own.goal, *(entry.object for entry in own.predators), *cast.marks_of(school)]
    found += [obj for _, obj in cast.influences_of(school)]
    present = filter(None, map(cast.present, dict.fromkeys(found)))
    return [obj for obj in present if obj.type == "EMPTY" and is_local(obj)]


def _heroes_of(school: bpy.types.Object) -> list[bpy.types.Object]:
    return [obj for obj in bpy.data.objects if obj.get(cast.HERO) == school and cast.present(obj)]


def _contents_of(school: bpy.types.Object) -> tuple[Contents, Links]:
    links, markers = Links(), _markers_of(school)
    objects = [snapshots.take(obj, links) for obj in (school, *markers)]
    hidden = appearance.setting(school, "Hidden")
    contents: Contents = {
        "objects": objects,
        "members": {
            name: [links.number(obj) for obj in cast.members_of(school, kind) if obj in markers]
            for name, kind in PLACED.items()
        },
        "heroes": list(map(links.number, _heroes_of(school))),
        "hidden": links.number(hidden),
        "shows": school.get(clock.PROPERTY, 0.0) if clock.is_retimed(school) else None,
        "player": {name: appearance.setting(school, name) for name in _OF_PLAYER},
        "packs": [_pack_of(entry) for entry in school.fish_school.predators],
    }
    contents["signature"] = snapshots.signature(objects, links) + (hidden.name if hidden else "")
    return contents, links


def _put_back(school: bpy.types.Object, take: Take) -> Contents:
    contents, links = json.loads(take.contents), Links(link.block for link in take.links)
    own, before = school.fish_school, {*_markers_of(school), *_heroes_of(school)}
    for entry in own.predators[len(contents["packs"]) :]:
        bodies.remove(entry)
    undo.exchange_mesh(school, take.mesh)
    groups = {name: getattr(own, kind.plural) for name, kind in PLACED.items()}
    ours, *markers = contents["objects"]
    snapshots.put_back(school, ours, links)  # which may be a duplicate of the one that was kept
    wanted = [links.block(each["object"]) for each in markers]
    for obj, snapshot in zip(wanted, markers, strict=True):
        if obj and is_local(obj):
            snapshots.put_back(obj, snapshot, links)
    for name, kind in PLACED.items():
        members = {links.block(number) for number in contents["members"].get(name, ())} - {None}
        _set_members(getattr(own, kind.plural), members, before)
        others = (each.fish_school for each in bpy.data.objects if cast.is_school(each))
        if all(getattr(each, kind.plural) != groups[name] for each in others):
            _set_members(groups[name], set(), before - members)
    wanted += map(links.block, contents["heroes"])
    for obj in (obj for obj in before if cast.HERO in obj and obj not in wanted):
        for part in (obj, *obj.children_recursive):
            for home in part.users_collection:
                home.objects.unlink(part)
    for obj in (obj for obj in wanted if obj and not cast.present(obj)):
        for part in (obj, *obj.children_recursive):
            link_beside(school, part)
    appearance.change(school, contents["player"] | {"Hidden": links.block(contents["hidden"])})
    if contents["shows"] is None:
        clock.clear(school)
    else:
        school[clock.PROPERTY] = contents["shows"]
        clock.follow(school, school)
    undo.note_change()
    return contents


def _set_members(
    collection: bpy.types.Collection | None,
    members: set[bpy.types.Object],
    movable: set[bpy.types.Object],
) -> None:
    if collection is None or not is_local(collection):
        return
    for obj in (set(collection.all_objects) & movable) - members:
        for home in {collection, *collection.children_recursive} & set(obj.users_collection):
            home.objects.unlink(obj)
    for obj in members - set(collection.all_objects):
        collection.objects.link(obj)


def _pack_of(entry: cast.Entry) -> Contents | None:
    """A predator's motion is small, and its object may be gone by the time that it is needed."""
    pack = [body for body in cast.bodies_of(entry) if playback.is_baked(body)]
    if not pack or any(map(playback.damage, pack)):
        return None
    start, frames, _ = storage.require(pack[0])
    arrays = {
        name: np.concatenate([storage.samples(body)[name] for body in pack], axis=1)
        for name in ("position", *packing.WORDS)
    }
    arrays["gape"] = np.stack([riders.gape_of(b, start + np.arange(frames)) for b in pack], axis=1)
    return {
        "name": pack[0].name,
        "frame_start": start,
        "loops": playback.loops(pack[0]),
        "lengths": [float(playback.body_lengths(body)[0]) for body in pack],
        **{name: base64.b64encode(array.tobytes()).decode() for name, array in arrays.items()},
    }


def _bake_of(pack: Contents) -> Bake:
    def array(name: str, kind: str, *shape: int) -> np.ndarray:
        return np.frombuffer(base64.b64decode(pack[name]), kind).reshape(-1, len(lengths), *shape)

    lengths, nothing = np.array(pack["lengths"], np.float32), np.zeros(0)
    words = {word: array(word, "<i4") for word in packing.WORDS}
    motion = packing.unpack({"position": array("position", "<f4", 3), **words})
    fish, gape = Swimmers.at_rest(0, 0), array("gape", "<f4")
    return Bake(0, pack["frame_start"], fish, nothing, nothing, motion, lengths, gape=gape)
