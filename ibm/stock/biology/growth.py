"""Growth in length, slowed by crowding and by gonads, and body mass."""

import numpy as np
from numpy import float32

from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.tools.arrays import Floats
from ibm.tools.compiling.fastmath import ONE, exp2, log2
from ibm.tools.compiling.jit import formula
from ibm.tools.curves import temperature_factor

THREE = float32(3)


def food_share(settings: CodScenario, last_biomass: Floats, temperature: Floats) -> Floats:
    """The share of their growth capacity that fish realise, for each lane: exp(-x B) exp(effect (T - T_ref)).

    B is last year's biomass in kg, x is `growth.density_dependence` in 1/kg, and T is this year's temperature in °C.
    """
    share = np.exp(-settings.growth.density_dependence * last_biomass)
    if np.count_nonzero(effect := settings.growth.temperature_effect):
        share *= temperature_factor(temperature, effect, settings.recruitment.reference_temperature)
    return share


@formula
def growth(fish: Fish, sea: Sea, p: Biology) -> float32:
    """The year's increment in cm before the cost of gonads: d = g x `food_share`, with g the growth capacity in cm."""
    return fish.growth * sea.food


@formula
def grown_length(fish: Fish, p: Biology, increment: float32) -> float32:
    """Length in cm after a year's increment d: l + d if immature, and 3 (l + d) / (3 + gamma G) if mature.

    G is the fish's gonado-somatic index and gamma the body mass given up per unit of gonad. Fish older than
    `growth.last_age` keep their length.
    """
    kept = THREE / (THREE + p.gonad_conversion * fish.gsi)
    grown = (fish.length + increment) * (kept if fish.mature else ONE)
    return grown if fish.age <= p.last_growing_age else fish.length


@formula
def log_mass(p: Biology, length: float32) -> float32:
    """log2 of `body_mass`, so that a loop can take the logarithm and the power in separate passes."""
    return log2(p.mass_coefficient) + p.mass_exponent * log2(length)


@formula
def body_mass(p: Biology, length: float32) -> float32:
    """Mass in kg at a length in cm: w = k l^j."""
    return exp2(log_mass(p, length))
