"""The paper's checks of its results: other values, other starting guesses, and planning anew along the way."""

from typing import Any

import numpy as np

from ibm.cohort.diekert2010.analyses import (
    SCENARIOS,
    payoff_matrix,
    scenarios,
    side_by_side,
    single,
    solution,
    solved,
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
    """Other selection ranges, discount rates and costs. The initial stock stays the same."""
    economics, spread = scenario.economics, scenario.gear.range_factor

    def costs(factor: float) -> dict[str, Any]:
        return {"economics": {name: factor * getattr(economics, name) for name in ("effort_cost", "fixed_cost")}}

    cases: dict[str, dict[str, Any]] = {
        "range x 0.5": {"gear.range_factor": 0.5 * spread},
        "range x 2": {"gear.range_factor": 2 * spread},
        "rate 2%": {"economics.discount_rate": 0.02},
        "rate 10%": {"economics.discount_rate": 0.10},
        "costs +10%": costs(1.1),
        "costs -10%": costs(0.9),
    }
    return {name: Regimes(replace(scenario, changes)) for name, changes in cases.items()}


def revenue_only_case(scenario: TwoFleetScenario) -> Regimes:
    """No costs, a cap on effort, and prices that rise more steeply with age."""
    return Regimes(replace(scenario, _REVENUE_ONLY))


def from_random_starts(regimes: Regimes) -> tuple[list[Result], float]:
    """The game from ten pairs of random plans, and the spread of J over them and both fleets, in percent."""
    results = [regimes.equilibrium([regimes.random_plan(2 * n), regimes.random_plan(2 * n + 1)]) for n in range(10)]
    values = np.array([result.path.objective(fleet) for result in results for fleet in (0, 1)])
    return results, float(100 * ratio(np.ptp(values), np.abs(values).mean()))


def replanned(regimes: Regimes, year: int) -> tuple[Result, Floats]:
    """The game solved afresh from its own state in `year`, with a horizon as long as the first.

    Also returns, for each reported year from then on, the largest difference from the first path in effort, mesh or
    biomass, in percent. The mesh of an idle fleet means nothing and is left out.
    """
    first = regimes.game("both").path
    again = regimes.equilibrium([regimes.usual], start=Start(first.states[:, year : year + 1], year))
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
    return side_by_side("revenue_only", solved(revenue_only_case(scenario), names))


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
    regimes = Regimes(scenario).far_sighted  # or the later end alone would change the plans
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
    found = {case: solved(regimes, names) for case, regimes in cases.items()}
    baseline = {name: result.path.npv() for name, result in found["baseline"].items()}
    results, rows = {}, []
    for name in names:
        for case in cases:
            result = results[f"{name}, {case}"] = found[case][name]
            change = float(100 * ratio(result.path.npv() - baseline[name], abs(baseline[name])))
            rows.append({"scenario": name, "case": case, "npv_change": change, **result.summary()})
    warn_if_unsteady(results)
    return solution("sensitivity", results, baseline, cases=columns_of(rows))


ANALYSES = by_name(
    *map(single, SCENARIOS), scenarios, payoff_matrix, random_starts, time_consistency, sensitivity, revenue_only
)
