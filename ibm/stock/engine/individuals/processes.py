"""Where each fish's fate is drawn: death and maturation. The census is here too.

Each function works on one tile of one lane, and adds to that lane's totals in `tally`. The loops follow the habits that
`engine/steps.py` explains.
"""

from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock import totals
from ibm.stock.biology.growth import body_mass, grown_length, growth
from ibm.stock.biology.inputs import Biology, Sea
from ibm.stock.biology.reproduction import gonad_mass
from ibm.stock.biology.traits import TRAIT_COUNT
from ibm.stock.engine.individuals.compaction import DROP, KEEP
from ibm.stock.engine.individuals.draws import tag_of, uniform
from ibm.stock.engine.individuals.identical_fish import maturation_chances
from ibm.stock.engine.steps import RangeCheck, grow
from ibm.stock.fish_array import (
    LENGTH,
    MATURE,
    FishArray,
    age_in,
    fish_at,
    fish_with,
    is_female,
    is_mature,
    is_spawner,
    output_of,
    set_status,
    status_of,
)
from ibm.stock.fishery.capture import Harvest, exposure_of, fishing_death, hauls, landings
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import (
    FBAR_FORM,
    LENGTH_LIMITS,
    OUTPUT_STORED,
    PLUS_GROUP,
    SIZE_PREMIUM,
    TRAIT_ROWS,
    USER_GROWTH,
)
from ibm.tools.arrays import Floats, Singles
from ibm.tools.compiling.fastmath import ONE, ZERO, add
from ibm.tools.compiling.jit import loop

CAUGHT = int32(1)
"""The flag of a fish that fishing kills, landed or not. A survivor's is KEEP, and a natural death's DROP."""


@loop
def die(
    array: FishArray,
    start: int,
    stop: int,
    p: Biology,
    harvest: Harvest,
    key: uint32,
    flags: NDArray[int32],
    tally: Floats,
) -> None:
    """Draw each fish's fate for the year, write it to `flags`, and add up the catch.

    One uniform draw settles it. The lowest draws survive, the next are killed by fishing, and the highest die
    naturally. A survivor of the oldest age dies too, unless that is a plus group.
    """
    catch = discards = premium = released = ZERO
    for i in range(uint64(start), uint64(stop)):
        exposure, draw = exposure_of(array, i, p), uniform(tag_of(array, i), key)
        chance_to_live = exposure.survival - exposure.survival * fishing_death(harvest, exposure)
        lives = draw < chance_to_live
        lives_or_caught = (
            chance_to_live + hauls(harvest, exposure) * exposure.lethal if FBAR_FORM else exposure.survival
        )
        caught = (draw < lives_or_caught) & (not lives)
        stays = lives if PLUS_GROUP else lives & (age_in(status_of(array, i)) < p.max_age)
        flags[i - uint64(start)] = KEEP if stays else CAUGHT if caught else DROP
        landed, discarded, extra, freed = landings(array, i, p, harvest)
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
    array: FishArray,
    start: int,
    stop: int,
    sea: Sea,
    p: Biology,
    key: uint32,
    scratch: Singles,
    is_new: NDArray[int32],
    check: RangeCheck,
    tally: Floats,
) -> None:
    """Make each fish a year older, draw whether it matures, and then grow it.

    Built-in growth needs no range check, so it runs in the loop of maturation, which is faster. For a user's, `is_new`
    notes which fish have just matured.
    """
    maturation_chances(array, start, stop, sea, p, scratch, check)
    for i in range(uint64(start), uint64(stop)):
        scratch[i - uint64(start)] -= uniform(tag_of(array, i), key)
    matured = ages = lengths = grown = ZERO
    for i in range(uint64(start), uint64(stop)):
        status, length = int32(status_of(array, i) + 1), array[LENGTH, i]
        matures = scratch[i - uint64(start)] > ZERO
        new = ONE if matures & (not is_mature(status)) else ZERO
        matured, ages, lengths = add(matured, new), add(ages, new * float32(age_in(status))), add(lengths, new * length)
        status = int32(status | (MATURE if matures else int32(0)))
        set_status(array, i, status)
        if USER_GROWTH:
            is_new[i - uint64(start)] = new
        else:
            fish = fish_with(array, i, p, status, body_mass(p, length))
            array[LENGTH, i] = length = grown_length(fish, p, growth(fish, sea, p))
            grown = add(grown, new * length)
    if USER_GROWTH:
        grow(array, start, stop, sea, p, scratch, check)
        for i in range(uint64(start), uint64(stop)):
            grown = add(grown, array[LENGTH, i] if is_new[i - uint64(start)] else ZERO)
    if PLUS_GROUP:  # its fish have counted as a year older until now, which kept them from growing
        for i in range(uint64(start), uint64(stop)):
            status = status_of(array, i)
            set_status(array, i, int32(status - int32(age_in(status) > p.max_age)))
    tally[totals.MATURED] += matured
    tally[totals.MATURED_AGE] += ages
    tally[totals.MATURED_LENGTH] += lengths
    tally[totals.FIRST_SPAWNING_LENGTH] += grown


@loop
def census(array: FishArray, start: int, stop: int, p: Biology, tally: Floats) -> None:
    """Add the fish to the totals of the census."""
    biomass = ssb = roe = retained_immature = retained_mature = surviving_mature = ZERO
    for i in range(uint64(start), uint64(stop)):
        fish, exposure = fish_at(array, i, p), exposure_of(array, i, p)
        spawner, output = is_spawner(fish, p), output_of(array, i, p)
        spawning = fish.mass if spawner else ZERO
        biomass, ssb = add(biomass, fish.mass if fish.age >= p.recruit_age else ZERO), add(ssb, spawning)
        laying = spawner & is_female(status_of(array, i))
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
    tally[totals.FEMALE_OUTPUT] += roe
    tally[totals.RETAINED_IMMATURE] += retained_immature
    tally[totals.RETAINED_MATURE] += retained_mature
    tally[totals.SURVIVING_MATURE] += surviving_mature


@loop
def census_genes(array: FishArray, start: int, stop: int, tally: Floats) -> None:
    """Add each varying trait's genetic values, and their squares, to the totals of the census."""
    for trait in range(TRAIT_COUNT):
        if TRAIT_ROWS[trait]:
            total = squares = ZERO
            for i in range(uint64(start), uint64(stop)):
                value = array[TRAIT_ROWS[trait], i]
                total, squares = add(total, value), add(squares, value * value)
            tally[totals.GENES + trait] += total
            tally[totals.GENES_SQUARED + trait] += squares
