"""The model that the fit runs: the expected engine in the Fbar form, in float64 so that finite differences are smooth.

It is a separate implementation: it calls the formulas of `ibm.stock`, compiled with exact elementary functions, but
edits to `stock/engine/expected.py` do not reach it. Make them here too; tests hold the two against each other.
The arguments here are:

    fish     (group, age, age at maturation, field). With a plus group, a row after the last age holds the fish that
             reached that age in earlier years. The age at maturation is 0 for the immature, and at most the last age.
             The fields are the number in millions, length in cm, weight in kg, and the share that the gear retains.
    p        the parameters that are constant in time (`Constants`)
    traits   a year's max_increment (cm), maturation intercept (cm), l50 (cm) and decline; in `_run`, a row a year
    groups   for each group of fish, the shift of its maturation intercept in cm, and its gonads' share of body mass
    food     the share of max_increment that fish realise this year: exp(-density dependence * last year's biomass)
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ibm.stock.biology.growth import body_mass, grown_length, growth
from ibm.stock.biology.inputs import Fish, Sea
from ibm.stock.biology.maturation import maturation
from ibm.stock.fishery.capture import MAX_LAMBDA_PER_F, Exposure, Harvest, fishing_death, hauls
from ibm.stock.fishery.selectivity import dome, selectivity
from ibm.tools.arrays import Floats
from ibm.tools.compiling.jit import compiled, formula, loop
from ibm.tools.curves import beverton_holt

NUMBER, MASS, MATURE, SPAWNING, ESCAPING_FISHING, CATCH = range(6)
"""The sums that a run gives for each year and age: numbers, biomass, mature numbers, SSB at spawning time, the numbers
that fishing alone would leave, and the catch. Numbers are in millions, and the others in kt."""

_COUNT, _LENGTH, _WEIGHT, _RETAINED = range(4)

_REJOINED = 1e-10
"""The relative difference below which a run has rejoined the kept one: a thousandth of a finite difference's step."""

_Fish: Any = Fish  # the formulas are declared for float32
_Sea: Any = Sea
_Exposure: Any = Exposure


class Constants(NamedTuple):
    """The parameters that are constant in time. Those that the formulas read are named as in their `Biology`."""

    entry_length: float
    gonad_conversion: float
    density_dependence: float
    """The setting `growth.density_dependence`, but per kt of biomass."""
    maturation_steepness: float
    gear_steepness: float
    catch_growth: float
    decline_length: float
    mass_coefficient: float
    mass_exponent: float
    last_growing_age: int
    recruit_age: int


class Gear(NamedTuple):
    """A year's selectivity, under the names that the formulas read. `gear_length` is l50."""

    gear_length: float
    gear_steepness: float
    decline: float
    decline_length: float


class Drivers(NamedTuple):
    """The inputs of a run that the search leaves alone: Fbar, natural mortality, spawning time and numbers of fish."""

    f: Floats
    """Fbar by year, 1/yr."""
    m: Floats
    """Natural mortality by year and age from age 0, 1/yr."""
    f_before_spawning: Floats
    """The share of F that comes before spawning, shaped as `m`. The next is that share of M."""
    m_before_spawning: Floats
    initial_numbers: Floats
    """The first year's numbers by age from age 0, in millions."""
    initial_biomass: float
    """The biomass in kt that stands for last year's in the first year."""
    recruits: Floats
    """Millions by year, as far as they are known. Later recruits come from the Beverton-Holt curve below."""
    reset_numbers: Floats
    """The millions that the ages above the recruits' are scaled to, by year from `reset_year` and by age from age 0."""
    reset_year: int
    max_recruits: float
    half_saturation: float
    first_fbar_age: int
    last_fbar_age: int


@loop
def _merge(into: Floats, count: float, weight: float, p: Any) -> None:
    """Add `count` million fish of `weight` kg to the class `into`, whose fish all take the mean weight."""
    if count > 0:
        into[_WEIGHT] += (weight - into[_WEIGHT]) * (count / (into[_COUNT] + count))
        into[_LENGTH] = (into[_WEIGHT] / p.mass_coefficient) ** (1 / p.mass_exponent)
        into[_COUNT] += count


