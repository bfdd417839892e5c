"""The model under the common harvest rules. The mesh is fixed, and F is the mortality of the best retained age."""

from functools import partial

import numpy as np

from ibm.cohort.given_stock import GivenStockModel, recruitment_noise
from ibm.cohort.stock import CohortStock
from ibm.cohort.tahvonen2016.dynamics import Fishery, Harvest, draw_inflows, market
from ibm.management.model import Model, common_variables
from ibm.scenario.models.tahvonen2016 import TahvonenScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import ratio


class _Stock(CohortStock):
    def __init__(self, scenario: TahvonenScenario, replicates: Ints) -> None:
        self._scenario, self._fishery = scenario, Fishery(scenario)
        self._retention = self._fishery.retention(scenario.gear.mesh)
        self._inflows = draw_inflows(scenario, replicates, scenario.years)
        self._noise = recruitment_noise(scenario, replicates)
        self._stand_at(np.tile(scenario.stock.initial_numbers, (len(replicates), 1)))

    def _stand_at(self, numbers: Floats) -> None:
        self._numbers, self.ssb, self.biomass = numbers, self._fishery.ssb(numbers), self._fishery.biomass(numbers)

    def _harvest(self, f: Floats) -> Harvest:
        most = self._retention.max()
        # Rounding may not take the share caught past one.
        intensity = np.nextafter(ratio(-np.expm1(-f), most), 0)
        return self._fishery.harvest(self._numbers, intensity, self._retention)

    def catch_at(self, f: Floats) -> Floats:
        return self._harvest(f).catch

    def advance(self, f: Floats) -> Records:
        environment, numbers, harvest = self._scenario.environment, self._numbers, self._harvest(f)
        year, drawn = len(self._years), environment.random and not self.forecasting
        recruits = self._fishery.recruits(numbers, self._inflows[:, year] if drawn else environment.inflow_probability)
        if not self.forecasting:
            recruits = recruits * self._noise[:, year]
        self._stand_at(self._fishery.next_numbers(recruits, harvest.escaped))
        money = market(self._scenario.economics, harvest)
        welfare = money.pop("surplus")
        extras = {"welfare": welfare, "consumer_surplus": welfare - money["profit"]}
        return {"catch": harvest.catch, "recruits": numbers[:, 0].copy()} | money | extras


def build(scenario: TahvonenScenario) -> Model:
    """The model, ready for a sweep."""
    environment = scenario.environment
    return GivenStockModel(
        variables=common_variables("EUR", "price", "profit", "consumer_surplus", "welfare"),
        first_year=scenario.stock.first_year,
        years=scenario.years,
        stochastic=scenario.recruitment.sigma > 0 or (environment.random and 0 < environment.inflow_probability < 1),
        start=partial(_Stock, scenario),
    )
