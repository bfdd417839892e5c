import numpy as np
import pandas as pd
import pytest

from ibm.data import read_assessment

YEARS, AGES = range(1990, 2010), range(1, 7)
COLUMNS = {
    "numbers": ("numbers_thousands", 1e-3),
    "weight": ("stock_weight_kg", 1),
    "catch_weight": ("catch_weight_kg", 1),
    "maturity": ("maturity_proportion", 1),
    "f": ("f_per_yr", 1),
    "m": ("m_per_yr", 1),
}


@pytest.fixture
def frame():
    rows = [
        (year, age, round(9e4 * 0.6**age) + year, age**2 / 8, age**2 / 4, min(age / 4, 1), (year - 1980) / 100, 0.2)
        for year in YEARS
        for age in AGES
    ]
    return pd.DataFrame(rows, columns=["year", "age", *(name for name, _ in COLUMNS.values())]).astype(
        {"numbers_thousands": float}
    )


def check(assessment, frame):
    for part, (column, factor) in COLUMNS.items():
        expected = frame.pivot(index="year", columns="age", values=column).loc[assessment.years, assessment.ages]
        np.testing.assert_allclose(getattr(assessment, part), expected * factor, rtol=1e-5, atol=5e-7, err_msg=part)


def test_a_frame_a_csv_and_a_workbook(frame, tmp_path):
    other = frame.set_axis(["Year", "Age", "N ('000)", "WEST (g)", "WECA (kg)", "Mat (%)", "F", "M"], axis=1)
    other[["WEST (g)", "Mat (%)"]] *= [1000, 100]
    other[::-1].to_csv(tmp_path / "a.csv", sep=";", decimal=",")
    other.to_excel(tmp_path / "a.xlsx", index=False)
    for source in (frame, frame.set_index(["year", "age"]), tmp_path / "a.csv", tmp_path / "a.xlsx"):
        assessment = read_assessment(source)
        assert (assessment.years, assessment.ages, assessment.notes) == (YEARS, AGES, ())
        check(assessment, frame)
    assert assessment.source == "a.xlsx"


def test_an_flr_export(frame, refusal):
    wide = frame.set_axis(["year", "age", "stock.n", "stock.wt", "catch.wt", "mat", "harvest", "m"], axis=1)
    wide = wide.assign(**{"catch.n": 1, "m.spwn": 0, "harvest.spwn": 0, "unit": "unique", "iter": 1})
    long = wide.melt(["year", "age", "unit", "iter"], var_name="slot", value_name="data")
    long = long.astype({"age": str})
    long.loc[len(long)] = [1990, "all", "unique", 1, "catch", 5]
    for table in (wide, long):
        check(read_assessment(table, numbers_unit="thousands", weight_unit="kg", catch_weight_unit="kg"), frame)
        assert "numbers: " in refusal(read_assessment, table)
    units = {"stock.n": "1000", "stock.wt": "kg", "catch.wt": "kg", "harvest": "f", "m": "m"}
    check(read_assessment(long.assign(units=long.slot.map(units))), frame)
    assert "harvest (hr)" in refusal(read_assessment, long.assign(units=long.slot.map(units | {"harvest": "hr"})))


def test_a_folder_of_lowestoft_files(frame, tmp_path, refusal):
    titles = ["Stock numbers (thousands)", "Stock weights", "Catch weights", "Maturity", "Fishing mortality", "M"]
    for (column, _), title, kind in zip(COLUMNS.values(), titles, (12, 4, 3, 6, 11, 5), strict=True):
        body = frame.pivot(index="year", columns="age", values=column).to_csv(sep=" ", header=False, index=False)
        (tmp_path / f"cod{kind}.txt").write_text(f"{title}\n1 {kind}\n1990 2009\n1 6\n1\n{body}")
    (tmp_path / "readme.txt").write_text("Our cod")
    check(read_assessment(tmp_path), frame)
    (tmp_path / "old.txt").write_text((tmp_path / "cod11.txt").read_text())
    assert "Set f_file to one of: cod11.txt, old.txt" in refusal(read_assessment, tmp_path)
    (tmp_path / "cod12.txt").write_text((tmp_path / "cod12.txt").read_text().replace("Stock", "Catch"))
    assert "no Lowestoft file of stock numbers" in refusal(read_assessment, tmp_path, f_file="old.txt")


