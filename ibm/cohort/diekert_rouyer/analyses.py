"""The analyses that search for a policy's best gear and level, or simulate the ones that are set."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ibm.cohort.diekert_rouyer.search import BestLevel, Search
from ibm.cohort.diekert_rouyer.simulation import Outcome, simulate
from ibm.cohort.outcome import Table, columns_of
from ibm.cohort.solution import Solution
from ibm.scenario.models.diekert_rouyer import AGES, Policy, RouyerScenario
from ibm.scenario.settings import unit_of

_UNITS = {
    **dict.fromkeys(("npv", "npv_standard_error"), "billion EUR"),
    **dict.fromkeys(("biomass", "ssb", "harvest"), "kt"),
    **dict.fromkeys(("age", "first_age", "mean_first_age", "age_offset"), "yr"),
    "effort": "thousand tonnage-days per boat",
    "recruits": "million",
    "profit": "million EUR",
    "cohort_weight": "kg per recruit",
    "cohort_value": "EUR per recruit",
}


def _level_unit(scenario: RouyerScenario) -> str:
    return unit_of(Policy.model_fields[scenario.policy.kind])


def _detail(outcome: Outcome) -> dict[str, Table]:
    """Return the tables "path", of means over paths by year, and "by_age", of means over paths and years."""
    means = {name: values.mean(axis=0).tolist() for name, values in outcome.paths.items()}
    return {
        "path": {"year": list(range(1, len(means["biomass"]) + 1))} | means,
        "by_age": {"age": list(AGES)} | {name: values.tolist() for name, values in outcome.at_age.items()},
    }


def _row(search: Search, best: BestLevel) -> dict[str, Any]:
    """Return the table row of one gear: its best level, and the mean effort, biomass, harvest and NPV there."""
    figures = best.outcome().summary()
    outcome = {name: figures[name] for name in ("effort", "biomass", "harvest", "npv")}
    return {search.gear_setting: best.gear, "level": best.level, **outcome, "at_limit": best.at_limit}


def _verdict(converged: bool, at_limit: bool) -> tuple[bool, str]:
    """Return the `converged` and `message` of a search's `Solution`."""
    if not converged:
        return False, "The search for a level stopped short of its tolerance."
    return True, "Converged." + (" A best level lies at an end of its range in [search]." if at_limit else "")


def optimum(scenario: RouyerScenario, analysis: str = "optimum") -> Solution:
    """The best gear and level for the scenario's kind of policy, and the best level for every other gear."""
    search = Search(scenario)
    by_gear = columns_of(_row(search, search.best_for(gear)) for gear in search.gears)
    best = search.best()
    outcome = best.outcome()
    policy: dict[str, float | str] = {"policy": scenario.policy.kind, search.gear_setting: best.gear}
    return Solution(
        scenario.model,
        analysis,
        *_verdict(search.converged, best.at_limit),
        {**policy, "level": best.level, **outcome.summary()},
        {"by_gear": by_gear} | _detail(outcome),
        _UNITS | {"level": _level_unit(scenario)},
    )


def as_set(scenario: RouyerScenario) -> Solution:
    """The paths under the policy and gear that the scenario sets, with no search."""
    outcome = simulate(scenario)
    summary: dict[str, float | str] = {"policy": scenario.policy.kind, **outcome.summary()}
    return Solution(
        scenario.model, "as_set", True, "Simulated; nothing is optimised.", summary, _detail(outcome), _UNITS
    )


def compare(analysis: str, variants: Mapping[str, RouyerScenario], *, with_set_gear: bool) -> Solution:
    """Tabulate the best gear and level of each of `variants`.

    With `with_set_gear`, each also has a row before that one, with the best level for the gear that its scenario sets.
    """
    rows, converged = [], True
    for name, variant in variants.items():
        search = Search(variant)
        set_gear = {"as set": search.best_for(getattr(variant.gear, search.gear_setting))} if with_set_gear else {}
        for gear, best in (set_gear | {"best": search.best()}).items():
            rows.append({"case": name, "gear": gear, **_row(search, best), "level_unit": _level_unit(variant)})
        converged &= search.converged
    summary = {row["case"]: row["npv"] for row in rows}
    verdict = _verdict(converged, any(row["at_limit"] for row in rows))
    units = _UNITS | dict.fromkeys(summary, _UNITS["npv"])
    return Solution("diekert_rouyer", analysis, *verdict, summary, {"cases": columns_of(rows)}, units)


def cohort(scenario: RouyerScenario) -> Solution:
    """The weight and value of an unfished cohort as it ages, per recruit."""
    weight = scenario.stock.survival ** np.arange(len(AGES)) * scenario.stock.weight
    value = weight * scenario.economics.price
    table = {"age": list(AGES), "cohort_weight": weight.tolist(), "cohort_value": value.tolist()}
    peaks: dict[str, float | str] = {"heaviest_age": AGES[weight.argmax()], "most_valuable_age": AGES[value.argmax()]}
    units = _UNITS | dict.fromkeys(peaks, "yr")
    return Solution(
        scenario.model, "cohort", True, "Calculated; nothing is optimised.", peaks, {"by_age": table}, units
    )
