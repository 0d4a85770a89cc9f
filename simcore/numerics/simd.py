"""What numba cannot be told in Python about vector instructions."""

from typing import Any

import numpy as np

from simcore.numerics.jit import lowered

LANES = 16


def _emit_copy(builder: Any, source: Any, start: Any, target: Any, at: Any) -> None:
    from llvmlite import ir

    block = ir.VectorType(ir.FloatType(), LANES).as_pointer()
    lanes = builder.load(builder.bitcast(builder.gep(source, [start]), block), align=4)
    builder.store(lanes, builder.bitcast(builder.gep(target, [at]), block), align=4)


@lowered(_emit_copy)
def copy_lanes(source: np.ndarray, start: int, target: np.ndarray, at: int) -> None:
    """Copy float32s as one block. Left to itself, the compiler copies them one by one."""
    target[at : at + LANES] = source[start : start + LANES]


def _emit_add(builder: Any, source: Any, start: Any, weight: Any, total: Any) -> None:
    from llvmlite import ir

    four = ir.VectorType(ir.FloatType(), 4)
    source, total = (
        builder.bitcast(at, four.as_pointer()) for at in (builder.gep(source, [start]), total)
    )
    weights = four(ir.Undefined)
    for lane in range(4):
        weights = builder.insert_element(weights, weight, ir.IntType(32)(lane))
    part = builder.fmul(builder.load(source, align=4), weights, flags=["contract"])
    builder.store(builder.fadd(builder.load(total, align=4), part, flags=["contract"]), total, 4)


@lowered(_emit_add)
def add_four(source: np.ndarray, start: int, weight: np.float32, total: np.ndarray) -> None:
    """Add a multiple of four float32s to `total` (4,), as one vector."""
    total += weight * source.reshape(-1)[start : start + 4]


def _emit_barrier(builder: Any) -> None:
    from llvmlite import ir

    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


@lowered(_emit_barrier)
def one_by_one() -> None:
    """Keep a loop over records from being vectorised, which costs more in gathers than it saves."""
