"""One step of the individuals engine, from a census to the next. `advance_fish` does this, in order:

- with inheritance, it lists the spawners, before any fish dies (`add_spawners`);
- it draws each fish's fate (`die`), and removes the dead;
- it adds the newborn (`hatch`), and with evolution draws their parents and traits;
- it begins the next year: every fish ages, matures and grows, and the census is taken (`_begin_year`).

Fish are stored oldest first and taken a tile at a time, so that each is fetched from memory once a year. Survivors
therefore begin their next year while later tiles still await their fate. Sums are float32 within a tile and float64
across tiles.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock import totals
from ibm.stock.biology.inputs import Biologies, Biology, Sea
from ibm.stock.biology.traits import TRAIT_COUNT
from ibm.stock.engine.individuals import draws
from ibm.stock.engine.individuals.births import draw_traits, hatch
from ibm.stock.engine.individuals.compaction import compact
from ibm.stock.engine.individuals.draws import process_key
from ibm.stock.engine.individuals.identical_fish import MAX_KINDS, measure_tile
from ibm.stock.engine.individuals.mating import add_spawners, empty_spawners, midparent_genes, parents
from ibm.stock.engine.individuals.observing import COPIES, count_by_length, flush_length_counts, sum_by_age, sum_by_fate
from ibm.stock.engine.individuals.processes import census, census_genes, die, mature_and_grow
from ibm.stock.engine.parameters import Heredity
from ibm.stock.engine.population import Step, Sums, sea_of
from ibm.stock.engine.steps import RangeCheck, fill
from ibm.stock.fish_array import LENGTH, TAG, TILE, FishArray, age_in, status_of
from ibm.stock.fishery.capture import harvest_in
from ibm.stock.switches import FIRST_OPTIONAL_ROW, TRAITS_VARY
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.compiling.jit import lean_loop, loop
from ibm.tools.compiling.lists import of_lane
from ibm.tools.compiling.vectors import LINE


class Births(NamedTuple):
    """Each lane's number of newborn and its random key for the year, and whether the newborn inherit their traits."""

    births: Ints
    year_key: NDArray[uint64]
    inheriting: bool


class _Scratch(NamedTuple):
    """Scratch space for a tile: a float per fish, two lists of columns, and a small fish array."""

    values: Singles
    lists: NDArray[int32]
    subset: FishArray


@loop
def _remove_dead(array: FishArray, start: int, stop: int, flags: NDArray[int32], alive: int) -> int:
    """Move a tile's survivors down to follow the first `alive` columns. Returns the new number alive."""
    return compact(array, LENGTH, FIRST_OPTIONAL_ROW, start, stop, flags, alive)


@lean_loop
def _begin_year(
    array: FishArray, start: int, stop: int, begins_year: bool, measures: bool, sea: Sea, p: Biology,
    key: uint64, scratch: _Scratch, check: RangeCheck, tally: Floats,
) -> None:  # fmt: skip
    """Age, mature and grow a tile if `begins_year`, take its census if `measures`, and in any case sum its genes."""
    if begins_year:
        own_key = process_key(key, draws.MATURATION)
        mature_and_grow(array, start, stop, sea, p, own_key, scratch.values, scratch.lists[0], check, tally)
    if measures:
        measure_tile(array, start, stop, sea, p, scratch.subset, scratch.lists[0], scratch.values, check)
        census(array, start, stop, p, tally)
    if TRAITS_VARY:
        census_genes(array, start, stop, tally)


@loop
def _set_entry_length(array: FishArray, count: int, p: Biology) -> None:
    """Give the newborn, who are the last of the `count` fish, the entry length of the year that begins."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if age_in(status_of(array, middle)) else (low, middle)
    fill(array[LENGTH], low, count, p.entry_length)


@loop
def advance_fish(
    this_year: Biologies, next_year: Biologies, heredities: Sequence[Heredity], step: Step, newborn: Births,
    sums: Sums, arrays: FishArray, counts: Ints,
) -> None:  # fmt: skip
    """Carry each lane's `counts` fish through the step, in place.

    `alive` counts the survivors so far, and `ready` those of them that have begun their next year.
    """
    subset = np.empty((arrays.shape[1], MAX_KINDS), float32)
    scratch = _Scratch(np.empty(TILE, float32), np.empty((2, TILE + LINE), int32), subset)
    check, binned = RangeCheck(np.empty(0), sums.fault), np.zeros(2 * COPIES * sums.by_length.shape[2], np.int64)
    flags, spawners = scratch.lists[0], empty_spawners(arrays.shape[2] * newborn.inheriting)
    begins_year, measures = step.begins_year, step.begins_year or step.measures_only
    for turn in range(len(counts)):
        lane = len(counts) - 1 - turn if step.year % 2 else turn  # last year's last lanes are still in the cache
        array, count, key, sea = arrays[lane], counts[lane], newborn.year_key[lane], sea_of(step, lane)
        this, following, heredity = of_lane(this_year, lane), of_lane(next_year, lane), of_lane(heredities, lane)
        alive, tally = count, sums.census[lane]
        ready = int(np.int64(0))  # Numba would compile the callees again for a literal 0
        if step.ends_year:
            births, harvest, alive = newborn.births[lane], harvest_in(step.harvest, lane), ready
            spawners.counts[:] = 0
            for start in range(0, count, TILE):
                stop = min(start + TILE, count)
                if TRAITS_VARY and newborn.inheriting:  # fish mate before any die
                    add_spawners(array, start, stop, this, harvest, scratch.lists, spawners)
                die(array, start, stop, this, harvest, process_key(key, draws.DEATH), flags, sums.year[lane])
                if sums.by_age.size:
                    sum_by_age(array, start, stop, this, harvest, flags, sums.by_fate.size > 0, sums.by_age[lane])
                    count_by_length(array, start, stop, this, flags, sums.bins_per_cm, scratch.values, binned)
                    sum_by_fate(array, start, stop, flags, sums.by_fate[lane])
                alive = _remove_dead(array, start, stop, flags, alive)
                if alive - ready >= TILE:  # a tile of survivors begins its next year while it is still in the cache
                    _begin_year(
                        array, ready, ready + TILE, begins_year, measures, sea, following, key, scratch, check, tally
                    )
                    ready += TILE

            hatch(array, alive, alive + births, step.year, key)
            if TRAITS_VARY:
                if newborn.inheriting:
                    mothers, fathers = parents(spawners, array[TAG, alive : alive + births].view(uint32), key)
                    births, centres = len(mothers), midparent_genes(spawners, mothers, fathers)
                else:
                    centres = np.zeros(TRAIT_COUNT * births, float32)
                draw_traits(array, alive, heredity, centres, newborn.inheriting, key)
            flush_length_counts(binned, sums.by_length[lane])
            alive, sums.year[lane, totals.BORN] = alive + births, births
        if step.begins_year:
            _set_entry_length(array, alive, following)
        for start in range(ready, alive, TILE):
            _begin_year(
                array,
                start,
                min(start + TILE, alive),
                begins_year,
                measures,
                sea,
                following,
                key,
                scratch,
                check,
                tally,
            )
        counts[lane], tally[totals.ALIVE] = alive, alive
