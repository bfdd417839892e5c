"""Reading tables by year and age, and reducing one to a value for each age of a model."""

import logging
import re
from dataclasses import dataclass, replace
from statistics import fmean

from ibm.data.formats.source import LAST_YEAR, OLDEST_AGE, Cell, Source, place
from ibm.data.formats.table import Row, Table, headed_ages, headed_years
from ibm.data.layout.columns import (
    check_range,
    choose_column,
    column_factor,
    default_column,
    read_cells,
    read_whole,
    unit_factor,
)
from ibm.data.layout.lowestoft import Lowestoft, read_lowestoft
from ibm.data.layout.opening import open_file
from ibm.data.layout.results_file import is_results_file, read_results_at_age
from ibm.data.vocabulary.quantities import AS_WRITTEN, QUANTITIES, Quantity, quantity_named
from ibm.data.vocabulary.titles import conflicting_subject, title_factor, warn_of_catch_weights
from ibm.tools.errors import InputError

_log = logging.getLogger(__name__)

_AGE_IN_WORDS = re.compile(r"[A-Za-z+]")  # as in "Age 3" or "+gp"

ANY_YEAR = -1
"""Stands for the year in a table that has ages but no years."""


def _when(year: int, age: int) -> str:
    return f"age {age}" if year == ANY_YEAR else f"age {age} in {year}"


@dataclass(frozen=True)
class AgeTable:
    """One quantity's values, keyed by (year, age). `name` is what messages call the table."""

    name: str
    quantity: Quantity
    cells: dict[tuple[int, int], Cell]

    def value(self, year: int, age: int) -> float:
        """Return the value for `year` and `age`. Raises `InputError` if it is missing or out of range."""
        when = _when(year, age)
        cell = self.cells.get((year, age))
        if cell is None:
            near = self.cells[min(self.cells, key=lambda key: (abs(key[0] - year), abs(key[1] - age)))]
            years, ages = zip(*self.cells, strict=True)
            span = "" if year == ANY_YEAR else f" and the years {min(years)} to {max(years)}"
            raise InputError(
                f"{place(self.name, near.line, near.column)}: is the nearest to {when}, which is needed and missing. "
                f"The file has ages {min(ages)} to {max(ages)}{span}."
            )
        if cell.value is None:
            raise InputError(
                f"{place(self.name, cell.line, cell.column)}: has no value for {when}. Fill it in, or change the year."
            )
        check_range(self.name, cell, self.quantity.low, self.quantity.high)
        return cell.value


def _factor_from_title(table: Table, quantity: Quantity) -> float:
    """Return the unit's factor for a table headed by ages or years, and refuse a title that names another quantity."""
    table.source.refuse_options("has a column for each age or year", "column")
    if other := conflicting_subject(table.title, quantity):
        raise InputError(
            f"{table.name}: its title says {other}, not {quantity.label}. Check that it is the right file."
        )
    warn_of_catch_weights(table.name, table.title, quantity)
    where = f"{table.name}, line {table.header.line}"
    return unit_factor(table.source, quantity, where, title_factor(table.title, quantity), quantity.default_factor)


def by_age(file: Table | Lowestoft, quantity: Quantity) -> AgeTable:
    """Read `quantity` by year and age from a Lowestoft file or a table.

    A table may have a row for each year and age, a column for each age, or a column for each year.
    """
    if isinstance(file, Lowestoft):
        cells, each_age = read_lowestoft(file, quantity)
        if not each_age and quantity is QUANTITIES["numbers"]:
            raise InputError(f"{file.source.name}: has no value for each age, which numbers need: format code 1 or 2")
        return AgeTable(file.source.name, quantity, cells)
    year_column, age_column = file.year_column(), file.age_column()
    years = [
        ANY_YEAR if year_column is None else read_whole(file, row, year_column, "year", LAST_YEAR) for row in file.rows
    ]
    if age_column is not None and year_column is None and (headings := headed_years(file.header)):
        factor, columns = _factor_from_title(file, quantity), list(headings)
        named = headed_ages(Row(0, [row.at(age_column) for row in file.rows]))
        ages = [
            named[index]
            if index in named and _AGE_IN_WORDS.match(row.at(age_column))
            else read_whole(file, row, age_column, "age", OLDEST_AGE)
            for index, row in enumerate(file.rows)
        ]
        keys = [(year, age) for age in ages for year in headings.values()]
    elif age_column is not None:
        columns = [choose_column(file, quantity)]
        factor = column_factor(file, columns[0], quantity)
        ages = [read_whole(file, row, age_column, "age", OLDEST_AGE) for row in file.rows]
        keys = list(zip(years, ages, strict=True))
    elif headings := headed_ages(file.header):
        columns, keys = list(headings), [(year, age) for year in years for age in headings.values()]
        factor = _factor_from_title(file, quantity)
    else:
        raise file.missing_column_error("called age, and none headed by an age", "Give a table by year and age.")
    cells = {}
    for (year, age), cell in zip(keys, read_cells(file, columns, quantity, factor), strict=True):
        if (year, age) in cells:
            raise InputError(
                f"{place(file.name, cell.line, cell.column)}: repeats {_when(year, age)} "
                f"from line {cells[year, age].line}. Keep one of them."
            )
        cells[year, age] = cell
    return AgeTable(file.name, quantity, cells)


