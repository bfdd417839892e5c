"""Removing or listing some columns of a table, eight at a time and in their order.

A *pattern* says in its bits which of eight columns are meant. Every array here needs LINE spare columns.
"""

from typing import Any

import numpy as np
from numpy import int32, uint64
from numpy.typing import NDArray

from ibm.stock.fish_array import MATURE, SPARE_ROWS, STATUS, TILE, Table, is_measured
from ibm.tools.compiling.jit import formula
from ibm.tools.compiling.vectors import GROUP, eight, having, permuted, plus, prefetch, put, widened

KEEP, DROP = int32(-1), int32(0)
LINE = 2 * GROUP
"""The columns in a line of the cache."""

_SIGN = int32(-(2**31))
_FLAGS = (np.arange(2**GROUP)[:, None] >> np.arange(GROUP)) & 1
_MEANT_FIRST = np.argsort(1 - _FLAGS, axis=1, kind="stable").astype(np.uint8)
_MEANT_COUNT = _FLAGS.sum(axis=1).astype(np.uint8)


@formula
def _order(pattern: int) -> Any:
    return widened(eight(_MEANT_FIRST, (pattern, 0)))


@formula
def compact(
    table: Table, first_row: int, stop_row: int, start: int, stop: int, flags: NDArray[int32], target: int
) -> int:
    """In some rows, move the columns from `start` to `stop` whose flag is KEEP down to `target`.

    Returns the next free column. `flags[0]` belongs to column `start`. Unless `stop - start` is a multiple of LINE,
    the columns after `stop` up to the next may be overwritten. The next tile is fetched meanwhile.
    """
    for spare in range(LINE):
        flags[stop - start + spare] = DROP
    for k in range(0, stop - start, LINE):
        first, second = having(eight(flags, (k,)), _SIGN), having(eight(flags, (k + GROUP,)), _SIGN)
        first_order, second_order, middle = _order(first), _order(second), target + int(_MEANT_COUNT[uint64(first)])
        for row in range(stop_row + SPARE_ROWS):  # constants, once this is inlined, so the loop unrolls
            if first_row <= row < stop_row:
                low, high = eight(table, (row, start + k)), eight(table, (row, start + k + GROUP))
                put(table, (row, target), permuted(low, first_order))
                put(table, (row, middle), permuted(high, second_order))
            if row < stop_row or is_measured(row):
                prefetch(table, (row, start + k + TILE))
        target = middle + int(_MEANT_COUNT[uint64(second)])
    return target


@formula
def listed(places: NDArray[int32], found: int, first: int, pattern: int) -> int:
    """After the `found` places so far, list the columns from `first` that are meant. Returns the new count."""
    put(places, (found,), plus(_order(pattern), int32(first)))
    return found + int(_MEANT_COUNT[uint64(pattern)])


@formula
def before(stop: int, places: NDArray[int32], found: int) -> int:
    """How many of the `found` places come before `stop`. The last eight columns listed may have run past it."""
    while found and places[found - 1] >= stop:
        found -= 1
    return found


@formula
def list_mature(table: Table, start: int, stop: int, places: NDArray[int32]) -> int:
    found = 0
    for first in range(start, stop, GROUP):
        found = listed(places, found, first, having(eight(table, (STATUS, first)), MATURE))
    return before(stop, places, found)
