"""Lock and Redo Inside: handing a new bake what it is to keep of the stored one."""

import contextlib
from collections.abc import Iterator

import bpy
import numpy as np

from simcore.bakes.bake import Capture, Remark
from simcore.bakes.kept import Kept, KeptPredator
from simcore.errors import InputError
from simcore.shot import Shot
from simcore.world import keeping

from .. import cast, playback
from ..playback import appearance, riders, storage, summaries
from ..sampling import Sampler
from .buffers import Buffer

Copies = dict[bpy.types.Object, bpy.types.Object]  # of schools' stored bakes


@contextlib.contextmanager
def copies_of(schools: list[bpy.types.Object]) -> Iterator[Copies]:
    """Of all that are baked, if any is to be kept. Blender copies a bake to read it in any case."""
    baked = list(filter(playback.is_baked, schools))
    keeps = any(each.fish_school.use_lock or each.fish_school.redo_inside for each in baked)
    with contextlib.ExitStack() as stack:
        yield {each: stack.enter_context(storage.lent(each, copy=True)) for each in baked if keeps}


def kept_for(sampler: Sampler, shot: Shot, copies: Copies) -> Kept | None:
    """Schools that bake together are locked together, up to the latest frame that any asks for."""
    if not copies:
        return None
    locks = (each.fish_school.locked_until for each in copies if each.fish_school.use_lock)
    until = max(locks, default=None)
    schools = [
        _stored(part.school, copies[part.school], shot, until) if part.school in copies else None
        for part in sampler.parts
    ]
    predators = [
        _stored_predator(role.entry, rank, shot)
        for (role, *_), numbers in zip(sampler.roles, sampler.packs, strict=True)
        for rank in range(len(numbers))
    ]
    return keeping.keep(shot, schools, predators, until)


def prepare(buffer: Buffer, shot: Shot, copies: Copies) -> None:
    """Make a buffer ready, with the frames that come before the first that the worker makes."""
    if not (shot.kept and (rows := shot.kept.first_free)):
        return buffer.prepare()
    lengths = np.concatenate(list(map(storage.body_lengths, copies.values())))
    fish = [  # that the buffer lacks
        {} if buffer.adopt(number, copy) else storage.samples(copy)
        for number, copy in enumerate(copies.values())
    ]
    buffer.prepare()
    heads = [{name: array[:rows] for name, array in each.items()} for each in fish]
    buffer.add(range(rows), heads, keeping.head_of(shot, lengths))


def captures_of(
    school: bpy.types.Object, shot: Shot, number: int, new: list[Capture], ids: range
) -> list[Capture]:
    """The stored ones of a school's fish that were kept then, and the `new` ones of the rest."""
    if shot.kept is None or (stored := shot.kept.schools[number]) is None:
        return new
    free_from, own = shot.frame_start + stored.free_from, school.fish_school.captures
    old = [Capture(c.frame, c.fish + ids.start, c.predator, c.position[:]) for c in own]
    old = [
        each for each in old if each.fish in ids and each.frame < free_from[each.fish - ids.start]
    ]
    new = [
        each for each in new if each.fish in ids and each.frame >= free_from[each.fish - ids.start]
    ]
    return sorted(old + new)


def remarks_of(
    school: bpy.types.Object, shot: Shot, number: int, new: list[Remark]
) -> list[Remark]:
    first = shot.frame_start + (shot.kept.first_free if shot.kept else 0)
    old = [each for each in summaries.remarks(school) if each.maneuver] if shot.kept else []
    return [each for each in old if each.frame < first] + [r for r in new if r.school == number]


def _stored(
    school: bpy.types.Object, bake: bpy.types.Object, shot: Shot, until: int | None
) -> keeping.Stored:
    from ..edits import volume

    if damage := playback.damage(school):
        raise InputError(f"{damage} It cannot be kept as it is, so unlock it first.")
    samples, start, entering = storage.samples(bake), storage.require(bake).frame_start, None
    if inside := school.fish_school.redo_inside:
        if not cast.present(inside):
            raise InputError(f'"{inside.name}" was deleted. Pick another, or clear Redo Inside.')
        skip = 0 if until is None else until - start
        entering = volume.first_rows(samples, start, skip, inside) + 1
        if entering.min() > volume.NOWHERE:
            raise InputError(
                f'No fish enters "{inside.name}" on a frame that is free, so nothing was baked. '
                "Move it, or clear Redo Inside."
            )
    fps = appearance.setting(school, "Frame Rate") or shot.fps
    lengths = storage.body_lengths(bake)
    return keeping.Stored(f' in "{school.name}"', samples, lengths, start, fps, entering)


def _stored_predator(entry: cast.Entry, rank: int, shot: Shot) -> KeptPredator | None:
    seats = cast.seats_of(entry)
    body = cast.present(seats[rank].body) if rank < len(seats) else None
    if not (body and (baked := playback.info(body))) or playback.damage(body):
        return None
    if baked.frame_start != shot.frame_start:
        return None
    gape = riders.gape_of(body, baked.frame_start + np.arange(baked.frames))
    motion = playback.read(body).pick(np.s_[:, 0])
    return KeptPredator(motion, gape, float(playback.body_lengths(body)[0]))
