"""The one door for a process, built in or the user's: a short loop that applies it to some columns of a table.

Columns are counted unsigned, so that Numba adds no test for negative indices. A condition only chooses between two
values, which the compiler turns into a mask. A long chain of arithmetic is cut into several loops, because the
processor can then work on more fish at once.
"""

from typing import NamedTuple

from numpy import float32, int32, uint64

from ibm.stock.biology.growth import body_mass, grown_length, growth, log_mass
from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.stock.biology.maturation import maturation
from ibm.stock.biology.mortality import natural_mortality, natural_survival
from ibm.stock.biology.reproduction import fecundity
from ibm.stock.engine.user_processes import RANGES
from ibm.stock.fish_array import (
    CATCH_MASS,
    LENGTH,
    MASS,
    NATURAL,
    OUTPUT,
    RETAINED,
    SURVIVAL,
    Column,
    Table,
    fish_at,
    fish_with,
    status_of,
)
from ibm.stock.fishery.selectivity import dome, selectivity
from ibm.stock.switches import (
    FBAR_FORM,
    MORTALITY_BY_AGE,
    MORTALITY_BY_FISH,
    MOVING_ROWS,
    OUTPUT_STORED,
    OWN_FECUNDITY,
    OWN_GROWTH,
    OWN_MATURATION,
    OWN_NATURAL_MORTALITY,
    OWN_SELECTIVITY,
    SURVIVAL_STORED,
    TRAIT_ROWS,
)
from ibm.tools.arrays import Floats, Singles
from ibm.tools.compiling.fastmath import ONE, ZERO, at_least, exp, exp2, log
from ibm.tools.compiling.jit import formula, lean_loop, loop

_MATURATION, _GROWTH, _MORTALITY, _SELECTIVITY, _FECUNDITY = range(len(RANGES))
_MOST = tuple(float32(most) for most, _ in RANGES.values())
_LEAST_SURVIVAL = float32(1e-20)


class Audit(NamedTuple):
    """For checking what a user's process returns."""

    number: Floats
    """The fish in each column, or empty if each holds one. A column without fish can have no fault."""
    fault: Floats
    """The first fault: one more than the process's place in RANGES, the value, and the fish's age and length."""


class Ages(NamedTuple):
    """Those of some columns. Fish of one age, or too young to be recruited, need less work."""

    youngest: int32
    oldest: int32


@formula
def fill(values: Singles, start: int, stop: int, value: float32) -> None:
    """values[start:stop] = value, which Numba would not vectorise."""
    for i in range(uint64(start), uint64(stop)):
        values[i] = value


@formula
def unweighed(table: Table, i: Column, p: Biology, older: int) -> Fish:
    """The fish before this year's census, `older` years on. Its mass is worked out only if a process asks."""
    return fish_with(table, i, p, int32(status_of(table, i) + older), body_mass(p, table[LENGTH, i]))


@loop
def _audit(process: int, values: Singles, table: Table, start: int, p: Biology, older: int, audit: Audit) -> None:
    """Note a value out of range, if the process is meant for that fish, and put zero in its place."""
    most, faults = _MOST[process], int32(0)
    for k in range(len(values)):
        faults = int32(faults + int32(not (values[k] >= ZERO) & (values[k] <= most)))
    for k in range(len(values) if faults else 0):
        if not ZERO <= values[k] <= most:
            fish = unweighed(table, start + k, p, older)
            meant = (not fish.mature, True, fish.age >= p.recruit_age, fish.age >= p.youngest, fish.mature)[process]
            if meant and not audit.fault[0] and (not len(audit.number) or audit.number[start + k] > 0):
                audit.fault[0], audit.fault[1], audit.fault[2] = process + 1, values[k], fish.age
                audit.fault[3] = fish.length
            values[k] = ZERO


@formula
def maturing(table: Table, start: int, stop: int, sea: Sea, p: Biology, older: int, out: Singles, audit: Audit) -> None:
    """Each fish's chance of maturing, when `older` years older."""
    for i in range(uint64(start), uint64(stop)):
        out[i - uint64(start)] = maturation(unweighed(table, i, p, older), sea, p)
    if OWN_MATURATION:
        _audit(_MATURATION, out[: stop - start], table, start, p, older, audit)


@loop
def _increments(table: Table, start: int, stop: int, sea: Sea, p: Biology, out: Singles, audit: Audit) -> None:
    for i in range(uint64(start), uint64(stop)):
        out[i - uint64(start)] = growth(unweighed(table, i, p, 0), sea, p)
    if OWN_GROWTH:
        _audit(_GROWTH, out[: stop - start], table, start, p, 0, audit)


@loop
def grow(table: Table, start: int, stop: int, sea: Sea, p: Biology, scratch: Singles, audit: Audit) -> None:
    _increments(table, start, stop, sea, p, scratch, audit)
    for i in range(uint64(start), uint64(stop)):
        table[LENGTH, i] = grown_length(fish_at(table, i, p), p, scratch[i - uint64(start)])


