"""Every setting of a shot, a school and a predator. A maneuver's own stand in its file."""

from simcore.limits import MOST_FISH
from simcore.maneuvers import MANEUVERS
from simcore.params import LENGTH, Param, table
from simcore.shots import animals

AUTO = "auto"
ORIGIN = (0.0, 0.0, 0.0)
_LAST_FRAME = 1_048_574  # Blender's own limit
_SEED = Param("seed", 1, "Another seed gives other fish in the same shot", "", 0, 2**31 - 1, False)

# fmt: off
SHOT = table([
    Param("fps", 24.0, "Frames a second", "", 1, 1000, False),
    Param("frame_start", 1, "The first frame", "", -_LAST_FRAME, _LAST_FRAME, False),
    Param("frame_end", 240, "The last frame", "", -_LAST_FRAME, _LAST_FRAME, False),
    _SEED,
])

BASICS = table([
    Param("count", 500, "How many fish", "", 1, MOST_FISH, False),
    Param("body_length", 0.2, "A fish's length (BL), nose to tail", LENGTH, 1e-4, 1e4, False),
    Param("speed", 2.0, "Cruise speed. Fish leave it to keep time with the goal", "BL/s", 0.2, 8),
    _SEED,
    Param("goal", ORIGIN, "Where the school's centre should be", LENGTH),
    Param("maneuver", AUTO, "What the school does, until the next key", choices={
        AUTO: (99, "The fish choose, by what the predators do"),
        **{name: (kind.number, kind.summary) for name, kind in MANEUVERS.items()},
    }),
])

DIRECTION = table([
    Param("form", "cloud", "Where the school lies and how it flows, until the next key", choices={
        "cloud": (0, "A free school round the goal"),
        "stream": (1, "A river of fish along the goal's track, with the goal at its head"),
        "tornado": (2, "A hollow, turning column round the goal"),
        "shape": (3, "Fill an object, such as a logo"),
    }),
    Param("gather_time", 0.0, "How long the fish take to gather into a form. 0 fits the count",
          "s", 0, 600),
    Param("shape_index", 0, "Which of several shapes to fill, from 0", "", 0, 63),
    Param("raggedness", 1.0, "Lobes, holes and stragglers, more so in a large school. 0 gives a "
          "smooth outline", "", 0, 2),
    Param("wander", 0.0, "How far the school roams from its goal by itself", LENGTH, 0),
    Param("loop", False, "Make the last frame flow into the first", keyable=False),
    Param("berth", 0.45, "The clear water kept round a predator, but for a keyed school",
          "predator lengths", 0, 3),
    Param("clearance", 0.0, "The distance kept from obstacles, without fear. At least 0.9 BL is",
          LENGTH, 0),
])

STREAM = table([
    Param("width", 0.0, "How wide the stream is. 0 fits the count", LENGTH, 0),
    Param("knots", 1.0, "How much it bunches into knots and thins out between", "", 0, 2),
], "stream.")

TORNADO = table([
    Param("radius", 0.0, "The radius of the hollow round the goal. 0 fits the count", LENGTH, 0),
    Param("height", 0.0, "The column's height, centred on the goal. 0 fits the count", LENGTH, 0),
    Param("taper", 0.3, "How much wider the top is than the foot. Below 0 the foot is wider",
          "", -2, 2),
    Param("lean", 0.0, "How far the column leans from the vertical", "°", -45, 45),
    Param("lean_toward", 0.0, "The way that its top leans, anticlockwise from +X", "°", -360, 360),
    Param("turn", "anticlockwise", "The way that it turns, seen from above", choices={
        "anticlockwise": (0, "The fish keep the hollow on their left"),
        "clockwise": (1, "The fish keep the hollow on their right"),
    }),
    Param("speed", 1.1, "How fast the fish circle", "× cruise", 0.5, 4),
], "tornado.")

SWIMMING = table([
    Param("spacing", 0.85, "Calm distance to the nearest neighbour", "BL", 0.6, 5),
    Param("elongation", 1.7, "How many times longer than wide the calm school is", "", 1, 4),
    Param("flatness", 1.45, "How many times wider than tall the calm school is", "", 0.5, 4),
    Param("alignment", 0.4, "How closely a fish copies its neighbours' heading", "", 0, 0.8),
    Param("restlessness", 1.0, "How much each fish wanders on its own", "", 0, 4),
    Param("glide", 0.3, "The share of its time that a cruising fish coasts, with its tail still",
          "", 0, 0.8),
    Param("burst_speed", 12.0, "The fastest that a fish can swim", "BL/s", 2, 18),
    Param("turn_rate", 200.0, "The fastest calm turn. Fright trebles it", "°/s", 60, 240),
])

SIZES = table([
    Param("size_variation", 0.08, "How far lengths spread on each side of the body length",
          "× BL", 0, 0.5, False),
    Param("sorting", "size", "How large and small fish sort themselves", keyable=False, choices={
        "size": (0, "By size alone: large fish need more room, and end up outside"),
        "kind": (1, "Fish prefer their own size, and gather in patches"),
        "risk": (2, "Small fish avoid large ones, which end up in the middle"),
    }),
])

SENSES = table([
    Param("wave_speed", 25.0, "How fast an alarm or a maneuver crosses the school", "BL/s", 2, 200),
    Param("vision_range", 6.0, "How far a fish sees a predator", "R", 0, 50),
    Param("field_of_view", 300.0, "The rest of the circle is blind, behind", "°", 90, 360),
])

