"""A table of text cells under a header, and finding that header among titles and notes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ibm.data.formats.memory import InMemoryTable
from ibm.data.formats.source import OLDEST_AGE, Source, listing, place
from ibm.data.text import for_message
from ibm.data.vocabulary.headings import qualifier
from ibm.data.vocabulary.numbers import UncalculatedFormula, is_blank, parse_whole, possible_values
from ibm.data.vocabulary.quantities import AS_WRITTEN, QUANTITIES, after_name, joined, words
from ibm.tools.errors import InputError

HEADER_WITHIN = 200
"""The header must be among this many rows at the top of a file, not counting empty rows."""

MAX_COLUMNS = 2_000

LENGTH_NAMES = r"(?:(?:total|fork|fish|body) )?(?:lengths?|len|l|size|lengde)(?: class)?"

_YEAR = re.compile("years?|yr|år|aar|ár|jahr|année|annee|año|ano|год")
_AGE = re.compile("(?:ages?|alder)(?: (?:yr|years?))?")
_YEAR_AND_AGE = re.compile(f"(?:{_YEAR.pattern}) ?(?:ages?|alder)|(?:ages?|alder) ?(?:{_YEAR.pattern})")
_ROW_NAMES_HEADING = re.compile("|x|unnamed 0|1|row ?names|index")  # as R, pandas and readr head the names of rows
_SETTING_KEY = re.compile(r"[A-Za-z_]\w*\.[^,;|\t]*\w")
_AGE_HEADING = re.compile(r"(?:age|a|x)? ?([0-9]{1,3})(?: ?plus)?")
_PLUS_GROUP = re.compile("plus ?(?:gp|grp|group)?")
_GROUPS = {
    "stock": re.compile("(?:fish ?)?stocks?(?: name| code)?|species|areas?|region|population|bestand"),
    "assessment": re.compile("assessments?(?: year)?|run|model|scenario"),
}
_SUMMARY = re.compile(r"(?:grand |arith |geometric )?(?:totals?|sum|mean|average|units)\b")
_MAX_SUBHEADINGS = 2
_MAX_NOTES = 200
_EARLIEST_UNHEADED, _LATEST_UNHEADED = 1800, 2500


class Row(NamedTuple):
    """The text cells of one row, and its line number in the file, counted from 1."""

    line: int
    cells: list[str]

    def at(self, index: int) -> str:
        """Return the cell in column `index`, or "" past the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """A header and the rows of text under it.

    `name` is what messages call the table: the file, with its sheet if it has several. `separator` is empty for a
    workbook or data in memory. `title` is all the text above the header. `label_rows` are the rows just above or below
    the header, which may label groups of columns with the names of stocks or assessments.
    `key_is_unheaded` is True if the header's "year" or "age" was inferred, and is not in the file.
    """

    source: Source
    name: str
    separator: str
    header: Row
    rows: list[Row]
    title: str = ""
    label_rows: tuple[Row, ...] = ()
    key_is_unheaded: bool = False

    def place(self, row: Row, index: int) -> str:
        """Format the location of column `index` of `row` for a message."""
        return place(self.name, row.line, self.header.at(index) or str(index + 1))

    def only_column(self, found: Sequence[int], what: str, fix: str) -> int | None:
        """Return the single index in `found`, or None if it is empty. Raises `InputError` if it has several."""
        if len(found) > 1:
            names = ", ".join(f"{for_message(self.header.cells[index])} (column {index + 1})" for index in found[:10])
            raise InputError(f"{self.name}, line {self.header.line}: several columns could be {what}: {names}. {fix}")
        return found[0] if found else None

    def find(self, *names: str) -> int | None:
        """Return the index of the column with one of `names`, or None. Names are in lower case, without spaces."""
        found = [index for index, cell in enumerate(self.header.cells) if joined(cell) in names]
        return self.only_column(found, names[0], "Remove or rename all but one.")

    def missing_column_error(self, what: str, fix: str) -> InputError:
        """Make the error for a column that is not there, with a list of the columns that are."""
        return InputError(
            f"{self.name}, line {self.header.line}: has no column {what}. {fix} "
            f"Its columns are: {listing(self.header.cells)}."
        )

    def key_columns(self) -> list[int]:
        """Return the indices of the columns that identify a row: year and age, or else length.

        In a table of draws, where none does, they are the columns that are headed by a setting's key.
        """
        return _key_columns(self.header, self.source)

    def year_columns(self) -> list[int]:
        return _year_columns(self.header, self.source)

    def year_column(self) -> int | None:
        return self.only_column(self.year_columns(), "the year", "Remove or rename all but one.")

    def age_column(self) -> int | None:
        return self.only_column(_age_columns(self.header), "the age", "Remove or rename all but one.")


