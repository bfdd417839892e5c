"""The order of a year's processes, from one census to the next.

Fish are taken a tile at a time, so that each is fetched from memory once a year and all its processes run in the
processor's first cache. Sums are float32 within a tile and float64 across tiles.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint64
from numpy.typing import NDArray

from ibm.stock import population as row
from ibm.stock.biology.mortality import Harvest
from ibm.stock.biology.parameters import TRAIT_COUNT, Biology, Heredity
from ibm.stock.individuals import draws
from ibm.stock.individuals.births import endow, hatch, midparent_genes, parents
from ibm.stock.individuals.compaction import GROUP, compactor
from ibm.stock.individuals.draws import process_key
from ibm.stock.individuals.layout import EVOLVING_ROWS, LENGTH, PLAIN_ROWS, TILE, Fish
from ibm.stock.individuals.processes import census, census_genes, die, mature_and_grow, measure
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.jit import kernel, loop

_compact_plain, _compact_evolving = compactor(LENGTH, PLAIN_ROWS), compactor(LENGTH, EVOLVING_ROWS)


class Cohort(NamedTuple):
    """A year's births and random key, with a value per lane."""

    births: Ints
    year_key: NDArray[uint64]


@loop
def _remove_dead(
    heredity: Heredity | None, fish: Fish, start: int, stop: int, flags: NDArray[int32], alive: int
) -> int:
    if heredity is None:
        return _compact_plain(fish, start, stop, flags, alive)
    return _compact_evolving(fish, start, stop, flags, alive)


@loop
def _begin_year(
    cod: Biology,
    heredity: Heredity | None,
    fish: Fish,
    start: int,
    stop: int,
    food: float32,
    key: uint64,
    scratch: Singles,
    tally: Floats,
) -> None:
    mature_and_grow(cod, heredity, fish, start, stop, food, process_key(key, draws.MATURATION), scratch, tally)
    measure(cod, fish, start, stop)
    census(cod, heredity, fish, start, stop, tally)
    if heredity is not None:
        census_genes(fish, start, stop, tally)


@kernel
def advance(
    cod: Biology, heredity: Heredity | None, inheriting: bool, year: row.Year, cohort: Cohort, lanes: Fish, counts: Ints
) -> Floats:
    """Carry each lane's `counts` fish to the next census, in place. Returns the tallies as (lane, row)."""
    tallies = np.zeros((len(lanes), row.TALLY_ROWS))
    scratch, flags = np.empty(TILE, float32), np.empty(TILE + GROUP, int32)
    for lane in range(len(lanes)):
        fish, count, tally = lanes[lane], counts[lane], tallies[lane]
        births, key = cohort.births[lane], cohort.year_key[lane]
        food, (immature, mature, spawning) = float32(year.food[lane]), year.harvest
        chances = Harvest(float32(immature[lane]), float32(mature[lane]), float32(spawning[lane]))

        if heredity is not None:  # fish mate before any die
            if inheriting:
                mothers, fathers = parents(cod, heredity, fish, count, births, year.year, key)
                births, centres = len(mothers), midparent_genes(heredity, fish, mothers, fathers)
            else:
                centres = np.zeros((TRAIT_COUNT, births), float32)

        alive = ready = int(np.int64(0))  # a bare 0 would have Numba compile every loop again, for that constant
        for start in range(0, count, TILE):
            stop = min(start + TILE, count)
            die(cod, heredity, fish, start, stop, chances, process_key(key, draws.DEATH), flags, tally)
            alive = _remove_dead(heredity, fish, start, stop, flags, alive)
            if alive - ready >= TILE:
                _begin_year(cod, heredity, fish, ready, ready + TILE, food, key, scratch, tally)
                ready += TILE

        hatch(cod, fish, alive, alive + births, year.year, key)
        if heredity is not None:
            endow(cod, heredity, fish, alive, centres, inheriting, key)
        alive += births
        for start in range(ready, alive, TILE):
            _begin_year(cod, heredity, fish, start, min(start + TILE, alive), food, key, scratch, tally)
        counts[lane], tally[row.ALIVE], tally[row.BORN] = alive, alive, births
    return tallies
