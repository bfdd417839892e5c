"""Gonads, eggs and recruitment."""

import math

from numpy import float32

from ibm.scenario.models.eikeset2013 import Recruitment, Reproduction
from ibm.stock.biology.parameters import Traits
from ibm.tools.arrays import Floats
from ibm.tools.curves import beverton_holt, ricker, segmented, temperature_factor
from ibm.tools.jit import formula

RECRUIT_AGE = 3
"""Recruits are counted, and biomass begins, at this age. Fish enter the model at age 1."""


@formula
def gonad_mass(traits: Traits, mass: float32) -> float32:
    """kg of gonad in a mature fish of `mass` kg. It sets fecundity and the chance of being a parent."""
    return mass * traits.gsi


def fecundity(reproduction: Reproduction, roe: Floats) -> Floats:
    """The eggs in `roe` kg of female gonads."""
    return roe * reproduction.oocyte_density


def recruits(recruitment: Recruitment, ssb: Floats, temperature: Floats) -> Floats:
    """Millions of this year's offspring that would reach age 3 unfished, from SSB in kt and temperature in °C."""
    if recruitment.curve == "ricker":
        assert recruitment.peak_ssb is not None
        base = ricker(ssb, math.e * recruitment.max_recruits / recruitment.peak_ssb, 1 / recruitment.peak_ssb)
    elif recruitment.curve == "segmented":
        base = segmented(ssb, recruitment.max_recruits, recruitment.break_ssb)
    else:
        base = beverton_holt(ssb, recruitment.max_recruits, recruitment.half_saturation)
    return base * temperature_factor(temperature, recruitment.temperature_effect, recruitment.reference_temperature)


def entrants_per_recruit(natural_mortality: float) -> float:
    """Fish that must enter at age 1 for one to reach the age of recruitment."""
    return math.exp((RECRUIT_AGE - 1) * natural_mortality)
