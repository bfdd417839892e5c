"""Removing or listing the flagged columns of an array, eight at a time and in their order.

No compiler vectorises this from a plain loop, so its steps are written as LLVM's vector operations.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy import int32, uint64
from numpy.typing import NDArray

from ibm.tools.arrays import Singles
from ibm.tools.jit import formula

GROUP = 8
KEEP, DROP = int32(-1), int32(0)

_FLAGS = (np.arange(2**GROUP)[:, None] >> np.arange(GROUP)) & 1
_KEPT_FIRST = np.argsort(1 - _FLAGS, axis=1, kind="stable").astype(int32)
_KEPT_COUNT = _FLAGS.sum(axis=1).astype(np.uint8)


def _group_at(context: Any, builder: Any, kind: Any, array: Any, indices: list[Any]) -> Any:
    """A pointer to the eight values that start at `array[indices]`."""
    view = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, view, indices)
    return builder.bitcast(first, ir.VectorType(context.get_data_type(kind.dtype), GROUP).as_pointer())


def _permuted(context: Any, builder: Any, group: Any, order: Any) -> Any:
    """group[order]: one instruction with AVX2, and element by element on other processors."""
    _triple, _processor, features = context.codegen().magic_tuple()
    if "+avx2" in features.split(","):
        kind = ir.FunctionType(group.type, [group.type, order.type])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permps"), [group, order]
        )
    moved = group
    for k in map(ir.IntType(32), range(GROUP)):
        moved = builder.insert_element(moved, builder.extract_element(group, builder.extract_element(order, k)), k)
    return moved


@intrinsic
def _pattern(_: Any, flags: Any, start: Any) -> Any:
    """The eight flags from `start` as the bits of a number."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        group = builder.load(_group_at(context, builder, flags, arguments[0], [arguments[1]]), align=4)
        kept = builder.icmp_signed("<", group, ir.Constant(group.type, None))
        return builder.zext(builder.bitcast(kept, ir.IntType(GROUP)), ir.IntType(64))

    return types.uint64(flags, types.uint64), build


@intrinsic
def _move(_: Any, table: Any, row: Any, source: Any, target: Any, orders: Any, pattern: Any) -> Any:
    """table[row, target + k] = table[row, source + orders[pattern, k]] for k = 0..7, all at once."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, line, start, end, lookup, choice = arguments
        order = builder.load(_group_at(context, builder, orders, lookup, [choice, choice.type(0)]), align=4)
        group = builder.load(_group_at(context, builder, table, values, [line, start]), align=4)
        builder.store(
            _permuted(context, builder, group, order), _group_at(context, builder, table, values, [line, end]), align=4
        )
        return context.get_dummy_value()

    return types.void(table, types.int64, types.uint64, types.uint64, orders, types.uint64), build


@intrinsic
def _list(_: Any, places: Any, target: Any, orders: Any, pattern: Any, first: Any) -> Any:
    """places[target + k] = first + orders[pattern, k] for k = 0..7, all at once."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        found, end, lookup, choice, offset = arguments
        order = builder.load(_group_at(context, builder, orders, lookup, [choice, choice.type(0)]), align=4)
        zeros = ir.Constant(order.type, None)
        offsets = builder.shuffle_vector(builder.insert_element(zeros, offset, offset.type(0)), zeros, zeros)
        builder.store(builder.add(order, offsets), _group_at(context, builder, places, found, [end]), align=4)
        return context.get_dummy_value()

    return types.void(places, types.uint64, orders, types.uint64, types.int32), build


def _plain_list(places: NDArray[int32], target: int, orders: NDArray[int32], pattern: int, first: int) -> None:
    places[int(target) : int(target) + GROUP] = first + orders[pattern]


def _plain_pattern(flags: NDArray[int32], start: int) -> int:
    return int(np.packbits(flags[int(start) : int(start) + GROUP] < 0, bitorder="little")[0])


def _plain_move(table: Singles, row: int, source: int, target: int, orders: NDArray[int32], pattern: int) -> None:
    table[row, int(target) : int(target) + GROUP] = table[row, int(source) + orders[pattern]]


if config.DISABLE_JIT:  # type: ignore[attr-defined]
    _pattern, _move, _list = _plain_pattern, _plain_move, _plain_list  # type: ignore[assignment]


@formula
def compact(
    table: Singles, first_row: int, stop_row: int, start: int, stop: int, flags: NDArray[int32], target: int
) -> int:
    """In some rows, move the columns from `start` to `stop` whose flag is KEEP down to `target`.

    Returns the next free column. `flags[0]` belongs to column `start`. Both arrays need eight spare columns. Unless
    `stop - start` is a multiple of eight, up to seven columns after `stop` may be overwritten.
    """
    for spare in range(GROUP):
        flags[stop - start + spare] = DROP
    for group in range((stop - start + GROUP - 1) // GROUP):
        pattern: int = _pattern(flags, uint64(group * GROUP))  # type: ignore[call-arg]
        for row in range(first_row, stop_row):  # constants, once this is inlined, so the loop unrolls
            _move(table, row, uint64(start + group * GROUP), uint64(target), _KEPT_FIRST, pattern)
        target += int(_KEPT_COUNT[pattern])
    return target


@formula
def flagged(flags: NDArray[int32], count: int, places: NDArray[int32]) -> int:
    """List which of `count` flags are negative in `places`, and say how many. Both need eight spare columns."""
    found = 0
    for first in range(0, count, GROUP):
        pattern: Any = _pattern(flags, uint64(first))  # type: ignore[call-arg]
        pattern &= uint64((1 << min(count - first, GROUP)) - 1)
        _list(places, uint64(found), _KEPT_FIRST, pattern, int32(first))
        found += int(_KEPT_COUNT[pattern])
    return found
