"""Whether the model describes the stock whose assessment the scenario holds."""

from collections.abc import Iterator

import numpy as np

from ibm.results.cells import Cells
from ibm.results.notes.collector import Kind, Note
from ibm.scenario import Scenario
from ibm.store.results import Results
from ibm.tools.arrays import Records
from ibm.tools.tabular import listed

MOST_FACTOR = 2
"""By which the model may differ from the assessment, in the last year or in a typical one."""

_WORDS = {"ssb": "SSB", "catch": "catch"}


def misfit(scenario: Scenario, years: range, past: Records) -> str | None:
    """The figures that disagree, if any do. `past` is shaped (replicate, year). SSB is judged, or else the catch."""
    history = scenario.value("history")
    for name, word in _WORDS.items():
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
            if off := [year for year in (last, typical) if factors[year] > MOST_FACTOR]:
                ours, theirs = (
                    np.format_float_positional(v[off[0]], 0 if v[off[0]] >= 10 else 2, trim="-")
                    for v in (model, assessed)
                )
                return (
                    f"its {word} in {off[0]} is {ours} kt, against {theirs} kt in {series.source or 'history.observed'}"
                )
            break
    return None


def is_assessed(scenario: Scenario) -> bool:
    return getattr(getattr(scenario, "history", None), "observed", None) is not None


def stock_notes(worlds: dict[str, tuple[Scenario, Records]], years: range) -> Iterator[Note]:
    """From each assessed world's scenario and past, by name. A lone world needs no name."""
    faults = {name: fault for name, (world, past) in worlds.items() if (fault := misfit(world, years, past))}
    if faults:
        first, fault = next(iter(faults.items()))
        where = f" in {listed(list(faults))}: in {first}" if len(faults) > 1 else f" in {first}:" if first else ":"
        yield Note(
            Kind.ASSESSMENT,
            f"The model does not describe this stock{where} {fault}. Catches, risks and best rules are not this "
            "stock's. Whatever biology the scenario does not set is that of Northeast Arctic cod.",
        )
    for name, role in (("b_lim", "Risks are measured against"), ("b_pa", "Figures shade")):
        for world, _ in worlds.values():
            own, stated = world.value(f"risk.{name}"), world.value(f"history.observed.{name}")
            if own is not None and stated is not None and not np.isclose(own, stated, rtol=0.01):
                yield Note(
                    Kind.ASSESSMENT,
                    f"risk.{name}: is {own:g} kt, but the file in history.observed gives {stated:g} kt. "
                    f"{role} {own:g} kt until you set it.",
                )
                break


def assessment_notes(results: Results, cells: Cells) -> Iterator[Note]:
    """What a reader must be told before anything else."""
    names, worlds = list(results.layout.scenario.worlds) or [""], {}
    for place, world in enumerate(cells.worlds):
        if is_assessed(world) and (past := results.current(True, list(_WORDS), place)):
            worlds[names[place]] = world, {name: values.mean(axis=0, keepdims=True) for name, values in past.items()}
    return stock_notes(worlds, results.layout.past_years)
