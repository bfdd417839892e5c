"""Every value read from the real files equals what pandas and NumPy read when they are told each file's layout."""

import numpy as np
import pandas as pd
import pytest

from ibm.data import read_series

SUMMARY = {
    "recruits": ("recruits_age3_thousands", 1e-3),
    "biomass": ("total_biomass_3plus_t", 1e-3),
    "ssb": ("ssb_t", 1e-3),
    "catch": ("landings_t", 1e-3),
    "f": ("fbar_5_10_per_yr", 1),
}
SERIES = {
    "nea_cod_summary_afwg2007.csv": SUMMARY,
    "nea_cod_summary_afwg2012.csv": SUMMARY,
    "kola_temperature_0_200m.csv": {"temperature": ("annual_mean_c", 1)},
    "sag/icesSAG_summary_2019_cod.27.1-2_rows.csv": {
        "recruits": ("recruitment", 1e-3),
        "ssb": ("SSB", 1e-3),
        "catch": ("catches", 1e-3),
        "f": ("F", 1),
    },
    "sag/StockAssessmentGraphs_2022_cod.27.24-32_rows.csv": {
        "recruits": ("Recruitment", 1e-3),
        "ssb": ("StockSize", 1e-3),
        "catch": ("Catches", 1e-3),
        "f": ("FishingPressure", 1),
    },
}
AT_AGE = {
    "numbers": ("numbers_thousands", 1e-3),
    "weight": ("stock_weight_kg", 1),
    "maturity": ("maturity_proportion", 1),
}


def same(series, column):
    return series == pytest.approx(column.dropna().to_dict(), rel=1e-12)


@pytest.mark.parametrize("name", SERIES)
def test_summaries_and_temperatures(real_data, name):
    frame = pd.read_csv(real_data / name).rename(columns={"Year": "year"}).set_index("year")
    for quantity, (column, factor) in SERIES[name].items():
        assert same(read_series(real_data / name, quantity), frame[column] * factor), quantity


def test_maturation(real_data):
    path = real_data / "nea_cod_maturation_eikeset2016.csv"
    for name, column in pd.read_csv(path, index_col="year").items():
        assert same(read_series(path, column=name), column)


def test_the_table_by_age(real_data):
    path = real_data / "nea_cod_at_age_afwg2018.csv"
    for age, frame in pd.read_csv(path, index_col="year").groupby("age"):
        for quantity, (column, factor) in AT_AGE.items():
            assert same(read_series(path, quantity, age=int(age)), frame[column] * factor), (quantity, age)


@pytest.mark.parametrize("stock", ["nea_cod_2020", "north_sea_cod_2016", "blue_whiting_2011", "irish_herring_2012"])
def test_lowestoft_files(real_data, refusal, stock):
    paths = sorted((real_data / "lowestoft" / stock).iterdir())
    assert len(paths) > 10
    for path in paths:
        if path.stem in ("survey", "index"):
            assert f"{path.name}: is a Lowestoft {path.stem}" in refusal(read_series, path, age=3)
            continue
        (first, last), (youngest, oldest) = np.loadtxt(path, int, skiprows=2, max_rows=2)
        years, ages = range(first, last + 1), range(youngest, oldest + 1)
        values = np.genfromtxt(path, skip_header=5, ndmin=2)[: len(years)]
        expected = pd.DataFrame(np.broadcast_to(values, (len(years), len(ages))), years, ages)
        for age in (ages[0], ages[len(ages) // 2], ages[-1]):
            assert same(read_series(path, age=age), expected[age]), (path.name, age)
