"""Notes on whether the model describes the stock whose data it was given, above all in history.observed."""

from collections.abc import Iterator, Sequence

import numpy as np

from ibm.results.cells import CellSettings
from ibm.results.notes.collector import Kind, Note
from ibm.scenario import Scenario
from ibm.scenario.other_stock import other_stock_warnings, preset_remainder
from ibm.scenario.schema.inputs import Series
from ibm.store.results import Results
from ibm.tools.arrays import Records
from ibm.tools.tabular import join_words

MAX_FACTOR = 2
"""The factor by which the model may differ from the assessment, in the last year or in the year of median error."""

_FEWEST_YEARS = 3
_LABELS = {"ssb": "SSB", "catch": "catch"}


def misfit(scenario: Scenario, years: range, past: Records) -> str | None:
    """Say where the model's past is off the assessment by more than MAX_FACTOR, or return None if it is not.

    `past` is shaped (replicate, year) over `years`. SSB is compared if it was assessed in those years, or else the
    catch. A past at constant F cannot follow a real stock's swings. So it is not judged by the last assessed year
    unless the rule starts from that, nor by a year or two at one end of a longer assessment.
    """
    history = scenario.value("history")
    for name, word in _LABELS.items():
        series = getattr(history.observed, name)
        pairs = zip(series.years, series.values, strict=True) if series else ()
        if assessed := {
            year: value for year, value in pairs if year in years and year >= history.first_year and value > 0
        }:
            model = {year: float(past[name][:, year - years.start].mean()) for year in assessed}
            factors = {
                year: max(model[year] / value, value / max(model[year], 1e-9)) for year, value in assessed.items()
            }
            last, typical = max(factors), sorted(factors, key=factors.__getitem__)[(len(factors) - 1) // 2]
            judged = [last, typical]
            if not isinstance(history.fishing, Series) and last != history.last_year:
                judged = [typical] * (len(assessed) >= min(_FEWEST_YEARS, len(series.years)))
            if off := [year for year in judged if factors[year] > MAX_FACTOR]:
                modelled, observed = (
                    np.format_float_positional(v[off[0]], 0 if v[off[0]] >= 10 else 2, trim="-")
                    for v in (model, assessed)
                )
                source = series.source or "history.observed"
                return f"its {word} in {off[0]} is {modelled} kt, against {observed} kt in {source}"
            break
    return None


def is_assessed(scenario: Scenario) -> bool:
    return getattr(getattr(scenario, "history", None), "observed", None) is not None


def _in_worlds(names: Sequence[str]) -> str:
    return f" in {join_words(names)}: in {names[0]}" if len(names) > 1 else f" in {names[0]}:" if names[0] else ":"


def stock_notes(worlds: dict[str, tuple[Scenario, Records]], years: range) -> Iterator[Note]:
    """Warn if the model's past misses the assessment, or else if the data seem to be another stock's.

    `worlds` maps each world's name to its scenario and its past, which is empty if there is nothing to compare. The
    name of a lone world may be empty.
    """
    faults = {name: fault for name, (world, past) in worlds.items() if past and (fault := misfit(world, years, past))}
    if faults:
        first, fault = next(iter(faults.items()))
        yield Note(
            Kind.ASSESSMENT,
            f"The model does not describe this stock{_in_worlds(list(faults))} {fault}. Catches, risks and best rules "
            f"are not this stock's. {preset_remainder(worlds[first][0])}",
            headline="The model does not describe this stock: its past is far from the assessment that it was given.",
        )
    others = {name: texts for name, (world, _) in worlds.items() if (texts := other_stock_warnings(world))}
    if names := [name for name in others if name not in faults]:
        where = f"In {join_words(names)}: " if len(names) < len(worlds) else ""
        yield Note(Kind.ASSESSMENT, where + others[names[0]][0])


def ssb_limit_notes(worlds: Sequence[Scenario]) -> Iterator[Note]:
    """Warn if risk.b_lim or risk.b_pa is not the one that the assessment of any of the worlds states."""
    for name, role in (("b_lim", "Risks are measured against"), ("b_pa", "Figures shade")):
        for world in filter(is_assessed, worlds):
            used, stated = world.value(f"risk.{name}"), world.value(f"history.observed.{name}")
            if used is not None and stated is not None and not np.isclose(used, stated, rtol=0.01):
                yield Note(
                    Kind.ASSESSMENT,
                    f"risk.{name}: is {used:g} kt, but the file in history.observed gives {stated:g} kt. "
                    f"{role} {used:g} kt until you set it.",
                )
                break


def assessment_notes(results: Results, settings: CellSettings) -> Iterator[Note]:
    """The `stock_notes` and `ssb_limit_notes` of the worlds in the results."""
    names, worlds = list(results.layout.scenario.worlds) or [""], {}
    for place, world in enumerate(settings.worlds):
        past = (results.current(True, list(_LABELS), place) if is_assessed(world) else None) or {}
        worlds[names[place]] = world, {name: values.mean(axis=0, keepdims=True) for name, values in past.items()}
    yield from stock_notes(worlds, results.layout.past_years)
    yield from ssb_limit_notes(settings.worlds)
