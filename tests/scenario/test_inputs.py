import numpy as np
import pandas as pd
import pytest

import ibm
from ibm.data.vocabulary.quantities import quantity_for_setting
from ibm.scenario import load_scenario
from ibm.scenario.loading.load import stored_scenario
from ibm.scenario.schema.inputs import points_from, series_from
from ibm.tools.errors import InputError

SUMMARY = """Our stock
year,F,ssb_t,landings_t,recruits_millions,temp,odd
1990,0.5,400000,90000,300,4.5,1
1991,NA,500000,80000,200,4.0,2
1992,0.7,600000,70000,100,3.5,3
1995,0.8,700000,60000,400,3.0,4
"""
SHORT_PAST = {"engine": "expected", "years": 2, "history.burn_in_years": 5}


def setting_by_year(value, name, unit):
    return series_from(value, quantity_for_setting(name, unit))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "study" / "data").mkdir(parents=True)
    (tmp_path / "study" / "data" / "summary.csv").write_text(SUMMARY)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "study"


@pytest.fixture
def load(folder):
    def call(text, *overrides):
        (folder / "mine.toml").write_text(text)
        return load_scenario("study/mine.toml", overrides)

    return call


def test_a_path_is_relative_to_whatever_gave_it(load, folder):
    (folder / "data" / "base.toml").write_text('history.fishing = "summary.csv"')
    scenario = load(
        "extends = 'data/base.toml'\nhistory.temperature = 'data\\summary.csv'",
        "climate.temperature={file = 'study/data/summary.csv', column = 'odd'}",
    )
    assert (scenario.history.fishing.years, scenario.history.fishing.values) == ((1990, 1992, 1995), (0.5, 0.7, 0.8))
    assert scenario.history.temperature.take([1995, 1990], "key") == [3.0, 4.5]
    assert scenario.climate.temperature.values == (1, 2, 3, 4)


def test_the_scenario_holds_the_contents_and_no_folder(load, folder, monkeypatch):
    scenario = load('[history]\nfishing = "data/summary.csv"\nobserved = "data/summary.csv"')
    monkeypatch.chdir(folder / "data")
    text = load_scenario(folder / "mine.toml", {"history.fishing": folder / "data" / "summary.csv"}).to_toml()
    assert text == scenario.to_toml()
    (folder / "data" / "summary.csv").unlink()
    (folder / "again.toml").write_text(text)
    assert stored_scenario(text) == load_scenario(folder / "again.toml") == scenario
    assert scenario.to_dict()["history"]["fishing"] == {
        "source": "summary.csv",
        "column": "F",
        "years": (1990, 1992, 1995),
        "values": (0.5, 0.7, 0.8),
        "lines": {"1990": 3, "1991": 4, "1992": 5, "1995": 6},
    }


@pytest.mark.parametrize(
    ("year", "message"),
    [
        (1991, "line 4, column F: has no value for 1991"),
        (1993, "line 5, column F: is for 1992, and there is no row for 1993"),
        (1980, "line 3, column F: is for 1990, and there is no row for 1980"),
    ],
)
def test_a_needed_year_names_its_place_even_after_storage(load, year, message):
    series = stored_scenario(load('history.fishing = "data/summary.csv"').to_toml()).history.fishing
    with pytest.raises(InputError, match=f"^history.fishing: summary.csv, {message}"):
        series.take([1990, year], "history.fishing")


def test_observed_takes_one_file_or_options_for_each_series(load):
    both = load('history.observed = "data/summary.csv"').history.observed
    assert (both.ssb.values[0], both.catch.values[0]) == (400, 90)
    own = load('[history.observed]\nfile = "data/summary.csv"\nssb = {column = "odd", unit = "kt"}\ncatch = false')
    assert (own.history.observed.ssb.values[0], own.history.observed.catch) == (1, None)
    assert load('history.observed.catch = "data/summary.csv"').history.observed.ssb is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('fishing = "absent.csv"', "fishing: study/absent.csv: cannot be read"),
        ('fishing = "data\\new.csv"', "fishing: .*write / in place"),
        ('fishing = {file = "data/summary.csv", column = "ssb_t"}', "fishing: .*line 3, column ssb_t: reads as 400000"),
        ('fishing = {file = "data/summary.csv", colum = "F"}', r"fishing: .*Did you mean column\?"),
        ('fishing = {file = "data/summary.csv", column = [1]}', "fishing: column should be text"),
        ('fishing = {column = "F"}', "fishing: should name its file"),
        ("fishing = true", "fishing: should be a number or name a file"),
        ("fishing = nan", "fishing: must be from 0 to 20"),
        ("fishing = {years = [1990], values = [21]}", "fishing: must be from 0 to 20, not 21.0 in 1990"),
        ("fishing = {years = [1990], values = [1, 2]}", "fishing: needs a value for each year"),
        ("fishing = {years = [1990, 1990], values = [1, 2]}", "fishing: years should rise"),
        ('fishing = {years = [1990], values = ["a"]}', r"fishing.values\[0\]: should be a number"),
        ('observed = {file = "data/summary.csv", column = "odd"}', "observed: has two columns"),
        ('observed = {file = "data/summary.csv", catch = {unit = "kt"}}', "observed.catch: .*states a unit other"),
        ('observed = {colour = "red"}', "observed.ssb: should name its file"),
        ("observed.ssb = 3", "observed.ssb: should name a file"),
    ],
)
def test_a_refusal_starts_with_the_key(load, text, message):
    with pytest.raises(InputError, match=f"^history.{message}"):
        load(f"[history]\n{text}")


