"""The water's settings and presets. They are custom properties, whose keys need no add-on."""

from typing import Any, NamedTuple

# name: how Blender shows it. `subtype` and the limits are those of `id_properties_ui`.
SETTINGS: dict[str, dict[str, Any]] = {
    "color": {
        "description": "The water's colour, looking level. It pales toward the sun",
        "subtype": "COLOR",
        "min": 0.0,
        "max": 1.0,
    },
    "visibility": {
        "description": "The distance at which a third of a fish's contrast is left",
        "subtype": "DISTANCE",
        "min": 1e-3,
    },
    "sunlight": {"description": "The strength of the sun", "min": 0.0, "soft_max": 20.0},
    "shafts": {"description": "How strong the sun's shafts are", "min": 0.0, "max": 2.0},
    "waves": {"description": "How much the surface overhead glitters", "min": 0.0, "max": 2.0},
}


class Preset(NamedTuple):
    """Lengths are in metres."""

    tooltip: str
    headroom: float  # from the highest fish or camera up to the surface
    color: tuple[float, float, float]  # linear RGB
    visibility: float
    sunlight: float
    shafts: float
    waves: float


# fmt: off
PRESETS = {
    "OPEN_OCEAN": Preset("Deep, clear and blue", 5, (0.001, 0.055, 0.19), 25, 7.5, 1, 1),
    "REEF": Preset("Shallow, bright and turquoise", 2.5, (0.003, 0.17, 0.30), 16, 8, 0.7, 1.3),
    "AQUARIUM": Preset("Still and green, under a lamp", 0.6, (0.003, 0.06, 0.065), 8, 7, 0.6, 0.4),
}
# fmt: on