@loop
def _age_and_grow(fish: Floats, entering: float, p: Any, traits: Floats, groups: Floats, food: float) -> None:
    """Begin a year: age the fish, add `entering` million fish at age 1, and let all of them mature and then grow."""
    sea, last = _Sea(0, 0.0, 0.0, food), p.last_growing_age
    for group in range(len(fish)):
        by_age, intercept, gsi = fish[group], traits[1] + groups[group, 0], groups[group, 1]
        if len(by_age) > last + 1:  # the fish that stay in the plus group can mature, but do not grow
            row = by_age[last + 1]
            for k in range(last + 1):
                _merge(row[k], by_age[last, k, _COUNT], by_age[last, k, _WEIGHT], p)
            one = _Fish(last, row[0, _LENGTH], 0.0, False, intercept, 0.0, traits[0], gsi)
            matured = row[0, _COUNT] * maturation(one, sea, p)
            row[0, _COUNT] -= matured
            _merge(row[last], matured, row[0, _WEIGHT], p)
        for age in range(last, 0, -1):
            row = by_age[age]
            for k in range(age):
                row[k, _COUNT], row[k, _LENGTH] = by_age[age - 1, k, _COUNT], by_age[age - 1, k, _LENGTH]
            if age == 1:
                row[0, _COUNT], row[0, _LENGTH] = entering / len(fish), p.entry_length
            one = _Fish(age, row[0, _LENGTH], 0.0, False, intercept, 0.0, traits[0], gsi)
            matured = row[0, _COUNT] * maturation(one, sea, p)
            row[0, _COUNT] -= matured
            row[age, _COUNT], row[age, _LENGTH] = matured, row[0, _LENGTH]
            for k in range(age + 1):
                one = _Fish(age, row[k, _LENGTH], 0.0, k > 0, intercept, 0.0, traits[0], gsi)
                row[k, _LENGTH] = grown_length(one, p, growth(one, sea, p))
                row[k, _WEIGHT] = body_mass(p, row[k, _LENGTH])


@loop
def _rows_end(fish: Floats, age: int) -> int:
    """The end of the rows that hold `age`, which begin at `age`. A plus group has two, and any other age one."""
    return int(fish.shape[1]) if age == fish.shape[2] - 1 else age + 1


@loop
def _reset_numbers(fish: Floats, numbers: Floats, first_age: int) -> None:
    """Scale the fish of each age from `first_age` to its `numbers`. An age that has no fish stays empty."""
    for age in range(first_age, len(numbers)):
        rows, total = range(age, _rows_end(fish, age)), 0.0
        for group in range(len(fish)):
            for row in rows:
                for k in range(age + 1):
                    total += fish[group, row, k, _COUNT]
        for group in range(len(fish) if total > 0 else 0):
            for row in rows:
                for k in range(age + 1):
                    fish[group, row, k, _COUNT] *= numbers[age] / total


@loop
def _has_rejoined(fish: Floats, kept: Floats) -> bool:
    """Whether, at every age, the numbers and weights of `fish` are those of `kept`, to `_REJOINED` of its biomass."""
    for age in range(fish.shape[1] - 1, 0, -1):
        biomass = difference = 0.0
        for group in range(len(fish)):
            for k in range(min(age + 1, fish.shape[2])):
                count, weight = kept[group, age, k, _COUNT], kept[group, age, k, _WEIGHT]
                biomass += count * weight
                difference += abs(fish[group, age, k, _COUNT] - count) * weight
                difference += abs(fish[group, age, k, _WEIGHT] - weight) * count
        if difference > _REJOINED * biomass:
            return False
    return True


@loop
def _solve_fishing_scale(fish: Floats, fbar: float, first_age: int, last_age: int) -> float:
    """Find lambda, the F of a fully retained fish, at which the mean F from `first_age` to `last_age` is `fbar`.

    The F of an age is -ln(mean of exp(-lambda * retained)) over its fish. Newton's method approaches lambda from below,
    and stops at a fixed multiple of `fbar` if the gear retains too few fish to reach it.
    """
    scale = 0.0
    for _ in range(60):
        f_sum = slope = ages = 0.0
        for age in range(first_age, last_age + 1):
            alive = escaping = change = 0.0
            for group in range(len(fish)):
                for row in range(age, _rows_end(fish, age)):
                    for k in range(age + 1):
                        count, retained = fish[group, row, k, _COUNT], fish[group, row, k, _RETAINED]
                        survivors = count * math.exp(-scale * retained)
                        alive, escaping, change = alive + count, escaping + survivors, change + survivors * retained
            if escaping > 0:
                f_sum, slope, ages = f_sum - math.log(escaping / alive), slope + change / escaping, ages + 1
        if not ages:
            return fbar
        gap = ages * fbar - f_sum
        scale = min(scale + gap / slope, MAX_LAMBDA_PER_F * fbar) if slope > 0 else MAX_LAMBDA_PER_F * fbar
        if gap <= 1e-7 * f_sum or scale == MAX_LAMBDA_PER_F * fbar:
            break
    return scale