@pytest.fixture
def ages(folder):
    rows = [
        f"{year},{age},{1000 * (16 - age)},{age * (year - 2000)},{age / 16}"
        for year in (2001, 2002)
        for age in range(1, 16)
    ]
    (folder / "ages.csv").write_text("\n".join(["year,age,numbers_thousands,weight_kg,maturity", *rows]))
    return "study/ages.csv"


@pytest.mark.parametrize(
    ("model", "numbers", "weight"),
    [
        ("diekert2010", range(13, 0, -1), range(3, 16)),
        ("diekert_rouyer", [*range(13, 3, -1), 6], [*range(3, 13), 82 / 6]),
        ("tahvonen2016", [*range(15, 8, -1), 36], [*range(1, 8), 372 / 36]),
        ("quaas2010", [15, 14, 91], [2, 7]),
    ],
)
def test_cohort_models_run_on_numbers_weights_and_maturity_from_a_file(ages, model, numbers, weight):
    table = {"file": ages, "year": 2001}
    keys = ["initial_numbers", "weight", "maturity"][: 2 if model == "quaas2010" else 3]
    scenario = load_scenario(model, {f"stock.{key}": table for key in keys} | {"years": 3, "replicates": 1})
    assert scenario.stock.initial_numbers == pytest.approx(list(numbers))
    assert scenario.stock.weight == pytest.approx(list(weight))
    if "maturity" in keys:
        assert scenario.stock.maturity == pytest.approx(np.array(weight) / 16)
    assert ibm.run(scenario).means["ssb"] != ibm.run(model, {"years": 3, "replicates": 1}).means["ssb"]


def test_values_at_age_can_be_a_mean_of_years(ages):
    assert load_scenario("quaas2010", {"stock.weight": {"file": ages, "years": [2001, 2002]}}).stock.weight == (3, 10.5)
    for wrong in ({"years": [2002, 2001]}, {"years": 2001}, {"year": "2001"}, {"year": 2001, "years": [2001, 2002]}):
        with pytest.raises(InputError, match=r"^stock\.weight: takes one year"):
            load_scenario("quaas2010", {"stock.weight": {"file": ages, **wrong}})


@pytest.mark.parametrize(
    ("model", "more"), [("diekert2010", {"recruitment.initial_year": 1990}), ("diekert_rouyer", {})]
)
def test_cohort_models_run_on_observed_recruits(folder, model, more):
    def biomass(recruits):
        (folder / "r.csv").write_text(f"year,recruits_thousands\n1991,{recruits}\n1992,{recruits}\n")
        changes = {"recruitment.observed_recruits": folder / "r.csv", "years": 3, "replicates": 1}
        scenario = load_scenario(model, changes | more)
        assert scenario.recruitment.observed_recruits.values == (recruits / 1000,) * 2
        return ibm.run(scenario).means["biomass"]

    assert biomass(900_000) > biomass(100_000)


def test_a_run_names_the_year_that_its_file_lacks(load):
    with pytest.raises(InputError, match=r"history\.fishing: summary\.csv, line 4, column F: has no value for 1991"):
        ibm.run(load('history.fishing = "data/summary.csv"'), SHORT_PAST)


