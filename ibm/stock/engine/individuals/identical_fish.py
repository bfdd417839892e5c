"""A shortcut: without evolution the immature fish of one age are identical, so a process runs for only one of them.

The results are those of running it for all, to the last bit. It is not taken in a plus group, which mixes year classes.
"""

from numpy import int32, int64, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biology, Sea
from ibm.stock.engine.individuals.compaction import list_mature
from ibm.stock.engine.steps import AgeRange, RangeCheck, fill, measure, store_maturation_chances
from ibm.stock.fish_array import (
    LENGTH,
    OPTIONAL_ROWS,
    STATUS,
    TILE,
    FishArray,
    age_in,
    is_mature,
    is_measured,
    status_of,
)
from ibm.stock.switches import FIRST_OPTIONAL_ROW, PLUS_GROUP, TRAITS_VARY
from ibm.tools.arrays import Singles
from ibm.tools.compiling.jit import formula

MAX_MATURE = TILE // 4
"""With more mature fish than this in a tile, picking them out costs more than it saves."""


@formula
def _typical_immature(array: FishArray, start: int, stop: int, p: Biology) -> int:
    """The column of an immature fish that all others here are identical to, or `stop` if there is no such fish."""
    age = age_in(status_of(array, start))
    if TRAITS_VARY or age != age_in(status_of(array, stop - 1)) or (PLUS_GROUP and age == p.max_age):
        return stop
    while start < stop and is_mature(status_of(array, start)):
        start += 1
    return start


@formula
def maturation_chances(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology, out: Singles, check: RangeCheck
) -> None:
    """Fill `out` with each fish's chance of maturing at its next birthday. It holds only for the immature."""
    one = _typical_immature(array, start, stop, p)
    first, last = (one, one + 1) if one < stop else (start, stop)
    store_maturation_chances(array, first, last, sea, p, 1, out, check)
    if one < stop:
        fill(out, 0, stop - start, out[0])


@formula
def measure_tile(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology,
    subset: FishArray, places: NDArray[int32], scratch: Singles, check: RangeCheck,
) -> None:  # fmt: skip
    """`steps.measure` for a tile. If it pays, only the mature fish and one other are measured, copied into `subset`."""
    ages = AgeRange(age_in(status_of(array, stop - 1)), age_in(status_of(array, start)))
    one = _typical_immature(array, start, stop, p)
    count = list_mature(array, start, stop, places) if one < stop else TILE
    if count > MAX_MATURE:
        measure(array, start, stop, sea, p, ages, scratch, check)
        return
    places[count] = one
    for k in range(uint64(count + 1)):
        i = uint64(places[k])
        subset[LENGTH, k], subset[STATUS, k] = array[LENGTH, i], array[STATUS, i]
    measure(subset, int(int64(0)), count + 1, sea, p, ages, scratch, check)  # int64: see `advance_fish`
    for row in range(FIRST_OPTIONAL_ROW + OPTIONAL_ROWS):
        if is_measured(row):
            fill(array[row], start, stop, subset[row, count])
            for k in range(uint64(count)):
                array[row, uint64(places[k])] = subset[row, k]
