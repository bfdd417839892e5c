"""`calibrate` takes an assessment as it is: its spawning time, plus group, last numbers, closed years and discards."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibm
from ibm.data import read_assessment
from ibm.studies.calibration import diagnostics, fitting, msy
from ibm.studies.calibration.arguments import COD_MASS, assessed_stock
from ibm.studies.calibration.recruitment import fit_beverton_holt

QUICK = {"bootstrap": 0, "forecast": False}
ONE = {"replicates": 1, "years": 1}
FIRST_YEAR, FIRST_AGE = 2000, 2


def made_up(years=16, ages=7, m=0.2, f=0.3, influx=1.0, **columns):
    """A table from a plain age model with a plus group, in which `f` is the full F of all years or of each.

    In 2010 all survivors are multiplied by `influx`.
    """
    random, age = np.random.default_rng(1), np.arange(ages) + FIRST_AGE
    mortality = np.broadcast_to(f, years)[:, None] / (1 + np.exp(-2 * (age - 3)))
    numbers = [1e5 * np.exp(-(m + 0.1) * np.arange(ages))]
    for year, z in enumerate(mortality[:-1] + m, FIRST_YEAR + 1):
        alive = numbers[-1] * np.exp(-z) * (influx if year == 2010 else 1.0)
        numbers.append([1e5 * random.lognormal(0, 0.3), *alive[:-2], alive[-2:].sum()])
    frame = {
        "year": np.repeat(np.arange(years) + FIRST_YEAR, ages),
        "age": np.tile(age, years),
        "is_plus_group": np.tile(age == age[-1], years).astype(int),
        "numbers_thousands": np.ravel(numbers),
        "stock_weight_kg": np.tile(3 * (1 - np.exp(-0.2 * age)) ** 3, years),
        "maturity": np.tile(1 / (1 + np.exp(4.5 - age)), years),
        "f": mortality.ravel(),
        "m": m,
    }
    return pd.DataFrame(frame).assign(**columns)


def stock_of(table, fbar=(4, 6)):
    return assessed_stock(read_assessment(table), fbar, None, COD_MASS)


def by_year(table, values):
    return values.groupby(table.year).sum().to_numpy()


@pytest.fixture(scope="module")
def autumn():
    """A stock that spawns late, whose Fbar includes the plus group, and whose numbers jump in the last year."""
    table = made_up(f_before_spawning=lambda t: 0.3 + 0.05 * t.age + 0.01 * (t.year - 2000), m_before_spawning=0.7)
    table.loc[(table.year == 2015) & (table.age > 5), "numbers_thousands"] *= 1.3
    return table, ibm.calibrate(table, (4, 8), bootstrap=0)


@pytest.fixture(scope="module")
def plain():
    return ibm.calibrate(made_up(), (4, 6), **QUICK)


def test_ssb_is_that_at_spawning_time(autumn):
    t, fit = autumn
    survival = np.exp(-t.f_before_spawning * t.f - t.m_before_spawning * t.m)
    ssb = by_year(t, t.numbers_thousands / 1000 * t.stock_weight_kg * t.maturity * survival)
    assert_allclose(fit.scenario.history.observed.ssb.values, ssb, rtol=1e-5)
    assert fit.measures["ssb_error"] < 0.06  # SSB on 1 January is 0.35 higher, on this scale
    assert fit.scenario.reproduction.m_before_spawning == 0.7
    assert_allclose(fit.scenario.reproduction.f_before_spawning.values[-1], 0.44 + 0.05 * np.arange(2, 9))
    assert "SSB is that at spawning time" in " ".join(fit.notes)
    assert fit.figure().axes[0].get_ylabel() == "SSB at spawning time (kt)"


def test_a_table_without_shares_says_what_it_assumes(plain):
    (note,) = (note for note in plain.notes if "1 January" in note)
    assert "assumed" in note
    assert "--f-before-spawning and --m-before-spawning" in note
    stated = ibm.calibrate(made_up(), (4, 6), f_before_spawning=0, m_before_spawning=0, **QUICK)
    assert "SSB is that of 1 January, as in the assessment." in stated.notes
    assert stated.measures == plain.measures


def test_a_downloads_ssb_is_compared_at_spawning_time(autumn):
    table, fit = autumn
    columns = {"FishStock": "abc.27.1", "Year": range(2000, 2016), "StockSize": fit.scenario.calibration.ssb}
    columns["StockSize"] = 1000 * np.array(columns["StockSize"])
    summary = pd.DataFrame(columns | {"StockSizeDescription": "SSB", "StockSizeUnits": "tonnes", "Blim": 25_000})
    january = table.drop(columns=["f_before_spawning", "m_before_spawning"])
    for given, warned in ((table, False), (january, True)):
        assert ("another scale" in " ".join(ibm.calibrate(given, (4, 8), summary=summary, **QUICK).warnings)) == warned


def test_the_plain_forecast_is_exact_for_a_plain_stock_that_spawns_late():
    stock = stock_of(made_up(f_before_spawning=0.6, m_before_spawning=0.7))
    assert_allclose(stock.plain_forecast(11, 5), [stock.ssb[11:], stock.catch[11:]])
    assert_allclose(stock.replayed_ssb(), stock.ssb)


def test_the_kernel_and_the_expected_engine_agree_in_past_and_future(autumn):
    table, fit = autumn
    stock = stock_of(table, (4, 8))
    best = fitting.fit(stock)
    model = best.simulator().run(best.vector, stock.drivers(np.full(30, 0.1), curve=fit_beverton_holt(stock)[:2]))
    certain = {"uncertainty": False, "recruitment.sigma": 0}
    run = ibm.run(fit.scenario, certain | {"replicates": 1, "years": 30, "rule.f_max": 0.1})
    for name in ("ssb", "catch"):
        assert_allclose(np.append(run.history[name], run.series[name]), getattr(model, name), rtol=1e-4)
    assert_allclose(run.history["fbar"][0], by_year(table, table.f * (table.age >= 4)) / 5, rtol=1e-4)


def test_the_future_starts_from_the_assessed_numbers_but_the_errors_do_not(autumn):
    table, fit = autumn
    last, run = table[table.year == 2015], ibm.run(fit.scenario, ONE)
    alive = (last.numbers_thousands / 1000 * np.exp(-last.f - last.m)).to_numpy()
    assert_allclose(run.history["numbers_at_age"][0, -1, 1:], last.numbers_thousands / 1000, rtol=1e-5)
    assert_allclose(run.series["numbers_at_age"][0, 0, 2:], [*alive[:-2], alive[-2:].sum()], rtol=1e-5)
    free = ibm.run(fit.scenario, ONE | {"history.numbers": False})
    for found, measure in ((run, "start_ssb_ratio"), (free, "last_ssb_ratio")):
        ratio = found.history["ssb"][0, -1] / fit.scenario.history.observed.ssb.values[-1]
        assert fit.measures[measure] == pytest.approx(ratio, rel=1e-4)
    assert fit.measures["last_ssb_ratio"] < 0.9 * fit.measures["start_ssb_ratio"]
    assert not any("model's SSB in 2015" in warning for warning in fit.warnings)


def test_forecasts_start_from_the_assessed_numbers():
    """The one forecast is from 2010. Without the reset it would lack the fish that came in then."""
    measures = diagnostics.forecast_errors(stock_of(made_up(influx=1.5)), False)
    assert measures["forecasts"] == 1
    assert measures["forecast_ssb_error"] < np.log(1.5) / 3


def test_last_weights_that_the_model_lacks_are_warned_of():
    table = made_up()
    table.loc[table.year == 2015, "stock_weight_kg"] *= 1.5
    assert "model's weights and maturity" in " ".join(ibm.calibrate(table, (4, 6), **QUICK).warnings)


def test_a_cohort_that_appears_late_is_not_empty_in_the_model():
    table = made_up()
    last = table[table.year == 2015].numbers_thousands / 1000
    table.loc[(table.year - table.age == 2009) & (table.age < 4), "numbers_thousands"] = 0
    run = ibm.run(ibm.calibrate(table, (4, 6), **QUICK).scenario, ONE)
    assert_allclose(run.history["numbers_at_age"][0, -1, 1:], last, rtol=1e-5)


def test_a_long_lived_stock_keeps_its_plus_group_and_settles_within_the_years_of_msy(monkeypatch):
    stock = stock_of(made_up(m=0.04, f=0.05))
    best, curve = fitting.fit(stock), fit_beverton_holt(stock)
    unfished = best.simulator().run(best.vector, stock.drivers(np.zeros(600), curve=curve[:2])).numbers[-1]
    assert unfished[-1] == pytest.approx(unfished[-2] / np.expm1(0.04), rel=1e-4)
    found = msy.estimate_msy(best, curve)
    monkeypatch.setattr(msy, "_RUN_YEARS", 1000)
    assert found[2:] == pytest.approx(msy.estimate_msy(best, curve)[2:], rel=1e-3)


@pytest.mark.parametrize("fbar_then", [0.0, 1e-6])
def test_a_closed_year_is_left_out_of_the_catch_error(plain, fbar_then):
    table = made_up(f=np.where(np.arange(16) == 12, fbar_then, 0.3))
    table.loc[(table.year == 2012) & (table.age == 2), "f"] = 0.002  # a bycatch of young fish
    fit = ibm.calibrate(table, (4, 6), bootstrap=0)
    assert fit.measures["catch_error"] == pytest.approx(plain.measures["catch_error"], abs=0.01)
    assert max(fit.measures["forecast_catch_error"], fit.measures["plain_catch_error"]) < 0.1
    assert any(note.startswith("The catch of 2012 is left out") for note in fit.notes)
    assert not any("is left out" in note for note in plain.notes)


def test_discards_are_reported_by_weight(plain):
    table = made_up(landed_share=0.5, landings_weight_kg=lambda t: 1.2 * t.stock_weight_kg)
    fit = ibm.calibrate(table, (4, 6), **QUICK)
    assert fit.measures["discarded_share"] == pytest.approx(0.4)
    assert any(note.startswith("40% of the recent catch in weight") for note in fit.notes)
    assert stock_of(made_up(landed_share=0.5)).discarded_share == pytest.approx(0.5)
    landed = ibm.calibrate(table.assign(landed_share=1.0), (4, 6), **QUICK)
    assert (landed.measures["discarded_share"], plain.measures.get("discarded_share")) == (0, None)
    assert "discarded" not in " ".join([*landed.notes, *plain.notes])


def test_a_stock_that_the_model_does_not_suit_is_told_so_first(plain, caplog, tmp_path):
    table = made_up()
    table["stock_weight_kg"] *= np.where(table.year % 2, 1.4, 0.7)
    with caplog.at_level(logging.WARNING, "ibm"):
        fit = ibm.calibrate(table, (4, 6), **QUICK)
    first = fit.warnings[0]
    assert first.startswith("The model does not suit this stock")
    assert [caplog.messages[0], fit.notes[0]] == [first, first]
    assert "no catch weights" in caplog.messages[1]
    (tmp_path / "stock.toml").write_text(fit.to_toml(), "utf-8")
    run = ibm.run(tmp_path / "stock.toml", {"replicates": 2, "years": 2}, out=tmp_path / "run.h5")
    assert [run.notes[0], ibm.table(tmp_path / "run.h5").notes[0]] == [first, first]
    assert "does not suit" not in " ".join(plain.notes)


def test_a_changed_knot_is_rerun_only_until_its_effect_has_died_away():
    stock = stock_of(made_up(years=120))
    space = fitting.ParameterSpace(stock)
    simulator, drivers = fitting.Simulator(space, False), stock.drivers(reset=False)
    base = simulator.run(space.start, drivers, keep=True).ssb
    for k in range(9, len(space.start), len(space.knots)):  # an early knot of each series
        moved, first = space.start + 1e-7 * (np.arange(len(space.start)) == k), space.first_year[k]
        short = simulator.rerun(moved, drivers, range(first, space.end_year[k])).ssb
        whole = simulator.run(moved, drivers).ssb
        assert len(short) < 50
        assert_allclose(np.concatenate([base[:first], short, base[first + len(short) :]]), whole, rtol=2e-10)


def test_a_scenario_that_release_0_2_0_calibrated_runs_as_it_did():
    """The file and the numbers are that release's, for the example from 2010."""
    run = ibm.run(Path(__file__).with_name("released_calibration.toml"), {"replicates": 2, "years": 5})
    assert_allclose(run.history["ssb"][0, [0, 7, -1]], [25.6575306, 48.2656670, 55.4357257], rtol=1e-6)
    assert_allclose(run.series["ssb"][1], [56.7248471, 59.1230322, 59.7411919, 60.8233195, 60.6871725], rtol=1e-6)
    assert_allclose(run.series["catch"][1], [25.2494929, 26.0658951, 26.3493437, 26.9026537, 26.1869881], rtol=1e-6)
    assert run.notes[0].startswith("Calibrated to example.csv, 2010 to 2024,")
