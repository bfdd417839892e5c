"""Compute the model's figures, and check them against the paper's, which targets.toml lists."""

import math
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from ibm.cohort.diekert2010.analyses import SCENARIOS, solve_scenarios
from ibm.cohort.diekert2010.paths import constant_plan, simulate
from ibm.cohort.diekert2010.planner import Choice
from ibm.cohort.diekert2010.regimes import Regimes, Result
from ibm.cohort.outcome import require_converged
from ibm.papers.checks import Check, Targets, check
from ibm.papers.diekert2010 import experiments
from ibm.scenario.models.diekert2010 import TwoFleetScenario
from ibm.tools.curves import ratio
from ibm.tools.errors import InputError

_TARGETS = Targets(__file__)
_EQUILIBRIUM_YEARS = 1000


def _figures(result: Result) -> dict[str, Any]:
    """Return the summary of `result`, with the other figures that the targets need from its reported years.

    "pulses" counts the spells of fishing that end in a year with none. "first_profit" is the first profitable year.
    """
    path = require_converged(result).path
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


def _figures_by_scenario(regimes: Regimes, *names: str) -> dict[str, Any]:
    """Solve the named scenarios of the paper, and return the `_figures` of each."""
    return {name: _figures(result) for name, result in solve_scenarios(regimes, names).items()}


def _baseline(regimes: Regimes, baseline: dict[str, Any]) -> Iterator[Check]:
    """Check the seven scenarios, the deviations from the sole owner's plan, the random starts and the replanning."""
    results, spread = experiments.from_random_starts(regimes)
    again, gaps = experiments.replanned(regimes.long_horizon, 5)
    figures = {
        "deviation": {choice: _figures(regimes.deviation(choice)) for choice in get_args(Choice)},
        "multiple": ratio(baseline["sole_owner_mesh"]["profit_in_year_9"], baseline["status_quo"]["profit_in_year_9"]),
        "spread": spread if all(result.converged for result in results) else math.nan,
        "replanned": gaps[:40].max() if again.converged else math.nan,
    }
    return _TARGETS.judge("baseline", baseline | figures)


def _sensitivity(scenario: TwoFleetScenario, baseline: dict[str, Any]) -> Iterator[Check]:
    """Check the percentage changes from `baseline` at other discount rates, selection ranges and costs."""
    cases = experiments.sensitivity_cases(scenario)

    def changes(case: str, *names: str) -> dict[str, Any]:
        return {
            name: {key: 100 * ratio(new[key] - old, abs(old)) for key, old in baseline[name].items()}
            for name, new in _figures_by_scenario(cases[case], *names).items()
        }

    by_case = {case: changes(case, "sole_owner") for case in ("rate 2%", "rate 10%")}
    by_case |= {case: changes(case, "sole_owner", "game") for case in ("range x 0.5", "range x 2")}
    by_case |= {case: changes(case, "sole_owner", "game", "sole_owner_effort") for case in ("costs +10%", "costs -10%")}
    yield from _TARGETS.judge("owner_sensitivity", by_case)
    before, peak = (
        each["sole_owner_effort"]["peak_effort"]
        for each in (baseline, _figures_by_scenario(cases["rate 10%"], "sole_owner_effort"))
    )
    quantity = "Rate 10%, SoleOwner-E: peak effort"
    yield check(quantity, peak, "weaker pulses", target=f"below {before:.1f}", ok=peak < before)
    yield from _TARGETS.judge("other_sensitivity", by_case)


def _revenue_only(scenario: TwoFleetScenario, baseline: dict[str, Any]) -> Iterator[Check]:
    """Check the case with no costs, and its figures against those of `baseline`."""
    costless = _figures_by_scenario(
        experiments.revenue_only_case(scenario), "sole_owner", "sole_owner_mesh", "sole_owner_effort", "game"
    )
    owner = costless["sole_owner"]

    def compared(name: str, figure: str, figures: dict[str, float], word: str, reference: dict[str, float]) -> Check:
        value, other = figures[figure], reference[figure]
        side, ok = ("below", value < other) if word == "lower" else ("above", value > other)
        return check(f"Revenue only, {name}: {figure}", value, word, target=f"{side} {other:.4g}", ok=ok)

    yield from _TARGETS.judge("owner_revenue_only", costless)
    yield compared("SoleOwner-Em", "npv", owner, "lower", baseline["sole_owner"])
    yield compared("SoleOwner-Em", "biomass", owner, "higher", baseline["sole_owner"])
    yield from _TARGETS.judge("other_revenue_only", costless)
    for figure in ("mesh", "biomass", "harvest", "npv"):
        yield compared("Game-Em", figure, costless["game"], "lower", owner)


def _equilibria(regimes: Regimes) -> Iterator[Check]:
    """Check the long-run states under constant plans: both fleets at the status quo, and one with a wide mesh."""
    status_quo, wide = constant_plan(_EQUILIBRIUM_YEARS, 11e6, 135.0), constant_plan(_EQUILIBRIUM_YEARS, 9.7e6, 206.0)
    alike, unlike = simulate(regimes.fishery, status_quo, status_quo), simulate(regimes.fishery, wide, status_quo)
    fleets = {"alike": alike.series(0), "wide": unlike.series(0), "narrow": unlike.series(1)}
    last = {fleet: {name: values[-1] for name, values in series.items()} for fleet, series in fleets.items()}
    return _TARGETS.judge("equilibria", last)


def reproduce(scenario: TwoFleetScenario) -> list[Check]:
    """Check every target of the paper."""
    if scenario.reporting.npv_years < 10:
        raise InputError("reporting.npv_years: the targets need at least 10 years; the paper's are for 50")
    regimes = Regimes(scenario)
    baseline = _figures_by_scenario(regimes, *SCENARIOS)
    return [
        *_baseline(regimes, baseline),
        *_sensitivity(scenario, baseline),
        *_revenue_only(scenario, baseline),
        *_equilibria(regimes),
    ]
