"""The analyses of the regimes, alone and side by side. Money, effort and harvest are for one fleet."""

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

_STEADY_RANGE = 0.05
"""The stock is not steady if its biomass ranges over more than this share of its highest value."""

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
"""The paper's seven scenarios, which are regimes: the function that solves each, and its description for users."""


def solution(analysis: str, results: Mapping[str, Result], summary: Mapping[str, float], **tables: Table) -> Solution:
    """Build the `Solution` of an analysis, which has converged only if every one of `results` has."""
    failed = [f"{name}: {result.message}" for name, result in results.items() if not result.converged]
    done = next(iter(results.values())).message if len(results) == 1 else f"all {len(results)} cases converged"
    if len(results) > 1 and (doubtful := [name for name, result in results.items() if result.doubtful]):
        done += f"; only local optima or approximate equilibria: {'; '.join(doubtful)}"
    if len(results) > 1 and any(result.longer for result in results.values()):
        done += "; the end of the plan reaches into the reported years, so steady states are those of a longer plan"
    units = dict.fromkeys(summary, _MONEY) | _UNITS
    return Solution("diekert2010", analysis, not failed, "; ".join(failed) or done, dict(summary), tables, units)


def warn_if_unsteady(results: Mapping[str, Result]) -> None:
    """Log a warning that names the results whose biomass still trends or cycles in the steady-state years."""
    ranges = {name: result.steady_path.relative_biomass_range() for name, result in results.items() if result.converged}
    if moving := [f"{name} ({share:.0%})" for name, share in ranges.items() if share > _STEADY_RANGE]:
        _log.warning(
            "The means from reporting.steady_from to reporting.npv_years are not a steady state. Biomass "
            f"varies in those years under {'; '.join(moving)}."
        )


def scenario_analysis(name: str) -> Analysis:
    """Make the analysis of one of `SCENARIOS`: its yearly path, and its steady catch and retention by age."""

    def analysis(scenario: TwoFleetScenario) -> Solution:
        results = solve_scenarios(Regimes(scenario), [name])
        warn_if_unsteady(results)
        path, steady_path = results[name].path, results[name].steady_path
        by_year = {"year": list(range(scenario.years))} | {key: row.tolist() for key, row in path.series().items()}
        retained = steady_path.steady_mean(steady_path.fishery.retention(steady_path.plans[0].mesh))
        by_age: Table = {
            "age": list(AGES),
            "catch": steady_path.steady_mean(steady_path.harvests[0]).tolist(),
            "retained": retained.tolist(),
        }
        return solution(name, results, results[name].summary(), path=by_year, by_age=by_age)

    analysis.__name__, analysis.__doc__ = name, SCENARIOS[name][1]
    return analysis


def solve_scenarios(regimes: Regimes, names: Iterable[str]) -> dict[str, Result]:
    """Solve the named `SCENARIOS`. The status quo is not optimised, so it has no end effects to correct for."""
    return {
        name: regimes.status_quo() if name == "status_quo" else regimes.with_steady_state(SCENARIOS[name][0])
        for name in names
    }


def side_by_side(analysis: str, results: dict[str, Result]) -> Solution:
    """Build a `Solution` with a table row for each of `results`, and their NPVs as its summary."""
    warn_if_unsteady(results)
    table = columns_of(
        {"scenario": name, **result.summary(), "solver": result.message} for name, result in results.items()
    )
    return solution(analysis, results, dict(zip(results, table["npv"], strict=True)), scenarios=table)


def scenarios(scenario: TwoFleetScenario) -> Solution:
    """Table 5 and more: the seven scenarios side by side."""
    return side_by_side("scenarios", solve_scenarios(Regimes(scenario), SCENARIOS))


def payoff_matrix(scenario: TwoFleetScenario) -> Solution:
    """Table 4: each fleet's NPV when neither, one or both leave the sole owner's plan in effort, mesh or both."""
    regimes = Regimes(scenario)
    by_choices = {("nothing", "nothing"): regimes.sole_owner("both")}
    for choice in get_args(Choice):
        by_choices |= {(choice, "nothing"): regimes.deviation(choice), (choice, choice): regimes.game(choice)}
    table = columns_of(
        {
            "first_chooses": first,
            "second_chooses": second,
            "first_npv": result.path.npv(0),
            "second_npv": result.path.npv(1),
        }
        for (first, second), result in by_choices.items()
    )
    results = {f"{first} against {second}": result for (first, second), result in by_choices.items()}
    return solution("payoff_matrix", results, dict(zip(results, table["first_npv"], strict=True)), payoffs=table)