WATER = table([
    Param("use_surface", False, "Keep the fish under a water surface", keyable=False),
    Param("surface", 3.0, "Height of the water surface", LENGTH),
    Param("use_floor", False, "Keep the fish above a floor", keyable=False),
    Param("floor", -3.0, "Height of the floor", LENGTH),
    Param("current", ORIGIN, "The water's flow, which pushes the school", f"{LENGTH}/s", -1e4, 1e4),
])

THRESHOLDS = table([
    Param("ball_fear", 1.0, "Fear that makes a ball. A predator of 6 BL in sight adds 1 a second",
          "", 0, 10),
    Param("ball_time", 8.0, "How long a ball lasts before the fish lose their fear", "s", 1, 600),
    Param("ball_distance", 3.0, "A predator nearer than this breaks the ball", "R", 0, 20),
    Param("avoid_distance", 2.2, "The school avoids a predator nearer than this", "R", 0, 20),
    Param("herd_distance", 1.4, "A chasing predator nearer than this herds the school", "R", 0, 20),
    Param("skitter_time", 2.0, "A chase that would arrive sooner than this startles the school",
          "T", 0, 10),
    Param("alarm_distance", 1.05, "Gap to the nearest fish at which an attack raises the alarm",
          "R", 0, 10),
    Param("strike_distance", 0.85, "Gap to the nearest fish at which the school picks its escape",
          "R", 0, 10),
    Param("flash_transfer", 0.3, "A flash follows if a smaller share has heard the alarm by then",
          "", 0, 1),
    Param("split_force", 4.5, "Ripple force that splits the school. A predator of 6 BL makes 1 "
          "for each cruise speed", "", 0, 100),
    Param("vacuole_count", 150, "The fewest fish that can surround a predator", "", 0, MOST_FISH),
    Param("hold_time", 1.5, "The least time between choices. An attack halves it", "s", 0.2, 30),
], "auto.")

ALLOWED = table([
    Param(f"allow_{name}", True, f"Let the fish choose {name.replace('_', ' ')}")
    for name in MANEUVERS if name != "school"
], "auto.")

SCHOOL = BASICS | SWIMMING | SIZES | SENSES | WATER | THRESHOLDS | ALLOWED
SCHOOL |= DIRECTION | STREAM | TORNADO
for _name, _kind in MANEUVERS.items():
    SCHOOL |= table(_kind.params, f"{_name}.")

# What a species preset holds.
SPECIES = ["body_length", "speed", *SWIMMING, *SIZES, *SENSES]

PREDATOR_STATES = ("presence", "chase", "attack")

PREDATOR = table([
    Param("body_length", 1.2, "The predator's length, nose to tail", LENGTH, 1e-4, 1e5, False),
    Param("hunts", False, "It moves by itself, and follows no path", keyable=False),
    Param("seed", 0, "Another seed gives a hunter other ideas", "", 0, 2**31 - 1, False),
    Param("path", ORIGIN, "Where its centre is", LENGTH),
    Param("start", (0.0, 6.0, 0.0), "Where a hunter begins", LENGTH, keyable=False),
    Param("facing", (1.0, 0.0, 0.0), "Which way it points until it first moves", keyable=False),
    Param("state", AUTO, "What the fish take it to be doing", choices={
        AUTO: (99, "Read from its motion. A hunter decides for itself"),
        "presence": (0, "Near, but no threat yet. A hunter circles"),
        "chase": (1, "Following the school. A hunter trails the rearmost fish"),
        "attack": (2, "Charging"),
    }),
    Param("attack", AUTO, "Where a hunter strikes", choices={
        AUTO: (99, "A different way each time"),
        "center": (0, "Through the middle"),
        "front": (1, "Head on"),
        "back": (2, "At the rear"),
        "top": (3, "From above"),
        "bottom": (4, "From below"),
        "left": (5, "At the school's left flank"),
        "right": (6, "At the school's right flank"),
        "fish": (7, "At one fish, chosen by the target rule"),
    }),
    Param("target", "isolated", "How a hunter chooses one fish", choices={
        "isolated": (0, "The isolated peripheral fish (Podila)"),
        "nearest": (1, "The nearest fish"),
        "center": (2, "The fish nearest the middle"),
        "peripheral": (3, "The fish at the school's near edge (Nishimura)"),
        "split": (4, "The fish farthest from all the others (Nishimura)"),
        "cost": (5, "The cheapest to reach, by distance, company and turning (Tu and Terzopoulos)"),
        "confusable": (6, "A near fish outside a crowd, which it then sticks to (Kunz)"),
    }),
    Param("speed", 0.6, "How fast a hunter circles", "lengths/s", 0.05, 5),
    Param("attack_speed", 1.3, "How fast a hunter charges", "lengths/s", 0.1, 8),
    Param("turn_rate", 80.0, "A hunter's fastest turn", "°/s", 10, 360),
    Param("eats", False, "A fish that reaches its mouth is taken"),
    Param("handling_time", 2.0, "How long after a catch it can take no other", "s", 0, 60),
])

OBSTACLE = table([
    Param("up", "z", "The mesh file's up axis", keyable=False, choices={
        "z": (0, "As the scene"),
        "y": (1, "As Blender's OBJ exporter writes by default"),
    }),
    Param("location", ORIGIN, "Where the mesh's origin is", LENGTH),
    Param("rotation", ORIGIN, "About X, then Y, then Z", "°"),
    Param("scale", (1.0, 1.0, 1.0), "Along the mesh's own axes"),
    Param("matrix", (1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0),
          "Three rows of a transform, applied last"),
])
# fmt: on

SCHOOL |= animals.FISH
SPECIES += animals.FISH
PREDATOR |= animals.PREDATOR
# What a predator's preset holds.
HUNTING = ["animal", "body_length", "attack", "target", "speed", "attack_speed", "turn_rate"]
HUNTING += ["handling_time"]
