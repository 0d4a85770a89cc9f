"""The node tree that turns a stored bake into one instance per living fish."""

from typing import NamedTuple

from simcore.bakes import packing

from ..blender.nodes import Graph, Socket
from . import palette
from .storage import EXPONENT, HEADER_SIZE, MANTISSA, MATRIX_SIZE

# Cycles drops an instance's motion blur if it changes mesh or vanishes while the shutter is open,
# so both are held from 0.499 frames before each frame to 0.501 after. That covers a centred
# shutter of under one frame, and the default half frame when it starts on the frame.
_HOLD_BEFORE = 0.499
_GOLDEN = 0.618034  # its multiples fall evenly between 0 and 1
_STAND_IN_RADIUS = 0.11  # BL
# A fish's random value is a cube modulo this prime, whose square just fits an int. Unlike the
# Random Value node, Python can repeat it for a fish that has become an object.
_PRIME, _FIRST_ROOT = 46_337, 12_345


class Moment(NamedTuple):
    """The current time, as rows of the bake."""

    before: Socket
    after: Socket
    blend: Socket  # 0 at `before`, 1 at `after`
    held: Socket  # the nearest row


class Row:
    """Every fish on one baked frame, as fields."""

    def __init__(self, g: Graph, bake: Socket, first: Socket) -> None:
        index = g.whole("ADD", first, g.node("GeometryNodeInputIndex"))
        self._graph = g
        self._words = {word: _sample(g, bake, word, "INT", index) for word in packing.WORDS}
        self._bake, self._index = bake, index

    def position(self) -> Socket:
        return _sample(self._graph, self._bake, "position", "FLOAT_VECTOR", self._index)

    def whole(self, bits: packing.Bits) -> Socket:
        g, word = self._graph, self._words[bits.word]
        if bits.shift + bits.width == 32 and bits.width == 1:  # the sign
            return g.node("FunctionNodeCompare", word, 0, data_type="INT", operation="LESS_THAN")
        if bits.shift:
            word = g.whole("DIVIDE_FLOOR", word, 1 << bits.shift)
        return g.whole("FLOORED_MODULO", word, 1 << bits.width)

    def value(self, bits: packing.Bits) -> Socket:
        return self._graph.math("DIVIDE", self.whole(bits), bits.steps)

    def turn(self) -> Socket:
        """The rotation as an unnormalised quaternion, decoded as `packing.unpack` does."""
        g = self._graph
        xyz = [g.math("SUBTRACT", self.whole(bits), bits.zero) for bits in packing.TURN]
        turn, steps = g.node("ShaderNodeCombineXYZ", *xyz), packing.TURN[0].steps
        square = g.node("ShaderNodeVectorMath", turn, turn, operation="DOT_PRODUCT")
        w = g.math("MULTIPLY_ADD", square, -0.5 / steps, 0.5 * steps)
        return g.node("FunctionNodeQuaternionToRotation", w, *xyz)


