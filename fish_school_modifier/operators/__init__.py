"""The operators. Each only gathers its input and reports; the work is done elsewhere."""

from . import adding, baking, files, presets, water

CLASSES = [*adding.CLASSES, *baking.CLASSES, *files.CLASSES, *presets.CLASSES, *water.CLASSES]
