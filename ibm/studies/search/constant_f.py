"""Preparing a scenario for long runs at a constant F, and warning of the settings that these runs ignore."""

from collections.abc import Collection, Mapping
from typing import Any

from ibm.scenario import Scenario, overruled, unused
from ibm.scenario.loading.grid import field_of
from ibm.scenario.schema.common import Rule
from ibm.scenario.schema.inputs import Series
from ibm.scenario.schema.time_varying import ByAge, time_varying_settings, years_of
from ibm.scenario.schema.validate import replace
from ibm.scenario.usage import Reads

_LATEST_CHANGE = 100
"""A series that still changes this many years into the run has its last value from the start."""


def switches(scenario: Scenario, years: range, values: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that take away management's errors and, in the rule's `years`, the schedule.

    Of `values`, they also have those that the model has and that differ from the scenario's.
    """
    changes: dict[str, Any] = dict.fromkeys(("assessment", "implementation", "schedule"))
    if vars(scenario).get("fleets"):  # the cap limits each fleet
        changes = {key: value for key, value in changes.items() if key != "implementation"}
        changes |= {"implementation.bias": 1.0, "implementation.sigma": 0.0}
    for key, value in values.items():
        unchanged = (value, None) if key.startswith("future.") else (value,)
        if field_of(scenario, key) and scenario.value(key) not in unchanged:
            changes[key] = value
    for name, period in scenario.schedule.items():  # the past may rely on it
        if period.first_year < years.start:
            last = min(years.start - 1, years.start if period.last_year is None else period.last_year)
            changes["schedule"] = (changes["schedule"] or {}) | {name: period.model_copy(update={"last_year": last})}
    return changes


def without_rule(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """The scenario with a rule of F = 0 and no schedule, and then with `changes`."""
    return replace(replace(scenario, {"schedule": None}).model_copy(update={"rule": Rule(f_max=0, b_max=0)}), changes)


def last_values(scenario: Scenario, years: range) -> dict[str, Any]:
    """The last value of a series of temperatures, and of each series that ends too late for the stock to settle."""
    values: dict[str, Any] = {
        key: {**dict(series), "years": series.years[-1:], "values": series.values[-1:]}
        if isinstance(series, ByAge)
        else {"years": (years.start,), "values": series.values[-1:]}
        for key, series in time_varying_settings(scenario).items()
        if years_of(series)[-1] > years.start + _LATEST_CHANGE
    }
    if field_of(scenario, key := "climate.temperature") and isinstance(series := scenario.value(key), Series):
        values[key] = series.values[-1]
    return values


def warn_of_unused(
    scenario: Scenario, reads: Reads, replaced: Collection[str], also_used: Collection[str] = ()
) -> list[str]:
    """Log and return warnings of the user's settings that are not in `reads`, or are at or under a `replaced` key."""
    named = overruled.overruled(scenario, past_counts=False)
    user_set = unused.changed_settings(scenario, (*unused.NEVER_UNUSED, "history.observed", *named, *also_used))
    heads = tuple(f"{key}." for key in replaced if key != "engine")
    unread = unused.unread(scenario, user_set, reads) | {k: v for k, v in user_set.items() if f"{k}.".startswith(heads)}
    return unused.warn(scenario, unread, "reference-points")
