"""Fleets that share a quota, each with its own gear and ground. docs/models/fleets.md has the equations.

Fleet k gives a fish the hazard f_k = lambda_k x retained_k x presence_k, in 1/yr, and f is their sum. On the two
grounds a fish that escapes natural death is caught with the chance 1 - exp(-f). In the Fbar form f acts beside M. Fleet
k gets the share f_k / f of the catch.

The engines need no equations of their own for this. `share_quota` puts the fleets' joint effect in the row RETAINED,
after which the fishing form's own equations give those chances under the harvest `joint_harvest`.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint64

from ibm.stock.biology.inputs import Biology, Sea
from ibm.stock.fish_array import MASS, RETAINED, FishArray, catch_mass, fish_at, is_spawner
from ibm.stock.fishery.capture import Harvest, exposure_of, hauls, price_factor
from ibm.stock.fishery.selectivity import dome, gear_table, gillnet, is_legal
from ibm.stock.fishery.selectivity import selectivity as trawl  # under its own name, it would be swapped
from ibm.stock.switches import FBAR_FORM, SIZE_PREMIUM
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.compiling.fastmath import HALF, ONE, ZERO, add, at_least, exp
from ibm.tools.compiling.jit import formula, lean_loop, loop

GEAR_KINDS = ("as_fishery", "trawl", "gillnet", "table")
"""A fleet's gear. The first is that of [fishery], or the user's own selectivity, whose values are measured already."""
_AS_FISHERY, _TRAWL, _GILLNET, _TABLE = range(len(GEAR_KINDS))

# What `share_quota` finds for each fleet. Masses are expected ones, in kg of super-individuals.
(
    LAMBDA,
    LANDED,
    WORTH,  # the landings, weighted by any premium on size
    HAULED,  # released fish too
    CATCHABLE,  # V: the biomass of the census, times retained x presence
    FLEET_SUMS,
) = range(6)

_PRECISION, _MAX_STEPS = 1e-5, 1000
_SMALL_RATE, _TINY = float32(0.1), float32(1e-20)
_THIRD, _QUARTER = float32(1 / 3), float32(0.25)


class Gears(NamedTuple):
    """One year's gears and grounds. All but `tables` have a row for each fleet."""

    kinds: Ints
    """An index into `GEAR_KINDS`, and the first row and the end of the fleet's part of `tables`."""
    shapes: Singles
    """The first four fields of `_Gear`."""
    presence: Singles
    """The share of the year that immature fish, and that mature ones, spend on the fleet's ground."""
    tables: Singles


NO_GEARS = Gears(
    np.zeros((0, 3), np.int64), np.zeros((0, 4), float32), np.zeros((0, 2), float32), np.zeros((0, 4), float32)
)


class _Gear(NamedTuple):
    """One fleet's gear, with the fields of `Biology` that the formulas of selectivity read."""

    gear_length: float32
    gear_steepness: float32
    decline: float32
    decline_length: float32
    gear_table: Singles


@lean_loop
def _store_reach(array: FishArray, p: Biology, gears: Gears, k: int, out: Singles) -> None:
    """Fill `out` with retained x presence of each class for fleet `k`."""
    kind, shape, count, sea = gears.kinds[k, 0], gears.shapes[k], uint64(len(out)), Sea(0, 0.0, 0.0, ONE)
    gear = _Gear(shape[0], shape[1], shape[2], shape[3], gears.tables[gears.kinds[k, 1] : gears.kinds[k, 2]])
    for c in range(count):
        fish = fish_at(array, c, p)
        if kind == _AS_FISHERY:
            retained = array[RETAINED, c]
        elif kind == _TRAWL:
            retained = trawl(fish, sea, gear) * (dome(fish, gear) if gear.decline else ONE)  # type: ignore[arg-type]
        else:
            retained = gillnet(fish, sea, gear) if kind == _GILLNET else gear_table(fish, sea, gear)  # type: ignore[arg-type]
        present = gears.presence[k, 1] if is_spawner(fish, p) else gears.presence[k, 0]
        out[c] = retained * present if fish.age >= p.first_exposed_age else ZERO


@formula
def joint_harvest() -> Harvest:
    """The harvest under which a fishing form takes the row RETAINED for the fleets' joint `_pressure`."""
    return Harvest(ONE, ONE, ZERO, ONE)


@formula
def _pressure(hazard: float32) -> float32:
    """The hazard f itself in the Fbar form, and on the two grounds the chance of being caught, 1 - exp(-f)."""
    return hazard if FBAR_FORM else ONE - exp(-hazard)


