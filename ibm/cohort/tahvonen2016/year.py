"""One year of `dynamics` in terms of the planner's controls, with their constraints and the figures reported.

The solver chooses the mesh and `share`, the share of the oldest age that is caught. That is the paper's choice of mesh
and catch in other coordinates, and `share` is of order one at every mesh.
"""

from functools import partial
from typing import Any

import casadi
import numpy as np

from ibm.cohort.optimiser import Problem
from ibm.cohort.outcome import make_solution
from ibm.cohort.tahvonen2016.dynamics import Fishery, market, surplus
from ibm.scenario.models.tahvonen2016 import AGES, Feasibility, TahvonenScenario
from ibm.tools.arrays import Floats, Records

UNITS = (
    dict.fromkeys(("biomass", "ssb", "efficient_biomass", "catch"), "kt")
    | dict.fromkeys(("surplus", "profit"), "million EUR")
    | dict.fromkeys(("recruits", "numbers", "numbers_caught"), "million")
    | {"mesh": "mm", "price": "EUR/kg", "rate": "1/yr", "gap": "%", "error": "%", "present_value": "million EUR"}
)

solution = partial(make_solution, "tahvonen2016", UNITS)

FIRST_GUESS_SHARE = 0.25
"""The solver's first guess of the share of the oldest age that is caught."""


def mesh_guesses(scenario: TahvonenScenario) -> Floats:
    """Return three first guesses of the mesh, mm, which retain half of age 3, half of age 5 and few of any age."""
    gear = scenario.gear
    wide = gear.half_retention_mesh[-1] + 4 * gear.retention_spread[-1]
    return np.clip([gear.half_retention_mesh[2], gear.half_retention_mesh[4], wide], gear.min_mesh, gear.max_mesh)


def to_numpy(symbols: Any) -> Any:
    """Convert a CasADi column to the NumPy array of symbols that `dynamics` takes for one stock, shaped (1, entry)."""
    array = np.empty((1, symbols.numel()), object)
    for index in range(symbols.numel()):
        array[0, index] = symbols[index]
    return array


def to_casadi(array: Any) -> Any:
    """Convert a NumPy array of symbols to a CasADi column."""
    return casadi.vertcat(*array.ravel())


def _fish(fishery: Fishery, numbers: Any, share: Any, mesh: Any, inflow: Any) -> tuple[Any, Any]:
    """Return one year's `Harvest` and next year's numbers under the controls `share` and `mesh`."""
    retention = fishery.retention(mesh)
    harvest = fishery.harvest(numbers, share / retention[..., -1], retention)
    return harvest, fishery.next_numbers(fishery.recruits(numbers, inflow), harvest.escaped)


def year_function(scenario: TahvonenScenario, objective: str, feasibility: Feasibility) -> Any:
    """Build the CasADi function (numbers, share, mesh, inflow) -> (next year's numbers, gain, slack).

    The gain is the year's "surplus" or "catch", as `objective` says. The controls are feasible where no entry of the
    slack is negative. Under "strict" feasibility the slack is the uncaught share of each age. Under "loose", the
    entries of the two oldest ages are replaced by next year's plus group, so the catch of one may exceed its numbers
    while their sum stays positive. `inflow` is the z of `dynamics`: 1 in a good year and 0 in a poor one.
    """
    numbers, rest = casadi.SX.sym("numbers", len(AGES)), [casadi.SX.sym(name) for name in ("share", "mesh", "inflow")]
    harvest, following = _fish(Fishery(scenario), to_numpy(numbers), *(to_numpy(symbol)[0] for symbol in rest))
    gain = harvest.catch if objective == "catch" else surplus(scenario.economics, harvest.catch, harvest.effort)
    slack = 1 - harvest.share
    if feasibility == "loose":
        slack = np.concatenate([slack[:, :-2], following[:, -1:]], axis=1)
    return casadi.Function(
        "year", [numbers, *rest], [to_casadi(following), to_casadi(gain), to_casadi(slack)], {"cse": True}
    )


def declare_controls(problem: Problem, scenario: TahvonenScenario, count: int) -> tuple[Any, Any]:
    """Declare the variables "share" and "mesh" for `count` decisions, and return each as a row of symbols."""
    share = problem.variable("share", count, lower=0)
    mesh = problem.variable("mesh", count, scenario.gear.min_mesh, scenario.gear.max_mesh)
    return share.T, mesh.T


def advance(fishery: Fishery, numbers: Floats, share: Any, mesh: Any, inflow: Any) -> Floats:
    """Return next year's numbers at age under the controls `share` and `mesh`."""
    return _fish(fishery, numbers, share, mesh, inflow)[1]


def year_figures(fishery: Fishery, numbers: Floats, share: Floats, mesh: Floats) -> Records:
    """Return the figures that are reported of each year, from its controls and its `numbers`, shaped (year, age)."""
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
