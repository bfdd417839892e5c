"""One year of the stock and its fishery: spawning, fishing, natural death, ageing.

Age is the last axis of an array. The arrays hold numbers under a rule and CasADi symbols in the optimiser, so each
equation stands here once. Fish are in millions, biomass and catch in kt, mesh in mm and money in million euro.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ibm.scenario.models.tahvonen2016 import Economics, TahvonenScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import logistic, ratio
from ibm.tools.streams import Stream, uniform


def _each_age(value: Any) -> Any:
    return np.asarray(value)[..., None]


def utility(economics: Economics, catch: Any) -> Any:
    """U(H): the area under the demand curve."""
    power = 1 - economics.price_flexibility
    return economics.price_scale * catch**power / power


def revenue(economics: Economics, catch: Any) -> Any:
    """Price times catch, which under this demand curve is a fixed share of U(H)."""
    return (1 - economics.price_flexibility) * utility(economics, catch)


def effort_for(economics: Economics, intensity: Any, efficient_biomass: Any) -> Any:
    """E = H B^-chi, written with the intensity H / B so that it is finite in an empty sea."""
    return intensity * efficient_biomass ** (1 - economics.stock_elasticity)


def surplus(economics: Economics, catch: Any, effort: Any) -> Any:
    """U(H) - c E: what consumers and fishers gain together."""
    return utility(economics, catch) - economics.effort_cost * effort


class Harvest(NamedTuple):
    """A year's fishing."""

    share: Any
    """Of each age that is caught (u)."""
    escaped: Any
    """Fish of each age that are left."""
    efficient_biomass: Any
    catch: Any
    effort: Any


def market(economics: Economics, harvest: Harvest) -> Records:
    """Price, fishers' profit and surplus, for numbers only. A year with no catch has a price of zero."""
    sales = revenue(economics, harvest.catch)
    return {
        "price": ratio(sales, harvest.catch),
        "profit": sales - economics.effort_cost * harvest.effort,
        "surplus": surplus(economics, harvest.catch, harvest.effort),
    }


def draw_inflows(scenario: TahvonenScenario, replicates: Ints, years: int) -> Floats:
    """z, shaped (replicate, year): 1 in a good year and 0 in a poor one."""
    chance = scenario.environment.inflow_probability
    if chance in (0, 1):
        return np.full((len(replicates), years), chance)
    luck = uniform(scenario.seed, Stream.CLIMATE, replicates, scenario.stock.first_year + np.arange(years))
    return (luck < chance).astype(float)


class Fishery:
    """The model's equations at a scenario's settings."""

    def __init__(self, scenario: TahvonenScenario) -> None:
        self.scenario = scenario

    @cached_property
    def weight(self) -> Floats:
        return np.array(self.scenario.stock.weight)

    @cached_property
    def mature_weight(self) -> Floats:
        return self.weight * self.scenario.stock.maturity

    def biomass(self, numbers: Any) -> Any:
        return (numbers * self.weight).sum(-1)

    def ssb(self, numbers: Any) -> Any:
        return (numbers * self.mature_weight).sum(-1)

    def retention(self, mesh: Any) -> Any:
        """q: the share of each age that a net of this mesh holds."""
        gear = self.scenario.gear
        return logistic((np.array(gear.half_retention_mesh) - _each_age(mesh)) / gear.retention_spread)

    def harvest(self, numbers: Any, intensity: Any, retention: Any) -> Harvest:
        """Take the multiple `intensity` of the efficient biomass B, the biomass that the net holds."""
        efficient_biomass = self.biomass(retention * numbers)
        share = retention * _each_age(intensity)
        effort = effort_for(self.scenario.economics, intensity, efficient_biomass)
        return Harvest(share, numbers * (1 - share), efficient_biomass, intensity * efficient_biomass, effort)

    def recruits(self, spawning: Any, inflow: Any) -> Any:
        """Next year's age 1: the eggs that survive, less what cannibals eat. `inflow` is z, 1 in a good year."""
        recruitment, z = self.scenario.recruitment, _each_age(inflow)
        egg_survival = (1 - z) * recruitment.poor_egg_survival + z * recruitment.good_egg_survival
        cannibals = self.ssb(spawning * recruitment.cannibalism)
        return recruitment.slope * self.ssb(spawning * egg_survival) * np.exp(-recruitment.decay * cannibals)

    def next_numbers(self, recruits: Any, escaped: Any) -> Any:
        """The survivors grow a year older, and the last age keeps its own."""
        alive = escaped * self.scenario.stock.survival
        return np.concatenate([_each_age(recruits), alive[..., :-2], alive[..., -2:-1] + alive[..., -1:]], axis=-1)
