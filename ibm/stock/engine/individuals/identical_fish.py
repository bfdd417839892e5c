"""Shortcuts: without evolution most fish are identical to many others, so a process runs for only one of them.

The results are those of running it for all, to the last bit.
"""

from numpy import int32, int64, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biology, Sea
from ibm.stock.engine.steps import AgeRange, RangeCheck, fill, measure, store_maturation_chances
from ibm.stock.fish_array import (
    FEMALE,
    LENGTH,
    OPTIONAL_ROWS,
    STATUS,
    FishArray,
    age_in,
    is_mature,
    is_measured,
    status_of,
)
from ibm.stock.switches import COSTLY_CENSUS, FIRST_OPTIONAL_ROW, PLUS_GROUP, TRAITS_VARY
from ibm.tools.arrays import Singles
from ibm.tools.compiling.jit import formula

MAX_KINDS = 10
"""With more kinds of fish than this in a tile, telling them apart costs more than it saves."""
_UNKNOWN = int32(-1)


@formula
def _typical_immature(array: FishArray, start: int, stop: int, p: Biology) -> int:
    """The column of an immature fish that all others here are identical to, or `stop` if there is no such fish.

    A plus group has none, since it mixes year classes.
    """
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
def _find_kinds(array: FishArray, start: int, stop: int, samples: FishArray, kinds: NDArray[int32]) -> int:
    """Copy one fish of each age, maturity and length to `samples`, and write each fish's column there to `kinds`.

    Returns how many kinds there are, or zero if they are too many to be worth it.
    """
    lengths, statuses = array[LENGTH, start:stop], array[STATUS, start:stop].view(int32)
    size, place, found = int32(stop - start), int32(0), 0
    for k in range(uint32(size)):
        kinds[k] = _UNKNOWN
    while place < size:
        if found == MAX_KINDS:
            return 0
        length, status = lengths[place], statuses[place]
        samples[LENGTH, found], samples[STATUS, found], place = length, array[STATUS, start + place], size
        for k in range(uint32(size)):
            same = (lengths[k] == length) & (int32((statuses[k] ^ status) & ~FEMALE) == 0)
            kind = int32(found) if same else kinds[k]
            kinds[k], place = kind, min(place, int32(k) if kind == _UNKNOWN else size)
        found += 1
    return found


@formula
def measure_tile(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology,
    samples: FishArray, kinds: NDArray[int32], scratch: Singles, check: RangeCheck,
) -> None:  # fmt: skip
    """`steps.measure` for a tile. If it has only a few kinds of fish, one of each may be measured for all.

    That pays only if there is much to measure. In the paper's model it takes longer to tell the kinds apart.
    """
    ages = AgeRange(age_in(status_of(array, stop - 1)), age_in(status_of(array, start)))
    may_pay = COSTLY_CENSUS and not TRAITS_VARY and ages.oldest <= ages.youngest + 1
    found = _find_kinds(array, start, stop, samples, kinds) if may_pay else 0
    if found == 0:
        measure(array, start, stop, sea, p, ages, scratch, check)
        return
    measure(samples, int(int64(0)), found, sea, p, ages, scratch, check)  # int64: see `advance_fish`
    for row in range(FIRST_OPTIONAL_ROW + OPTIONAL_ROWS):
        if is_measured(row):
            values = array[row, start:stop]
            fill(values, 0, len(values), samples[row, 0])
            for kind in range(1, found):
                own, value = int32(kind), samples[row, kind]
                for k in range(uint64(len(values))):
                    values[k] = value if kinds[k] == own else values[k]
