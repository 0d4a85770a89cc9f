"""Scene -> Shot. What the viewport evaluates is what is read."""

from .releases import intrudes
from .sampler import Sampler, sample
from .swimmers import length_of

__all__ = ["Sampler", "intrudes", "length_of", "sample"]
