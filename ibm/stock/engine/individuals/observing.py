"""Sums by age, length and fate, taken once a tile's fates are flagged. They change nothing."""

from numpy import float32, int32, int64, uint32, uint64
from numpy.typing import NDArray

from ibm.stock import totals
from ibm.stock.biology.inputs import TRAIT_COUNT, Biology
from ibm.stock.engine.individuals.compaction import DROP
from ibm.stock.engine.individuals.processes import CAUGHT
from ibm.stock.fish_array import (
    FIRST_TRAIT_ROW,
    LENGTH,
    Table,
    age_in,
    exposure_of,
    fish_at,
    is_female,
    output_of,
    status_of,
)
from ibm.stock.fishery.capture import Harvest, fishing_death
from ibm.stock.fishery.fbar import end_of_age
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import MOVING_ROWS, TRAIT_ROWS
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.compiling.fastmath import ONE, ZERO, add, at_most
from ibm.tools.compiling.jit import formula, loop

COPIES = 4
"""Fish of one age mostly share a bin, so they are counted in turn into copies of it, which need not wait."""


@formula
def _one_age(
    table: Table, start: int, stop: int, p: Biology, chances: Harvest, flags: NDArray[int32], by_age: Floats
) -> None:
    """Lengths are summed as departures from the first, which float32 squares without losing their spread."""
    age, base, count = age_in(status_of(table, start)) - 1, table[LENGTH, start], stop - start
    mass = lengths = squares = mature = escaping = fished = landed = ZERO
    for i in range(uint64(start), uint64(stop)):
        fish, exposure = fish_at(table, i, p), exposure_of(table, i, p)
        apart, caught = fish.length - base, flags[i - uint64(start)] == CAUGHT
        mass, lengths, squares = add(mass, fish.mass), add(lengths, apart), add(squares, apart * apart)
        mature, landed = (
            add(mature, ONE if fish.mature else ZERO),
            add(landed, ONE if caught & is_legal(fish, p) else ZERO),
        )
        escaping = add(escaping, exposure.survival)
        fished = add(fished, exposure.survival * fishing_death(chances, exposure))
    by_age[totals.NUMBER, age] += count
    by_age[totals.AGE_MASS, age] += mass
    by_age[totals.AGE_LENGTH, age] += count * base + lengths
    by_age[totals.AGE_LENGTH_SQUARED, age] += (count * base + 2.0 * lengths) * base + squares
    by_age[totals.AGE_MATURE, age] += mature
    by_age[totals.ESCAPING, age] += escaping
    by_age[totals.FISHED, age] += fished
    by_age[totals.LANDED, age] += landed


@loop
def _parents(table: Table, start: int, stop: int, p: Biology, by_age: Floats) -> None:
    mothers = fathers = ZERO
    for i in range(uint64(start), uint64(stop)):
        output = output_of(table, i, p) * (ONE if exposure_of(table, i, p).spawner else ZERO)
        roe = output if is_female(status_of(table, i)) else ZERO
        mothers, fathers = add(mothers, roe), add(fathers, output - roe)
    by_age[totals.MOTHERS, age_in(status_of(table, start)) - 1] += mothers
    by_age[totals.FATHERS, age_in(status_of(table, start)) - 1] += fathers


@loop
def by_ages(
    table: Table, start: int, stop: int, p: Biology, chances: Harvest, flags: NDArray[int32], parents: bool, out: Floats
) -> None:
    first = start
    while first < stop:
        last = end_of_age(table, first, stop)
        _one_age(table, first, last, p, chances, flags[first - start :], out)
        if parents:
            _parents(table, first, last, p, out)
        first = last


@loop
def by_lengths(
    table: Table,
    start: int,
    stop: int,
    p: Biology,
    flags: NDArray[int32],
    per_cm: float,
    scratch: Singles,
    counts: Ints,
) -> None:
    """`counts` has, for each bin, COPIES of the fish that were not landed and then COPIES of those that were."""
    places, last = scratch.view(uint32), float32(len(counts) // (2 * COPIES) - 1)
    for k in range(uint64(stop - start)):
        fish = fish_at(table, uint64(start) + k, p)
        place = int32(at_most(fish.length * float32(per_cm), last))
        landed = int32(COPIES) if (flags[k] == CAUGHT) & is_legal(fish, p) else int32(0)
        places[k] = uint32(int32(place * int32(2 * COPIES)) + landed + int32(int32(k) & int32(COPIES - 1)))
    for k in range(uint64(stop - start)):
        counts[places[k]] += int64(1)


@loop
def by_fates(table: Table, start: int, stop: int, flags: NDArray[int32], out: Floats) -> None:
    for trait in range(-1, TRAIT_COUNT if MOVING_ROWS > FIRST_TRAIT_ROW else -1):
        if trait < 0 or TRAIT_ROWS[trait]:
            genes, died, caught = table[TRAIT_ROWS[max(trait, 0)]], ZERO, ZERO
            for i in range(uint64(start), uint64(stop)):
                value, flag = genes[i], flags[i - uint64(start)]
                value = ONE if trait < 0 else value
                died, caught = (
                    add(died, value if flag == DROP else ZERO),
                    add(caught, value if flag == CAUGHT else ZERO),
                )
            out[0, 1 + trait] += died
            out[1, 1 + trait] += caught
