"""Planning for random recruitment, against planning as if every year to come were average."""

import copy
import dataclasses
from collections.abc import Sequence

import casadi
import numpy as np

from ibm.cohort.optimiser import WARM_START, Optimum
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.paths import Path, plan_ahead
from ibm.cohort.tahvonen2016.planner import Planner, chain, histories
from ibm.cohort.tahvonen2016.year import advance
from ibm.scenario.models.tahvonen2016 import TahvonenScenario
from ibm.scenario.schema.validate import replace
from ibm.tools.arrays import Floats

# A tree always starts from a good plan: the deterministic one, or last year's.
_NEAR = WARM_START | {
    "mu_strategy": "adaptive",
    "warm_start_bound_push": 1e-4,
    "warm_start_slack_bound_push": 1e-4,
    "tol": 1e-6,
    "max_iter": 300,
}
# The plainest ordering suits a tree, and rescaling its equations costs more than it saves.
_SPARSE = {"mumps_pivot_order": 0, "mumps_permuting_scaling": 0, "mumps_scaling": 0, "min_refinement_steps": 0}


class Manager:
    """Plans `years` ahead, over every history of inflows if `stochastic`, and otherwise for average years."""

    def __init__(self, scenario: TahvonenScenario, years: int, stochastic: bool) -> None:
        self.scenario, self._years = scenario, years
        tree = (histories if stochastic else chain)(scenario, years)
        self.planner = Planner(scenario, tree, "surplus", None, casadi.SX, **_NEAR, **_SPARSE)

    def at_rate(self, rate: float) -> "Manager":
        """This manager with another discount rate, without the cost of building its problem again."""
        other = copy.copy(self)
        other.scenario = replace(self.scenario, {"economics.discount_rate": rate})
        return other

    def plan(self, stock: Floats, inflow: float | None = None, last: Optimum | None = None) -> Optimum:
        """The best plan once this year's `inflow` is seen. Last year's plan, if it leads there, saves time."""
        rate = self.scenario.economics.discount_rate
        if last is not None and (plan := self.planner.solve(stock, rate, last, inflow)).converged:
            return dataclasses.replace(plan, local=last.local)
        average = plan_ahead(self.scenario, stock, self._years)
        plan = self.planner.solve(stock, rate, self.planner.guess(stock, average["share"], average["mesh"]), inflow)
        return dataclasses.replace(plan, local=average.local)

    def follow(self, start: Floats, inflows: Sequence[float] | Floats) -> Path:
        """Plan anew each year and carry out the first year of the plan. Stops at a plan that does not converge."""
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
