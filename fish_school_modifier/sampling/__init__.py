"""Scene -> Shot."""

from ..blender.evaluation import needs_real_scene
from .sampler import Sampler, sample

__all__ = ["Sampler", "needs_real_scene", "sample"]
