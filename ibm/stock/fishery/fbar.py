"""The Fbar form: one fishery, in which the rule's F is the mean fishing mortality over `fishery.fbar_ages`.

A fish's fishing mortality is lambda x selectivity, in 1/yr. Lambda is the F of a fully retained fish, `full_f` in the
code. With s a fish's chance of escaping natural death and c its `fishing_death`, the F of an age is -ln(1 - sum(s c) /
sum(s)). Each year lambda is solved so that the mean of these over the Fbar ages is the rule's F. All sums are
over classes of identical fish, which are made once a year.
"""

import math
from typing import ClassVar, NamedTuple

import numpy as np
from numpy import float32, uint64

from ibm.management.model import Variable
from ibm.management.quota import f_for_catch
from ibm.scenario.models.eikeset2013 import CodScenario, Fishery, History
from ibm.stock.biology.inputs import Biologies, Biology
from ibm.stock.fish_array import FishArray, age_in, catch_mass, end_of_age, fish_at, status_of
from ibm.stock.fishery.capture import MAX_LAMBDA_PER_F, Harvest, exposure_of, hauls
from ibm.stock.fishery.interface import Fishing, FishingForm, no_harvest
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import TRAITS_VARY
from ibm.tools.arrays import Floats, Ints, Records, Singles
from ibm.tools.compiling.fastmath import ONE, ZERO, add, exp
from ibm.tools.compiling.jit import formula, lean_loop, loop
from ibm.tools.compiling.lists import of_lane

PRECISION = 1e-6
"""The relative error in lambda that is accepted."""
_MAX_PASSES = 60
_LAMBDA = Harvest._fields.index("full_f")


class _Fished(NamedTuple):
    """One lane's classes of the Fbar ages, in runs of one age each."""

    age: Ints
    """Each run's age, counted from the first of those ages."""
    starts: Ints
    """The first class of each run, and then the number of classes."""
    escaping: Floats
    """The number in each class that would escape natural death."""
    share: Singles
    """Retained x lethal: the fishing mortality at a lambda of one."""
    dying: Singles
    """Scratch space."""
    sums: Floats
    """Scratch space, with a row for each age."""


@formula
def _scratch(columns: int, ages: tuple[int, ...]) -> _Fished:
    runs, singles = np.empty((2, columns + 1), np.int64), np.empty((2, columns), float32)
    return _Fished(runs[0], runs[1], np.empty(columns), singles[0], singles[1], np.empty((ages[1] - ages[0] + 1, 4)))


@lean_loop
def _pick_fished(array: FishArray, count: int, numbers: Floats, p: Biology, ages: tuple[int, ...], out: _Fished) -> int:
    """Fill `out` with the classes of the Fbar ages, and return the number of runs.

    Where traits vary, each fish is a class and they are in order of age, so the runs are long enough to vectorise.
    """
    runs = start = out.starts[0] = int(np.int64(0))
    while start < count:
        age, stop = age_in(status_of(array, start)), end_of_age(array, start, count) if TRAITS_VARY else start + 1
        if ages[0] <= age <= ages[1]:
            first, place = uint64(start), uint64(out.starts[runs])
            for k in range(uint64(stop - start)):
                fish = exposure_of(array, first + k, p)
                out.escaping[place + k] = numbers[first + k] * fish.survival
                out.share[place + k] = fish.retained * fish.lethal
            out.age[runs], out.starts[runs + 1], runs = age - ages[0], out.starts[runs] + stop - start, runs + 1
        start = stop
    return runs


@lean_loop
def _fbar(fish: _Fished, runs: int, full_f: float) -> tuple[float, float, float]:
    """Fbar at this lambda, and its first two derivatives by lambda.

    Ages without fish are left out, and Fbar is NaN if no age has any.
    """
    for c in range(uint64(fish.starts[runs])):
        fish.dying[c] = ONE - exp(-float32(full_f) * fish.share[c])
    sums = fish.sums
    for age in range(len(sums)):
        sums[age, 0] = sums[age, 1] = sums[age, 2] = sums[age, 3] = 0.0
    for run in range(uint64(runs)):
        row = uint64(fish.age[run])
        escaping, spared, by_share, by_square = sums[row, 0], sums[row, 1], sums[row, 2], sums[row, 3]
        for c in range(uint64(fish.starts[run]), uint64(fish.starts[run + uint64(1)])):
            left, share = fish.escaping[c] * (1.0 - fish.dying[c]), fish.share[c]
            escaping, spared = add(escaping, fish.escaping[c]), add(spared, left)
            by_share, by_square = add(by_share, left * share), add(by_square, left * share * share)
        sums[row, 0], sums[row, 1], sums[row, 2], sums[row, 3] = escaping, spared, by_share, by_square
    total = slope = curvature = present = 0.0
    for age in range(len(sums)):
        if sums[age, 0] > 0:
            spared = max(sums[age, 1], 1e-9 * sums[age, 0])
            total, slope = total - math.log(spared / sums[age, 0]), slope + sums[age, 2] / spared
            curvature, present = curvature + (sums[age, 2] / spared) ** 2 - sums[age, 3] / spared, present + 1
    return (total / present, slope / present, curvature / present) if present else (math.nan, 0.0, 0.0)


