"""The spawning stock at spawning time, when the shares pf of the year's F and pm of its M have acted.

It is an expectation over the fish of the census, and takes no draw.
"""

import numpy as np
from numpy import float32, uint32, uint64

from ibm.stock.biology.inputs import Biologies, Biology
from ibm.stock.fish_array import MASS, TILE, Column, FishArray, age_in, is_female, output_of, status_of
from ibm.stock.fishery.capture import Harvest, exposure_of, fishing_death, harvest_in
from ibm.stock.switches import SPAWNS_LATE
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.fastmath import HALF, ONE, ZERO, add, at_least, exp2, log2
from ibm.tools.compiling.jit import formula, loop
from ibm.tools.compiling.lists import of_lane

_LEAST_CHANCE = float32(1e-20)


@formula
def survival_to_spawning(array: FishArray, i: Column, p: Biology, harvest: Harvest) -> float32:
    """The chance that a fish lives from the census to spawning: exp(-pf f - pm M), with its own f and M in 1/yr."""
    if not SPAWNS_LATE:
        return ONE
    exposure, age = exposure_of(array, i, p), uint32(age_in(status_of(array, i)))
    fishing = log2(at_least(ONE - fishing_death(harvest, exposure), _LEAST_CHANCE))
    natural = log2(at_least(exposure.survival, _LEAST_CHANCE))
    return exp2(p.before_spawning[0, age] * fishing + p.before_spawning[1, age] * natural)


@loop
def spawning_totals(
    biologies: Biologies, arrays: FishArray, counts: Ints, numbers: Floats | None, harvests: Floats
) -> Floats:
    """The totals SSB and FEMALE_OUTPUT at spawning time, as two columns with a row for each lane."""
    result = np.zeros((len(counts), 2))
    for lane in range(len(counts)):
        array, p, harvest = arrays[lane], of_lane(biologies, lane), harvest_in(harvests, lane)
        for start in range(0, counts[lane], TILE):
            ssb = output = ZERO
            for i in range(uint64(start), uint64(min(start + TILE, counts[lane]))):
                alive = survival_to_spawning(array, i, p, harvest) * (ONE if exposure_of(array, i, p).spawner else ZERO)
                if numbers is None:
                    females = alive if is_female(status_of(array, i)) else ZERO
                else:
                    alive *= float32(numbers[lane, i])
                    females = HALF * alive
                ssb, output = add(ssb, alive * array[MASS, i]), add(output, females * output_of(array, i, p))
            result[lane, 0] += ssb
            result[lane, 1] += output
    return result
