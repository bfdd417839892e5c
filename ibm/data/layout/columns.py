"""Reading a table's column as numbers: choosing the column, finding its unit and deciding the decimal mark."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal

from ibm.data.formats.source import Cell, Source, listing, place
from ibm.data.formats.table import Row, Table
from ibm.data.layout import sag
from ibm.data.text import for_message
from ibm.data.vocabulary.headings import has_name, qualifier, unexplained_words
from ibm.data.vocabulary.numbers import (
    StoredNumber,
    UncalculatedFormula,
    is_blank,
    parse,
    parse_whole,
    possible_values,
    proven_marks,
)
from ibm.data.vocabulary.quantities import AS_WRITTEN, Quantity, joined, may_state_unit, stated_factor, words
from ibm.data.vocabulary.titles import CATCH_NUMBERS, conflicting_subject, title_factor, warn_of_catch_weights
from ibm.tools.errors import InputError

_log = logging.getLogger(__name__)

_NAME_THE_COLUMN = "Name the column to read."
_NO_THOUSANDS_BELOW = 1000
"""If a column's values must stay below this, text such as 1,234 can only be a decimal number."""
_UNCALCULATED = (
    "is a formula with no calculated value. Open the workbook in a spreadsheet program, recalculate it and save it."
)


class DecimalMarkError(InputError):
    """A cell is a number, but its decimal mark is not known, or is not that of the other cells."""


class NoUnitError(InputError):
    """Neither the file nor the user gives a known unit."""


def _headings(table: Table) -> list[str]:
    """Return the table's headings, with those of an ICES web export replaced by their usual names."""
    aliases = sag.ALIASES if sag.is_export(table) else {}
    return [aliases.get(joined(heading), heading) for heading in table.header.cells]


def _columns_by_name(table: Table, quantity: Quantity) -> Iterator[list[int]]:
    """Yield, for each of the quantity's names in order of preference, the columns with that name and no qualifier."""
    headings = _headings(table)
    for pattern in (*quantity.names, "values?"):
        found = [
            index
            for index, heading in enumerate(headings)
            if has_name(pattern, heading, quantity) and not qualifier(quantity, heading)
        ]
        # A name that is spelt out comes before one that is run together.
        yield [index for index in found if re.match(rf"(?:{pattern})\b", words(headings[index]))] or found


def default_column(table: Table, quantity: Quantity) -> int | None:
    """Find the column with the quantity's most preferred name, or None. An empty column gives way to the next name."""
    empty = None
    for found in _columns_by_name(table, quantity):
        index = table.only_column(found, quantity.label, _NAME_THE_COLUMN)
        if index is not None and not all(is_blank(row.at(index)) for row in table.rows):
            return index
        empty = index if empty is None else empty
    return empty


def _warn_of_fuller_column(table: Table, index: int, quantity: Quantity) -> None:
    """Warn if a less preferred column, such as landings beside catches, has values where column `index` has none."""
    lacking = [row for row in table.rows if is_blank(row.at(index)) or possible_values(row.at(index)) == {0}]
    for other in dict.fromkeys(
        other for found in _columns_by_name(table, quantity) for other in found if other != index
    ):
        more = [row for row in lacking if any(possible_values(row.at(other)))]
        if more:
            key = table.key_columns()[0]
            chosen, fuller = for_message(table.header.at(index)), for_message(table.header.at(other))
            _log.warning(
                "%s: reads %s, which is empty or zero in %d of %d rows. %s has the other years (%s). The two are "
                "never spliced: name the column that you want.",
                *(
                    table.name,
                    chosen,
                    len(lacking),
                    len(table.rows),
                    fuller,
                    listing((row.at(key) for row in more), 12),
                ),
            )


