"""The Fbar form: one fishery, in which the rule's F is the mean fishing mortality over `fishery.fbar_ages`.

A fish's fishing mortality is lambda x selectivity, in 1/yr. Lambda is the F of a fully retained fish, `full_f` in the
code. With s a fish's chance of escaping natural death and c its `fishing_death`, the F of an age is -ln(1 - sum(s c) /
sum(s)). Each year lambda is solved so that the mean of these over the Fbar ages is the rule's F.
"""

import math
from typing import ClassVar

import numpy as np
from numpy import float32, uint64

from ibm.management.model import Variable
from ibm.management.quota import f_for_catch
from ibm.scenario.models.eikeset2013 import CodScenario, Fishery, History
from ibm.stock.biology.inputs import Biology
from ibm.stock.fish_array import TILE, FishArray, age_in, catch_mass, end_of_age, fish_at, status_of
from ibm.stock.fishery.capture import MAX_LAMBDA_PER_F, Harvest, exposure_of, fishing_death, hauls
from ibm.stock.fishery.interface import Fishing, FishingForm, no_harvest
from ibm.stock.fishery.selectivity import is_legal
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.compiling.fastmath import ONE, ZERO, add
from ibm.tools.compiling.jit import formula, loop

PRECISION = 1e-6
"""The relative error in lambda that is accepted."""
_MAX_PASSES = 60
_LAMBDA = Harvest._fields.index("full_f")


@loop
def _age_stretches(array: FishArray, count: int, numbers: Floats | None, first_age: int, last_age: int) -> Ints:
    """Stretches of columns of one age each, within the Fbar ages. A row is (start, stop, age - `first_age`)."""
    stretches, found, start = (
        np.empty((count if numbers is not None else count // TILE + last_age + 1, 3), np.int64),
        0,
        0,
    )
    while start < count:
        age = age_in(status_of(array, start))
        stop = start + 1 if numbers is not None else end_of_age(array, start, count)
        if first_age <= age <= last_age:
            stop = min(stop, start + TILE)
            stretches[found, 0], stretches[found, 1], stretches[found, 2] = start, stop, age - first_age
            found += 1
        start = stop
    return stretches[:found]


@formula
def _survival_sums(
    array: FishArray, start: int, stop: int, p: Biology, full_f: float32
) -> tuple[float32, float32, float32, float32]:
    """Over these columns: sum(s), sum(s c), and the first and minus the second derivative of sum(s c) by lambda."""
    escaping = fished = slope = curvature = ZERO
    for i in range(uint64(start), uint64(stop)):
        fish = exposure_of(array, i, p)
        dies = fish.survival * fishing_death(Harvest(ZERO, ZERO, ZERO, full_f), fish) if full_f else ZERO
        share = fish.retained * fish.lethal
        escaping, fished = add(escaping, fish.survival), add(fished, dies)
        slope, curvature = (
            add(slope, (fish.survival - dies) * share),
            add(curvature, (fish.survival - dies) * share * share),
        )
    return escaping, fished, slope, curvature


@loop
def _fbar(sums: Floats) -> tuple[float, float, float]:
    """Fbar and its first two derivatives by lambda, from a row of `_survival_sums` for each age.

    Ages without fish are left out, and Fbar is NaN if no age has any.
    """
    total = slope = curvature = present = 0.0
    for age in range(len(sums)):
        if sums[age, 0] > 0:
            spared = max(sums[age, 0] - sums[age, 1], 1e-9 * sums[age, 0])
            total, slope = total - math.log(spared / sums[age, 0]), slope + sums[age, 2] / spared
            curvature, present = curvature + (sums[age, 2] / spared) ** 2 - sums[age, 3] / spared, present + 1
    return (total / present, slope / present, curvature / present) if present else (math.nan, 0.0, 0.0)


@loop
def solve_lambda(
    p: Biology, arrays: FishArray, counts: Ints, numbers: Floats | None, ages: tuple[int, ...], f: Floats
) -> Floats:
    """Two rows with a value per lane: lambda, and the Fbar that it gives, which is `f` unless lambda is at its limit.

    Halley's method, from zero, most often needs two passes over the fish. Far from the root it gives way to Newton's.
    """
    found = np.empty((2, len(f)))
    for lane in range(len(f)):
        array, wanted, full_f, limit, reached = arrays[lane], f[lane], 0.0, MAX_LAMBDA_PER_F * f[lane], f[lane]
        stretches, sums = (
            _age_stretches(array, counts[lane], numbers, ages[0], ages[1]),
            np.empty((ages[1] - ages[0] + 1, 4)),
        )
        for _ in range(_MAX_PASSES if wanted > 0 else 0):
            sums[:] = 0.0
            for k in range(len(stretches)):
                weight = 1.0 if numbers is None else numbers[lane, stretches[k, 0]]
                for j, part in enumerate(_survival_sums(array, stretches[k, 0], stretches[k, 1], p, float32(full_f))):
                    sums[stretches[k, 2], j] += weight * part
            fbar, slope, curvature = _fbar(sums)
            if math.isnan(fbar):
                full_f = wanted
                break
            if full_f == limit and fbar < wanted:
                reached = fbar
                break
            step = (wanted - fbar) / slope if slope > 0 else limit
            damping = 1 + step * curvature / (2 * slope) if slope > 0 else 0.0
            step = step / damping if 0.5 < damping < 2 else step
            full_f = min(max(full_f + step, full_f / 4), limit)
            if abs(step) ** 3 < PRECISION / 10 * full_f**3 and full_f < limit:  # the error left is about step^3
                break
        found[0, lane], found[1, lane] = full_f, reached
    return found


@loop
def expected_landings(p: Biology, arrays: FishArray, counts: Ints, numbers: Floats | None, full_f: Floats) -> Floats:
    """Each lane's expected landings at its lambda, in kg of super-individuals."""
    found = np.zeros(len(full_f))
    for lane in range(len(full_f)):
        array, harvest = arrays[lane], Harvest(ZERO, ZERO, ZERO, float32(full_f[lane]))
        for start in range(0, counts[lane], TILE):
            if numbers is None and age_in(status_of(array, start)) < p.first_exposed_age:
                break
            total = ZERO
            for i in range(uint64(start), uint64(min(start + TILE, counts[lane]))):
                landed = catch_mass(array, i) * (ONE if is_legal(fish_at(array, i, p), p) else ZERO)
                landed *= hauls(harvest, exposure_of(array, i, p))
                total = add(total, landed if numbers is None else landed * float32(numbers[lane, i]))
            found[lane] += total
    return found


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

    def _solve(self, f: Floats) -> Fishing:
        fish, harvest, ages = self.fish, no_harvest(len(f)), self.settings.fbar_ages
        harvest[_LAMBDA], reached = self.compiled(solve_lambda)(self.p, fish.arrays, fish.counts, fish.numbers, ages, f)
        return Fishing(harvest, reached)

    def catch_at(self, f: Floats) -> Floats:
        fish, full_f = self.fish, self.fishing(f).harvest[_LAMBDA]
        return self.compiled(expected_landings)(self.p, fish.arrays, fish.counts, fish.numbers, full_f) * self.kt

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        return f_for_catch(self.catch_at, target, cap, 10 * PRECISION)

    def burn_in(self, history: History) -> Fishing:
        """The setting `history.burn_in_feeding` stands for Fbar."""
        return self.fishing(np.full(len(self.census), history.burn_in_feeding))
