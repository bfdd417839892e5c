"""Tables in Excel workbooks. A formula counts as the value that was saved with it, if that was calculated."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

from ibm.data.formats.source import MAX_BYTES, MAX_CELLS, MAX_LINES, MAX_TABLES, Source, listing
from ibm.data.formats.table import HEADER_WITHIN, Row, Table, build_table, find_header, no_header_error
from ibm.data.text import MEGABYTE, for_message
from ibm.data.vocabulary.numbers import StoredNumber, UncalculatedFormula
from ibm.tools.errors import InputError

_ROWS_IN_A_SHEET = 2**20
_START_CELLS = 2_000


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


def _rows(sheet: Any, source: Source, max_cells: int = MAX_CELLS, cut: bool = False) -> Iterator[Row]:
    """Yield the non-empty rows of a sheet. Past `max_cells` it is refused or, with `cut`, read no further."""
    sheet.reset_dimensions()  # some programs record them wrongly, and openpyxl would stop short
    cells = filled = 0
    for line, row in enumerate(islice(sheet.iter_rows(), _ROWS_IN_A_SHEET), 1):
        texts = [_text(cell) for cell in row]
        cells, filled = cells + (len(texts) or cut), filled + any(texts)
        if cells > max_cells and cut:
            return
        if cells > max_cells or filled > MAX_LINES:
            raise InputError(
                f"{source.name}: is past the limit of {MAX_LINES:,} rows or {max_cells:,} cells in sheet "
                f"{for_message(sheet.title)}. Copy what you need to a new workbook."
            )
        if any(texts):
            yield Row(line, texts)


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    """Turn any failure of the block into an `InputError` which says that the workbook is damaged."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles and extensions that it drops
            yield
    except InputError:
        raise
    except Exception:  # a damaged file fails anywhere in zipfile, the XML parser or openpyxl, with any error
        raise InputError(
            f"{source.name}: is a zip archive but not a readable xlsx workbook. Unpack it, or save it as xlsx or CSV."
        ) from None


class Workbook:
    """An xlsx file whose contents are `data`. Its sheets are known by their titles, and are read when asked for."""

    def __init__(self, data: bytes, source: Source) -> None:
        source.refuse_options("is a workbook", "encoding")
        self.source, self._data = source, data
        with _reading(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"{source.name}: unpacks to more than the limit of {MAX_BYTES // MEGABYTE} MB. "
                    "Save the sheet as CSV."
                )
            parts = {name: archive.read(name) for name in archive.namelist() if name.endswith(".xml")}
            self._settings = b"".join(part for name, part in parts.items() if name.endswith("workbook.xml"))
            if source.sheet is None and len(re.findall(rb"<(?:\w+:)?sheet ", self._settings)) > MAX_TABLES:
                raise InputError(
                    f"{source.name}: has more sheets than the limit of {MAX_TABLES}. "
                    "Copy what you need to a new workbook."
                )
            self._has_formulas = any(re.search(rb"<(?:\w+:)?f[ >/]", part) for part in parts.values())
            self._sheets = {sheet.title: sheet for sheet in self._load(data_only=True).worksheets}

    def _load(self, data_only: bool) -> Any:
        import openpyxl  # slow to import, and most scenarios name no workbook

        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _with_formulas(self) -> Any:
        return self._load(data_only=False)

    def visible_titles(self) -> list[str]:
        return [title for title, sheet in self._sheets.items() if sheet.sheet_state == "visible"]

    def chosen_title(self) -> str:
        """Return the title of the sheet that the user named, or else of the only visible sheet that has a table."""
        source = self.source
        if source.sheet is not None:
            for title in self._sheets:
                if title.strip().casefold() == source.sheet.casefold():
                    return str(title)
            titles = listing(self._sheets)
            raise InputError(f"{source.name}: has no sheet {for_message(source.sheet)}. Set sheet to one of: {titles}.")
        with _reading(source):
            found = [
                title
                for title in self.visible_titles()
                if find_header(list(islice(_rows(self._sheets[title], source), HEADER_WITHIN)), source) is not None
            ]
        if len(found) > 1:
            raise InputError(f"{source.name}: has tables on several sheets. Set sheet to one of: {listing(found)}.")
        if not found:
            raise no_header_error(source)
        return found[0]

    def _table_of(self, title: str, rows: list[Row]) -> Table:
        source = self.source
        name = f"{source.name}, sheet {for_message(title)}" if len(self._sheets) > 1 else source.name
        position = find_header(rows, source)
        if position is None:
            raise InputError(name + str(no_header_error(source)).removeprefix(source.name))
        above = "\n".join(" ".join(row.cells).strip() for row in rows[:position])
        return build_table(source, name, "", rows[position:], rows[:position], above or title)

    def start_of(self, title: str) -> Table:
        """Read only the start of a sheet, which is enough for its title and header, however long the sheet is."""
        with _reading(self.source):
            rows = list(_rows(self._sheets[title], self.source, _START_CELLS, cut=True))
        return self._table_of(title, rows)

    def table(self, title: str, max_cells: int = MAX_CELLS) -> Table:
        """Read the table on a sheet, which may have `max_cells` at most."""
        sheet = self._sheets[title]
        with _reading(self.source):
            rows = {row.line: row for row in _rows(sheet, self.source, max_cells)}
            if self._has_formulas:
                is_uncalculated = _uncalculated_test(self._settings)
                for line, index, text in _uncalculated_formulas(sheet, self._with_formulas[title], is_uncalculated):
                    cells = rows.setdefault(line, Row(line, [])).cells
                    cells += [""] * (index + 1 - len(cells))
                    cells[index] = text
        return self._table_of(title, sorted(rows.values()))


def read_workbook(data: bytes, source: Source, max_cells: int = MAX_CELLS) -> Table:
    """Read the table on one sheet of an xlsx file whose contents are `data`."""
    book = Workbook(data, source)
    return book.table(book.chosen_title(), max_cells)
