"""The operators. Each only gathers its input and reports; the work is done elsewhere."""

from . import adding, baking, files, notes, presets, water

CLASSES = [
    *adding.CLASSES,
    *baking.CLASSES,
    *files.CLASSES,
    *notes.CLASSES,
    *presets.CLASSES,
    *water.CLASSES,
]
