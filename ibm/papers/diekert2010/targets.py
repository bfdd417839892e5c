"""Computes the figures that targets.toml holds to the paper's."""

import math
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from ibm.cohort.diekert2010.analyses import SCENARIOS, solved
from ibm.cohort.diekert2010.paths import constant_plan, follow
from ibm.cohort.diekert2010.planner import Choice
from ibm.cohort.diekert2010.regimes import Regimes, Result
from ibm.cohort.outcome import converged
from ibm.papers.checks import Check, Targets, check
from ibm.papers.diekert2010 import experiments
from ibm.scenario.models.diekert2010 import TwoFleetScenario
from ibm.tools.curves import ratio
from ibm.tools.errors import InputError

_TARGETS = Targets(__file__)
_EQUILIBRIUM_YEARS = 1000


def _figures(result: Result) -> dict[str, Any]:
    """The summary, and figures of the reported years. A pulse is a spell of fishing that ends in a year with none."""
    path = converged(result).path
    series = {name: values[: path.fishery.scenario.reporting.npv_years] for name, values in path.series().items()}
    fishing = series["effort"] > 0
    return result.summary() | {
        "rival_npv": path.npv(1),
        "pulses": (fishing[:-1] & ~fishing[1:]).sum(),
        "peak_effort": series["effort"].max(),
        "lowest_biomass": series["biomass"].min(),
        "first_profit": np.argmax(path.profits[0] > 0),
        "profit_in_year_9": path.profits[0, 9],
    }


def _each(regimes: Regimes, *names: str) -> dict[str, Any]:
    return {name: _figures(result) for name, result in solved(regimes, names).items()}


def _baseline(regimes: Regimes, usual: dict[str, Any]) -> Iterator[Check]:
    results, spread = experiments.from_random_starts(regimes)
    again, gaps = experiments.replanned(regimes.far_sighted, 5)
    figures = {
        "deviation": {choice: _figures(regimes.deviation(choice)) for choice in get_args(Choice)},
        "multiple": ratio(usual["sole_owner_mesh"]["profit_in_year_9"], usual["status_quo"]["profit_in_year_9"]),
        "spread": spread if all(result.converged for result in results) else math.nan,
        "replanned": gaps[:40].max() if again.converged else math.nan,
    }
    return _TARGETS.judge("baseline", usual | figures)


def _sensitivity(scenario: TwoFleetScenario, usual: dict[str, Any]) -> Iterator[Check]:
    cases = experiments.sensitivity_cases(scenario)

    def changes(case: str, *names: str) -> dict[str, Any]:
        return {
            name: {key: 100 * ratio(new[key] - old, abs(old)) for key, old in usual[name].items()}
            for name, new in _each(cases[case], *names).items()
        }

    found = {case: changes(case, "sole_owner") for case in ("rate 2%", "rate 10%")}
    found |= {case: changes(case, "sole_owner", "game") for case in ("range x 0.5", "range x 2")}
    found |= {case: changes(case, "sole_owner", "game", "sole_owner_effort") for case in ("costs +10%", "costs -10%")}
    yield from _TARGETS.judge("owner_sensitivity", found)
    before, peak = (
        each["sole_owner_effort"]["peak_effort"] for each in (usual, _each(cases["rate 10%"], "sole_owner_effort"))
    )
    quantity = "Rate 10%, SoleOwner-E: peak effort"
    yield check(quantity, peak, "weaker pulses", target=f"below {before:.1f}", ok=peak < before)
    yield from _TARGETS.judge("other_sensitivity", found)


def _revenue_only(scenario: TwoFleetScenario, usual: dict[str, Any]) -> Iterator[Check]:
    free = _each(experiments.revenue_only_case(scenario), "sole_owner", "sole_owner_mesh", "sole_owner_effort", "game")
    owner = free["sole_owner"]

    def compared(name: str, figure: str, ours: dict[str, float], word: str, theirs: dict[str, float]) -> Check:
        value, other = ours[figure], theirs[figure]
        side, ok = ("below", value < other) if word == "lower" else ("above", value > other)
        return check(f"Revenue only, {name}: {figure}", value, word, target=f"{side} {other:.4g}", ok=ok)

    yield from _TARGETS.judge("owner_revenue_only", free)
    yield compared("SoleOwner-Em", "npv", owner, "lower", usual["sole_owner"])
    yield compared("SoleOwner-Em", "biomass", owner, "higher", usual["sole_owner"])
    yield from _TARGETS.judge("other_revenue_only", free)
    for figure in ("mesh", "biomass", "harvest", "npv"):
        yield compared("Game-Em", figure, free["game"], "lower", owner)


def _equilibria(regimes: Regimes) -> Iterator[Check]:
    usual, wide = constant_plan(_EQUILIBRIUM_YEARS, 11e6, 135.0), constant_plan(_EQUILIBRIUM_YEARS, 9.7e6, 206.0)
    alike, unlike = follow(regimes.fishery, usual, usual), follow(regimes.fishery, wide, usual)
    fleets = {"alike": alike.series(0), "wide": unlike.series(0), "narrow": unlike.series(1)}
    last = {fleet: {name: values[-1] for name, values in series.items()} for fleet, series in fleets.items()}
    return _TARGETS.judge("equilibria", last)


def reproduce(scenario: TwoFleetScenario) -> list[Check]:
    """Every target."""
    if scenario.reporting.npv_years < 10:
        raise InputError("reporting.npv_years: the targets need at least 10 years; the paper's are for 50")
    regimes = Regimes(scenario)
    usual = _each(regimes, *SCENARIOS)
    return [
        *_baseline(regimes, usual),
        *_sensitivity(scenario, usual),
        *_revenue_only(scenario, usual),
        *_equilibria(regimes),
    ]
