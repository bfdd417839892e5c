"""Grouping single fish into classes, so that a search for an F passes over hundreds of columns and not all the fish.

Without evolution a class has identical fish. With it, a class has the fish of one age and maturity whose lengths are in
the same narrow bin, and on the same side of any length limit. The first of them stands for all. That is as good as a
random pick, so sums over the classes have no bias, and far less noise than the fish's own fates.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biologies, Biology
from ibm.stock.engine.steps import fill
from ibm.stock.fish_array import (
    LENGTH,
    MATURE,
    RETAINED,
    TILE,
    Column,
    FishArray,
    age_in,
    end_of_age,
    fish_at,
    status_of,
)
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import TRAITS_VARY
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.jit import formula, lean_loop, loop
from ibm.tools.compiling.lists import of_lane

_BIN_BITS, _OCTAVE_BITS = 7, 4
"""Each doubling of length is cut into 2^7 bins, so a bin is 0.4 to 0.8% wide. Bins recur after 2^4 doublings."""
_KEYS = 4 << (_BIN_BITS + _OCTAVE_BITS)
_COUNTED = uint32(2**32 - 1)


class _Tally(NamedTuple):
    """The classes of one lane, while its fish are counted."""

    class_of: NDArray[int32]
    """For each key, the last class that had it."""
    first_column: NDArray[uint32]
    fish: NDArray[uint32]


@formula
def _key(array: FishArray, i: Column, p: Biology) -> uint32:
    """What sets a fish's class apart within its age. The leading bits of its length, as a float, are its bin."""
    fish, leading = fish_at(array, i, p), float32(array[LENGTH, i]).view(uint32) >> uint32(23 - _BIN_BITS)
    return uint32(
        uint32(uint32(leading << 2) | uint32(fish.mature << 1) | uint32(is_legal(fish, p))) & uint32(_KEYS - 1)
    )


@formula
def _exact_key(array: FishArray, i: Column) -> uint32:
    """The bits of a fish's length, with the sign for its maturity."""
    return uint32(float32(array[LENGTH, i]).view(uint32) | uint32(status_of(array, i) & MATURE))


@formula
def _count(array: FishArray, tally: _Tally, first: int, found: int, key: uint32, column: int, fish: int) -> int:
    """Count `fish` fish like the one in `column`, and return the new number of classes `found`.

    The classes of its age begin at `first`.
    """
    own = tally.class_of[key]
    if own < first or (not TRAITS_VARY and array[LENGTH, tally.first_column[own]] != array[LENGTH, column]):
        tally.class_of[key], tally.first_column[uint64(found)], tally.fish[uint64(found)] = found, column, 0
        found += 1
    tally.fish[uint32(tally.class_of[key])] += fish
    return found


@lean_loop
def _count_tile(
    array: FishArray, start: int, stop: int, p: Biology, keys: NDArray[uint32], tally: _Tally, first: int, found: int
) -> int:
    """Count a tile of fish of one age, and return the new number of classes `found`.

    Without evolution an age has few classes, and it is faster to count all the fish of each in one vectorised pass.
    """
    size = left = stop - start
    for k in range(uint64(size)):
        keys[k] = _key(array, uint64(start) + k, p) if TRAITS_VARY else _exact_key(array, uint64(start) + k)
    for place in range(size):
        key, alike = keys[uint64(place)], int32(1)
        if key == _COUNTED:
            continue
        if not TRAITS_VARY:
            alike = int32(0)
            for k in range(uint64(size)):
                alike, keys[k] = int32(alike + int32(keys[k] == key)), _COUNTED if keys[k] == key else keys[k]
            key = _key(array, start + place, p)
        found, left = _count(array, tally, first, found, key, start + place, int(alike)), left - int(alike)
        if not left:
            break
    return found


@loop
def group_fish(biologies: Biologies, arrays: FishArray, counts: Ints, classes: FishArray, numbers: Floats) -> Ints:
    """Fill `classes` and their `numbers` from each lane's fish, oldest first, and return how many each lane has.

    Those for which there is no room are counted, but left out.
    """
    sizes, keys, room = np.zeros(len(counts), np.int64), np.empty(TILE, uint32), arrays.shape[2]
    tally = _Tally(np.full(_KEYS, -1, int32), np.empty(room, uint32), np.empty(room, uint32))
    for lane in range(len(counts)):
        array, p = arrays[lane], of_lane(biologies, lane)
        start = first = found = sizes[lane]  # zero; Numba would compile the callees again for a literal 0
        while start < counts[lane]:
            stop = end_of_age(array, start, min(start + TILE, counts[lane]))
            if start and age_in(status_of(array, start)) != age_in(status_of(array, start - 1)):
                first = found
            found, start = _count_tile(array, start, stop, p, keys, tally, first, found), stop
        sizes[lane] = found
        for c in range(found):
            tally.class_of[_key(array, tally.first_column[c], p)] = -1
        for c in range(min(found, numbers.shape[1])):
            numbers[lane, c] = tally.fish[c]
            for row in range(len(array)):
                classes[lane, row, c] = array[row, tally.first_column[c]]
    return sizes


@loop
def spread_retained(biologies: Biologies, classes: FishArray, sizes: Ints, numbers: Floats, arrays: FishArray) -> None:
    """Give each fish the value that its class has in the row RETAINED, an age at a time."""
    by_key, keys = np.empty(_KEYS, float32), np.empty(TILE, uint32)
    for lane in range(len(sizes)):
        array, own, p, first, start = arrays[lane], classes[lane], of_lane(biologies, lane), 0, 0
        while first < sizes[lane]:
            last, stop = end_of_age(own, first, sizes[lane]), start
            for c in range(first, last):
                by_key[_key(own, c, p)], stop = own[RETAINED, c], stop + int(numbers[lane, c])
            if last == first + 1:
                fill(array[RETAINED], start, stop, own[RETAINED, first])
            for tile in range(start, stop if last > first + 1 else start, TILE):
                size = uint64(min(TILE, stop - tile))
                for k in range(size):
                    keys[k] = _key(array, uint64(tile) + k, p)
                for k in range(size):
                    array[RETAINED, uint64(tile) + k] = by_key[keys[k]]
            first, start = last, stop
