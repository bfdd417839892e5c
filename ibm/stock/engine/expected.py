"""The `expected` engine: the limit of infinitely many fish, held as a number of fish in each class.

Without evolution, fish of one age that matured at one age have one length, and so form a class. The columns of the fish
array are the immature fish of each age, then those of each age that matured this year, then those that matured a year
ago, and so on. Nothing is drawn: a chance becomes the share of a class.

With a plus group, the last columns hold the fish that have been at the oldest age for more than a year: a class for
each class of that age, with the immature first.
"""

import copy
import functools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from ibm.stock import totals
from ibm.stock.biology.inputs import Biologies, Biology, Sea
from ibm.stock.engine.population import NumbersAtAge, Step, Sums, sea_of
from ibm.stock.engine.steps import AgeRange, RangeCheck, grow, measure, store_maturation_chances
from ibm.stock.engine.variant import KernelVariant
from ibm.stock.fish_array import LENGTH, MASS, MATURE, RETAINED, STATUS, FishArray, fish_at, is_spawner, output_of
from ibm.stock.fishery.capture import Harvest, exposure_of, fishing_death, hauls, landings
from ibm.stock.fishery.interface import FishClasses
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import FBAR_FORM, LENGTH_LIMITS, OUTPUT_STORED, PLUS_GROUP, SIZE_PREMIUM, SURVIVAL_STORED
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.compiling.fastmath import add
from ibm.tools.compiling.jit import formula, loop
from ibm.tools.compiling.lists import of_lane


@functools.cache
def _classes(max_age: int, plus_group: bool) -> tuple[NDArray[int32], NDArray[uint32]]:
    """Each class's STATUS, and the column that its fish were in a year before."""
    immature = [(age, -1) for age in range(1, max_age + 1)]
    classes = immature + [(age, since) for since in range(max_age) for age in range(since + 1, max_age + 1)]
    position = {key: index for index, key in enumerate(classes)}
    before = [position.get((age - 1, max(since - 1, -1)), 0) for age, since in classes]
    staying = [(age, since) for age, since in classes if age == max_age] * plus_group
    classes, before = classes + staying, before + [position[key] for key in staying]
    return np.array([age | (MATURE if since >= 0 else 0) for age, since in classes], int32), np.array(before, uint32)


@formula
def _killed(array: FishArray, c: int, p: Biology, harvest: Harvest, number: float) -> tuple[Any, Any]:
    """Two counts of the deaths by fishing among `number` fish: those that would otherwise have survived, and all.

    They differ in the Fbar form, where fishing also takes some fish that would have died naturally later in the year.
    """
    fish = exposure_of(array, c, p)
    taken = number * float(fish.survival) * fishing_death(harvest, fish)
    return taken, number * hauls(harvest, fish) * fish.lethal if FBAR_FORM else taken


@loop
def _observe(p: Biology, harvest: Harvest, number: Floats, array: FishArray, sums: Sums, lane: int) -> None:
    """Add the classes to the sums by age and by length."""
    by_age, by_length = sums.by_age[lane], sums.by_length[lane]
    for c in range(len(number)):
        fish, count = fish_at(array, c, p), number[c]
        taken, killed = _killed(array, c, p, harvest, count)
        landed, age, length = killed if is_legal(fish, p) else 0.0, fish.age - 1, np.float64(fish.length)
        by_age[totals.NUMBER, age] += count
        by_age[totals.AGE_MASS, age] += count * fish.mass
        by_age[totals.AGE_LENGTH, age] += count * length
        by_age[totals.AGE_LENGTH_SQUARED, age] += count * length * length
        by_age[totals.AGE_MATURE, age] += count * fish.mature
        by_age[totals.NATURAL_SURVIVORS, age] += count * exposure_of(array, c, p).survival
        by_age[totals.FISHED, age] += taken
        by_age[totals.LANDED, age] += landed
        place = min(int(length * sums.bins_per_cm), by_length.shape[1] - 1)
        by_length[0, place] += count
        by_length[1, place] += landed


