"""Lock and Redo Inside: handing a new bake what it is to keep of the stored one."""

import contextlib

import bpy
import numpy as np

from simcore.bakes.bake import Capture, Remark
from simcore.bakes.kept import Kept, KeptPredator
from simcore.errors import InputError
from simcore.shot import Shot
from simcore.world import keeping

from .. import cast, playback
from ..playback import appearance, riders, storage
from ..sampling import Sampler
from .buffers import Buffer


def kept_for(sampler: Sampler, shot: Shot) -> Kept | None:
    """Schools that bake together are locked together, up to the latest frame that any asks for."""
    baked = [part.school for part in sampler.parts if playback.is_baked(part.school)]
    until = max((s.fish_school.locked_until for s in baked if s.fish_school.use_lock), default=None)
    if until is None and not any(school.fish_school.redo_inside for school in baked):
        return None
    with contextlib.ExitStack() as stack:
        schools = [
            _stored(school, stack.enter_context(storage.lent(school)), shot, until)
            if (school := part.school) in baked
            else None
            for part in sampler.parts
        ]
        predators = [
            _stored_predator(role.entry, rank, shot)
            for (role, *_), numbers in zip(sampler.roles, sampler.packs, strict=True)
            for rank in range(len(numbers))
        ]
        return keeping.keep(shot, schools, predators, until)


def fill_head(buffer: Buffer, shot: Shot, schools: list[bpy.types.Object]) -> None:
    """Copy in the frames that come before the first that the worker makes."""
    if shot.kept and (rows := shot.kept.first_free):
        with contextlib.ExitStack() as stack:
            bakes = [stack.enter_context(storage.lent(school)) for school in schools]
            fish = [{n: a[:rows] for n, a in storage.samples(bake).items()} for bake in bakes]
            lengths = np.concatenate([storage.body_lengths(bake) for bake in bakes])
            buffer.add(range(rows), fish, keeping.head_of(shot, lengths))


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
    old = [each for each in storage.remarks(school) if each.maneuver] if shot.kept else []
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