def group_option(label: str) -> str | None:
    """Return the option, "stock" or "assessment", that selects among the labels of a row that starts with `label`."""
    return next((option for option, pattern in _GROUPS.items() if pattern.fullmatch(words(label))), None)


def headed_ages(header: Row) -> dict[int, int]:
    """Map the index of each column that is headed by an age to that age. ICES heads the plus group "+gp"."""
    ages: dict[int, int] = {}
    for index, heading in enumerate(header.cells):
        if (age := parse_whole(heading, OLDEST_AGE)) is not None:
            ages[index] = age
        elif found := _AGE_HEADING.fullmatch(words(heading)):
            ages[index] = int(found[1])
        elif _PLUS_GROUP.fullmatch(words(heading)) and index - 1 in ages:
            ages[index] = ages[index - 1] + 1
    return ages


def is_plus_group(age: str) -> bool:
    """Whether the text of an age, such as "10+" or "+gp", marks it as a plus group."""
    return "plus" in words(age)


def headed_years(header: Row) -> dict[int, int]:
    """Map the index of each column that is headed by a year to that year. R writes such a heading as X2010."""
    texts = enumerate(cell.removeprefix("X") for cell in header.cells)
    return {index: parse_whole(text, _LATEST_UNHEADED) or 0 for index, text in texts if are_years([text])}


def _year_columns(row: Row, source: Source) -> list[int]:
    pattern = _YEAR if source.year_column is None else re.compile(re.escape(words(source.year_column)))
    return [index for index, cell in enumerate(row.cells) if pattern.fullmatch(words(cell))]


def _age_columns(row: Row) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if _AGE.fullmatch(words(cell))]


def _length_columns(row: Row) -> list[int]:
    """Find the column of lengths, as a list of at most one index: by its name, or else the first of two headings."""
    named = [index for index, cell in enumerate(row.cells) if after_name(LENGTH_NAMES, cell) is not None]
    filled = [index for index, cell in enumerate(row.cells) if cell]
    unnamed = len(filled) == 2 and not (_has_number(row) or _age_columns(row) or _YEAR.match(words(row.at(filled[0]))))
    return named[:1] or (filled[:1] if unnamed else [])


def _setting_columns(row: Row) -> list[int]:
    """Find the columns that are headed by a dotted key. There are none in a row that was split at the wrong mark."""
    if any(cell.endswith((",", ";")) for cell in row.cells):
        return []
    return [index for index, cell in enumerate(row.cells) if _SETTING_KEY.fullmatch(cell)]


def is_row_names(heading: str) -> bool:
    """Whether `heading` is that of a column which only names or numbers the rows of a table of draws."""
    return words(heading) == "replicate" or bool(_ROW_NAMES_HEADING.fullmatch(words(heading)))


def _has_enough_cells(row: Row, source: Source) -> bool:
    """Whether `row` can hold a key and a value. A table of draws needs only the value."""
    return source.is_draws or sum(map(bool, row.cells)) > 1


def _key_columns(row: Row, source: Source) -> list[int]:
    if source.is_draws:
        return _setting_columns(row)
    return _length_columns(row) if source.keyed_by == "length" else _year_columns(row, source) + _age_columns(row)


def _key_column(row: Row, source: Source) -> int | None:
    """Return the index of the first key column (year, else age, or length), or None if `row` cannot be a header."""
    if len(row.cells) > MAX_COLUMNS or not _has_enough_cells(row, source):
        return None
    return next(iter(_key_columns(row, source)), None)


def _has_number(row: Row) -> bool:
    return any(possible_values(cell) or isinstance(cell, UncalculatedFormula) for cell in row.cells)