@loop
def _die(p: Biology, harvest: Harvest, number: Floats, array: FishArray, tally: Floats) -> None:
    """Take the year's deaths from each class, and write the catch to `tally`."""
    catch = discards = premium = released = 0.0
    for c in range(len(number)):
        taken, killed = _killed(array, c, p, harvest, number[c])
        landed, discarded, extra, freed = landings(array, c, p, harvest)
        catch = add(catch, killed * landed)
        if LENGTH_LIMITS:
            discards, released = add(discards, killed * discarded), add(released, number[c] * freed)
        if SIZE_PREMIUM:
            premium = add(premium, killed * extra)
        number[c] = number[c] * float(exposure_of(array, c, p).survival) - taken
    tally[totals.CATCH], tally[totals.DISCARDS] = catch, discards
    tally[totals.PREMIUM], tally[totals.RELEASED] = premium, released


@formula
def _first_staying(p: Biology, number: Floats) -> int:
    """The first column of the fish that have stayed in the plus group, or without one the number of columns."""
    return len(number) - int(p.max_age + 1) if PLUS_GROUP else len(number)


@formula
def _merge(p: Biology, number: Floats, array: FishArray, c: int, joining: float, length: float32) -> None:
    """Add `joining` fish of this length to class `c`, which takes the length that keeps their total mass."""
    total, j = number[c] + joining, np.float64(p.mass_exponent)
    share = joining / total if total > 0 else 1.0
    array[LENGTH, c] = ((1 - share) * np.float64(array[LENGTH, c]) ** j + share * np.float64(length) ** j) ** (1 / j)
    number[c] = total


@loop
def _age(p: Biology, entrants: float, number: Floats, array: FishArray, before: NDArray[uint32]) -> None:
    """Move each class on by a year, and add the new fish of age 1. The oldest drop out, or stay in the plus group."""
    if PLUS_GROUP:
        for c in range(_first_staying(p, number), len(number)):
            _merge(p, number, array, c, number[before[c]], array[LENGTH, before[c]])
    for c in range(_first_staying(p, number) - 1, 0, -1):
        number[uint32(c)], array[LENGTH, uint32(c)] = number[before[uint32(c)]], array[LENGTH, before[uint32(c)]]
    number[0] = entrants


@loop
def _mature(
    p: Biology, sea: Sea, number: Floats, array: FishArray, scratch: Singles, check: RangeCheck, tally: Floats
) -> None:
    """Move the maturing share of each immature class to the class of that age which matured this year."""
    store_maturation_chances(array, 0, int(p.max_age), sea, p, 0, scratch, check)
    for c in range(p.max_age):
        length, matured = array[LENGTH, c], number[c] * scratch[c]
        number[c] -= matured
        number[c + p.max_age], array[LENGTH, c + p.max_age] = matured, length
        tally[totals.MATURED] += matured
        tally[totals.MATURED_AGE] += matured * (c + 1)
        tally[totals.MATURED_LENGTH] += matured * length
    if PLUS_GROUP:
        c = _first_staying(p, number)
        store_maturation_chances(array, c, c + 1, sea, p, 1, scratch, check)
        length, matured = array[LENGTH, c], number[c] * scratch[0]
        number[c] -= matured
        _merge(p, number, array, c + 1, matured, length)
        tally[totals.MATURED] += matured
        tally[totals.MATURED_AGE] += matured * (p.max_age + 1)
        tally[totals.FIRST_SPAWNING_LENGTH] += matured * length  # the plus group does not grow
        tally[totals.MATURED_LENGTH] += matured * length


@loop
def _census(p: Biology, number: Floats, array: FishArray, tally: Floats) -> None:
    """Write the totals of the census to `tally`. A factor that all fish share is applied to the sum."""
    alive = biomass = ssb = output = retained_immature = retained_mature = surviving = 0.0
    for c in range(len(number)):
        fish, mass = fish_at(array, c, p), number[c] * array[MASS, c]
        spawner, exposed = is_spawner(fish, p), mass if is_legal(fish, p) else 0.0
        exposed = exposed * exposure_of(array, c, p).survival if SURVIVAL_STORED else exposed
        retained = exposed * array[RETAINED, c]
        alive, biomass = add(alive, number[c]), add(biomass, mass if fish.age >= p.recruit_age else 0.0)
        ssb = add(ssb, mass if spawner else 0.0)
        retained_mature = add(retained_mature, retained if spawner else 0.0)
        retained_immature = add(retained_immature, 0.0 if spawner else retained)
        if SURVIVAL_STORED or LENGTH_LIMITS:
            surviving = add(surviving, exposed if spawner else 0.0)
        if OUTPUT_STORED:
            output = add(output, number[c] * output_of(array, c, p) if spawner else 0.0)
    survival = 1.0 if SURVIVAL_STORED else np.float64(p.survival)
    tally[totals.ALIVE], tally[totals.BIOMASS], tally[totals.SSB] = alive, biomass, ssb
    tally[totals.FEMALE_OUTPUT] = output / 2 if OUTPUT_STORED else ssb / 2 * p.traits.gsi
    tally[totals.RETAINED_IMMATURE] = survival * retained_immature
    tally[totals.RETAINED_MATURE] = survival * retained_mature
    tally[totals.SURVIVING_MATURE] = survival * (surviving if SURVIVAL_STORED or LENGTH_LIMITS else ssb)


