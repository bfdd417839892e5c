"""The sole owner's plans and the games, alone and side by side. Money, effort and harvest are for one fleet."""

import logging
from collections.abc import Callable, Iterable, Mapping
from typing import get_args

from ibm.cohort.diekert2010.planner import Choice
from ibm.cohort.diekert2010.regimes import Regimes, Result
from ibm.cohort.outcome import Analysis, Table, columns_of
from ibm.cohort.solution import Solution
from ibm.scenario.models.diekert2010 import AGES, TwoFleetScenario

_log = logging.getLogger("ibm")

_MONEY = "billion NOK"

_STEADY = 0.05
"""Biomass that ranges over more than this share of its height is not called steady."""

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
    if len(results) > 1 and (doubtful := [name for name, result in results.items() if result.doubtful]):
        done += f"; only local optima or approximate equilibria: {'; '.join(doubtful)}"
    if len(results) > 1 and any(result.longer for result in results.values()):
        done += "; the end of the plan reaches into the reported years, so steady states are those of a longer plan"
    units = dict.fromkeys(summary, _MONEY) | _UNITS
    return Solution("diekert2010", analysis, not failed, "; ".join(failed) or done, dict(summary), tables, units)


def warn_if_unsteady(results: Mapping[str, Result]) -> None:
    """Say which of the means over the reported years are those of a stock that is still on its way, or cycles."""
    ranges = {name: result.lasting.unsteadiness() for name, result in results.items() if result.converged}
    if moving := [f"{name} ({share:.0%})" for name, share in ranges.items() if share > _STEADY]:
        _log.warning(
            "The means from reporting.steady_from to reporting.npv_years are not a steady state. Biomass "
            f"varies in those years under {'; '.join(moving)}."
        )


def single(name: str) -> Analysis:
    """One scenario's paths, and its catch and selectivity by age in the steady state."""

    def analysis(scenario: TwoFleetScenario) -> Solution:
        results = solved(Regimes(scenario), [name])
        warn_if_unsteady(results)
        path, lasting = results[name].path, results[name].lasting
        by_year = {"year": list(range(scenario.years))} | {key: row.tolist() for key, row in path.series().items()}
        retained = lasting.steady(lasting.fishery.retention(lasting.plans[0].mesh))
        by_age: Table = {
            "age": list(AGES),
            "catch": lasting.steady(lasting.harvests[0]).tolist(),
            "retained": retained.tolist(),
        }
        return solution(name, results, results[name].summary(), path=by_year, by_age=by_age)

    analysis.__name__, analysis.__doc__ = name, SCENARIOS[name][1]
    return analysis


def solved(regimes: Regimes, names: Iterable[str]) -> dict[str, Result]:
    """Those of SCENARIOS that are named. The status quo is no plan, and so feels no end."""
    return {
        name: regimes.status_quo() if name == "status_quo" else regimes.with_steady_state(SCENARIOS[name][0])
        for name in names
    }


def side_by_side(analysis: str, results: dict[str, Result]) -> Solution:
    """A row for each of `results`."""
    warn_if_unsteady(results)
    table = columns_of(
        {"scenario": name, **result.summary(), "solver": result.message} for name, result in results.items()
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