def test_what_is_left_out_or_filled_in_is_noted(frame):
    forecast = frame[frame.year == 2009].assign(year=2010, f_per_yr=np.nan)
    table = pd.concat([frame, forecast, frame[frame.age == 1].assign(age=0)]).drop(columns="catch_weight_kg")
    table.loc[(table.year == 1995) & (table.age == 6), "numbers_thousands":] = [0, 0, np.nan, np.nan, np.nan]
    table.loc[(table.year == 1996) & (table.age == 6), ["numbers_thousands", "stock_weight_kg"]] = np.nan
    assessment = read_assessment(table)
    assert (assessment.years, assessment.ages) == (YEARS, AGES)
    assert assessment.numbers[5:7, -1].tolist() == [0, 0]
    assert np.argwhere(np.isnan(assessment.weight)).tolist() == [[5, 5], [6, 5]]
    assert (assessment.f[5, -1], assessment.m[5, -1]) == (0.15, 0.2)
    np.testing.assert_array_equal(assessment.catch_weight, assessment.weight)
    assert all(said in " ".join(assessment.notes) for said in ("Left out: 2010", "Age 0", "no catch weights"))
    assert read_assessment(frame, first_year=1995, first_age=3).numbers.shape == (15, 4)


def scaled(column, factor, where="year > 0"):
    return lambda frame: frame.assign(**{column: frame[column].mask(frame.eval(where), frame[column] * factor)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame[frame.year != 2000], "no row for age 1 in 2000"),
        (lambda frame: frame[frame.age != 3], "no row for age 3 in 1990"),
        (scaled("f_per_yr", np.nan, "year == 2000"), "line 62, column f_per_yr: has no fishing mortality for age 1"),
        (scaled("stock_weight_kg", 0, "year == 2000 and age == 2"), "has no weight at age for age 2 in 2000"),
        (lambda frame: frame[frame.year < 2004], "too few years with F: 14 (1990 to 2003)"),
        (lambda frame: frame[frame.age < 4], "too few ages"),
        (lambda frame: pd.concat([frame, frame[:1]]), "line 122, column numbers_thousands: repeats age 1 in 1990"),
        (scaled("stock_weight_kg", 1e3, "year >= 2000 and age < 7"), "(age 1 in 2000): this year's values are about"),
        (scaled("numbers_thousands", 1e-3, "year >= 2000"), "(age 1 in 2000): this year's values are about 1/"),
        (scaled("numbers_thousands", 1e3, "age == 1"), "units look mixed"),
        (scaled("stock_weight_kg", 1e3, "age == 1"), "units look mixed"),
        (scaled("stock_weight_kg", 1e3, "year == 2000 and age == 2"), "(age 2 in 2000): is 1,000 times the usual"),
        (scaled("catch_weight_kg", 1e3), "2,000 times the stock weights"),
        (lambda frame: scaled("stock_weight_kg", 1e4)(frame).drop(columns="catch_weight_kg"), "grams stated as kg"),
        (lambda frame: scaled("stock_weight_kg", 1e-3)(frame).drop(columns="catch_weight_kg"), "kg stated as grams"),
        (scaled("maturity_proportion", 100, "year >= 2000"), "(age 1 in 2000)"),
        (lambda frame: frame.rename(columns={"stock_weight_kg": "Stock weight (oz)"}), "states no known unit"),
        (lambda frame: frame.drop(columns="m_per_yr"), "no column with a usual name for natural mortality"),
    ],
)
def test_a_refusal_names_the_cause_and_the_place(frame, refusal, change, message):
    assert message in refusal(read_assessment, change(frame))


@pytest.mark.parametrize(
    "name", ["../nea_cod_at_age_afwg2018", "north_sea_cod", "iceland_haddock", "north_sea_plaice", "irish_herring"]
)
def test_real_tables(real_data, refusal, name):
    frame = pd.read_csv(path := real_data / "stocks" / f"{name}.csv")
    assessment = read_assessment(path)
    assert list(assessment.years) == sorted(set(frame.dropna(subset="f_per_yr").year))
    assert assessment.plus_group == frame.is_plus_group.any()
    check(assessment, frame)
    frame[["stock_weight_kg", "catch_weight_kg"]] *= 1000
    assert "grams stated as kg" in refusal(read_assessment, frame)


def test_real_folders(real_data, refusal):
    folders = real_data / "lowestoft"
    check(
        read_assessment(folders / "irish_herring_2012"),
        pd.read_csv(real_data / "stocks" / "irish_herring.csv"),
    )
    assert "no Lowestoft file of stock numbers or fishing mortality" in refusal(
        read_assessment, folders / "nea_cod_2020"
    )
