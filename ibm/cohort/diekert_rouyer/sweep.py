"""The model under the common harvest rules. F becomes a quota and then an effort, as in the paper's rule 1."""

from functools import partial

import numpy as np

from ibm.cohort.ages import over_ages
from ibm.cohort.diekert_rouyer.dynamics import Census, Fishery
from ibm.cohort.diekert_rouyer.recruitment import RandomTerm
from ibm.cohort.given_stock import GivenStockModel
from ibm.cohort.stock import CohortStock
from ibm.management.model import Model, Variable, common_variables
from ibm.scenario.models.diekert_rouyer import RouyerScenario
from ibm.tools.arrays import Floats, Ints, Records


class _Stock(CohortStock):
    def __init__(self, scenario: RouyerScenario, term: RandomTerm, replicates: Ints) -> None:
        self._fishery = Fishery(scenario)
        self._luck = term.draw(scenario.seed, replicates, scenario.years + 1)
        self._average = term.average(len(replicates))
        self._year = 0
        self._stand_at(self._fishery.first_census(self._luck.of_year(0)))

    def _stand_at(self, census: Census) -> None:
        self._census, self.ssb, self.biomass = census, census.ssb, census.biomass

    def catch_at(self, f: Floats) -> Floats:
        return over_ages(self._fishery.harvest(self._census, self._fishery.effort_for_f(self._census, f)))

    def advance(self, f: Floats) -> Records:
        fishery, census = self._fishery, self._census
        effort = fishery.effort_for_f(census, f)
        harvest = fishery.harvest(census, effort)
        self._year += 1
        luck = self._average if self.forecasting else self._luck.of_year(self._year)
        self._stand_at(fishery.next_census(census, harvest, luck))
        return {
            "catch": over_ages(harvest),
            "recruits": census.numbers[0].copy(),
            "profit": fishery.profit(harvest, effort),
            "vessels": np.full_like(effort, fishery.scenario.fleet.boats),
            "effort": effort,
        }


def build(scenario: RouyerScenario) -> Model:
    """The model, ready for a sweep."""
    variables = common_variables("EUR", "profit", "vessels") | {"effort": Variable("tonnage-day", "Effort per boat")}
    term = RandomTerm(scenario.recruitment)
    return GivenStockModel(variables, 1, scenario.years, term.stochastic, partial(_Stock, scenario, term))
