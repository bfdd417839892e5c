"""Opening a data source: detecting its format from its contents, and selecting one stock and assessment in it."""

from ibm.data.formats.delimited import check_widths, read_delimited
from ibm.data.formats.memory import InMemoryTable
from ibm.data.formats.source import MAX_BYTES, MAX_CELLS, Source
from ibm.data.formats.table import HEADER_WITHIN, Table, table_from_memory
from ibm.data.formats.workbook import Workbook, read_workbook
from ibm.data.layout import sag
from ibm.data.layout.lowestoft import Lowestoft, recognise_lowestoft
from ibm.data.layout.side_by_side import select_group
from ibm.data.text import decode, read_bytes
from ibm.tools.errors import InputError

_ZIP = b"PK\x03\x04"
_START_BYTES = 32_768
_UNSUPPORTED_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or as CSV",
    b"\x1f\x8b": "compressed, or an R data file. Unpack it, or save the table as CSV",
    b"\x89HDF": "an HDF5 file, from which only a cohort model's values at age can be read",
    b"%PDF": "a PDF. Save the table as CSV",
    b"<!doctype html": "a web page, not the table. Download the raw file",
    b"<html": "a web page, not the table. Download the raw file",
}


def _read(source: Source, max_bytes: int = MAX_BYTES, max_cells: int = MAX_CELLS) -> Table | list[str]:
    """Read the table of a workbook or of data in memory, or the lines of a text file. A file's name plays no part."""
    if isinstance(source.file, InMemoryTable):
        return table_from_memory(source.file, source)
    data = read_bytes(source.file, max_bytes)
    for start, kind in _UNSUPPORTED_FORMATS.items():
        if data[:100].lstrip().lower().startswith(start.lower()):
            raise InputError(f"{source.name}: is {kind}.")
    if data.startswith(_ZIP):
        return read_workbook(data, source, max_cells)
    text, _ = decode(data, source.name, source.encoding)
    if text.count("\n") > source.max_lines:
        raise InputError(
            f"{source.name}: has more lines than the limit of {source.max_lines:,}. Keep only what you need."
        )
    return text.split("\n")


def open_workbook(source: Source) -> Workbook | None:
    """Open the source as a workbook, or return None if it is something else."""
    if isinstance(source.file, InMemoryTable) or read_bytes(source.file, len(_ZIP), cut=True) != _ZIP:
        return None
    return Workbook(read_bytes(source.file, MAX_BYTES), source)


def open_start(source: Source) -> Table | Lowestoft:
    """Read only the start of a text file, which is enough for its title and header, however long the file is."""
    if isinstance(source.file, InMemoryTable):
        return table_from_memory(source.file, source)
    data = read_bytes(source.file, _START_BYTES, cut=True)
    lines = decode(data, source.name, source.encoding)[0].split("\n")
    if len(data) == _START_BYTES:
        lines.pop()
    del lines[2 * HEADER_WITHIN :]
    return recognise_lowestoft(lines, source) or read_delimited(lines, source)


def open_table(source: Source) -> Table:
    """Read the source as one plain table, with no choice of stock or assessment."""
    contents = _read(source)
    table = contents if isinstance(contents, Table) else read_delimited(contents, source)
    check_widths(table)
    return table


def open_file(source: Source, max_bytes: int = MAX_BYTES, max_cells: int = MAX_CELLS) -> Table | Lowestoft:
    """Read the source as a table or a Lowestoft file. Of several stocks or assessments, only the chosen one is kept.

    The widths of the rows are checked after that choice, so a malformed row of another stock does no harm.
    `max_cells` limits a workbook's sheet, which is far slower to read than text.
    """
    read = _read(source, max_bytes, max_cells)
    table = read if isinstance(read, Table) else recognise_lowestoft(read, source) or read_delimited(read, source)
    if isinstance(table, Lowestoft):
        return table
    table = sag.select_assessment(select_group(table))
    if sag.is_export(table):
        table = sag.realigned(table)
    check_widths(table)
    return table
