"""Building a scene: a new school, or all of a shot file, a loaded bake or a ready shot."""

from .objects import build_bake, build_shot, new_marker, new_predator, new_school

__all__ = ["build_bake", "build_shot", "new_marker", "new_predator", "new_school"]