def _check_choice(table: Table, index: int, quantity: Quantity) -> None:
    """Refuse or warn if the title, the heading or another column casts doubt on a column that the user did not name."""
    heading = _headings(table)[index]
    general = not quantity.any_heading and re.match(r"(?:values?|numbers?|n)\b", words(heading))
    if (
        general
        and (other := conflicting_subject(table.title, quantity))
        and (other == CATCH_NUMBERS or "value" in words(heading))
    ):
        raise InputError(f"{table.name}: its title says {other}, not {quantity.label}. To use it, name the column.")
    named = any(has_name(name, heading, quantity) for name in quantity.names)
    doubt = " ".join(unexplained_words(quantity, heading)) if named else qualifier(quantity, heading)
    if doubt and not table.source.is_series and not sag.is_export(table):
        _log.warning(
            '%s: is read as %s, though its heading also says "%s". If that is right, name the column.',
            *(place(table.name, table.header.line, table.header.at(index)), quantity.label, doubt),
        )
    warn_of_catch_weights(table.name, f"{heading}; {table.title}", quantity)
    _warn_of_fuller_column(table, index, quantity)


def _no_column_error(table: Table, quantity: Quantity) -> InputError:
    fix = _NAME_THE_COLUMN
    for heading in _headings(table):
        if any(has_name(name, heading, quantity) for name in quantity.names) and (word := qualifier(quantity, heading)):
            fix = (
                f'The "{word}" of {for_message(heading)} states no known unit, but a bound, error, ratio, reference '
                f"point or the like, which is never taken for the estimate. {_NAME_THE_COLUMN}"
            )
    return table.missing_column_error(f"with a usual name for {quantity.label}", fix)


def _only_value_column(table: Table) -> int | None:
    """Return the index of the only column besides the years, ages or lengths, or None if there is not exactly one."""
    keys = table.key_columns()
    others = [index for index, heading in enumerate(table.header.cells) if heading and index not in keys]
    return others[0] if len(others) == 1 else None


def choose_column(table: Table, quantity: Quantity) -> int:
    """Return the index of the column that the user named, or else of the quantity's default column."""
    wanted = table.source.column
    if wanted is None:
        index = default_column(table, quantity)
        if index is None and (quantity.any_heading or table.source.is_series):
            index = _only_value_column(table)
        if index is None:
            raise _no_column_error(table, quantity)
        _check_choice(table, index, quantity)
    else:
        headings = list(enumerate(table.header.cells))
        found = [index for index, heading in headings if heading == wanted]
        found = found or [index for index, heading in headings if words(wanted) and words(heading) == words(wanted)]
        index = table.only_column(found, for_message(wanted), "Remove or rename all but one.")
    if index is None:
        raise table.missing_column_error(for_message(wanted), _NAME_THE_COLUMN)
    return index


def unit_factor(
    source: Source, quantity: Quantity, where: str, stated: float | None, default_factor: float | None
) -> float:
    """Return the factor to the package's unit: that of the user's `unit`, else `stated`, else `default_factor`.

    `stated` is the factor of the unit in the file. Raises `InputError`, starting with `where`, if the user and the file
    disagree, or if no unit is known.
    """
    if quantity is AS_WRITTEN:
        source.refuse_options("is read as written", "unit")
        return 1.0
    if source.unit is None:
        factor = default_factor if stated is None else stated
        if factor is None:
            raise NoUnitError(
                f"{where}: states no known unit of {quantity.label}. Set the unit: {quantity.unit_names}."
            )
        return factor
    factor = quantity.factor(source.unit)
    if factor is None:
        raise InputError(
            f"{where}: {for_message(source.unit)} is not a unit of {quantity.label}. Use {quantity.unit_names}."
        )
    if stated not in (None, factor):
        raise InputError(
            f"{where}: states a unit other than {for_message(source.unit)}. Leave yours out, or fix the file."
        )
    return factor


def column_factor(table: Table, index: int, quantity: Quantity) -> float:
    """Return the factor of column `index`. If it seems to state a unit that is not known, no default is assumed."""
    heading = table.header.cells[index]
    unit = sag.stated_unit(table, index, quantity) if sag.is_export(table) and quantity is not AS_WRITTEN else None
    if unit is None:
        stated = stated_factor(quantity, heading)
        may_have_unit = quantity is not AS_WRITTEN and may_state_unit(quantity, heading)
    else:
        stated, may_have_unit, heading = quantity.factor(unit), True, f"{heading} ({unit})"
    where = place(table.name, table.header.line, heading)
    may_have_unit = may_have_unit or (
        quantity.any_heading and title_factor(table.title, quantity) not in (None, quantity.default_factor)
    )
    default_factor = None if may_have_unit else quantity.default_factor
    if table.source.is_series and not may_have_unit and default_factor is None:
        default_factor = 1.0
        if (stated, table.source.unit) == (None, None) and heading != "value" and table.source.from_pandas:
            package_unit = next(name for name in re.split(", | or ", quantity.unit_names) if quantity.factor(name) == 1)
            _log.warning("%s: %s states no unit, so it is read in %s", table.name, for_message(heading), package_unit)
    return unit_factor(table.source, quantity, where, stated, default_factor)


