"""Reading a table of shares by length, such as a gear's selectivity."""

from dataclasses import replace

from ibm.data.formats.source import Cell, Source, place
from ibm.data.formats.table import LENGTH_NAMES, Table
from ibm.data.layout.columns import check_range, choose_column, column_factor, read_cells
from ibm.data.layout.lowestoft import Lowestoft
from ibm.data.layout.opening import open_file
from ibm.data.vocabulary import units
from ibm.data.vocabulary.quantities import Quantity
from ibm.tools.errors import InputError

_LENGTH = Quantity(
    "length", (LENGTH_NAMES,), units.LENGTH, "mm, cm or m", 0, 1000, default_factor=1.0, any_heading=True
)
_SHARE = Quantity(
    "selectivity",
    (r"(?:(?:share|proportion) )?(?:selectivity|selection|sel|retention|retained)",),
    units.family_of("1", ""), "proportion or percent", 0, 1, default_factor=1.0, any_heading=True,
)  # fmt: skip

_LONGEST_WITHOUT_UNIT = 300


def _column(table: Table, index: int, quantity: Quantity) -> list[tuple[float, Cell]]:
    """Read a column as pairs of value and cell. Every value must be present and within the quantity's limits."""
    values = []
    for cell in read_cells(table, [index], quantity, column_factor(table, index, quantity)):
        if cell.value is None:
            raise InputError(f"{place(table.name, cell.line, cell.column)}: has no value. Add one, or remove the row.")
        check_range(table.name, cell, quantity.low, quantity.high)
        values.append((cell.value, cell))
    return values


def read_by_length(source: Source) -> dict[float, float]:
    """Read shares by length in cm, in order of length.

    The option `unit` applies to the lengths if it is a unit of length, and otherwise to the shares.
    """
    source.refuse_options("is read by length", "age", "year_column")
    table = open_file(replace(source, keyed_by="length"))
    if isinstance(table, Lowestoft):
        raise InputError(f"{source.name}: is a Lowestoft file, by age. Give a column of lengths and one of shares.")
    of_length = source.unit is not None and _LENGTH.factor(source.unit) is not None
    without_unit = replace(table, source=replace(table.source, unit=None))
    by_length, by_share = (table, without_unit) if of_length else (without_unit, table)
    key = table.key_columns()[0]
    lengths = _column(by_length, key, _LENGTH)
    if max(length for length, _ in lengths) > _LONGEST_WITHOUT_UNIT:  # likely to be in mm, so the unit must be stated
        column_factor(by_length, key, replace(_LENGTH, default_factor=None))
    points: dict[float, float] = {}
    for (length, cell), (share, _) in zip(
        lengths, _column(by_share, choose_column(table, _SHARE), _SHARE), strict=True
    ):
        if length in points:
            raise InputError(f"{place(table.name, cell.line, cell.column)}: repeats {length:g} cm. Keep one row.")
        points[length] = share
    return dict(sorted(points.items()))
