"""Deterministic optimal paths, the steady state that they approach, and the path of greatest total catch."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.cohort.optimiser import Optimum, best, legs
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.planner import Planner, chain
from ibm.cohort.tahvonen2016.year import USUAL_SHARE, describe, meshes_across
from ibm.scenario.models.tahvonen2016 import Feasibility, TahvonenScenario
from ibm.tools.arrays import Floats, Records
from ibm.tools.errors import InputError

SETTLED = 1e-3
"""A stock is steady if next year's biomass at every age is within this share of the total."""

CLOSED = 1e-6
"""A share caught that is smaller than this is zero but for the solver's tolerance."""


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


def plan_ahead(scenario: TahvonenScenario, start: Floats, years: int) -> Optimum:
    """The deterministic plan of greatest discounted surplus over `years`."""
    planner = Planner(scenario, chain(scenario, years))
    guess = planner.guess(start, USUAL_SHARE, meshes_across(scenario)[0])
    return planner.solve(start, scenario.economics.discount_rate, guess)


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
    return Path(Fishery(scenario), numbers, share, mesh, optima)


def greatest_total_catch(scenario: TahvonenScenario, feasibility: Feasibility) -> tuple[Path, list[Optimum]]:
    """gcMY: the best of the local optima reached from steady and from pulsed fishing, and all of those."""
    start, years = initial_numbers(scenario), scenario.planning.yield_horizon
    planner = Planner(scenario, chain(scenario, years), "catch", feasibility, max_iter=300)
    pulses = [np.where(np.arange(years) % 2 == parity, 0.9, 0.01) for parity in (0, 1)]
    _, medium, wide = meshes_across(scenario)
    guesses = [(USUAL_SHARE, medium), *((pulse, wide) for pulse in pulses)]
    found = [planner.solve(start, 0.0, planner.guess(start, share, mesh)) for share, mesh in guesses]
    plan = best(found)
    share = np.where(plan["share"] < CLOSED, 0.0, plan["share"])
    return Path(Fishery(scenario), stocks_of(start, plan), share, plan["mesh"], [plan]), found
