"""The analyses of random recruitment.

A gap is the percentage by which the stochastic plan's catch is below the deterministic plan's.
"""

from collections.abc import Sequence

import numpy as np

from ibm.cohort.optimiser import Optimum
from ibm.cohort.solution import Solution
from ibm.cohort.tahvonen2016.dynamics import Fishery, draw_inflows
from ibm.cohort.tahvonen2016.paths import deterministic_plan, first_catch, initial_numbers, optimal_path, stocks_of
from ibm.cohort.tahvonen2016.uncertainty import Manager
from ibm.cohort.tahvonen2016.year import solution, year_figures
from ibm.scenario.models.tahvonen2016 import TahvonenScenario
from ibm.tools.arrays import Floats

SETTLING_YEARS = 20
"""The first years of a random history, which its means leave out because they depend on the initial stock."""


def tree_manager(scenario: TahvonenScenario) -> Manager:
    """Build the manager that plans over every history of inflows for `planning.tree_years`."""
    return Manager(scenario, scenario.planning.tree_years, stochastic=True)


def compare_first_decisions(
    manager: Manager, start: Floats, earlier: Sequence[Optimum] = (), analysis: str = "tree"
) -> Solution:
    """Compare the first decision of the stochastic plan from `start` with that of the deterministic plan.

    `earlier` holds the solves that found `start`, which must also have converged.
    """
    scenario = manager.scenario
    years = scenario.planning.tree_years
    plan, average, nodes = manager.plan(start), deterministic_plan(scenario, start, years), manager.planner.tree
    catch, average_catch = first_catch(scenario, start, plan), first_catch(scenario, start, average)
    summary = {
        "stochastic_catch": catch,
        "deterministic_catch": average_catch,
        "gap": 100 * (1 - catch / average_catch),
        "stochastic_mesh": plan["mesh"][0],
        "deterministic_mesh": average["mesh"][0],
        "expected_present_value": plan.objective,
        "decisions": len(nodes.year),
    }
    stocks = stocks_of(start, plan)[nodes.parent + 1]
    records = year_figures(Fishery(scenario), stocks, plan["share"], plan["mesh"])
    expected = {"year": scenario.stock.first_year + np.arange(years)} | {
        name: np.bincount(nodes.year, nodes.probability * records[name])
        for name in ("biomass", "catch", "mesh", "surplus")
    }
    return solution(analysis, [*earlier, average, plan], summary, expected=expected)


def tree(scenario: TahvonenScenario) -> Solution:
    """Stochastic programming over every history of inflows: its first catch against the deterministic one."""
    if scenario.planning.tree_start == "initial":
        start = initial_numbers(scenario)
        return compare_first_decisions(tree_manager(scenario), start)
    path = optimal_path(scenario)
    return compare_first_decisions(tree_manager(scenario), path.numbers[-1], path.optima)


def rolling(scenario: TahvonenScenario) -> Solution:
    """A random history, with the tree solved anew each year, against deterministic feedback. The slow analysis."""
    planning, start = scenario.planning, initial_numbers(scenario)
    inflows = draw_inflows(scenario, np.zeros(1, int), planning.rolling_years)[0]
    path = Manager(scenario, planning.rolling_horizon, stochastic=True).follow(start, inflows)
    feedback = Manager(scenario, planning.rolling_horizon, stochastic=False).follow(start, inflows[: len(path.share)])
    average = optimal_path(scenario)
    optima = path.optima + feedback.optima + average.optima
    if not all(plan.converged for plan in optima):
        return solution("rolling", optima, {})
    gaps = 100 * (1 - path.records["catch"] / feedback.records["catch"])
    settled = slice(min(SETTLING_YEARS, len(inflows) // 2), None)
    summary = {
        "good_years": int(inflows.sum()),
        "mean_catch": path.records["catch"][settled].mean(),
        "mean_mesh": path.mesh[settled].mean(),
        "deterministic_steady_mesh": average.mesh[-1],
        "largest_gap": np.abs(gaps).max(),
    }
    table = {name: path.table()[name] for name in ("year", "biomass", "recruits", "catch", "mesh", "surplus")}
    table |= {
        "inflow": inflows,
        "feedback_catch": feedback.records["catch"],
        "feedback_mesh": feedback.mesh,
        "gap": gaps,
    }
    return solution("rolling", optima, summary, history=table)
