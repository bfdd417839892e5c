"""Removing or listing selected columns of a fish array, eight at a time and keeping their order.

A `mask` is a byte whose bits say which of eight columns are selected. Every array here needs LINE spare columns at its
end, since whole groups of eight are read and written.
"""

from typing import Any

import numpy as np
from numpy import int32, uint64
from numpy.typing import NDArray

from ibm.stock.fish_array import MATURE, OPTIONAL_ROWS, STATUS, TILE, FishArray, is_measured
from ibm.tools.compiling.jit import formula
from ibm.tools.compiling.vectors import GROUP, bit_mask, load8, permuted, plus, prefetch, store, widened

KEEP, DROP = int32(-1), int32(0)
LINE = 2 * GROUP
"""The columns in one cache line."""

_SIGN = int32(-(2**31))
_FLAGS = (np.arange(2**GROUP)[:, None] >> np.arange(GROUP)) & 1
_SELECTED_FIRST = np.argsort(1 - _FLAGS, axis=1, kind="stable").astype(np.uint8)
_SELECTED_COUNT = _FLAGS.sum(axis=1).astype(np.uint8)


@formula
def _order(mask: int) -> Any:
    """The indices 0 to 7, with those that `mask` selects first."""
    return widened(load8(_SELECTED_FIRST, (mask, 0)))


@formula
def compact(
    array: FishArray, first_row: int, stop_row: int, start: int, stop: int, flags: NDArray[int32], target: int
) -> int:
    """Move the columns from `start` to `stop` whose flag is KEEP down to `target`, in rows `first_row` to `stop_row`.

    Returns the next free column. `flags[0]` belongs to column `start`. Columns after `stop`, up to the next multiple of
    LINE from `start`, may be overwritten. Meanwhile the next tile is prefetched.
    """
    for spare in range(LINE):
        flags[stop - start + spare] = DROP
    for k in range(0, stop - start, LINE):
        first, second = bit_mask(load8(flags, (k,)), _SIGN), bit_mask(load8(flags, (k + GROUP,)), _SIGN)
        first_order, second_order, middle = _order(first), _order(second), target + int(_SELECTED_COUNT[uint64(first)])
        for row in range(stop_row + OPTIONAL_ROWS):  # constants, once this is inlined, so the loop unrolls
            if first_row <= row < stop_row:
                low, high = load8(array, (row, start + k)), load8(array, (row, start + k + GROUP))
                store(array, (row, target), permuted(low, first_order))
                store(array, (row, middle), permuted(high, second_order))
            if row < stop_row or is_measured(row):
                prefetch(array, (row, start + k + TILE))
        target = middle + int(_SELECTED_COUNT[uint64(second)])
    return target


@formula
def append_selected(places: NDArray[int32], found: int, first: int, mask: int) -> int:
    """Add the selected columns of the eight from `first` to the `found` entries of `places`. Returns the new count."""
    store(places, (found,), plus(_order(mask), int32(first)))
    return found + int(_SELECTED_COUNT[uint64(mask)])


@formula
def count_before(stop: int, places: NDArray[int32], found: int) -> int:
    """How many of the `found` entries of `places` are before `stop`. The last group of eight may have run past it."""
    while found and places[found - 1] >= stop:
        found -= 1
    return found


@formula
def list_mature(array: FishArray, start: int, stop: int, places: NDArray[int32]) -> int:
    """Write the columns of the mature fish to `places`, and return how many there are."""
    found = 0
    for first in range(start, stop, GROUP):
        found = append_selected(places, found, first, bit_mask(load8(array, (STATUS, first)), MATURE))
    return count_before(stop, places, found)
