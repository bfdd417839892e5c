"""Compute the model's figures, and check them against the paper's, which targets.toml lists."""

import math
from typing import Any

import numpy as np

from ibm.cohort.outcome import require_converged
from ibm.cohort.tahvonen2016 import analyses, random_analyses, yield_analyses
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.paths import Path, initial_numbers, optimal_path
from ibm.cohort.tahvonen2016.steady import ConstantPlanner
from ibm.cohort.tahvonen2016.uncertainty import Manager
from ibm.papers.checks import Check, Targets
from ibm.papers.tahvonen2016 import experiments
from ibm.scenario.models.tahvonen2016 import AGES, TahvonenScenario
from ibm.scenario.schema.validate import replace
from ibm.tools.arrays import Floats
from ibm.tools.curves import ratio

Figures = dict[str, Any]


def _economic_optimum(scenario: TahvonenScenario, paths: dict[int, Path]) -> Figures:
    """Return the figures of the optimal `paths`, keyed by discount rate in percent, and of other starts and inflows."""
    first, steady = paths[10].in_year(0), {percent: path.in_year(-1) for percent, path in paths.items()}
    starts = require_converged(experiments.starts(scenario)).tables["steady_states"]
    by_age = require_converged(analyses.optimum(scenario)).tables["by_age"]["catch"]
    environments = require_converged(experiments.environments(replace(scenario, {"economics.discount_rate": 0.05})))
    return {
        "first": first,
        "steady": steady,
        "efficient_share": {percent: year["efficient_biomass"] / year["biomass"] for percent, year in steady.items()},
        "growth": {name: steady[10][name] / first[name] for name in ("catch", "surplus")},
        "furthest": {
            name: starts[name][np.abs(np.subtract(starts[name], target)).argmax()]
            for name, target in (("biomass", 894.1), ("catch", 219.8))
        },
        "best_ages": " and ".join(str(AGES[index]) for index in sorted(np.argsort(by_age)[-2:])),
        "environments": environments.tables["steady_states"]["catch"],
    }


def _constant(planner: ConstantPlanner, biomass: float | None = None, mesh: float | None = None) -> dict[str, float]:
    """Return the figures of the planner's best steady state, or raise `RunError` if it did not converge."""
    steady = planner.solve(biomass, mesh)
    require_converged(steady.optimum)
    return steady.figures


def _biomass_at_widest_mesh(planner: ConstantPlanner, low: float, high: float, widest: float) -> float:
    """Find by bisection the least biomass, kt, at which the greatest constant catch uses the `widest` mesh."""
    while high - low > 1e-4 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if _constant(planner, middle)["mesh"] > widest - 0.01 else (middle, high)
    return high


def _steady_maxima(scenario: TahvonenScenario) -> Figures:
    """Return the figures of the best constant surplus and catch: unconstrained, and at a fixed biomass or mesh."""
    for_surplus, for_catch = (ConstantPlanner(scenario, objective, "loose") for objective in ("surplus", "catch"))
    best, loose = _constant(for_surplus), _constant(for_catch)
    economic, biological = (_constant(planner, mesh=100)["biomass"] for planner in (for_surplus, for_catch))
    return {
        "best": best,
        "held": _constant(for_surplus, 1085),
        "msy": require_converged(yield_analyses.msy(scenario)).summary,
        "loose": loose,
        "strict": _constant(ConstantPlanner(scenario, "catch", "strict")),
        "effort_ratio": loose["effort"] / best["effort"],
        "widest": _biomass_at_widest_mesh(for_catch, best["biomass"], loose["biomass"], scenario.gear.max_mesh),
        "fixed_mesh": {"surplus": economic, "catch": biological, "difference": economic - biological},
    }


