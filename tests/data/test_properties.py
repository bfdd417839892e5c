"""Whatever the file, a reader gives the values that were written or an `InputError`."""

import csv
import io
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ibm.data import read_series
from ibm.tools.errors import InputError

ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
LINE_ENDS = st.sampled_from(["\n", "\r\n", "\r"])
SAMPLES = [
    "year,ssb_t\n2001,5\n2002,6.5\n",
    "Year;Age;SSB (kt)\n2001;1;0,5\n2001;2;7\n",
    "Year\t1\t2+\n2001\t5\t6\n",
    "Landings (t)\n1 1\n2001 2002\n1 2\n1\n5 6\n7 8\n",
    "FishStock,Year,Report,StockSize,StockSizeDescription,StockSizeUnits,Published\na,2001,x,5,SSB,t,True\n",
]
SCRAPS = st.sampled_from([*',;\t "\n#.-+%()0129\0\xa0²٣', "year", "age", "NA", "1e400", "9" * 5000, "\n\n"])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "stock.csv"


@settings(max_examples=200)
@given(
    values=st.dictionaries(st.integers(1800, 2200), st.integers(0, 10**9), min_size=1, max_size=6),
    digits=st.integers(0, 4),
    marks=st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\xa0")]),
    separator=st.sampled_from(",;\t|"),
    line_end=LINE_ENDS,
    encoding=ENCODINGS,
    title=st.booleans(),
)
def test_a_series_comes_back_or_is_called_ambiguous(path, values, digits, marks, separator, line_end, encoding, title):
    decimal, gap = marks
    spelt = {year: f"{value / 10**digits:_.{digits}f}" for year, value in values.items()}
    expected = {year: float(text) for year, text in spelt.items()}
    out = io.StringIO()
    rows = [[year, text.replace(".", decimal).replace("_", gap)] for year, text in spelt.items()]
    csv.writer(out, delimiter=separator, lineterminator=line_end).writerows(
        [["Blåkveite"], []] * title + [["Year", "SSB (kt)"], *rows]
    )
    path.write_bytes(out.getvalue().encode(encoding))
    assert read_series(path, "ssb", decimal=decimal) == expected
    if (separator, gap) == (",", "."):
        return  # between commas, a point is by convention a decimal point
    try:
        assert read_series(path, "ssb") == expected
    except InputError as error:
        assert "Set decimal" in str(error)


@given(
    table=st.integers(1, 5).flatmap(
        lambda ages: st.lists(st.lists(st.floats(0, 1e6), min_size=ages, max_size=ages), min_size=1, max_size=5)
    ),
    gap=st.sampled_from([" ", "\t", "  \t", ",", ", "]),
    line_end=LINE_ENDS,
    encoding=ENCODINGS,
)
def test_a_lowestoft_table_comes_back(path, table, gap, line_end, encoding):
    rows = [["Title"], [1, 2], [1990, 1989 + len(table)], [0, len(table[0]) - 1], [1], *table]
    path.write_bytes(line_end.join(gap.join(map(str, row)) for row in rows).encode(encoding))
    for age, column in enumerate(zip(*table, strict=True)):
        assert read_series(path, age=age) == dict(enumerate(column, 1990))


def check_read(path):
    for options in ({}, {"age": 1, "unit": "t"}):
        try:
            series = read_series(path, "ssb", **options)
        except InputError as error:
            assert "stock.csv" in str(error)
            assert str(error).isprintable()
        else:
            assert series
            assert all(0 <= value < math.inf for value in series.values())


@settings(max_examples=400)
@given(st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 99), st.integers(0, 9), SCRAPS), max_size=4))
def test_a_damaged_file_gives_values_or_one_line_of_refusal(path, text, edits):
    for position, length, scrap in edits:
        start = position % (len(text) + 1)
        text = text[:start] + scrap + text[start + length :]
    path.write_bytes(text.encode())
    check_read(path)


@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"year,ssb_t\n"]), st.binary(max_size=60))
def test_any_bytes_give_values_or_one_line_of_refusal(path, start, rest):
    path.write_bytes(start + rest)
    check_read(path)
