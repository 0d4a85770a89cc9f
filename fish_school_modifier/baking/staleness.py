"""Telling whether a bake still matches its scene, by the digest of the shot that it was made from.

A digest can change with no edit: version 1.0 read some scenes wrongly, and another Blender differs
in the last digit of a curve. Such a bake is given today's digest, so that later edits show.
"""

import bpy
import numpy as np

from simcore.errors import InputError
from simcore.shots.digests import digests

from ..sampling import Sampler

DIGEST_VERSION = 1  # of how scenes are read; the first release stored none


def record(school: bpy.types.Object, digest: str) -> None:
    own = school.fish_school
    if (own.baked_digest, own.digest_version) != (digest, DIGEST_VERSION):
        own.baked_digest, own.digest_version = digest, DIGEST_VERSION


def is_of_first_release(school: bpy.types.Object) -> bool:
    return bool(school.fish_school.baked_digest) and not school.fish_school.digest_version


def excuse(schools: list[bpy.types.Object], scene: bpy.types.Scene, digest: str) -> None:
    """Give `digest` to each first release's bake whose scene is as that release saw it."""
    old = list(filter(is_of_first_release, schools))
    unchanged = {digest}
    if any(school.fish_school.baked_digest != digest for school in old):
        unchanged.update(_first_releases_digests(schools, scene))
    for school in old:
        if school.fish_school.baked_digest in unchanged:
            record(school, digest)


def is_from_another_blender() -> bool:
    return bool(bpy.data.filepath) and bpy.data.version[:2] != bpy.app.version_file[:2]


def _first_releases_digests(schools: list[bpy.types.Object], scene: bpy.types.Scene) -> list[str]:
    """As it was before Blender 5, and since, when a matrix began to give single precision."""
    try:
        sampler = Sampler(schools, scene, as_first_release=True)
        sampler.advance()
        shot = sampler.shot()
    except InputError:
        return []
    before = digests(shot)[-1].hex()
    for part, school in zip(sampler.parts, shot.schools, strict=True):
        for mesh in school.meshes:
            mesh.matrix = mesh.matrix.astype(np.float32)
        if not part.goal and isinstance(school.tracks["goal"], np.ndarray):
            school.tracks["goal"] = school.tracks["goal"].astype(np.float32)
    return [before, digests(shot)[-1].hex()]
