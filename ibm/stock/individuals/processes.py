"""One short loop over fish for each process of the year. The biology itself is in the modules of `ibm.stock`.

Each loop runs over the columns from `start` to `stop`, counted unsigned so that Numba adds no test for negative
indices. A condition only chooses between two values, which the compiler turns into a mask. A long chain of arithmetic
is cut into several loops, because the processor can then work on more fish at once.
"""

from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock import population as row
from ibm.stock.biology.growth import grown_length, log_mass
from ibm.stock.biology.maturation import maturation_probability
from ibm.stock.biology.mortality import Harvest, capture_probability, natural_survival, selectivity
from ibm.stock.biology.parameters import TRAIT_COUNT, Biology, Heredity
from ibm.stock.biology.reproduction import RECRUIT_AGE, gonad_mass
from ibm.stock.individuals.compaction import DROP, KEEP
from ibm.stock.individuals.draws import uniform
from ibm.stock.individuals.layout import (
    GENOTYPE,
    LENGTH,
    MASS,
    MATURE,
    RETAINED,
    Fish,
    age_in,
    is_female,
    is_mature,
    set_status,
    status_of,
    tag_of,
    traits_of,
)
from ibm.tools.arrays import Floats, Singles
from ibm.tools.fastmath import ONE, ZERO, add, exp2
from ibm.tools.jit import loop


@loop
def die(
    cod: Biology, heredity: Heredity | None, fish: Fish, start: int, stop: int,
    chances: Harvest, key: uint32, flags: NDArray[int32], tally: Floats,
) -> None:  # fmt: skip
    """Flag the survivors. One draw settles a fish's fate: low it lives, then it is caught, high it dies naturally."""
    catch = ZERO
    for i in range(uint64(start), uint64(stop)):
        status, luck = status_of(fish, i), uniform(tag_of(fish, i), key)
        survival = natural_survival(cod, traits_of(cod, heredity, fish, i))
        lives = luck < survival - survival * capture_probability(chances, fish[RETAINED, i], is_mature(status))
        flags[i - uint64(start)] = KEEP if lives & (age_in(status) < cod.max_age) else DROP
        mass = fish[MASS, i]
        catch = add(catch, mass if (luck < survival) & (not lives) else ZERO)
    tally[row.CATCH] += catch


@loop
def mature_and_grow(
    cod: Biology, heredity: Heredity | None, fish: Fish, start: int, stop: int,
    food: float32, key: uint32, margins: Singles, tally: Floats,
) -> None:  # fmt: skip
    """A birthday, then maturation, then growth. `margins` is scratch space for each draw less its probability."""
    for i in range(uint64(start), uint64(stop)):
        age = float32(int32(age_in(status_of(fish, i)) + 1))
        chance = maturation_probability(cod, traits_of(cod, heredity, fish, i), age, fish[LENGTH, i])
        margins[i - uint64(start)] = uniform(tag_of(fish, i), key) - chance
    matured = ages = lengths = ZERO
    for i in range(uint64(start), uint64(stop)):
        status, length, ready = int32(status_of(fish, i) + 1), fish[LENGTH, i], margins[i - uint64(start)] < ZERO
        new = ONE if ready & (not is_mature(status)) else ZERO
        matured, ages, lengths = add(matured, new), add(ages, new * float32(age_in(status))), add(lengths, new * length)
        status = int32(status | (MATURE if ready else int32(0)))
        set_status(fish, i, status)
        fish[LENGTH, i] = grown_length(cod, traits_of(cod, heredity, fish, i), length, is_mature(status), food)
    tally[row.MATURED] += matured
    tally[row.MATURED_AGE] += ages
    tally[row.MATURED_LENGTH] += lengths


@loop
def measure(cod: Biology, fish: Fish, start: int, stop: int) -> None:
    """What follows from length: mass, and the gear's selectivity."""
    for i in range(uint64(start), uint64(stop)):
        fish[MASS, i] = log_mass(cod, fish[LENGTH, i])
    for i in range(uint64(start), uint64(stop)):
        fish[MASS, i] = exp2(fish[MASS, i])
    for i in range(uint64(start), uint64(stop)):
        fish[RETAINED, i] = selectivity(cod, fish[LENGTH, i])


@loop
def census(cod: Biology, heredity: Heredity | None, fish: Fish, start: int, stop: int, tally: Floats) -> None:
    biomass = ssb = roe = retained_immature = retained_mature = surviving_mature = ZERO
    for i in range(uint64(start), uint64(stop)):
        status, mass, traits = status_of(fish, i), fish[MASS, i], traits_of(cod, heredity, fish, i)
        spawning = mass if is_mature(status) else ZERO
        survival = natural_survival(cod, traits)
        retained = survival * fish[RETAINED, i]
        biomass, ssb = add(biomass, mass if age_in(status) >= RECRUIT_AGE else ZERO), add(ssb, spawning)
        roe = add(roe, gonad_mass(traits, spawning if is_female(status) else ZERO))
        retained_immature = add(retained_immature, retained * (mass - spawning))
        retained_mature = add(retained_mature, retained * spawning)
        surviving_mature = add(surviving_mature, survival * spawning)
    tally[row.BIOMASS] += biomass
    tally[row.SSB] += ssb
    tally[row.ROE] += roe
    tally[row.RETAINED_IMMATURE] += retained_immature
    tally[row.RETAINED_MATURE] += retained_mature
    tally[row.SURVIVING_MATURE] += surviving_mature


@loop
def census_genes(fish: Fish, start: int, stop: int, tally: Floats) -> None:
    for trait in range(TRAIT_COUNT):
        total = squares = ZERO
        for i in range(uint64(start), uint64(stop)):
            value = fish[GENOTYPE + trait, i]
            total, squares = add(total, value), add(squares, value * value)
        tally[row.GENES + trait] += total
        tally[row.GENES_SQUARED + trait] += squares
