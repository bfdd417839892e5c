"""The year of `dynamics` as CasADi functions of the planner's controls, and what the controls must respect.

The solver chooses the mesh and `share`, the share of the oldest age that is caught. That is the paper's choice of
mesh and catch in other coordinates, and is of order one at every mesh.
"""

from functools import partial
from typing import Any

import casadi
import numpy as np

from ibm.cohort.optimiser import Problem
from ibm.cohort.outcome import conclude
from ibm.cohort.tahvonen2016.dynamics import Fishery, market, surplus
from ibm.scenario.models.tahvonen2016 import AGES, Feasibility, TahvonenScenario
from ibm.tools.arrays import Floats, Records

UNITS = (
    dict.fromkeys(("biomass", "ssb", "efficient_biomass", "catch"), "kt")
    | dict.fromkeys(("surplus", "profit"), "million EUR")
    | dict.fromkeys(("recruits", "numbers", "numbers_caught"), "million")
    | {"mesh": "mm", "price": "EUR/kg", "rate": "1/yr", "gap": "%", "error": "%", "present_value": "million EUR"}
)

solution = partial(conclude, "tahvonen2016", UNITS)

USUAL_SHARE = 0.25
"""The solver's first guess."""


def meshes_across(scenario: TahvonenScenario) -> Floats:
    """First guesses for the mesh: those that retain half of age 3, half of age 5 and few of any age."""
    gear = scenario.gear
    wide = gear.half_retention_mesh[-1] + 4 * gear.retention_spread[-1]
    return np.clip([gear.half_retention_mesh[2], gear.half_retention_mesh[4], wide], gear.min_mesh, gear.max_mesh)


def entries(column: Any) -> Any:
    """A column of symbols as the NumPy array that `dynamics` takes for one stock, shaped (1, entry)."""
    array = np.empty((1, column.numel()), object)
    for index in range(column.numel()):
        array[0, index] = column[index]
    return array


def column(array: Any) -> Any:
    """The inverse of `entries`."""
    return casadi.vertcat(*array.ravel())


def _fish(fishery: Fishery, numbers: Any, share: Any, mesh: Any, inflow: Any) -> tuple[Any, Any]:
    retention = fishery.retention(mesh)
    harvest = fishery.harvest(numbers, share / retention[..., -1], retention)
    return harvest, fishery.next_numbers(fishery.recruits(numbers, inflow), harvest.escaped)


def year_function(scenario: TahvonenScenario, objective: str, feasibility: Feasibility) -> Any:
    """(numbers, share, mesh, inflow) -> next year's numbers, the "surplus" or "catch", and the room that is left.

    The controls are feasible where no entry of the room is negative. Strictly, that is the uncaught share of each
    age. Loosely, the two oldest ages need only leave a stock between them.
    """
    numbers, rest = casadi.SX.sym("numbers", len(AGES)), [casadi.SX.sym(name) for name in ("share", "mesh", "inflow")]
    harvest, following = _fish(Fishery(scenario), entries(numbers), *(entries(symbol)[0] for symbol in rest))
    gain = harvest.catch if objective == "catch" else surplus(scenario.economics, harvest.catch, harvest.effort)
    room = 1 - harvest.share
    if feasibility == "loose":
        room = np.concatenate([room[:, :-2], following[:, -1:]], axis=1)
    return casadi.Function("year", [numbers, *rest], [column(following), column(gain), column(room)], {"cse": True})


def declare_controls(problem: Problem, scenario: TahvonenScenario, count: int) -> tuple[Any, Any]:
    """Rows of `count` shares and meshes for the solver to choose."""
    share = problem.variable("share", count, lower=0)
    mesh = problem.variable("mesh", count, scenario.gear.min_mesh, scenario.gear.max_mesh)
    return share.T, mesh.T


def advance(fishery: Fishery, numbers: Floats, share: Any, mesh: Any, inflow: Any) -> Floats:
    """Next year's numbers."""
    return _fish(fishery, numbers, share, mesh, inflow)[1]


def describe(fishery: Fishery, numbers: Floats, share: Floats, mesh: Floats) -> Records:
    """What is reported of each year. `numbers` is shaped (year, age)."""
    numbers = np.maximum(numbers, 0)
    harvest, _ = _fish(fishery, numbers, share, mesh, 0.0)
    return {
        "biomass": fishery.biomass(numbers),
        "ssb": fishery.ssb(numbers),
        "efficient_biomass": harvest.efficient_biomass,
        "recruits": numbers[..., 0],
        "catch": harvest.catch,
        "mesh": mesh,
        "oldest_share_caught": share,
        "effort": harvest.effort,
    } | market(fishery.scenario.economics, harvest)
