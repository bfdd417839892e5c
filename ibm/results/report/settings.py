"""The report's list of settings."""

from typing import Any, NamedTuple

from ibm.scenario import Scenario
from ibm.scenario.loading.grid import NAMED
from ibm.scenario.loading.worlds_and_draws import drawn_keys, drawn_worlds
from ibm.scenario.schema.common import Steps
from ibm.scenario.schema.inputs import Series
from ibm.scenario.schema.time_varying import ByAge, Knots
from ibm.scenario.schema.validate import fields
from ibm.scenario.settings import Settings, unit_of

_MOST_LISTED = 30


class Line(NamedTuple):
    key: str
    value: str
    unit: str
    meaning: str


def _brief(value: Any) -> str:
    """Format a setting's value briefly. The scenario file below the tables has it in full."""
    match value:
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.12g}"
        case Steps():
            return f"{_brief(value.start)} to {_brief(value.stop)} by {_brief(value.step)}"
        case Series() if not value.source and len(value.years) <= _MOST_LISTED:
            return ", ".join(
                f"{_brief(level)} in {year}" for year, level in zip(value.years, value.values, strict=True)
            )
        case Series():
            return f"{value.source or 'a series'}, {value.years[0]}-{value.years[-1]}"
        case ByAge():
            return f"a table by age, {value.years[0]}-{value.years[-1]}"
        case Knots() if len(value.knots) <= _MOST_LISTED:
            return ", ".join(
                f"{_brief(level)} in {year:g}" for year, level in zip(value.knots, value.values, strict=True)
            )
        case Settings() | dict():
            return "; ".join(f"{name}: {_brief(item)}" for name, item in dict(value).items() if item is not None)
        case ((*_,), *_):
            return f"a table of {len(value):,} years"
        case tuple() | list():
            return ", ".join(map(_brief, value)) if len(value) <= _MOST_LISTED else f"{len(value):,} values"
    return str(value)


def settings_tables(scenario: Scenario) -> dict[str, list[Line]]:
    """List every setting that has a value, by TOML table. A setting that is swept or drawn is marked so."""
    tables: dict[str, list[Line]] = {}
    drawn = drawn_keys(scenario)
    for pattern, info in fields(type(scenario)):
        head, _, field = pattern.partition(".*.")
        if head in NAMED:
            values = {f"{head}.{name}.{field}": getattr(item, field) for name, item in scenario.value(head).items()}
        elif head in ("worlds", "uncertainty"):
            values = {f"{head}.{name}": item or "as above" for name, item in scenario.value(head).items()}
        elif pattern.startswith(("calibration", "grid")):
            continue
        else:
            values = {pattern: scenario.value(pattern)}
        for key, value in values.items():
            text = "" if value is None else _brief(value)
            if key in scenario.grid:
                text = f"{text or 'not set'}; on the grid {_brief(scenario.grid[key])}"
            if any(key in changes for changes in drawn_worlds(scenario).values()):
                text = f"{text or 'not set'}; some replicates take that of uncertainty.worlds"
            if key in drawn:
                text = f"{text or 'not set'}; drawn anew in each replicate"
            if text:
                table, _, name = key.partition(".") if "." in key else ("general", "", key)
                tables.setdefault(table, []).append(Line(name, text, unit_of(info), info.description or ""))
    return tables