def test_hindcast_of_northeast_arctic_cod(real_data):
    """The targets are from an independent calculation of the infinite-population limit."""
    summary, kola = real_data / "nea_cod_summary_afwg2012.csv", real_data / "kola_temperature_0_200m.csv"
    files = {"history.fishing": summary, "history.temperature": kola, "history.observed": summary}
    run = ibm.run("eikeset2013", {"engine": "expected", "years": 1, **files})
    years = range(1990, 2004)
    ssb = [run.history["ssb"][0, run.past_years.index(year)] for year in years]
    assert ssb == pytest.approx([584, 706, 776, 722, 614, 423, 374, 397, 327, 305, 278, 290, 327, 355], rel=0.005)
    assessed = run.scenario.history.observed.ssb.take(years, "history.observed")
    assert np.corrcoef(ssb, assessed)[0, 1] == pytest.approx(0.77, abs=0.005)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "mine.csv").write_text(text)
        return tmp_path / "mine.csv"

    return save


@pytest.mark.parametrize(
    ("name", "unit", "heading", "expected"),
    [
        ("l50", "cm", "L50", 50),
        ("l50", "cm", "l50_mm", 5),
        ("fishery.l50", "cm", "Trawl L50 in mm", 5),
        ("l50", "cm", "retention length (m)", 5000),
        ("l50", "cm", "anything", 50),
        ("natural", "1/yr", "M", 50),
        ("natural", "1/yr", "Natural mortality (per year)", 50),
        ("gsi", "1", "GSI %", 0.5),
        ("slope", "cm/yr", "slope_mm_per_yr", 5),
        ("choke_price", "NOK/kg", "Price (NOK/tonne)", 0.05),
        ("fixed_cost", "NOK", "cost, million NOK", 5e7),
        ("max_recruits", "million", "max_recruits_thousands", 0.05),
        ("half_saturation", "kt", "half_saturation_t", 0.05),
    ],
)
def test_any_setting_is_read_in_its_own_unit(saved, name, unit, heading, expected):
    assert setting_by_year(saved(f'year,"{heading}"\n2001,50\n'), name, unit).values == (expected,)
    assert setting_by_year(pd.Series({2001: 50}, name=heading), name, unit).values == (expected,)


@pytest.mark.parametrize(
    ("unit", "heading"),
    [
        ("cm", "x_kg"),
        ("cm", "x (cubits)"),
        ("cm", "x_ft"),
        ("cm", "x_in"),
        ("cm", "log_x_cm"),
        ("1/yr", "x per month"),
        ("1/yr", "x %"),
        ("NOK/kg", "x €/kg"),
        ("NOK/kg", "price_usd"),
        ("°C", "x °F"),
        ("kt", "x_mt"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(saved, unit, heading):
    with pytest.raises(InputError, match="states no known unit"):
        setting_by_year(saved(f"year,{heading}\n2001,50\n"), "x", unit)


def test_the_column_of_a_setting_and_its_contents(saved):
    path = saved("year,l50,other_mm\n2001,50,-7\n")
    assert setting_by_year(path, "l50", "cm").values == (50,)
    assert setting_by_year({"file": path, "column": "other_mm"}, "l50", "cm").values == (-0.7,)
    assert setting_by_year({"years": [2001], "values": [3]}, "l50", "cm").values == (3,)
    with pytest.raises(InputError, match="Name the column"):
        setting_by_year(path, "width", "cm")
    with pytest.raises(InputError, match=r"^years should rise"):
        setting_by_year({"years": [2, 1], "values": [3, 3]}, "l50", "cm")


def test_points_come_in_cm_and_shares(saved):
    points = {"lengths": (30, 45.5), "values": (0.1, 1)}
    assert points_from(points) is points
    for text in (
        "length,selectivity\n45.5,1\n30,0.1\n",
        "Our trawl\nRetained (%);Length (mm)\n10;300\n100;455\n",
        "Length,Retention\nmm,%\n300,10\n455,100\n",
        "mm,share\n300,10%\n455,100%\n",
    ):
        assert points_from(saved(text)) == points
    assert points_from({"file": saved("x,y\n300,0.1\n455,1\n"), "unit": "mm"}) == points
    for held in ({30: 0.1, 45.5: 1}, pd.Series({30: 0.1, 45.5: 1}), pd.DataFrame({"l_mm": [300, 455], "s": [0.1, 1]})):
        assert points_from(held) == points


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("length,sel\n30,10\n", "line 2, column sel: reads as 10"),
        ("length,sel\n450,1\n", "states no known unit of length"),
        ("length,sel\n30,0\n30,1\n", "line 3, column length: repeats 30"),
        ("Lengths in mm\nlength,sel\n250,1\n", "states no known unit of length"),
        ("length,sel\n30,NA\n", "has no value"),
        ("age,sel\n3,0.1\n", "has no header"),
        ("30,0.1\n40,1\n", "has no header"),
    ],
)
def test_points_that_cannot_serve_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        points_from(saved(text))
