"""The loops that apply a process, built in or the user's, to the columns from `start` to `stop` of a fish array.

Both engines call them. Three habits let the compiler vectorise them. Columns are counted with unsigned integers, so
that Numba adds no test for a negative index. A condition only chooses between two values, which becomes a mask. And a
long chain of arithmetic is cut into several loops, so that the processor can work on more fish at once.
"""

from typing import NamedTuple

from numpy import float32, int32, uint64

from ibm.stock.biology.growth import body_mass, grown_length, growth, log_mass
from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.stock.biology.maturation import maturation
from ibm.stock.biology.mortality import natural_mortality, natural_survival
from ibm.stock.biology.reproduction import fecundity
from ibm.stock.biology.traits import Traits
from ibm.stock.engine.user_processes import PROCESS_RANGES
from ibm.stock.fish_array import (
    CATCH_MASS,
    LENGTH,
    MASS,
    NATURAL,
    OUTPUT,
    RETAINED,
    SURVIVAL,
    Column,
    FishArray,
    fish_at,
    fish_with,
    status_of,
)
from ibm.stock.fishery.selectivity import dome, selectivity
from ibm.stock.switches import (
    CATCH_MASS_STORED,
    FIRST_OPTIONAL_ROW,
    MORTALITY_BY_AGE,
    MORTALITY_BY_FISH,
    NATURAL_STORED,
    OUTPUT_STORED,
    SURVIVAL_STORED,
    TRAIT_ROWS,
    USER_FECUNDITY,
    USER_GROWTH,
    USER_MATURATION,
    USER_NATURAL_MORTALITY,
    USER_SELECTIVITY,
)
from ibm.tools.arrays import Floats, Singles
from ibm.tools.compiling.fastmath import ONE, ZERO, at_least, exp, exp2, log
from ibm.tools.compiling.jit import formula, lean_loop, loop

_MATURATION, _GROWTH, _MORTALITY, _SELECTIVITY, _FECUNDITY = range(len(PROCESS_RANGES))
_MAXIMA = tuple(float32(most) for most, _ in PROCESS_RANGES.values())
_GROWTH_TRAIT = Traits._fields.index("growth")
_LEAST_SURVIVAL = float32(1e-20)


class RangeCheck(NamedTuple):
    """What is needed to check that a user's process returns values within its range."""

    number: Floats
    """The fish in each column, or empty if each holds one. A value for a column without fish is not checked."""
    fault: Floats
    """The first bad value: 1 + the process's index in PROCESS_RANGES, the value, and the fish's age and length."""


class AgeRange(NamedTuple):
    """The range of ages in some columns. Fish of one age, or too young to be recruited, need less work."""

    youngest: int32
    oldest: int32


@formula
def fill(values: Singles, start: int, stop: int, value: float32) -> None:
    """values[start:stop] = value, which Numba would not vectorise."""
    for i in range(uint64(start), uint64(stop)):
        values[i] = value


@formula
def fish_before_census(array: FishArray, i: Column, p: Biology, older: int) -> Fish:
    """The fish in column `i`, made `older` years older, while its stored mass is out of date."""
    return fish_with(array, i, p, int32(status_of(array, i) + older), body_mass(p, array[LENGTH, i]))


@loop
def _check_range(
    process: int, values: Singles, array: FishArray, start: int, p: Biology, older: int, check: RangeCheck
) -> None:
    """Replace values out of range by zero, and record the first that belongs to a fish to which the process applies."""
    most, faults = _MAXIMA[process], int32(0)
    for k in range(len(values)):
        faults = int32(faults + int32(not (values[k] >= ZERO) & (values[k] <= most)))
    for k in range(len(values) if faults else 0):
        if not ZERO <= values[k] <= most:
            fish = fish_before_census(array, start + k, p, older)
            applies = (not fish.mature, True, fish.age >= p.recruit_age, fish.age >= p.first_exposed_age, fish.mature)[
                process
            ]
            if applies and not check.fault[0] and (not len(check.number) or check.number[start + k] > 0):
                check.fault[0], check.fault[1], check.fault[2] = process + 1, values[k], fish.age
                check.fault[3] = fish.length
            values[k] = ZERO


@formula
def store_maturation_chances(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology, older: int, out: Singles, check: RangeCheck
) -> None:
    """Fill `out`, from index 0, with each fish's chance of maturing when it is `older` years older."""
    for i in range(uint64(start), uint64(stop)):
        out[i - uint64(start)] = maturation(fish_before_census(array, i, p, older), sea, p)
    if USER_MATURATION:
        _check_range(_MATURATION, out[: stop - start], array, start, p, older, check)


@loop
def _store_increments(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology, out: Singles, check: RangeCheck
) -> None:
    """Fill `out`, from index 0, with each fish's growth increment in cm."""
    for i in range(uint64(start), uint64(stop)):
        out[i - uint64(start)] = growth(fish_before_census(array, i, p, 0), sea, p)
    if USER_GROWTH:
        _check_range(_GROWTH, out[: stop - start], array, start, p, 0, check)


@loop
def grow(array: FishArray, start: int, stop: int, sea: Sea, p: Biology, scratch: Singles, check: RangeCheck) -> None:
    """Add a year's growth to each fish's length."""
    _store_increments(array, start, stop, sea, p, scratch, check)
    for i in range(uint64(start), uint64(stop)):
        array[LENGTH, i] = grown_length(fish_at(array, i, p), p, scratch[i - uint64(start)])


