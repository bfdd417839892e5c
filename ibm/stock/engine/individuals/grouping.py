"""Grouping single fish into classes, so that a search for an F passes over hundreds of columns and not all the fish.

A class has the fish of one age and maturity whose lengths are in the same narrow bin, and on the same side of any
length limit. One of them stands for all. Without evolution they are nearly always identical. With it, that one is as
good as a random pick, so sums over the classes have no bias, and far less noise than the fish's own fates.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biologies, Biology
from ibm.stock.engine.individuals.compaction import list_mature
from ibm.stock.engine.individuals.identical_fish import typical_immature
from ibm.stock.engine.steps import fill
from ibm.stock.fish_array import LENGTH, RETAINED, TILE, Column, FishArray, age_in, end_of_age, fish_at, status_of
from ibm.stock.fishery.selectivity import is_legal
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.jit import formula, lean_loop, loop
from ibm.tools.compiling.lists import of_lane
from ibm.tools.compiling.vectors import LINE

_BIN_BITS, _OCTAVE_BITS = 7, 4
"""Each doubling of length is cut into 2^7 bins, so a bin is 0.4 to 0.8% wide. Bins recur after 2^4 doublings."""
_KEYS = 4 << (_BIN_BITS + _OCTAVE_BITS)


class Grouping(NamedTuple):
    """What `group_fish` fills in. All have a row for each lane."""

    classes: FishArray
    numbers: Floats
    """The fish in each class."""
    spans: NDArray[uint32]
    """Who is in which class, as rows of (first column, columns, class). A later row overrules an earlier one."""
    sizes: Ints
    """How many classes there are, and how many spans."""


class _Tally(NamedTuple):
    """The classes of one lane, while its fish are counted."""

    class_of: NDArray[int32]
    """For each key, the last class that had it."""
    first_column: NDArray[uint32]
    fish: NDArray[uint32]
    spans: NDArray[uint32]


class _Progress(NamedTuple):
    """The first class of the age that is being counted, and the numbers of classes and of spans so far."""

    first: int
    classes: int
    spans: int


@formula
def _key(array: FishArray, i: Column, p: Biology) -> uint32:
    """What sets a fish's class apart within its age. The leading bits of its length, as a float, are its bin."""
    fish, leading = fish_at(array, i, p), float32(array[LENGTH, i]).view(uint32) >> uint32(23 - _BIN_BITS)
    return uint32((leading * 4 + 2 * fish.mature + is_legal(fish, p)) & (_KEYS - 1))


@formula
def _count(tally: _Tally, so_far: _Progress, key: uint32, like: int, start: int, columns: int, fish: int) -> _Progress:
    """Count `fish` fish that are like the one in column `like`, and that are among the `columns` from `start`."""
    is_new, span = tally.class_of[key] < so_far.first, uint64(so_far.spans)
    if is_new:
        new = uint64(so_far.classes)
        tally.class_of[key], tally.first_column[new], tally.fish[new] = new, like, 0
    own = uint32(tally.class_of[key])
    tally.fish[own] += fish
    tally.spans[span, 0], tally.spans[span, 1], tally.spans[span, 2] = start, columns, own
    return _Progress(so_far.first, so_far.classes + is_new, so_far.spans + 1)


@lean_loop
def _count_tile(
    array: FishArray, start: int, stop: int, p: Biology, places: NDArray[int32], tally: _Tally, so_far: _Progress
) -> _Progress:
    """Count a tile of fish of one age. Any that are identical are counted at once, and the others one by one."""
    one = typical_immature(array, start, stop, p)
    if one < stop:
        mature = list_mature(array, start, stop, places)
        so_far = _count(tally, so_far, _key(array, one, p), one, start, stop - start, stop - start - mature)
        for k in range(uint64(mature)):
            so_far = _count(tally, so_far, _key(array, uint64(places[k]), p), places[k], places[k], 1, 1)
        return so_far
    for i in range(uint64(start), uint64(stop)):
        places[i - uint64(start)] = _key(array, i, p)
    for k in range(stop - start):
        so_far = _count(tally, so_far, uint32(places[uint64(k)]), start + k, start + k, 1, 1)
    return so_far


@loop
def group_fish(biologies: Biologies, arrays: FishArray, counts: Ints, out: Grouping) -> None:
    """Group each lane's fish. Classes that `out` has no room for are left out, but are counted in its `sizes`."""
    places, class_of = np.empty(TILE + LINE, int32), np.full(_KEYS, -1, int32)
    first_column, fish = np.empty((2, arrays.shape[2]), uint32)
    for lane in range(len(counts)):
        array, p, tally = arrays[lane], of_lane(biologies, lane), _Tally(class_of, first_column, fish, out.spans[lane])
        start = int(np.int64(0))  # Numba would compile the callees again for a literal 0
        so_far = _Progress(start, start, start)
        while start < counts[lane]:
            stop = end_of_age(array, start, min(start + TILE, counts[lane]))
            if start and age_in(status_of(array, start)) != age_in(status_of(array, start - 1)):
                so_far = _Progress(so_far.classes, so_far.classes, so_far.spans)
            so_far, start = _count_tile(array, start, stop, p, places, tally, so_far), stop
        out.sizes[lane, 0], out.sizes[lane, 1] = so_far.classes, so_far.spans
        for c in range(so_far.classes):
            class_of[_key(array, first_column[c], p)] = -1
        for c in range(min(so_far.classes, out.numbers.shape[1])):
            out.numbers[lane, c] = fish[c]
            for row in range(len(array)):
                out.classes[lane, row, c] = array[row, first_column[c]]


@loop
def spread_retained(grouping: Grouping, arrays: FishArray) -> None:
    """Give each fish the value that its class has in the row RETAINED."""
    for lane in range(len(grouping.sizes)):
        values, spans, row = grouping.classes[lane, RETAINED], grouping.spans[lane], arrays[lane, RETAINED]
        for k in range(uint64(grouping.sizes[lane, 1])):
            start, columns, value = spans[k, 0], spans[k, 1], values[spans[k, 2]]
            if columns > 1:
                fill(row, start, start + columns, value)
            else:
                row[start] = value
