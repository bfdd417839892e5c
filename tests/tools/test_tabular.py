import csv
import io
import json

import pytest

from ibm import InputError, Table

NASTY = "=cmd|'<b>' & 50%_of $x$ \\input{y}\nz"
TABLE = Table(NASTY, [{"name": NASTY, "f": 0.125, "profit": -1234.5678}], {"profit": "million NOK"}, exact=("f",))


def test_csv_keeps_numbers_whole_and_formulas_inert():
    assert list(csv.reader(io.StringIO(TABLE.format("csv"))))[1] == ["'" + NASTY, "0.125", "-1234.5678"]


def test_json_is_the_rows():
    assert json.loads(TABLE.format("json")) == TABLE.rows
    assert json.loads(TABLE.format("json", ["f"])) == [{"f": 0.125}]


def test_latex_escapes_the_title_and_the_cells():
    escaped = r"=cmd\textbar{}'\textless{}b\textgreater{}' \& 50\%\_of \$x\$ \textbackslash{}input\{y\} z"
    assert rf"\caption{{{escaped}}}" in TABLE.format("latex")
    assert rf"{escaped} & 0.125 & -1235 \\" in TABLE.format("latex")


def test_markdown_escapes_markup():
    assert TABLE.format("markdown").splitlines() == [
        "| name | f | profit (million NOK) |",
        "|---|--:|--:|",
        r"| =cmd\|'\<b\>' \& 50%\_of \$x\$ \\input{y} z | 0.125 | -1235 |",
    ]


@pytest.mark.parametrize(("arguments", "message"), [(["cvs"], "csv"), (["text", ["proft"]], "Did you mean profit")])
def test_unknown_formats_and_columns_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        TABLE.format(*arguments)
