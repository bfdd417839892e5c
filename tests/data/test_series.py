import os
import subprocess
import sys

import pytest

from ibm.data import read_series
from ibm.data.formats.source import MAX_BYTES, MAX_LINES

SSB = {2001: 1234.5, 2002: 987.0, 2003: 45.25}
PLAIN = "year,ssb_t,f\n2001,1234500,0.5\n2002,987000,0.25\n2003,45250,1.125\n"

SAVED = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "cp1251": ("Треска\n" + PLAIN).encode("cp1251"),
    "cp1252": "År;SSB (tonn);F\n2001;1\xa0234\xa0500;0,5\n2002;987\xa0000;0,25\n2003;45\xa0250;1,125".encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "thousands points": "year;ssb_t;f\n2001;1.234.500;0,5\n2002;987.000;0,25\n2003;45.250;1,125\n",
    "thousands commas": 'year,ssb_t,f\n2001,"1,234,500",0.5\n2002,"987,000",0.25\n2003,"45,250",1.125\n',
    "padding": ' YEAR , "SSB_T" , F \n\n 2003 , 45250 , 1.125\n,,\n2001,1234500,0.5\n2002, "987000" ,0.25\n',
    "spaces": "Year   SSB(t)  F\n2001 1234500 0.5\n2002  987000 0.25\n2003   45250 1.125\n",
    "titles and notes": f'"Cod" by year, 2001\nYear,2024\n\n# draft\n{PLAIN}Total,2266750,\n* provisional\n',
    "row of units": PLAIN.replace("year,ssb_t,f", "Year,SSB,F\nyr,tonnes,per year"),
    "heading on two lines": PLAIN.replace("ssb_t", '"SSB\n(t)"'),
    "trailing commas": PLAIN.replace("\n", ",\n"),
    "row names": '"year" "ssb_t" "f"\n"1" 2001 1234500 0.5\n"2" 2002 987000 0.25\n"3" 2003 45250 1.125\n',
}


@pytest.mark.parametrize("way", SAVED)
def test_the_way_a_file_was_saved_does_not_matter(write, way):
    path = write(SAVED[way])
    assert list(read_series(path, "ssb").items()) == list(SSB.items())
    assert read_series(path, "f") == {2001: 0.5, 2002: 0.25, 2003: 1.125}


@pytest.mark.parametrize(
    ("quantity", "heading", "expected"),
    [
        ("ssb", "SSB (tonnes)", 0.002),
        ("ssb", "SSB ('000 t)", 2),
        ("ssb", "SSB (10³ t)", 2),
        ("ssb", "SSB [10^6 t]", 2000),
        ("ssb", "Spawning stock biomass in thousand tonnes", 2),
        ("catch", "landings_kt", 2),
        ("recruits", "R (age 3) thousands", 0.002),
        ("recruits", "Recruitment (millions)", 2),
        ("f", "Fbar(5-10)", 2),
        ("temperature", "Temperature (°C)", 2),
        ("temperature", "value", 2),
    ],
)
def test_usual_names_and_units(write, quantity, heading, expected):
    assert read_series(write(f"year,ssb_low,{heading}\n2001,1,2\n"), quantity) == {2001: expected}


@pytest.mark.parametrize("heading", ["SSB", "SSB (Mt)", "ssb_hundred_t", "SSB x1000 (x) (t) (kt)", "SSB (100 t)"])
def test_a_unit_of_mass_is_never_guessed(write, refusal, heading):
    path = write(f"year,{heading}\n2001,500000\n")
    assert "Set the unit" in refusal(read_series, path, "ssb", column=heading)
    assert read_series(path, "ssb", column=heading, unit="t") == {2001: 500}


@pytest.mark.parametrize(("heading", "expected"), [("Thousand tonnes", 5), ("gyte_t", 0.005), ("My own (kt)", 5)])
def test_a_named_column_keeps_the_unit_that_it_states(write, heading, expected):
    assert read_series(write(f"year,{heading}\n2001,5\n"), "ssb", column=heading.upper()) == {2001: expected}


def test_catch_comes_before_landings_unless_it_is_empty(write):
    assert read_series(write("year,landings_kt,catch_kt\n2001,1,2\n"), "catch") == {2001: 2}
    assert read_series(write("year,landings_kt,catch_kt\n2001,1,NA\n"), "catch") == {2001: 1}


def test_an_ambiguous_separator_needs_evidence_or_an_option(write, refusal):
    path = write("year;ssb_t\n2001;987.000\n2002;45.250\n")
    assert 'line 2, column ssb_t: "987.000" could be 987 or 987000' in refusal(read_series, path, "ssb")
    assert read_series(path, "ssb", decimal=",") == {2001: 987, 2002: 45.25}
    assert read_series(path, "ssb", decimal=".") == {2001: 0.987, 2002: 0.04525}
    assert read_series(write("year;ssb_t;f\n2001;987.000;0,5\n"), "ssb") == {2001: 987}
    assert read_series(write("year;temp\n2001;4,353\n"), "temperature") == {2001: 4.353}
    assert "could be" in refusal(read_series, write('year,ssb_t\n2001,"987,000"\n'), "ssb")


