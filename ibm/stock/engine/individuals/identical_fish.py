"""Where no trait varies, the immature fish of one age are alike, so a process need be applied to only one of them.

The results are those of applying it to all, to the last bit.
"""

from numpy import int32, int64, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biology, Sea
from ibm.stock.engine.individuals.compaction import list_mature
from ibm.stock.engine.steps import Ages, Audit, fill, maturing, measure
from ibm.stock.fish_array import (
    FIRST_TRAIT_ROW,
    LENGTH,
    SPARE_ROWS,
    STATUS,
    TILE,
    Table,
    age_in,
    is_mature,
    is_measured,
    status_of,
)
from ibm.stock.switches import MOVING_ROWS
from ibm.tools.arrays import Singles
from ibm.tools.compiling.jit import formula

MOST_APART = TILE // 4
"""With more mature fish than this in a tile, picking them out costs more than it saves."""


@formula
def _an_immature(table: Table, start: int, stop: int) -> int:
    """The column of a fish that stands for all the immature, or `stop` if there is none."""
    if MOVING_ROWS > FIRST_TRAIT_ROW or age_in(status_of(table, start)) != age_in(status_of(table, stop - 1)):
        return stop
    while start < stop and is_mature(status_of(table, start)):
        start += 1
    return start


@formula
def maturing_alike(table: Table, start: int, stop: int, sea: Sea, p: Biology, out: Singles, audit: Audit) -> None:
    """As `maturing` a year on, for the immature."""
    one = _an_immature(table, start, stop)
    first, last = (one, one + 1) if one < stop else (start, stop)
    maturing(table, first, last, sea, p, 1, out, audit)
    if one < stop:
        fill(out, 0, stop - start, out[0])


@formula
def measure_alike(
    table: Table, start: int, stop: int, sea: Sea, p: Biology,
    few: Table, places: NDArray[int32], scratch: Singles, audit: Audit,
) -> None:  # fmt: skip
    """As `measure`. The mature fish and one of the others are measured in the small table `few`."""
    ages = Ages(age_in(status_of(table, stop - 1)), age_in(status_of(table, start)))
    one = _an_immature(table, start, stop)
    count = list_mature(table, start, stop, places) if one < stop else TILE
    if count > MOST_APART:
        measure(table, start, stop, sea, p, ages, scratch, audit)
        return
    places[count] = one
    for k in range(uint64(count + 1)):
        i = uint64(places[k])
        few[LENGTH, k], few[STATUS, k] = table[LENGTH, i], table[STATUS, i]
    measure(few, int(int64(0)), count + 1, sea, p, ages, scratch, audit)  # a bare 0 would be compiled for
    for row in range(MOVING_ROWS + SPARE_ROWS):
        if is_measured(row):
            fill(table[row], start, stop, few[row, count])
            for k in range(uint64(count)):
                table[row, uint64(places[k])] = few[row, k]
