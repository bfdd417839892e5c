"""Equilibrium, timing and the edges of the model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibm
from tests.sampling import assert_mean, assert_same_mean

ENGINES = ("individuals", "expected")
STARTS = (
    {"population.founders": 20, "history.burn_in_years": 1, "history.first_year": 2004},
    {"population.founders": 9000, "history.burn_in_years": 6, "history.first_year": 2004},
    {"history.fishing": 1.5},
)


def settled(engine, f, start):
    settings = {"engine": engine, "rule.f_max": f, "rule.b_max": 0, "years": 200, "population.scale": 400_000}
    run = ibm.run(overrides=settings | start)
    growth = run.scenario.growth
    increment = growth.max_increment * np.exp(-growth.density_dependence * run.series["biomass"] * 1e6)
    names = ("biomass", "ssb", "maturation_age", "maturation_length")
    return {name: run.series[name][:, 100:] for name in names} | {"growth": increment[:, 100:]}


@pytest.mark.parametrize("f", [0, 0.4])
def test_the_expected_stock_reaches_one_equilibrium_from_any_start(f):
    first, *others = (settled("expected", f, start) for start in STARTS)
    for name, values in first.items():
        for each in (first, *others):
            np.testing.assert_allclose(each[name][:, 50:], values[0, -1], rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("f", [0, 0.4])
def test_individuals_stop_drifting_and_forget_their_start(f):
    runs = [settled("individuals", f, start | {"seed": seed}) for seed, start in enumerate(STARTS)]
    for name in runs[0]:
        for run in runs:
            assert_mean(run[name][:, 50:].mean(axis=1) - run[name][:, :50].mean(axis=1), 0, name)
        for run in runs[1:]:
            assert_same_mean(run[name].mean(axis=1), runs[0][name].mean(axis=1), name)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_pulse_of_fishing_hits_its_own_year(engine):
    quiet = {"engine": engine, "rule.f_max": 0, "years": 12, "replicates": 2}
    base = ibm.run(overrides=quiet)
    pulsed = ibm.run(overrides=quiet | {"schedule.pulse": {"first_year": 2010, "last_year": 2010, "f": 1.0}})
    t = pulsed.years.index(2010)
    for name in ("catch", "f", "vessels"):
        assert np.flatnonzero(pulsed.series[name].any(axis=0)).tolist() == [t]
    assert np.array_equal(pulsed.series["ssb"][:, : t + 1], base.series["ssb"][:, : t + 1])
    assert (pulsed.series["ssb"][:, t + 1] < 0.6 * base.series["ssb"][:, t + 1]).all()


def test_a_schedule_reaches_into_the_past_and_can_be_open_ended():
    periods = {"war": {"first_year": 1995, "last_year": 1996, "f": 0.1}, "closed": {"first_year": 2006, "f": 0}}
    run = ibm.run(overrides={"engine": "expected", "schedule": periods, "years": 4, "rule.b_max": 0})
    assert run.history["f"][0, -10:-6].tolist() == [0.69, 0.1, 0.1, 0.69]
    assert run.series["f"][0].tolist() == [0.4, 0.4, 0, 0]


@pytest.mark.parametrize("engine", ENGINES)
def test_no_fishing_has_no_catch_and_no_fleet(engine):
    series = ibm.run(overrides={"engine": engine, "rule.f_max": 0, "replicates": 2}).series
    for name in ("catch", "vessels", "profit", "welfare", "consumer_surplus"):
        assert not series[name].any()
    assert (series["price"] == 18.88).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_b_max_zero_is_a_constant_f(engine):
    series = ibm.run(overrides={"engine": engine, "rule.b_max": 0, "rule.f_max": 1.2, "replicates": 2}).series
    assert (series["f"] == 1.2).all()


@pytest.mark.parametrize("more", [{"engine": "expected"}, {}, {"evolution.enabled": True}, {"rule.b_max": 0}])
@pytest.mark.parametrize("cause", [{"recruitment.max_recruits": 0}, {"population.founders": 0}])
def test_an_empty_stock_is_all_zeros(more, cause):
    run = ibm.run(overrides={"replicates": 2} | cause | more)
    assert all(np.isfinite(values).all() for values in (*run.series.values(), *run.history.values()))
    assert {name for name, mean in run.means.items() if mean != 0} == {"catch_ratio"}
    assert np.isnan(run.means["catch_ratio"])
    assert not run.series["super_individuals"].any()


def test_a_stock_can_be_fished_to_extinction():
    ruin = {"rule.f_max": 20, "rule.b_max": 0, "fishery.l50": 0, "population.scale": 1e6}
    series = ibm.run(overrides=ruin).series
    assert series["super_individuals"][:, 0].all()
    assert not series["super_individuals"][:, -1].any()
    assert all(np.isfinite(values).all() for values in series.values())


def test_a_stock_that_outgrows_its_arrays_still_matches_the_expected_engine():
    boom = {"history.temperature": 2.0, "climate.temperature": 7.5, "rule.f_max": 0, "population.scale": 400_000}
    individuals, expected = (ibm.run(overrides=boom | {"engine": engine}).series for engine in ENGINES)
    count = individuals["super_individuals"]
    assert (count[:, -1] > 5 * count[:, 0]).all()
    for name in ("super_individuals", "biomass"):
        assert_mean(individuals[name][:, -1], expected[name][0, -1], name)


def test_a_population_past_the_limit_is_refused_before_it_runs():
    with pytest.raises(ibm.InputError, match=r"population\.scale.*20,000,000"):
        ibm.run(overrides={"population.scale": 10})
    assert ibm.run(overrides={"population.scale": 10, "engine": "expected"}).means["ssb"] > 0


def test_a_stock_that_passes_the_limit_by_luck_stops_with_a_message(monkeypatch):
    monkeypatch.setattr("ibm.stock.engine.individuals.lanes.MAX_FISH", 60_000)
    with pytest.raises(ibm.InputError, match=r"in 20\d\d the stock passed the limit"):
        ibm.run(overrides={"recruitment.sigma": 1.5, "seed": 77})


def test_the_ricker_curve_peaks_where_it_is_told_to():
    ricker = {"engine": "expected", "recruitment.curve": "ricker", "recruitment.peak_ssb": 600}
    series = ibm.run(overrides=ricker).series
    np.testing.assert_allclose(series["recruits"], 503 * series["ssb"] / 600 * np.exp(1 - series["ssb"] / 600))


def test_warming_raises_recruitment_by_the_temperature_effect():
    series = ibm.run(overrides={"engine": "expected", "climate.trend": 0.02}).series
    curve = 503 * series["ssb"] / (35 + series["ssb"])
    np.testing.assert_allclose(series["recruits"][0] / curve[0], np.exp(0.5517 * 0.02 * np.arange(50)))


EXTREMES = {
    "maturation.intercept": (1e-6, 64, 1000),
    "maturation.slope": (-100, 0, 100),
    "maturation.width": (0.01, 1000),
    "growth.max_increment": (1e-6, 13, 200),
    "growth.density_dependence": (0, 2.6e-10, 1),
    "growth.entry_length": (0.1, 200),
    "growth.mass_coefficient": (1e-9, 1),
    "growth.mass_exponent": (1, 4),
    "reproduction.gsi": (1e-6, 1),
    "reproduction.gonad_conversion": (0, 10),
    "reproduction.oocyte_density": (0, 1e12),
    "mortality.natural": (0, 0.2, 1),
    "mortality.max_age": (3, 120),
    "fishery.selection_range": (0.01, 1000),
    "fishery.gillnet_spread": (0.01, 1000),
    "evolution.genetic_cv": (0.06, 1),
    "evolution.heritability": (0.01, 1),
    "rule.f_max": (0, 20),
    "implementation.sigma": (0, 3),
}


ZEROS = {"maturation.intercept": 0, "growth.max_increment": 0, "reproduction.gsi": 0}
"""A trait with a mean of zero does not vary, and so has loops of its own to compile, as another gear has."""


@pytest.mark.parametrize(
    "more", [{}, *(pytest.param(more, marks=pytest.mark.slow) for more in ({"fishery.gear": "gillnet"}, ZEROS))]
)
@given(
    st.fixed_dictionaries({key: st.sampled_from(values) for key, values in EXTREMES.items()}),
    st.sampled_from([{"engine": "expected"}, {}, {"evolution.enabled": True, "evolution.lethal_growth": 201}]),
)
def test_every_corner_of_the_valid_settings_gives_finite_results(more, corner, engine):
    corner |= {"maturation.slope": 0} if engine.get("evolution.enabled") and not more else {}
    run = ibm.run(overrides={"population.scale": 2e7, "replicates": 1, "years": 20} | corner | engine | more)
    for name, values in run.series.items():
        assert np.isfinite(values).all(), name
    assert run.series["catch"].min() >= 0
