"""The model under the common harvest rules.

The mesh is `gear.mesh`, and the rule's F is the fishing mortality of the best retained age.
"""

import numpy as np

from ibm.cohort.ages import age_column
from ibm.cohort.stock import CohortModel, CohortStock
from ibm.cohort.tahvonen2016.dynamics import Fishery, Harvest, draw_inflows, market
from ibm.management.model import common_variables
from ibm.scenario.models.tahvonen2016 import AGES, TahvonenScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import ratio


class _Stock(CohortStock):
    """The stock under a rule. Its noise is (inflows or None, multiplier on recruits), each shaped (year, lane).

    The state is shaped (age, lane). The equations need age last, so `ssb_and_biomass` stores its transpose as
    `_numbers`.
    """

    equations = Fishery

    def draw_noise(self, replicates: Ints) -> tuple[Floats | None, Floats]:
        years = self.settings.years
        inflows = draw_inflows(self.settings, replicates, years).T if self.settings.environment.random else None
        return inflows, self.recruitment_multipliers(replicates, self._first_year + np.arange(years))

    def first_state(self, lanes: int) -> Floats:
        return age_column(self.settings.stock.initial_numbers) * np.ones(lanes)

    def ssb_and_biomass(self) -> tuple[Floats, Floats]:
        self._numbers = np.ascontiguousarray(self.state.T)
        return self.fishery.ssb(self._numbers), self.fishery.biomass(self._numbers)

    def _harvest(self, f: Floats) -> Harvest:
        """Return the harvest at the rule's `f`: the share caught is (1 - exp(-f)) q / max q, for the retention q."""
        retention = self.fishery.retention(self.settings.gear.mesh)
        intensity = np.nextafter(ratio(-np.expm1(-f), retention.max()), 0)  # rounding may not take a share past one
        return self.fishery.harvest(self._numbers, intensity, retention)

    def catch_at(self, f: Floats) -> Floats:
        return self._harvest(f).catch

    def at_age(self, f: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        stock = self.settings.stock
        return self.state, age_column(stock.weight), age_column(stock.maturity), self._harvest(f).share.T

    def run_year(self, f: Floats) -> tuple[Records, Floats]:
        harvest, (inflows, multipliers) = self._harvest(f), self.noise or (None, None)
        inflow = self.settings.environment.inflow_probability if inflows is None else inflows[self.elapsed]
        recruits = self.fishery.recruits(self._numbers, inflow) * (
            1.0 if multipliers is None else multipliers[self.elapsed]
        )
        money = market(self.settings.economics, harvest)
        welfare = money.pop("surplus")
        money |= {"welfare": welfare, "consumer_surplus": welfare - money["profit"]}
        records = {"catch": harvest.catch, "recruits": self.state[0]} | money
        return records, self.fishery.next_numbers(recruits, harvest.escaped).T


def build(scenario: TahvonenScenario) -> CohortModel:
    variables = common_variables("EUR", "price", "profit", "consumer_surplus", "welfare")
    stochastic = scenario.recruitment.sigma > 0 or scenario.environment.random
    return CohortModel(scenario, _Stock, variables, AGES, scenario.stock.first_year, stochastic)
