"""The sole owner's optimal path: the escapements that maximise discounted profit."""

from typing import Any

import casadi
import numpy as np

from ibm.cohort.optimiser import Optimum, Problem, best_of_starts, legs
from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.quaas2010.plan import Plan
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

LEAST_ESCAPING = 1e-9
"""Escapement must stay positive."""

PRECISE: dict[str, Any] = {"tol": 1e-10, "mu_strategy": "adaptive"}

_GUESSES = ((0.99, 0.9), (0.3, 0.3), (0.3, 0.99), (0.99, 0.3))
"""The shares of immature fish and of spawners that first guesses leave. The last two are tried if the others differ."""


def _solve(fishery: Fishery, start: Floats, years: int) -> Optimum:
    problem = Problem()
    left = problem.variable("left", (len(start), years), lower=0)
    escaping = casadi.vertsplit(problem.variable("escaping", (2, years), LEAST_ESCAPING, 1))
    stock = Stages(*casadi.vertsplit(casadi.horzcat(start, left)[:, :-1]))
    problem.constrain("dynamics", left - casadi.vertcat(*fishery.next_stages(stock, escaping)), 0, 0)
    value = fishery.profit(stock, escaping) @ fishery.scenario.economics.discount_factor ** np.arange(years)
    solver, found = problem.maximise(value, **PRECISE), []
    for usual in _GUESSES:
        guess = [Stages(*start)]
        for _ in range(years):
            guess.append(fishery.next_stages(guess[-1], usual))
        found.append(solver.solve({"left": np.transpose(guess[1:]), "escaping": np.c_[list(usual)]}))
        if len(found) == 2 and all(each.converged for each in found) and not best_of_starts(found).local:
            break
    return best_of_starts(found)


def optimal_path(fishery: Fishery, span: tuple[int, int] | None = None) -> tuple[Plan, list[Optimum]]:
    """The years of the optimal plan that are shown, and the solves behind them. The first gives the present value.

    `span` is the years to show and the horizon, in place of the scenario's.
    """
    scenario, rho = fishery.scenario, fishery.scenario.economics.discount_factor
    shown, horizon = span or (scenario.planning.years_shown, scenario.planning.horizon)
    start, parts, optima = np.array(fishery.initial), [], []
    if start.min() == 0:
        raise InputError("stock.initial_eggs, stock.initial_numbers: a plan needs every stage above zero")
    for kept, years in legs(rho, min(shown, horizon), horizon):
        optimum = _solve(fishery, start, years)
        stocks = np.c_[start, optimum["left"]]
        # A constraint's multiplier is the present value of one more fish in the year that follows.
        shadow_price = optimum.multipliers["dynamics"].reshape(len(start), -1)[-1, :kept] / rho ** np.arange(kept)
        parts.append((stocks[:, :kept], optimum["escaping"][:, :kept], shadow_price))
        optima.append(optimum)
        start = stocks[:, kept]
    stock, escaping, shadow_prices = map(np.hstack, zip(*parts, strict=True))
    return Plan(fishery, Stages(*stock), np.where(escaping > 1 - 1e-7, 1.0, escaping), shadow_prices), optima
