"""Warnings of values that give way to others: those of a world, a draw, an axis, [future] or an override.

`unused` finds a setting that is never read. These settings are read, so it cannot see that they act in only a part of
the work, or that one number has replaced a whole table. The warnings here follow from the scenario alone, with no run.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ibm.scenario.loading.grid import field_of
from ibm.scenario.loading.worlds_and_draws import drawn_keys, medians
from ibm.scenario.schema.calibration import calibration_of
from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.time_varying import ByAge, TimeVarying
from ibm.scenario.settings import Settings
from ibm.scenario.unused import ANY, ChosenSettings, changed_settings, chosen_settings
from ibm.scenario.usage import unwatched
from ibm.tools.tabular import join_words

Warnings = dict[str, str]
"""A warning for each setting that has one, by dotted key."""

_FACTORS = {"mortality.natural": "mortality.factor"}
"""For a setting that may vary with age, the setting that multiplies it at every age."""


def _value(scenario: Scenario, key: str) -> Any:
    return scenario.value(key) if field_of(scenario, key) else None


def _variations(scenario: Scenario) -> Iterator[tuple[str, str, Any]]:
    """Yield each key that the grid, a draw or a world varies, with the name of that table and the value it gives."""
    yield from ((key, "[grid]", ANY) for key in scenario.grid)
    yield from ((key, "[uncertainty]", ANY) for key in drawn_keys(scenario))
    for name, changes in scenario.worlds.items():
        yield from ((key, f"[worlds.{name}]", value) for key, value in changes.items())


def _loss(old: Any, new: Any, *, years_count: bool = True) -> str | None:
    """Say what variation by age or year is lost when `new` replaces `old`, or return None if none is."""
    if not isinstance(old, TimeVarying) or new is None or new is False:
        return None
    given = vars(new) if isinstance(new, Settings) else new if isinstance(new, dict) else {}
    rows = old.values if isinstance(old, ByAge) else [(value,) for value in old.values]
    by_age = any(len(set(row)) > 1 for row in rows) and "first_age" not in given
    by_year = years_count and len(set(rows)) > 1 and not given
    if not (by_age or by_year):
        return None
    lost = " and ".join(["age"] * by_age + ["year"] * by_year)
    return (
        f"one number for every {lost}, in place of {'a table' if by_age else 'a series'} by {lost} that runs from "
        f"{min(map(min, rows)):g} to {max(map(max, rows)):g}. The differences by {lost} are lost."
    )


def _losses(scenario: Scenario) -> Iterator[tuple[str, str, str | None]]:
    """Yield each key whose value replaces another, with what gives that value, and the `_loss`."""
    for key, old in scenario.layers.replaced.items():
        yield key, "your value", _loss(old, scenario.value(key))
    in_future = [
        (f"future.{table}.{name}", "[future]", value)
        for table, settings in scenario.value("future")
        for name, value in settings or ()
    ]
    for key, source, new in (*_variations(scenario), *in_future):
        if source != "[future]":
            yield key, source, _loss(_value(scenario, key), new)
        if key.startswith("future."):  # replacing the past's series by year is what [future] is for
            yield key, source, _loss(_value(scenario, key.removeprefix("future.")), new, years_count=False)


def flattened(scenario: Scenario) -> Warnings:
    """Warn of each number that takes the place of a table by age or a series by year."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    warnings = {}
    with unwatched():
        for key, source, loss in _losses(scenario):
            if loss:
                found[key].setdefault(source, loss)
        for key, losses in found.items():
            plain = key.removeprefix("future.")
            if plain in _FACTORS:
                advice = f"To keep them and scale every value, use {key.replace(plain, _FACTORS[plain])}."
            elif "history" in vars(scenario) and field_of(scenario, f"future.{key}"):
                advice = f"To keep those of the past, use future.{key}."
            else:
                advice = "To keep them, give a series, in the scenario or in each of several worlds."
            verb = "gives" if len(losses) == 1 else "give"
            warnings[key] = f"{key}: {join_words(list(losses))} {verb} {next(iter(losses.values()))} {advice}"
    return warnings


