"""The biomass that a gear can catch, on which the cost of a catch depends."""

import numpy as np
from numpy import float32, uint64

from ibm.stock.biology.inputs import Biology, Sea
from ibm.stock.fish_array import MASS, TILE, FishArray, fish_at, is_spawner
from ibm.stock.fishery.selectivity import dome, selectivity
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.fastmath import ONE, ZERO, add, at_least, at_most
from ibm.tools.compiling.jit import loop


@loop
def catchable_biomass(
    p: Biology, year: int, sea: Floats, mature_presence: float, arrays: FishArray, counts: Ints, numbers: Floats | None
) -> Floats:
    """Each lane's sum of mass x retained x presence, in kg of super-individuals, under the gear of `p` and `year`.

    Immature fish are always present. `sea` is this year's `Step.sea`.
    """
    found, retained, present = np.zeros(len(counts)), np.empty(TILE, float32), float32(mature_presence)
    for lane in range(len(counts)):
        array, around = arrays[lane], Sea(year, sea[0, lane], sea[1, lane], float32(sea[2, lane]))
        for start in range(0, counts[lane], TILE):
            first, stop, total = uint64(start), uint64(min(start + TILE, counts[lane])), ZERO
            for i in range(first, stop):
                retained[i - first] = at_most(at_least(selectivity(fish_at(array, i, p), around, p), ZERO), ONE)
            for i in range(first, stop if p.decline else first):
                retained[i - first] *= dome(fish_at(array, i, p), p)
            for i in range(first, stop):
                fish = fish_at(array, i, p)
                mass = array[MASS, i] * (present if is_spawner(fish, p) else ONE) * retained[i - first]
                mass = mass if fish.age >= p.first_exposed_age else ZERO
                total = add(total, mass if numbers is None else mass * float32(numbers[lane, i]))
            found[lane] += total
    return found
