"""Lowestoft (VPA) files: a title, sex and file-type codes, the years, the ages, a format code, then the values."""

import logging
import re
from dataclasses import dataclass

from ibm.data.formats.source import LAST_YEAR, MAX_VALUES, OLDEST_AGE, Cell, Source, listing
from ibm.data.formats.table import Row
from ibm.data.layout.columns import to_cells, unit_factor
from ibm.data.text import for_message
from ibm.data.vocabulary.numbers import is_blank, parse_whole, possible_values
from ibm.data.vocabulary.quantities import Quantity, may_state_unit
from ibm.data.vocabulary.titles import (
    LANDED_SHARE,
    conflicting_subject,
    may_state_weight_unit,
    subject_of,
    subjects,
    title_factor,
    warn_of_catch_weights,
)
from ibm.tools.errors import InputError

_log = logging.getLogger(__name__)

_BY_YEAR_AND_AGE, _BY_AGE, _CONSTANT, _BY_YEAR = 1, 2, 3, 5
_FIRST_SURVEY_CODE = 100
_MAX_TITLE_LINES = 20

# Type 2, catch numbers, is left out: some programs write it into every file.
FILE_TYPES = {
    "1": "catch",
    "3": "weight at age",
    "4": "weight at age",
    "5": "natural mortality",
    "6": "maturity at age",
    "7": "the share of F before spawning",
    "8": "the share of M before spawning",
}


@dataclass(frozen=True)
class Lowestoft:
    """A Lowestoft file: its title, and its other lines split into fields. The first four rows are the header."""

    source: Source
    title: str
    rows: list[Row]

    @property
    def file_type(self) -> str:
        return self.rows[0].at(1)


def _split(lines: list[str], title_lines: int) -> list[Row]:
    """Split the lines after the title into fields, without comments.

    Commas count as separators only if they separate the file's two codes or two years. Otherwise they may be decimal
    marks.
    """
    kept = [
        (number, line.partition("#")[0].strip()) for number, line in enumerate(lines[title_lines:], title_lines + 1)
    ]
    kept = [(number, line) for number, line in kept if line.strip(",; \t")]
    between = r"\s*[,;]\s*|\s+" if any(re.match(r"\d+ *, *\d", line) for _, line in kept[:2]) else r"\s*;\s*|\s+"
    return [Row(number, re.split(between, " ".join(line.rstrip(",; \t").split()))) for number, line in kept]


def _count_title_lines(top: list[str]) -> int:
    """Count the lines before the four-line header. If no header is recognised in `top`, the title is one line."""
    for count in range(_MAX_TITLE_LINES, -1, -1):
        rows = _split(top, count)[:4]
        header = "/".join(" ".join(row.cells[:2]) for row in rows)
        if re.fullmatch(r"\d{1,2} \d{1,2}/\d{4} \d{4}/\d{1,3} \d{1,3}/\d(?: \D.*)?", header):
            return count
    return 1


def recognise_lowestoft(lines: list[str], source: Source) -> Lowestoft | None:
    """Return `lines` as a Lowestoft file, or None if they are not one. Survey files and lists of files are refused."""
    start = [line[:200] for line in lines[:40]]
    count = _count_title_lines(start)
    top = _split(start, count)
    if len(top) < 3 or not all(cell.isascii() and cell.isdigit() and len(cell) < 4 for cell in top[0].cells[:2]):
        return None
    if len(top[0].cells) == 1 and not possible_values(top[1].cells[0]):
        if int(top[0].cells[0]) >= _FIRST_SURVEY_CODE:
            raise InputError(
                f"{source.name}: is a Lowestoft survey index (tuning) file, which no model here uses. "
                "Name a file of weights, maturity or stock numbers."
            )
        names = listing(" ".join(row.cells) for row in top[1:])
        raise InputError(f"{source.name}: is a Lowestoft index of other files. Name one of them: {names}.")
    if len(top[1].cells) < 2 or not all(re.fullmatch(r"\d{4}", cell) for cell in top[1].cells[:2]):
        return None
    source.refuse_options("is a Lowestoft file", "column", "year_column", "sheet", "stock", "purpose", "assessment")
    if sum(map(len, lines)) > 40 * MAX_VALUES:
        raise InputError(f"{source.name}: is too long for a Lowestoft file, whose limit is {MAX_VALUES:,} values")
    return Lowestoft(source, "\n".join(line.strip(",; \t") for line in lines[:count]), _split(lines, count))


def _read_range(file: Lowestoft, row: Row, what: str, largest: int) -> range:
    """Parse a header row that gives the first and last year or age."""
    first, last = parse_whole(row.at(0), largest), parse_whole(row.at(1), largest)
    if first is None or last is None or last < first:
        raise InputError(
            f"{file.source.name}, line {row.line}: should give the first and the last {what}, "
            f'not "{for_message(" ".join(row.cells))}"'
        )
    return range(first, last + 1)


