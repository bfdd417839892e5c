"""The sole owner's optimal path: the escapements that maximise discounted profit."""

from typing import Any

import casadi
import numpy as np

from ibm.cohort.optimiser import Optimum, Problem, legs
from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.quaas2010.plan import Plan
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

LEAST_ESCAPING = 1e-9
"""Escapement must stay positive."""

PRECISE: dict[str, Any] = {"tol": 1e-10, "mu_strategy": "adaptive"}


def _solve(fishery: Fishery, start: Floats, years: int) -> Optimum:
    problem = Problem()
    left = problem.variable("left", (len(start), years), lower=0)
    escaping = casadi.vertsplit(problem.variable("escaping", (2, years), LEAST_ESCAPING, 1))
    stock = Stages(*casadi.vertsplit(casadi.horzcat(start, left)[:, :-1]))
    problem.constrain("dynamics", left - casadi.vertcat(*fishery.next_stages(stock, escaping)), 0, 0)
    value = fishery.profit(stock, escaping) @ fishery.scenario.economics.discount_factor ** np.arange(years)
    guess, usual = [Stages(*start)], (0.99, 0.9)
    for _ in range(years):
        guess.append(fishery.next_stages(guess[-1], usual))
    values = {"left": np.transpose(guess[1:]), "escaping": np.c_[list(usual)]}
    return problem.maximise(value, **PRECISE).solve(values)


def optimal_path(fishery: Fishery) -> tuple[Plan, list[Optimum]]:
    """The years of the optimal plan that are shown, and the solves behind them. The first gives the present value."""
    planning, rho = fishery.scenario.planning, fishery.scenario.economics.discount_factor
    start, parts, optima = np.array(fishery.initial), [], []
    if start.min() == 0:
        raise InputError("stock.initial_eggs, stock.initial_numbers: a plan needs every stage above zero")
    for kept, years in legs(rho, min(planning.years_shown, planning.horizon), planning.horizon):
        optimum = _solve(fishery, start, years)
        stocks = np.c_[start, optimum["left"]]
        # A constraint's multiplier is the present value of one more fish in the year that follows.
        shadow_price = optimum.multipliers["dynamics"].reshape(len(start), -1)[-1, :kept] / rho ** np.arange(kept)
        parts.append((stocks[:, :kept], optimum["escaping"][:, :kept], shadow_price))
        optima.append(optimum)
        start = stocks[:, kept]
    stock, escaping, shadow_prices = map(np.hstack, zip(*parts, strict=True))
    return Plan(fishery, Stages(*stock), np.where(escaping > 1 - 1e-7, 1.0, escaping), shadow_prices), optima