@formula
def _mean_survival(rate: float32) -> float32:
    """The share of fish that are alive on average over a year with this mortality Z: (1 - exp(-Z)) / Z."""
    series = ONE - HALF * rate * (ONE - _THIRD * rate * (ONE - _QUARTER * rate))
    return series if rate < _SMALL_RATE else (ONE - exp(-rate)) / at_least(rate, _TINY)


@formula
def _dot(first: Singles, second: Singles) -> float32:
    total = ZERO
    for c in range(len(first)):
        total = add(total, first[c] * second[c])
    return total


@loop
def _hazards(reach: Singles, lambdas: Floats, out: Singles) -> None:
    """Fill `out` with each class's hazard f, from `reach` shaped (fleet, class)."""
    for c in range(len(out)):
        out[c] = ZERO
    for k in range(len(lambdas)):
        full_f = float32(lambdas[k])
        for c in range(len(out)):
            out[c] += full_f * reach[k, c]


@loop
def _solve(reach: Singles, legal_mass: Singles, natural: Singles, targets: Floats, cap: float, lambdas: Floats) -> None:
    """Raise `lambdas`, from zero, until each fleet lands its target or is at the `cap`.

    A fleet lands lambda times the mean, over the year, of the legal biomass within its reach. Each step gives every
    fleet the lambda that would land its target from that biomass as the last step left it. More fishing only lowers
    that biomass, so the lambdas rise steadily to the answer, and never pass it.
    """
    mean_mass = np.empty(len(legal_mass), float32)
    for _ in range(_MAX_STEPS):
        _hazards(reach, lambdas, mean_mass)
        for c in range(len(mean_mass)):
            mean_mass[c] = legal_mass[c] * _mean_survival(mean_mass[c] + natural[c])
        settled = True
        for k in range(len(lambdas)):
            needed = min(targets[k] / max(_dot(reach[k], mean_mass), _TINY), cap)
            settled, lambdas[k] = settled and needed <= lambdas[k] * (1 + _PRECISION), needed
        if settled:
            break


@loop
def share_quota(
    p: Biology, gears: Gears, arrays: FishArray, counts: Ints, numbers: Floats, targets: Floats, cap: Floats
) -> Floats:
    """Find the lambdas at which the fleets land their `targets`, which are kg of super-individuals by lane and fleet.

    The fish are classes, with their `numbers`, and their row RETAINED becomes the fleets' pressure. Returns the
    `FLEET_SUMS`, shaped (sum, lane, fleet).
    """
    found, fleets = np.zeros((FLEET_SUMS, *targets.shape)), targets.shape[1]
    for lane in range(len(targets)):
        array, count, number, lambdas = arrays[lane], counts[lane], numbers[lane], found[LAMBDA, lane]
        reach, (mass, natural, hazard) = np.empty((fleets, count), float32), np.empty((3, count), float32)
        for k in range(fleets):
            _store_reach(array, p, gears, k, reach[k])
        for c in range(count):
            fish = exposure_of(array, c, p)
            legal = float32(number[c]) * catch_mass(array, c) if is_legal(fish_at(array, c, p), p) else ZERO
            mass[c], natural[c] = legal if FBAR_FORM else legal * fish.survival, fish.natural
        _solve(reach, mass, natural, targets[lane], cap[lane], lambdas)
        _hazards(reach, lambdas, hazard)
        masses = np.empty((FLEET_SUMS, count), float32)  # all but the last are per unit of hazard
        for c in range(count):
            array[RETAINED, c], fish_count = _pressure(hazard[c]), float32(number[c])
            exposure, landed = exposure_of(array, c, p), mass[c] * _mean_survival(hazard[c] + natural[c])
            released = fish_count * catch_mass(array, c) * hauls(joint_harvest(), exposure) / at_least(hazard[c], _TINY)
            masses[LANDED, c], masses[CATCHABLE, c] = landed, fish_count * array[MASS, c]
            masses[WORTH, c] = landed * price_factor(p, catch_mass(array, c)) if SIZE_PREMIUM else landed
            masses[HAULED, c] = landed if is_legal(fish_at(array, c, p), p) else released
        for k in range(fleets):
            for total in range(LANDED, FLEET_SUMS):
                found[total, lane, k] = _dot(reach[k], masses[total]) * (1.0 if total == CATCHABLE else lambdas[k])
    return found
