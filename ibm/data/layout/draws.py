"""Reading a table of draws: a column for each setting, headed by its dotted key, and a row for each replicate."""

import logging
import re
from dataclasses import replace

from ibm.data.formats.source import Source, place
from ibm.data.formats.table import Row, Table, is_row_names
from ibm.data.layout.columns import DecimalMarkError, read_cells
from ibm.data.layout.opening import open_table
from ibm.data.text import for_message
from ibm.data.vocabulary.numbers import is_blank, possible_values
from ibm.data.vocabulary.quantities import AS_WRITTEN
from ibm.tools.errors import InputError

_log = logging.getLogger(__name__)

MAX_DRAWN_VALUES = 10_000_000


def _without_labels(table: Table) -> Table:
    """Drop the names of the rows, and the columns that have neither a setting's key nor a number, such as remarks."""
    keys = table.key_columns()
    kept = [
        index
        for index, heading in enumerate(table.header.cells)
        if index in keys or (not is_row_names(heading) and any(possible_values(row.at(index)) for row in table.rows))
    ]
    if len(kept) == len(table.header.cells):
        return table
    header, *rows = (Row(row.line, [row.at(index) for index in kept]) for row in (table.header, *table.rows))
    return replace(table, header=header, rows=rows)


def _refuse_possible_row_numbers(table: Table) -> None:
    """Refuse a lone column whose cells, such as 1,5 and 2,5, could each be a row's number and a value."""
    if len(table.header.cells) > 1 or len(table.rows) < 2 or table.source.decimal:
        return
    if all(re.match(rf"{number}[ ,]", row.at(0)) for number, row in enumerate(table.rows, 1)):
        raise InputError(
            f'{table.place(table.rows[0], 0)}: "{for_message(table.rows[0].at(0))}" could be one number, or the '
            "number of its row and a value. Set decimal if it is one number, or else remove the numbers of the rows."
        )


def _with_any_decimal_mark(table: Table, index: int, doubt: DecimalMarkError) -> tuple[float, ...]:
    """Read a column whose decimal mark is in doubt with no separators between thousands, and warn of that.

    A point can be a decimal mark in any text file, and a comma if semicolons separate the fields. For any other column
    `doubt` is raised.
    """
    texts = [row.at(index) for row in table.rows]
    plain = re.compile(rf"[^.,]*[{'.,' if table.separator == ';' else '.'}]?[^.,]*")
    if table.source.decimal or not table.separator or not all(plain.fullmatch(text) for text in texts):
        raise doubt
    if not all(readings := [possible_values(text) for text in texts]):
        raise doubt
    _log.warning("%s Until then, each point or comma in this column is read as a decimal mark.", doubt)
    return tuple(min(values, key=abs) for values in readings)


def _column(table: Table, index: int) -> tuple[float, ...]:
    try:
        cells = read_cells(table, [index], AS_WRITTEN, 1.0)
    except DecimalMarkError as doubt:
        return _with_any_decimal_mark(table, index, doubt)
    values = []
    for cell in cells:
        if cell.value is None:
            raise InputError(f"{place(table.name, cell.line, cell.column)}: has no value. Add one, or remove the row.")
        values.append(cell.value)
    return tuple(values)


def read_draws(source: Source) -> dict[str, tuple[float, ...]]:
    """Read every column as written, by its heading. The names of the rows and columns of remarks are left out."""
    source.refuse_options(
        "is read as a table of draws", "column", "unit", "year_column", "age", "stock", "purpose", "assessment"
    )
    table = open_table(replace(source, keyed_by="replicate"))
    _refuse_possible_row_numbers(table)
    table = _without_labels(table)
    headings, first = table.header.cells, table.rows[0]
    if not any(map(possible_values, first.cells)) and not all(map(is_blank, first.cells)) and len(table.rows) > 1:
        raise InputError(
            f'{table.name}, line {first.line}: has no number, but "{for_message(" ".join(first.cells).strip())}". If '
            "these are units, remove the row, and give each column in the unit of its setting."
        )
    if len(headings) * len(table.rows) > MAX_DRAWN_VALUES:
        raise InputError(f"{table.name}: has more values than the limit of {MAX_DRAWN_VALUES:,}. Keep fewer rows.")
    for heading in headings:
        same = [index for index, other in enumerate(headings) if other == heading]
        table.only_column(same, for_message(heading), "Remove all but one.")
    return {heading: _column(table, index) for index, heading in enumerate(headings)}
