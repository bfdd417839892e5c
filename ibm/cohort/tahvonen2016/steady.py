"""The best steady states: the greatest constant surplus, and two kinds of maximum sustainable yield (MSY).

The paper's gcMSY is constrained by the gear's selectivity. Its uMSY chooses the catch of each age freely.
"""

from typing import NamedTuple

import numpy as np

from ibm.cohort.optimiser import Optimum, Problem, best
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.year import (
    FIRST_GUESS_SHARE,
    advance,
    declare_controls,
    mesh_guesses,
    to_casadi,
    to_numpy,
    year_figures,
    year_function,
)
from ibm.scenario.models.tahvonen2016 import AGES, Feasibility, TahvonenScenario
from ibm.tools.arrays import Floats


def settled_numbers(scenario: TahvonenScenario, share: float, meshes: Floats) -> Floats:
    """Return the numbers, shaped (mesh, age), after 100 average years of fishing at `share` with each of `meshes`."""
    fishery, numbers = Fishery(scenario), np.tile(scenario.stock.initial_numbers, (len(meshes), 1))
    for _ in range(100):
        numbers = advance(fishery, numbers, share, meshes, scenario.environment.inflow_probability)
    return numbers


class Steady(NamedTuple):
    """A best steady state: the solver's result, and the reported figures of one year in that state."""

    optimum: Optimum
    figures: dict[str, float]


class ConstantPlanner:
    """Maximises a year's "surplus" or "catch" among the stocks that the fishing leaves unchanged."""

    def __init__(self, scenario: TahvonenScenario, objective: str, feasibility: Feasibility) -> None:
        self._fishery, problem = Fishery(scenario), Problem()
        numbers = problem.variable("numbers", len(AGES), lower=0)
        share, mesh = declare_controls(problem, scenario, 1)
        year = year_function(scenario, objective, feasibility)
        following, gain, slack = year(numbers, share, mesh, scenario.environment.inflow_probability)
        problem.constrain("steady", numbers - following, 0, 0)
        problem.constrain("slack", slack, lower=0)
        problem.constrain("biomass", to_casadi(self._fishery.biomass(to_numpy(numbers))), lower=0)
        self._solver = problem.maximise(gain, max_iter=150)
        meshes = mesh_guesses(scenario)
        self._guesses = [
            {"numbers": stock, "share": FIRST_GUESS_SHARE, "mesh": mesh}
            for stock, mesh in zip(settled_numbers(scenario, FIRST_GUESS_SHARE, meshes), meshes, strict=True)
        ]

    def solve(self, biomass: float | None = None, mesh: float | None = None) -> Steady:
        """Find the best steady state from several starts, with `biomass` (kt) and `mesh` (mm) fixed if given."""
        limits = {name: (value, value) for name, value in (("biomass", biomass), ("mesh", mesh)) if value is not None}
        guesses = self._guesses if mesh is None else self._guesses[:1]
        optimum = best([self._solver.solve(guess, limits=limits) for guess in guesses])
        year = year_figures(self._fishery, optimum["numbers"][None], optimum["share"], optimum["mesh"])
        return Steady(optimum, {name: float(values[0]) for name, values in year.items()})


def unconstrained_msy(scenario: TahvonenScenario, spawn_first: bool) -> Optimum:
    """Find the uMSY: the greatest steady yield, kt, when the numbers "caught" of each age are chosen freely.

    Without `spawn_first`, fish are taken at the turn of the year, at their new weight and before they spawn.
    """
    fishery, problem = Fishery(scenario), Problem()
    escaped = to_numpy(problem.variable("escaped", len(AGES), lower=0))
    caught = to_numpy(problem.variable("caught", len(AGES), lower=0))
    numbers = escaped + caught
    recruits = fishery.recruits(numbers if spawn_first else escaped, scenario.environment.inflow_probability)
    problem.constrain("steady", to_casadi(numbers - fishery.next_numbers(recruits, escaped)), 0, 0)
    solver = problem.maximise(to_casadi(fishery.biomass(caught)), {"biomass": to_casadi(fishery.biomass(numbers))})
    stocks = settled_numbers(scenario, FIRST_GUESS_SHARE, mesh_guesses(scenario))
    return best([solver.solve({"escaped": stock, "caught": FIRST_GUESS_SHARE * stock}) for stock in stocks])
