"""Removing or listing selected columns of a fish array, sixteen at a time and keeping their order.

The bits of a `mask` say which of the sixteen are selected. Every array here needs LINE spare columns at its end, since
whole lines of sixteen are read and written.
"""

from numpy import int32
from numpy.typing import NDArray

from ibm.stock.fish_array import OPTIONAL_ROWS, TILE, FishArray, is_measured
from ibm.tools.compiling.jit import formula
from ibm.tools.compiling.vectors import LINE, bit_mask, count_bits, counting_from, load16, prefetch, store_selected

KEEP, DROP = int32(-1), int32(0)

_SIGN = int32(-(2**31))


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
        mask = bit_mask(load16(flags, (k,)), _SIGN)
        for row in range(stop_row + OPTIONAL_ROWS):  # constants, once this is inlined, so the loop unrolls
            if first_row <= row < stop_row:
                store_selected(array, (row, target), load16(array, (row, start + k)), mask)
            if row < stop_row or is_measured(row):
                prefetch(array, (row, start + k + TILE))
        target += count_bits(mask)
    return target


@formula
def append_selected(places: NDArray[int32], found: int, first: int, mask: int) -> int:
    """Add the selected columns of the line from `first` to the `found` entries of `places`. Returns the new count."""
    store_selected(places, (found,), counting_from(int32(first)), mask)
    return found + int(count_bits(mask))


@formula
def count_before(stop: int, places: NDArray[int32], found: int) -> int:
    """How many of the `found` entries of `places` are before `stop`. The last line may have run past it."""
    while found and places[found - 1] >= stop:
        found -= 1
    return found
