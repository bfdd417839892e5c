"""The loops that draw each fish's luck, and the census. They are written as those in `ibm.stock.engine.steps` are."""

from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock import totals
from ibm.stock.biology.growth import body_mass, grown_length, growth
from ibm.stock.biology.inputs import TRAIT_COUNT, Biology, Sea
from ibm.stock.biology.reproduction import gonad_mass
from ibm.stock.engine.individuals.compaction import DROP, KEEP
from ibm.stock.engine.individuals.draws import tag_of, uniform
from ibm.stock.engine.individuals.identical_fish import maturing_alike
from ibm.stock.engine.population import landings
from ibm.stock.engine.steps import Audit, grow
from ibm.stock.fish_array import (
    LENGTH,
    MATURE,
    Table,
    age_in,
    exposure_of,
    fish_at,
    fish_with,
    is_female,
    is_mature,
    is_spawner,
    output_of,
    set_status,
    status_of,
)
from ibm.stock.fishery.capture import Harvest, fishing_death, hauls
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import FBAR_FORM, LENGTH_LIMITS, OUTPUT_STORED, OWN_GROWTH, SIZE_PREMIUM, TRAIT_ROWS
from ibm.tools.arrays import Floats, Singles
from ibm.tools.compiling.fastmath import ONE, ZERO, add
from ibm.tools.compiling.jit import loop

CAUGHT = int32(1)
"""The flag of a fish that fishing kills. Like DROP, it is not negative."""


@loop
def die(
    table: Table, start: int, stop: int, p: Biology, chances: Harvest, key: uint32, flags: NDArray[int32], tally: Floats
) -> None:
    """Flag each fish's fate. One draw settles it: low it lives, then it is caught, high it dies naturally."""
    catch = discards = premium = released = ZERO
    for i in range(uint64(start), uint64(stop)):
        fish, luck = exposure_of(table, i, p), uniform(tag_of(table, i), key)
        spared = fish.survival - fish.survival * fishing_death(chances, fish)
        lives = luck < spared
        caught = (luck < (spared + hauls(chances, fish) * fish.lethal if FBAR_FORM else fish.survival)) & (not lives)
        stays = lives & (age_in(status_of(table, i)) < p.max_age)
        flags[i - uint64(start)] = KEEP if stays else CAUGHT if caught else DROP
        landed, discarded, extra, freed = landings(table, i, p, chances)
        catch = add(catch, landed if caught else ZERO)
        if LENGTH_LIMITS:
            discards, released = add(discards, discarded if caught else ZERO), add(released, freed)
        if SIZE_PREMIUM:
            premium = add(premium, extra if caught else ZERO)
    tally[totals.CATCH] += catch
    tally[totals.DISCARDS] += discards
    tally[totals.RELEASED] += released
    tally[totals.PREMIUM] += premium


@loop
def mature_and_grow(
    table: Table,
    start: int,
    stop: int,
    sea: Sea,
    p: Biology,
    key: uint32,
    scratch: Singles,
    audit: Audit,
    tally: Floats,
) -> None:
    """A birthday, then maturation, then growth. Growth that needs no checking is done in the same loop."""
    maturing_alike(table, start, stop, sea, p, scratch, audit)
    for i in range(uint64(start), uint64(stop)):
        scratch[i - uint64(start)] -= uniform(tag_of(table, i), key)
    matured = ages = lengths = ZERO
    for i in range(uint64(start), uint64(stop)):
        status, length = int32(status_of(table, i) + 1), table[LENGTH, i]
        ready = scratch[i - uint64(start)] > ZERO
        new = ONE if ready & (not is_mature(status)) else ZERO
        matured, ages, lengths = add(matured, new), add(ages, new * float32(age_in(status))), add(lengths, new * length)
        status = int32(status | (MATURE if ready else int32(0)))
        set_status(table, i, status)
        if not OWN_GROWTH:
            fish = fish_with(table, i, p, status, body_mass(p, length))
            table[LENGTH, i] = grown_length(fish, p, growth(fish, sea, p))
    if OWN_GROWTH:
        grow(table, start, stop, sea, p, scratch, audit)
    tally[totals.MATURED] += matured
    tally[totals.MATURED_AGE] += ages
    tally[totals.MATURED_LENGTH] += lengths


@loop
def census(table: Table, start: int, stop: int, p: Biology, tally: Floats) -> None:
    biomass = ssb = roe = retained_immature = retained_mature = surviving_mature = ZERO
    for i in range(uint64(start), uint64(stop)):
        fish, exposure = fish_at(table, i, p), exposure_of(table, i, p)
        spawner, output = is_spawner(fish, p), output_of(table, i, p)
        spawning = fish.mass if spawner else ZERO
        biomass, ssb = add(biomass, fish.mass if fish.age >= p.recruit_age else ZERO), add(ssb, spawning)
        laying = spawner & is_female(status_of(table, i))
        roe = add(
            roe, (output if laying else ZERO) if OUTPUT_STORED else gonad_mass(fish, fish.mass if laying else ZERO)
        )
        if not FBAR_FORM:
            survival = exposure.survival if is_legal(fish, p) else ZERO
            retained = survival * exposure.retained
            retained_immature = add(retained_immature, retained * (fish.mass - spawning))
            retained_mature = add(retained_mature, retained * spawning)
            surviving_mature = add(surviving_mature, survival * spawning)
    tally[totals.BIOMASS] += biomass
    tally[totals.SSB] += ssb
    tally[totals.ROE] += roe
    tally[totals.RETAINED_IMMATURE] += retained_immature
    tally[totals.RETAINED_MATURE] += retained_mature
    tally[totals.SURVIVING_MATURE] += surviving_mature


@loop
def census_genes(table: Table, start: int, stop: int, tally: Floats) -> None:
    for trait in range(TRAIT_COUNT):
        if TRAIT_ROWS[trait]:
            total = squares = ZERO
            for i in range(uint64(start), uint64(stop)):
                value = table[TRAIT_ROWS[trait], i]
                total, squares = add(total, value), add(squares, value * value)
            tally[totals.GENES + trait] += total
            tally[totals.GENES_SQUARED + trait] += squares
