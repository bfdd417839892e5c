"""The `expected` engine: the limit of infinitely many fish, as numbers in classes.

Without evolution, fish of one age that matured at one age have one length. The classes are the immature fish of each
age, then those of each age that matured this year, then those that matured a year ago, and so on.
"""

import copy
import functools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from ibm.stock import totals
from ibm.stock.biology.inputs import Biology, Sea
from ibm.stock.engine.population import Step, Sums, landings, sea_of
from ibm.stock.engine.steps import Ages, Audit, grow, maturing, measure
from ibm.stock.engine.variant import Mixture
from ibm.stock.fish_array import (
    LENGTH,
    MASS,
    MATURE,
    RETAINED,
    STATUS,
    Table,
    exposure_of,
    fish_at,
    is_spawner,
    output_of,
)
from ibm.stock.fishery.capture import Harvest, fishing_death, hauls
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import FBAR_FORM, LENGTH_LIMITS, OUTPUT_STORED, SIZE_PREMIUM, SURVIVAL_STORED
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.compiling.fastmath import add
from ibm.tools.compiling.jit import formula, loop


@functools.cache
def _classes(max_age: int) -> tuple[NDArray[int32], NDArray[uint32]]:
    """Each class's status, and the class that its fish were in a year before."""
    immature = [(age, -1) for age in range(1, max_age + 1)]
    classes = immature + [(age, since) for since in range(max_age) for age in range(since + 1, max_age + 1)]
    position = {key: index for index, key in enumerate(classes)}
    before = [position.get((age - 1, max(since - 1, -1)), 0) for age, since in classes]
    return np.array([age | (MATURE if since >= 0 else 0) for age, since in classes], int32), np.array(before, uint32)


@formula
def _killed(table: Table, c: int, p: Biology, chances: Harvest, number: float) -> tuple[Any, Any]:
    """Of `number` fish: those that escape natural death and die by fishing, and all that fishing kills."""
    fish = exposure_of(table, c, p)
    taken = number * float(fish.survival) * fishing_death(chances, fish)
    return taken, number * hauls(chances, fish) * fish.lethal if FBAR_FORM else taken


@loop
def _observe(p: Biology, chances: Harvest, number: Floats, table: Table, sums: Sums, lane: int) -> None:
    by_age, by_length = sums.by_age[lane], sums.by_length[lane]
    for c in range(len(number)):
        fish, count = fish_at(table, c, p), number[c]
        taken, killed = _killed(table, c, p, chances, count)
        landed, age, length = killed if is_legal(fish, p) else 0.0, fish.age - 1, np.float64(fish.length)
        by_age[totals.NUMBER, age] += count
        by_age[totals.AGE_MASS, age] += count * fish.mass
        by_age[totals.AGE_LENGTH, age] += count * length
        by_age[totals.AGE_LENGTH_SQUARED, age] += count * length * length
        by_age[totals.AGE_MATURE, age] += count * fish.mature
        by_age[totals.ESCAPING, age] += count * exposure_of(table, c, p).survival
        by_age[totals.FISHED, age] += taken
        by_age[totals.LANDED, age] += landed
        place = min(int(length * sums.bins_per_cm), by_length.shape[1] - 1)
        by_length[0, place] += count
        by_length[1, place] += landed


@loop
def _die(p: Biology, chances: Harvest, number: Floats, table: Table, tally: Floats) -> None:
    catch = discards = premium = released = 0.0
    for c in range(len(number)):
        taken, killed = _killed(table, c, p, chances, number[c])
        landed, discarded, extra, freed = landings(table, c, p, chances)
        catch = add(catch, killed * landed)
        if LENGTH_LIMITS:
            discards, released = add(discards, killed * discarded), add(released, number[c] * freed)
        if SIZE_PREMIUM:
            premium = add(premium, killed * extra)
        number[c] = number[c] * float(exposure_of(table, c, p).survival) - taken
    tally[totals.CATCH], tally[totals.DISCARDS], tally[totals.PREMIUM], tally[totals.RELEASED] = (
        catch,
        discards,
        premium,
        released,
    )


@loop
def _age(entrants: float, number: Floats, table: Table, before: NDArray[uint32]) -> None:
    """No class follows those of the oldest age, so their fish die here."""
    for c in range(len(number) - 1, 0, -1):
        number[uint32(c)], table[LENGTH, uint32(c)] = number[before[uint32(c)]], table[LENGTH, before[uint32(c)]]
    number[0] = entrants


