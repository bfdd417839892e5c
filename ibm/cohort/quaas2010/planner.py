"""The sole owner's optimal path: the escapements that maximise discounted profit."""

from typing import Any

import casadi
import numpy as np

from ibm.cohort.optimiser import Optimum, Problem, best_of_starts, plan_segments
from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.quaas2010.plan import Plan
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

LEAST_ESCAPING = 1e-9
"""The lower bound on the share that escapes. The cost of fishing needs a positive escapement."""

PRECISE_OPTIONS: dict[str, Any] = {"tol": 1e-10, "mu_strategy": "adaptive"}
"""IPOPT's options for this model, with a tighter tolerance than the default."""

_GUESSES = ((0.99, 0.9), (0.3, 0.3), (0.3, 0.99), (0.99, 0.3))
"""First guesses of the shares of immature fish and of spawners that escape. The last two are tried only if the first
two fail or disagree."""


def _solve(fishery: Fishery, start: Floats, years: int) -> Optimum:
    """Maximise discounted profit over `years` from the stages `start`, and return the best of several starts.

    The result holds "escaping", shaped (class, year), and the "next_stock" that each year leaves, shaped (stage, year).
    """
    problem = Problem()
    next_stock = problem.variable("next_stock", (len(start), years), lower=0)
    escaping = casadi.vertsplit(problem.variable("escaping", (2, years), LEAST_ESCAPING, 1))
    stock = Stages(*casadi.vertsplit(casadi.horzcat(start, next_stock)[:, :-1]))
    problem.constrain("dynamics", next_stock - casadi.vertcat(*fishery.next_stages(stock, escaping)), 0, 0)
    value = fishery.profit(stock, escaping) @ fishery.scenario.economics.discount_factor ** np.arange(years)
    solver, optima = problem.maximise(value, **PRECISE_OPTIONS), []
    for shares in _GUESSES:
        guess = [Stages(*start)]
        for _ in range(years):
            guess.append(fishery.next_stages(guess[-1], shares))
        optima.append(solver.solve({"next_stock": np.transpose(guess[1:]), "escaping": np.c_[list(shares)]}))
        if len(optima) == 2 and all(each.converged for each in optima) and not best_of_starts(optima).local:
            break
    return best_of_starts(optima)


def optimal_path(fishery: Fishery, span: tuple[int, int] | None = None) -> tuple[Plan, list[Optimum]]:
    """Return the optimal plan for the years shown, and its solves. The first solve's objective is the present value.

    `span` is (years shown, horizon), in place of the scenario's `[planning]`.
    """
    scenario, rho = fishery.scenario, fishery.scenario.economics.discount_factor
    shown, horizon = span or (scenario.planning.years_shown, scenario.planning.horizon)
    start, parts, optima = np.array(fishery.initial), [], []
    if start.min() == 0:
        raise InputError("stock.initial_eggs, stock.initial_numbers: a plan needs every stage above zero")
    for kept, years in plan_segments(rho, min(shown, horizon), horizon):
        optimum = _solve(fishery, start, years)
        stocks = np.c_[start, optimum["next_stock"]]
        # A constraint's multiplier is the present value of one more fish in the year that follows.
        shadow_price = optimum.multipliers["dynamics"].reshape(len(start), -1)[-1, :kept] / rho ** np.arange(kept)
        parts.append((stocks[:, :kept], optimum["escaping"][:, :kept], shadow_price))
        optima.append(optimum)
        start = stocks[:, kept]
    stock, escaping, shadow_prices = map(np.hstack, zip(*parts, strict=True))
    return Plan(fishery, Stages(*stock), np.where(escaping > 1 - 1e-7, 1.0, escaping), shadow_prices), optima
