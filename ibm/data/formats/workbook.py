"""Tables in Excel workbooks. A formula counts as the value that was saved with it, if that was calculated."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from ibm.data.formats.source import MAX_BYTES, MAX_CELLS, MAX_LINES, Source, listing
from ibm.data.formats.table import HEADER_WITHIN, Row, Table, build_table, find_header, no_header_error
from ibm.data.text import MEGABYTE, for_message
from ibm.data.vocabulary.numbers import StoredNumber, UncalculatedFormula
from ibm.tools.errors import InputError

_ROWS_IN_A_SHEET = 2**20


def _text(cell: Any) -> str:
    """Return a cell as text, with all its digits. A format that scales it, as percent does, shows in the text."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    layout = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in layout:
        return f"{100 * value:.15g}%"
    if re.search(r"[0#],+(?![0#?,])", layout):
        return f"{value} (formatted to show in thousands or millions)"
    return StoredNumber(value)


def _uncalculated_test(settings: bytes) -> Callable[[Any], bool]:
    """Make a function that tells whether a formula's cell lacks a calculated result. `settings` is workbook.xml.

    Programs that write formulas without calculating them save nothing, or a zero and a request to calculate on opening.
    """
    stale = re.search(rb"""calcCompleted=["'](?:0|false)""", settings) or (
        re.search(rb"""calcMode=["']manual""", settings) and re.search(rb"""calcOnSave=["'](?:0|false)""", settings)
    )
    calculates_on_opening = re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", settings)
    return lambda cell: bool(
        stale or (cell.value is None and cell.data_type != "str") or (calculates_on_opening and not cell.value)
    )


def _uncalculated_formulas(
    sheet: Any, formulas: Any, is_uncalculated: Callable[[Any], bool]
) -> Iterator[tuple[int, int, str]]:
    """Yield the line, column index and text of each formula that has no calculated result.

    `sheet` is the sheet loaded with its saved values, and `formulas` is the same sheet loaded with its formulas.
    """
    formulas.reset_dimensions()
    for line, (saved, typed) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        for index, (result, cell) in enumerate(zip(saved, typed, strict=True)):
            if cell.data_type == "f" and is_uncalculated(result):
                yield line, index, UncalculatedFormula(getattr(cell.value, "text", cell.value))


def _rows(sheet: Any, source: Source) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record them wrongly, and openpyxl would stop short
    cells = filled = 0
    for line, row in enumerate(islice(sheet.iter_rows(), _ROWS_IN_A_SHEET), 1):
        texts = [_text(cell) for cell in row]
        cells, filled = cells + len(texts), filled + any(texts)
        if cells > MAX_CELLS or filled > MAX_LINES:
            raise InputError(
                f"{source.name}: is past the limit of {MAX_LINES:,} rows or {MAX_CELLS:,} cells. "
                "Copy what you need to a new workbook."
            )
        if any(texts):
            yield Row(line, texts)


def _choose_sheet(sheets: list[Any], source: Source) -> Any:
    """Return the sheet that the user named, or else the only visible sheet that has a table."""
    if source.sheet is not None:
        found = [sheet for sheet in sheets if sheet.title.strip().casefold() == source.sheet.casefold()]
        if not found:
            titles = listing(sheet.title for sheet in sheets)
            raise InputError(f"{source.name}: has no sheet {for_message(source.sheet)}. Set sheet to one of: {titles}.")
        return found[0]
    found = [
        sheet
        for sheet in sheets
        if sheet.sheet_state == "visible"
        and find_header(list(islice(_rows(sheet, source), HEADER_WITHIN)), source) is not None
    ]
    if len(found) > 1:
        titles = listing(sheet.title for sheet in found)
        raise InputError(f"{source.name}: has tables on several sheets. Set sheet to one of: {titles}.")
    if not found:
        raise no_header_error(source)
    return found[0]


def _read_sheet(data: bytes, source: Source) -> tuple[str, str, list[Row]]:
    """Read the chosen sheet. Returns its name for messages, its title in the workbook, and its non-empty rows."""
    import openpyxl  # slow to import, and most scenarios name no workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(
                f"{source.name}: unpacks to more than the limit of {MAX_BYTES // MEGABYTE} MB. Save the sheet as CSV."
            )
        parts = {name: archive.read(name) for name in archive.namelist() if name.endswith(".xml")}
    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False).worksheets
    sheet = _choose_sheet(sheets, source)
    rows = {row.line: row for row in _rows(sheet, source)}
    if any(re.search(rb"<(?:\w+:)?f[ >/]", part) for part in parts.values()):
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)[sheet.title]
        settings = b"".join(part for name, part in parts.items() if name.endswith("workbook.xml"))
        for line, index, text in _uncalculated_formulas(sheet, formulas, _uncalculated_test(settings)):
            cells = rows.setdefault(line, Row(line, [])).cells
            cells += [""] * (index + 1 - len(cells))
            cells[index] = text
    name = f"{source.name}, sheet {for_message(sheet.title)}" if len(sheets) > 1 else source.name
    return name, sheet.title, sorted(rows.values())


def read_workbook(data: bytes, source: Source) -> Table:
    """Read the table on one sheet of an xlsx file whose contents are `data`."""
    source.refuse_options("is a workbook", "encoding")
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles and extensions that it drops
            name, sheet, rows = _read_sheet(data, source)
    except InputError:
        raise
    except Exception:  # a damaged file fails anywhere in zipfile, the XML parser or openpyxl, with any error
        raise InputError(
            f"{source.name}: is a zip archive but not a readable xlsx workbook. Unpack it, or save it as xlsx or CSV."
        ) from None
    position = find_header(rows, source)
    if position is None:
        raise no_header_error(source)
    title = "\n".join(" ".join(row.cells).strip() for row in rows[:position]) or sheet
    return build_table(source, name, "", rows[position:], rows[:position], title)
