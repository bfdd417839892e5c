import zipfile

import openpyxl
import pytest

from ibm.data import read_series
from ibm.data.formats.source import MAX_BYTES

ROWS = [["Our stock"], [], [None, "Year", "SSB (kt)"], [None, 2001, 1.234], [None, "2002", "7,5"], [None, 2003, None]]


@pytest.fixture
def book(tmp_path):
    def save(layout=None, **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
            if layout:
                sheet.cell(len(rows), len(rows[-1])).number_format = layout
        workbook.save(tmp_path / "stock.xlsx")
        return tmp_path / "stock.xlsx"

    return save


def test_stored_numbers_are_exact_beside_numbers_typed_as_text(book):
    assert read_series(book(notes=[["Read me"]], data=ROWS), "ssb") == {2001: 1.234, 2002: 7.5}


def test_several_tables_need_a_sheet(book, refusal):
    path = book(old=ROWS, new=[["year", "ssb_kt"], [2001, 9], [2002, "soon"]])
    assert "Set sheet to one of: old, new" in refusal(read_series, path, "ssb")
    assert "has no sheet next" in refusal(read_series, path, "ssb", sheet="next")
    assert read_series(path, "ssb", sheet="OLD")[2001] == 1.234
    assert "stock.xlsx, sheet new, line 3, column ssb_kt" in refusal(read_series, path, "ssb", sheet="new")


def test_a_format_that_changes_the_number_is_not_overlooked(book, refusal):
    shares = [["year", "age", "Maturity (%)"], [2001, 5, 0.4]]
    assert read_series(book("0%", data=shares), "maturity", age=5) == {2001: 0.4}
    tonnes = [["year", "SSB (kt)"], [2001, 706000]]
    assert "formatted to show in thousands" in refusal(read_series, book("#,##0,", data=tonnes), "ssb")
    assert read_series(book("#,##0.0", data=tonnes), "ssb") == {2001: 706000}


def test_a_damaged_or_huge_workbook_is_refused(book, write, refusal):
    whole = book(data=ROWS).read_bytes()
    assert "not a readable xlsx" in refusal(read_series, write(whole[:-200]), "ssb")
    with zipfile.ZipFile(path := write(b""), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(MAX_BYTES + 1))
    assert "unpacks to more than" in refusal(read_series, path, "ssb")
