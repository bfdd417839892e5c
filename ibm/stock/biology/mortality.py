"""Natural mortality M, in 1/yr.

The processes here apply from the age of recruitment. Younger fish die at the plain setting `mortality.natural`, because
their real losses are already in the stock-recruitment curve. If `recruitment.age` is set, they do not die at all.
"""

from numpy import float32, uint32

from ibm.scenario.models.eikeset2013 import Mortality
from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.stock.switches import MORTALITY_BY_AGE
from ibm.tools.compiling.fastmath import ONE, ZERO, at_least, at_most, power
from ibm.tools.compiling.jit import formula


def natural_rates(mortality: Mortality) -> float | tuple[float, ...]:
    """The setting `mortality.natural` times `mortality.factor`, in 1/yr: one value, or one for each age from 0."""
    natural, factor = mortality.natural, mortality.factor
    return tuple(rate * factor for rate in natural) if isinstance(natural, tuple) else natural * factor


@formula
def natural_mortality(fish: Fish, sea: Sea, p: Biology) -> float32:
    """M in 1/yr, as the setting gives it.

    The engines know that this depends on age alone, and mostly use `p.survival` without calling it. So do not edit it:
    write another version, as `mortality_by_length` is, and choose that in `engine/variant.py`.
    """
    return mortality_at_age(fish, p)


@formula
def mortality_by_length(fish: Fish, sea: Sea, p: Biology) -> float32:
    """M in 1/yr that depends on length: M(age) (l / reference_length)^c."""
    return mortality_at_age(fish, p) * power(fish.length * (ONE / p.reference_length), p.length_exponent)


@formula
def mortality_at_age(fish: Fish, p: Biology) -> float32:
    """`natural_rates` at the fish's age, 1/yr."""
    return p.natural_at_age[uint32(fish.age)] if MORTALITY_BY_AGE else p.natural


@formula
def natural_survival(fish: Fish, p: Biology, escape: float32) -> float32:
    """The chance of escaping natural death for a year: exp(-M) (1 - g / g_max) / (1 - g0 / g_max), within 0 to 1.

    `escape` is exp(-M). The second factor is the cost of fast growth: g is the fish's growth capacity, g0 the unevolved
    mean and g_max `evolution.lethal_growth`, all in cm.
    """
    cost_of_growth = ONE - (fish.growth - p.traits.growth) * p.growth_risk
    return at_most(at_least(escape * cost_of_growth, ZERO), ONE)
