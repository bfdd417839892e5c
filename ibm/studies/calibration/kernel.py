"""The expected engine's year in the Fbar form, in float64, so that finite differences of it are smooth.

It calls the formulas of `ibm.stock.biology`, compiled with exact elementary functions. Fish are held by group, age and
the age at which they matured: 0 for the immature, and A + 1 for all that matured after they stopped growing.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ibm.stock.biology.growth import body_mass, grown_length, growth
from ibm.stock.biology.inputs import Fish, Sea
from ibm.stock.biology.maturation import maturation
from ibm.stock.fishery.capture import MOST_SCALE, Exposure, Harvest, fishing_death, hauls
from ibm.stock.fishery.selectivity import dome, selectivity
from ibm.tools.arrays import Floats
from ibm.tools.compiling.jit import compiled, formula, loop
from ibm.tools.curves import beverton_holt

NUMBER, MASS, MATURE, SPAWNING, SPARED, CATCH = range(6)
"""The sums for each year and age, in millions or kt. `SPARED` is the number that fishing alone would leave."""

_COUNT, _LENGTH, _WEIGHT, _RETAINED = range(4)
_Fish: Any = Fish  # the formulas are declared for float32
_Sea: Any = Sea
_Exposure: Any = Exposure


class Life(NamedTuple):
    """The fields of `Biology` that the formulas read here, and those that the engines keep elsewhere."""

    entry_length: float
    gonad_conversion: float
    crowding: float
    """x, per kt."""
    maturation_steepness: float
    gear_steepness: float
    catch_growth: float
    decline_length: float
    mass_coefficient: float
    mass_exponent: float
    last_growing_age: int
    recruit_age: int


class Gear(NamedTuple):
    gear_length: float
    gear_steepness: float
    decline: float
    decline_length: float


class Drivers(NamedTuple):
    """What is given. `m` is by year and age, and `first` the numbers of the first year, both from age 0."""

    f: Floats
    m: Floats
    first: Floats
    first_biomass: float
    recruits: Floats
    """By year, as far as they are assessed. Later ones are the curve's."""
    max_recruits: float
    half_saturation: float
    first_fbar_age: int
    last_fbar_age: int


@loop
def _enter(fish: Floats, entrants: float, p: Any, traits: Floats, groups: Floats, food: float) -> None:
    """Age, mature and grow. Each of `groups` has a shift of the intercept, and its gonads."""
    sea, last = _Sea(0, 0.0, 0.0, food), p.last_growing_age
    for group in range(len(fish)):
        own, intercept, gsi = fish[group], traits[1] + groups[group, 0], groups[group, 1]
        for age in range(len(own) - 1, 0, -1):
            row, ripe = own[age], min(age, last + 1)
            for k in range(ripe + 1):
                for field in range(_RETAINED):
                    row[k, field] = own[age - 1, k, field]
            if age == 1:
                row[0, _COUNT], row[0, _LENGTH] = entrants / len(fish), p.entry_length
            one = _Fish(age, row[0, _LENGTH], 0.0, False, intercept, 0.0, traits[0], gsi)
            matured = row[0, _COUNT] * maturation(one, sea, p)
            row[0, _COUNT] -= matured
            row[ripe, _COUNT] += matured
            row[ripe, _LENGTH], row[ripe, _WEIGHT] = row[0, _LENGTH], row[0, _WEIGHT]
            for k in range(ripe + 1 if age <= last else 0):
                one = _Fish(age, row[k, _LENGTH], 0.0, k > 0, intercept, 0.0, traits[0], gsi)
                row[k, _LENGTH] = grown_length(one, p, growth(one, sea, p))
                row[k, _WEIGHT] = body_mass(p, row[k, _LENGTH])


@loop
def _scale(fish: Floats, wanted: float, first: int, last: int) -> float:
    """Lambda, by Newton's method from below."""
    scale = 0.0
    for _ in range(60):
        total = slope = present = 0.0
        for age in range(first, last + 1):
            alive = spared = change = 0.0
            for group in range(len(fish)):
                for k in range(age + 1):
                    count, retained = fish[group, age, k, _COUNT], fish[group, age, k, _RETAINED]
                    left = count * math.exp(-scale * retained)
                    alive, spared, change = alive + count, spared + left, change + left * retained
            if spared > 0:
                total, slope, present = total - math.log(spared / alive), slope + change / spared, present + 1
        if not present:
            return wanted
        gap = present * wanted - total
        scale = min(scale + gap / slope, MOST_SCALE * wanted) if slope > 0 else MOST_SCALE * wanted
        if gap <= 1e-7 * total or scale == MOST_SCALE * wanted:
            break
    return scale


