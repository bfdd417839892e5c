"""One column of a table as numbers: which column, in which unit, with which decimal mark."""

import logging
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from ibm.data import sag
from ibm.data.numbers import is_blank, marks_shown, parse, readings, whole
from ibm.data.quantities import AS_WRITTEN, Quantity, after_name, joined, may_state_unit, stated_factor, words
from ibm.data.source import Cell, Source, place
from ibm.data.table import Row, Table
from ibm.data.text import shown
from ibm.tools.errors import InputError

_log = logging.getLogger(__name__)

_NAME_IT = "Name the column to read."
_NO_THOUSANDS_BELOW = 1000


def _is_called(pattern: str, heading: str, quantity: Quantity) -> bool:
    """Whether `heading` is the name, alone or followed by a unit or by something in brackets."""
    rest = after_name(pattern, heading)
    if rest is None:
        return False
    bare = heading.replace("[", "(").partition("(")[0]
    return not rest or quantity.factor(rest) is not None or after_name(pattern, bare) == ""


def usual_column(table: Table, quantity: Quantity) -> int | None:
    """The column with the best of the quantity's usual names. One with no values gives way to the next best."""
    headings = table.header.cells
    if sag.is_export(table):
        headings = [sag.ALIASES.get(joined(heading), heading) for heading in headings]
    empty = None
    for pattern in (*quantity.names, "values?"):
        found = [index for index, heading in enumerate(headings) if _is_called(pattern, heading, quantity)]
        index = table.only(found, quantity.label, _NAME_IT)
        if index is not None and not all(is_blank(row.at(index)) for row in table.rows):
            return index
        empty = index if empty is None else empty
    return empty


def _lone_column(table: Table) -> int | None:
    """The only column besides the years, ages or lengths."""
    keys = table.key_columns()
    others = [index for index, heading in enumerate(table.header.cells) if heading and index not in keys]
    return others[0] if len(others) == 1 else None


def choose_column(table: Table, quantity: Quantity) -> int:
    """The column that the user named, or else the usual one."""
    wanted = table.source.column
    if wanted is None:
        index = usual_column(table, quantity)
        if index is None and (quantity.any_name or table.source.plain):
            index = _lone_column(table)
    else:
        headings = list(enumerate(table.header.cells))
        found = [index for index, heading in headings if heading == wanted]
        found = found or [index for index, heading in headings if words(wanted) and words(heading) == words(wanted)]
        index = table.only(found, shown(wanted), "Remove or rename all but one.")
    if index is None:
        raise table.missing(f"with a usual name for {quantity.label}" if wanted is None else shown(wanted), _NAME_IT)
    return index


def unit_factor(source: Source, quantity: Quantity, where: str, stated: float | None, usual: float | None) -> float:
    """The factor of the unit that the file states or the user gives. They must agree, and one must be known."""
    if quantity is AS_WRITTEN:
        source.refuse("is read as written", "unit")
        return 1.0
    if source.unit is None:
        factor = usual if stated is None else stated
        if factor is None:
            raise InputError(f"{where}: states no known unit of {quantity.label}. Set the unit: {quantity.choices}.")
        return factor
    factor = quantity.factor(source.unit)
    if factor is None:
        raise InputError(f"{where}: {shown(source.unit)} is not a unit of {quantity.label}. Use {quantity.choices}.")
    if stated not in (None, factor):
        raise InputError(f"{where}: states a unit other than {shown(source.unit)}. Leave yours out, or mend the file.")
    return factor


