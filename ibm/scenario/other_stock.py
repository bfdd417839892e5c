"""A warning of data that seem to be another stock's, in a scenario that keeps the rest of its model's preset.

A file does not say reliably whose it is. So the data are compared with what is known of the preset's own stock, and
only a clear difference counts.
"""

import math
from collections.abc import Iterator, Mapping
from statistics import fmean, median
from typing import NamedTuple

from ibm.catalogue import MODELS
from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.scenario.models.plain_age import PlainAgeScenario
from ibm.scenario.presets import is_shipped, preset_tables
from ibm.scenario.schema.calibration import calibration_of
from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.inputs import Series
from ibm.scenario.tables import flatten, to_builtin
from ibm.scenario.usage import unwatched
from ibm.tools.curves import chosen_curve
from ibm.tools.tabular import join_words

_Span = tuple[float, float]


class _Known(NamedTuple):
    """Wide bounds on the means of one quantity in ICES's assessments of Northeast Arctic cod, from 2007 to 2021."""

    label: str
    unit: str
    whole: _Span
    """Of the mean over all of `_YEARS`, on which the assessments agree closely."""
    parts: tuple[_Span, ...] = ()
    """Of a mean over some years of each of `_PERIODS`."""


_YEARS = range(1990, 2004)
_PERIODS = range(_YEARS.start), _YEARS, range(_YEARS.stop, 10_000)
_SSB = _Known("SSB", " kt", (400, 680), ((140, 1200), (200, 1000), (450, 2700)))
_RECRUITS = _Known("recruitment at age 3", " million", (400, 900), ((100, 2600),) * 3)
_F = _Known("F", "", (0.63, 0.76))
_USUAL_RECRUITS = 200, 1800
"""Bounds on the millions of age 3 that a curve fitted to some of those years gives at their mean SSB."""
_B_LIM = 200, 240
_NUMBERS = 400, 5500
"""The least and the most fish of age 3 and older that those assessments have in a year, in millions."""
_AGE = 3

_WEIGHT_FACTOR, _NUMBERS_FACTOR, _MATURITY_YEARS = 1.8, 5, 4.5
"""How far a cohort model's values at age may be from its preset's. Northeast Arctic cod has stayed within these."""

_TABLES = {
    "growth": "growth",
    "maturation": "maturation",
    "recruitment": "recruitment",
    "fishery": "gear",
    "gear": "gear",
    "economics": "prices and costs",
    "rule": "harvest rule",
}
"""The tables that belong to one stock, in any model, with what each holds."""


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def _outside(value: float, span: _Span, what: str) -> Iterator[str]:
    """Yield `what`, with the value in place of {} and the span after it, if the value lies outside the span."""
    if not span[0] <= value <= span[1]:
        yield f"{what.format(_rounded(value))}, against {_rounded(span[0])} to {_rounded(span[1])} for that stock"


def _unlike_series(key: str, series: Series, known: _Known, scale: float = 1.0) -> Iterator[str]:
    """Say how the means of a series, times `scale`, differ from what is `known`, where they clearly do."""
    values = {year: scale * value for year, value in zip(series.years, series.values, strict=True)}
    periods = [(_YEARS, known.whole)] * all(year in values for year in _YEARS)
    for period, span in (*periods, *zip(_PERIODS, known.parts, strict=False)):
        if years := [year for year in values if year in period]:
            when = f"{years[0]}-{years[-1]}" if len(years) > 1 else years[0]
            what = f"{key} has a mean {known.label} of {{}}{known.unit} in {when}"
            yield from _outside(fmean(values[year] for year in years), span, what)


