"""The model under the common harvest rules. F becomes a quota and then an effort, as in the paper's rule 1."""

from functools import cached_property

import numpy as np

from ibm.cohort.ages import age_column, over_ages
from ibm.cohort.diekert_rouyer.dynamics import Census, Fishery
from ibm.cohort.diekert_rouyer.recruitment import RandomTerm, RecruitmentNoise
from ibm.cohort.stock import CohortModel, CohortStock
from ibm.management.model import Variable, common_variables
from ibm.management.quota import f_for_catch
from ibm.scenario.models.diekert_rouyer import AGES, RouyerScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import ratio


class _Stock(CohortStock):
    """The stock under a rule. Its state is a `Census`, and its noise a `RecruitmentNoise`."""

    equations = Fishery

    @cached_property
    def _term(self) -> RandomTerm:
        return RandomTerm(self.settings.recruitment)

    def draw_noise(self, replicates: Ints) -> RecruitmentNoise:
        return self._term.draw(self.settings.seed, replicates, self.settings.years + 1)

    def first_state(self, lanes: int) -> Census:
        return self.fishery.first_census(self.noise.of_year(0))

    def state_under_gear(self) -> Census:
        census = self.state
        return self.fishery.census_of(census.numbers, census.weight, census.recent_ssb)

    def ssb_and_biomass(self) -> tuple[Floats, Floats]:
        return self.state.ssb, self.state.biomass

    def _harvest(self, f: Floats) -> Floats:
        return self.fishery.harvest(self.state, self.fishery.effort_for_f(self.state, f))

    def catch_at(self, f: Floats) -> Floats:
        return over_ages(self._harvest(f))

    def at_age(self, f: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        census, maturity = self.state, age_column(self.settings.stock.maturity)
        return census.numbers, census.weight, maturity, ratio(self._harvest(f), census.biomass_at_age)

    def _realised_f(self, f: Floats, effort: Floats) -> Floats:
        """Return the F whose quota `effort` would take. It is below `f` where the fleet cannot reach the quota."""
        census, fleet, natural = self.state, self.settings.fleet, self.settings.policy.quota_mortality

        def quota_at(rate: Floats) -> Floats:
            return census.biomass * ratio(rate, rate + natural) * -np.expm1(-(rate + natural))

        taken = over_ages(census.unit_catch) * effort**fleet.effort_elasticity
        short = taken < (1 - 1e-9) * quota_at(f)
        return np.where(short, f_for_catch(quota_at, taken * short, f), f)

    def run_year(self, f: Floats) -> tuple[Records, Census]:
        fishery, census = self.fishery, self.state
        effort = fishery.effort_for_f(census, f)
        harvest = fishery.harvest(census, effort)
        noise = self._term.average(len(f)) if self.noise is None else self.noise.of_year(self.elapsed + 1)
        records = {
            "catch": over_ages(harvest),
            "recruits": census.numbers[0],
            "f": self._realised_f(f, effort),
            "profit": fishery.profit(harvest, effort),
            "vessels": np.full_like(effort, self.settings.fleet.boats),
            "effort": effort,
        }
        return records, self.next_fishery().next_census(census, harvest, noise)


def build(scenario: RouyerScenario) -> CohortModel:
    variables = common_variables("EUR", "profit", "vessels") | {"effort": Variable("tonnage-day", "Effort per boat")}
    return CohortModel(scenario, _Stock, variables, AGES, 1, RandomTerm(scenario.recruitment).stochastic)
