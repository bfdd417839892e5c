"""Gonads, eggs and recruitment."""

import math
from typing import Any

from numpy import float32

from ibm.scenario.models.eikeset2013 import Recruitment
from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.tools.arrays import Floats
from ibm.tools.compiling.fastmath import ONE, ZERO, power
from ibm.tools.compiling.jit import formula
from ibm.tools.curves import beverton_holt, ricker, segmented, temperature_factor

RECRUIT_AGE = 3
"""Recruits are counted, and biomass begins, at this age unless another is set. Fish enter the model at age 1."""

_REFERENCE_MASS = float32(3)


@formula
def gonad_mass(fish: Fish, mass: float32) -> float32:
    """kg of gonad in `mass` kg of this fish. In the paper's model it sets eggs and the chance of being a parent."""
    return mass * fish.gsi


@formula
def fecundity(fish: Fish, sea: Sea, p: Biology) -> float32:
    """A mature fish's output, in kg of a spawner that has the gonads of the setting `gsi`."""
    return _reference_mass(fish, p)


@formula
def fecundity_by_mass(fish: Fish, sea: Sea, p: Biology) -> float32:
    """The same, with more to the kg in big fish."""
    return _reference_mass(fish, p) * power(fish.mass / _REFERENCE_MASS, p.output_exponent - ONE)


@formula
def _reference_mass(fish: Fish, p: Biology) -> float32:
    return fish.mass * (fish.gsi / p.traits.gsi if p.traits.gsi > ZERO else ONE)


def recruits(recruitment: Recruitment, spawners: Floats, temperature: Floats) -> Floats:
    """Millions of this year's offspring that would reach the age of recruitment unfished, from kt and °C."""
    if recruitment.curve == "ricker":
        assert recruitment.peak_ssb is not None
        base = ricker(spawners, math.e * recruitment.max_recruits / recruitment.peak_ssb, 1 / recruitment.peak_ssb)
    elif recruitment.curve == "segmented":
        base = segmented(spawners, recruitment.max_recruits, recruitment.break_ssb)
    else:
        base = beverton_holt(spawners, recruitment.max_recruits, recruitment.half_saturation)
    return base * warmth(recruitment, temperature)


def warmth(recruitment: Recruitment, temperature: Floats) -> Any:
    """What the temperature multiplies recruits by."""
    effect = recruitment.temperature_effect
    return temperature_factor(temperature, effect, recruitment.reference_temperature) if effect else 1.0


def entrants_per_recruit(p: Biology, natural: float | tuple[float, ...]) -> float:
    """Fish that must enter at age 1 for one to be recruited, at this year's M: one value, or a value by age."""
    dying = range(p.youngest, p.recruit_age)
    if isinstance(natural, tuple):
        return math.exp(sum(natural[min(age, len(natural) - 1)] for age in dying))
    return math.exp(len(dying) * natural)
