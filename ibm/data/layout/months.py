"""Averaging monthly temperatures into yearly ones. The months may have a column each or a row each."""

import logging
import re
from decimal import Decimal

from ibm.data.formats.source import LAST_YEAR, Cell, listing
from ibm.data.formats.table import Table
from ibm.data.layout.columns import check_range, choose_column, column_factor, default_column, read_cells, read_whole
from ibm.data.text import for_message
from ibm.data.vocabulary.headings import qualifier
from ibm.data.vocabulary.quantities import QUANTITIES, joined, split_words
from ibm.tools.errors import InputError

_log = logging.getLogger(__name__)

_TEMPERATURE = QUANTITIES["temperature"]
_NAMES = (
    "jan(?:uary?)?", "feb(?:ruary?)?", "mar(?:ch|s)?|märz?", "apr(?:il)?", "ma[yij]", "jun[ei]?", "jul[yi]?",
    "aug(?:ust)?", "sep(?:t|tember)?", "o[ck]t(?:ober)?", "nov(?:ember)?", "de[csz](?:ember)?",
)  # fmt: skip
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_MONTHS = [
    re.compile(rf"(?:(?:{_TEMPERATURE.names[0]}) )?(?:{name}|{roman}|(?:month|m|x)? ?0?{number})(?: \D*)?")
    for number, (name, roman) in enumerate(zip(_NAMES, _ROMAN, strict=True), 1)
]

_Months = dict[tuple[int, int], Cell]
"""Monthly temperatures, keyed by (year, month)."""


def _month(text: str) -> int | None:
    """Return the month, 1 to 12, that `text` gives by name, number or Roman numeral, or else None."""
    if qualifier(_TEMPERATURE, text):
        return None
    return next((number for number, month in enumerate(_MONTHS, 1) if month.fullmatch(split_words(text))), None)


def _add(months: _Months, table: Table, year: int, month: int, cell: Cell) -> None:
    if (year, month) in months:
        raise InputError(
            f"{table.name}, line {cell.line}: repeats month {month} of {year} from line {months[year, month].line}. "
            "Keep one of them."
        )
    check_range(table.name, cell, _TEMPERATURE.low, _TEMPERATURE.high)
    months[year, month] = cell


def _months_in_columns(table: Table, years: list[int]) -> _Months:
    columns = {index: month for index, heading in enumerate(table.header.cells) if (month := _month(heading))}
    months: _Months = {}
    if table.source.column is None and sorted(columns.values()) == list(range(1, 13)):
        for index, month in columns.items():
            cells = read_cells(table, [index], _TEMPERATURE, column_factor(table, index, _TEMPERATURE))
            for year, cell in zip(years, cells, strict=True):
                _add(months, table, year, month, cell._replace(column="mean of the months"))
    return months


def _months_in_rows(table: Table, years: list[int], column: int) -> _Months:
    index = choose_column(table, _TEMPERATURE)
    cells = read_cells(table, [index], _TEMPERATURE, column_factor(table, index, _TEMPERATURE))
    months: _Months = {}
    for row, year, cell in zip(table.rows, years, cells, strict=True):
        month = _month(row.at(column).removesuffix(".0"))
        if month is None:
            raise InputError(f'{table.place(row, column)}: "{for_message(row.at(column))}" is no month. Write 1 to 12.')
        _add(months, table, year, month, cell)
    return months


def yearly_means(table: Table, year_column: int) -> dict[int, Cell] | None:
    """Return each year's mean temperature, or None unless the table is by month and has no yearly value.

    A year that lacks any of its twelve months gets no value.
    """
    years = [read_whole(table, row, year_column, "year", LAST_YEAR) for row in table.rows]
    named = [
        index for index, cell in enumerate(table.header.cells) if joined(cell) in ("month", "mon", "måned", "monat")
    ]
    if named and len(set(years)) < len(years):
        months = _months_in_rows(table, years, named[0])
    elif table.source.column is None and default_column(table, _TEMPERATURE) is None:
        months = _months_in_columns(table, years)
    else:
        return None
    if not months:
        return None
    means = {year: cell._replace(value=None) for (year, _), cell in reversed(months.items())}
    for year, first in means.items():
        values = [
            cell.value for month in range(1, 13) if (cell := months.get((year, month))) and cell.value is not None
        ]
        if len(values) == 12:
            means[year] = first._replace(value=float(sum(Decimal(repr(value)) for value in values) / 12))
    short = listing(str(year) for year in sorted(means) if means[year].value is None)
    _log.warning(
        "%s: each year's temperature is the mean of its twelve months%s",
        *(table.name, f". These years lack a month, and have no value: {short}" if short else ""),
    )
    return dict(sorted(means.items()))