@loop
def _fish(
    fish: Floats, p: Any, traits: Floats, groups: Floats, food: float, given: Any, year: int, out: Floats
) -> None:
    """The census, and the deaths that follow it."""
    sea, last, ages = _Sea(0, 0.0, 0.0, food), p.last_growing_age, range(p.recruit_age, fish.shape[1])
    gear: Any = Gear(traits[2], p.gear_steepness, traits[3], p.decline_length)
    for group in range(len(fish)):
        for age in ages:
            for k in range(min(age, last + 1) + 1):
                one = _Fish(age, fish[group, age, k, _LENGTH], 0.0, k > 0, 0.0, 0.0, 0.0, 0.0)
                fish[group, age, k, _RETAINED] = dome(one, gear) * selectivity(one, sea, gear)
    chances = Harvest(0.0, 0.0, 0.0, _scale(fish, given.f[year], given.first_fbar_age, given.last_fbar_age))
    out[:] = 0.0
    for age in ages:
        natural, sums = given.m[year, min(age, last)], out[min(age, last) - p.recruit_age]
        survival = math.exp(-natural)
        for group in range(len(fish)):
            row = fish[group, age]
            for k in range(min(age, last + 1) + 1):
                count, length, mass = row[k, _COUNT], row[k, _LENGTH], row[k, _WEIGHT]
                exposure, landed = _Exposure(survival, natural, row[k, _RETAINED], k > 0, 1.0), mass
                if age < last:
                    one = _Fish(age + 1, length, mass, k > 0, 0.0, 0.0, traits[0], groups[group, 1])
                    further = grown_length(one, p, growth(one, sea, p)) - length
                    landed = body_mass(p, length + p.catch_growth * further)
                spared, caught = count * (1 - fishing_death(chances, exposure)), count * hauls(chances, exposure)
                sums[NUMBER] += count
                sums[MASS] += count * mass
                sums[MATURE] += count if k else 0.0
                sums[SPAWNING] += count * mass if k else 0.0
                sums[SPARED] += spared
                sums[CATCH] += caught * landed
                row[k, _COUNT] = spared * survival


@loop
def _run(
    p: Life, traits: Floats, groups: Floats, given: Drivers, start: int, states: Floats, keep: bool, out: Floats
) -> None:
    fish = states[start].copy()
    for year in range(start, len(given.f)):
        if keep and year < len(states):
            states[year] = fish
        food = math.exp(-p.crowding * (out[year - 1, :, MASS].sum() if year else given.first_biomass))
        if year == 0:
            for age in range(len(given.first) - 1, 1, -1):
                _enter(fish, given.first[age], p, traits[0], groups, food)
        if year + p.recruit_age - 1 < len(given.recruits):
            entrants = given.recruits[year + p.recruit_age - 1]
        else:
            entrants = beverton_holt(out[year - 1, :, SPAWNING].sum(), given.max_recruits, given.half_saturation)
        _enter(fish, entrants, p, traits[year], groups, food)
        _fish(fish, p, traits[year], groups, food, given, year, out[year])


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
def runner() -> Callable[[Life, Floats, Floats, Drivers, int, Floats, bool, Floats], None]:
    """A function of (life, traits, groups, drivers, start, states, keep, out) that fills `out` from year `start` on.

    `traits` has g, i, l50 and delta for each year. `states` has the fish as each year begins, if `keep` wrote them.
    """
    exact = {"exp2": _exp2, "log2": np.log2, "exp": math.exp, "power": _power, "logistic": _logistic}
    return compiled(_run, exact | {"float32": np.float64, "FBAR_FORM": True})


def empty_states(years: int, groups: int, max_age: int, last_growing_age: int) -> Floats:
    states = np.zeros((years, groups, max_age + 1, last_growing_age + 2, 4))
    states[0, ..., _LENGTH] = 1.0
    return states
