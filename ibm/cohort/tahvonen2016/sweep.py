"""The model under the common harvest rules. The mesh is given, and F is the mortality of the best retained age."""

import numpy as np

from ibm.cohort.ages import age_column
from ibm.cohort.stock import CohortModel, CohortStock
from ibm.cohort.tahvonen2016.dynamics import Fishery, Harvest, draw_inflows, market
from ibm.management.model import common_variables
from ibm.scenario.models.tahvonen2016 import AGES, TahvonenScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import ratio


class _Stock(CohortStock):
    """The equations have age last, so `_numbers` is the state turned over."""

    equations = Fishery

    def draw_luck(self, replicates: Ints) -> tuple[Floats | None, Floats]:
        years = self.settings.years
        inflows = draw_inflows(self.settings, replicates, years).T if self.settings.environment.random else None
        return inflows, self.noise(replicates, self._first_year + np.arange(years))

    def first_state(self, lanes: int) -> Floats:
        return age_column(self.settings.stock.initial_numbers) * np.ones(lanes)

    def weigh(self) -> tuple[Floats, Floats]:
        self._numbers = np.ascontiguousarray(self.state.T)
        return self.fishery.ssb(self._numbers), self.fishery.biomass(self._numbers)

    def _harvest(self, f: Floats) -> Harvest:
        retention = self.fishery.retention(self.settings.gear.mesh)
        intensity = np.nextafter(ratio(-np.expm1(-f), retention.max()), 0)  # rounding may not take a share past one
        return self.fishery.harvest(self._numbers, intensity, retention)

    def catch_at(self, f: Floats) -> Floats:
        return self._harvest(f).catch

    def at_age(self, f: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        stock = self.settings.stock
        return self.state, age_column(stock.weight), age_column(stock.maturity), self._harvest(f).share.T

    def year(self, f: Floats) -> tuple[Records, Floats]:
        harvest, (inflows, noise) = self._harvest(f), self.luck or (None, None)
        inflow = self.settings.environment.inflow_probability if inflows is None else inflows[self.elapsed]
        recruits = self.fishery.recruits(self._numbers, inflow) * (1.0 if noise is None else noise[self.elapsed])
        money = market(self.settings.economics, harvest)
        welfare = money.pop("surplus")
        money |= {"welfare": welfare, "consumer_surplus": welfare - money["profit"]}
        found = {"catch": harvest.catch, "recruits": self.state[0]} | money
        return found, self.fishery.next_numbers(recruits, harvest.escaped).T


def build(scenario: TahvonenScenario) -> CohortModel:
    variables = common_variables("EUR", "price", "profit", "consumer_surplus", "welfare")
    stochastic = scenario.recruitment.sigma > 0 or scenario.environment.random
    return CohortModel(scenario, _Stock, variables, AGES, scenario.stock.first_year, stochastic)
