"""An assessment in one table by year and age, with a column for each part or, as FLR exports it, a set of rows."""

from dataclasses import replace

from ibm.data.assessment.parts import PARTS, REQUIRED, SPAWNING, Layout, Options
from ibm.data.formats.source import OLDEST_AGE, listing
from ibm.data.formats.table import Row, Table
from ibm.data.layout.ages import AgeTable, by_age
from ibm.data.layout.columns import default_column
from ibm.data.text import for_message
from ibm.data.vocabulary.headings import has_name
from ibm.data.vocabulary.numbers import is_blank, parse_whole
from ibm.data.vocabulary.quantities import Quantity, words
from ibm.tools.errors import InputError


def _rows_of_part(table: Table, part: str, names: int, values: int) -> Table | None:
    """Select the rows of `part` from a long table, such as an FLR export. Returns None if an optional part has none.

    Column `names` says what each row holds, as FLR's `slot` does, and column `values` has the number. In the result,
    that column is headed by the part's name and unit.
    """
    wanted, quantity = table.source.column, PARTS[part]
    labels = list(dict.fromkeys(row.at(names) for row in table.rows))
    ranked = [[label for label in labels if has_name(name, label, quantity)] for name in quantity.names]
    found = next(filter(None, ranked), []) if wanted is None else [label for label in labels if label == wanted]
    if not found and part not in REQUIRED and wanted is None:
        return None
    if len(found) != 1:
        problem = f"{'several' if found else 'no'} kinds of row for {quantity.label}"
        raise InputError(f"{table.name}: has {problem}. Set {part}_column to one of: {listing(found or labels)}.")
    rows, heading = [row for row in table.rows if row.at(names) == found[0]], found[0]
    column = table.find("units")
    if column is None and table.find("slot") is None:  # FLR's "unit" is a part of the stock, such as a sex
        column = table.find("unit")
    stated = {row.at(column): row for row in reversed(rows)} if column is not None else {}
    if column is not None and len(stated) > 1:
        raise InputError(
            f"{table.place(max(stated.values()), column)}: has mixed units for {heading}: {listing(stated)}"
        )
    for unit in stated:
        if not is_blank(unit) and unit != part.removesuffix("_before_spawning"):  # FLR's units "f" and "m"
            heading = f"{heading} ({unit})"
    cells = [heading if index == values else cell for index, cell in enumerate(table.header.cells)]
    return replace(table, source=replace(table.source, column=heading), header=Row(table.header.line, cells), rows=rows)


def plus_ages(table: Table) -> set[int] | None:
    """Return the ages whose rows are marked as a plus group, or None if the table has no such marks."""
    age, flag = table.age_column() or 0, table.find("isplusgroup", "plusgroup")
    marked = [
        row.at(age)
        for row in table.rows
        if row.at(age).endswith("+") or (flag is not None and words(row.at(flag)) in ("1", "1 0", "true", "yes"))
    ]
    return (
        {parse_whole(text.removesuffix("+"), OLDEST_AGE) or 0 for text in marked}
        if marked or flag is not None
        else None
    )


class OneTable(Layout):
    """A table that holds all the parts."""

    def __init__(self, table: Table, options: Options) -> None:
        super().__init__(options)
        if table.age_column() is None:
            raise table.missing_column_error(
                "called age", "An assessment needs a row for each year and age, or a file or sheet for each quantity."
            )
        self.refuse_part_options("file", f"{table.name}: is no folder")
        self.refuse_part_options("sheet", f"{table.name}: is read as one table")
        self.table = table

    def _is_in_doubt(self, part: str, names: int | None) -> bool:
        """Whether a spawning share has only a short name, and the other share is absent. If so, that is noted.

        On its own, "pf" may be the proportion female, and "pm" the proportion mature. `names` is the column that says
        what each row holds, if there is one.
        """
        labels = self.table.header.cells if names is None else dict.fromkeys(row.at(names) for row in self.table.rows)
        found = {
            share: [label for label in labels if has_name(PARTS[share].names[0], label, PARTS[share])]
            for share in SPAWNING
        }
        if all(found.values()) or not found[part] or any("sp" in words(label) for label in found[part]):
            return False
        if (label := found[part][0]) not in self.options.values():
            self.notes.append(f"{for_message(label)} is not read. If it is the {PARTS[part].label}, set {part}_column.")
        return True

    def read(self, part: str, quantity: Quantity) -> AgeTable | None:
        table = replace(self.table, source=self.source_for(self.table.source, part))
        names, values = table.find("slot", "variable", "quantity"), table.find("data", "value")
        if (
            part in SPAWNING
            and not self.asked_for(part)
            and self._is_in_doubt(part, names if values is not None else None)
        ):
            return None
        if names is not None and values is not None:
            rows = _rows_of_part(table, part, names, values)
            return by_age(rows, quantity) if rows else None
        if part not in REQUIRED and not self.asked_for(part):
            index = default_column(table, quantity)
            # A column that is only called "value" says too little to be taken for a share, or for the landings.
            if index is None or (part != "catch_weight" and words(table.header.at(index)).startswith("value")):
                return None
        return by_age(table, quantity)

    def is_plus_group(self, age: int) -> bool | None:
        marked = plus_ages(self.table)
        return None if marked is None else age in marked