def test_years_without_a_value_are_left_out(write):
    assert read_series(write("year,f\n2001,NA\n2002,0.5\n2003,\n2004\n2005,#N/A\n"), "f") == {2002: 0.5}


def test_a_column_without_a_quantity_is_read_as_written(write):
    path = write("Год,возраст\n2001,-7.5\n".encode("cp1251"))
    assert read_series(path, column="возраст", encoding="cp1251") == {2001: -7.5}
    assert read_series(write("season,x\n2001,3\n"), column="x", year_column="Season") == {2001: 3}


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        ("year,f\n2001,0.5\n\n2001,0.6\n", {}, "line 4, column year: repeats 2001 from line 2"),
        ("year,f\n2001,0.5\n2002,high\n", {}, 'line 3, column f: "high" is not a number'),
        ("year,f\n2001,0.5²\n", {}, "is not a number"),
        ("year,f\n2001,1e999\n", {}, "is not a number"),
        ("year,f\n2001,0.5\n,0.6\n", {}, 'line 3, column year: "" is no year'),
        ("year,f\n2001,0.5\n2002*,0.6\n", {}, 'line 3, column year: "2002*" is no year'),
        ("year,f\n2001.5,0.5\n", {}, "is no year"),
        ("year,f\n2001,-999\n", {}, "line 2, column f: reads as -999, but must be from 0 to 20"),
        ("year,f\n2001,0,5\n", {}, "line 2: has 3 fields, and the header has 2"),
        ("year,f,note\n2001,1,\n2002,0,5,\n", {}, "line 3: has 4 fields"),
        ("year,x,f\n2001,1,0.5\n2002,0.5\n", {}, "line 3: has 2 fields"),
        ("year;f\n2001;0.5\n2002;0,6\n", {}, 'line 3, column f: "0,6" does not fit the decimal mark'),
        ('year,f,note\n2001,0.5,"open\n2002,0.6,\n', {}, "line 2: has a stray or unclosed quotation mark"),
        ("year,f,fbar\n2001,1,2\n", {}, "several columns could be fishing mortality"),
        ("year,F (relative)\n2001,1\n", {}, "states no known unit"),
        ("year,fmsy\n2001,1\n", {}, "Its columns are: year, fmsy"),
        ("year,f\n2001,NA\n", {}, "has no value, here or in any other year"),
        ("year,f\n", {}, "has no rows"),
        ("2001,0.5\n2002,0.6\n", {}, "has no header"),
        (" \n", {}, "is empty"),
        (b"\x89PNG\0\0\x01" * 9, {}, "is not a text file"),
        (b"\xd0\xcf\x11\xe0", {}, "Save it as plain xlsx"),
        ("<!DOCTYPE html>", {}, "a web page"),
        ("year,f\n2001,1\n", {"unit": "kt"}, "kt is not a unit of fishing mortality"),
        ("year,f\n2001,1\n", {"sheet": "a"}, "leave out the option sheet"),
        ("year,f\n2001,1\n", {"stock": "cod"}, "leave out the option stock"),
        ("year,f\n2001,1\n", {"encoding": "hex"}, "there is no encoding hex"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(write, refusal, contents, options, message):
    said = refusal(read_series, write(contents), "f", **options)
    assert "stock.csv" in said
    assert message in said


def test_options_are_checked(write, refusal):
    path = write(PLAIN)
    assert "states a unit other than kt" in refusal(read_series, path, "ssb", unit="kt")
    assert "Did you mean column?" in refusal(read_series, path, "ssb", colunm="x")
    assert "Did you mean ssb?" in refusal(read_series, path, "sbb")
    assert "decimal should be" in refusal(read_series, path, "ssb", decimal=";")


def test_what_is_too_large_or_no_file_is_refused(write, refusal, tmp_path):
    os.truncate(path := write(PLAIN), MAX_BYTES + 1)
    assert "past the limit of 64 MB" in refusal(read_series, path, "f")
    assert "more lines than the limit" in refusal(read_series, write(PLAIN + "\n" * MAX_LINES), "f")
    assert "line 5: is longer than" in refusal(read_series, write(PLAIN + "1," * 60_000), "f")
    assert "is a folder" in refusal(read_series, tmp_path, "f")
    assert "cannot be read" in refusal(read_series, tmp_path / "absent.csv", "f")


def test_reading_text_imports_nothing_heavy(write):
    code = (
        "import sys, ibm.scenario; ibm.scenario.load_scenario(overrides={'history.fishing': sys.argv[1]});"
        "print({'pandas', 'scipy', 'openpyxl', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code, write(PLAIN)], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"
