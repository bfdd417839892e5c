"""The paper's four effort rules, and the simulation of random paths under one of them. Each path is a lane."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ibm.cohort.ages import over_ages
from ibm.cohort.diekert_rouyer.dynamics import TONNES_PER_KT, Census, Fishery
from ibm.cohort.diekert_rouyer.recruitment import RandomTerm, RecruitmentNoise
from ibm.management.rules import hockey_stick_f
from ibm.scenario.models.diekert_rouyer import RouyerScenario
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import discount_factors, ratio


class Year(NamedTuple):
    """One year of each lane: census, effort per boat (tonnage-days), harvest by age (kt) and profit (million EUR)."""

    census: Census
    effort: Floats
    harvest: Floats
    profit: Floats


def rule_effort(fishery: Fishery, census: Census, level: Floats) -> Floats:
    """Return the effort per boat, tonnage-days, that the rule `policy.kind` sets at `level`.

    control_rule  the effort for a fishing mortality of level min(1, SSB / trigger_ssb)
    fixed_effort  level
    feedback      level times the total or the catchable biomass, in tonnes
    escapement    the effort for a quota of max(biomass - level, 0), in kt
    """
    policy = fishery.scenario.policy
    match policy.kind:
        case "control_rule":
            f = hockey_stick_f(census.ssb, level, np.full_like(level, policy.trigger_ssb))
            return fishery.effort_for_f(census, f)
        case "fixed_effort":
            return level
        case "feedback":
            total = policy.feedback_biomass == "total"
            biomass = census.biomass if total else over_ages(census.biomass_at_age * census.catchable)
            return level * TONNES_PER_KT * biomass
        case "escapement":
            return fishery.effort_for_quota(census, np.maximum(census.biomass - level, 0.0))


def draw_noise(scenario: RouyerScenario, paths: int | None = None) -> RecruitmentNoise:
    """Draw the noise of `paths` replicates, by default the scenario's number, or of one if they would not differ."""
    term = RandomTerm(scenario.recruitment)
    seed, replicates = (scenario.seed, paths or scenario.replicates) if term.stochastic else (0, 1)
    return term.draw(seed, np.arange(replicates), scenario.years)


def simulate_years(
    scenario: RouyerScenario, noise: RecruitmentNoise, level: Floats | float, gear: int | None = None
) -> Iterator[Year]:
    """Yield each year of the lanes of `noise`, with the policy at `level`: one number, or one for each lane."""
    fishery = Fishery(scenario, gear)
    census = fishery.first_census(noise.of_year(0))
    levels = np.zeros_like(census.ssb) + level
    for year in range(1, scenario.years + 1):
        effort = rule_effort(fishery, census, levels)
        harvest = fishery.harvest(census, effort)
        yield Year(census, effort, harvest, fishery.profit(harvest, effort))
        if year < scenario.years:
            census = fishery.next_census(census, harvest, noise.of_year(year))


def present_values(scenario: RouyerScenario, profits: Floats) -> Floats:
    """Return each lane's NPV, billion EUR: the sum of profit[t] / (1 + rate)^t from t = 1.

    `profits` is in million EUR and shaped (year, lane).
    """
    factors = discount_factors(scenario.economics.discount_rate, scenario.years + 1)[1:]
    return (factors[:, None] * profits).sum(axis=0) / 1000


@dataclass(frozen=True)
class Outcome:
    """The simulated paths under one policy."""

    paths: Records
    """Each variable, shaped (lane, year). Effort is in thousand tonnage-days per boat."""
    at_age: dict[str, Floats]
    """Biomass and harvest by age, kt, as means over years and lanes."""
    npv: Floats
    """The net present value of each lane, billion EUR."""

    def summary(self) -> dict[str, float]:
        """Return means over years and paths. A coefficient of variation is taken within each path, then averaged."""
        paths = self.paths
        error = self.npv.std(ddof=1) / np.sqrt(len(self.npv)) if len(self.npv) > 1 else 0.0
        figures = {
            "npv": self.npv.mean(),
            "npv_standard_error": error,
            **{name: paths[name].mean() for name in ("effort", "biomass", "ssb", "harvest")},
            "mean_first_age": paths["first_age"].mean(),
            **{f"{n}_cv": ratio(paths[n].std(axis=1), paths[n].mean(axis=1)).mean() for n in ("harvest", "biomass")},
        }
        return {name: float(value) for name, value in figures.items()}


def simulate(
    scenario: RouyerScenario, level: float | None = None, paths: int | None = None, gear: int | None = None
) -> Outcome:
    """Simulate `paths` random paths with the policy at `level` and with `gear`. Each defaults to the scenario's."""
    level = getattr(scenario.policy, scenario.policy.kind) if level is None else level
    years: list[Records] = []
    by_age = []
    for census, effort, harvest, profit in simulate_years(scenario, draw_noise(scenario, paths), level, gear):
        years.append(
            {
                "effort": effort / 1000,
                "first_age": np.zeros_like(effort) + census.first_age,
                "recruits": census.numbers[0].copy(),
                "biomass": census.biomass,
                "ssb": census.ssb,
                "harvest": over_ages(harvest),
                "profit": profit,
            }
        )
        by_age.append((census.biomass_at_age.mean(axis=1), harvest.mean(axis=1)))
    series = {name: np.stack([year[name] for year in years], axis=1) for name in years[0]}
    at_age = dict(zip(("biomass", "harvest"), np.mean(by_age, axis=0), strict=True))
    return Outcome(series, at_age, present_values(scenario, series["profit"].T))