@loop
def _weigh_catch(table: Table, start: int, stop: int, sea: Sea, p: Biology, scratch: Singles, audit: Audit) -> None:
    """A fish is caught when it has made the share `catch_growth` of another year's growth."""
    _increments(table, start, stop, sea, p, scratch, audit)
    for i in range(uint64(start), uint64(stop)):
        fish = fish_with(table, i, p, int32(status_of(table, i) + 1), table[MASS, i])
        further = grown_length(fish, p, scratch[i - uint64(start)]) - fish.length
        table[MOVING_ROWS + CATCH_MASS, i] = fish.length + p.catch_growth * further
    for i in range(uint64(start), uint64(stop)):
        table[MOVING_ROWS + CATCH_MASS, i] = log_mass(p, table[MOVING_ROWS + CATCH_MASS, i])
    for i in range(uint64(start), uint64(stop)):
        table[MOVING_ROWS + CATCH_MASS, i] = exp2(table[MOVING_ROWS + CATCH_MASS, i])


@loop
def _decline(table: Table, start: int, stop: int, p: Biology) -> None:
    longer = int32(0)
    for i in range(uint64(start), uint64(stop)):
        longer = int32(longer + int32(table[LENGTH, i] > p.decline_length))
    for i in range(uint64(start), uint64(stop if longer else start)):
        table[RETAINED, i] *= dome(fish_at(table, i, p), p)


@loop
def _endanger(table: Table, start: int, stop: int, sea: Sea, p: Biology, ages: Ages, audit: Audit) -> None:
    natural, survival = table[MOVING_ROWS + NATURAL], table[MOVING_ROWS + SURVIVAL]
    first_escape, second_escape = p.survival, p.survival  # of the ages that can die before they are recruited
    if MORTALITY_BY_AGE:
        first_escape, second_escape = exp(-p.natural_at_age[1]), exp(-p.natural_at_age[2])
    if ages.youngest == ages.oldest and not MORTALITY_BY_FISH:
        rate = natural_mortality(fish_at(table, start, p), sea, p)
        fill(natural, start, stop, rate)
        fill(survival, start, stop, exp(-rate))
    elif ages.oldest >= p.recruit_age:
        for i in range(uint64(start), uint64(stop)):
            natural[i] = natural_mortality(fish_at(table, i, p), sea, p)
        if OWN_NATURAL_MORTALITY:
            _audit(_MORTALITY, natural[start:stop], table, start, p, 0, audit)
        for i in range(uint64(start), uint64(stop)):
            survival[i] = exp(-natural[i])
    for i in range(uint64(start), uint64(stop)):
        fish = fish_at(table, i, p)
        escape = first_escape if fish.age == 1 else second_escape
        escapes = natural_survival(fish, p, survival[i] if fish.age >= p.recruit_age else escape)
        survival[i] = escapes if fish.age >= p.youngest else ONE
    if FBAR_FORM and (TRAIT_ROWS[2] or p.youngest < p.recruit_age):  # where M alone is not the rate of survival
        for i in range(uint64(start), uint64(stop)):
            natural[i] = -log(at_least(survival[i], _LEAST_SURVIVAL))
    if ages.youngest < p.youngest:
        for i in range(uint64(start), uint64(stop)):
            exposed = fish_at(table, i, p).age >= p.youngest
            natural[i], table[RETAINED, i] = natural[i] if exposed else ZERO, table[RETAINED, i] if exposed else ZERO


@lean_loop
def measure(
    table: Table, start: int, stop: int, sea: Sea, p: Biology, ages: Ages, scratch: Singles, audit: Audit
) -> None:
    """What follows from length at the census: mass, the gear's selectivity, and whatever the options keep."""
    for i in range(uint64(start), uint64(stop)):
        table[MASS, i] = log_mass(p, table[LENGTH, i])
    for i in range(uint64(start), uint64(stop)):
        table[MASS, i] = exp2(table[MASS, i])
    for i in range(uint64(start), uint64(stop)):
        table[RETAINED, i] = selectivity(fish_at(table, i, p), sea, p)
    if OWN_SELECTIVITY:
        _audit(_SELECTIVITY, table[RETAINED, start:stop], table, start, p, 0, audit)
    if p.decline:
        _decline(table, start, stop, p)
    if SURVIVAL_STORED:
        _endanger(table, start, stop, sea, p, ages, audit)
    if FBAR_FORM and p.catch_growth and ages.oldest >= p.youngest:
        _weigh_catch(table, start, stop, sea, p, scratch, audit)
    elif FBAR_FORM:
        for i in range(uint64(start), uint64(stop)):
            table[MOVING_ROWS + CATCH_MASS, i] = table[MASS, i]
    if OUTPUT_STORED:
        for i in range(uint64(start), uint64(stop)):
            table[MOVING_ROWS + OUTPUT, i] = fecundity(fish_at(table, i, p), sea, p)
        if OWN_FECUNDITY:
            _audit(_FECUNDITY, table[MOVING_ROWS + OUTPUT, start:stop], table, start, p, 0, audit)