def _header_with_key_named(rows: Sequence[Row], source: Source) -> Row:
    """Return the first of `rows`, with "year" or "age" as the heading of a key column that lacks a usable one.

    That column may be headed by both words ("Year/Age"), by nothing, or as R and pandas head row names. The other
    headings and the rows below tell whether it holds years or ages. If they do not, the row is returned unchanged.
    """
    header, below = rows[0], [row for row in rows[1:6] if _has_number(row)]
    start = next((index for index, cell in enumerate(header.cells) if cell), 0)
    if source.keyed_by in ("length", "replicate") or len(header.cells) > MAX_COLUMNS or not below:
        return header
    if _YEAR_AND_AGE.fullmatch(words(header.at(start))) and (headed_years(header) or headed_ages(header)):
        before, after = header.cells[:start], header.cells[start + 1 :]
    elif _key_columns(header, source) or source.year_column is not None:
        return header
    elif all(len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in below):
        before, after = [], header.cells
    elif _ROW_NAMES_HEADING.fullmatch(words(header.at(0))) and not possible_values(header.at(0)):
        before, after = header.cells[: max(start - 1, 0)], header.cells[max(start, 1) :]
    elif "" in header.cells[start:]:
        gap = header.cells.index("", start)
        before, after = header.cells[:gap], header.cells[gap + 1 :]
        if _has_number(header):
            return header
    else:
        return header
    rest, keys = Row(header.line, after), [row.at(len(before)) for row in below if not _is_note(row, len(before))]
    may_be_row_numbers = "1" in keys[:1] and source.keyed_by != "year and age"
    if sum(map(bool, after)) == len(headed_years(rest)) > 0 and not are_years(keys) and not may_be_row_numbers:
        return Row(header.line, [*before, "age", *after])
    if _YEAR_AND_AGE.fullmatch(words(header.at(start))):
        return Row(header.line, [*before, "age" if headed_years(rest) else "year", *after])
    named = all(index in headed_ages(rest) or not possible_values(cell) for index, cell in enumerate(after))
    return Row(header.line, [*before, "year", *after]) if named and are_years(keys) else header


def find_header(rows: Sequence[Row], source: Source) -> int | None:
    """Find the header's position in `rows`, or None: the last row to name a key column before numbers start under it.

    If no row names a key column, the header is one above an unheaded column of years or ages.
    """
    header = key = None
    for position, row in enumerate(rows[:HEADER_WITHIN]):
        if key is not None and possible_values(row.at(key)) and _has_enough_cells(row, source):
            break
        column = _key_column(row, source)
        units = column == key and header == position - 1 and not _has_number(rows[position - 1])  # "yr" under "Year"
        if column is not None and (source.is_draws or not units):
            header, key = position, column
    if header is not None:
        return header
    top = range(min(len(rows), HEADER_WITHIN))
    found = [at for at in top if _key_column(_header_with_key_named(rows[at : at + 6], source), source) is not None]
    # If several rows could head the same years, take the lowest one that does not just give units.
    return next((at for at in reversed(found) if not _gives_units(rows[at])), None)


def _gives_units(row: Row) -> bool:
    """Whether every filled cell of `row` is a known unit or starts with a bracket."""
    cells = [cell for cell in row.cells if not is_blank(cell)]
    return all(cell[0] in "([" or any(kind.factor(cell) for kind in QUANTITIES.values()) for cell in cells)


def no_header_error(source: Source) -> InputError:
    """Make the error for a file in which `find_header` finds nothing."""
    if source.is_draws:
        return InputError(
            f"{source.name}: has no header. Head each column with a setting's key, such as mortality.natural, in a row "
            "that does not start with #."
        )
    if source.keyed_by == "length":
        return InputError(f"{source.name}: has no header. Head its two columns as in length_cm,selectivity.")
    return InputError(
        f"{source.name}: has no header with a column called {for_message(source.year_column or 'year')} and one of "
        f"values in its first {HEADER_WITHIN} rows. Put the years in a column with that name, or set year_column."
    )


def are_years(cells: Sequence[str]) -> bool:
    """Whether all `cells` are whole numbers from 1800 to 2500, and so calendar years and not row numbers."""
    return bool(cells) and all((parse_whole(cell, _LATEST_UNHEADED) or 0) >= _EARLIEST_UNHEADED for cell in cells)


def _rows_of(columns: Sequence[Sequence[str]]) -> list[Row]:
    return [Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True), 2)]