@loop
def _census_and_deaths(
    fish: Floats, p: Any, traits: Floats, groups: Floats, food: float, drivers: Any, year: int, out: Floats
) -> None:
    """Write the year's census and catch to `out`, shaped (age, sum), and remove the fish that are caught or die."""
    sea, last, ages = _Sea(0, 0.0, 0.0, food), p.last_growing_age, range(p.recruit_age, fish.shape[1])
    gear: Any = Gear(traits[2], p.gear_steepness, traits[3], p.decline_length)
    for group in range(len(fish)):
        for age in ages:
            for k in range(min(age, last) + 1):
                one = _Fish(age, fish[group, age, k, _LENGTH], 0.0, k > 0, 0.0, 0.0, 0.0, 0.0)
                fish[group, age, k, _RETAINED] = dome(one, gear) * selectivity(one, sea, gear)
    scale = _solve_fishing_scale(fish, drivers.f[year], drivers.first_fbar_age, drivers.last_fbar_age)
    chances = Harvest(0.0, 0.0, 0.0, scale)
    out[:] = 0.0
    for age in ages:
        natural, sums = drivers.m[year, min(age, last)], out[min(age, last) - p.recruit_age]
        survival, early_f = math.exp(-natural), scale * drivers.f_before_spawning[year, min(age, last)]
        early_survival = math.exp(-natural * drivers.m_before_spawning[year, min(age, last)])
        for group in range(len(fish)):
            row = fish[group, age]
            for k in range(min(age, last) + 1):
                count, length, mass = row[k, _COUNT], row[k, _LENGTH], row[k, _WEIGHT]
                exposure, catch_weight = _Exposure(survival, natural, row[k, _RETAINED], k > 0, 1.0), mass
                if age < last:
                    one = _Fish(age + 1, length, mass, k > 0, 0.0, 0.0, traits[0], groups[group, 1])
                    increment = grown_length(one, p, growth(one, sea, p)) - length
                    catch_weight = body_mass(p, length + p.catch_growth * increment)
                escaping, caught = count * (1 - fishing_death(chances, exposure)), count * hauls(chances, exposure)
                sums[NUMBER] += count
                sums[MASS] += count * mass
                if k:
                    spawning = early_survival * math.exp(-early_f * row[k, _RETAINED]) if early_f else early_survival
                    sums[MATURE] += count
                    sums[SPAWNING] += count * mass * spawning
                sums[ESCAPING_FISHING] += escaping
                sums[CATCH] += caught * catch_weight
                row[k, _COUNT] = escaping * survival


@loop
def _run(
    p: Constants,
    traits: Floats,
    groups: Floats,
    drivers: Drivers,
    start: int,
    changed_until: int,
    states: Floats,
    keep: bool,
    out: Floats,
) -> int:
    """Run the years from `start` on; `compiled_run` describes the arguments.

    Year 0 first builds the initial stock, by letting each of its cohorts enter at age 1 and grow, without deaths.
    """
    fish = states[start].copy()
    for year in range(start, len(drivers.f)):
        if year >= changed_until and _has_rejoined(fish, states[year]):
            return year
        if keep and year < len(states):
            states[year] = fish
        last_biomass = out[year - 1, :, MASS].sum() if year else drivers.initial_biomass
        food = math.exp(-p.density_dependence * last_biomass)
        if year == 0:
            for age in range(len(drivers.initial_numbers) - 1, 1, -1):
                _age_and_grow(fish, drivers.initial_numbers[age], p, traits[0], groups, food)
        if year + p.recruit_age - 1 < len(drivers.recruits):
            entering = drivers.recruits[year + p.recruit_age - 1]
        else:
            entering = beverton_holt(out[year - 1, :, SPAWNING].sum(), drivers.max_recruits, drivers.half_saturation)
        _age_and_grow(fish, entering, p, traits[year], groups, food)
        if 0 <= year - drivers.reset_year < len(drivers.reset_numbers):
            _reset_numbers(fish, drivers.reset_numbers[year - drivers.reset_year], p.recruit_age + 1)
        _census_and_deaths(fish, p, traits[year], groups, food, drivers, year, out[year])
    return len(drivers.f)


@formula
def _exp2(x: float) -> float:
    return math.exp(x * math.log(2.0))


@formula
def _power(x: float, exponent: float) -> float:
    return math.exp(exponent * math.log(x))


@formula
def _logistic(distance: float, steepness: float) -> float:
    return 1 / (1 + math.exp(-distance * steepness))


@functools.cache
def compiled_run() -> Callable[[Constants, Floats, Floats, Drivers, int, int, Floats, bool, Floats], int]:
    """Compile the model, as a function of (p, traits, groups, drivers, start, changed_until, states, keep, out).

    The function fills `out`, shaped (year, assessed age, sum), from year `start` on; the earlier years must be filled
    already. It starts from the fish in `states[start]`. With `keep`, it stores the fish in `states` as each year
    begins. From the year `changed_until` on, it stops as soon as its fish are those in `states` again. It returns the
    first year that it did not run.
    """
    exact = {"exp2": _exp2, "log2": np.log2, "exp": math.exp, "power": _power, "logistic": _logistic}
    return compiled(_run, exact | {"float32": np.float64, "FBAR_FORM": True})


def empty_states(years: int, groups: int, last_age: int, plus_group: bool) -> Floats:
    """Allocate a `fish` array for the start of each year. Year 0's lengths are 1 cm, to keep logarithms finite."""
    states = np.zeros((years, groups, last_age + 1 + plus_group, last_age + 1, 4))
    states[0, ..., _LENGTH] = 1.0
    return states
