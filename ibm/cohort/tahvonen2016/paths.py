"""Deterministic optimal paths, the steady state that they approach, and the path of greatest total catch."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.cohort.optimiser import Optimum, best_of_starts, legs
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.planner import Planner, chain
from ibm.cohort.tahvonen2016.year import USUAL_SHARE, describe, meshes_across
from ibm.scenario.models.tahvonen2016 import Feasibility, TahvonenScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.errors import InputError

_log = logging.getLogger("ibm")

SETTLED = 1e-3
"""A stock is steady if next year's biomass at every age is within this share of the total."""

CLOSED = 1e-6
"""A share caught that is smaller than this is zero but for the solver's tolerance."""

_PULSE = 0.25
"""A pulse begins where the share caught rises by this much in a year, if it later falls by as much."""

_PULSE_PERIODS = range(2, 8)
_SHIFTED_PULSES = 3


@dataclass(frozen=True)
class Path:
    """Years of a plan, and the solves behind them. `numbers` is shaped (year, age)."""

    fishery: Fishery
    numbers: Floats
    share: Floats
    mesh: Floats
    optima: list[Optimum]

    @property
    def records(self) -> Records:
        return describe(self.fishery, self.numbers, self.share, self.mesh)

    def table(self) -> dict[str, Any]:
        return {"year": self.fishery.scenario.stock.first_year + np.arange(len(self.share))} | self.records

    def in_year(self, index: int) -> dict[str, float]:
        return {name: float(values[index]) for name, values in self.records.items()}

    @property
    def settled(self) -> bool:
        """Whether the last year is a steady state."""
        before, last = self.numbers[-2:] * self.fishery.weight
        return bool(np.abs(last - before).max() < SETTLED * last.sum())


def initial_numbers(scenario: TahvonenScenario) -> Floats:
    """The stock that a plan starts from. With nothing to catch, the price of the first fish has no limit."""
    numbers = np.array(scenario.stock.initial_numbers)
    if not Fishery(scenario).biomass(numbers) > 0:
        raise InputError("stock.initial_numbers: no fish has any weight, so there is no plan to make. Add some.")
    return numbers


def stocks_of(start: Floats, plan: Optimum) -> Floats:
    """The stock that a plan starts from, then the one that each decision leaves, except in its last year."""
    return np.vstack([start, plan["left"].T])


def _pulses(years: int, period: int, first: int) -> Floats:
    """The shares of a plan that fishes hard in year `first`, and every `period` years from then."""
    return np.where(np.arange(years) % period == first, 0.9, 0.01)


def _pulse_years(plan: Optimum) -> Ints:
    """The years in which the plan's pulses begin."""
    change = np.diff(plan["share"])
    (rises,), (falls,) = np.nonzero(change > _PULSE), np.nonzero(change < -_PULSE)
    return 1 + rises[rises < falls.max(initial=0)]


def _shifted(plan: Optimum) -> Iterator[tuple[Floats, Floats]]:
    """The shares and meshes of `plan` with one of its first pulses, and all that follows, a year earlier or later."""
    share, years = plan["share"], np.arange(len(plan["share"]))
    for year in _pulse_years(plan)[:_SHIFTED_PULSES]:
        for order in (years + (years >= year - 1), years - (years >= year)):
            yield np.take(share, order, mode="clip").clip(0.01, 0.9), np.take(plan["mesh"], order, mode="clip")


def plan_ahead(scenario: TahvonenScenario, start: Floats, years: int) -> Optimum:
    """The deterministic plan of greatest discounted surplus over `years`.

    Steady fishing with a fine and with a wide mesh usually leads to one smooth plan. If it does not, pulses pay, and
    each timing of them is a local optimum: then many rhythms are tried, and the best is tried with its pulses moved.
    """
    planner, (fine, medium, wide) = Planner(scenario, chain(scenario, years)), meshes_across(scenario)

    def climb(guesses: Iterable[tuple[Any, Any]]) -> list[Optimum]:
        return [planner.solve(start, scenario.economics.discount_rate, planner.guess(start, *g)) for g in guesses]

    found = climb((USUAL_SHARE, mesh) for mesh in dict.fromkeys((fine, wide)))
    plan = best_of_starts(found)
    if plan.converged and (plan.local or len(_pulse_years(plan)) > 1):
        found += climb(
            (_pulses(years, period, first), mesh)
            for period in _PULSE_PERIODS
            for first, mesh in ((0, medium), (period - 1, fine))
        )
        found += climb(_shifted(best_of_starts(found)))
    return best_of_starts(found)


def first_catch(scenario: TahvonenScenario, start: Floats, plan: Optimum) -> float:
    """The catch, kt, with which a plan begins."""
    return float(describe(Fishery(scenario), start, plan["share"][0], plan["mesh"][0])["catch"])


def optimal_path(scenario: TahvonenScenario, start: Floats | None = None) -> Path:
    """The optimal plan as far as the middle of its horizon, where the end is not yet felt."""
    stock, horizon = initial_numbers(scenario) if start is None else start, scenario.planning.horizon
    parts, optima = [], []
    for kept, years in legs(1 / (1 + scenario.economics.discount_rate), horizon // 2 + 1, horizon):
        plan = plan_ahead(scenario, stock, years)
        stocks = stocks_of(stock, plan)
        parts.append([values[:kept] for values in (stocks, plan["share"], plan["mesh"])])
        optima.append(plan)
        stock = stocks[min(kept, len(stocks) - 1)]
    numbers, share, mesh = map(np.concatenate, zip(*parts, strict=True))
    path = Path(Fishery(scenario), numbers, share, mesh, optima)
    if all(plan.converged for plan in optima) and not path.settled:
        _log.warning(
            f"planning.horizon: the stock is still moving in the middle of a plan of {horizon} years, so the "
            "figures of that year are not a steady state. Lengthen the horizon, unless the path cycles."
        )
    return path


def greatest_total_catch(scenario: TahvonenScenario, feasibility: Feasibility) -> tuple[Path, list[Optimum]]:
    """gcMY: the best of the local optima reached from steady and from pulsed fishing, and all of those."""
    start, years = initial_numbers(scenario), scenario.planning.yield_horizon
    planner = Planner(scenario, chain(scenario, years), "catch", feasibility, max_iter=300)
    _, medium, wide = meshes_across(scenario)
    guesses = [(USUAL_SHARE, medium), *((_pulses(years, 2, first), wide) for first in (0, 1))]
    found = [planner.solve(start, 0.0, planner.guess(start, share, mesh)) for share, mesh in guesses]
    plan = best_of_starts(found)
    share = np.where(plan["share"] < CLOSED, 0.0, plan["share"])
    return Path(Fishery(scenario), stocks_of(start, plan), share, plan["mesh"], [plan]), found
