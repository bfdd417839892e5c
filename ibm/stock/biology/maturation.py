"""Maturation, by a probabilistic reaction norm in age and length."""

from numpy import float32

from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.tools.compiling.fastmath import logistic
from ibm.tools.compiling.jit import formula


@formula
def maturation(fish: Fish, sea: Sea, p: Biology) -> float32:
    """The chance that an immature fish matures this year: 1 / (1 + exp(-(l - i - s age) ln 9 / width)).

    l is its length before this year's growth. i (cm) and s (cm/yr) are the intercept and slope of its reaction norm,
    and the chance rises from 25% to 75% over `maturation.width` cm.
    """
    midpoint = fish.intercept + fish.slope * float32(fish.age)
    return logistic(fish.length - midpoint, p.maturation_steepness)
