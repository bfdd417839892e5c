"""One stock's data never meet another's preset in silence, and the preset's own stock brings no warning."""

import numpy as np
import pytest

import ibm
from ibm.data import read_series
from ibm.scenario.other_stock import other_stock_warnings
from ibm.stock.biology.reproduction import recruits
from ibm.tools.curves import chosen_curve

E = {"engine": "expected", "replicates": 2, "years": 5}
GRID = {"grid": {"rule.f_max": [0.2, 0.4]}}
REST = "All that the scenario does not set is the paper's Northeast Arctic cod"
BALTIC = "sag/StockAssessmentGraphs_2022_cod.27.24-32_rows.csv"


def fit_to(years, ssb, most):
    """A fit to a made-up stock with about this SSB, and at most this many recruits."""
    random = np.random.default_rng(1)
    spawners = ssb * random.uniform(0.6, 1.4, len(years))
    young = most * spawners / (spawners + ssb / 2) * random.lognormal(0, 0.05, len(years))
    return ibm.fit_recruitment({"year": years, "ssb_kt": spawners, "recruits_age3_millions": np.roll(young, 3)})


def saved(fit, folder):
    (folder / "fit.toml").write_text(fit.to_toml(), "utf-8")
    return folder / "fit.toml"


def warnings(changes, model="eikeset2013"):
    return other_stock_warnings(ibm.load_scenario(model, changes))


@pytest.mark.parametrize("years", [range(1970, 2020), range(2005, 2025)])
def test_every_command_says_first_that_all_else_is_the_papers_cod(years, tmp_path, caplog):
    file, swept = saved(fit_to(years, 80, 1500), tmp_path), tmp_path / "sweep.h5"
    assert REST in caplog.messages[0] and "cod-ibm calibrate" in caplog.messages[0]
    for command in (
        lambda: ibm.run(file, E),
        lambda: ibm.reference_points(file, highest_f=0.5),
        lambda: ibm.optimize(file, overrides=E, bounds={"rule.f_max": (0, 1)}, max_rules=16),
        lambda: ibm.run_sweep(file, swept, overrides=E | GRID, workers=1),
        lambda: ibm.table(swept),
        lambda: ibm.compare([swept]),
    ):
        caplog.clear()
        result = command()
        assert [REST in text for text in caplog.messages].count(True) == 1 and REST in caplog.messages[0]
        assert getattr(result, "notes", caplog.messages)[0] == caplog.messages[0]


def test_the_assessment_in_a_fits_scenario_changes_no_number(tmp_path):
    fit = fit_to(range(1970, 2020), 80, 1500)
    assert "Only recruitment is fitted" in fit.to_toml().splitlines()[1] and "calibrate" in fit.notes[-1]
    run = ibm.run(saved(fit, tmp_path), E)
    bare = ibm.run(overrides=E | {"recruitment": fit.to_dict()["scenario"]["recruitment"]})
    assert all(np.array_equal(values, bare.series[name]) for name, values in run.series.items())


def test_a_small_stock_is_named_even_if_the_model_meets_its_ssb(tmp_path):
    (note,) = ibm.run(saved(fit_to(range(1970, 2020), 150, 200), tmp_path), E).notes
    assert note.startswith("The data seem not") and "risk.b_lim" in note and "harvest rule" in note


@pytest.mark.parametrize(
    ("years", "ssb"), [(range(1970, 2020), 520), (range(1950, 1985), 300), (range(2006, 2020), 1500)]
)
def test_a_stock_like_the_papers_brings_no_warning(years, ssb, tmp_path, caplog):
    assert ibm.run(saved(fit_to(years, ssb, 1000), tmp_path), E).notes == []
    assert REST not in caplog.text


@pytest.mark.parametrize("years", [(0, 9999), (0, 1985), (0, 1990), (0, 2000), (2008, 9999)])
def test_real_stocks_are_told_apart_whatever_their_years(real_data, years, tmp_path):
    for name, lag in ((BALTIC, 0), ("sag/icesSAG_summary_2019_cod.27.1-2_rows.csv", 3)):
        series = {
            quantity: {y: v for y, v in read_series(real_data / name, quantity).items() if years[0] <= y <= years[1]}
            for quantity in ("ssb", "recruits")
        }
        notes = ibm.run(saved(ibm.fit_recruitment(series, lag=lag), tmp_path), E).notes
        assert REST in notes[0] if name == BALTIC else notes == []


def test_real_series_of_f_and_recruits_are_told_apart(real_data):
    for key in ("history.fishing", "history.recruits"):
        assert key in warnings({key: real_data / BALTIC})[0]
        assert warnings({key: real_data / "nea_cod_summary_afwg2012.csv"}) == []


def test_the_past_of_another_stock_is_named_with_only_what_is_left_of_the_preset():
    def series(value):
        return {"source": "mine.csv", "years": list(range(1990, 2004)), "values": [value] * 14}

    for key, other, own in (
        ("history.fishing", series(0.3), series(0.7)),
        ("history.recruits", series(30), series(600)),
        ("history.initial_numbers", [30, 20, 10], [600, 400, 200]),
        ("history.observed", {"b_lim": 108}, {"b_lim": 220}),
    ):
        (note,) = warnings({key: other, "risk.b_lim": 50, "growth.max_increment": 9})
        assert key in note and "maturation" in note and "risk.b_pa" in note
        assert "risk.b_lim" not in note and "growth" not in note
        assert warnings({key: own}) == []


def test_a_stock_that_is_set_throughout_brings_no_warning():
    own = {"growth.max_increment": 9, "maturation.intercept": 30, "recruitment.max_recruits": 30, "fishery.l50": 30}
    own |= {"economics.enabled": False, "rule.b_max": 20, "risk": {"b_lim": 10, "b_pa": 20}}
    own |= {"history.initial_numbers": [30, 20, 10]}
    assert warnings(own) == []
    assert "including its grid." in warnings(own, "paper")[0]


def test_a_world_of_another_stock_is_named(tmp_path):
    small = {"history.observed.b_lim": 20.0}
    settings = E | GRID | {"worlds": {"cod": {}, "small": small}}
    path = ibm.run_sweep("eikeset2013", tmp_path / "sweep.h5", overrides=settings, workers=1)
    assert ibm.table(path).notes[0].startswith("In small: The data seem not")


@pytest.mark.parametrize("model", ["diekert2010", "diekert_rouyer", "quaas2010", "tahvonen2016"])
def test_a_cohort_model_names_values_at_age_that_are_far_from_its_stocks(model):
    stock = ibm.load_scenario(model).stock
    for name in ("weight", "initial_numbers"):
        far, near = ({f"stock.{name}": [k * value for value in getattr(stock, name)]} for k in (0.1, 0.8))
        first = ibm.run(model, far | {"replicates": 1, "years": 2}).notes[0]
        assert f"stock.{name}" in first and "recruitment" in first and ("Baltic" in first) != ("diekert" in model)
        assert warnings(near, model) == []


def test_solve_says_so_too(caplog):
    ibm.solve("quaas2010", overrides={"stock.weight": [2.0, 5.0], "planning": {"horizon": 5, "years_shown": 2}})
    assert "the paper's Baltic cod" in caplog.messages[0]


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker", "segmented"])
def test_the_check_reads_the_curve_as_the_model_does(curve):
    settings = ibm.load_scenario(overrides={"recruitment": {"curve": curve, "peak_ssb": 300, "break_ssb": 200}})
    table = settings.recruitment
    assert chosen_curve(table, 120) == pytest.approx(recruits(table, np.array(120.0), table.reference_temperature))
