"""Assessments with a file or a sheet for each quantity."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from ibm.cli.calibrate import commands
from ibm.data import read_assessment

YEARS, AGES = range(1990, 2010), range(1, 7)
UNITS = {"numbers_unit": "thousands", "weight_unit": "kg"}
AGE, TREND = np.array(AGES), np.linspace(1, 1.19, 20)[:, None]
RIGHT = {
    "numbers": 90 * 0.6**AGE * TREND,
    "weight": AGE**2 / 8 * TREND,
    "catch_weight": AGE**2 / 4 * TREND,
    "maturity": AGE / 8 * TREND,
    "f": AGE / 10 * TREND,
    "m": 0.2 / AGE * TREND,
    "f_before_spawning": AGE / 20 * TREND,
    "m_before_spawning": AGE / 30 * TREND,
    "landed_share": AGE / 9 * TREND,
    "landings_weight": AGE**2 / 3 * TREND,
}
TAF = ["natage", "wstock", "wcatch", "maturity", "fatage", "natmort", "propf", "propm", "landfrac", "wlandings"]


def wide(part, last="6+"):
    values = RIGHT[part] * (1000 if part == "numbers" else 1)
    return pd.DataFrame(values, pd.Index(YEARS, name="Year"), [*map(str, AGES[:-1]), last])


def check(assessment, years=20):
    assert (assessment.years, assessment.ages) == (YEARS[:years], AGES)
    for part, right in RIGHT.items():
        np.testing.assert_allclose(getattr(assessment, part), right[:years], err_msg=part)


def write_lowestoft(path, table, title=None):
    body = table.to_csv(sep=" ", header=False, index=False)
    path.write_text(f"{title or f'{path.name} auto written'}\n1 2\n1990 {table.index[-1]}\n1 6\n1\n{body}")


@pytest.fixture
def taf(tmp_path):
    for name, part in zip(TAF, RIGHT, strict=True):
        wide(part).to_csv(tmp_path / f"{name}.csv")
    for other in ("catage", "survey", "wdiscards", "wstock_full", "natage_cv"):
        (wide("f") * 7).to_csv(tmp_path / f"{other}.csv")
    (tmp_path / "summary.csv").write_text("Year,Rec,SSB,Fbar\n1990,1,2,0.3\n")
    (tmp_path / "natage.png").write_bytes(b"\x89PNG\0\0")
    (tmp_path / "maturity.R").write_text("library(icesTAF)\n")
    return tmp_path


@pytest.mark.parametrize("last", ["6+", "+gp"])
@pytest.mark.parametrize("corner", [None, "Age", ""])
def test_a_folder_with_years_as_rows_or_columns(taf, last, corner):
    for name, part in zip(TAF, RIGHT, strict=True):
        table = wide(part, last)
        (table if corner is None else table.T.rename_axis(corner)).to_csv(taf / f"{name}.csv")
    check(read := read_assessment(taf, **UNITS))
    assert (read.plus_group, read.notes) == (True, ())


def test_the_subfolders_of_taf(taf):
    for folder in ("data", "output", "report"):
        (taf / folder).mkdir()
    wide("numbers").round().to_csv(taf / "report" / "natage.csv")
    for name in TAF:
        (taf / f"{name}.csv").rename(taf / ("output" if name.endswith("atage") else "data") / f"{name}.csv")
    check(read_assessment(taf, **UNITS))


def test_the_command_asks_for_all_the_units_at_once(taf):
    error = CliRunner().invoke(commands, [str(taf), "--fbar", "2:4"]).exception
    assert str(error).endswith("that is --read numbers_unit=VALUE --read weight_unit=VALUE.")


@pytest.mark.parametrize(("shares", "said"), [("0.1,0.2", "--f-before-spawning has 2 values"), ("x", "one number")])
def test_the_command_passes_on_the_spawning_shares(taf, shares, said):
    units = ["--read", "numbers_unit=thousands", "--read", "weight_unit=kg"]
    error = CliRunner().invoke(commands, [str(taf), "--fbar", "2:4", *units, "--f-before-spawning", shares]).exception
    assert said in str(error)


def test_catch_weights_in_another_unit_are_refused(taf, refusal):
    (wide("catch_weight") * 1000).to_csv(taf / "wcatch.csv")
    assert "times the stock weights" in refusal(read_assessment, taf, **UNITS)
    assert read_assessment(taf, **UNITS, catch_weight_unit="g").catch_weight[0, 1] == 1


def test_two_files_of_one_quantity_are_named(taf, refusal):
    (taf / "N.csv").write_text("damaged")
    assert "Set numbers_file to one of: N.csv, natage.csv." in refusal(read_assessment, taf, **UNITS)
    check(read_assessment(taf, **UNITS, numbers_file="natage.csv"))
    assert "has no file n2.csv" in refusal(read_assessment, taf, **UNITS, numbers_file="n2.csv")


def test_a_damaged_file_is_refused_only_if_it_bears_on_ssb(taf, refusal):
    (taf / "landfrac.csv").write_text("damaged")
    assert "landfrac.csv" in read_assessment(taf, **UNITS).notes[0]
    (taf / "propm.csv").write_text("damaged")
    assert "propm.csv" in refusal(read_assessment, taf, **UNITS)


def test_doubts_about_the_ages_are_noted(taf):
    wide("weight").assign(**{"7": 9.0}).to_csv(taf / "wstock.csv")
    wide("numbers", "6").assign(older=1).to_csv(taf / "natage.csv")
    column, older = read_assessment(taf, **UNITS).notes
    assert "column older is left out" in column
    assert "older ages of weight at age" in older
    wide("numbers", "6").T.rename_axis("").to_csv(taf / "natage.csv")
    assert "taken for ages 1 to 6" in read_assessment(taf, **UNITS).notes[0]


def test_headings_and_names_that_are_not_usual(taf, refusal):
    wide("f").rename_axis("Vuosi").to_csv(taf / "fatage.csv")
    check(read_assessment(taf, **UNITS, year_column="Vuosi"))
    (taf / "fatage.csv").unlink()
    wide("f").to_csv(taf / "F (trawl).csv")
    assert 'also says "trawl"' in read_assessment(taf, **UNITS).notes[0]
    wide("m").rename(columns={"3": "?"}).to_csv(taf / "natmort.csv")
    assert '"?" between the ages 2 and 4' in refusal(read_assessment, taf, **UNITS)


def test_a_table_without_years_holds_for_all(taf):
    (taf / "natmort.csv").write_text("age,M\n" + "".join(f"{age},0.{age}\n" for age in AGES))
    assert read_assessment(taf, **UNITS).m.tolist() == [[0.1, 0.2, 0.3, 0.4, 0.5, 0.6]] * 20


@pytest.mark.parametrize("form", [{"index_label": ""}, {"index_label": False, "sep": " "}], ids=["csv", "table"])
def test_the_tables_of_sam_beside_its_inputs(tmp_path, form):
    for name, part in zip(["ntable", "sw", "cw", "mo", "faytable", "nm", "pf", "pm", "lf", "lw"], RIGHT, strict=True):
        if name.endswith("table"):
            wide(part, "6").rename(index=str).to_csv(tmp_path / f"{name}.txt", quoting=2, **form)
        else:
            write_lowestoft(tmp_path / f"{name}.dat", wide(part)[: 19 if name in ("cw", "lf", "lw") else 20])
    write_lowestoft(tmp_path / "dw.dat", wide("weight") / 2)
    write_lowestoft(tmp_path / "cn.dat", wide("numbers")[:19])
    check(read := read_assessment(tmp_path, numbers_unit="thousands"), years=19)
    assert read.plus_group is None
    assert ["Left out: 2009." in note for note in read.notes] == [True]
    write_lowestoft(tmp_path / "lf.dat", (wide("numbers") * RIGHT["landed_share"])[:19], "Landed catch numbers")
    check(read_assessment(tmp_path, numbers_unit="thousands"), years=19)


def test_a_workbook_with_a_sheet_for_each_quantity(tmp_path, refusal):
    names = ["N (thousands)", "Stock weights (kg)", "wcatch_kg", "Maturity", "F", "Sheet6", "pf", "pm", "lf", "lw (kg)"]
    with pd.ExcelWriter(path := tmp_path / "cod.xlsx") as book:
        for name, part in zip(names, RIGHT, strict=True):
            wide(part).to_excel(book, sheet_name=name, startrow=2)
        book.sheets["Sheet6"]["A1"] = "Table 6. Natural mortality"
        for other in ("Catch numbers", "Survey", "Discard weights", "fatage"):
            wide("m").to_excel(book, sheet_name=other)
    assert "Set f_sheet to one of: F, fatage." in refusal(read_assessment, path)
    check(read := read_assessment(path, f_sheet="f"))
    assert (read.plus_group, read.notes) == (True, ())
    assert "states a unit other than" in refusal(read_assessment, path, f_sheet="F", numbers_unit="millions")


def test_an_oversize_folder_is_refused(taf, refusal):
    (taf / "samples.csv").write_text("year,age,length\n" + "1990,1,20\n" * 900_000)
    check(read_assessment(taf, **UNITS))
    (taf / "samples.csv").replace(taf / "natage.csv")
    assert "past the limit of 8 MB" in refusal(read_assessment, taf, **UNITS)
    (taf / "natage.csv").write_text("Year" + ",1" * 999 + "\n" + ("1990" + ",1" * 999 + "\n") * 201)
    assert "limit of 200,000" in refusal(read_assessment, taf, **UNITS)
    for number in range(200):
        (taf / f"{number}.txt").touch()
    assert "more than 200 files" in refusal(read_assessment, taf, **UNITS)


def test_an_oversize_workbook_is_refused(tmp_path, refusal):
    book = openpyxl.Workbook()
    for name in ("N", "sw", "mat", "F", "M"):
        sheet = book.create_sheet(name)
        for row in (["Year", 1, 2], [1990, 5, 5]):
            sheet.append(row)
    for line in range(3, 20):
        book["N"].cell(line, 16_000, 1)
    book.save(path := tmp_path / "cod.xlsx")
    assert "200,000 cells in sheet N" in refusal(read_assessment, path)
    for _ in range(200):
        book.create_sheet()
    book.save(path)
    assert "more sheets than the limit of 200" in refusal(read_assessment, path)
