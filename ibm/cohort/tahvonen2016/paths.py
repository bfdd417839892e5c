"""Deterministic optimal paths, the steady state that they approach, and the path of greatest total catch."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.cohort.optimiser import Optimum, best_of_starts, plan_segments
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.planner import Planner, deterministic_tree
from ibm.cohort.tahvonen2016.year import FIRST_GUESS_SHARE, mesh_guesses, year_figures
from ibm.scenario.models.tahvonen2016 import Feasibility, TahvonenScenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.errors import InputError

_log = logging.getLogger("ibm")

STEADY_TOLERANCE = 1e-3
"""A stock is steady if no age's biomass changes in a year by this share of the total biomass."""

CLOSED_SHARE = 1e-6
"""A share caught below this is taken as zero, since it is within the solver's tolerance."""

_PULSE_RISE = 0.25
"""A pulse begins where the share caught rises by this much in a year, if it later falls by as much."""

_PULSE_PERIODS = range(2, 8)
_SHIFTED_PULSES = 3


@dataclass(frozen=True)
class Path:
    """The stock and the controls by year, and the solves that gave them. `numbers` is shaped (year, age)."""

    fishery: Fishery
    numbers: Floats
    share: Floats
    mesh: Floats
    optima: list[Optimum]

    @property
    def records(self) -> Records:
        return year_figures(self.fishery, self.numbers, self.share, self.mesh)

    def table(self) -> dict[str, Any]:
        return {"year": self.fishery.scenario.stock.first_year + np.arange(len(self.share))} | self.records

    def in_year(self, index: int) -> dict[str, float]:
        """Return the reported figures of the year at `index`."""
        return {name: float(values[index]) for name, values in self.records.items()}

    @property
    def settled(self) -> bool:
        """Whether the last year is a steady state."""
        before, last = self.numbers[-2:] * self.fishery.weight
        return bool(np.abs(last - before).max() < STEADY_TOLERANCE * last.sum())


def initial_numbers(scenario: TahvonenScenario) -> Floats:
    """Return the initial numbers at age. An empty stock is refused, as the price of its first fish is infinite."""
    numbers = np.array(scenario.stock.initial_numbers)
    if not Fishery(scenario).biomass(numbers) > 0:
        raise InputError("stock.initial_numbers: no fish has any weight, so there is no plan to make. Add some.")
    return numbers


def stocks_of(start: Floats, plan: Optimum) -> Floats:
    """Return `start`, then the numbers left by each decision before the plan's last year, shaped (stock, age)."""
    return np.vstack([start, plan["next_stock"].T])


def _pulses(years: int, period: int, first: int) -> Floats:
    """Return the yearly shares of a first guess that fishes hard in year `first`, and every `period` years after."""
    return np.where(np.arange(years) % period == first, 0.9, 0.01)


def _pulse_years(plan: Optimum) -> Ints:
    """Return the years in which the plan's pulses begin."""
    change = np.diff(plan["share"])
    (rises,), (falls,) = np.nonzero(change > _PULSE_RISE), np.nonzero(change < -_PULSE_RISE)
    return 1 + rises[rises < falls.max(initial=0)]


def _shifted(plan: Optimum) -> Iterator[tuple[Floats, Floats]]:
    """Yield guesses (shares, meshes): `plan` from one of its first pulses onwards, moved a year earlier or later."""
    share, years = plan["share"], np.arange(len(plan["share"]))
    for year in _pulse_years(plan)[:_SHIFTED_PULSES]:
        for order in (years + (years >= year - 1), years - (years >= year)):
            yield np.take(share, order, mode="clip").clip(0.01, 0.9), np.take(plan["mesh"], order, mode="clip")


def deterministic_plan(scenario: TahvonenScenario, start: Floats, years: int) -> Optimum:
    """Find the deterministic plan of greatest discounted surplus over `years`, from the numbers `start`.

    First guesses of steady fishing with a fine and with a wide mesh usually lead to one smooth plan. If they do not,
    pulses pay, and each timing of them is a local optimum. Pulses of many periods are then tried, and the best plan is
    tried again with its pulses shifted.
    """
    planner, (fine, medium, wide) = Planner(scenario, deterministic_tree(scenario, years)), mesh_guesses(scenario)

    def optimise(guesses: Iterable[tuple[Any, Any]]) -> list[Optimum]:
        return [planner.solve(start, scenario.economics.discount_rate, planner.guess(start, *g)) for g in guesses]

    optima = optimise((FIRST_GUESS_SHARE, mesh) for mesh in dict.fromkeys((fine, wide)))
    plan = best_of_starts(optima)
    if plan.converged and (plan.local or len(_pulse_years(plan)) > 1):
        optima += optimise(
            (_pulses(years, period, first), mesh)
            for period in _PULSE_PERIODS
            for first, mesh in ((0, medium), (period - 1, fine))
        )
        optima += optimise(_shifted(best_of_starts(optima)))
    return best_of_starts(optima)


def first_catch(scenario: TahvonenScenario, start: Floats, plan: Optimum) -> float:
    """Return the catch, kt, in the first year of `plan`."""
    return float(year_figures(Fishery(scenario), start, plan["share"][0], plan["mesh"][0])["catch"])


def optimal_path(scenario: TahvonenScenario, start: Floats | None = None) -> Path:
    """Find the optimal path up to the middle of `planning.horizon`, where the horizon's end has no effect yet.

    A warning is logged if the stock is not steady by then.
    """
    stock, horizon = initial_numbers(scenario) if start is None else start, scenario.planning.horizon
    parts, optima = [], []
    for kept, years in plan_segments(1 / (1 + scenario.economics.discount_rate), horizon // 2 + 1, horizon):
        plan = deterministic_plan(scenario, stock, years)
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
    """Find the path of greatest total catch over `planning.yield_horizon`, the paper's gcMY.

    Returns the best path, and the local optima reached from all the first guesses: one steady and two pulsed.
    """
    start, years = initial_numbers(scenario), scenario.planning.yield_horizon
    planner = Planner(scenario, deterministic_tree(scenario, years), "catch", feasibility, max_iter=300)
    _, medium, wide = mesh_guesses(scenario)
    guesses = [(FIRST_GUESS_SHARE, medium), *((_pulses(years, 2, first), wide) for first in (0, 1))]
    optima = [planner.solve(start, 0.0, planner.guess(start, share, mesh)) for share, mesh in guesses]
    plan = best_of_starts(optima)
    share = np.where(plan["share"] < CLOSED_SHARE, 0.0, plan["share"])
    return Path(Fishery(scenario), stocks_of(start, plan), share, plan["mesh"], [plan]), optima