def column_factor(table: Table, index: int, quantity: Quantity) -> float:
    """The factor of a column's unit. Where a unit is stated but not known, the usual one is not assumed."""
    heading = table.header.cells[index]
    unit = sag.stated_unit(table, index, quantity) if sag.is_export(table) and quantity is not AS_WRITTEN else None
    if unit is None:
        stated, odd = stated_factor(quantity, heading), quantity is not AS_WRITTEN and may_state_unit(quantity, heading)
    else:
        stated, odd, heading = quantity.factor(unit), True, f"{heading} ({unit})"
    where = place(table.name, table.header.line, heading)
    usual = None if odd else quantity.usual
    if table.source.plain and not odd and usual is None:
        usual = 1.0
        if (stated, table.source.unit) == (None, None) and heading != "value" and table.source.from_pandas:
            own = next(name for name in re.split(", | or ", quantity.choices) if quantity.factor(name) == 1)
            _log.warning("%s: %s states no unit, so it is read in %s", table.name, shown(heading), own)
    return unit_factor(table.source, quantity, where, stated, usual)


def _number(text: str, mark: str | None, quantity: Quantity, factor: float) -> float:
    """Raises `ValueError` with the rest of a message."""
    if text.endswith("%") and (percent := quantity.factor("%")):
        text, factor = text[:-1].strip(), percent
    possible = readings(text)
    if not possible:
        raise ValueError("is not a number. Write a number, or NA if there is none.")
    if mark is not None:
        value = parse(text, mark)
        if value is None:
            raise ValueError(f'does not fit the decimal mark "{mark}" of the other values. Write them all alike.')
    elif len(possible) == 1 or quantity.high / factor < _NO_THOUSANDS_BELOW:
        value = min(possible, key=abs)
    else:
        raise ValueError(f'could be {min(possible):g} or {max(possible):g}. Set decimal to "." or ",".')
    return float(Decimal(repr(value)) * Decimal(repr(factor)))  # in decimal, so 706001 t is the number written 706.001


def to_cells(
    source: Source,
    name: str,
    texts: Sequence[tuple[str, int, str]],
    quantity: Quantity,
    factor: float,
    other_marks: Callable[[], Iterable[str]],
) -> list[Cell]:
    """Each text, with its line and column, as a `Cell`.

    The decimal mark is the user's, or the first that the texts prove, or the only one among `other_marks`.
    """
    mark = source.decimal or next(iter(marks_shown(text for text, _, _ in texts)), None)
    if mark is None and any(len(readings(text)) > 1 for text, _, _ in texts):
        others = list(other_marks())
        mark = others[0] if len(others) == 1 and quantity.high / factor >= _NO_THOUSANDS_BELOW else None
    cells = []
    for text, line, column in texts:
        try:
            cells.append(Cell(None if is_blank(text) else _number(text, mark, quantity, factor), line, column))
        except ValueError as problem:
            raise InputError(f'{place(name, line, column)}: "{shown(text)}" {problem}') from None
    return cells


def read_cells(table: Table, columns: Sequence[int], quantity: Quantity, factor: float) -> list[Cell]:
    """The cells of `columns`, row by row."""
    texts = [(row.at(index), row.line, table.header.cells[index]) for row in table.rows for index in columns]

    def other_marks() -> list[str]:
        proven = marks_shown(cell for row in table.rows for cell in row.cells)
        # Where commas or spaces part the fields, a point is a decimal point. A quoted comma can be either.
        plain = table.separator in (",", " ") and not any("," in text for text, _, _ in texts)
        return proven or (["."] if plain else [])

    return to_cells(table.source, table.name, texts, quantity, factor, other_marks)


def read_whole(table: Table, row: Row, index: int, what: str, largest: int) -> int:
    """The year or age in a cell. The plus of a plus group is allowed."""
    text = row.at(index)
    value = whole(text.removesuffix("+") if what == "age" else text, largest)
    if value is None:
        raise InputError(
            f'{table.place(row, index)}: "{shown(text)}" is no {what}. '
            f"Write a whole number from 0 to {largest}, or remove the row."
        )
    return value


def check_range(name: str, cell: Cell, low: float, high: float) -> None:
    """Refuse a value outside its limits, which are in the package's unit."""
    if cell.value is not None and not low <= cell.value <= high:
        raise InputError(
            f"{place(name, cell.line, cell.column)}: reads as {cell.value:g}, but must be from {low:g} to {high:g}. "
            "Check the column and its unit, and write NA where there is no value."
        )
