"""A manager who replans every year, either allowing for random inflows or assuming average years."""

import copy
import dataclasses
from collections.abc import Sequence

import casadi
import numpy as np

from ibm.cohort.optimiser import WARM_START, Optimum
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.paths import Path, deterministic_plan
from ibm.cohort.tahvonen2016.planner import Planner, deterministic_tree, stochastic_tree
from ibm.cohort.tahvonen2016.year import advance
from ibm.scenario.models.tahvonen2016 import TahvonenScenario
from ibm.scenario.schema.validate import replace
from ibm.tools.arrays import Floats

# A solve always starts near its answer: from the deterministic plan, or from last year's.
_WARM_OPTIONS = WARM_START | {
    "mu_strategy": "adaptive",
    "warm_start_bound_push": 1e-4,
    "warm_start_slack_bound_push": 1e-4,
    "tol": 1e-6,
    "max_iter": 300,
}
# For IPOPT's linear solver, MUMPS: the simplest pivot order suits a tree, and scaling costs more than it saves.
_MUMPS_OPTIONS = {"mumps_pivot_order": 0, "mumps_permuting_scaling": 0, "mumps_scaling": 0, "min_refinement_steps": 0}


class Manager:
    """Plans `years` ahead, over every history of inflows if `stochastic`, and otherwise for average years."""

    def __init__(self, scenario: TahvonenScenario, years: int, stochastic: bool) -> None:
        self.scenario, self._years = scenario, years
        tree = (stochastic_tree if stochastic else deterministic_tree)(scenario, years)
        self.planner = Planner(scenario, tree, "surplus", None, casadi.SX, **_WARM_OPTIONS, **_MUMPS_OPTIONS)

    def at_rate(self, rate: float) -> "Manager":
        """Return a copy of this manager with another discount rate, which reuses the problem already built."""
        other = copy.copy(self)
        other.scenario = replace(self.scenario, {"economics.discount_rate": rate})
        return other

    def plan(self, stock: Floats, inflow: float | None = None, last: Optimum | None = None) -> Optimum:
        """Find the best plan from `stock` once this year's `inflow` is seen; by default the inflow is the mean.

        `last`, the previous year's plan, is tried as a warm start. Without it, or if that solve fails, the first guess
        is the deterministic plan.
        """
        rate = self.scenario.economics.discount_rate
        if last is not None and (plan := self.planner.solve(stock, rate, last, inflow)).converged:
            return dataclasses.replace(plan, local=last.local)
        average = deterministic_plan(self.scenario, stock, self._years)
        plan = self.planner.solve(stock, rate, self.planner.guess(stock, average["share"], average["mesh"]), inflow)
        return dataclasses.replace(plan, local=average.local)

    def follow(self, start: Floats, inflows: Sequence[float] | Floats) -> Path:
        """Simulate a history of `inflows`, replanning each year and carrying out the plan's first decision.

        The path ends early at a plan that does not converge.
        """
        fishery, stocks = Fishery(self.scenario), [start]
        plans: list[Optimum] = []
        for inflow in inflows:
            plan = self.plan(stocks[-1], inflow, plans[-1] if plans else None)
            plans.append(plan)
            stocks.append(np.maximum(advance(fishery, stocks[-1], plan["share"][0], plan["mesh"][0], inflow), 0))
            if not plan.converged:
                break
        share, mesh = (np.array([plan[name][0] for plan in plans]) for name in ("share", "mesh"))
        return Path(fishery, np.array(stocks[:-1]), share, mesh, plans)