def _total_catch(scenario: TahvonenScenario, feasibility: str) -> Figures:
    """Return the figures of the greatest total catch. "closed_midway" counts the closed years of the middle third."""
    solution = require_converged(
        yield_analyses.total_catch(replace(scenario, {"planning.yield_feasibility": feasibility}))
    )
    closed = np.equal(solution.tables["path"]["catch"], 0)
    return solution.summary | {"closed_share": closed.mean(), "closed_midway": np.array_split(closed, 3)[1].sum()}


def _biomass_model(scenario: TahvonenScenario) -> Figures:
    """Return the biomass model's figures, and whether its stock rises to the steady state without ever falling."""
    solution = require_converged(experiments.biomass(scenario))
    rate, stock = solution.summary["msy_rate"], np.array(solution.tables["path"]["biomass"])
    # Once the stock is steady, its changes are those of the solver's tolerance.
    shape = "monotone" if (np.diff(stock) > -1e-6 * stock[1:]).all() else "not monotone"
    return solution.summary | {"msy_percent": math.nan if rate == "none" else 100 * rate, "shape": shape}


def _trees(scenario: TahvonenScenario, steady: dict[int, Floats]) -> Figures:
    """Return the figures of the stochastic plans, and the error from planning only 12 years ahead.

    `steady` holds the optimal steady numbers at age, keyed by discount rate in percent.
    """

    def first_years(manager: Manager, starts: dict[int, Floats]) -> dict[int, Figures]:
        return {
            percent: require_converged(
                random_analyses.compare_first_decisions(manager.at_rate(percent / 100), start)
            ).summary
            for percent, start in starts.items()
        }

    ordinary, horizons = (
        random_analyses.tree_manager(scenario),
        require_converged(experiments.horizon(scenario)).tables["horizons"],
    )
    initial = first_years(ordinary, dict.fromkeys((0, 6, 10, 15), initial_numbers(scenario)))
    return {
        "error": {
            name: abs(horizons[f"{name}_error"][horizons["horizon"].index(12)]) for name in ("initial", "steady")
        },
        "initial_tree": initial,
        "highest_gap": max(year["gap"] for year in initial.values()),
        "steady_tree": first_years(ordinary, steady),
        "extreme_tree": first_years(random_analyses.tree_manager(replace(scenario, experiments.EXTREME_EGGS)), steady),
    }


def _histories(scenario: TahvonenScenario, steady: Floats) -> Figures:
    """Return the figures of the response to one good year, and of the random history."""
    response = require_converged(experiments.good_year(scenario))
    good_year: Figures = response.summary
    history: Figures = require_converged(random_analyses.rolling(scenario)).summary
    path = response.tables["path"]
    rise = 100 * (good_year["peak_catch"] / good_year["poor_years_catch"] - 1)
    wider = path["mesh"][path["years_after"].index(2)] - good_year["poor_years_mesh"]
    return {
        "good_over_poor": ratio(*(Fishery(scenario).recruits(steady, inflow) for inflow in (1.0, 0.0))),
        "good_year": good_year | {"rise": rise, "wider": wider},
        "history": history | {"wider": history["mean_mesh"] - history["deterministic_steady_mesh"]},
    }


def reproduce(scenario: TahvonenScenario) -> list[Check]:
    """Check every target of the paper. Rows that name no discount rate use the scenario's."""
    paths = {rate: optimal_path(replace(scenario, {"economics.discount_rate": rate / 100})) for rate in (0, 5, 10, 15)}
    for path in paths.values():
        for plan in path.optima:
            require_converged(plan)
    steady = {percent: paths[percent].numbers[-1] for percent in (0, 10, 15)}
    figures = {
        **_economic_optimum(scenario, paths),
        **_steady_maxima(scenario),
        "total": {feasibility: _total_catch(scenario, feasibility) for feasibility in ("loose", "strict")},
        "biomass_model": _biomass_model(scenario),
        **_trees(scenario, steady),
        **_histories(scenario, steady[10]),
    }
    return list(Targets(__file__).judge("rows", figures))
