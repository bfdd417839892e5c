"""The detailed records: a tile's sums by age, length and fate. They read the `flags` of `die`, and change no fish."""

from numpy import float32, int32, int64, uint32, uint64
from numpy.typing import NDArray

from ibm.stock import totals
from ibm.stock.biology.inputs import Biology
from ibm.stock.biology.traits import TRAIT_COUNT
from ibm.stock.engine.individuals.compaction import DROP
from ibm.stock.engine.individuals.processes import CAUGHT
from ibm.stock.fish_array import (
    LENGTH,
    FishArray,
    age_in,
    end_of_age,
    fish_at,
    is_female,
    output_of,
    status_of,
)
from ibm.stock.fishery.capture import Harvest, exposure_of, fishing_death
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.fishery.spawning import survival_to_spawning
from ibm.stock.switches import TRAIT_ROWS, TRAITS_VARY
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.compiling.fastmath import ONE, ZERO, add, at_most
from ibm.tools.compiling.jit import formula, loop

COPIES = 4
"""Neighbouring fish mostly share a bin of length. Counting them in turn into copies of it avoids waiting on one."""


@formula
def _sum_one_age(
    array: FishArray, start: int, stop: int, p: Biology, harvest: Harvest, flags: NDArray[int32], by_age: Floats
) -> None:
    """Add fish of one age to `by_age`. Lengths are summed less the first one, so that float32 keeps their variance."""
    age, base, count = age_in(status_of(array, start)) - 1, array[LENGTH, start], stop - start
    mass = lengths = squares = mature = escaping = fished = landed = ZERO
    for i in range(uint64(start), uint64(stop)):
        fish, exposure = fish_at(array, i, p), exposure_of(array, i, p)
        offset, caught = fish.length - base, flags[i - uint64(start)] == CAUGHT
        mass, lengths, squares = add(mass, fish.mass), add(lengths, offset), add(squares, offset * offset)
        mature, landed = (
            add(mature, ONE if fish.mature else ZERO),
            add(landed, ONE if caught & is_legal(fish, p) else ZERO),
        )
        escaping = add(escaping, exposure.survival)
        fished = add(fished, exposure.survival * fishing_death(harvest, exposure))
    by_age[totals.NUMBER, age] += count
    by_age[totals.AGE_MASS, age] += mass
    by_age[totals.AGE_LENGTH, age] += count * base + lengths
    by_age[totals.AGE_LENGTH_SQUARED, age] += (count * base + 2.0 * lengths) * base + squares
    by_age[totals.AGE_MATURE, age] += mature
    by_age[totals.NATURAL_SURVIVORS, age] += escaping
    by_age[totals.FISHED, age] += fished
    by_age[totals.LANDED, age] += landed


@loop
def _sum_output(array: FishArray, start: int, stop: int, p: Biology, harvest: Harvest, by_age: Floats) -> None:
    """Add the reproductive output of fish of one age to `by_age`, by sex."""
    mothers = fathers = ZERO
    for i in range(uint64(start), uint64(stop)):
        output = output_of(array, i, p) * (ONE if exposure_of(array, i, p).spawner else ZERO)
        output *= survival_to_spawning(array, i, p, harvest)
        roe = output if is_female(status_of(array, i)) else ZERO
        mothers, fathers = add(mothers, roe), add(fathers, output - roe)
    by_age[totals.MOTHERS, age_in(status_of(array, start)) - 1] += mothers
    by_age[totals.FATHERS, age_in(status_of(array, start)) - 1] += fathers


@loop
def sum_by_age(
    array: FishArray,
    start: int,
    stop: int,
    p: Biology,
    harvest: Harvest,
    flags: NDArray[int32],
    parents: bool,
    out: Floats,
) -> None:
    """Add a tile to one lane's `Sums.by_age`, with the output of its spawners if `parents`."""
    first = start
    while first < stop:
        last = end_of_age(array, first, stop)
        _sum_one_age(array, first, last, p, harvest, flags[first - start :], out)
        if parents:
            _sum_output(array, first, last, p, harvest, out)
        first = last


@loop
def count_by_length(
    array: FishArray,
    start: int,
    stop: int,
    p: Biology,
    flags: NDArray[int32],
    per_cm: float,
    scratch: Singles,
    counts: Ints,
) -> None:
    """Add a tile to `counts`, which has for each bin COPIES counters of fish not landed, then as many of landed."""
    places, last = scratch.view(uint32), float32(len(counts) // (2 * COPIES) - 1)
    for k in range(uint64(stop - start)):
        fish = fish_at(array, uint64(start) + k, p)
        place = int32(at_most(fish.length * float32(per_cm), last))
        landed = int32(COPIES) if (flags[k] == CAUGHT) & is_legal(fish, p) else int32(0)
        places[k] = uint32(int32(place * int32(2 * COPIES)) + landed + int32(int32(k) & int32(COPIES - 1)))
    for k in range(uint64(stop - start)):
        counts[places[k]] += int64(1)


@loop
def sum_by_fate(array: FishArray, start: int, stop: int, flags: NDArray[int32], out: Floats) -> None:
    """Add a tile to one lane's `Sums.by_fate`. The pass with `trait` at -1 counts the dead."""
    for trait in range(-1, TRAIT_COUNT if TRAITS_VARY else -1):
        if trait < 0 or TRAIT_ROWS[trait]:
            genes, died, caught = array[TRAIT_ROWS[max(trait, 0)]], ZERO, ZERO
            for i in range(uint64(start), uint64(stop)):
                value, flag = genes[i], flags[i - uint64(start)]
                value = ONE if trait < 0 else value
                died, caught = (
                    add(died, value if flag == DROP else ZERO),
                    add(caught, value if flag == CAUGHT else ZERO),
                )
            out[0, 1 + trait] += died
            out[1, 1 + trait] += caught


@formula
def flush_length_counts(counts: Ints, by_length: Floats) -> None:
    """Add the `counts` of `count_by_length` to one lane's `Sums.by_length`, and zero them."""
    for k in range(len(counts)):
        by_length[0, k // (2 * COPIES)] += counts[k]
        by_length[1, k // (2 * COPIES)] += counts[k] * (k // COPIES % 2)
        counts[k] = 0