def _years_to_average(table: AgeTable, wanted: range | None) -> range:
    """Return the years to average over. The user need not name any if every year has the same values."""
    first, last = min(table.cells)[0], max(table.cells)[0]
    if wanted is not None and first == ANY_YEAR:
        raise InputError(f"{table.name}: has no column of years, so leave out the year")
    if wanted is None and len({(age, cell.value) for (_, age), cell in table.cells.items()}) > len(
        {age for _, age in table.cells}
    ):
        raise InputError(
            f"{table.name}: has the years {first} to {last}. Choose one, as in {{file = ..., year = {last}}}, "
            f"or the mean of several, with years = [{first}, {last}]."
        )
    return wanted or range(first, first + 1)


def _numbers_in_same_table(file: Table | Lowestoft) -> AgeTable | None:
    """Read the table's numbers at age, if it has them. They only weight a mean, so their unit is ignored."""
    if isinstance(file, Lowestoft) or file.age_column() is None:
        return None
    index = default_column(file, QUANTITIES["numbers"])
    if index is None:
        return None
    source = replace(file.source, column=file.header.cells[index], unit=None)
    return replace(by_age(replace(file, source=source), AS_WRITTEN), quantity=replace(AS_WRITTEN, low=0, high=1e18))


def _plus_group(table: AgeTable, numbers: AgeTable | None, year: int, ages: range) -> float:
    """Combine `ages` in `year` into one plus group.

    Numbers are summed. A weight or a share is averaged, weighted by `numbers`; with no numbers or no fish, it is that
    of the first of `ages`.
    """
    if table.quantity is QUANTITIES["numbers"]:
        return sum(table.value(year, age) for age in ages)
    counts = {age: count for age in ages if (count := numbers.value(year, age))} if numbers else {}
    if not counts:
        return table.value(year, ages[0])
    return fmean([table.value(year, age) for age in counts], list(counts.values()))


def read_at_age(source: Source, quantity: str, ages: range, years: range | None, plus_group: bool) -> tuple[float, ...]:
    """Read the mean of `quantity` over `years` at each of `ages`. With `plus_group` the last includes older fish."""
    if is_results_file(source):
        return read_results_at_age(source, quantity, ages, years, plus_group)
    source.refuse_options("is read for all the model's ages", "age")
    file = open_file(replace(source, keyed_by="age"))
    table = by_age(file, quantity_named(quantity))
    years = _years_to_average(table, years)
    values = [fmean(table.value(year, age) for year in years) for age in ages[:-1]]
    older = range(ages[-1], max(age for year, age in table.cells) + 1)
    if not plus_group or len(older) < 2:
        return (*values, fmean(table.value(year, ages[-1]) for year in years))
    numbers = None if quantity == "numbers" else _numbers_in_same_table(file)
    values.append(fmean(_plus_group(table, numbers, year, older) for year in years))
    if numbers is None and quantity != "numbers":
        _log.warning(
            "%s: has no numbers to average ages %d to %d by, so the plus group takes the %s of age %d",
            *(table.name, older[0], older[-1], quantity, older[0]),
        )
    return tuple(values)