@loop
def _store_catch_mass(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology, scratch: Singles, check: RangeCheck
) -> None:
    """Store each fish's mass at capture, when it has made the share `catch_growth` of another year's growth."""
    _store_increments(array, start, stop, sea, p, scratch, check)
    for i in range(uint64(start), uint64(stop)):
        fish = fish_with(array, i, p, int32(status_of(array, i) + 1), array[MASS, i])
        extra_length = grown_length(fish, p, scratch[i - uint64(start)]) - fish.length
        array[FIRST_OPTIONAL_ROW + CATCH_MASS, i] = fish.length + p.catch_growth * extra_length
    for i in range(uint64(start), uint64(stop)):
        array[FIRST_OPTIONAL_ROW + CATCH_MASS, i] = log_mass(p, array[FIRST_OPTIONAL_ROW + CATCH_MASS, i])
    for i in range(uint64(start), uint64(stop)):
        array[FIRST_OPTIONAL_ROW + CATCH_MASS, i] = exp2(array[FIRST_OPTIONAL_ROW + CATCH_MASS, i])


@loop
def _apply_dome(array: FishArray, start: int, stop: int, p: Biology) -> None:
    """Lower the selectivity of the fish that are longer than `decline_length`."""
    longer = int32(0)
    for i in range(uint64(start), uint64(stop)):
        longer = int32(longer + int32(array[LENGTH, i] > p.decline_length))
    for i in range(uint64(start), uint64(stop if longer else start)):
        array[RETAINED, i] *= dome(fish_at(array, i, p), p)


@loop
def store_survival(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology, ages: AgeRange, check: RangeCheck
) -> None:
    """Fill the rows SURVIVAL and NATURAL for the coming year.

    Fish below the age of recruitment die at the plain setting of M, and those below `first_exposed_age` neither die nor
    are caught.
    """
    natural, survival = array[FIRST_OPTIONAL_ROW + NATURAL], array[FIRST_OPTIONAL_ROW + SURVIVAL]
    survival_at_1, survival_at_2 = p.survival, p.survival  # of the ages that can die before they are recruited
    if MORTALITY_BY_AGE:
        survival_at_1, survival_at_2 = exp(-p.natural_at_age[1]), exp(-p.natural_at_age[2])
    if ages.youngest == ages.oldest and not MORTALITY_BY_FISH:
        rate = natural_mortality(fish_at(array, start, p), sea, p)
        fill(natural, start, stop, rate)
        fill(survival, start, stop, exp(-rate))
    elif ages.oldest >= p.recruit_age:
        for i in range(uint64(start), uint64(stop)):
            natural[i] = natural_mortality(fish_at(array, i, p), sea, p)
        if USER_NATURAL_MORTALITY:
            _check_range(_MORTALITY, natural[start:stop], array, start, p, 0, check)
            for i in range(uint64(start), uint64(stop)):
                natural[i] *= p.mortality_factor
        for i in range(uint64(start), uint64(stop)):
            survival[i] = exp(-natural[i])
    for i in range(uint64(start), uint64(stop)):
        fish = fish_at(array, i, p)
        escape = survival_at_1 if fish.age == 1 else survival_at_2
        escapes = natural_survival(fish, p, survival[i] if fish.age >= p.recruit_age else escape)
        survival[i] = escapes if fish.age >= p.first_exposed_age else ONE
    if NATURAL_STORED and (TRAIT_ROWS[_GROWTH_TRAIT] or p.first_exposed_age < p.recruit_age):  # survival is not exp(-M)
        for i in range(uint64(start), uint64(stop)):
            natural[i] = -log(at_least(survival[i], _LEAST_SURVIVAL))
    if ages.youngest < p.first_exposed_age:
        for i in range(uint64(start), uint64(stop)):
            exposed = fish_at(array, i, p).age >= p.first_exposed_age
            natural[i], array[RETAINED, i] = natural[i] if exposed else ZERO, array[RETAINED, i] if exposed else ZERO


@lean_loop
def measure(
    array: FishArray, start: int, stop: int, sea: Sea, p: Biology, ages: AgeRange, scratch: Singles, check: RangeCheck
) -> None:
    """Fill the rows that follow from length at the census: mass, selectivity, and the optional rows that are on."""
    for i in range(uint64(start), uint64(stop)):
        array[MASS, i] = log_mass(p, array[LENGTH, i])
    for i in range(uint64(start), uint64(stop)):
        array[MASS, i] = exp2(array[MASS, i])
    for i in range(uint64(start), uint64(stop)):
        array[RETAINED, i] = selectivity(fish_at(array, i, p), sea, p)
    if USER_SELECTIVITY:
        _check_range(_SELECTIVITY, array[RETAINED, start:stop], array, start, p, 0, check)
    if p.decline:
        _apply_dome(array, start, stop, p)
    if SURVIVAL_STORED:
        store_survival(array, start, stop, sea, p, ages, check)
    if CATCH_MASS_STORED and p.catch_growth and ages.oldest >= p.first_exposed_age:
        _store_catch_mass(array, start, stop, sea, p, scratch, check)
    elif CATCH_MASS_STORED:
        for i in range(uint64(start), uint64(stop)):
            array[FIRST_OPTIONAL_ROW + CATCH_MASS, i] = array[MASS, i]
    if OUTPUT_STORED:
        for i in range(uint64(start), uint64(stop)):
            array[FIRST_OPTIONAL_ROW + OUTPUT, i] = fecundity(fish_at(array, i, p), sea, p)
        if USER_FECUNDITY:
            _check_range(_FECUNDITY, array[FIRST_OPTIONAL_ROW + OUTPUT, start:stop], array, start, p, 0, check)
