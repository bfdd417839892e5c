"""The analyses of the paper's three notions of maximum yield, and of the surplus that each gives up.

gcMSY is the greatest steady catch that the gear allows, and uMSY the greatest with the catch of each age chosen freely.
gcMY is the greatest total catch with the gear over many years, which need not be steady.
"""

from typing import Any, get_args

import numpy as np

from ibm.cohort.outcome import columns_of
from ibm.cohort.solution import Solution
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.paths import greatest_total_catch
from ibm.cohort.tahvonen2016.steady import ConstantPlanner, settled_numbers, unconstrained_msy
from ibm.cohort.tahvonen2016.year import mesh_guesses, solution
from ibm.scenario.models.tahvonen2016 import AGES, Feasibility, TahvonenScenario

_FIGURES = ("catch", "biomass", "mesh", "effort", "surplus", "profit", "oldest_share_caught")


def msy(scenario: TahvonenScenario) -> Solution:
    """The greatest steady catch with the gear (gcMSY) and with a free choice of ages (uMSY)."""
    with_gear = {rule: ConstantPlanner(scenario, "catch", rule).solve() for rule in get_args(Feasibility)}
    free = {"umsy": unconstrained_msy(scenario, True), "umsy_year_end": unconstrained_msy(scenario, False)}
    chosen = with_gear[scenario.planning.yield_feasibility].figures
    summary: dict[str, Any] = {f"gcmsy_{name}": chosen[name] for name in _FIGURES}
    by_age: dict[str, Any] = {"age": AGES}
    for name, optimum in free.items():
        summary |= {f"{name}_catch": optimum.objective, f"{name}_biomass": optimum["biomass"]}
        by_age[f"{name}_numbers_caught"] = optimum["caught"].round(6)
    rows = [{"feasibility": rule} | {name: best.figures[name] for name in _FIGURES} for rule, best in with_gear.items()]
    optima = [*(best.optimum for best in with_gear.values()), *free.values()]
    return solution("msy", optima, summary, gcmsy=columns_of(rows), umsy=by_age)


def total_catch(scenario: TahvonenScenario) -> Solution:
    """The greatest total catch from the initial stock, choosing catch and mesh each year (gcMY)."""
    path, optima = greatest_total_catch(scenario, scenario.planning.yield_feasibility)
    catch = path.records["catch"]
    closed = catch == 0
    summary = {
        "mean_catch": catch.mean(),
        "mean_surplus": path.records["surplus"].mean(),
        "closed_years": closed.sum(),
        "highest_oldest_share_caught": path.share.max(),
    }
    local = {"mean_catch": [plan.objective / len(catch) for plan in optima if plan.converged]}
    table: dict[str, Any] = {name: path.table()[name] for name in ("year", *_FIGURES) if name != "profit"}
    table["mesh"] = np.where(closed, np.array(None), table["mesh"])  # a closed year has no mesh
    return solution("total_catch", path.optima, summary, local_optima=local, path=table)


def frontier(scenario: TahvonenScenario) -> Solution:
    """The best constant surplus and catch at each biomass, with the mesh free and fixed."""
    unfished = Fishery(scenario).biomass(settled_numbers(scenario, 0.0, mesh_guesses(scenario))[0])
    levels = unfished * np.linspace(0.1, 0.95, 18)
    curves: dict[str, Any] = {"biomass": levels}
    peaks, optima = [], []
    for objective in ("surplus", "catch"):
        planner = ConstantPlanner(scenario, objective, scenario.planning.yield_feasibility)
        for gear, mesh in (("free", None), ("fixed", scenario.gear.mesh)):
            peak = planner.solve(mesh=mesh)
            optima.append(peak.optimum)
            peaks.append({"objective": objective, "gear": gear} | {name: peak.figures[name] for name in _FIGURES})
            points = [planner.solve(level, mesh) for level in levels]
            shown = {f"{gear}_{objective}": objective} | ({f"best_{objective}_mesh": "mesh"} if mesh is None else {})
            for title, name in shown.items():
                curves[title] = [point.figures[name] if point.optimum.converged else None for point in points]
    summary = {"best_surplus": peaks[0]["surplus"], "best_catch": peaks[2]["catch"], "unfished_biomass": unfished}
    return solution("frontier", optima, summary, peaks=columns_of(peaks), curves=curves)
