"""Simulate the stock under two fleets' plans, and compute the figures that the paper reports of the result."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ibm.cohort.diekert2010.dynamics import RECRUIT_ROW, Controls, Fishery
from ibm.scenario.models.diekert2010 import AGES
from ibm.tools.arrays import Floats
from ibm.tools.curves import discount_factors, ratio

OLD_AGE = 9
"""The paper calls fish of this age and above old."""


class Start(NamedTuple):
    """Where a plan begins: the state, shaped (row, 1), and the year, which fixes the temperature under a trend."""

    state: Floats
    year: int = 0


@dataclass(frozen=True)
class Path:
    """Both fleets' plans, and the states, catches and profits that result. The year is each array's last axis."""

    fishery: Fishery
    plans: tuple[Controls, Controls]
    states: Floats
    harvests: Floats
    """Shaped (fleet, age, year), kt."""
    profits: Floats
    """Shaped (fleet, year), billion NOK."""

    def objective(self, fleet: int = 0) -> float:
        """Return the fleet's objective J, billion NOK: the sum of profit[t] / (1 + rate)^t over all years from 0."""
        factors = discount_factors(self.fishery.scenario.economics.discount_rate, self.profits.shape[1])
        return float(factors @ self.profits[fleet])

    def npv(self, fleet: int = 0) -> float:
        """Return the fleet's net present value as the paper reports it, billion NOK.

        This is the sum of profit[t] / (1 + rate)^(t + 1) over the first `reporting.npv_years` years.
        """
        scenario = self.fishery.scenario
        years = scenario.reporting.npv_years
        return float(discount_factors(scenario.economics.discount_rate, years + 1)[1:] @ self.profits[fleet, :years])

    def _harvested(self, fleet: int) -> Floats:
        """Return the fleet's catch, kt, of ages up to `reporting.oldest_harvested_age`, shaped (age, year)."""
        return self.harvests[fleet, : AGES.index(self.fishery.scenario.reporting.oldest_harvested_age) + 1]

    def series(self, fleet: int = 0) -> dict[str, Floats]:
        """Return the yearly series of the stock and of one fleet. Effort is in million tonnage-days."""
        return {
            "effort": self.plans[fleet].effort / 1e6,
            "mesh": self.plans[fleet].mesh,
            "harvest": self._harvested(fleet).sum(axis=0),
            "biomass": self.fishery.biomass_at_age(self.states).sum(axis=0),
            "ssb": self.fishery.ssb(self.states),
            "recruits": self.states[RECRUIT_ROW],
            "profit": self.profits[fleet],
        }

    def steady_mean(self, by_year: Floats) -> Floats:
        """Average `by_year` over the steady-state years, from `reporting.steady_from` up to `reporting.npv_years`."""
        reporting = self.fishery.scenario.reporting
        return by_year[..., reporting.steady_from : reporting.npv_years].mean(axis=-1)

    def steady_figures(self) -> dict[str, float]:
        """Return the first fleet's `series` averaged over the steady-state years, and its harvest's % of old fish."""
        by_age = self.steady_mean(self._harvested(0))
        old_share = 100 * ratio(by_age[AGES.index(OLD_AGE) :].sum(), by_age.sum())
        means = {name: float(self.steady_mean(values)) for name, values in self.series().items()}
        return means | {"old_fish_share": float(old_share)}

    def relative_biomass_range(self) -> float:
        """Return the range of biomass over the steady-state years, as a share of its highest value in them."""
        reporting = self.fishery.scenario.reporting
        biomass = self.series()["biomass"][reporting.steady_from : reporting.npv_years]
        return float(ratio(np.ptp(biomass), biomass.max()))


def constant_plan(years: int, effort: float, mesh: float) -> Controls:
    """Return a plan with the same effort and mesh in every year."""
    return Controls(np.full(years, effort), np.full(years, mesh))


def simulate(fishery: Fishery, first: Controls, second: Controls, start: Start | None = None) -> Path:
    """Run the equations forward under two plans, from the scenario's initial state unless `start` is given."""
    state, first_year = start or Start(fishery.initial_state)
    states, harvests, profits = [], [], []
    for t, controls in enumerate(zip(*first, *second, strict=True)):
        year = fishery.year(
            state, Controls(*controls[:2]), Controls(*controls[2:]), fishery.temperature(first_year + t)
        )
        states.append(state)
        harvests.append(year.harvests)
        profits.append(year.profits)
        state = year.next_state
    joined = [np.concatenate(part, axis=-1) for part in (states, harvests, profits)]
    return Path(fishery, (first, second), joined[0], joined[1], joined[2] / 1000)
