"""The three causes of death, in their order: natural, the feeding-ground fishery, the spawning-ground fishery."""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32

from ibm.scenario.models.eikeset2013 import Fishery
from ibm.stock.biology.parameters import Biology, Traits
from ibm.tools.arrays import Floats
from ibm.tools.fastmath import HALF, ONE, ZERO, at_least, at_most, exp, logistic
from ibm.tools.jit import formula


class Harvest(NamedTuple):
    """A year's chances of being caught, for a fish that the gear retains: numbers, or an array each."""

    immature: Any
    """On the feeding grounds."""
    mature: Any
    """On the feeding grounds, from which mature fish are away for part of the year."""
    spawning: Any
    """On the spawning grounds, for mature fish of any length."""


def harvest(fishery: Fishery, feeding_rate: Floats, spawning_rate: Floats) -> Harvest:
    """The chances of being caught at the two grounds' mortality rates, per year."""
    present = 1 - fishery.time_away
    return Harvest(*-np.expm1(-np.array([feeding_rate, present * feeding_rate, spawning_rate])))


def harvest_at(fishery: Fishery, f: Floats) -> Harvest:
    """The chances of being caught at the rule's fishing mortality `f`."""
    return harvest(fishery, fishery.feeding_factor * f, fishery.spawning_factor * f)


@formula
def natural_survival(cod: Biology, traits: Traits) -> float32:
    """exp(-M) * (1 - g/g_max) / (1 - g0/g_max), within 0 and 1: growing faster than the initial mean g0 is risky."""
    cost_of_growth = ONE - (traits.growth - cod.traits.growth) * cod.growth_risk
    return at_most(at_least(cod.survival * cost_of_growth, ZERO), ONE)


@formula
def selectivity(cod: Biology, length: float32) -> float32:
    """The share of fish of `length` cm that the gear retains: a bell curve for gillnets, a logistic one for trawls."""
    if cod.gillnet:
        spreads = (length - cod.gear_length) * cod.gear_steepness
        return exp(-HALF * spreads * spreads)
    return logistic(length - cod.gear_length, cod.gear_steepness)


@formula
def capture_probability(chances: Harvest, retained: float32, mature: bool | np.bool) -> float32:
    """The chance that a fish which escaped natural death is caught on either ground."""
    feeding = retained * (chances.mature if mature else chances.immature)
    return feeding + (ONE - feeding) * (chances.spawning if mature else ZERO)


def expected_catch(chances: Harvest, retained_immature: Floats, retained_mature: Floats, mature: Floats) -> Floats:
    """`capture_probability` summed over a stock, from three sums of the mass that escapes natural death."""
    mature_feeding = retained_mature * chances.mature
    return retained_immature * chances.immature + mature_feeding + (mature - mature_feeding) * chances.spawning
