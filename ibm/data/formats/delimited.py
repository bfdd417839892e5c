"""Tables in text files, with commas, semicolons, tabs, bars or spaces between the fields."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

from ibm.data.formats.source import MAX_CELLS, Source
from ibm.data.formats.table import HEADER_WITHIN, Row, Table, build_table, find_header, no_header_error
from ibm.data.vocabulary.numbers import possible_values
from ibm.tools.errors import InputError

_SEPARATORS = ("\t", ";", ",", "|", " ")
_PADDED_QUOTE = re.compile(r'" +(?=[,;\t|]|$)')
_COMMENT = re.compile(r"\s*(?:```|#(?!N/A|[A-Z/0]+[!?]))")
_LONGEST_LINE = 100_000


def _rows(lines: list[str], separator: str, first: int, strict: bool) -> Iterator[Row]:
    """Yield the non-empty rows from line `first` on. Raises `csv.Error` with the line number of a malformed row."""
    if separator == " ":
        fed = (" ".join(line.split()) + "\n" for line in lines[first - 1 :])
    else:
        fed = (_PADDED_QUOTE.sub('"', line) + "\n" for line in lines[first - 1 :])
    reader = csv.reader(fed, delimiter=separator, skipinitialspace=True, strict=strict)
    line = first
    try:
        for fields in reader:
            cells = [field.strip() for field in fields]
            if any(cells):
                yield Row(line, cells)
            line = first + reader.line_num
    except csv.Error:
        raise csv.Error(line) from None


def _find_separator_and_header(lines: list[str], source: Source) -> tuple[str, int, list[Row]]:
    """Find the first separator that gives the file a header. Returns it, the header's line and the rows above that."""
    lone_heading = None
    for separator in _SEPARATORS:
        top: list[Row] = []
        with suppress(csv.Error):
            for row in _rows(lines, separator, 1, strict=False):
                top.append(row)
                if len(top) == HEADER_WITHIN:
                    break
        position = find_header(top, source)
        if position is None:
            continue
        below = top[position + 1 :][:3] or [top[position]]
        one_column = source.is_draws and any(possible_values(lines[row.line - 1].strip('" ')) for row in below)
        # Any title can look like a header to a separator that the rows under it do not use.
        if one_column or any(len(row.cells) > 1 for row in below):
            return separator, top[position].line, top[:position]
        if source.is_draws and not lone_heading:
            lone_heading = separator, top[position].line, top[:position]
    if lone_heading:  # one column that starts with no number, which is better reported by its line
        return lone_heading
    raise no_header_error(source)


def _uncommented(line: str) -> str:
    """Blank out a comment or a code fence. A spreadsheet's errors, such as #N/A, start with # too, and are kept."""
    return "" if _COMMENT.match(line) else line


def read_delimited(lines: list[str], source: Source) -> Table:
    """Parse the lines of a text file as a table. Its rows may differ in length until `check_widths` has passed it."""
    source.refuse_options("is not a workbook", "sheet")
    for number, line in enumerate(lines, 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{source.name}, line {number}: is longer than the limit of {_LONGEST_LINE:,} characters")
    written, lines = lines, [_uncommented(line) for line in lines]
    separator, first, above = _find_separator_and_header(lines, source)
    if sum(line.count(separator) for line in lines) > MAX_CELLS:
        raise InputError(f"{source.name}: has more cells than the limit of {MAX_CELLS:,}. Keep only what you need.")
    try:
        header, *rows = _rows(lines, separator, first, strict=True)
    except csv.Error as error:
        raise InputError(f"{source.name}, line {error}: has a stray or unclosed quotation mark. Remove it.") from None
    numbered = all(row.cells[0] == str(n) and len(row.cells) == len(header.cells) + 1 for n, row in enumerate(rows, 1))
    if len(rows) > 1 and numbered and any(row.cells[-1] for row in rows):  # R's write.table leaves row names unheaded
        header = Row(header.line, ["", *header.cells])
    return build_table(source, source.name, separator, [header, *rows], above, "\n".join(written[: first - 1]))


def check_widths(table: Table) -> None:
    """Refuse a table unless it is certain that every cell is under its own heading."""
    if not table.separator:
        return
    width = max(index for index, cell in enumerate(table.header.cells, 1) if cell)
    uniform = len({len(row.cells) for row in table.rows}) == 1
    for row in table.rows:
        count = len(row.cells)
        # Editors drop the tabs at the end of a line, and a year on its own has nothing to misplace.
        short = 1 < count < width and table.separator != "\t"
        # An unquoted 0,5 pushes an empty last field out of its row, so there a stray comma is not harmless.
        shifted = table.separator == "," and count > len(table.header.cells) and not uniform
        if short or shifted or any(row.cells[len(table.header.cells) :]):
            fix = {
                ",": "Give every column a field, and put quotes around a number or text that holds a comma.",
                " ": "Write NA for a missing value, and no spaces within a heading or a number.",
            }.get(table.separator, "Give every column a heading, and every row a field for each.")
            raise InputError(f"{table.name}, line {row.line}: has {count} fields, and the header has {width}. {fix}")