def playback(g: Graph) -> None:
    bake = g.input("Bake", "Geometry")
    poses = g.input("Poses", "Collection", description="Each variant's poses, in order of name")
    per_beat = g.input("Poses per Beat", "Int", default_value=1, min_value=1)
    share = g.input(
        "Viewport Share", "Float", default_value=1, min_value=0, max_value=1, subtype="FACTOR"
    )
    stand_in = g.input("Stand-in", "Bool")
    colored = g.input("Color by Maneuver", "Bool")

    frame_start, frames, count = (g.group(number, bake, at) for at in range(HEADER_SIZE))
    now = _moment(g, frame_start, frames)
    matrices = g.whole("ADD", count, HEADER_SIZE)
    samples = g.whole("MULTIPLY_ADD", frames, MATRIX_SIZE, matrices)
    before, after, held = (
        Row(g, bake, g.whole("MULTIPLY_ADD", row, count, samples))
        for row in (now.before, now.after, now.held)
    )
    viewport = g.node("GeometryNodeIsViewport")
    index = g.node("GeometryNodeInputIndex")

    position = _between(g, "VECTOR", now, before.position(), after.position())
    fish = g.node("GeometryNodeSetID", g.node("GeometryNodePoints", count, position), ID=index)
    fish = _with_attributes(g, fish, held)
    shapes, pick = _shapes(
        g,
        poses,
        per_beat,
        held.value(packing.PHASE),
        stand_in=g.switch("BOOLEAN", viewport, False, stand_in),
        colored=g.switch("BOOLEAN", viewport, False, colored),
    )
    rank = g.math("FRACT", g.math("MULTIPLY", index, _GOLDEN))
    shown = g.math("LESS_THAN", rank, g.switch("FLOAT", viewport, 1, share))
    fish = g.node(
        "GeometryNodeInstanceOnPoints",
        Points=fish,
        Selection=g.math("GREATER_THAN", shown, held.whole(packing.EATEN)),
        Instance=shapes,
        Pick_Instance=True,
        Instance_Index=pick,
        Rotation=_between(g, "ROTATION", now, before.turn(), after.turn()),
        Scale=g.group(number, bake, g.whole("ADD", index, HEADER_SIZE)),
    )
    to_local = g.node("FunctionNodeInvertMatrix", _placement_now(g, bake, matrices, now))
    local = g.node("FunctionNodeMatrixMultiply", to_local, g.node("GeometryNodeInstanceTransform"))
    fish = g.node("GeometryNodeSetInstanceTransform", fish, Transform=local)
    g.output("Fish", "Geometry", g.switch("GEOMETRY", count, bake, fish))


def number(g: Graph) -> None:
    """One number of the bake's table."""
    bake, index = g.input("Bake", "Geometry"), g.input("Index", "Int")
    mantissa, exponent = (_sample(g, bake, word, "INT", index) for word in (MANTISSA, EXPONENT))
    g.output("Number", "Float", g.math("MULTIPLY", mantissa, g.math("POWER", 2, exponent)))


def placement(g: Graph) -> None:
    """The matrix whose rows begin at an index of the bake's table."""
    bake, first = g.input("Bake", "Geometry"), g.input("Index", "Int")
    cells = {
        f"Column_{at % 4 + 1}_Row_{at // 4 + 1}": g.group(number, bake, g.whole("ADD", first, at))
        for at in range(MATRIX_SIZE)
    }
    g.output("Matrix", "Matrix", g.node("FunctionNodeCombineMatrix", **cells))


def _pose_number(g: Graph, phase: Socket, per_beat: Socket) -> Socket:
    """The pose nearest to a phase."""
    return g.whole("FLOORED_MODULO", g.math("ROUND", g.math("MULTIPLY", phase, per_beat)), per_beat)


def _moment(g: Graph, frame_start: Socket, frames: Socket) -> Moment:
    _, frame = g.outputs("GeometryNodeInputSceneTime")
    last = g.math("SUBTRACT", frames, 1)
    row = g.node("ShaderNodeClamp", g.math("SUBTRACT", frame, frame_start), 0, last)
    return Moment(
        before=g.math("FLOOR", row),
        after=g.math("CEIL", row),
        blend=g.math("FRACT", row),
        held=g.whole(
            "ADD",
            g.math("FLOOR", row),
            g.math("GREATER_THAN", g.math("FRACT", row), 1 - _HOLD_BEFORE),
        ),
    )


def _between(g: Graph, kind: str, now: Moment, before: Socket, after: Socket) -> Socket:
    """A blend of two rows. On a whole frame, the second is never decoded."""
    moved_on = g.math("GREATER_THAN", now.blend, 0)
    return g.switch(kind, moved_on, before, g.mix(kind, now.blend, before, after))


def _placement_now(g: Graph, bake: Socket, matrices: Socket, now: Moment) -> Socket:
    """The object's matrix at bake time. Blending the step between two frames keeps any shear."""
    before, after = (
        g.group(placement, bake, g.whole("MULTIPLY_ADD", row, MATRIX_SIZE, matrices))
        for row in (now.before, now.after)
    )
    step = g.node("FunctionNodeMatrixMultiply", g.node("FunctionNodeInvertMatrix", before), after)
    move, turn, grow = g.outputs("FunctionNodeSeparateTransform", step)
    part = g.node(
        "FunctionNodeCombineTransform",
        g.mix("VECTOR", now.blend, (0, 0, 0), move),
        g.mix("ROTATION", now.blend, None, turn),
        g.mix("VECTOR", now.blend, (1, 1, 1), grow),
    )
    return g.node("FunctionNodeMatrixMultiply", before, part)


