"""The model under the common harvest rules. F leaves the share exp(-F) of the spawners."""

from functools import partial

import numpy as np

from ibm.cohort.given_stock import GivenStockModel, recruitment_noise
from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.stock import CohortStock
from ibm.management.model import Model, common_variables
from ibm.scenario.models.quaas2010 import QuaasScenario
from ibm.tools.arrays import Floats, Ints, Records

_LEAST_SHARE = np.finfo(float).tiny
"""Keeps the logarithm in the cost finite at any F."""


class _Stock(CohortStock):
    def __init__(self, scenario: QuaasScenario, replicates: Ints) -> None:
        self._fishery, self._selectivity = Fishery(scenario), (scenario.fishery.immature_selectivity, 1.0)
        self._noise = recruitment_noise(scenario, replicates)
        self._stand_at(Stages(*(np.full(len(replicates), number) for number in self._fishery.initial)))

    def _stand_at(self, stages: Stages) -> None:
        self._stages = stages
        self.ssb, self.biomass = self._fishery.weigh((0.0, stages.spawners)), self._fishery.weigh(stages.fished)

    def _escaping(self, f: Floats) -> list[Floats]:
        return [np.maximum(np.exp(-selected * f), _LEAST_SHARE) for selected in self._selectivity]

    def catch_at(self, f: Floats) -> Floats:
        return self._fishery.weigh(self._fishery.catches(self._stages, self._escaping(f)))

    def advance(self, f: Floats) -> Records:
        now, escaping = self._stages, self._escaping(f)
        year = {"catch": self.catch_at(f), "recruits": now.juveniles, "profit": self._fishery.profit(now, escaping)}
        following = self._fishery.next_stages(now, escaping)
        if not self.forecasting:
            following = following._replace(eggs=following.eggs * self._noise[:, len(self._years)])
        self._stand_at(following)
        return year


def build(scenario: QuaasScenario) -> Model:
    """The model, ready for a sweep."""
    variables, stochastic = common_variables("kg of cod", "profit"), scenario.recruitment.sigma > 0
    return GivenStockModel(variables, scenario.stock.first_year, scenario.years, stochastic, partial(_Stock, scenario))
