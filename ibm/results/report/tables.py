"""The report's tables: the best rules, their runners-up, a key to the columns, and the settings."""

import dataclasses
from collections.abc import Iterable
from typing import Any, NamedTuple

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.shapes import RUNNERS_UP
from ibm.results.measures import MEANS, TRAITS
from ibm.scenario import Scenario
from ibm.scenario.common import Steps
from ibm.scenario.inputs import Series
from ibm.scenario.settings import Settings, unit_of
from ibm.scenario.validate import fields
from ibm.tools.tabular import Row, Table

_MOST_LISTED = 30
_RUNNERS_UP_COLUMNS = ("value", "gap", "gap_se", "tied", *MEANS, "prob3")


def _only(table: Table, rows: list[Row]) -> Table:
    """`table` with these rows, and without the columns that are empty in all of them."""
    filled = tuple(name for name in table.headline if any(row[name] is not None for row in rows))
    return dataclasses.replace(table, rows=rows, headline=filled)


def comparison_table(comparison: Comparison) -> Table:
    """With no grid there is nothing to choose from, and only the current rule is listed."""
    table = comparison.ranking.table()
    return _only(table, table.rows if comparison.layout.axes else table.rows[-1:])


def runners_up_table(comparison: Comparison) -> Table | None:
    """The rules that the figure of shapes draws."""
    table = comparison.ranking.table(top=RUNNERS_UP + 1)
    rows = [row for row in table.rows if row["discount"] == comparison.rate]
    shown = ("objective", "discount", "rank", *comparison.layout.names, *_RUNNERS_UP_COLUMNS)
    brief = dataclasses.replace(table, headline=tuple(name for name in shown if name in table.headline))
    return _only(brief, rows) if len(rows) > len(comparison.objectives) else None


def column_key(comparison: Comparison, columns: Iterable[str]) -> dict[str, str]:
    """What `columns` mean, with those that share a meaning under one heading."""
    layout, b_lim = comparison.layout, f"{comparison.scenario.risk.b_lim or 0:g} kt"
    described = dict(fields(type(comparison.scenario)))
    meanings: dict[tuple[str, ...], str] = {
        ("objective",): "What the rule is best for, summed over the years. Current is the scenario's own rule.",
        ("discount",): "The yearly rate at which that sum is discounted.",
    }
    for name, axis in zip(layout.names, layout.axes, strict=True):
        meanings[name,] = f"{described[axis.key].description} ({axis.key})." if axis.key in described else axis.key
    meanings |= {
        ("catch_ratio",): "Catch over biomass, averaged over years and replicates.",
        MEANS: "Yearly means over years and replicates, undiscounted.",
        ("prob1",): f"The chance that SSB is below {b_lim}, averaged over the years.",
        ("prob2",): f"The chance that SSB is below {b_lim} at least once.",
        ("prob3",): f"The chance that SSB is below {b_lim} in the worst year. ICES accepts up to 0.05.",
        ("prob3_low", "prob3_high"): "The 95% interval of prob3.",
        ("catch_variability",): "The mean change of catch from year to year, over the mean catch.",
        tuple(f"{trait}_change" for trait in TRAITS): "The trait's genetic mean in the last year less the first.",
        ("ties",): "How many rules, the best among them, cannot be told from the best.",
        ("value",): "The objective's sum, in the units of welfare, profit or catch.",
        (
            "gap",
            "gap_se",
        ): "How far that falls short of the best rule's, and the standard error over paired replicates.",
        ("tied",): "Whether the 95% interval of the gap includes zero, so that the rule cannot be told from the best.",
    }
    present = set(columns)
    headings = {", ".join(name for name in names if name in present): text for names, text in meanings.items()}
    return {heading: text for heading, text in headings.items() if heading}


class Line(NamedTuple):
    key: str
    value: str
    unit: str
    meaning: str


def _brief(value: Any) -> str:
    """A setting in a few words. The scenario file below the tables has it in full."""
    match value:
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.12g}"
        case Steps():
            return f"{_brief(value.start)} to {_brief(value.stop)} by {_brief(value.step)}"
        case Series():
            return f"{value.source or 'a series'}, {value.years[0]}-{value.years[-1]}"
        case Settings() | dict():
            return "; ".join(f"{name}: {_brief(item)}" for name, item in dict(value).items() if item is not None)
        case tuple():
            return ", ".join(map(_brief, value)) if len(value) <= _MOST_LISTED else f"{len(value):,} values"
    return str(value)


def settings_tables(scenario: Scenario) -> dict[str, list[Line]]:
    """Every setting that has a value, under the name of its table. One that the grid varies says so."""
    tables: dict[str, list[Line]] = {}
    for pattern, info in fields(type(scenario)):
        head, _, field = pattern.partition(".*.")
        if head == "schedule":
            values = {f"{head}.{name}.{field}": getattr(item, field) for name, item in scenario.value(head).items()}
        else:
            values = {pattern: scenario.value(pattern)}
        for key, value in values.items():
            text = "" if value is None else _brief(value)
            if key in scenario.grid:
                text = f"{text or 'not set'}; on the grid {_brief(scenario.grid[key])}"
            if text:
                table, _, name = key.partition(".") if "." in key else ("general", "", key)
                tables.setdefault(table, []).append(Line(name, text, unit_of(info), info.description or ""))
    return tables
