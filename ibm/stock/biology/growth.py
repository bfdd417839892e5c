"""Growth in length, slowed by crowding and by gonads, and body mass."""

import numpy as np
from numpy import float32

from ibm.scenario.models.eikeset2013 import Growth
from ibm.stock.biology.parameters import Biology, Traits
from ibm.tools.arrays import Floats
from ibm.tools.fastmath import ONE, exp2, log2
from ibm.tools.jit import formula

THREE = float32(3)


def food_share(growth: Growth, last_biomass: Floats) -> Floats:
    """The share of its growth capacity that a fish realises, given last year's biomass in kg."""
    return np.exp(-growth.density_dependence * last_biomass)


@formula
def grown_length(cod: Biology, traits: Traits, length: float32, mature: bool | np.bool, food: float32) -> float32:
    """Length in cm after a year's growth. A mature fish pays for its gonads."""
    kept = THREE / (THREE + cod.gonad_conversion * traits.gsi)
    return (length + traits.growth * food) * (kept if mature else ONE)


@formula
def log_mass(cod: Biology, length: float32) -> float32:
    """log2 of the mass in kg, which is k * length^j."""
    return log2(cod.mass_coefficient) + cod.mass_exponent * log2(length)


@formula
def body_mass(cod: Biology, length: float32) -> float32:
    return exp2(log_mass(cod, length))
