"""The equations for one year of the stock and its fishery: spawning, fishing, natural death, ageing.

Age is the last axis of an array. The arrays hold numbers under a rule and CasADi symbols in the optimiser, so each
equation is written once. Money is in million euro. The symbols are those of docs/models/tahvonen2016.md:

    x  numbers at age, million        H    catch, kt
    w  weight at age, kg              B    efficient biomass: the biomass that the net retains, kt
    g  share mature at age            E    effort
    a  natural survival at age        P0   price at a catch of 1 kt, EUR/kg (`price_scale`)
    m  mesh size, mm                  nu   fall of log price per unit of log catch (`price_flexibility`)
    q  share of an age retained       chi  elasticity of catch per effort to B (`stock_elasticity`)
    u  share of an age caught         c    cost of a unit of effort (`effort_cost`)
    z  inflow of oxygen-rich water: 1 in a good year, 0 in a poor one, and its probability in an average year
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ibm.scenario.models.tahvonen2016 import Economics, TahvonenScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import logistic, ratio
from ibm.tools.streams import Stream, uniform


def _add_age_axis(value: Any) -> Any:
    """Add a last axis of length one, so that `value` broadcasts over ages."""
    return np.asarray(value)[..., None]


def utility(economics: Economics, catch: Any) -> Any:
    """Return U(H) = P0 H^(1 - nu) / (1 - nu), the area under the demand curve price = P0 H^-nu."""
    power = 1 - economics.price_flexibility
    return economics.price_scale * catch**power / power


def revenue(economics: Economics, catch: Any) -> Any:
    """Return price times catch, which under this demand curve is (1 - nu) U(H)."""
    return (1 - economics.price_flexibility) * utility(economics, catch)


def effort_for(economics: Economics, intensity: Any, efficient_biomass: Any) -> Any:
    """Return the effort E = H B^-chi, written with the `intensity` H / B so that it is finite when B is zero."""
    return intensity * efficient_biomass ** (1 - economics.stock_elasticity)


def surplus(economics: Economics, catch: Any, effort: Any) -> Any:
    """Return U(H) - c E, the sum of consumer surplus and fishers' profit."""
    return utility(economics, catch) - economics.effort_cost * effort


class Harvest(NamedTuple):
    """The result of one year's fishing."""

    share: Any
    """The share of each age that is caught (u)."""
    escaped: Any
    """The millions of fish of each age that are left, (1 - u) x."""
    efficient_biomass: Any
    catch: Any
    effort: Any


def market(economics: Economics, harvest: Harvest) -> Records:
    """Return the price (EUR/kg), fishers' profit and surplus. A year with no catch has a price of zero.

    `harvest` must hold numbers, not CasADi symbols.
    """
    sales = revenue(economics, harvest.catch)
    return {
        "price": ratio(sales, harvest.catch),
        "profit": sales - economics.effort_cost * harvest.effort,
        "surplus": surplus(economics, harvest.catch, harvest.effort),
    }


def draw_inflows(scenario: TahvonenScenario, replicates: Ints, years: int) -> Floats:
    """Draw the inflows z, shaped (replicate, year): 1 in a good year and 0 in a poor one."""
    chance = scenario.environment.inflow_probability
    if chance in (0, 1):
        return np.full((len(replicates), years), chance)
    draws = uniform(scenario.seed, Stream.CLIMATE, replicates, scenario.stock.first_year + np.arange(years))
    return (draws < chance).astype(float)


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
        """Return the biomass, kt: the sum of w x over ages."""
        return (numbers * self.weight).sum(-1)

    def ssb(self, numbers: Any) -> Any:
        """Return the spawning stock biomass, kt: the sum of g w x over ages."""
        return (numbers * self.mature_weight).sum(-1)

    def retention(self, mesh: Any) -> Any:
        """Return the share of each age that a net of this `mesh` retains: q = 1 / (1 + exp((m - e1) / e2)).

        e1 and e2 are the settings `gear.half_retention_mesh` and `.retention_spread`, in mm and by age.
        """
        gear = self.scenario.gear
        return logistic((np.array(gear.half_retention_mesh) - _add_age_axis(mesh)) / gear.retention_spread)

    def harvest(self, numbers: Any, intensity: Any, retention: Any) -> Harvest:
        """Fish `numbers` for a year at the `intensity` H / B, with a net of this `retention` q.

        B = sum of w q x,    u = q intensity,    H = intensity B
        """
        efficient_biomass = self.biomass(retention * numbers)
        share = retention * _add_age_axis(intensity)
        effort = effort_for(self.scenario.economics, intensity, efficient_biomass)
        return Harvest(share, numbers * (1 - share), efficient_biomass, intensity * efficient_biomass, effort)

    def recruits(self, spawning: Any, inflow: Any) -> Any:
        """Return next year's age 1, million, from the numbers at age `spawning` and the `inflow` z.

            recruits = slope (sum of b g w x) exp(-decay sum of d g w x)
            b = (1 - z) poor_egg_survival + z good_egg_survival

        b is the survival of each age's eggs, and d (`recruitment.cannibalism`) is how much an age counts as a cannibal.
        """
        recruitment, z = self.scenario.recruitment, _add_age_axis(inflow)
        egg_survival = (1 - z) * recruitment.poor_egg_survival + z * recruitment.good_egg_survival
        cannibals = self.ssb(spawning * recruitment.cannibalism)
        return recruitment.slope * self.ssb(spawning * egg_survival) * np.exp(-recruitment.decay * cannibals)

    def next_numbers(self, recruits: Any, escaped: Any) -> Any:
        """Return next year's numbers: `recruits` at age 1, and the survivors of `escaped` a year older.

        y = a escaped,    x'[age + 1] = y[age],    x'[8] = y[7] + y[8]
        """
        alive = escaped * self.scenario.stock.survival
        return np.concatenate([_add_age_axis(recruits), alive[..., :-2], alive[..., -2:-1] + alive[..., -1:]], axis=-1)
