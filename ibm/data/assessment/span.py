"""Choosing the years and ages of an assessment, without its forecast years and the ages that it does not assess."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ibm.data.assessment.cells import Grid, cell_at, value_at
from ibm.data.assessment.parts import REQUIRED
from ibm.data.formats.source import listing
from ibm.data.layout.ages import ANY_YEAR, AgeTable
from ibm.tools.errors import InputError


class Needs(NamedTuple):
    """What a model asks of an assessment."""

    youngest_age: int = 1
    fewest_ages: int = 4
    fewest_years: int = 15


_MOST_FORECAST_YEARS = 3
"""A short-term forecast has no more years than this. A quantity that ends sooner before F does has a gap."""
_CLOSED_F = 1e-3
"""Assessments give a closed fishery an F below this, in place of zero."""

Tables = Mapping[str, AgeTable]


def _lacking_in_year(tables: Tables, year: int, ages: range) -> list[str]:
    """Name the quantities that `year` lacks at most of the ages with fish. An unfished age needs no catch weight."""

    def lacks(part: str, age: int) -> bool:
        if part == "catch_weight" and cell_at(tables[part], year, age) and value_at(tables["f"], year, age) < _CLOSED_F:
            return False
        return bool(np.isnan(value_at(tables[part], year, age)))

    if all(lacks("numbers", age) for age in ages):
        return [tables["numbers"].quantity.label]
    fish = [age for age in ages if value_at(tables["numbers"], year, age) > 0]
    return [tables[part].quantity.label for part in tables if sum(lacks(part, age) for age in fish) > len(fish) / 2]


def _without_forecast(tables: Tables, years: range, ages: range) -> tuple[range, list[str]]:
    """Drop the last years if they have F but lack another quantity. Returns the rest, and what was lacking."""
    if len(years) <= _MOST_FORECAST_YEARS:
        return years, []
    lacking: list[str] = []
    long_lacking = _lacking_in_year(tables, years[-_MOST_FORECAST_YEARS - 1], ages)
    while labels := [label for label in _lacking_in_year(tables, years[-1], ages) if label not in long_lacking]:
        years, lacking = years[:-1], lacking + labels
    return years, lacking


def _lacking_at_age(tables: Tables, years: range, age: int) -> list[str]:
    """Name the quantities that `age` lacks in every year, if it has fish and none of them are mature."""
    at_age = Grid(years, range(age, age + 1))
    if not (at_age.values(tables["numbers"]) > 0).any() or (at_age.values(tables["maturity"]) > 0).any():
        return []
    lacking = [part for part, table in tables.items() if np.isnan(at_age.values(table)).all()]
    if age == 0 and "catch_weight" in tables.keys() - lacking:  # it is not yet in the stock on 1 January
        lacking = [part for part in lacking if part != "weight"]
    return [tables[part].quantity.label for part in REQUIRED if part in lacking]


def _notes_on_left_out(tables: Tables, years: range, ages: range, lacking: list[str]) -> list[str]:
    """Return notes that name the years and ages that the source has and the assessment leaves out."""
    numbers, notes = tables["numbers"], []
    other_years = {year for year, _ in numbers.cells if year not in years}
    if lacking:
        other_years |= {year for year, _ in tables["f"].cells if year > years[-1]}
    if other_years:
        have = f"F and {listing(lacking)}" if set(lacking) - {tables["f"].quantity.label} else "F"
        left_out = listing(map(str, sorted(other_years)), 12)
        notes.append(f"The years are {years[0]} to {years[-1]}, which have {have}. Left out: {left_out}.")
    if other_ages := listing(map(str, sorted({age for _, age in numbers.cells if age < ages[0]}))):
        notes.append(f"Age {other_ages} is left out." if other_ages.isdigit() else f"Ages {other_ages} are left out.")
    if longer := [
        table.quantity.label
        for table in tables.values()
        if any(value_at(table, year, ages[-1] + 1) != value_at(table, year, ages[-1]) for year in years)
        and cell_at(table, years[-1], ages[-1] + 1)
    ]:
        notes.append(
            f"The numbers end at age {ages[-1]}, but there are older ages of {listing(longer)}. Those are left out. "
            f"If age {ages[-1]} is a plus group, give it the mean that the assessment used."
        )
    return notes


def choose_grid(tables: Tables, first_year: int, last_year: int, first_age: int, needs: Needs) -> Grid:
    """Return the years that have F, and the ages listed in those years, within the user's limits. Refuses too few."""
    f = tables["f"]
    for table in (f, tables["numbers"]):
        if any(year == ANY_YEAR for year, _ in table.cells):
            raise InputError(
                f"{table.name}: has no column of years. Give a row for each year and age, or set year_column."
            )
    fished = {year for (year, age), cell in f.cells.items() if age >= first_age and cell.value is not None}
    years = range(max(min(fished, default=0), first_year), min(max(fished, default=-1), last_year) + 1)
    listed = {
        age for part in ("numbers", "f") for year, age in tables[part].cells if year in years and age >= first_age
    }
    ages = range(min(listed, default=0), max(listed, default=-1) + 1)
    years, lacking = _without_forecast(tables, years, ages)
    reasons = []
    while len(ages) > needs.fewest_ages and (labels := _lacking_at_age(tables, years, ages[0])):
        reasons.append(f"Age {ages[0]} has no {listing(labels)} in any year, and no mature fish.")
        ages = ages[1:]
    spans = ("years with F", years, needs.fewest_years), (f"ages from {first_age}", ages, needs.fewest_ages)
    for what, span, fewest in spans:
        if len(span) < fewest:
            which = f" ({span[0]} to {span[-1]})" if span else ""
            raise InputError(f"{f.name}: has too few {what}: {len(span)}{which}. At least {fewest} are needed.")
    return Grid(years, ages, reasons + _notes_on_left_out(tables, years, ages, lacking))
