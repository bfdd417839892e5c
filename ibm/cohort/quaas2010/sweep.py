"""The model under the common harvest rules. F leaves the share exp(-F) of the spawners."""

import numpy as np

from ibm.cohort.ages import age_column
from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.stock import CohortModel, CohortStock
from ibm.management.model import common_variables
from ibm.scenario.models.quaas2010 import QuaasScenario
from ibm.tools.arrays import Floats, Ints, Records

_LEAST_SHARE = np.finfo(float).tiny
"""Keeps the logarithm in the cost finite at any F."""


class _Stock(CohortStock):
    """The stock under a rule. Its state is a `Stages`, and its noise the multiplier on each year's eggs and larvae."""

    equations = Fishery

    def draw_noise(self, replicates: Ints) -> Floats:
        return self.recruitment_multipliers(replicates, self._first_year + np.arange(self.settings.years))

    def first_state(self, lanes: int) -> Stages:
        return Stages(*(np.full(lanes, number) for number in self.fishery.initial))

    def ssb_and_biomass(self) -> tuple[Floats, Floats]:
        return self.fishery.biomass((0.0, self.state.spawners)), self.fishery.biomass(self.state.fished)

    def _escaping(self, f: Floats) -> list[Floats]:
        """Return the shares of immature fish and spawners left: exp(-immature_selectivity f) and exp(-f)."""
        return [
            np.maximum(np.exp(-share * f), _LEAST_SHARE) for share in (self.settings.fishery.immature_selectivity, 1.0)
        ]

    def catch_at(self, f: Floats) -> Floats:
        return self.fishery.biomass(self.fishery.catches(self.state, self._escaping(f)))

    def at_age(self, f: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the values for ages 1, 2 and 3+. The model gives juveniles no weight, so theirs is NaN."""
        weight, caught = (
            age_column([np.nan, *self.settings.stock.weight]),
            1 - np.array([1 + 0 * f, *self._escaping(f)]),
        )
        return np.array(self.state[1:]), weight, age_column([0, 0, 1]), caught

    def run_year(self, f: Floats) -> tuple[Records, Stages]:
        now, escaping = self.state, self._escaping(f)
        records = {"catch": self.catch_at(f), "recruits": now.juveniles, "profit": self.fishery.profit(now, escaping)}
        following = self.fishery.next_stages(now, escaping)
        return records, following._replace(
            eggs=following.eggs * (1.0 if self.noise is None else self.noise[self.elapsed])
        )


def build(scenario: QuaasScenario) -> CohortModel:
    variables, stochastic = common_variables("kg of cod", "profit"), scenario.recruitment.sigma > 0
    return CohortModel(scenario, _Stock, variables, range(1, 4), scenario.stock.first_year, stochastic)
