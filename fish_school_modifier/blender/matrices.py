"""Handing Blender's matrices to numpy."""

from mathutils import Matrix


def rows_of(matrix: Matrix) -> list[tuple[float, ...]]:
    """A copy of a matrix, which numpy reads many times faster than the matrix itself."""
    return [row[:] for row in matrix]
