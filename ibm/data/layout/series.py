"""Reading a series, with one value for each year, from any of the formats."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ibm.data.formats.source import LAST_YEAR, OLDEST_AGE, Cell, Source, place
from ibm.data.formats.table import Table
from ibm.data.layout import sag
from ibm.data.layout.ages import ANY_YEAR, by_age
from ibm.data.layout.columns import check_range, choose_column, column_factor, read_cells, read_whole
from ibm.data.layout.lowestoft import Lowestoft, read_lowestoft
from ibm.data.layout.months import yearly_means
from ibm.data.layout.opening import open_file
from ibm.data.text import for_message
from ibm.data.vocabulary.numbers import parse_whole
from ibm.data.vocabulary.quantities import QUANTITIES, Quantity, quantity_named, split_words
from ibm.tools.errors import InputError


def missing_year_message(name: str, column: str, lines: Mapping[int, int], year: int) -> str:
    """Word the error for a series that has no value for `year`.

    `lines` maps years to their lines in the file. It must hold `year` if that has a row, or else the years nearest to
    it.
    """
    if year in lines:
        return f"{place(name, lines[year], column)}: has no value for {year}. Fill it in, or change the years."
    nearest = min(lines, key=lambda known: abs(known - year))
    return (
        f"{place(name, lines[nearest], column)}: is for {nearest}, and there is no row for {year}. "
        "Add one, or change the years."
    )


@dataclass(frozen=True)
class Yearly:
    """A series as read from a file: one column's cells, in order of year.

    `name` is what messages call the file. `age` is the age of the fish, where the file states one. `limits` holds the
    "b_lim" and "b_pa" that an ICES download states beside its SSB, in kt.
    """

    name: str
    cells: dict[int, Cell]
    age: int | None = None
    limits: Mapping[str, float] = field(default_factory=dict)

    @property
    def column(self) -> str:
        return next(iter(self.cells.values())).column

    def known(self) -> dict[int, float]:
        """Return the values by year, without the years that have none."""
        return {year: cell.value for year, cell in self.cells.items() if cell.value is not None}

    def take(self, years: Iterable[int]) -> list[float]:
        """Return the values in `years`. Raises `InputError` if one is missing."""
        known = self.known()
        try:
            return [known[year] for year in years]
        except KeyError as missing:
            lines = {year: cell.line for year, cell in self.cells.items()}
            raise InputError(missing_year_message(self.name, self.column, lines, missing.args[0])) from None

    def check(self, low: float, high: float) -> None:
        """Refuse the series if a value is outside these limits."""
        for cell in self.cells.values():
            check_range(self.name, cell, low, high)


def _from_one_age(file: Table | Lowestoft, quantity: Quantity, given: str) -> Yearly:
    """Read the series of the age `given` from a table by year and age. Recruits are read as numbers at that age."""
    table = by_age(file, QUANTITIES["numbers"] if quantity is QUANTITIES["recruits"] else quantity)
    wanted = parse_whole(given, OLDEST_AGE)
    cells = {year: cell for (year, age), cell in sorted(table.cells.items()) if age == wanted and year != ANY_YEAR}
    if not cells:
        ages = sorted({age for _, age in table.cells})
        raise InputError(
            f"{table.name}: has no years for age {for_message(given)}. Its ages are {ages[0]} to {ages[-1]}."
        )
    return Yearly(table.name, cells, wanted)


def _from_lowestoft(file: Lowestoft, quantity: Quantity) -> Yearly:
    cells, each_age = read_lowestoft(file, quantity)
    if each_age and len({age for _, age in cells}) > 1:
        raise InputError(f"{file.source.name}: has a value for each age, not one a year. Set age to the one to read.")
    return Yearly(file.source.name, {year: cell for (year, _), cell in cells.items()})


def _reference_points(table: Table, index: int, factor: float) -> dict[str, float]:
    """Read B_lim and B_pa, in kt, where each has a single positive value. A bad one is skipped without an error."""
    limits = {}
    for name, column in sag.limit_columns(table, index).items():
        with suppress(InputError):
            values = {cell.value for cell in read_cells(table, [column], QUANTITIES["ssb"], factor) if cell.value}
            if len(values) == 1 and min(values) > 0:
                limits[name] = values.pop()
    return limits


def _from_table(table: Table, quantity: Quantity) -> Yearly:
    year_column = table.year_column()
    if year_column is None:
        raise table.missing_column_error(
            f"called {for_message(table.source.year_column or 'year')}", "Set year_column."
        )
    if quantity is QUANTITIES["temperature"] and (means := yearly_means(table, year_column)):
        return Yearly(table.name, means)
    lines: dict[int, int] = {}
    for row in table.rows:
        year = read_whole(table, row, year_column, "year", LAST_YEAR)
        if year in lines:
            fix = "Keep one row a year." if table.age_column() is None else "Set age to the one to read."
            raise InputError(f"{table.place(row, year_column)}: repeats {year} from line {lines[year]}. {fix}")
        lines[year] = row.line
    index = choose_column(table, quantity)
    factor = column_factor(table, index, quantity)
    cells = read_cells(table, [index], quantity, factor)
    age, limits = None, _reference_points(table, index, factor) if quantity is QUANTITIES["ssb"] else {}
    if quantity is QUANTITIES["recruits"]:
        headed = re.search(r"\bage ?([0-9]{1,2})\b", split_words(table.header.cells[index]))
        age = int(headed[1]) if headed else sag.recruitment_age(table)
    return Yearly(table.name, dict(sorted(zip(lines, cells, strict=True))), age, limits)


def read_yearly(source: Source, quantity: Quantity | str | None) -> Yearly:
    """Read `quantity` by year, in the package's unit, keeping the location of every value for messages."""
    kind = quantity if isinstance(quantity, Quantity) else quantity_named(quantity)
    file = open_file(source)
    if source.age is not None:
        series = _from_one_age(file, kind, source.age)
    else:
        series = _from_lowestoft(file, kind) if isinstance(file, Lowestoft) else _from_table(file, kind)
    series.check(kind.low, kind.high)
    if not series.known():
        first = min(cell.line for cell in series.cells.values())
        raise InputError(f"{place(series.name, first, series.column)}: has no value, here or in any other year")
    return series


def read_series(file: Any, quantity: str | None = None, **options: str | int) -> dict[int, float]:
    """Read a file's values by year, in order. Years that have no value are left out.

    `quantity` is "f" (1/yr), "temperature" (°C), "ssb", "biomass" or "catch" (kt), or "recruits" (millions); with the
    option `age`, also "numbers" (millions), "weight" (kg) or "maturity". Without a quantity, the column that the option
    `column` names is read as written. The other options are those of a file in a scenario. A dict, a pandas Series or a
    DataFrame can stand for the file.
    """
    return read_yearly(Source.of(file, options), quantity).known()