def _check_kind(file: Lowestoft, quantity: Quantity) -> None:
    """Refuse a file whose title says that it holds something else. Where title and code disagree, warn."""
    name, wanted = file.source.name, subject_of(quantity)
    titled, coded = conflicting_subject(file.title, quantity), FILE_TYPES.get(file.file_type)
    if titled and (
        coded is None or coded in subjects(file.title) or "catch" in titled or titled not in FILE_TYPES.values()
    ):
        raise InputError(
            f"{name}, line 1: its title says {titled}, not {quantity.label}. Check that it is the right file."
        )
    if file.file_type == "2" and wanted == "numbers at age" and not subjects(file.title):
        coded = "catch numbers"
    if coded not in (None, wanted) and wanted != LANDED_SHARE:  # which has no code, and so borrows any
        _log.warning("%s: is read as %s, but its file-type code says %s", name, quantity.label, coded)
    elif titled:
        _log.warning("%s: is read as %s, but its title says %s", name, quantity.label, titled)
    warn_of_catch_weights(name, file.title, quantity)


def _factor(file: Lowestoft, quantity: Quantity) -> float:
    """Return the factor of the unit in the title. Weights default to kg, but numbers or catch need a unit."""
    if quantity.names and not quantity.any_heading:
        _check_kind(file, quantity)
    stated, default_factor = title_factor(file.title, quantity), quantity.default_factor
    if subject_of(quantity) == "weight at age":
        default_factor = None if may_state_weight_unit(file.title) else 1.0
    elif quantity.any_heading and may_state_unit(quantity, file.title):
        default_factor = None
    return unit_factor(file.source, quantity, f"{file.source.name}, line 1", stated, default_factor)


def _value_rows(file: Lowestoft, count: int, width: int) -> list[Row]:
    """Return the `count` rows of `width` values that the header announces. Notes after them are dropped."""
    name, rows = file.source.name, file.rows[4:]
    while len(rows) > count and not (possible_values(rows[-1].cells[0]) or is_blank(rows[-1].cells[0])):
        rows.pop()
    if width == 1 and len(rows) == 1:
        rows = [Row(rows[0].line, [cell]) for cell in rows[0].cells]
    for row in rows:
        if len(row.cells) != width:
            raise InputError(
                f"{name}, line {row.line}: has {len(row.cells)} values, but the ages and the format code call for "
                f"{width}. Write NA for a missing value, and # before a comment."
            )
    if len(rows) > count and all(row.cells == rows[0].cells for row in rows):
        _log.warning("%s: has %d rows, not %d; all are alike, so no year is in doubt", name, len(rows), count)
    elif len(rows) != count:
        raise InputError(
            f"{name}, line {(rows or file.rows)[-1].line}: ends after {len(rows)} rows of values, but the years on "
            f"line {file.rows[1].line} and the format code call for {count}. Correct the years or the rows."
        )
    return rows[:count]


def read_lowestoft(file: Lowestoft, quantity: Quantity) -> tuple[dict[tuple[int, int], Cell], bool]:
    """Read the values, keyed by (year, age), and say whether the file's format gives each age its own value."""
    source = file.source
    years, ages = _read_range(file, file.rows[1], "year", LAST_YEAR), _read_range(file, file.rows[2], "age", OLDEST_AGE)
    if len(years) * len(ages) > MAX_VALUES:
        raise InputError(f"{source.name}: announces more years and ages than the limit of {MAX_VALUES:,} values")
    row = file.rows[3] if len(file.rows) > 3 else Row(file.rows[2].line + 1, [])
    code = parse_whole(row.at(0), _BY_YEAR)
    if code not in (_BY_YEAR_AND_AGE, _BY_AGE, _CONSTANT, _BY_YEAR) or possible_values(row.at(1)):
        raise InputError(
            f"{source.name}, line {row.line}: should give the format code, which is 1 (years by ages), 2 (one row of "
            f'ages), 3 (one value) or 5 (a value a year), not "{for_message(" ".join(row.cells))}"'
        )
    by_year, by_age = code in (_BY_YEAR_AND_AGE, _BY_YEAR), code in (_BY_YEAR_AND_AGE, _BY_AGE)
    width = len(ages) if by_age else 1
    columns = [f"{index} (age {age})" for index, age in enumerate(ages, 1)] if by_age else ["1"]
    rows = _value_rows(file, len(years) if by_year else 1, width)
    texts = [(text, row.line, column) for row in rows for text, column in zip(row.cells, columns, strict=True)]
    marks = [] if any("," in text for text, _, _ in texts) else ["."]
    cells = to_cells(source, source.name, texts, quantity, _factor(file, quantity), lambda: marks)
    return {
        (year, age): cells[year_index * by_year * width + age_index * by_age]
        for year_index, year in enumerate(years)
        for age_index, age in enumerate(ages)
    }, by_age