@loop
def advance_classes(
    this_year: Biologies,
    next_year: Biologies,
    step: Step,
    sums: Sums,
    numbers: Floats,
    arrays: FishArray,
    before: NDArray[uint32],
) -> None:
    """Carry each lane's classes through one step, in place. This is the order of a year on this engine."""
    scratch, first = np.empty(len(before), float32), int(np.int64(0))  # Numba would compile again for a literal 0
    for lane in range(len(numbers)):
        number, array, rates = numbers[lane], arrays[lane], step.harvest
        this, following = of_lane(this_year, lane), of_lane(next_year, lane)
        if step.ends_year:
            harvest = Harvest(rates[0, lane], rates[1, lane], rates[2, lane], rates[3, lane])
            if sums.by_age.size:
                _observe(this, harvest, number, array, sums, lane)
            _die(this, harvest, number, array, sums.year[lane])
            _age(this, step.entrants[lane], number, array, before)
            sums.year[lane, totals.BORN] = step.entrants[lane]
        sea, check = sea_of(step, lane), RangeCheck(number, sums.fault)
        if step.begins_year:
            array[LENGTH, 0] = following.entry_length
            _mature(following, sea, number, array, scratch, check, sums.census[lane])
            grow(array, first, _first_staying(following, number), sea, following, scratch, check)
            for c in range(following.max_age, 2 * following.max_age):  # the classes that have just matured
                sums.census[lane, totals.FIRST_SPAWNING_LENGTH] += number[c] * array[LENGTH, c]
        if step.begins_year or step.measures_only:
            measure(array, first, len(number), sea, following, AgeRange(int32(1), following.max_age), scratch, check)
            _census(following, number, array, sums.census[lane])


class Expected:
    """The `expected` engine's `Population`. It starts with no fish."""

    def __init__(self, p: Biology, plus_group: bool, rows: int, lanes: int) -> None:
        status, self._before = _classes(int(p.max_age), plus_group)
        self.numbers: Any = np.zeros((lanes, len(status)))
        self.arrays = np.zeros((lanes, rows, len(status)), float32)
        self.arrays[:, LENGTH], self.arrays[:, STATUS] = p.entry_length, status.view(float32)
        self.counts = np.full(lanes, len(status))

    def advance(self, variant: KernelVariant, this: Biologies, following: Biologies, step: Step, sums: Sums) -> None:
        variant.compiled(advance_classes)(this, following, step, sums, self.numbers, self.arrays, self._before)

    def classes(self, variant: KernelVariant, biologies: Biologies) -> FishClasses:
        return FishClasses(self.arrays.copy(), self.counts, self.numbers)

    def exact_classes(self, variant: KernelVariant, biologies: Biologies) -> FishClasses:
        return FishClasses(self.arrays, self.counts, self.numbers)

    def set_retained(self, variant: KernelVariant, biologies: Biologies, classes: FishClasses) -> None:
        self.arrays[:, RETAINED] = classes.arrays[:, RETAINED]

    def scale_to(self, target: NumbersAtAge, year: int) -> None:
        for number, array in zip(self.numbers, self.arrays, strict=True):
            number *= target.factors(array[STATUS], number)

    def snapshot(self, lane: int) -> tuple[Floats, Singles]:
        return self.numbers[lane].copy(), self.arrays[lane, LENGTH].copy()

    def restore(self, snapshots: Sequence[Any]) -> None:
        self.numbers[:], self.arrays[:, LENGTH] = zip(*snapshots, strict=True)

    def branch(self, parents: Ints) -> None:
        held = self.numbers, self.arrays, self.counts
        self.numbers, self.arrays, self.counts = (np.concatenate([array, array[parents]]) for array in held)

    def forecast_copy(self) -> Self:
        future = copy.copy(self)
        future.numbers, future.arrays = self.numbers.copy(), self.arrays.copy()
        return future
