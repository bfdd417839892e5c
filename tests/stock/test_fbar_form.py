"""The form in which F is an assessment's Fbar, and the past starts from assessed numbers."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import ibm

YEARS = list(range(2000, 2012))
FISHING = [0.2, 0.5, 0.9, 0.0, 0.4, 0.6, 1.4, 0.3, 0.3, 0.5, 0.4, 0.4]
RECRUITS = [80.0, 40, 120, 60, 90, 30, 70, 100, 50, 80, 60, 75]
INITIAL = [80.0, 50, 30, 18, 10, 6, 3, 2, 1]
EARLY_M, LATE_M = [0.6, 0.4, 0.3, 0.2], [0.5, 0.3, 0.25, 0.15]
STOCK = {
    "engine": "expected",
    "replicates": 1,
    "years": 8,
    "rule": {"f_max": 0.35, "b_max": 0},
    "risk": {"b_lim": 20, "b_pa": 30},
    "population.scale": 5000,
    "maturation": {"intercept": {"knots": [2000, 2011], "values": [42, 36]}, "width": 12},
    "growth": {"max_increment": 11, "density_dependence": 1e-9, "last_age": 8},
    "reproduction.gonad_conversion": 1.5,
    "recruitment": {"age": 2, "max_recruits": 100, "half_saturation": 25, "temperature_effect": 0},
    "mortality": {"max_age": 12, "natural": {"years": [2000, 2006], "first_age": 2, "values": [EARLY_M, LATE_M]}},
    "fishery": {"form": "fbar", "fbar_ages": [3, 6], "l50": 38, "decline": 0.6, "decline_length": 52},
    "fishery.catch_growth": 0.4,
    "economics.enabled": False,
    "history": {
        "first_year": 2000,
        "last_year": 2011,
        "fishing": {"years": YEARS, "values": FISHING},
        "recruits": {"years": YEARS, "values": RECRUITS},
        "initial_numbers": INITIAL,
        "initial_biomass": 120,
    },
}
EXPECTED, INDIVIDUALS = {}, {"engine": "individuals"}
EVOLVING = INDIVIDUALS | {"evolution.enabled": True, "evolution.growth_sd": 0}
engines = pytest.mark.parametrize(
    "engine",
    [EXPECTED, INDIVIDUALS, pytest.param(EVOLVING, marks=pytest.mark.slow)],
    ids=["expected", "individuals", "evolving"],
)


def stock(changes=()):
    return ibm.load_scenario(ibm.load_scenario("eikeset2013", STOCK), changes)


def run(changes=()):
    return ibm.run(stock(changes))


def natural(year):
    """At ages 2 to 12."""
    return np.take(EARLY_M if year < 2006 else LATE_M, range(11), mode="clip")


@engines
def test_f_is_the_mean_realised_f_of_the_fbar_ages(engine):
    found = run(engine)
    assert_allclose(found.history["f_at_age"][0, :, 2:6].mean(axis=1), FISHING, rtol=1e-5)
    assert_allclose(found.series["fbar"], 0.35, rtol=1e-5)
    assert not found.history["catch"][0, 3]
    assert not found.history["f_at_age"][..., 0].any()
    assert found.notes == []


def test_numbers_start_as_assessed_and_fall_by_f_and_the_years_m():
    past = run().history
    numbers, f = past["numbers_at_age"][0], np.nan_to_num(past["f_at_age"][0])
    assert_allclose(numbers[0], [RECRUITS[1], *INITIAL, 0, 0], rtol=1e-6)
    assert_allclose(numbers[:, 1], RECRUITS, rtol=1e-6)
    z = f[:, 1:] + [natural(year) for year in YEARS]
    assert_allclose(numbers[1:, 2:], (numbers[:, 1:] * np.exp(-z))[:-1, :-1], rtol=2e-5)
    assert_allclose(past["biomass"][0], np.nansum((numbers * past["weight_at_age"][0])[:, 1:], axis=1), rtol=1e-6)


def test_recruits_follow_the_curve_where_the_assessed_ones_end():
    found = run()
    ssb = found.history["ssb"][0, -2:]
    assert_allclose(found.series["numbers_at_age"][0, :2, 1], 100 * ssb / (25 + ssb), rtol=1e-6)


def test_the_catch_is_baranovs_at_the_weight_when_caught():
    """With no maturation, all fish of an age have one length."""
    past = run({"maturation.intercept": 1000, "growth.density_dependence": 0}).history
    ages = np.arange(2, 13)
    length = 10.5 + 11 * np.minimum(ages, 8)
    selected = np.minimum(1, (52 / length) ** 0.6) / (1 + np.exp(-(length - 38) * np.log(9) / 10.47))
    f = FISHING[7] * selected / selected[1:5].mean()
    caught = past["numbers_at_age"][0, 7, 1:] * f / (f + natural(2007)) * -np.expm1(-f - natural(2007))
    assert_allclose(past["catch_at_age"][0, 7, 1:], caught, rtol=1e-4)
    assert_allclose(past["catch"][0, 7], caught @ (4.9e-6 * (length + 0.4 * 11 * (ages < 8)) ** 3.18), rtol=1e-4)


def test_individuals_agree_with_the_expected_engine():
    expected, found = run(), run(INDIVIDUALS | {"replicates": 20})
    for part in ("history", "series"):
        for name in ("ssb", "catch", "biomass"):
            values = getattr(found, part)[name]
            error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
            assert (abs(values.mean(axis=0) - getattr(expected, part)[name][0]) <= 5 * error).all(), (part, name)


@engines
@pytest.mark.parametrize(
    "rule",
    [
        {"kind": "constant_catch", "catch": 12},
        {"kind": "escapement", "escapement": 60},
        {"kind": "joint_commission", "b_max": 30},
        {"b_max": 80, "change_limit": 0.1},
    ],
    ids=lambda rule: rule.get("kind", "hockey_stick"),
)
def test_every_rule_takes_its_quota_at_the_fbar_it_reports(engine, rule):
    series = run(engine | {"rule": rule}).series
    assert (series["quota"] > 5).all()
    assert_allclose(series["fbar"], series["f"], rtol=1e-4)
    caught = series["catch_at_age"].sum(axis=-1) * 1e6 / 5000
    assert (abs(series["catch"] / series["quota"] - 1) < (6 / np.sqrt(caught) if engine else 1e-4)).all()
    if "catch" in rule:
        assert_allclose(series["quota"], 12, rtol=1e-4)


def test_errors_act_on_the_quota():
    plain, over = run().series, run({"implementation.bias": 1.2}).series
    assert_allclose(over["catch"], 1.2 * over["quota"], rtol=1e-4)
    assert_allclose(over["quota"][0, 0], plain["catch"][0, 0], rtol=1e-4)
    seen = run({"assessment.bias": 1.3, "assessment.bias_in_quota": True}).series
    assert_allclose(seen["catch"][0, 0], 1.3 * plain["catch"][0, 0], rtol=1e-4)
    noisy = run({"assessment.sigma": 0.3, "assessment.lag": 1, "replicates": 4}).series
    assert noisy["f"].std() > 0.03
    assert_allclose(noisy["fbar"], noisy["f"], rtol=1e-4)


def test_a_quota_beyond_the_stock_stops_at_the_cap():
    series = run({"rule.kind": "constant_catch", "rule.catch": 1e4}).series
    assert_allclose(series["fbar"], 3.0, rtol=1e-4)
    assert (series["catch"] < 200).all()


@engines
def test_a_larger_mesh_leaves_the_past_and_moves_f_to_old_fish(engine):
    plain, wide = run(engine), run(engine | {"future.fishery.l50": 50})
    assert (wide.history["ssb"] == plain.history["ssb"]).all()
    assert_allclose(wide.series["fbar"], 0.35, rtol=1e-5)
    change = wide.series["f_at_age"][0, 0] - plain.series["f_at_age"][0, 0]
    assert change[2] < -0.05 < 0.05 < change[6]


def test_a_mesh_that_retains_nothing_reports_the_f_that_it_gave():
    series = run({"future.fishery.l50": 120}).series
    assert (series["f"] < 0.01).all()
    assert_allclose(series["f"], series["fbar"], atol=1e-5)


@pytest.mark.slow
@engines
def test_released_fish_are_not_landed_and_count_in_f_if_they_die(engine):
    limit = engine | {"future.fishery.min_length": 45}
    plain, dying, living = (run(one).series for one in (engine, limit, limit | {"future.fishery.release_survival": 1}))
    assert_allclose((dying["catch"] + dying["discards"])[0, 0], plain["catch"][0, 0], rtol=1e-3)
    assert (dying["discards"] > 0.5).all()
    assert not dying["catch_at_length"][..., :9].any()
    assert not living["discards"].any()
    assert_allclose(living["fbar"], 0.35, rtol=1e-5)


@pytest.mark.slow
@engines
def test_a_selectivity_of_ones_own_is_scaled_to_fbar(engine):
    ibm.register_process("selectivity", "by_age", lambda fish, sea, p: min(fish.age / 10, 1.0))
    f = run(engine | {"processes.selectivity": "by_age"}).series["f_at_age"][0, 0]
    assert_allclose(f[1:8], 0.35 * np.arange(2, 9) / 4.5, rtol=1e-4)


@pytest.mark.slow
def test_hard_fishing_lowers_the_length_at_maturation_from_the_rules_first_year():
    found = run(EVOLVING | {"rule.f_max": 0.8, "years": 40, "replicates": 4})
    assert_allclose(found.history["intercept_mean"], 36, atol=0.2)
    last = found.series["intercept_mean"][:, -1]
    assert last.mean() < 36 - 5 * last.std(ddof=1) / 2


def test_a_sweeps_cell_is_the_run_alone(tmp_path):
    noisy = stock({"recruitment.sigma": 0.4, "replicates": 3})
    grid = {"rule.f_max": [0.2, 0.5], "future.fishery.l50": [38, 46]}
    path = ibm.run_sweep(noisy, tmp_path / "swept.h5", overrides={"grid": grid}, workers=1)
    alone = ibm.run(noisy, {"rule.f_max": 0.5, "future.fishery.l50": 46})
    with xr.open_dataset(path) as results:
        assert (results.catch.values[1, 1] == alone.series["catch"].astype(results.catch.dtype)).all()
        assert "profit" not in results


@pytest.mark.slow
def test_the_best_long_run_f_is_f_msy():
    points = ibm.reference_points(stock(), highest_f=1.2).points
    assert set(points) == {"unfished", "msy"}
    best = ibm.optimize(stock({"years": 300}), "yield", bounds={"rule.f_max": (0.05, 1.0)}, max_rules=40)
    assert best.settings["rule.f_max"] == pytest.approx(points["msy"]["f"], abs=0.02)
