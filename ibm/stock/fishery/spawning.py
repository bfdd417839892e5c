"""The spawning stock at spawning time, when the shares pf of the year's F and pm of its M have acted.

It is an expectation over the fish of the census, and takes no draw.
"""

import numpy as np
from numpy import float32, uint32, uint64

from ibm.stock.biology.inputs import Biologies, Biology
from ibm.stock.fish_array import MASS, Column, FishArray, age_in, output_of, status_of
from ibm.stock.fishery.capture import Harvest, exposure_of, fishing_death, harvest_in
from ibm.stock.switches import SPAWNS_LATE
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.fastmath import ONE, add, at_least, exp2, log2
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
def spawning_shares(biologies: Biologies, arrays: FishArray, counts: Ints, numbers: Floats, harvests: Floats) -> Floats:
    """The shares of the spawners' mass and of their output that live until spawning, from classes of fish.

    They are two columns, with a row for each lane.
    """
    shares = np.zeros((len(counts), 2))
    for lane in range(len(counts)):
        array, p, harvest = arrays[lane], of_lane(biologies, lane), harvest_in(harvests, lane)
        mass = mass_left = output = output_left = 0.0
        for c in range(uint64(counts[lane])):
            spawners = numbers[lane, c] if exposure_of(array, c, p).spawner else 0.0
            left = spawners * survival_to_spawning(array, c, p, harvest)
            mass, mass_left = add(mass, spawners * array[MASS, c]), add(mass_left, left * array[MASS, c])
            own = output_of(array, c, p)
            output, output_left = add(output, spawners * own), add(output_left, left * own)
        shares[lane, 0], shares[lane, 1] = mass_left / mass if mass else 0.0, output_left / output if output else 0.0
    return shares
