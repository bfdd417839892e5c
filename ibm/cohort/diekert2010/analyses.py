"""The paper's analyses, by the names that `solve --analysis` takes. Money, effort and harvest are for one fleet."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, get_args

from ibm.cohort.diekert2010 import experiments
from ibm.cohort.diekert2010.planner import Choice
from ibm.cohort.diekert2010.regimes import Regimes, Result
from ibm.cohort.outcome import columns_of
from ibm.cohort.solution import Solution
from ibm.scenario.models.diekert2010 import AGES, TwoFleetScenario
from ibm.tools.curves import ratio

Table = dict[str, list[Any]]

_MONEY = "billion NOK"

_UNITS = {
    **dict.fromkeys(("npv", "objective", "profit", "first_npv", "second_npv"), _MONEY),
    **dict.fromkeys(("first_objective", "second_objective"), _MONEY),
    **dict.fromkeys(("harvest", "biomass", "ssb", "catch"), "kt"),
    **dict.fromkeys(("old_fish_share", "npv_change", "spread", "largest_difference"), "%"),
    "effort": "million tonnage-days",
    "mesh": "mm",
    "recruits": "million",
    "age": "yr",
}

_SCENARIOS: dict[str, tuple[Callable[[Regimes], Result], str]] = {
    "sole_owner": (lambda r: r.sole_owner("both"), "SoleOwner-Em: one owner chooses effort and mesh."),
    "sole_owner_mesh": (lambda r: r.sole_owner("mesh"), "SoleOwner-m: one owner chooses mesh, at today's effort."),
    "sole_owner_effort": (lambda r: r.sole_owner("effort"), "SoleOwner-E: one owner chooses effort, at today's mesh."),
    "status_quo": (lambda r: r.status_quo(), "StatusQuo: both fleets keep today's effort and mesh."),
    "game": (lambda r: r.game("both"), "Game-Em: the Nash equilibrium in effort and mesh."),
    "game_mesh": (lambda r: r.game("mesh"), "Game-m: the Nash equilibrium in mesh, at the sole owner's effort."),
    "game_effort": (lambda r: r.game("effort"), "Game-E: the Nash equilibrium in effort, at the sole owner's mesh."),
}


def _solution(analysis: str, results: Mapping[str, Result], summary: Mapping[str, float], **tables: Table) -> Solution:
    """It has converged only if every one of `results` has."""
    failed = [f"{name}: {result.message}" for name, result in results.items() if not result.converged]
    done = next(iter(results.values())).message if len(results) == 1 else f"all {len(results)} cases converged"
    units = dict.fromkeys(summary, _MONEY) | _UNITS
    return Solution("diekert2010", analysis, not failed, "; ".join(failed) or done, dict(summary), tables, units)


def _single(name: str) -> Callable[[TwoFleetScenario], Solution]:
    """One scenario's paths, and its catch and selectivity by age in the steady state."""
    solve, purpose = _SCENARIOS[name]

    def analysis(scenario: TwoFleetScenario) -> Solution:
        result = solve(Regimes(scenario))
        path = result.path
        by_year = {"year": list(range(scenario.years))} | {key: row.tolist() for key, row in path.series().items()}
        retained = path.steady(path.fishery.retention(path.plans[0].mesh))
        by_age: Table = {
            "age": list(AGES),
            "catch": path.steady(path.harvests[0]).tolist(),
            "retained": retained.tolist(),
        }
        return _solution(name, {name: result}, path.summary(), path=by_year, by_age=by_age)

    analysis.__doc__ = purpose
    return analysis


def _solved(regimes: Regimes, names: Iterable[str]) -> dict[str, Result]:
    return {name: _SCENARIOS[name][0](regimes) for name in names}


def _side_by_side(analysis: str, results: dict[str, Result]) -> Solution:
    table = columns_of(
        {"scenario": name, **result.path.summary(), "solver": result.message} for name, result in results.items()
    )
    return _solution(analysis, results, dict(zip(results, table["npv"], strict=True)), scenarios=table)


