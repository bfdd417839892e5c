"""The order of a year's processes, from one census to the next.

Fish are stored oldest first, and taken a tile at a time, so that each is fetched from memory once a year and all its
processes run in the processor's first cache. Sums are float32 within a tile and float64 across tiles.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock import totals
from ibm.stock.biology.inputs import TRAIT_COUNT, Biology, Sea
from ibm.stock.engine.individuals import draws
from ibm.stock.engine.individuals.births import endow, hatch
from ibm.stock.engine.individuals.compaction import LINE, compact
from ibm.stock.engine.individuals.draws import process_key
from ibm.stock.engine.individuals.identical_fish import MOST_APART, measure_alike
from ibm.stock.engine.individuals.mating import enlist, midparent_genes, parents, room_for
from ibm.stock.engine.individuals.observing import COPIES, by_ages, by_fates, by_lengths
from ibm.stock.engine.individuals.processes import census, census_genes, die, mature_and_grow
from ibm.stock.engine.parameters import Heredity
from ibm.stock.engine.population import Step, Sums, sea_of
from ibm.stock.engine.steps import Audit, fill
from ibm.stock.fish_array import FIRST_TRAIT_ROW, LENGTH, TAG, TILE, Table, age_in, status_of
from ibm.stock.fishery.capture import Harvest
from ibm.stock.switches import MOVING_ROWS
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.compiling.jit import formula, lean_loop, loop


class Cohort(NamedTuple):
    """A year's births and random key, with a value per lane."""

    births: Ints
    year_key: NDArray[uint64]
    inheriting: bool


class _Room(NamedTuple):
    """Scratch space for a tile."""

    values: Singles
    lists: NDArray[int32]
    few: Table


@loop
def _remove_dead(table: Table, start: int, stop: int, flags: NDArray[int32], alive: int) -> int:
    return compact(table, LENGTH, MOVING_ROWS, start, stop, flags, alive)


@lean_loop
def _begin_year(
    table: Table, start: int, stop: int, begins: bool, sea: Sea, p: Biology,
    key: uint64, room: _Room, audit: Audit, tally: Floats,
) -> None:  # fmt: skip
    if begins:
        mature_and_grow(table, start, stop, sea, p, process_key(key, draws.MATURATION), room.values, audit, tally)
        measure_alike(table, start, stop, sea, p, room.few, room.lists[0], room.values, audit)
        census(table, start, stop, p, tally)
    if MOVING_ROWS > FIRST_TRAIT_ROW:
        census_genes(table, start, stop, tally)


@loop
def _enter(table: Table, count: int, p: Biology) -> None:
    """Give the newborn, who are last, the length of the year that they enter in."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if age_in(status_of(table, middle)) else (low, middle)
    fill(table[LENGTH], low, count, p.entry_length)


@formula
def _spread(counts: Ints, by_length: Floats) -> None:
    for k in range(len(counts)):
        by_length[0, k // (2 * COPIES)] += counts[k]
        by_length[1, k // (2 * COPIES)] += counts[k] * (k // COPIES % 2)
        counts[k] = 0


@loop
def advance_fish(
    this: Biology, following: Biology, heredity: Heredity, step: Step, cohort: Cohort, sums: Sums,
    tables: Table, counts: Ints,
) -> None:  # fmt: skip
    """Carry each lane's `counts` fish through the step, in place."""
    few = np.empty((tables.shape[1], MOST_APART + LINE), float32)
    room = _Room(np.empty(TILE, float32), np.empty((2, TILE + LINE), int32), few)
    audit, binned = Audit(np.empty(0), sums.fault), np.zeros(2 * COPIES * sums.by_length.shape[2], np.int64)
    flags, spawners = room.lists[0], room_for(tables.shape[2] * cohort.inheriting)
    for turn in range(len(counts)):
        lane = len(counts) - 1 - turn if step.year % 2 else turn  # last year's last lanes are still in the cache
        table, count, key, sea = tables[lane], counts[lane], cohort.year_key[lane], sea_of(step, lane)
        alive, tally = count, sums.census[lane]
        ready = int(np.int64(0))  # a bare 0 would be compiled for, as a constant
        if step.ends:
            births, rates, alive = cohort.births[lane], step.harvest[:, lane], ready
            chances = Harvest(float32(rates[0]), float32(rates[1]), float32(rates[2]), float32(rates[3]))
            spawners.counts[:] = 0
            for start in range(0, count, TILE):
                stop = min(start + TILE, count)
                if MOVING_ROWS > FIRST_TRAIT_ROW and cohort.inheriting:  # fish mate before any die
                    enlist(table, start, stop, this, room.lists, spawners)
                die(table, start, stop, this, chances, process_key(key, draws.DEATH), flags, sums.year[lane])
                if sums.by_age.size:
                    by_ages(table, start, stop, this, chances, flags, sums.by_fate.size > 0, sums.by_age[lane])
                    by_lengths(table, start, stop, this, flags, sums.bins_per_cm, room.values, binned)
                    by_fates(table, start, stop, flags, sums.by_fate[lane])
                alive = _remove_dead(table, start, stop, flags, alive)
                if alive - ready >= TILE:
                    _begin_year(table, ready, ready + TILE, step.begins, sea, following, key, room, audit, tally)
                    ready += TILE

            hatch(table, alive, alive + births, step.year, key)
            if MOVING_ROWS > FIRST_TRAIT_ROW:
                if cohort.inheriting:
                    mothers, fathers = parents(spawners, table[TAG, alive : alive + births].view(uint32), key)
                    births, centres = len(mothers), midparent_genes(spawners, mothers, fathers)
                else:
                    centres = np.zeros(TRAIT_COUNT * births, float32)
                endow(table, alive, heredity, centres, cohort.inheriting, key)
            _spread(binned, sums.by_length[lane])
            alive, sums.year[lane, totals.BORN] = alive + births, births
        if step.begins:
            _enter(table, alive, following)
        for start in range(ready, alive, TILE):
            _begin_year(table, start, min(start + TILE, alive), step.begins, sea, following, key, room, audit, tally)
        counts[lane], tally[totals.ALIVE] = alive, alive