@lean_loop
def _lambda_for(fish: _Fished, runs: int, wanted: float) -> tuple[float, float]:
    """Lambda, and the Fbar that it gives, which is the `wanted` one unless lambda is at its limit.

    Halley's method, from zero, most often needs two passes. Far from the root it gives way to Newton's.
    """
    full_f, limit = 0.0, MAX_LAMBDA_PER_F * wanted
    for _ in range(_MAX_PASSES if wanted > 0 else 0):
        fbar, slope, curvature = _fbar(fish, runs, full_f)
        if math.isnan(fbar):
            return wanted, wanted
        if full_f == limit and fbar < wanted:
            return limit, fbar
        step = (wanted - fbar) / slope if slope > 0 else limit
        damping = 1 + step * curvature / (2 * slope) if slope > 0 else 0.0
        step = step / damping if 0.5 < damping < 2 else step
        full_f = min(max(full_f + step, full_f / 4), limit)
        if abs(step) ** 3 < PRECISION / 10 * full_f**3 and full_f < limit:  # the error left is about step^3
            break
    return full_f, wanted


@lean_loop
def _landings(full_f: float, array: FishArray, count: int, numbers: Floats, p: Biology) -> float:
    """One lane's expected landings at this lambda, in kg of super-individuals."""
    total, harvest = 0.0, Harvest(ZERO, ZERO, ZERO, float32(full_f))
    for c in range(uint64(count)):
        landed = catch_mass(array, c) * (ONE if is_legal(fish_at(array, c, p), p) else ZERO)
        total = add(total, numbers[c] * (landed * hauls(harvest, exposure_of(array, c, p))))
    return total


@loop
def solve_lambda(
    biologies: Biologies, arrays: FishArray, counts: Ints, numbers: Floats, ages: tuple[int, ...], f: Floats
) -> Floats:
    """Two rows with a value per lane, from its classes of fish: the results of `_lambda_for`."""
    found, fished = np.empty((2, len(f))), _scratch(arrays.shape[2], ages)
    for lane in range(len(f)):
        runs = _pick_fished(arrays[lane], counts[lane], numbers[lane], of_lane(biologies, lane), ages, fished)
        found[0, lane], found[1, lane] = _lambda_for(fished, runs, f[lane])
    return found


@loop
def expected_landings(biologies: Biologies, arrays: FishArray, counts: Ints, numbers: Floats, full_f: Floats) -> Floats:
    """`_landings` for each lane."""
    found = np.empty(len(full_f))
    for lane in range(len(full_f)):
        found[lane] = _landings(full_f[lane], arrays[lane], counts[lane], numbers[lane], of_lane(biologies, lane))
    return found


@loop
def f_for_landings(
    biologies: Biologies, arrays: FishArray, counts: Ints, numbers: Floats, ages: tuple[int, ...],
    target: Floats, cap: Floats,
) -> Floats:  # fmt: skip
    """Each lane's F, up to its `cap`, that lands its `target`: the F of the lambda that does."""
    f, fished = np.empty(len(target)), _scratch(arrays.shape[2], ages)
    for lane in range(len(f)):
        fish, most = (arrays[lane], counts[lane], numbers[lane], of_lane(biologies, lane)), MAX_LAMBDA_PER_F * cap[lane]
        full_f = f_for_catch(_landings, target[lane], most, PRECISION, fish)
        fbar = _fbar(fished, _pick_fished(*fish, ages, fished), full_f)[0]
        f[lane] = min(full_f if math.isnan(fbar) else max(fbar, full_f / MAX_LAMBDA_PER_F), cap[lane])
    return f


class Fbar(FishingForm):
    SWITCHES: ClassVar = {"FBAR_FORM": True, "NATURAL_STORED": True, "CATCH_MASS_STORED": True}
    GROUND = "both"
    VARIABLES: ClassVar = {"full_f": Variable("1/yr", "Fishing mortality of a fully retained fish")}

    @staticmethod
    def parameters(settings: Fishery) -> dict[str, float]:
        return {"catch_growth": settings.catch_growth}

    @staticmethod
    def cautions(scenario: CodScenario) -> list[str]:
        (first, last), oldest = scenario.fishery.fbar_ages, scenario.mortality.max_age
        youngest = scenario.recruitment.age or 1
        if youngest <= first and last <= oldest:
            return []
        return [
            f"fishery.fbar_ages: are {first} to {last}, but only ages {youngest} to {oldest} are fished. F is then not "
            "the mean over those ages. Choose ages within that range."
        ]

    def records(self, fishing: Fishing) -> Records:
        return {"full_f": fishing.harvest[_LAMBDA]}

    def _arguments(self) -> tuple[Biologies, FishArray, Ints, Floats]:
        return self.biologies, self.classes.arrays, self.classes.counts, self.classes.numbers

    def _solve(self, f: Floats) -> Fishing:
        harvest = no_harvest(len(f))
        harvest[_LAMBDA], reached = self.compiled(solve_lambda)(*self._arguments(), self.settings.fbar_ages, f)
        return Fishing(harvest, reached)

    def catch_at(self, f: Floats) -> Floats:
        return self.compiled(expected_landings)(*self._arguments(), self.fishing(f).harvest[_LAMBDA]) * self.kt

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        return self.compiled(f_for_landings)(*self._arguments(), self.settings.fbar_ages, target / self.kt, cap)

    def burn_in(self, history: History) -> Fishing:
        """The setting `history.burn_in_feeding` stands for Fbar."""
        return self.fishing(np.full(len(self.census), history.burn_in_feeding))
