"""The model under the common harvest rules. F is q (E_1 + E_2), shared equally, and both fleets use `gear.mesh`."""

from functools import partial

import numpy as np

from ibm.cohort.ages import over_ages
from ibm.cohort.diekert2010.dynamics import RECRUIT, Controls, Fishery
from ibm.cohort.given_stock import GivenStockModel
from ibm.cohort.stock import CohortStock
from ibm.management.model import Model, Variable, common_variables
from ibm.scenario.models.diekert2010 import TwoFleetScenario
from ibm.tools import streams
from ibm.tools.arrays import Floats, Ints, Records


class _Stock(CohortStock):
    """Temperature acts in the year of spawning. The noise of recruits acts as they enter, so no forecast knows it."""

    def __init__(self, fishery: Fishery, replicates: Ints) -> None:
        scenario, noise = fishery.scenario, fishery.scenario.recruitment
        years = np.arange(scenario.years)
        self._fishery, self._year = fishery, 0
        self._weather = scenario.climate.sigma * streams.normal(
            scenario.seed, streams.Stream.CLIMATE, replicates, years
        )
        self._multipliers = streams.multipliers(
            scenario.seed, streams.Stream.RECRUITMENT, replicates, years + 1, noise.sigma, noise.autocorrelation
        )
        self._stand_at(fishery.initial_state * np.ones(len(replicates)))

    def _stand_at(self, state: Floats) -> None:
        self._state, self._biomass_at_age = state, self._fishery.biomass_at_age(state)
        self.ssb, self.biomass = self._fishery.ssb(state), over_ages(self._biomass_at_age)

    def _controls(self, f: Floats) -> Controls:
        scenario = self._fishery.scenario
        return Controls(
            np.minimum(f / (2 * scenario.fleet.catchability), scenario.fleet.max_effort or np.inf), scenario.gear.mesh
        )

    def catch_at(self, f: Floats) -> Floats:
        each = self._controls(f)
        return 2 * over_ages(self._biomass_at_age * self._fishery.fractions_caught(each, each)[0])

    def advance(self, f: Floats) -> Records:
        each, entered = self._controls(f), self._state[RECRUIT].copy()
        weather, multiplier = (
            (0.0, 1.0) if self.forecasting else (self._weather[:, self._year], self._multipliers[:, self._year])
        )
        year = self._fishery.year(self._state, each, each, self._fishery.temperature(self._year) + weather)
        year.next_state[RECRUIT] *= multiplier
        self._year += 1
        self._stand_at(year.next_state)
        return {
            "catch": 2 * over_ages(year.harvests[0]),
            "recruits": entered,
            "profit": 2 * year.profits[0],
            "effort": each.effort,
        }


def build(scenario: TwoFleetScenario) -> Model:
    """The model, ready for a sweep."""
    variables = common_variables("NOK", "profit") | {"effort": Variable("tonnage-day", "Effort per fleet")}
    stochastic = scenario.recruitment.sigma > 0 or scenario.climate.sigma > 0
    return GivenStockModel(variables, 0, scenario.years, stochastic, partial(_Stock, Fishery(scenario)))
