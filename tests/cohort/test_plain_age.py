"""The plain age model is the assessment's own arithmetic, and works wherever another model does."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import ibm

STEADY = {"uncertainty": False, "recruitment.sigma": 0, "biology.random": False, "replicates": 1, "rule.b_max": 0}


def made_up(first_age=0, ages=3, years=12, plus_group=True):
    """A table whose numbers follow from its F and M, with discards, late spawning and no stock weight at age 0."""
    generator, rows, numbers = np.random.default_rng(1), [], 1e5 * 0.4 ** np.arange(ages)
    for year in range(2000, 2000 + years):
        k = np.arange(ages)
        f, m = generator.uniform(0.2, 0.7) * np.minimum(0.2 + 0.5 * k, 1), 0.3 + 0.4 / (1 + k)
        weight = 0.2 * (k + 1) * generator.uniform(0.9, 1.1)
        columns = {"year": year, "age": first_age + k, "is_plus_group": 1 * (plus_group & (k == ages - 1))}
        columns |= {"numbers_thousands": numbers, "stock_weight_kg": weight * (first_age + k > 0), "f": f, "m": m}
        columns |= {
            "catch_weight_kg": 1.2 * weight,
            "maturity": np.minimum(k / 2, 1),
            "landed_share": 1 - 0.5 / (1 + k),
        }
        rows.append(pd.DataFrame(columns | {"f_before_spawning": 0.3, "m_before_spawning": 0.5}))
        alive = numbers * np.exp(-f - m)
        numbers = np.r_[1e5 * generator.lognormal(0, 0.3), alive[:-1]] + plus_group * alive * (k == ages - 1)
    return pd.concat(rows, ignore_index=True)


def calibrated(table, **options):
    return ibm.calibrate(table, (table.age.min() + 1, table.age.max()), model="plain_age", **options)


@pytest.fixture(scope="module")
def scenario():
    return calibrated(made_up(), b_lim=5, b_pa=7, price=2, cost_share=0.6).scenario


@pytest.mark.parametrize(("first_age", "plus_group"), [(0, True), (1, False), (3, True)])
def test_the_future_is_baranov_from_the_last_assessed_numbers(first_age, plus_group):
    table = made_up(first_age, plus_group=plus_group)
    curve = {"recruitment.curve": "beverton_holt", "recruitment.max_recruits": 150, "recruitment.half_saturation": 4}
    changes = STEADY | curve | {"biology.years": [2011, 2011], "rule.f_max": 0.4, "years": 6}
    run, last = ibm.run(calibrated(table).scenario, changes), table[table.year == 2011]
    mature = table.numbers_thousands / 1e3 * table.stock_weight_kg * table.maturity
    ssb = list((mature * np.exp(-0.3 * table.f - 0.5 * table.m)).groupby(table.year).sum())
    assert_allclose(run.history["ssb"][0], ssb, rtol=1e-5)

    m, z = last.m.to_numpy(), (last.f + last.m).to_numpy()
    f, numbers = 0.4 * last.f.to_numpy() / last.f[1:].mean(), last.numbers_thousands.to_numpy() / 1e3
    for year in range(6):
        alive = numbers * np.exp(-z)
        numbers, z = np.array([0, alive[0], alive[1] + plus_group * alive[2]]), f + m
        ssb.append((numbers * last.stock_weight_kg * last.maturity * np.exp(-0.3 * f - 0.5 * m)).sum())
        numbers[0] = 150 * ssb[-1 - first_age] / (4 + ssb[-1 - first_age])
        caught = numbers * (1 - np.exp(-z)) * f / z * last.catch_weight_kg
        found = [run.series[name][0, year] for name in ("ssb", "recruits", "catch", "landings")]
        assert_allclose(found, [ssb[-1], numbers[0], caught.sum(), (caught * last.landed_share).sum()], rtol=1e-4)


def test_a_year_takes_its_fish_from_one_assessed_year_and_its_fishery_from_another(scenario):
    run = ibm.run(scenario, {"biology.years": [2008, 2010], "replicates": 50, "years": 20})
    weights, patterns = np.array(scenario.stock.weight)[8:11, 1], run.series["weight_at_age"][..., 1]
    assert set(np.unique(patterns)) == set(weights)
    assert_allclose([np.mean(patterns == weight) for weight in weights], 1 / 3, atol=4 * np.sqrt(2 / 9 / 1000))
    catch_weight = run.series["catch"] / (run.series["catch_at_age"] * [1, 2, 3]).sum(axis=-1)
    assert abs(np.corrcoef(catch_weight.ravel(), patterns.ravel())[0, 1]) < 4 / np.sqrt(1000)


def test_the_fitted_curve_is_the_median_and_its_noise_is_clipped(scenario):
    flat = {"recruitment.curve": "segmented", "recruitment.break_ssb": 1e-6, "rule.f_max": 0.1}
    logs = np.log(ibm.run(scenario, flat | {"replicates": 400, "years": 100}).series["recruits"])
    assessed = np.log(np.array(scenario.stock.numbers)[:, 0])
    sigma = assessed.std(ddof=2)
    assert np.median(logs) == pytest.approx(assessed.mean(), abs=0.03 * sigma)
    assert_allclose([logs.min(), logs.max()], assessed.mean() + np.array([-3, 3]) * sigma)


def test_a_rule_reads_this_years_fish_at_last_years_f(scenario):
    run = ibm.run(scenario, STEADY | {"rule.f_max": 1, "rule.b_max": 1000, "years": 2}).series
    stock, numbers = scenario.stock, run["numbers_at_age"][0, 1]
    early = 0.3 * run["f_at_age"][0, 0] + 0.5 * np.array(stock.m[-1])
    seen = (numbers * run["weight_at_age"][0, 1] * run["maturity_at_age"][0, 1] * np.exp(-early)).sum()
    assert run["f"][0, 1] == pytest.approx(seen / 1000)


def test_costs_are_the_given_share_of_the_recent_revenue(scenario):
    past = ibm.run(scenario, {"replicates": 1, "years": 1}).history
    assert past["profit"][0, -3:].sum() == pytest.approx(0.4 * 2 * past["landings"][0, -3:].sum(), rel=1e-4)


def test_closed_years_give_no_selectivity():
    table = made_up(1, years=16)
    table.loc[table.year > 2009, "f"] = 0.0
    closed = calibrated(table).scenario
    assert closed.biology.years == (2009, 2015)
    assert ibm.run(closed, {"rule.f_max": 0.3, "uncertainty": False}).series["f_at_age"][
        ..., 1:
    ].mean() == pytest.approx(0.3)
    with pytest.raises(ibm.InputError, match="next to no fishing from 2012 to 2015"):
        ibm.run(closed, {"biology.years": [2012, 2015]})


@pytest.mark.parametrize(
    "changes",
    [
        {"rule.kind": "joint_commission", "assessment.lag": 2},
        {"rule.kind": "constant_catch", "rule.catch": 8, "implementation.sigma": 0.1},
        {"rule.kind": "escapement", "rule.escapement": 15, "assessment.lag": 10, "assessment.bias": 1.2},
        {"rule.change_limit": 0.1, "schedule.closed": {"first_year": 2013, "last_year": 2014, "f": 0}},
        {"uncertainty": {"mortality.factor": {"distribution": "lognormal", "median": 1, "sigma": 0.1}}},
    ],
)
def test_it_runs_under_every_rule_and_error(scenario, changes):
    plain, changed = (ibm.run(scenario, {"replicates": 4, "years": 15} | more).series for more in ({}, changes))
    assert all(np.isfinite(values).all() for values in changed.values())
    assert changed["catch"].any() and not np.array_equal(changed["catch"], plain["catch"])


def test_from_a_table_to_the_points_and_a_report_in_four_commands(cli, tmp_path):
    made_up().to_csv(tmp_path / "stock.csv", index=False)
    text = cli(
        "calibrate", "stock.csv", "--fbar", "1:2", "--b-lim", 5, "--model", "plain_age", "--plot", "r.png"
    ).stdout
    (tmp_path / "plain.toml").write_text(text)
    done = cli("reference-points", "plain.toml", "--ices", "--set", "replicates=40", "--figure", "f.png")
    assert "f_advised" in done.stdout and "values of F (100%)" in done.stderr and "no effect" not in done.stderr
    assert "no effect" not in cli("sweep", "plain.toml", "--set", "replicates=8", "--workers", 1).stderr
    cli("report", "plain.h5", "--out", "plain.html")
    assert all(words in (tmp_path / "plain.html").read_text() for words in ("Risks include", "recruitment curves"))
    assert (tmp_path / "f.png").stat().st_size and (tmp_path / "r.png").stat().st_size
    assert "minimax_regret" in cli("compare", "plain.h5", "--objective", "yield").stdout
    assert "Best rule for yield" in cli("optimize", "plain.toml", "--objective", "yield", "--max-rules", 16).stdout
    again = ibm.run(ibm.scenario_of(tmp_path / "plain.h5")).series["landings"]
    assert_array_equal(xr.load_dataset(tmp_path / "plain.h5", group="current").landings, again)


def test_a_stock_without_discards_takes_nothing_from_the_preset():
    table = made_up(1).drop(columns=["landed_share", "catch_weight_kg", "f_before_spawning", "m_before_spawning"])
    run = ibm.run(calibrated(table).scenario, {"replicates": 2})
    assert_array_equal(run.series["landings"], run.series["catch"])
    assert run.years[0] == 2012


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"biology.years": [1990, 2005]}, "biology.years: should be among the assessed years, 2000 to 2011"),
        ({"biology.years": [2005, 2001]}, r"biology.years: should be \[first, last\]"),
        ({"recruitment.fit_years": [2009, 2030]}, "fit_years: only 3 year classes"),
        ({"recruitment.curves": ["shepherd"]}, "recruitment.curves"),
        ({"stock.m": [[0.2, 0.2, 0.2]]}, "stock.m: should have 12 rows of 3 ages"),
        ({"stock.fbar_ages": [1, 5]}, "stock.fbar_ages"),
    ],
)
def test_bad_settings_are_refused(scenario, changes, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.run(scenario, changes)


@pytest.mark.parametrize("options", [{"evolution": True}, {"worlds": True}, {"mass_coefficient": 1e-5}])
def test_options_of_the_other_model_are_refused(options):
    with pytest.raises(ibm.InputError, match="needs the individual-based model"):
        calibrated(made_up(), **options)
