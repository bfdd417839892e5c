"""The model under the common harvest rules. F becomes a quota and then an effort, as in the paper's rule 1."""

from functools import cached_property

import numpy as np

from ibm.cohort.ages import age_column, over_ages
from ibm.cohort.diekert_rouyer.dynamics import Census, Fishery
from ibm.cohort.diekert_rouyer.recruitment import Luck, RandomTerm
from ibm.cohort.stock import CohortModel, CohortStock
from ibm.management.model import Variable, common_variables
from ibm.management.quota import f_for_catch
from ibm.scenario.models.diekert_rouyer import AGES, RouyerScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import ratio


class _Stock(CohortStock):
    equations = Fishery

    @cached_property
    def _term(self) -> RandomTerm:
        return RandomTerm(self.settings.recruitment)

    def draw_luck(self, replicates: Ints) -> Luck:
        return self._term.draw(self.settings.seed, replicates, self.settings.years + 1)

    def first_state(self, lanes: int) -> Census:
        return self.fishery.first_census(self.luck.of_year(0))

    def weigh(self) -> tuple[Floats, Floats]:
        return self.state.ssb, self.state.biomass

    def _harvest(self, f: Floats) -> Floats:
        return self.fishery.harvest(self.state, self.fishery.effort_for_f(self.state, f))

    def catch_at(self, f: Floats) -> Floats:
        return over_ages(self._harvest(f))

    def at_age(self, f: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        census, maturity = self.state, age_column(self.settings.stock.maturity)
        return census.numbers, census.weight, maturity, ratio(self._harvest(f), census.biomass_at_age)

    def _reached(self, f: Floats, effort: Floats) -> Floats:
        """The F of the quota that this effort is for. It is below `f` where the fleet can do no more."""
        census, fleet, natural = self.state, self.settings.fleet, self.settings.policy.quota_mortality

        def quota_at(rate: Floats) -> Floats:
            return census.biomass * ratio(rate, rate + natural) * -np.expm1(-(rate + natural))

        taken = over_ages(census.unit_catch) * effort**fleet.effort_elasticity
        short = taken < (1 - 1e-9) * quota_at(f)
        return np.where(short, f_for_catch(quota_at, taken * short, f), f)

    def year(self, f: Floats) -> tuple[Records, Census]:
        fishery, census = self.fishery, self.state
        effort = fishery.effort_for_f(census, f)
        harvest = fishery.harvest(census, effort)
        luck = self._term.average(len(f)) if self.luck is None else self.luck.of_year(self.elapsed + 1)
        found = {
            "catch": over_ages(harvest),
            "recruits": census.numbers[0],
            "f": self._reached(f, effort),
            "profit": fishery.profit(harvest, effort),
            "vessels": np.full_like(effort, self.settings.fleet.boats),
            "effort": effort,
        }
        return found, self.next_fishery().next_census(census, harvest, luck)


def build(scenario: RouyerScenario) -> CohortModel:
    variables = common_variables("EUR", "profit", "vessels") | {"effort": Variable("tonnage-day", "Effort per boat")}
    return CohortModel(scenario, _Stock, variables, AGES, 1, RandomTerm(scenario.recruitment).stochastic)