@loop
def _mature(p: Biology, sea: Sea, number: Floats, table: Table, chances: Singles, audit: Audit, tally: Floats) -> None:
    maturing(table, 0, int(p.max_age), sea, p, 0, chances, audit)
    for c in range(p.max_age):
        length, matured = table[LENGTH, c], number[c] * chances[c]
        number[c] -= matured
        number[c + p.max_age], table[LENGTH, c + p.max_age] = matured, length
        tally[totals.MATURED] += matured
        tally[totals.MATURED_AGE] += matured * (c + 1)
        tally[totals.MATURED_LENGTH] += matured * length


@loop
def _census(p: Biology, number: Floats, table: Table, tally: Floats) -> None:
    """Where all fish share a factor, it is applied to the sum."""
    alive = biomass = ssb = output = retained_immature = retained_mature = surviving = 0.0
    for c in range(len(number)):
        fish, mass = fish_at(table, c, p), number[c] * table[MASS, c]
        spawner, exposed = is_spawner(fish, p), mass if is_legal(fish, p) else 0.0
        exposed = exposed * exposure_of(table, c, p).survival if SURVIVAL_STORED else exposed
        retained = exposed * table[RETAINED, c]
        alive, biomass = add(alive, number[c]), add(biomass, mass if fish.age >= p.recruit_age else 0.0)
        ssb = add(ssb, mass if spawner else 0.0)
        retained_mature = add(retained_mature, retained if spawner else 0.0)
        retained_immature = add(retained_immature, 0.0 if spawner else retained)
        if SURVIVAL_STORED or LENGTH_LIMITS:
            surviving = add(surviving, exposed if spawner else 0.0)
        if OUTPUT_STORED:
            output = add(output, number[c] * output_of(table, c, p) if spawner else 0.0)
    survival = 1.0 if SURVIVAL_STORED else np.float64(p.survival)
    tally[totals.ALIVE], tally[totals.BIOMASS], tally[totals.SSB] = alive, biomass, ssb
    tally[totals.ROE] = output / 2 if OUTPUT_STORED else ssb / 2 * p.traits.gsi
    tally[totals.RETAINED_IMMATURE], tally[totals.RETAINED_MATURE] = (
        survival * retained_immature,
        survival * retained_mature,
    )
    tally[totals.SURVIVING_MATURE] = survival * (surviving if SURVIVAL_STORED or LENGTH_LIMITS else ssb)


@loop
def advance_classes(
    this: Biology, following: Biology, step: Step, sums: Sums, numbers: Floats, tables: Table, before: NDArray[uint32]
) -> None:
    scratch, first = np.empty(len(before), float32), int(np.int64(0))  # a bare 0 would be compiled for, as a constant
    for lane in range(len(numbers)):
        number, table, harvest = numbers[lane], tables[lane], step.harvest
        if step.ends:
            chances = Harvest(harvest[0, lane], harvest[1, lane], harvest[2, lane], harvest[3, lane])
            if sums.by_age.size:
                _observe(this, chances, number, table, sums, lane)
            _die(this, chances, number, table, sums.year[lane])
            _age(step.entrants[lane], number, table, before)
            sums.year[lane, totals.BORN] = step.entrants[lane]
        if step.begins:
            sea, audit = sea_of(step, lane), Audit(number, sums.fault)
            table[LENGTH, 0] = following.entry_length
            _mature(following, sea, number, table, scratch, audit, sums.census[lane])
            grow(table, first, len(number), sea, following, scratch, audit)
            measure(table, first, len(number), sea, following, Ages(int32(1), following.max_age), scratch, audit)
            _census(following, number, table, sums.census[lane])


class Expected:
    """A `Population` of classes. It starts empty."""

    def __init__(self, p: Biology, rows: int, lanes: int) -> None:
        status, self._before = _classes(int(p.max_age))
        self.numbers: Any = np.zeros((lanes, len(status)))
        self.tables = np.zeros((lanes, rows, len(status)), float32)
        self.tables[:, LENGTH], self.tables[:, STATUS] = p.entry_length, status.view(float32)
        self.counts = np.full(lanes, len(status))

    def advance(self, mixture: Mixture, this: Biology, following: Biology, step: Step, sums: Sums) -> None:
        mixture(advance_classes)(this, following, step, sums, self.numbers, self.tables, self._before)

    def snapshot(self, lane: int) -> tuple[Floats, Singles]:
        return self.numbers[lane].copy(), self.tables[lane, LENGTH].copy()

    def restore(self, snapshots: Sequence[Any]) -> None:
        self.numbers[:], self.tables[:, LENGTH] = zip(*snapshots, strict=True)

    def branch(self, parents: Ints) -> None:
        held = self.numbers, self.tables, self.counts
        self.numbers, self.tables, self.counts = (np.concatenate([array, array[parents]]) for array in held)

    def outlook(self) -> Self:
        future = copy.copy(self)
        future.numbers, future.tables = self.numbers.copy(), self.tables.copy()
        return future
