"""Files that can mislead a reader. cases/ has one example of each kind, and the tests here write variations on it."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

from ibm.data import read_series
from ibm.scenario import load_scenario
from ibm.scenario.loading.load import stored_scenario

CASES = Path(__file__).parent / "cases"


def lowestoft(title, kind=4):
    return f"{title}\n1 {kind}\n2011 2012\n3 4\n2\n95 120\n"


@pytest.mark.parametrize(
    ("name", "quantity", "options", "expected"),
    [
        ("two_stocks_side_by_side.csv", "ssb", {"stock": "North cod"}, 1100),
        ("two_stocks_side_by_side.csv", "catch", {"stock": "south cod"}, 36),
        ("only_a_bound_is_called_ssb.csv", "ssb", {"column": "Estimate (kt)"}, 1100),
        ("weights_in_gr.dat", "weight", {"age": 3}, 0.095),
        ("sag_other_wording.csv", "ssb", {}, 1100),
        ("sag_other_wording.csv", "f", {}, 0.28),
        ("r_row_names.csv", "ssb", {}, 1100),
        ("mean_f.csv", "f", {}, 0.28),
        ("year_age_heading.csv", "weight", {"age": 3}, 0.25),
        ("two_line_title.dat", "weight", {"age": 3}, 0.25),
    ],
)
def test_the_value_of_2012(caplog, name, quantity, options, expected):
    assert read_series(CASES / name, quantity, **options)[2012] == expected
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "quantity", "options", "message"),
    [
        ("two_stocks_side_by_side.csv", "ssb", {}, "Set stock to one of: North cod, South cod"),
        ("two_stocks_side_by_side.csv", "catch", {"stock": "North cod"}, "has no column with a usual name for catch"),
        ("two_stocks_side_by_side.csv", "ssb", {"stock": "East cod"}, "has no stock East cod"),
        ("only_a_bound_is_called_ssb.csv", "ssb", {}, "never taken for the estimate"),
        ("formulas_never_calculated.xlsx", "f", {}, 'line 12, column F: "=B11*1" is a formula with no calculated'),
        ("catch_numbers.dat", "numbers", {"age": 3}, "its title says catch numbers"),
        ("catch_numbers.dat", "recruits", {"age": 3}, "its title says catch numbers"),
    ],
)
def test_what_is_refused(refusal, name, quantity, options, message):
    assert message in refusal(read_series, CASES / name, quantity, **options)


@pytest.mark.parametrize(
    "contents",
    [
        ",North,,South,\nYear,SSB (kt),F,SSB (kt),Catch (kt)\n2012,1,2,3,4\n",
        "Our stocks\nArea;North;;South\nYear;SSB (kt);F;SSB (kt);Catch (kt)\n2012;1;2;3;4\n",
        "Year,SSB (kt),F,SSB (kt),Catch (kt)\nStock,North,North,South,South\n2012,1,2,3,4\n",
        "North,,,South,\nYear,SSB (kt),,Year,SSB (kt)\n2010,1,,2012,3\n2011,2,,,\n",
        "Stock,North,North,South\nYear,SSB (kt),F,SSB (kt)\n2012,1,2,3\n",
        "Year,Species,SSB (kt)\n2011,North,1\n2012,South,3\n",
    ],
)
def test_other_ways_to_hold_two_stocks(write, refusal, contents):
    assert "Set stock to one of: North, South" in refusal(read_series, write(contents), "ssb")
    assert read_series(write(contents), "ssb", stock="South") == {2012: 3}


@pytest.mark.parametrize("above", ["Cod, Barents Sea, final", "Stock,North cod", ",Biomass,Mortality", ",kt,per year"])
def test_a_title_is_no_row_of_stocks(write, above):
    assert read_series(write(f"{above}\nYear,SSB (kt),F\n2012,1,2\n"), "ssb") == {2012: 1}


def test_a_stock_may_have_any_name(write):
    path = write("Stock,Upper Bay,,Lower Bay,\nYear,SSB (kt),F,SSB (kt),F\n2012,1,2,3,4\n")
    assert read_series(path, "f", stock="Lower Bay") == {2012: 4}


def test_unheaded_years_need_not_come_first(write):
    assert read_series(write("f,,ssb_kt\n0.5,2012,3\n"), "ssb") == {2012: 3}


def test_a_heading_that_says_more_is_pointed_out(write, caplog):
    assert read_series(write("Year,SSB (kt) North,Catch (kt) South\n2012,1,2\n"), "catch") == {2012: 2}
    assert 'also says "south"' in caplog.text


@pytest.mark.parametrize(
    ("quantity", "heading"),
    [
        ("ssb", "SSB (kt) 97.5%"),
        ("ssb", "SSB (lower) (kt)"),
        ("ssb", "SSB (kt) s.e."),
        ("ssb", "SSB [kt] Blim"),
        ("recruits", "Recruits (millions) CV"),
        ("catch", "Catch (kt) TAC"),
        ("f", "F0.1"),
        ("f", "F (per year) MSY"),
        ("temperature", "Temperature (°C) anomaly"),
    ],
)
def test_a_bound_error_or_reference_point_is_never_the_estimate(write, refusal, quantity, heading):
    assert "never taken for the estimate" in refusal(read_series, write(f"Year,{heading}\n2012,1\n"), quantity)


@pytest.mark.parametrize(
    "header", ["Year,SSB (kt) low,SSB (kt)", "Year,SSB (kt),SSB (kt)\n,low,", ",Lower bound,\nYear,SSB (kt),SSB (kt)"]
)
def test_the_estimate_is_found_beside_its_bound(write, header):
    assert read_series(write(f"{header}\n2012,1,2\n"), "ssb") == {2012: 2}


def test_a_fuller_column_is_named_and_never_spliced(write, caplog):
    assert read_series(CASES / "catches_shorter_than_landings.csv", "catch") == {2011: 730, 2012: 740}
    assert "Landings (kt) has the other years (2001, 2002" in caplog.text
    assert read_series(write("year,yield_kt,catch_kt\n2011,5,0\n2012,6,7\n"), "catch") == {2011: 0, 2012: 7}
    assert "yield_kt has the other years (2011)" in caplog.text


def test_only_formulas_without_a_result_are_refused(tmp_path, write, refusal):
    book = openpyxl.Workbook()
    for row in (["Year", "F", "Temp"], [2011, 0.5, 4], [2012, "=B2", 5]):
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert "no calculated value" in refusal(read_series, path, "f")
    assert read_series(path, "temperature") == {2011: 4, 2012: 5}
    book.active.append(["=A3+1", "=B3", "=C3"])
    book.save(path)
    assert 'line 4, column Year: "=A3+1" is a formula' in refusal(read_series, path, "temperature")
    with zipfile.ZipFile(CASES / "formulas_never_calculated.xlsx") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'fullCalcOnLoad="1"', b""))
    assert read_series(path, "f")[2012] == 0


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Stock weights in grams", 0.095),
        ("Herring\nStock weights [gm] 1990-2005", 0.095),
        ("Stock weights, g", 0.095),
        ("Stock weights (kg) 1963-2005", 95),
        ("Herring VIa(S) stock weights (revised)", 95),
        ("Stock weights, first quarter (WG 2016 run 3)", 95),
    ],
)
def test_a_title_gives_the_unit_of_weights(write, title, expected):
    assert read_series(write(lowestoft(title)), "weight", age=3)[2012] == expected


@pytest.mark.parametrize("unit", ["(oz)", "(mg)", "(stone)", "in catties", "(kg x 1000)", "(100 g)", "(t)", "lbs"])
def test_an_unknown_unit_is_never_kg(write, refusal, unit):
    assert "Set the unit" in refusal(read_series, write(lowestoft(f"Stock weights {unit}")), "weight", age=3)


@pytest.mark.parametrize(
    ("contents", "quantity", "said"),
    [
        (lowestoft("Landings at age (thousands)", 2), "numbers", "catch"),
        (lowestoft("Survey abundance (thousands)", 2), "numbers", "a survey index"),
        (lowestoft("Stock numbers (thousands), standard errors", 2), "numbers", "errors"),
        (lowestoft("Natural mortality", 5), "maturity", "natural mortality"),
        (lowestoft("Mean length at age", 2), "weight", "length at age"),
        (lowestoft("Landings (tonnes)", 1), "ssb", "catch"),
        ("Catch in numbers (thousands)\nYear,3,4\n2012,5,6\n", "numbers", "catch numbers"),
        ("Catch in numbers\nYear,Age,N (thousands)\n2012,3,6\n", "numbers", "catch numbers"),
    ],
)
def test_a_title_that_names_another_quantity(write, refusal, contents, quantity, said):
    assert f"its title says {said}" in refusal(read_series, write(contents), quantity, age=3)


def test_catch_weights_serve_for_the_stock_with_a_warning(write, caplog):
    assert read_series(write(lowestoft("Catch weights (g)", 3)), "weight", age=3)[2012] == 0.095
    assert "those of the catch" in caplog.text


@pytest.mark.parametrize("description", ["Relative SSB", "SSB/Bmsy", "SSB index", "Total biomass"])
def test_a_description_of_something_else_stays_refused(write, refusal, description):
    text = (CASES / "sag_other_wording.csv").read_text()
    path = write(text.replace("Spawning stock biomass (SSB) at spawning time", description))
    assert f"is {description}, not SSB" in refusal(read_series, path, "ssb")


@pytest.mark.parametrize("header", ['"ssb_kt" "f"', "X ssb_kt f", '"" ssb_kt f'])
def test_years_as_row_names_but_never_row_numbers(write, refusal, header):
    assert read_series(write(f"{header}\n2011 5 0.1\n2012 6 0.2\n"), "ssb") == {2011: 5, 2012: 6}
    assert "has no header" in refusal(read_series, write(f"{header}\n1 5 0.1\n2 6 0.2\n"), "ssb")


@pytest.mark.parametrize(
    ("quantity", "heading"),
    [
        ("f", "F_mean"),
        ("f", "meanF(5-10)"),
        ("ssb", "SpawningStockBiomass_kt"),
        ("catch", "TotalCatch (kt)"),
        ("recruits", "RecruitsAge3Millions"),
        ("temperature", "MeanTemp"),
    ],
)
def test_names_that_are_run_together(write, quantity, heading):
    assert read_series(write(f"Year,x,{heading}\n2012,1,2\n"), quantity) == {2012: 2}


def test_a_year_is_the_mean_of_twelve_months_and_never_of_fewer(write, caplog):
    assert read_series(CASES / "monthly_temperature.csv", "temperature")[2012] == 5.1
    assert "mean of its twelve months" in caplog.text
    rows = [f"{year},{month},{month}" for year in (2011, 2012) for month in range(1, 13)]
    assert read_series(write("\n".join(["year,month,temp", *rows[:-1]])), "temperature") == {2011: 6.5}
    assert "have no value: 2012" in caplog.text


@pytest.mark.parametrize(
    "table",
    [
        "Year/Age,3,4\n2011,1,2\n2012,250,4",
        "Age\\Year,2011,2012\n3,1,250\n4,2,4",
        "Year,3.0,4.0\n2011,1,2\n2012,250,4",
        "age,X2011,X2012\n3,1,250\n4,2,4",
        '"","3","4"\n"2011",1,2\n"2012",250,4',
        ",2011,2012\n3,1,250\n4,2,4",
    ],
)
def test_years_by_ages_either_way_round(write, table):
    assert read_series(write(f"Stock weights (g)\n{table}\n"), "weight", age=3) == {2011: 0.001, 2012: 0.25}


def test_the_reference_points_of_a_download_are_kept(write):
    scenario = load_scenario(overrides={"history.observed": CASES / "sag_other_wording.csv"})
    assert (scenario.history.observed.b_lim, scenario.history.observed.b_pa) == (108, 120)
    assert (
        stored_scenario(scenario.to_toml()) == scenario == load_scenario(write(scenario.to_toml(), "eikeset2013.toml"))
    )
    other = load_scenario(scenario, {"history.observed": write("year,ssb_kt,catch_kt\n2012,1,2\n")})
    assert other.history.observed.b_lim is None
