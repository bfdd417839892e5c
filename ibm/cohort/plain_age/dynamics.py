"""One year of the plain age model. Numbers are in millions and weights in kg, so masses are in kt.

Numbers are shaped (lane, age). `rows` is shaped (2, lane), and has each lane's row of `AtAge` for the fish and for the
fishery. The sums are compiled, while the exponentials are left to NumPy, which takes many at a time.
"""

from typing import NamedTuple

import numpy as np

from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.jit import compiled, loop


class AtAge(NamedTuple):
    """What a year can be like. Each array has a row for each choice, and a column for each age."""

    weight: Floats
    maturity: Floats
    m: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    selectivity: Floats
    """F at age over Fbar. This and the next two are the fishery's."""
    catch_weight: Floats
    landed_weight: Floats
    """The kg that are landed for each fish caught."""


@loop
def _log_survival(at_age: AtAge, rows: Ints, fbar: Floats, until_spawning: bool) -> Floats:
    """-(F + M) by lane and age, or -(pf F + pm M) for the part of the year before spawning."""
    found = np.empty((len(fbar), at_age.m.shape[1]))
    for lane in range(len(fbar)):
        fish, gear = np.uint64(rows[0, lane]), np.uint64(rows[1, lane])
        for age in range(found.shape[1]):
            f, m = fbar[lane] * at_age.selectivity[gear, age], at_age.m[fish, age]
            if until_spawning:
                f, m = f * at_age.f_before_spawning[fish, age], m * at_age.m_before_spawning[fish, age]
            found[lane, age] = -f - m
    return found


@loop
def _biomasses(at_age: AtAge, rows: Ints, numbers: Floats, at_spawning: Floats) -> Floats:
    found = np.empty((2, len(numbers)))
    for lane in range(len(numbers)):
        fish, ssb, biomass = np.uint64(rows[0, lane]), 0.0, 0.0
        for age in range(numbers.shape[1]):
            ssb += at_spawning[lane, age] * at_age.weight[fish, age] * at_age.maturity[fish, age]
            biomass += numbers[lane, age] * at_age.weight[fish, age]
        found[0, lane], found[1, lane] = ssb, biomass
    return found


@loop
def _baranov(at_age: AtAge, rows: Ints, numbers: Floats, alive: Floats, fbar: Floats) -> Floats:
    found = np.empty((2, len(fbar)))
    for lane in range(len(fbar)):
        fish, gear, catch, landings = np.uint64(rows[0, lane]), np.uint64(rows[1, lane]), 0.0, 0.0
        for age in range(numbers.shape[1]):
            f = fbar[lane] * at_age.selectivity[gear, age]
            caught = (numbers[lane, age] - alive[lane, age]) * f / (f + at_age.m[fish, age]) if f else 0.0
            catch += caught * at_age.catch_weight[gear, age]
            landings += caught * at_age.landed_weight[gear, age]
        found[0, lane], found[1, lane] = catch, landings
    return found


class Equations:
    """The equations of a year for one stock."""

    def __init__(self, at_age: AtAge, recruit_age: int, plus_group: bool) -> None:
        self.at_age, self.recruit_age, self._plus_group = at_age, recruit_age, plus_group
        self.mean_row = len(at_age.m) - 1
        """The row of `at_age` that holds the mean of the years that the future draws from."""
        self._spawns_late = at_age.f_before_spawning.any() or at_age.m_before_spawning.any()
        self._log_survival, self._biomasses = compiled(_log_survival), compiled(_biomasses)
        self._baranov = compiled(_baranov)

    def _alive(self, rows: Ints, numbers: Floats, fbar: Floats, until_spawning: bool = False) -> Floats:
        alive = self._log_survival(self.at_age, rows, fbar, until_spawning)
        return np.multiply(np.exp(alive, out=alive), numbers, out=alive)

    def biomasses(self, rows: Ints, numbers: Floats, fbar: Floats) -> Floats:
        """SSB, the sum over ages of N w maturity exp(-pf F - pm M), and the biomass on 1 January; shaped (2, lane)."""
        at_spawning = self._alive(rows, numbers, fbar, until_spawning=True) if self._spawns_late else numbers
        return self._biomasses(self.at_age, rows, numbers, at_spawning)

    def deaths(self, rows: Ints, numbers: Floats, fbar: Floats) -> tuple[Floats, Floats]:
        """The catch and the landings, shaped (2, lane), and the numbers that are left.

        With Z = F + M, the share exp(-Z) of an age survives, and (1 - exp(-Z)) F / Z is caught.
        """
        alive = self._alive(rows, numbers, fbar)
        return self._baranov(self.at_age, rows, numbers, alive, fbar), alive

    def aged(self, alive: Floats) -> Floats:
        """Next year's numbers, without its recruits. The oldest fish drop out, or stay in the plus group."""
        numbers = np.empty(alive.shape)
        numbers.ravel()[1:], numbers[:, 0] = alive.ravel()[:-1], 0.0
        if self._plus_group:
            numbers[:, -1] += alive[:, -1]
        return numbers
