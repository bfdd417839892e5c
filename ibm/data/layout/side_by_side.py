"""Stocks or assessments side by side, told apart by a row of labels next to the header."""

from dataclasses import replace

from ibm.data.formats.delimited import check_widths
from ibm.data.formats.source import listing
from ibm.data.formats.table import Row, Table, group_option
from ibm.data.text import for_message
from ibm.data.vocabulary.headings import qualifier
from ibm.data.vocabulary.numbers import possible_values
from ibm.data.vocabulary.quantities import AS_WRITTEN, QUANTITIES, after_name, words
from ibm.data.vocabulary.units import mentions_unit
from ibm.tools.errors import InputError

_KINDS_OF_COLUMN = (
    "estimates?|results?|inputs?|outputs?|data|values?|mean|median|mortality|fishery|ages?|months?|stock$"
)


def _is_unit(label: str) -> bool:
    return any(quantity.factor(label) is not None for quantity in QUANTITIES.values())


def _may_name_stock(label: str) -> bool:
    """Whether `label` could be the name of a stock, as opposed to a kind of column, a unit or a qualifier."""
    names = [_KINDS_OF_COLUMN, *(name for quantity in QUANTITIES.values() for name in quantity.names)]
    spelt_out = len(words(label).partition(" ")[0]) > 1 or " " not in words(label)  # "N cod" is a stock
    return not (
        (spelt_out and any(after_name(name, label) is not None for name in names))
        or mentions_unit(words(label))
        or qualifier(AS_WRITTEN, label)
    )


def _labels(table: Table, row: Row) -> tuple[str, list[str]] | None:
    """Read `row` as labels of groups of columns, or return None if it is something else, such as a title.

    Returns the option that selects a group ("stock" or "assessment") and each column's label. An empty cell takes the
    label to its left, as in merged cells. Key columns that all groups share get the label "".
    """
    keys, width = table.key_columns(), len(table.header.cells)
    corner = row.at(keys[0])
    option = group_option(corner)
    years_per_group = len(table.year_columns()) > 1
    cells = ["" if index == keys[0] and option else row.at(index) for index in range(width)]
    given = [cell for cell in cells if cell]
    spans = len(set(given)) < len(given) or "" in cells[keys[0] + 1 : -1]
    if len(set(map(words, given))) < 2 or any(_is_unit(cell) or cell.endswith(":") for cell in given):
        return None
    if not (option and spans) and not all(map(_may_name_stock, given)):
        return None
    if corner and not option and not years_per_group and len(set(given)) == len(given):
        return None  # a title with commas in it
    numbered = [bool(possible_values(cell)) for cell in given]
    if any(numbered) and not all(numbered):
        return None
    for start, end in zip(keys, [*keys[1:], width], strict=True) if years_per_group else ():
        cells[start] = next(filter(None, cells[start:end]), "")
    for index in range(1, width):
        cells[index] = cells[index] or cells[index - 1]
    shared = [] if years_per_group else keys
    return option or "stock", ["" if index in shared else cell for index, cell in enumerate(cells)]


def select_group(table: Table) -> Table:
    """Keep only the columns of the stock or assessment that the user named, if the table has several side by side.

    A user who names a column need not name its stock.
    """
    found = next(filter(None, (_labels(table, row) for row in table.label_rows)), None)
    if found is None:
        return table
    option, labels = found
    wanted = getattr(table.source, option)
    if wanted is None and table.source.column is not None:
        return table
    if wanted is None or words(wanted) not in map(words, filter(None, labels)):
        problem = (
            f"holds more than one {option}, side by side"
            if wanted is None
            else f"has no {option} {for_message(wanted)}"
        )
        raise InputError(f"{table.name}: {problem}. Set {option} to one of: {listing(labels)}.")
    check_widths(table)
    kept = [index for index, label in enumerate(labels) if words(label) in ("", words(wanted))]
    header, *rows = (Row(row.line, [row.at(index) for index in kept]) for row in (table.header, *table.rows))
    return replace(
        table,
        source=replace(table.source, **{option: None}),  # type: ignore[arg-type]
        name=f"{table.name}, {option} {for_message(wanted)}",
        header=header,
        rows=[row for row in rows if any(row.cells)],
    )
