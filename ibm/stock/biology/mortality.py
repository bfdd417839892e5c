"""Natural death.

Below the age of recruitment M is as set, whatever the process, since the curve has those fish's real losses.
"""

from numpy import float32, uint32

from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.stock.switches import MORTALITY_BY_AGE
from ibm.tools.compiling.fastmath import ONE, ZERO, at_least, at_most, power
from ibm.tools.compiling.jit import formula


@formula
def natural_mortality(fish: Fish, sea: Sea, p: Biology) -> float32:
    """M per year, as set: one value, or one for each age."""
    return mortality_at_age(fish, p)


@formula
def mortality_by_length(fish: Fish, sea: Sea, p: Biology) -> float32:
    """M per year, times a power of length."""
    return mortality_at_age(fish, p) * power(fish.length * (ONE / p.reference_length), p.length_exponent)


@formula
def mortality_at_age(fish: Fish, p: Biology) -> float32:
    return p.natural_at_age[uint32(fish.age)] if MORTALITY_BY_AGE else p.natural


@formula
def natural_survival(fish: Fish, p: Biology, escape: float32) -> float32:
    """`escape`, which is exp(-M), times (1 - g/g_max) / (1 - g0/g_max): growing faster than the mean g0 is risky."""
    cost_of_growth = ONE - (fish.growth - p.traits.growth) * p.growth_risk
    return at_most(at_least(escape * cost_of_growth, ZERO), ONE)
