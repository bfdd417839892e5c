"""The years that follow from two fleets' plans, and the figures that the paper reports of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ibm.cohort.diekert2010.dynamics import RECRUIT, Controls, Fishery
from ibm.scenario.models.diekert2010 import AGES
from ibm.tools.arrays import Floats
from ibm.tools.curves import discount_factors, ratio

OLD_AGE = 9
"""The paper calls fish of this age and above old."""


class Start(NamedTuple):
    """Where a plan begins: the state, shaped (row, 1), and the year on the climate's clock."""

    state: Floats
    year: int = 0


@dataclass(frozen=True)
class Path:
    """Both fleets' plans and what comes of them. The year is the last dimension of each array."""

    fishery: Fishery
    plans: tuple[Controls, Controls]
    states: Floats
    harvests: Floats
    """Shaped (fleet, age, year), kt."""
    profits: Floats
    """Shaped (fleet, year), billion NOK."""

    def objective(self, fleet: int = 0) -> float:
        """J, billion NOK: every year's profit, the first undiscounted."""
        factors = discount_factors(self.fishery.scenario.economics.discount_rate, self.profits.shape[1])
        return float(factors @ self.profits[fleet])

    def npv(self, fleet: int = 0) -> float:
        """V50, billion NOK: the first `reporting.npv_years` years' profits, each at the end of its year."""
        scenario = self.fishery.scenario
        years = scenario.reporting.npv_years
        return float(discount_factors(scenario.economics.discount_rate, years + 1)[1:] @ self.profits[fleet, :years])

    def _harvested(self, fleet: int) -> Floats:
        return self.harvests[fleet, : AGES.index(self.fishery.scenario.reporting.oldest_harvested_age) + 1]

    def series(self, fleet: int = 0) -> dict[str, Floats]:
        """The stock and one fleet, by year. Effort is in millions."""
        return {
            "effort": self.plans[fleet].effort / 1e6,
            "mesh": self.plans[fleet].mesh,
            "harvest": self._harvested(fleet).sum(axis=0),
            "biomass": self.fishery.biomass_at_age(self.states).sum(axis=0),
            "ssb": self.fishery.ssb(self.states),
            "recruits": self.states[RECRUIT],
            "profit": self.profits[fleet],
        }

    def steady(self, by_year: Floats) -> Floats:
        """The mean over the years that stand for the steady state."""
        reporting = self.fishery.scenario.reporting
        return by_year[..., reporting.steady_from : reporting.npv_years].mean(axis=-1)

    def steady_figures(self) -> dict[str, float]:
        """The stock and the first fleet, as means over those years."""
        by_age = self.steady(self._harvested(0))
        old_share = 100 * ratio(by_age[AGES.index(OLD_AGE) :].sum(), by_age.sum())
        means = {name: float(self.steady(values)) for name, values in self.series().items()}
        return means | {"old_fish_share": float(old_share)}

    def unsteadiness(self) -> float:
        """The range of biomass in those years, as a share of its highest value."""
        reporting = self.fishery.scenario.reporting
        biomass = self.series()["biomass"][reporting.steady_from : reporting.npv_years]
        return float(ratio(np.ptp(biomass), biomass.max()))


def constant_plan(years: int, effort: float, mesh: float) -> Controls:
    """The same effort and mesh in every year."""
    return Controls(np.full(years, effort), np.full(years, mesh))


def follow(fishery: Fishery, first: Controls, second: Controls, start: Start | None = None) -> Path:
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