def scenarios(scenario: TwoFleetScenario) -> Solution:
    """Table 5 and more: the seven scenarios side by side."""
    return _side_by_side("scenarios", _solved(Regimes(scenario), _SCENARIOS))


def revenue_only(scenario: TwoFleetScenario) -> Solution:
    """The sole owner and the game with no costs and steeper prices."""
    names = ("sole_owner", "sole_owner_mesh", "sole_owner_effort", "game")
    return _side_by_side("revenue_only", _solved(experiments.revenue_only_case(scenario), names))


def payoff_matrix(scenario: TwoFleetScenario) -> Solution:
    """Table 4: each fleet's NPV when neither, one or both leave the sole owner's plan in effort, mesh or both."""
    regimes = Regimes(scenario)
    cells = {("nothing", "nothing"): regimes.sole_owner("both")}
    for choice in get_args(Choice):
        cells |= {(choice, "nothing"): regimes.deviation(choice), (choice, choice): regimes.game(choice)}
    table = columns_of(
        {
            "first_chooses": first,
            "second_chooses": second,
            "first_npv": cell.path.npv(0),
            "second_npv": cell.path.npv(1),
        }
        for (first, second), cell in cells.items()
    )
    results = {f"{first} against {second}": cell for (first, second), cell in cells.items()}
    return _solution("payoff_matrix", results, dict(zip(results, table["first_npv"], strict=True)), payoffs=table)


def random_starts(scenario: TwoFleetScenario) -> Solution:
    """Whether the game reaches one equilibrium from ten pairs of random plans."""
    results, spread = experiments.from_random_starts(Regimes(scenario))
    table = columns_of(
        {"start": number, "first_objective": result.path.objective(0), "second_objective": result.path.objective(1)}
        for number, result in enumerate(results, 1)
    )
    named = {f"start {number}": result for number, result in enumerate(results, 1)}
    return _solution("random_starts", named, {"spread": spread}, starts=table)


def time_consistency(scenario: TwoFleetScenario) -> Solution:
    """Whether the fleets keep to the game's path when they plan anew from later states on it."""
    regimes = Regimes(scenario)
    results, rows = {"game": regimes.game("both")}, []
    for year in sorted({scenario.reporting.npv_years * tenths // 10 for tenths in (1, 2, 4)}):
        results[f"from year {year}"], gaps = experiments.replanned(regimes, year)
        rows.append({"year": year, "largest_difference": float(gaps.max())})
    table = columns_of(rows)
    summary = {"largest_difference": max(table["largest_difference"])}
    return _solution("time_consistency", results, summary, replanned=table)


def sensitivity(scenario: TwoFleetScenario) -> Solution:
    """The sole owner, with and without a choice of mesh, and the game, at other selection ranges, rates and costs."""
    names = ("sole_owner", "sole_owner_effort", "game")
    cases = {"baseline": Regimes(scenario)} | experiments.sensitivity_cases(scenario)
    solved = {case: _solved(regimes, names) for case, regimes in cases.items()}
    baseline = {name: result.path.npv() for name, result in solved["baseline"].items()}
    results, rows = {}, []
    for name in names:
        for case in cases:
            result = results[f"{name}, {case}"] = solved[case][name]
            change = float(100 * ratio(result.path.npv() - baseline[name], abs(baseline[name])))
            rows.append({"scenario": name, "case": case, "npv_change": change, **result.path.summary()})
    return _solution("sensitivity", results, baseline, cases=columns_of(rows))


ANALYSES: dict[str, Callable[[Any], Solution]] = {
    **{name: _single(name) for name in _SCENARIOS},
    **{
        run.__name__: run
        for run in (scenarios, payoff_matrix, random_starts, time_consistency, sensitivity, revenue_only)
    },
}
