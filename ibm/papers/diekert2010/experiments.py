"""The paper's robustness checks: other settings, other starting guesses, and replanning from later states."""

from typing import Any

import numpy as np

from ibm.cohort.diekert2010.analyses import (
    SCENARIOS,
    payoff_matrix,
    scenario_analysis,
    scenarios,
    side_by_side,
    solution,
    solve_scenarios,
    warn_if_unsteady,
)
from ibm.cohort.diekert2010.paths import Start
from ibm.cohort.diekert2010.regimes import Regimes, Result
from ibm.cohort.outcome import by_name, columns_of
from ibm.cohort.solution import Solution
from ibm.scenario.models.diekert2010 import TwoFleetScenario
from ibm.scenario.schema.validate import replace
from ibm.tools.arrays import Floats
from ibm.tools.curves import ratio

_REVENUE_ONLY = {
    "economics.effort_cost": 0.0,
    "economics.fixed_cost": 0.0,
    "economics.price": (3.0, 3.0, 5.0, 5.0, 8.0, 8.0, 10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 0.0),
    "fleet.max_effort": 110e6,
}


def sensitivity_cases(scenario: TwoFleetScenario) -> dict[str, Regimes]:
    """Return the regimes at other selection ranges, discount rates and costs, all from the same initial stock."""
    economics, range_factor = scenario.economics, scenario.gear.range_factor

    def costs(factor: float) -> dict[str, Any]:
        return {"economics": {name: factor * getattr(economics, name) for name in ("effort_cost", "fixed_cost")}}

    cases: dict[str, dict[str, Any]] = {
        "range x 0.5": {"gear.range_factor": 0.5 * range_factor},
        "range x 2": {"gear.range_factor": 2 * range_factor},
        "rate 2%": {"economics.discount_rate": 0.02},
        "rate 10%": {"economics.discount_rate": 0.10},
        "costs +10%": costs(1.1),
        "costs -10%": costs(0.9),
    }
    return {name: Regimes(replace(scenario, changes)) for name, changes in cases.items()}


def revenue_only_case(scenario: TwoFleetScenario) -> Regimes:
    """Return the regimes with no costs, a cap on effort, and prices that rise more steeply with age."""
    return Regimes(replace(scenario, _REVENUE_ONLY))


def from_random_starts(regimes: Regimes) -> tuple[list[Result], float]:
    """Solve the game from ten pairs of random plans.

    Also returns the range of the objective over all starts and both fleets, in percent of its mean absolute value.
    """
    results = [regimes.equilibrium([regimes.random_plan(2 * n), regimes.random_plan(2 * n + 1)]) for n in range(10)]
    values = np.array([result.path.objective(fleet) for result in results for fleet in (0, 1)])
    return results, float(100 * ratio(np.ptp(values), np.abs(values).mean()))


def replanned(regimes: Regimes, year: int) -> tuple[Result, Floats]:
    """Solve the game afresh from its own state in `year`, with a horizon as long as the first.

    Also returns, for each reported year from then on, the largest difference from the first path in effort, mesh or
    biomass, in percent. The mesh is left out in years with no effort, when it means nothing.
    """
    first = regimes.game("both").path
    again = regimes.equilibrium([regimes.status_quo_plan], start=Start(first.states[:, year : year + 1], year))
    end = regimes.scenario.reporting.npv_years
    old, new = (
        np.array([path.series()[name][years] for name in ("effort", "mesh", "biomass")])
        for path, years in ((first, slice(year, end)), (again.path, slice(end - year)))
    )
    gaps = ratio(np.abs(new - old), np.maximum(new, old))
    gaps[1] *= old[0] > 0
    return again, 100 * gaps.max(axis=0)


def revenue_only(scenario: TwoFleetScenario) -> Solution:
    """The sole owner and the game with no costs and steeper prices."""
    names = ("sole_owner", "sole_owner_mesh", "sole_owner_effort", "game")
    return side_by_side("revenue_only", solve_scenarios(revenue_only_case(scenario), names))


def random_starts(scenario: TwoFleetScenario) -> Solution:
    """Whether the game reaches one equilibrium from ten pairs of random plans."""
    results, spread = from_random_starts(Regimes(scenario))
    table = columns_of(
        {"start": number, "first_objective": result.path.objective(0), "second_objective": result.path.objective(1)}
        for number, result in enumerate(results, 1)
    )
    named = {f"start {number}": result for number, result in enumerate(results, 1)}
    return solution("random_starts", named, {"spread": spread}, starts=table)


def time_consistency(scenario: TwoFleetScenario) -> Solution:
    """Whether the fleets keep to the game's path when they plan anew from later states on it."""
    regimes = Regimes(scenario).long_horizon  # with a short horizon, moving the end would itself change the plans
    results, rows = {"game": regimes.game("both")}, []
    for year in sorted({scenario.reporting.npv_years * tenths // 10 for tenths in (1, 2, 4)}):
        results[f"from year {year}"], gaps = replanned(regimes, year)
        rows.append({"year": year, "largest_difference": float(gaps.max())})
    table = columns_of(rows)
    summary = {"largest_difference": max(table["largest_difference"])}
    return solution("time_consistency", results, summary, replanned=table)


def sensitivity(scenario: TwoFleetScenario) -> Solution:
    """The sole owner, with and without a choice of mesh, and the game, at other selection ranges, rates and costs."""
    names = ("sole_owner", "sole_owner_effort", "game")
    cases = {"baseline": Regimes(scenario)} | sensitivity_cases(scenario)
    by_case = {case: solve_scenarios(regimes, names) for case, regimes in cases.items()}
    baseline = {name: result.path.npv() for name, result in by_case["baseline"].items()}
    results, rows = {}, []
    for name in names:
        for case in cases:
            result = results[f"{name}, {case}"] = by_case[case][name]
            change = float(100 * ratio(result.path.npv() - baseline[name], abs(baseline[name])))
            rows.append({"scenario": name, "case": case, "npv_change": change, **result.summary()})
    warn_if_unsteady(results)
    return solution("sensitivity", results, baseline, cases=columns_of(rows))


ANALYSES = by_name(
    *map(scenario_analysis, SCENARIOS),
    scenarios,
    payoff_matrix,
    random_starts,
    time_consistency,
    sensitivity,
    revenue_only,
)
