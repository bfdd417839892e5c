"""Grouping single fish into classes, so that a search for an F passes over hundreds of columns and not all the fish.

A class has the fish of one age and maturity whose lengths are in the same narrow bin, and on the same side of any
length limit. One of them stands for all. Without evolution they are nearly always identical. With it, that one is as
good as a random pick, so sums over the classes have no bias, and far less noise than the fish's own fates.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biology
from ibm.stock.engine.individuals.compaction import LINE, list_mature
from ibm.stock.engine.individuals.identical_fish import typical_immature
from ibm.stock.fish_array import LENGTH, TILE, Column, FishArray, end_of_age, fish_at
from ibm.stock.fishery.selectivity import is_legal
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.jit import formula, lean_loop, loop

_BIN_BITS, _OCTAVE_BITS = 7, 4
"""Each doubling of length is cut into 2^7 bins, so a bin is 0.4 to 0.8% wide. Bins recur after 2^4 doublings."""
_KEYS = 4 << (_BIN_BITS + _OCTAVE_BITS)


class _Tally(NamedTuple):
    """The fish of one age, by key. `used` lists the keys that have any."""

    fish: NDArray[uint32]
    column: NDArray[uint32]
    """The column of the last fish that was counted."""
    used: NDArray[uint32]


@formula
def _key(array: FishArray, i: Column, p: Biology) -> uint32:
    """The class of a fish within its age. The leading bits of its length, as a float, are its bin."""
    fish, leading = fish_at(array, i, p), float32(array[LENGTH, i]).view(uint32) >> uint32(23 - _BIN_BITS)
    return uint32((leading * 4 + 2 * fish.mature + is_legal(fish, p)) & (_KEYS - 1))


@formula
def _count(tally: _Tally, used: int, key: uint32, column: Column, fish: int) -> int:
    """Add `fish` fish like the one in `column` to the tally, which has `used` keys. Returns how many it then has."""
    before = tally.fish[key]
    tally.used[uint64(used)], tally.fish[key], tally.column[key] = key, before + fish, column
    return used + (before == 0)


@lean_loop
def _count_tile(
    array: FishArray, start: int, stop: int, p: Biology, places: NDArray[int32], tally: _Tally, used: int
) -> int:
    """Add a tile of fish of one age to the tally. Returns its new number of keys."""
    one = typical_immature(array, start, stop, p)
    if one < stop:
        mature = list_mature(array, start, stop, places)
        used = _count(tally, used, _key(array, one, p), one, stop - start - mature)
        for k in range(uint64(mature)):
            column = uint64(uint32(places[k]))
            used = _count(tally, used, _key(array, column, p), column, 1)
        return used
    for i in range(uint64(start), uint64(stop)):
        places[i - uint64(start)] = _key(array, i, p)
    for i in range(uint64(start), uint64(stop)):
        used = _count(tally, used, uint32(places[i - uint64(start)]), i, 1)
    return used


@loop
def group_fish(p: Biology, arrays: FishArray, counts: Ints, classes: FishArray, numbers: Floats) -> Ints:
    """Fill `classes` and their `numbers` from each lane's fish, and return how many classes each lane has.

    Those for which there is no room are counted, but left out.
    """
    found, places = np.zeros(len(counts), np.int64), np.empty(TILE + LINE, int32)
    tally = _Tally(np.zeros(_KEYS, uint32), np.empty(_KEYS, uint32), np.empty(_KEYS + 1, uint32))
    for lane in range(len(counts)):
        array, first = arrays[lane], int(np.int64(0))
        while first < counts[lane]:
            last, used = end_of_age(array, first, counts[lane]), first - first
            for start in range(first, last, TILE):
                used = _count_tile(array, start, min(start + TILE, last), p, places, tally, used)
            for key in tally.used[:used]:
                c = found[lane]
                if c < classes.shape[2]:
                    numbers[lane, c] = tally.fish[key]
                    for row in range(len(array)):
                        classes[lane, row, c] = array[row, tally.column[key]]
                tally.fish[key], found[lane] = 0, c + 1
            first = last
    return found