def _number(text: str, mark: str | None, quantity: Quantity, factor: float) -> float:
    """Parse a cell and convert it to the package's unit. `mark` is the decimal mark, or None if that is not known.

    Raises `InputError` with a message that is worded to follow the cell's location and text.
    """
    if isinstance(text, UncalculatedFormula):
        raise InputError(_UNCALCULATED)
    if text.endswith("%") and (percent := quantity.factor("%")):
        text, factor = text[:-1].strip(), percent
    value = parse(text, mark) if mark else None
    if value is None:
        possible = possible_values(text)
        if not possible:
            raise InputError("is not a number. Write a number, or NA if there is none.")
        if mark is not None:
            raise DecimalMarkError(f'does not fit the decimal mark "{mark}" of the other values. Write them all alike.')
        if len(possible) > 1 and quantity.high / factor >= _NO_THOUSANDS_BELOW:
            raise DecimalMarkError(f'could be {min(possible):g} or {max(possible):g}. Set decimal to "." or ",".')
        value = min(possible, key=abs)
    # In decimal, so that 706001 t gives exactly 706.001 kt.
    return value if factor == 1 else float(Decimal(repr(value)) * Decimal(repr(factor)))


def to_cells(
    source: Source,
    name: str,
    texts: Sequence[tuple[str, int, str]],
    quantity: Quantity,
    factor: float,
    other_marks: Callable[[], Iterable[str]],
) -> list[Cell]:
    """Parse each (text, line, column) of `texts` into a `Cell` in the package's unit.

    The decimal mark is the user's, or else the first that the texts prove, or else the only one that `other_marks`
    finds in the rest of the file.
    """
    typed = [text for text, _, _ in texts if not isinstance(text, StoredNumber)]
    mark = source.decimal or next(iter(proven_marks(typed)), None) if typed else "."
    if mark is None and any(len(possible_values(text)) > 1 for text in typed):
        others = list(other_marks())
        mark = others[0] if len(others) == 1 and quantity.high / factor >= _NO_THOUSANDS_BELOW else None
    cells = []
    for text, line, column in texts:
        try:
            cells.append(Cell(None if is_blank(text) else _number(text, mark, quantity, factor), line, column))
        except InputError as problem:
            raise type(problem)(f'{place(name, line, column)}: "{for_message(text)}" {problem}') from None
    return cells


def read_cells(table: Table, columns: Sequence[int], quantity: Quantity, factor: float) -> list[Cell]:
    """Parse the cells of `columns`, row by row, into one flat list in the package's unit."""
    texts = [(row.at(index), row.line, table.header.cells[index]) for row in table.rows for index in columns]

    def other_marks() -> list[str]:
        proven = proven_marks(cell for row in table.rows for cell in row.cells)
        # Where commas or spaces separate the fields, a point is a decimal point. A quoted comma can be either.
        point_is_decimal = table.separator in (",", " ") and not any("," in text for text, _, _ in texts)
        return proven or (["."] if point_is_decimal else [])

    return to_cells(table.source, table.name, texts, quantity, factor, other_marks)


def read_whole(table: Table, row: Row, index: int, what: str, largest: int) -> int:
    """Parse the year or age in a cell. `what` is "year" or "age", and an age may end in "+"."""
    text = row.at(index)
    if isinstance(text, UncalculatedFormula):
        raise InputError(f'{table.place(row, index)}: "{for_message(text)}" {_UNCALCULATED}')
    value = parse_whole(text.removesuffix("+") if what == "age" else text, largest)
    if value is None:
        raise InputError(
            f'{table.place(row, index)}: "{for_message(text)}" is no {what}. '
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