def _unlike_history(scenario: CodScenario) -> Iterator[str]:
    """Say how the data in [history] differ from those of Northeast Arctic cod."""
    history, age = scenario.history, vars(scenario.recruitment)["age"] or _AGE
    to_age_3 = math.exp(preset_tables(scenario.model)["mortality"]["natural"] * (age - _AGE))
    if history.observed and (ssb := history.observed.ssb):
        yield from _unlike_series("history.observed", ssb, _SSB)
        recruits = chosen_curve(scenario.at(history.last_year, under_rule=False).recruitment, fmean(ssb.values))
        what = "at the mean SSB of history.observed, [recruitment] gives {} million fish of age 3"
        yield from _outside(to_age_3 * recruits, _USUAL_RECRUITS, what)
    if history.observed and history.observed.b_lim:
        yield from _outside(history.observed.b_lim, _B_LIM, "history.observed has a B_lim of {} kt")
    if history.recruits:
        yield from _unlike_series("history.recruits", history.recruits, _RECRUITS, to_age_3)
    if history.initial_numbers:
        older = sum(history.initial_numbers[max(_AGE - age, 0) :])
        yield from _outside(older, _NUMBERS, "history.initial_numbers has {} million fish of age 3 and older")
    if isinstance(history.fishing, Series) and history.fishing.source:  # one that is typed in is more likely a trial
        yield from _unlike_series("history.fishing", history.fishing, _F)


def _unlike_at_age(given: Mapping[str, tuple[float, ...]], preset: Mapping[str, list[float]]) -> Iterator[str]:
    """Say how a cohort model's table [stock] differs from the preset's."""
    ratio = median(own / usual for own, usual in zip(given["weight"], preset["weight"], strict=True) if usual)
    if not 1 / _WEIGHT_FACTOR <= ratio <= _WEIGHT_FACTOR:
        yield f"stock.weight is {ratio:.2g} times the preset's"
    if abs(earlier := sum(given.get("maturity", ())) - sum(preset.get("maturity", ()))) > _MATURITY_YEARS:
        when = "earlier" if earlier > 0 else "later"
        yield f"stock.maturity has fish mature {abs(earlier):.1f} years {when} than the preset's"
    own, usual = sum(given["initial_numbers"]), sum(preset["initial_numbers"])
    if not 1 / _NUMBERS_FACTOR <= own / usual <= _NUMBERS_FACTOR:
        yield f"stock.initial_numbers has {_rounded(own)} million fish, against the preset's {_rounded(usual)}"


def _left_from_preset(scenario: Scenario) -> list[str]:
    """Name the parts of the scenario that belong to one stock, and that are just as they were shipped."""
    preset = preset_tables(scenario.model)
    left = [
        words
        for table, words in _TABLES.items()
        if table in preset
        and getattr(getattr(scenario, table), "enabled", True)
        and all(scenario.value(key) == to_builtin(value) for key, value in flatten(preset[table], f"{table}.").items())
    ]
    left += [
        f"risk.{name}" for name, value in preset.get("risk", {}).items() if scenario.value(f"risk.{name}") == value
    ]
    trigger = scenario.model_dump(include={"grid"})["grid"].get("rule.b_max")
    return left + ["grid"] * (trigger is not None and is_shipped("grid.rule.b_max", trigger))


def preset_remainder(scenario: Scenario) -> str:
    """Say that what the scenario does not set is the preset's stock, name those parts, and say what to do."""
    with unwatched():
        left, stock = _left_from_preset(scenario), MODELS[scenario.model].stock
    text = f"All that the scenario does not set is the paper's {stock}"
    text += f", including its {join_words(left, len(left))}." if left else "."
    if not isinstance(scenario, CodScenario):
        return f"{text} For another stock, set those too."
    return text if calibration_of(scenario) else f"{text} `cod-ibm calibrate` fits the model to another stock."


def other_stock_warnings(scenario: Scenario) -> list[str]:
    """One warning if the scenario's data are unlike the preset's stock while parts of that remain, or else none.

    A calibrated scenario has none, since `uncalibrated_warnings` covers what a calibration leaves. Nor has
    one of the plain age model, which holds its whole stock.
    """
    with unwatched():
        if calibration_of(scenario) or isinstance(scenario, PlainAgeScenario):
            return []
        if isinstance(scenario, CodScenario):
            unlike = next(_unlike_history(scenario), None)
        else:
            unlike = next(_unlike_at_age(vars(scenario.value("stock")), preset_tables(scenario.model)["stock"]), None)
        if unlike is None or not _left_from_preset(scenario):
            return []
    return [
        f"The data seem not to be those of {MODELS[scenario.model].stock}: {unlike}. If they are another stock's, "
        f"the results do not hold for it. {preset_remainder(scenario)}"
    ]
