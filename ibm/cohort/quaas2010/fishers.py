"""The catches of competing fishers under a fee or a tradable quota. They maximise only this year's profit."""

from collections.abc import Sequence

import casadi

from ibm.cohort.optimiser import Optimum, Problem
from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.quaas2010.planner import LEAST_ESCAPING, PRECISE_OPTIONS


class Fishers:
    """The fishers' one-year problem.

    `stocks`, `fees`, `units` and the "catches" of a result are pairs, for immature fish and for spawners. Stocks and
    catches are in millions, and fees in kg of cod per fish.
    """

    def __init__(self, fishery: Fishery) -> None:
        problem = Problem()
        escaping = casadi.vertsplit(problem.variable("escaping", 2, LEAST_ESCAPING, 1))
        stock = Stages(0, 0, *casadi.vertsplit(problem.parameter("stocks", 2)))
        fees, units = problem.parameter("fees", 2), problem.parameter("units", 2)
        catches = casadi.vertcat(*fishery.catches(stock, escaping))
        problem.constrain("cap", casadi.dot(units, catches))
        net_profit = fishery.profit(stock, escaping) - casadi.dot(fees, catches)
        self._solver = problem.maximise(net_profit, {"catches": catches}, **PRECISE_OPTIONS)

    def under_fees(self, stocks: Sequence[float], fees: Sequence[float]) -> Optimum:
        """Find the most profitable catches when each fish caught costs the fee of its class."""
        return self._solver.solve({"escaping": 0.9, "stocks": stocks, "fees": fees, "units": 0.0})

    def under_quota(self, stocks: Sequence[float], units: Sequence[float], cap: float) -> Optimum:
        """Find the most profitable catches when each fish uses the `units` of its class out of a quota of `cap`.

        The result's multiplier of "cap" is the market price of a unit of quota.
        """
        limits = {"cap": (-casadi.inf, cap)}
        return self._solver.solve({"escaping": 0.9, "stocks": stocks, "fees": 0.0, "units": units}, limits=limits)
