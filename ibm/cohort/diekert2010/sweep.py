"""The model under the common harvest rules.

The rule's F is q (E_1 + E_2), the catchability times the effort of both fleets. They share that effort equally, and
both use `gear.mesh`.
"""

import numpy as np

from ibm.cohort.ages import age_column, over_ages
from ibm.cohort.diekert2010.dynamics import RECRUIT_ROW, Controls, Fishery
from ibm.cohort.stock import CohortModel, CohortStock
from ibm.management.model import Variable, common_variables
from ibm.scenario.models.diekert2010 import AGES, TwoFleetScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.streams import Stream, normal


class _Stock(CohortStock):
    """The two fleets' stock under a rule. Its noise is (temperature anomaly, multiplier on recruits) by year and lane.

    Temperature acts in the year of spawning. The multiplier acts as the recruits enter, so no forecast knows it.
    """

    equations = Fishery

    def draw_noise(self, replicates: Ints) -> tuple[Floats, Floats]:
        years, sigma = np.arange(self.settings.years), self.settings.climate.sigma
        weather = sigma * normal(self.settings.seed if sigma else 0, Stream.CLIMATE, replicates, years).T
        return weather, self.recruitment_multipliers(replicates, years + 1)

    def first_state(self, lanes: int) -> Floats:
        return self.fishery.initial_state * np.ones(lanes)

    def ssb_and_biomass(self) -> tuple[Floats, Floats]:
        return self.fishery.ssb(self.state), over_ages(self.fishery.biomass_at_age(self.state))

    def _effort(self, f: Floats) -> tuple[Controls, Floats]:
        """Return the controls of one fleet for the rule's `f`, and the F achieved within `fleet.max_effort`."""
        fleet = self.settings.fleet
        wanted, most = f / (2 * fleet.catchability), fleet.max_effort or np.inf
        return Controls(np.minimum(wanted, most), self.settings.gear.mesh), np.minimum(f, 2 * fleet.catchability * most)

    def _caught(self, f: Floats) -> Floats:
        """Return the share of each age that one fleet catches at the rule's `f`."""
        controls, _ = self._effort(f)
        return self.fishery.fractions_caught(controls, controls)[0]

    def catch_at(self, f: Floats) -> Floats:
        return 2 * over_ages(self.fishery.biomass_at_age(self.state) * self._caught(f))

    def at_age(self, f: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        stock = self.settings.stock
        return self.state[RECRUIT_ROW:], age_column(stock.weight), age_column(stock.maturity), 2 * self._caught(f)

    def run_year(self, f: Floats) -> tuple[Records, Floats]:
        controls, realised_f = self._effort(f)
        weather, multiplier = (0.0, 1.0) if self.noise is None else (draws[self.elapsed] for draws in self.noise)
        year = self.fishery.year(self.state, controls, controls, self.fishery.temperature(self.elapsed) + weather)
        year.next_state[RECRUIT_ROW] *= multiplier
        records = {"catch": 2 * over_ages(year.harvests[0]), "recruits": self.state[RECRUIT_ROW], "f": realised_f}
        return records | {"profit": 2 * year.profits[0], "effort": controls.effort}, year.next_state


def build(scenario: TwoFleetScenario) -> CohortModel:
    variables = common_variables("NOK", "profit") | {"effort": Variable("tonnage-day", "Effort per fleet")}
    stochastic = scenario.recruitment.sigma > 0 or scenario.climate.sigma > 0
    return CohortModel(scenario, _Stock, variables, AGES, 0, stochastic)
