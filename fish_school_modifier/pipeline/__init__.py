"""Baked fish for other hands: as objects of their own, or in glTF, FBX, Alembic and USD files."""

from .convert import convert_one, convert_to_objects
from .formats import SUFFIXES, export

__all__ = ["SUFFIXES", "convert_one", "convert_to_objects", "export"]
