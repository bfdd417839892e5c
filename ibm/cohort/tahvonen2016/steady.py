"""The best that can be had year after year: with the gear (gcMSY, best constant surplus) and without it (uMSY)."""

from typing import NamedTuple

import numpy as np

from ibm.cohort.optimiser import Optimum, Problem, best
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.year import (
    USUAL_SHARE,
    advance,
    column,
    declare_controls,
    describe,
    entries,
    meshes_across,
    year_function,
)
from ibm.scenario.models.tahvonen2016 import AGES, Feasibility, TahvonenScenario
from ibm.tools.arrays import Floats


def settle(scenario: TahvonenScenario, share: float, meshes: Floats) -> Floats:
    """The stock, shaped (mesh, age), after a century at constant controls."""
    fishery, numbers = Fishery(scenario), np.tile(scenario.stock.initial_numbers, (len(meshes), 1))
    for _ in range(100):
        numbers = advance(fishery, numbers, share, meshes, scenario.environment.inflow_probability)
    return numbers


class Steady(NamedTuple):
    """A best steady state: the solver's result, and what is reported of its year."""

    optimum: Optimum
    figures: dict[str, float]


class ConstantPlanner:
    """Maximises a year's "surplus" or "catch" among the stocks that the fishing leaves unchanged."""

    def __init__(self, scenario: TahvonenScenario, objective: str, feasibility: Feasibility) -> None:
        self._fishery, problem = Fishery(scenario), Problem()
        numbers = problem.variable("numbers", len(AGES), lower=0)
        share, mesh = declare_controls(problem, scenario, 1)
        year = year_function(scenario, objective, feasibility)
        following, gain, room = year(numbers, share, mesh, scenario.environment.inflow_probability)
        problem.constrain("steady", numbers - following, 0, 0)
        problem.constrain("room", room, lower=0)
        problem.constrain("biomass", column(self._fishery.biomass(entries(numbers))), lower=0)
        self._solver = problem.maximise(gain, max_iter=150)
        meshes = meshes_across(scenario)
        self._guesses = [
            {"numbers": stock, "share": USUAL_SHARE, "mesh": mesh}
            for stock, mesh in zip(settle(scenario, USUAL_SHARE, meshes), meshes, strict=True)
        ]

    def solve(self, biomass: float | None = None, mesh: float | None = None) -> Steady:
        """The best of the local optima, with the biomass and the mesh held fixed if they are given."""
        limits = {name: (value, value) for name, value in (("biomass", biomass), ("mesh", mesh)) if value is not None}
        guesses = self._guesses if mesh is None else self._guesses[:1]
        optimum = best([self._solver.solve(guess, limits=limits) for guess in guesses])
        year = describe(self._fishery, optimum["numbers"][None], optimum["share"], optimum["mesh"])
        return Steady(optimum, {name: float(values[0]) for name, values in year.items()})


def unconstrained_msy(scenario: TahvonenScenario, spawn_first: bool) -> Optimum:
    """uMSY: the greatest steady yield when the numbers `caught` of each age are chosen freely.

    Without `spawn_first`, fish are taken at the turn of the year, at their new weight and before they spawn.
    """
    fishery, problem = Fishery(scenario), Problem()
    escaped = entries(problem.variable("escaped", len(AGES), lower=0))
    caught = entries(problem.variable("caught", len(AGES), lower=0))
    numbers = escaped + caught
    recruits = fishery.recruits(numbers if spawn_first else escaped, scenario.environment.inflow_probability)
    problem.constrain("steady", column(numbers - fishery.next_numbers(recruits, escaped)), 0, 0)
    solver = problem.maximise(column(fishery.biomass(caught)), {"biomass": column(fishery.biomass(numbers))})
    stocks = settle(scenario, USUAL_SHARE, meshes_across(scenario))
    return best([solver.solve({"escaped": stock, "caught": USUAL_SHARE * stock}) for stock in stocks])
