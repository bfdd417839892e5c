"""The `expected` engine: the limit of infinitely many fish, as numbers in classes.

Without evolution, fish of one age that matured at one age have one length. The classes are the immature fish of each
age, then those of each age that matured this year, then those that matured a year ago, and so on.
"""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from ibm.stock import population as row
from ibm.stock.biology.growth import body_mass, grown_length
from ibm.stock.biology.maturation import maturation_probability
from ibm.stock.biology.mortality import Harvest, capture_probability, natural_survival, selectivity
from ibm.stock.biology.parameters import Biology
from ibm.stock.biology.reproduction import RECRUIT_AGE, gonad_mass
from ibm.tools.arrays import Floats, Singles
from ibm.tools.fastmath import ONE, add
from ibm.tools.jit import kernel, loop

LENGTH, MASS, RETAINED = range(3)


def _classes(max_age: int) -> tuple[NDArray[int32], NDArray[uint32]]:
    """Each class's age, and the class that its fish were in a year before."""
    immature = [(age, -1) for age in range(1, max_age + 1)]
    classes = immature + [(age, since) for since in range(max_age) for age in range(since + 1, max_age + 1)]
    position = {key: index for index, key in enumerate(classes)}
    before = [position.get((age - 1, max(since - 1, -1)), 0) for age, since in classes]
    return np.array([age for age, _ in classes], int32), np.array(before, uint32)


@loop
def _die(cod: Biology, chances: Harvest, number: Floats, body: Singles, tally: Floats) -> None:
    survival = float(natural_survival(cod, cod.traits))
    catch = 0.0
    for c in range(len(number)):
        taken = number[c] * survival * capture_probability(chances, body[RETAINED, c], c >= cod.max_age)
        catch = add(catch, taken * body[MASS, c])
        number[c] = number[c] * survival - taken
    tally[row.CATCH] = catch


@loop
def _age(cod: Biology, entrants: float, number: Floats, body: Singles, before: NDArray[uint32]) -> None:
    """No class follows those of the oldest age, so their fish die here."""
    for c in range(len(number) - 1, 0, -1):
        number[uint32(c)], body[LENGTH, uint32(c)] = number[before[uint32(c)]], body[LENGTH, before[uint32(c)]]
    number[0], body[LENGTH, 0] = entrants, cod.entry_length


@loop
def _mature(cod: Biology, number: Floats, body: Singles, tally: Floats) -> None:
    for c in range(cod.max_age):
        length, maturing = body[LENGTH, c], c + cod.max_age
        matured = number[c] * maturation_probability(cod, cod.traits, float32(c + 1), length)
        number[c] -= matured
        number[maturing], body[LENGTH, maturing] = matured, length
        tally[row.MATURED] += matured
        tally[row.MATURED_AGE] += matured * (c + 1)
        tally[row.MATURED_LENGTH] += matured * length


@loop
def _grow(cod: Biology, food: float32, body: Singles) -> None:
    for c in range(body.shape[1]):
        length = grown_length(cod, cod.traits, body[LENGTH, c], int32(c) >= cod.max_age, food)
        body[LENGTH, c], body[MASS, c], body[RETAINED, c] = length, body_mass(cod, length), selectivity(cod, length)


@loop
def _census(cod: Biology, number: Floats, body: Singles, age: NDArray[int32], tally: Floats) -> None:
    alive = biomass = ssb = retained_immature = retained_mature = 0.0
    for c in range(len(number)):
        mass, mature = number[c] * body[MASS, c], c >= cod.max_age
        retained = mass * body[RETAINED, c]
        alive, biomass = add(alive, number[c]), add(biomass, mass if age[c] >= RECRUIT_AGE else 0.0)
        ssb = add(ssb, mass if mature else 0.0)
        retained_mature = add(retained_mature, retained if mature else 0.0)
        retained_immature = add(retained_immature, 0.0 if mature else retained)
    survival = natural_survival(cod, cod.traits)
    tally[row.ALIVE], tally[row.BIOMASS], tally[row.SSB] = alive, biomass, ssb
    tally[row.ROE] = ssb / 2 * gonad_mass(cod.traits, ONE)
    tally[row.RETAINED_IMMATURE], tally[row.RETAINED_MATURE] = survival * retained_immature, survival * retained_mature
    tally[row.SURVIVING_MATURE] = survival * ssb


@kernel
def _advance(
    cod: Biology, year: row.Year, number: Floats, body: Singles, age: NDArray[int32], before: NDArray[uint32]
) -> Floats:
    tally = np.zeros((len(number), row.TALLY_ROWS))
    for lane in range(len(number)):
        chances = Harvest(year.harvest.immature[lane], year.harvest.mature[lane], year.harvest.spawning[lane])
        numbers, bodies, sums = number[lane], body[lane], tally[lane]
        _die(cod, chances, numbers, bodies, sums)
        _age(cod, year.entrants[lane], numbers, bodies, before)
        sums[row.BORN] = year.entrants[lane]
        _mature(cod, numbers, bodies, sums)
        _grow(cod, float32(year.food[lane]), bodies)
        _census(cod, numbers, bodies, age, sums)
    return tally


class Expected:
    """A `Population` of classes. It starts empty."""

    def __init__(self, cod: Biology, lanes: int) -> None:
        self._cod = cod
        self._age, self._before = _classes(int(cod.max_age))
        self._number = np.zeros((lanes, len(self._age)))
        self._body = np.zeros((lanes, 3, len(self._age)), float32)
        self._body[:, LENGTH] = cod.entry_length

    def advance(self, year: row.Year) -> Floats:
        return _advance(self._cod, year, self._number, self._body, self._age, self._before).T.copy()

    def snapshot(self, lane: int) -> tuple[Floats, Singles]:
        return self._number[lane].copy(), self._body[lane].copy()

    def restore(self, snapshots: Sequence[Any]) -> None:
        self._number, self._body = (np.array(part) for part in zip(*snapshots, strict=True))

    def outlook(self) -> Self:
        future = copy.copy(self)
        future._number, future._body = self._number.copy(), self._body.copy()
        return future