def _with_attributes(g: Graph, fish: Socket, held: Row) -> Socket:
    """What shaders can read of each fish."""
    for name, kind, value in (
        ("fish_id", "INT", g.node("GeometryNodeInputIndex")),
        ("fish_random", "FLOAT", _random(g)),
        ("fish_speed", "FLOAT", held.value(packing.SPEED)),
        ("fish_alarm", "FLOAT", held.value(packing.ALARM)),
        ("fish_maneuver", "INT", held.whole(packing.MANEUVER)),
    ):
        fish = g.node(
            "GeometryNodeStoreNamedAttribute", fish, Name=name, Value=value, data_type=kind
        )
    return fish


def random_of(fish: int) -> float:
    """The `fish_random` of the fish with this number."""
    return pow(fish + _FIRST_ROOT, 3, _PRIME) / _PRIME


def _random(g: Graph) -> Socket:
    root = g.whole("MODULO", g.whole("ADD", g.node("GeometryNodeInputIndex"), _FIRST_ROOT), _PRIME)
    square = g.whole("MODULO", g.whole("MULTIPLY", root, root), _PRIME)
    return g.math("DIVIDE", g.whole("MODULO", g.whole("MULTIPLY", square, root), _PRIME), _PRIME)


def _shapes(
    g: Graph, poses: Socket, per_beat: Socket, phase: Socket, *, stand_in: Socket, colored: Socket
) -> tuple[Socket, Socket]:
    """The instances to pick from, and each fish's pick. Picks wrap around their number."""
    separate = g.node(
        "GeometryNodeCollectionInfo", poses, Separate_Children=True, Reset_Children=True
    )
    shapes = g.switch("GEOMETRY", stand_in, separate, _stand_in(g))
    size = g.node("GeometryNodeAttributeDomainSize", shapes, component="INSTANCES")
    index = g.node("GeometryNodeInputIndex")
    pick = g.whole("MULTIPLY_ADD", index, per_beat, _pose_number(g, phase, per_beat))
    maneuver = g.node("GeometryNodeInputNamedAttribute", "fish_maneuver", data_type="INT")
    painted_pick = g.whole("MULTIPLY_ADD", maneuver, size, g.whole("MODULO", pick, size))
    return (
        g.switch("GEOMETRY", colored, shapes, g.group(painted, shapes)),
        g.switch("INT", colored, pick, painted_pick),
    )


def painted(g: Graph) -> None:
    """All the shapes once in each maneuver's material: Solid mode shows no instance attribute."""
    shapes = g.input("Shapes", "Geometry")
    joined = g.node("GeometryNodeJoinGeometry")
    for material in reversed(palette.materials()):  # the last link made comes first
        coat = g.node("GeometryNodeSetMaterial", shapes, Material=material)
        g.tree.links.new(coat, joined.node.inputs[0])
    g.output("Painted", "Geometry", joined)


def _stand_in(g: Graph) -> Socket:
    """A four-faced dart, pointing the way that the fish swims."""
    cone = g.node("GeometryNodeMeshCone", Vertices=3, Radius_Bottom=_STAND_IN_RADIUS, Depth=1)
    x, y, z = g.outputs("ShaderNodeSeparateXYZ", g.node("GeometryNodeInputPosition"))
    laid = g.node("ShaderNodeCombineXYZ", g.math("MULTIPLY", y, -1), g.math("SUBTRACT", 0.5, z), x)
    dart = g.node("GeometryNodeSetPosition", cone, Position=laid)
    return g.node("GeometryNodeGeometryToInstance", dart)


def _sample(g: Graph, bake: Socket, name: str, kind: str, index: Socket) -> Socket:
    attribute = g.node("GeometryNodeInputNamedAttribute", name, data_type=kind)
    return g.node("GeometryNodeSampleIndex", bake, attribute, index, data_type=kind)
