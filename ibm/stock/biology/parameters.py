"""The scenario's biology in the form that compiled code takes: float32, with derived values worked out once."""

import math
from typing import NamedTuple

from numpy import float32, int32

from ibm.scenario.models.eikeset2013 import CodScenario


class Traits(NamedTuple):
    """The part of a life history that can evolve."""

    intercept: float32
    slope: float32
    growth: float32
    gsi: float32


TRAIT_COUNT = len(Traits._fields)


class Biology(NamedTuple):
    """What all fish share. `traits` are every fish's own without evolution, and the initial means with it."""

    traits: Traits
    maturation_steepness: float32
    entry_length: float32
    mass_coefficient: float32
    mass_exponent: float32
    gonad_conversion: float32
    survival: float32
    growth_risk: float32
    max_age: int32
    gillnet: bool
    gear_length: float32
    gear_steepness: float32


class Heredity(NamedTuple):
    """The standard deviation of each trait's two sources of variation."""

    genetic_sd: Traits
    environmental_sd: Traits


def biology(scenario: CodScenario) -> Biology:
    maturation, growth, reproduction = scenario.maturation, scenario.growth, scenario.reproduction
    fishery, evolution = scenario.fishery, scenario.evolution
    gillnet = fishery.gear == "gillnet"
    return Biology(
        traits=Traits(*map(float32, (maturation.intercept, maturation.slope, growth.max_increment, reproduction.gsi))),
        maturation_steepness=float32(math.log(9) / maturation.width),
        entry_length=float32(growth.entry_length),
        mass_coefficient=float32(growth.mass_coefficient),
        mass_exponent=float32(growth.mass_exponent),
        gonad_conversion=float32(reproduction.gonad_conversion),
        survival=float32(math.exp(-scenario.mortality.natural)),
        growth_risk=float32(1 / (evolution.lethal_growth - growth.max_increment) if evolution.enabled else 0),
        max_age=int32(scenario.mortality.max_age),
        gillnet=gillnet,
        gear_length=float32(fishery.gillnet_peak if gillnet else fishery.l50),
        gear_steepness=float32(1 / fishery.gillnet_spread if gillnet else math.log(9) / fishery.selection_range),
    )


def heredity(scenario: CodScenario) -> Heredity | None:
    """None if no trait varies, which is the 2013 model."""
    evolution = scenario.evolution
    given = (evolution.intercept_sd, evolution.slope_sd, evolution.growth_sd, evolution.gsi_sd)
    genetic = [
        evolution.genetic_cv * abs(float(mean)) if sd is None else sd
        for mean, sd in zip(biology(scenario).traits, given, strict=True)
    ]
    if not evolution.enabled or not any(genetic):
        return None
    environmental = math.sqrt((1 - evolution.heritability) / evolution.heritability)
    return Heredity(Traits(*map(float32, genetic)), Traits(*(float32(sd * environmental) for sd in genetic)))
