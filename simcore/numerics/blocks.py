"""Many items with one array for each field, cut into blocks that stay in a processor's cache.

A block holds BLOCK values of its first field, then BLOCK of its second, and so on. A kernel reads
one item as a record whose fields lie a whole array apart. So it is written for one item, and the
compiler runs it on a vector of them, knowing that no two fields overlap.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from simcore.numerics.jit import kernel, record_at

BLOCK = 64  # fixed, so that sums over blocks do not depend on the number of threads
_WORD = 4  # bytes in every field

Fields = dict[str, type]


def block_of(fields: Fields) -> np.dtype:
    return np.dtype([(name, kind, (BLOCK,)) for name, kind in fields.items()], align=True)


def _item(fields: Fields, first: int = 0) -> np.dtype:
    offsets = [(first + k) * BLOCK * _WORD for k in range(len(fields))]
    layout = {"names": list(fields), "formats": list(fields.values()), "offsets": offsets}
    return np.dtype(layout, align=True)  # type: ignore[call-overload]


def item_reader(fields: Fields) -> Callable[[np.ndarray, int, int], Any]:
    """`read(blocks, block, lane)`, by which kernels get one item."""

    def address(builder: Any, data: Any, block: Any, lane: Any) -> Any:
        data = builder.gep(
            data, [builder.mul(block, block.type(len(fields) * BLOCK * _WORD))], True
        )
        return builder.gep(data, [builder.mul(lane, lane.type(_WORD))], True)

    @record_at(_item(fields), address)
    def read(blocks: np.ndarray, block: int, lane: int) -> Any:
        raise TypeError("Only kernels read single items. Use column().")

    return read


def renamed(fields: Fields, first: int) -> Callable[[Any], Any]:
    """`read(item)`, by which kernels get its fields from number `first` on under these names."""

    @record_at(_item(fields, first), lambda _, item: item)
    def read(item: Any) -> Any:
        raise TypeError("Only kernels read single items. Use column().")

    return read


def blocks_for(count: int) -> int:
    return -(-count // BLOCK)


def column(blocks: np.ndarray, name: str, count: int) -> np.ndarray:
    """(count,): one field of the first items, to read. It may be a copy."""
    return blocks[name].reshape(-1)[:count]


def items_of(blocks: slice) -> slice:
    return slice(blocks.start * BLOCK, blocks.stop * BLOCK)


def set_column(blocks: np.ndarray, name: str, values: np.ndarray) -> None:
    """Set one field of the first items."""
    whole, rest = divmod(len(values), BLOCK)
    blocks[name][:whole] = values[: whole * BLOCK].reshape(whole, BLOCK)
    blocks[name][whole : whole + 1, :rest] = values[whole * BLOCK :]


def words(blocks: np.ndarray) -> np.ndarray:
    """(blocks, fields, BLOCK): the same memory, which numpy copies many times faster this way."""
    return blocks.view(np.uint32).reshape(len(blocks), -1, BLOCK)


@kernel
def gather(source: np.ndarray, order: np.ndarray, target: np.ndarray) -> None:
    """Fill the words `target` with the items `order` of `source`, which may have fewer fields."""
    flat, size = source.reshape(-1), np.uint32(source.shape[1] * BLOCK)
    starts = np.empty(BLOCK, np.uint32)
    for block in range(len(target)):
        for lane in range(BLOCK):
            item = np.uint32(order[block * BLOCK + lane])
            starts[lane] = item // np.uint32(BLOCK) * size + item % np.uint32(BLOCK)
        for field in range(source.shape[1]):
            for lane in range(BLOCK):
                target[block, field, lane] = flat[
                    np.uint64(starts[lane]) + np.uint64(field * BLOCK)
                ]
