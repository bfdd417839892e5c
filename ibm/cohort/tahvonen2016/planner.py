"""Optimise the catch and mesh for every year to come, or for every history of good and poor years.

Both are one problem on a tree of decisions. A deterministic plan is the tree that never branches.
"""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from ibm.cohort.optimiser import Optimum, Problem
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.year import advance, declare_controls, year_function
from ibm.scenario.models.tahvonen2016 import AGES, Feasibility, TahvonenScenario
from ibm.tools.arrays import Floats, Ints
from ibm.tools.curves import discount_factors

NUMBERS_FLOOR = -1e-6
"""The lower bound on numbers in the solver's trial stocks. It is below zero so that an empty age is not at a bound."""


@dataclass(frozen=True)
class Tree:
    """A tree of decisions. Each array has an entry per decision, in order of year.

    A decision is made after its year's `inflow` is seen, and `probability` is the chance of reaching it.
    """

    year: Ints
    parent: Ints
    """The index of the decision of the year before; -1 for the first."""
    inflow: Floats
    probability: Floats

    @classmethod
    def grow(cls, years: int, chance: float, branching: range = range(0)) -> "Tree":
        """Build a tree in which the years in `branching` are good with probability `chance`, and otherwise poor.

        The other years do not branch, and have the mean inflow, which equals `chance`.
        """
        outcomes = [(z, weight) for z, weight in ((0.0, 1 - chance), (1.0, chance)) if weight > 0]
        nodes, first = [(0, -1, chance, 1.0)], 0
        for year in range(1, years):
            parents, first = range(first, len(nodes)), len(nodes)
            for parent in parents:
                for z, weight in outcomes if year in branching else [(chance, 1.0)]:
                    nodes.append((year, parent, z, nodes[parent][3] * weight))
        return cls(*map(np.array, zip(*nodes, strict=True)))


def deterministic_tree(scenario: TahvonenScenario, years: int) -> Tree:
    """Build the tree that never branches, in which every year has the mean inflow."""
    return Tree.grow(years, scenario.environment.inflow_probability)


def stochastic_tree(scenario: TahvonenScenario, years: int) -> Tree:
    """Build the tree of every history of inflows that could change a decision.

    The last year's recruits come after the horizon. Those of the year before are only of age 1 at its end, so they do
    not count either if they weigh nothing. Not branching in such years is exact, and each halves the tree.
    """
    unbranched = 2 if scenario.stock.weight[0] == 0 else 1
    return Tree.grow(years, scenario.environment.inflow_probability, range(1, years - unbranched))


class Planner:
    """Maximises the expected discounted "surplus" or "catch" over a tree, from any stock and at any discount rate."""

    def __init__(
        self,
        scenario: TahvonenScenario,
        tree: Tree,
        objective: str = "surplus",
        feasibility: Feasibility | None = None,
        symbols: Any = casadi.MX,
        **ipopt: Any,
    ) -> None:
        self.tree, self._fishery = tree, Fishery(scenario)
        count, self._parent_count = len(tree.year), int(tree.parent.max()) + 1
        problem = Problem(symbols)
        start = problem.parameter("start", len(AGES))
        inflow, weight = problem.parameter("inflow", count), problem.parameter("weight", count)
        next_stock = problem.variable("next_stock", (len(AGES), self._parent_count), lower=NUMBERS_FLOOR)
        share, mesh = declare_controls(problem, scenario, count)
        numbers = casadi.horzcat(start, next_stock)[:, (tree.parent + 1).tolist()]
        year = year_function(scenario, objective, feasibility or scenario.planning.feasibility)
        following, gain, slack = year.map(count)(numbers, share, mesh, inflow.T)
        problem.constrain("dynamics", next_stock - following[:, : self._parent_count], 0, 0)
        problem.constrain("slack", slack, lower=0)
        self._solver = problem.maximise(gain @ weight, **ipopt)

    def guess(self, start: Floats, share: Any, mesh: Any) -> dict[str, Floats]:
        """Build a first guess that uses `share` and `mesh` whatever the inflows. Each is a number or given by year."""
        tree = self.tree
        shares, meshes = (np.broadcast_to(control, tree.year[-1] + 1)[tree.year] for control in (share, mesh))
        stocks = np.tile(start, (self._parent_count + 1, 1))
        for year in range(tree.year[-1]):
            (now,) = np.nonzero(tree.year == year)
            before = stocks[tree.parent[now] + 1]
            stocks[now + 1] = advance(self._fishery, before, shares[now], meshes[now], tree.inflow[now])
        return {"next_stock": stocks[1:].T, "share": shares, "mesh": meshes}

    def solve(
        self, start: Floats, rate: float, guess: dict[str, Floats] | Optimum, first_inflow: float | None = None
    ) -> Optimum:
        """Find the best plan from the numbers `start` at the discount `rate`. `first_inflow` replaces year 0's inflow.

        The result's "share" and "mesh" hold a value for each decision. Its "next_stock", shaped (age, decision), holds
        the numbers left by each decision before the last year. An `Optimum` as the `guess` gives a warm start.
        """
        tree, inflow = self.tree, self.tree.inflow.copy()
        if first_inflow is not None:
            inflow[0] = first_inflow
        weight = tree.probability * discount_factors(rate, tree.year[-1] + 1)[tree.year]
        given = {"start": start, "inflow": inflow, "weight": weight}
        if isinstance(guess, Optimum):
            return self._solver.solve(given, warm=guess)
        return self._solver.solve(given | guess)
