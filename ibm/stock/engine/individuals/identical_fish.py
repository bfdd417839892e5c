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
    RETAINED,
    STATUS,
    TILE,
    FishArray,
    age_in,
    is_mature,
    is_measured,
    status_of,
)
from ibm.stock.fishery.fleets import Gears, store_pressure
from ibm.stock.switches import FIRST_OPTIONAL_ROW, FLEETS, PLUS_GROUP, TRAITS_VARY
from ibm.tools.arrays import Floats, Singles
from ibm.tools.compiling.jit import formula, lean_loop

MAX_MATURE = TILE // 4
"""With more mature fish than this in a tile, picking them out costs more than it saves."""


@formula
def typical_immature(array: FishArray, start: int, stop: int, p: Biology) -> int:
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
    one = typical_immature(array, start, stop, p)
    first, last = (one, one + 1) if one < stop else (start, stop)
    store_maturation_chances(array, first, last, sea, p, 1, out, check)
    if one < stop:
        fill(out, 0, stop - start, out[0])


@formula
def _pick_distinct(
    array: FishArray, start: int, stop: int, p: Biology, subset: FishArray, places: NDArray[int32]
) -> int:
    """Copy a tile's mature fish, and then one immature, to `subset`, and their columns to `places`.

    Returns how many that is, or 0 if the shortcut does not hold or pay. Only length, status and selectivity are copied.
    """
    one = typical_immature(array, start, stop, p)
    count = list_mature(array, start, stop, places) if one < stop else TILE
    if count > MAX_MATURE:
        return 0
    places[count] = one
    for k in range(uint64(count + 1)):
        i = uint64(places[k])
        subset[LENGTH, k], subset[STATUS, k] = array[LENGTH, i], array[STATUS, i]
        if FLEETS:
            subset[RETAINED, k] = array[RETAINED, i]
    return count + 1


@formula
def _spread(values: Singles, picked: int, places: NDArray[int32], row: Singles, start: int, stop: int) -> None:
    """Give each fish of the tile, in `row`, its value among those of the fish that were `picked`."""
    fill(row, start, stop, values[picked - 1])
    for k in range(uint64(picked - 1)):
        row[uint64(places[k])] = values[k]


@formula
def measure_tile(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology,
    subset: FishArray, places: NDArray[int32], scratch: Singles, check: RangeCheck,
) -> None:  # fmt: skip
    """`steps.measure` for a tile, or if it pays for its distinct fish alone."""
    ages = AgeRange(age_in(status_of(array, stop - 1)), age_in(status_of(array, start)))
    picked = _pick_distinct(array, start, stop, p, subset, places)
    if picked == 0:
        measure(array, start, stop, sea, p, ages, scratch, check)
        return
    measure(subset, int(int64(0)), picked, sea, p, ages, scratch, check)  # int64: see `advance_fish`
    for row in range(FIRST_OPTIONAL_ROW + OPTIONAL_ROWS):
        if is_measured(row):
            _spread(subset[row], picked, places, array[row], start, stop)


@lean_loop
def press_tile(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology, gears: Gears, lambdas: Floats,
    subset: FishArray, places: NDArray[int32], scratch: Singles,
) -> None:  # fmt: skip
    """`fleets.store_pressure` for a tile, or if it pays for its distinct fish alone."""
    picked = _pick_distinct(array, start, stop, p, subset, places)
    if picked > 0:
        store_pressure(subset, int(int64(0)), picked, sea, p, gears, lambdas, scratch)
        _spread(subset[RETAINED], picked, places, array[RETAINED], start, stop)
    else:
        store_pressure(array, start, stop, sea, p, gears, lambdas, scratch)