def table_from_memory(data: InMemoryTable, source: Source) -> Table:
    """Make a `Table` of data in memory. An unnamed pandas index is the key column unless it may be row numbers."""
    source.refuse_options("is not a file", "sheet", "encoding")
    headings, columns = list(data.headings), list(data.columns)
    if not columns or not columns[0]:
        raise InputError(f"{data.name}: is empty")
    if source.is_draws:
        return Table(source, data.name, "", Row(1, headings), _rows_of(columns))
    if data.is_series:
        headings[data.key_count :] = [heading or "value" for heading in headings[data.key_count :]]
    if data.key_count == 2 and not any(headings[:2]):
        headings[:2] = ["year", "age"]
    elif data.key_count == 1 and not headings[0]:
        first = Row(1, headings[1:]), *(Row(2, list(cells)) for cells in islice(zip(*columns[1:], strict=True), 5))
        keyed = not data.is_series and _key_columns(_header_with_key_named(first, source), source)
        may_be_row_numbers = data.from_pandas and (source.keyed_by == "year" or columns[0][0] == "0")
        if keyed:
            del headings[0], columns[0]
        elif source.keyed_by != "length" and are_years(columns[0]):
            headings[0] = source.year_column or "year"
        elif not may_be_row_numbers:
            headings[0] = source.keyed_by
    rows = _rows_of(columns)
    header = (
        Row(1, headings)
        if data.key_count and not headings[0]
        else _header_with_key_named([Row(1, headings), *rows[:5]], source)
    )
    if (not headings[0] and data.is_series) or not _key_columns(header, source):
        raise InputError(
            f"{data.name}: has no column or index called {for_message(source.year_column or source.keyed_by)}. "
            f'Name it so, as with rename_axis("{source.keyed_by}") for an index.'
        )
    return Table(source, data.name, "", header, [row for row in rows if not all(map(is_blank, row.cells))] or rows)


def _is_note(row: Row, key: int) -> bool:
    """Whether a row below the data is a footnote or a summary, and not a year that was mistyped."""
    if possible_values(row.at(key)) or row.at(key)[:1].isdigit():
        return False
    labelled = any(_SUMMARY.match(words(cell)) for cell in row.cells[: key + 1])
    return labelled or not _has_number(row) or (key == 0 and row.at(0).startswith(("*", "Source", "Note")))


def _is_note_under_draws(row: Row, key: int) -> bool:
    """Whether a row below draws is a summary or a footnote. A lone word may be a mistyped value, and is neither."""
    text = " ".join(cell for cell in row.cells if not is_blank(cell))
    summary = any(_SUMMARY.fullmatch(words(cell)) for cell in row.cells[:key])
    return summary or (" " in text and not text[0].isdigit() and _is_note(row, key))


def _with_suffix(heading: str, below: str) -> str:
    """Append the text of another row, such as a unit, to a heading, unless the heading already ends with it."""
    if is_blank(below) or f" {words(heading)}".endswith(f" {words(below)}"):
        return heading
    return f"{heading} {below}".strip()


def _with_qualifiers(row: Row, header: Row, keys: list[int]) -> Row:
    """Append to each heading the cell above it in `row`, where that marks a bound or an error, as "Low" does."""
    labels = [cell for cell in row.cells if cell]
    title = len(labels) == 1 and not qualifier(AS_WRITTEN, " ".join(labels[0].split()[:1]))
    if title or any(row.at(index) for index in keys):
        return header
    qualifiers = [row.at(index) if qualifier(AS_WRITTEN, row.at(index)) else "" for index in range(len(header.cells))]
    return Row(header.line, [_with_suffix(cell, word) for cell, word in zip(header.cells, qualifiers, strict=True)])


def build_table(source: Source, name: str, separator: str, rows: list[Row], above: list[Row], title: str) -> Table:
    """Make the table whose header is the first of `rows`. `above` holds the rows before the header.

    Rows of units under the header are merged into it, and footnotes and totals at the end are dropped. Draws have
    no row of units, since each is in its setting's unit.
    """
    header, start, end = _header_with_key_named(rows[:6], source), 1, len(rows)
    key = _key_column(header, source)
    unheaded = header != rows[0] and not any(_YEAR_AND_AGE.fullmatch(words(cell)) for cell in rows[0].cells)
    if key is None:
        raise no_header_error(source)
    keys = [] if source.keyed_by == "length" else _key_columns(header, source)
    subheadings, is_note = (0, _is_note_under_draws) if source.is_draws else (_MAX_SUBHEADINGS, _is_note)
    label_rows = [] if separator == " " else above[::-1][:subheadings]  # spaces split any title into cells
    if label_rows:
        header = _with_qualifiers(label_rows[0], header, keys)
    while start < min(end, 1 + subheadings) and not _has_number(rows[start]):
        below = rows[start]
        if any(letter.isdigit() for letter in below.at(key)):
            break
        if group_option(below.at(key)):
            label_rows, start = [below, *label_rows], start + 1
            continue
        cells = [
            cell if index in keys else _with_suffix(cell, below.at(index)) for index, cell in enumerate(header.cells)
        ]
        header, start = Row(header.line, cells), start + 1
    while end > max(start, len(rows) - _MAX_NOTES) and is_note(rows[end - 1], key):
        end -= 1
    if start == end:
        raise InputError(f"{name}, line {header.line}: has no rows of numbers under this header")
    return Table(source, name, separator, header, rows[start:end], title, tuple(label_rows), unheaded)