def _by_draws(scenario: Scenario, changed: ChosenSettings) -> Iterator[tuple[str, str]]:
    """Warn of a value that the draws replace, unless they were laid around it as their median."""
    for key, median in medians(scenario).items():
        centred = isinstance(value := changed.get(key, median), float) and abs(value - median) <= 0.01 * abs(median)
        if not centred or scenario.layers.set_after(key, "uncertainty"):
            yield key, "has no effect, because [uncertainty] draws it anew in each replicate. Change the draws instead."


def _by_worlds(scenario: Scenario, changed: ChosenSettings) -> Iterator[tuple[str, str]]:
    """Warn of a value that every world replaces, or that most do and that was set after the worlds were written.

    Worlds that were written around a value, and leave it to one of them, are as the user intends.
    """
    worlds, calibrated = scenario.worlds, getattr(calibration_of(scenario), "written", ())
    for key in dict.fromkeys(key for changes in worlds.values() for key in changes):
        later = scenario.layers.set_after(key, "worlds") or (key in changed and key in calibrated)
        value = _value(scenario, key)
        value = value.model_dump(exclude_none=True) if isinstance(value, Settings) else value
        using = [name for name, changes in worlds.items() if changes.get(key, value) == value]
        if not using and (later or key in changed):
            yield key, "has no effect, because every world sets its own. Change it under [worlds] instead."
        elif later and 2 * len(using) < len(worlds):
            where = f"{len(using)} of the {len(worlds)} worlds ({join_words(using)})"
            yield key, f"acts in only {where}, because the others set their own. Change it under [worlds] too."


def _by_future(scenario: Scenario, changed: ChosenSettings, past_counts: bool) -> Iterator[tuple[str, str]]:
    """Warn of a value that [future] replaces, if the past does not count, or if it is varied or was set afterwards.

    A value for the past beside another under [future] is as the user intends, and so is varying both.
    """
    sources = defaultdict(set)
    for key, source, _ in _variations(scenario):
        sources[key].add(source)
    everywhere = {"[grid]", "[uncertainty]"}
    for key in dict.fromkeys([*changed, *sources, *scenario.layers.keys_set]):
        future = f"future.{key}"
        if _value(scenario, future) is None and not sources[future] & everywhere:
            continue
        later = scenario.layers.set_after(key, "future") and not sources[future]
        if not past_counts and (later or key in changed or sources[key]):
            yield key, f"has no effect, because {future} overrules it. Change that instead."
        elif later or (sources[key] - sources[future] and not sources[future] & everywhere):
            yield key, f"acts only on the past, because {future} overrules it in the years under the rule."


def overruled(scenario: Scenario, *, past_counts: bool = True) -> Warnings:
    """Warn of each value of the user's that a draw, the worlds or [future] overrule.

    `past_counts` is false for work whose result does not depend on the years before the rule.
    """
    with unwatched():
        if not (any(_variations(scenario)) or any(table for _, table in scenario.value("future"))):
            return {}
        changed = changed_settings(scenario)
        found = [
            *_by_draws(scenario, changed),
            *_by_worlds(scenario, changed),
            *_by_future(scenario, changed, past_counts and "history" in vars(scenario)),
        ]
    return {key: f"{key}: {text}" for key, text in found}


def cautions(scenario: Scenario, *, past_counts: bool = True) -> list[str]:
    """List the warnings of `flattened` and `overruled`, with one for each key, and those of draws that were stopped."""
    warnings = overruled(scenario, past_counts=past_counts) | flattened(scenario)
    return [*warnings.values(), *(scenario.layers.no_longer_drawn.values() if past_counts else ())]


def not_overruled(scenario: Scenario) -> ChosenSettings:
    """Return the `chosen_settings`, without the values that `overruled` already warns of."""
    named = overruled(scenario)
    return {key: value for key, value in chosen_settings(scenario).items() if value is ANY or key not in named}
