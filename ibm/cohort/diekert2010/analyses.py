"""The sole owner's plans and the games, alone and side by side. Money, effort and harvest are for one fleet."""

from collections.abc import Callable, Iterable, Mapping
from typing import get_args

from ibm.cohort.diekert2010.planner import Choice
from ibm.cohort.diekert2010.regimes import Regimes, Result
from ibm.cohort.outcome import Analysis, Table, columns_of
from ibm.cohort.solution import Solution
from ibm.scenario.models.diekert2010 import AGES, TwoFleetScenario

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

SCENARIOS: dict[str, tuple[Callable[[Regimes], Result], str]] = {
    "sole_owner": (lambda r: r.sole_owner("both"), "SoleOwner-Em: one owner chooses effort and mesh."),
    "sole_owner_mesh": (lambda r: r.sole_owner("mesh"), "SoleOwner-m: one owner chooses mesh, at today's effort."),
    "sole_owner_effort": (lambda r: r.sole_owner("effort"), "SoleOwner-E: one owner chooses effort, at today's mesh."),
    "status_quo": (lambda r: r.status_quo(), "StatusQuo: both fleets keep today's effort and mesh."),
    "game": (lambda r: r.game("both"), "Game-Em: the Nash equilibrium in effort and mesh."),
    "game_mesh": (lambda r: r.game("mesh"), "Game-m: the Nash equilibrium in mesh, at the sole owner's effort."),
    "game_effort": (lambda r: r.game("effort"), "Game-E: the Nash equilibrium in effort, at the sole owner's mesh."),
}


def solution(analysis: str, results: Mapping[str, Result], summary: Mapping[str, float], **tables: Table) -> Solution:
    """It has converged only if every one of `results` has."""
    failed = [f"{name}: {result.message}" for name, result in results.items() if not result.converged]
    done = next(iter(results.values())).message if len(results) == 1 else f"all {len(results)} cases converged"
    units = dict.fromkeys(summary, _MONEY) | _UNITS
    return Solution("diekert2010", analysis, not failed, "; ".join(failed) or done, dict(summary), tables, units)


def single(name: str) -> Analysis:
    """One scenario's paths, and its catch and selectivity by age in the steady state."""
    solve, purpose = SCENARIOS[name]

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
        return solution(name, {name: result}, path.summary(), path=by_year, by_age=by_age)

    analysis.__name__, analysis.__doc__ = name, purpose
    return analysis


def solved(regimes: Regimes, names: Iterable[str]) -> dict[str, Result]:
    """Those of SCENARIOS that are named."""
    return {name: SCENARIOS[name][0](regimes) for name in names}


def side_by_side(analysis: str, results: dict[str, Result]) -> Solution:
    """A row for each of `results`."""
    table = columns_of(
        {"scenario": name, **result.path.summary(), "solver": result.message} for name, result in results.items()
    )
    return solution(analysis, results, dict(zip(results, table["npv"], strict=True)), scenarios=table)


def scenarios(scenario: TwoFleetScenario) -> Solution:
    """Table 5 and more: the seven scenarios side by side."""
    return side_by_side("scenarios", solved(Regimes(scenario), SCENARIOS))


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
    return solution("payoff_matrix", results, dict(zip(results, table["first_npv"], strict=True)), payoffs=table)
