"""A harvest control rule in a manager's words."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ibm.management.rules import COMMISSION_CHANGE_LIMIT
from ibm.results.words import percent, setting_name
from ibm.scenario import Scenario
from ibm.scenario.loading.grid import field_of, numeric_setting
from ibm.scenario.schema.common import BUILT_IN_RULES, Rule
from ibm.tools.tabular import join_words


def _core(rule: Rule) -> str:
    """What the rule itself does, as a command."""
    if rule.kind == "constant_catch":
        return f"catch {rule.catch:,g} kt a year"
    if rule.kind == "escapement":
        return f"catch all the biomass above {rule.escapement:,g} kt"
    if rule.kind not in ("hockey_stick", "joint_commission"):
        return f"follow your own rule, {rule.kind}"
    if not rule.f_max:
        return "close the fishery"
    if rule.kind == "hockey_stick" and not rule.b_max:
        return f"fish at F = {rule.f_max:g}, whatever the size of the stock"
    text = (
        f"fish at F = {rule.f_max:g} while the spawning stock is at least {rule.b_max:,g} kt, and cut F in proportion"
    )
    if rule.kind == "hockey_stick":
        return f"{text} below that"
    rise = f"Raise F by up to a half between {2 * rule.b_max:,g} and {3 * rule.b_max:,g} kt"
    return f"{text} below that. {rise}, and set the quota to the mean catch that it gives over three years"


def _stabilisers(rule: Rule) -> Iterator[str]:
    where = f"From {rule.b_max:,g} kt up, the" if rule.b_max else "The"
    limit = (
        COMMISSION_CHANGE_LIMIT if rule.change_limit is None and rule.kind == "joint_commission" else rule.change_limit
    )
    if limit is not None:
        floor = f", but may always rise to {rule.change_floor:,g} kt" * bool(rule.change_floor)
        yield f"{where} quota changes by at most {100 * limit:g}% a year{floor}."
    if rule.f_min:
        yield f"{where} quota is never less than what F = {rule.f_min:g} takes."


def _split(scenario: Scenario, chosen: Mapping[str, float]) -> Iterator[str]:
    """How any fleets share the quota."""
    keys = {name: f"fleets.{name}.share" for name in getattr(scenario, "fleets", ())}
    weights = [chosen.get(key, scenario.value(key)) for key in keys.values()]
    if len(keys) > 1:
        shares = (f"{percent(weight / np.sum(weights))} to {name}" for name, weight in zip(keys, weights, strict=True))
        yield f"Give {join_words([*shares], 9).replace(' to ', ' of the quota to ', 1)}."


def _periods(scenario: Scenario, chosen: Mapping[str, float], years: range) -> Iterator[str]:
    """The periods of the schedule that replace the rule in any of its `years`."""
    for name, period in scenario.schedule.items():
        first, last, f = (
            chosen.get(f"schedule.{name}.{key}", getattr(period, key)) for key in ("first_year", "last_year", "f")
        )
        if first <= years[-1] and (last is None or last >= years[0]):
            span = f"From {first}" if last is None else f"From {first} to {last}"
            yield f"{span}, {f'fish at F = {f:g}' if f else 'close the fishery'} instead."


def _with_unit(scenario: Scenario, key: str, value: Any) -> str:
    unit = numeric_setting(scenario, key)[1] if field_of(scenario, key) else ""
    return f"{value:.12g} {unit}" if unit not in ("", "1", "1/yr") else f"{value:.12g}"


def rule_text(scenario: Scenario, settings: Mapping[str, Any], years: range, as_change: bool = False) -> str:
    """The scenario's rule in its `years` with these swept `settings`, by key, as sentences.

    The first has no capital. `as_change` leaves out the rule's own settings if none of them was swept.
    """
    chosen = {key: value for key, value in settings.items() if isinstance(value, int | float)}
    own = {
        key.removeprefix("rule."): value
        for key, value in chosen.items()
        if key.removeprefix("rule.") in vars(scenario.rule)
    }
    rule = scenario.rule.model_copy(update=own)
    described = [f"rule.{name}" for name in own] if rule.kind in BUILT_IN_RULES else []
    others = [
        f"the {setting_name(key)} to {_with_unit(scenario, key, value)}"
        for key, value in chosen.items()
        if key not in described and not key.endswith(".share") and not key.startswith("schedule.")
    ]
    further = [f"Set {join_words(others, 9)}."] * bool(others)
    is_kept = as_change and not any(key.startswith("rule.") for key in chosen)
    own_words = ["keep the current rule for the total catch."] if is_kept else [f"{_core(rule)}.", *_stabilisers(rule)]
    return " ".join(
        [
            *own_words,
            *_periods(scenario, chosen, years),
            *_split(scenario, chosen),
            *further,
        ]
    )
