"""One year of the plain age model, compiled. Numbers are in millions and weights in kg, so masses are in kt."""

import math
from typing import NamedTuple

import numpy as np

from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.jit import loop


class AtAge(NamedTuple):
    """What a year can be like. Each array has a row for each choice, and a column for each age."""

    weight: Floats
    maturity: Floats
    m: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    selectivity: Floats
    """F at age over Fbar."""
    catch_weight: Floats
    landed_weight: Floats
    """The kg that are landed for each fish caught."""


@loop
def biomasses(at_age: AtAge, rows: Ints, numbers: Floats, fbar: Floats) -> Floats:
    """SSB at spawning time and the biomass on 1 January, shaped (2, lane), of `numbers` shaped (lane, age).

    SSB is the sum over ages of N w maturity exp(-pf F - pm M). `rows` is shaped (2, lane): each lane's row of weight,
    maturity, M and the shares before spawning, and its row of the fishery's three arrays.
    """
    found = np.empty((2, len(fbar)))
    for lane in range(len(fbar)):
        fish, gear, ssb, biomass = rows[0, lane], rows[1, lane], 0.0, 0.0
        for age in range(numbers.shape[1]):
            mass = numbers[lane, age] * at_age.weight[fish, age]
            early_deaths = at_age.f_before_spawning[fish, age] * fbar[lane] * at_age.selectivity[gear, age]
            early_deaths += at_age.m_before_spawning[fish, age] * at_age.m[fish, age]
            ssb += mass * at_age.maturity[fish, age] * (math.exp(-early_deaths) if early_deaths else 1.0)
            biomass += mass
        found[0, lane], found[1, lane] = ssb, biomass
    return found


@loop
def baranov(at_age: AtAge, rows: Ints, numbers: Floats, fbar: Floats, plus_group: bool) -> tuple[Floats, Floats]:
    """The catch and the landings, shaped (2, lane), and next year's numbers without its recruits.

    With Z = F + M, the share exp(-Z) of an age survives, and (1 - exp(-Z)) F / Z is caught.
    """
    found, survivors, oldest = np.empty((2, len(fbar))), np.zeros(numbers.shape), numbers.shape[1] - 1
    for lane in range(len(fbar)):
        fish, gear, catch, landings = rows[0, lane], rows[1, lane], 0.0, 0.0
        for age in range(oldest + 1):
            f = fbar[lane] * at_age.selectivity[gear, age]
            z = f + at_age.m[fish, age]
            alive = numbers[lane, age] * math.exp(-z)
            caught = (numbers[lane, age] - alive) * f / z if z else 0.0
            catch += caught * at_age.catch_weight[gear, age]
            landings += caught * at_age.landed_weight[gear, age]
            if age < oldest or plus_group:
                survivors[lane, min(age + 1, oldest)] += alive
        found[0, lane], found[1, lane] = catch, landings
    return found, survivors
