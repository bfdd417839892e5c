"""Notes on whether the model describes the stock whose assessment is in history.observed."""

from collections.abc import Iterator

import numpy as np

from ibm.results.cells import CellSettings
from ibm.results.notes.collector import Kind, Note
from ibm.scenario import Scenario
from ibm.store.results import Results
from ibm.tools.arrays import Records
from ibm.tools.tabular import join_words

MAX_FACTOR = 2
"""The factor by which the model may differ from the assessment, in the last year or in the year of median error."""

_LABELS = {"ssb": "SSB", "catch": "catch"}


def misfit(scenario: Scenario, years: range, past: Records) -> str | None:
    """Say where the model's past is off the assessment by more than MAX_FACTOR, or return None if it is not.

    `past` is shaped (replicate, year) over `years`. SSB is compared if it was assessed in those years, or else the
    catch.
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
            if off := [year for year in (last, typical) if factors[year] > MAX_FACTOR]:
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


def stock_notes(worlds: dict[str, tuple[Scenario, Records]], years: range) -> Iterator[Note]:
    """Warn if the model's past misses the assessment, or if risk.b_lim or risk.b_pa is not the assessment's.

    `worlds` maps each assessed world's name to its scenario and its past. The name of a lone world may be empty.
    """
    faults = {name: fault for name, (world, past) in worlds.items() if (fault := misfit(world, years, past))}
    if faults:
        first, fault = next(iter(faults.items()))
        where = f" in {join_words(list(faults))}: in {first}" if len(faults) > 1 else f" in {first}:" if first else ":"
        yield Note(
            Kind.ASSESSMENT,
            f"The model does not describe this stock{where} {fault}. Catches, risks and best rules are not this "
            "stock's. Whatever biology the scenario does not set is that of Northeast Arctic cod.",
        )
    for name, role in (("b_lim", "Risks are measured against"), ("b_pa", "Figures shade")):
        for world, _ in worlds.values():
            used, stated = world.value(f"risk.{name}"), world.value(f"history.observed.{name}")
            if used is not None and stated is not None and not np.isclose(used, stated, rtol=0.01):
                yield Note(
                    Kind.ASSESSMENT,
                    f"risk.{name}: is {used:g} kt, but the file in history.observed gives {stated:g} kt. "
                    f"{role} {used:g} kt until you set it.",
                )
                break


def assessment_notes(results: Results, settings: CellSettings) -> Iterator[Note]:
    """The `stock_notes` of every world in the results that has an assessment and a recorded past."""
    names, worlds = list(results.layout.scenario.worlds) or [""], {}
    for place, world in enumerate(settings.worlds):
        if is_assessed(world) and (past := results.current(True, list(_LABELS), place)):
            worlds[names[place]] = world, {name: values.mean(axis=0, keepdims=True) for name, values in past.items()}
    return stock_notes(worlds, results.layout.past_years)
