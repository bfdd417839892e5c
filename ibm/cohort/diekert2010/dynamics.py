"""The equations for one year of the stock and the two fleets, shared by the optimiser, the analyses and the sweep.

Numbers are in millions, biomass in kt and money in million NOK. An array by age is shaped (age, lane), or is a column
of CasADi symbols. A state has two rows for the year classes already spawned, then the numbers at ages 3 to 15.

The symbols are those of docs/models/diekert2010.md:

    N    numbers at age, million          E_i  effort of fleet i, tonnage-days
    w    weight at age, kg                m_i  mesh size of fleet i, mm
    x    biomass at age, kt               q    catchability, per tonnage-day
    l    length at age, cm                r    share of an age that the net retains
    mat  share mature at age              F_i  share of an age that fleet i catches (not a rate)
    M    natural mortality, per year      p    price at age, NOK/kg
"""

from typing import Any, NamedTuple

import numpy as np

from ibm.cohort.ages import age_column, over_ages
from ibm.scenario.models.diekert2010 import AGES, TwoFleetScenario
from ibm.tools.arrays import Floats
from ibm.tools.curves import beverton_holt, logistic, temperature_factor

RECRUIT_ROW = 2
"""The row of age 3 in a state. Rows 0 and 1 hold the recruits that enter in two years and in one year."""

STATE_ROWS = RECRUIT_ROW + len(AGES)

_QUARTILE_SPAN = 2.2
"""The paper's value of 2 ln 3, which makes the selection range span the lengths from 25% to 75% retained."""

_TINY_RATE = 1e-12
"""Added to the fishing mortality, so that the fleets' shares and their derivatives exist when neither fishes."""


class Controls(NamedTuple):
    """A fleet's effort and mesh size: the values of one year, or a plan with a value for each year."""

    effort: Any
    """Tonnage-days."""
    mesh: Any
    """Millimetres."""


class Year(NamedTuple):
    """The two fleets' catches and profits in one year, and the state that the year leaves."""

    harvests: tuple[Any, Any]
    """Each fleet's catch by age, kt."""
    profits: tuple[Any, Any]
    """Each fleet's profit, million NOK."""
    next_state: Any


class Fishery:
    """The model's equations at a scenario's settings. Profit leaves out the fixed cost unless `pays_fixed_cost`."""

    def __init__(self, scenario: TwoFleetScenario, pays_fixed_cost: bool = True) -> None:
        self.scenario, self._pays_fixed_cost = scenario, pays_fixed_cost
        stock = scenario.stock
        self._length, self._weight, self._maturity = map(age_column, (stock.length, stock.weight, stock.maturity))
        self._price = age_column(scenario.economics.price)
        self.initial_state = age_column([*reversed(self._coming_recruits()), *stock.initial_numbers])

    def _coming_recruits(self) -> list[float]:
        """Return the recruits of years 1 and 2, spawned before the start: observed, or else equal to year 0's."""
        observed, year = self.scenario.recruitment.observed_recruits, self.scenario.recruitment.initial_year
        if observed is None or year is None:
            return [self.scenario.stock.initial_numbers[0]] * RECRUIT_ROW
        return observed.take((year + 1, year + 2), "recruitment.observed_recruits")

    def temperature(self, years: Any) -> Floats:
        """Return the expected temperature, °C, in `years` counted from year 0: the initial value plus the trend."""
        return self.scenario.climate.temperature + self.scenario.climate.trend * np.asarray(years, float)

    def biomass_at_age(self, state: Any) -> Any:
        """Return the biomass at age, x = N w, in kt."""
        return state[RECRUIT_ROW:] * self._weight

    def ssb(self, state: Any) -> Any:
        """Return the spawning stock biomass before the year's fishing, SSB = sum of mat x over ages, in kt."""
        return over_ages(self.biomass_at_age(state) * self._maturity)

    def recruits(self, ssb: Any, temperature: Any) -> Any:
        """Return the millions of fish that reach age 3, three years after spawning at `ssb` (kt) and `temperature`.

            recruits = exp(alpha) SSB / (1 + exp(beta) SSB) exp(gamma temperature)

        alpha, beta and gamma are the settings `recruitment.log_slope`, `.log_saturation` and `.temperature_effect`.
        """
        fitted = self.scenario.recruitment
        curve = beverton_holt(ssb, np.exp(fitted.log_slope - fitted.log_saturation), np.exp(-fitted.log_saturation))
        return curve * temperature_factor(temperature, fitted.temperature_effect)

    def retention(self, mesh: Any) -> Any:
        """Return the share of each age that a trawl with this `mesh` (mm) retains.

            r = 1 / (1 + exp(-2.2 (l - L50) / SR))

        The length at 50% retention, L50, and the selection range, SR, are in cm and linear in the mesh size.
        """
        gear = self.scenario.gear
        l50 = gear.l50_slope * mesh + gear.l50_intercept
        selection_range = gear.range_factor * (gear.range_slope * mesh + gear.range_intercept)
        return logistic((l50 - self._length) * -_QUARTILE_SPAN / selection_range)

    def fractions_caught(self, first: Controls, second: Controls) -> tuple[Any, Any]:
        """Return the share of each age that the first fleet catches, and the share that the second does.

        F_i = r(m_i) (1 - exp(-q (E_1 + E_2))) E_i / (E_1 + E_2)
        """
        q = self.scenario.fleet.catchability
        rate = q * (first.effort + second.effort) + _TINY_RATE
        per_effort = -np.expm1(-rate) / rate * q
        by_first, by_second = (self.retention(fleet.mesh) * (per_effort * fleet.effort) for fleet in (first, second))
        return by_first, by_second

    def profit(self, harvest: Any, effort: Any) -> Any:
        """Return a fleet's profit, million NOK, from its `harvest` by age (kt) and its `effort` E.

            profit = sum of p harvest over ages - c1 E^2 - c2

        c1 and c2 are the settings `economics.effort_cost` and `.fixed_cost`, which give costs in NOK.
        """
        economics = self.scenario.economics
        fixed_cost = economics.fixed_cost if self._pays_fixed_cost else 0.0
        return over_ages(harvest * self._price) - (economics.effort_cost * effort**2 + fixed_cost) / 1e6

    def year(self, state: Any, first: Controls, second: Controls, temperature: Any) -> Year:
        """Run one year from `state`, with the two fleets using the controls `first` and `second`."""
        return self.year_from_shares(
            state, self.fractions_caught(first, second), (first.effort, second.effort), temperature
        )

    def year_from_shares(self, state: Any, caught: tuple[Any, Any], efforts: tuple[Any, Any], temperature: Any) -> Year:
        """Run one year from `state`, given each fleet's effort and the share F_i of each age that it catches.

        The stock spawns, is fished, dies naturally and grows a year older. Survivors of the last age leave the model.

            harvest_i = F_i x
            N[age + 1] next year = N[age] (1 - F_1 - F_2) exp(-M)
        """
        biomass = self.biomass_at_age(state)
        harvests = (biomass * caught[0], biomass * caught[1])
        survivors = state[RECRUIT_ROW:] * (1 - caught[0] - caught[1]) * np.exp(-self.scenario.stock.natural_mortality)
        next_state = 0 * state
        next_state[0] = self.recruits(self.ssb(state), temperature)
        next_state[1 : RECRUIT_ROW + 1] = state[:RECRUIT_ROW]
        next_state[RECRUIT_ROW + 1 :] = survivors[:-1]
        profits = (self.profit(harvests[0], efforts[0]), self.profit(harvests[1], efforts[1]))
        return Year(harvests, profits, next_state)
