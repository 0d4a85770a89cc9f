"""Node trees that read a stored bake: its table of numbers, and every fish on one frame."""

from typing import NamedTuple

from simcore.bakes import packing

from ..blender.nodes import Graph, Socket
from .storage import EXPONENT, HEADER_SIZE, MANTISSA, MATRIX_SIZE

_CUT = 12  # bits: the width of the lowest field of each word


class Extent(NamedTuple):
    """The outputs of `extent`."""

    frame_start: Socket
    frames: Socket
    count: Socket  # type: ignore[assignment]
    matrices: Socket  # the index at which each part of the mesh begins
    samples: Socket
    trades: Socket
    loops: Socket


class Row(NamedTuple):
    """The outputs of `row`: fields, but for `number`."""

    number: Socket
    fish: Socket  # whose samples these are
    position: Socket
    rotation: Socket
    phase: Socket
    speed: Socket
    alarm: Socket
    maneuver: Socket
    eaten: Socket


def number(g: Graph) -> None:
    """One number of the bake's table."""
    bake, index = g.input("Bake", "Geometry"), g.input("Index", "Int")
    mantissa, exponent = (g.sample(bake, word, "INT", index) for word in (MANTISSA, EXPONENT))
    g.output("Number", "Float", g.math("MULTIPLY", mantissa, g.math("POWER", 2, exponent)))


def placement(g: Graph) -> None:
    """The matrix whose rows begin at an index of the bake's table."""
    bake, first = g.input("Bake", "Geometry"), g.input("Index", "Int")
    cells = {
        f"Column_{at % 4 + 1}_Row_{at // 4 + 1}": g.group(number, bake, g.whole("ADD", first, at))
        for at in range(MATRIX_SIZE)
    }
    g.output("Matrix", "Matrix", g.node("FunctionNodeCombineMatrix", **cells))


def extent(g: Graph) -> None:
    """The bake's header, and where its parts begin."""
    bake = g.input("Bake", "Geometry")
    frame_start, frames, count = (g.group(number, bake, at) for at in range(HEADER_SIZE))
    matrices = g.whole("ADD", count, HEADER_SIZE)
    samples = g.whole("MULTIPLY_ADD", frames, MATRIX_SIZE, matrices)
    trades = g.whole("MULTIPLY_ADD", frames, count, samples)
    whole = (frame_start, frames, count, matrices, samples, trades)
    for name, value in zip(Extent._fields, whole, strict=False):
        g.output(name, "Int", value)
    beyond = g.whole("SUBTRACT", g.node("GeometryNodeAttributeDomainSize", bake), trades)
    g.output("loops", "Bool", g.math("COMPARE", beyond, g.whole("MULTIPLY", count, 2), 0))


def traded(g: Graph) -> None:
    """Whose samples each fish swims so many laps of a loop later. See `loops.Trades`."""
    bake, laps = g.input("Bake", "Geometry"), g.input("Laps", "Int")
    baked, index = Extent(*g.call(extent, bake)), g.node("GeometryNodeInputIndex")
    rings, own = g.whole("ADD", baked.trades, baked.count), g.whole("ADD", baked.trades, index)
    first, size = (g.sample(bake, word, "INT", own) for word in packing.WORDS)
    place = g.sample(bake, packing.WORDS[0], "INT", g.whole("ADD", rings, index))
    place = g.whole("ADD", first, g.whole("FLOORED_MODULO", g.whole("ADD", place, laps), size))
    later = g.sample(bake, packing.WORDS[1], "INT", g.whole("ADD", rings, place))
    g.output("Fish", "Int", g.switch("INT", g.math("ABSOLUTE", laps), index, later))


def row(g: Graph) -> None:
    """Every fish so many frames after the first. A point's index is its fish's id on `Lap`."""
    bake, step, lap = g.input("Bake", "Geometry"), g.input("Step", "Int"), g.input("Lap", "Int")
    baked = Extent(*g.call(extent, bake))
    held = g.node("ShaderNodeClamp", step, 0, g.whole("SUBTRACT", baked.frames, 1))
    at = g.switch("INT", baked.loops, held, g.whole("FLOORED_MODULO", step, baked.frames))
    laps = g.whole("SUBTRACT", g.whole("DIVIDE_FLOOR", step, baked.frames), lap)
    fish = g.group(traded, bake, g.switch("INT", baked.loops, 0, laps))
    index = g.whole("ADD", g.whole("MULTIPLY_ADD", at, baked.count, baked.samples), fish)
    words = {word: g.sample(bake, word, "INT", index) for word in packing.WORDS}

    # Whole numbers divide slowly, so each word is cut once, into two parts that floats can hold.
    high = {name: g.whole("DIVIDE_FLOOR", word, 1 << _CUT) for name, word in words.items()}

    def value(bits: packing.Bits, steps: float) -> Socket:
        if bits.shift < _CUT:
            low = g.whole("MULTIPLY_ADD", high[bits.word], -(1 << _CUT), words[bits.word])
            return g.math("MULTIPLY_ADD", low, 1 / steps, -bits.zero / steps)
        field, size = high[bits.word], 1 << bits.width
        if bits.shift > _CUT:
            field = g.math("FLOOR", g.math("MULTIPLY", field, 0.5 ** (bits.shift - _CUT)))
        share = g.math("FRACT", g.math("MULTIPLY", field, 1 / size))
        return (
            share
            if size == steps
            else g.math("MULTIPLY_ADD", share, size / steps, -bits.zero / steps)
        )

    # As `packing.unpack` does, but for a factor that the node takes out.
    xyz, steps = [value(bits, 1) for bits in packing.TURN], packing.TURN[0].steps
    turn = g.node("ShaderNodeCombineXYZ", *xyz)
    square = g.node("ShaderNodeVectorMath", turn, turn, operation="DOT_PRODUCT")
    w = g.math("MULTIPLY_ADD", square, -0.5 / steps, 0.5 * steps)
    g.output("number", "Int", at)
    g.output("fish", "Int", fish)
    g.output("position", "Vector", g.sample(bake, "position", "FLOAT_VECTOR", index))
    g.output("rotation", "Rotation", g.node("FunctionNodeQuaternionToRotation", w, *xyz))
    for name in ("phase", "speed", "alarm"):
        bits = getattr(packing, name.upper())
        g.output(name, "Float", value(bits, bits.steps))
    g.output("maneuver", "Int", value(packing.MANEUVER, 1))
    g.output("eaten", "Bool", g.math("LESS_THAN", words[packing.EATEN.word], 0))  # the sign
