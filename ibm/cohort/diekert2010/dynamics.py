"""One year of the stock and the two fleets. The optimiser, the paper's analyses and the sweep all run on these.

Numbers are in millions, biomass in kt and money in million NOK. An array by age is shaped (age, lane), or is a column
of CasADi symbols.
"""

from typing import Any, NamedTuple

import numpy as np

from ibm.cohort.ages import age_column, over_ages
from ibm.scenario.models.diekert2010 import AGES, TwoFleetScenario
from ibm.tools.arrays import Floats
from ibm.tools.curves import beverton_holt, logistic, temperature_factor

RECRUIT = 2
"""The row of age 3 in a state. The two rows above it are the recruits of two years and one year from now."""

STATES = RECRUIT + len(AGES)

_QUARTILE_SPAN = 2.2
"""The paper's 2 ln 3, which makes the selection range span the lengths from 25% to 75% retained."""

_TINY_RATE = 1e-12
"""Added to the fishing mortality, so that the fleets' shares and their derivatives exist when neither fishes."""


class Controls(NamedTuple):
    """What a fleet chooses: for one year, or for each."""

    effort: Any
    """Tonnage-days."""
    mesh: Any
    """Millimetres."""


class Year(NamedTuple):
    """What a year's fishing brings."""

    harvests: tuple[Any, Any]
    """Each fleet's catch by age."""
    profits: tuple[Any, Any]
    next_state: Any


class Fishery:
    """The equations, with a scenario's values. Profit is before the fixed cost unless `pays_fixed_cost`."""

    def __init__(self, scenario: TwoFleetScenario, pays_fixed_cost: bool = True) -> None:
        self.scenario, self._pays_fixed_cost = scenario, pays_fixed_cost
        stock = scenario.stock
        self._length, self._weight, self._maturity = map(age_column, (stock.length, stock.weight, stock.maturity))
        self._price = age_column(scenario.economics.price)
        self.initial_state = age_column([*reversed(self._coming_recruits()), *stock.initial_numbers])

    def _coming_recruits(self) -> list[float]:
        """The recruits of years 1 and 2, which were spawned before the start."""
        observed, year = self.scenario.recruitment.observed_recruits, self.scenario.recruitment.initial_year
        if observed is None or year is None:
            return [self.scenario.stock.initial_numbers[0]] * RECRUIT
        return observed.take((year + 1, year + 2), "recruitment.observed_recruits")

    def temperature(self, years: Any) -> Floats:
        """The expected temperature in `years`, counted from the start."""
        return self.scenario.climate.temperature + self.scenario.climate.trend * np.asarray(years, float)

    def biomass_at_age(self, state: Any) -> Any:
        """x = N w."""
        return state[RECRUIT:] * self._weight

    def ssb(self, state: Any) -> Any:
        """The mature biomass before the year's fishing."""
        return over_ages(self.biomass_at_age(state) * self._maturity)

    def recruits(self, ssb: Any, temperature: Any) -> Any:
        """Age 3, three years after spawning: exp(alpha) SSB / (1 + exp(beta) SSB) exp(gamma temp)."""
        fitted = self.scenario.recruitment
        curve = beverton_holt(ssb, np.exp(fitted.log_slope - fitted.log_saturation), np.exp(-fitted.log_saturation))
        return curve * temperature_factor(temperature, fitted.temperature_effect)

    def retention(self, mesh: Any) -> Any:
        """r: the share of each age that a trawl with this mesh keeps."""
        gear = self.scenario.gear
        l50 = gear.l50_slope * mesh + gear.l50_intercept
        selection_range = gear.range_factor * (gear.range_slope * mesh + gear.range_intercept)
        return logistic((l50 - self._length) * -_QUARTILE_SPAN / selection_range)

    def fractions_caught(self, first: Controls, second: Controls) -> tuple[Any, Any]:
        """F_i = r(m_i) (1 - exp(-q (E_1 + E_2))) E_i / (E_1 + E_2) by age, for each fleet."""
        q = self.scenario.fleet.catchability
        rate = q * (first.effort + second.effort) + _TINY_RATE
        per_effort = -np.expm1(-rate) / rate * q
        own, other = (self.retention(fleet.mesh) * (per_effort * fleet.effort) for fleet in (first, second))
        return own, other

    def profit(self, harvest: Any, effort: Any) -> Any:
        """A fleet's revenue less c1 E^2 + c2."""
        economics = self.scenario.economics
        fixed_cost = economics.fixed_cost if self._pays_fixed_cost else 0.0
        return over_ages(harvest * self._price) - (economics.effort_cost * effort**2 + fixed_cost) / 1e6

    def year(self, state: Any, first: Controls, second: Controls, temperature: Any) -> Year:
        """A year in which the fleets use these controls."""
        return self.take(state, self.fractions_caught(first, second), (first.effort, second.effort), temperature)

    def take(self, state: Any, caught: tuple[Any, Any], efforts: tuple[Any, Any], temperature: Any) -> Year:
        """Spawn, lose the fractions `caught` to the fleets, die naturally, and grow a year older."""
        biomass = self.biomass_at_age(state)
        harvests = (biomass * caught[0], biomass * caught[1])
        survivors = state[RECRUIT:] * (1 - caught[0] - caught[1]) * np.exp(-self.scenario.stock.natural_mortality)
        next_state = 0 * state
        next_state[0] = self.recruits(self.ssb(state), temperature)
        next_state[1 : RECRUIT + 1] = state[:RECRUIT]
        next_state[RECRUIT + 1 :] = survivors[:-1]
        profits = (self.profit(harvests[0], efforts[0]), self.profit(harvests[1], efforts[1]))
        return Year(harvests, profits, next_state)
