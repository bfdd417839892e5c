"""Named worlds and uncertain settings, as a scenario holds them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ibm
from ibm.scenario.loading.grid import at_point
from ibm.scenario.loading.worlds_and_draws import draws

LOGNORMAL = {"distribution": "lognormal", "median": 0.2, "sigma": 0.2}
WRITTEN = """
[worlds.Base]
[worlds."warm & wet"]
"climate.trend" = 0.02
engine = "Expected"
[worlds.fished]
history.fishing = "f.csv"
future.fishery.l50 = { knots = [2004, 2010], values = [50, 60] }

[uncertainty]
"mortality.natural" = { distribution = "lognormal", median = 0.2, sigma = 0.2 }
growth.max_increment = { distribution = "uniform", low = 12, high = 14 }
draws = "draws.csv"
"""


def test_worlds_and_draws_hold_their_files_and_survive_being_printed(tmp_path):
    (tmp_path / "f.csv").write_text("year,F\n" + "".join(f"{year},0.5\n" for year in range(1990, 2004)))
    (tmp_path / "draws.csv").write_text("rule.f_max,assessment.bias\n" + "0.3,1.1\n" * 15)
    (tmp_path / "a.toml").write_text(WRITTEN)
    scenario = ibm.load_scenario(tmp_path / "a.toml", ["worlds.Base.mortality.max_age=20"])
    for name in ("f.csv", "draws.csv"):
        (tmp_path / name).unlink()
    (tmp_path / "b.toml").write_text(scenario.to_toml())
    assert ibm.load_scenario(tmp_path / "b.toml") == scenario
    worlds = {name: at_point(scenario, {"world": name}) for name in scenario.worlds}
    assert list(worlds) == ["Base", "warm & wet", "fished"]
    assert (worlds["Base"].mortality.max_age, worlds["warm & wet"].engine) == (20, "expected")
    assert worlds["fished"].history.fishing.values == (0.5,) * 14
    assert list(draws(scenario, [0])) == ["mortality.natural", "growth.max_increment", "rule.f_max", "assessment.bias"]


@pytest.mark.parametrize(
    ("given", "law"),
    [
        (LOGNORMAL, stats.lognorm(0.2, scale=0.2)),
        ({"distribution": "uniform", "low": 0.1, "high": 0.3}, stats.uniform(0.1, 0.2)),
        ({"distribution": "normal", "mean": 0.1, "sd": 0.2}, stats.truncnorm(-0.5, 24.5, 0.1, 0.2)),
    ],
)
def test_draws_follow_their_distribution_cut_to_the_range(given, law):
    values = draws(ibm.load_scenario(overrides={"uncertainty": {"mortality.natural": given}}), range(4000))
    assert stats.kstest(values["mortality.natural"], law.cdf).pvalue > 1e-4


def test_a_lognormal_serves_a_setting_that_must_be_above_zero():
    key, given = "recruitment.half_saturation", LOGNORMAL | {"median": 35}
    values = draws(ibm.load_scenario(overrides={"uncertainty": {key: given}}), range(1000))
    assert stats.kstest(values[key], stats.lognorm(0.2, scale=35).cdf).pvalue > 1e-4


def test_years_of_risk_outside_the_run_are_warned_of_before_a_sweep(tmp_path, caplog):
    settings = {"risk.years": [1900, 1910], "risk.b_lim": 100, "grid": {"rule.f_max": [0.2, 0.3]}}
    ibm.run_sweep("quaas2010", tmp_path / "a.h5", overrides=settings)
    assert "risk.years: are outside" in caplog.text


def test_a_draw_depends_on_the_seed_the_key_and_the_replicate_alone():
    one = ibm.load_scenario(overrides={"uncertainty": {"mortality.natural": LOGNORMAL}})
    two = ibm.load_scenario(overrides={"uncertainty": {"reproduction.gsi": LOGNORMAL, "mortality.natural": LOGNORMAL}})
    both = draws(two, range(500))
    assert draws(one, [7])["mortality.natural"] == both["mortality.natural"][7]
    assert abs(np.corrcoef(*both.values())[0, 1]) < 4 / 500**0.5
    assert draws(ibm.load_scenario(one, {"seed": 2}), [7]) != draws(one, [7])


def test_a_replicate_is_the_run_at_its_row_of_draws():
    table = pd.DataFrame({"mortality.natural": [0.15, 0.25], "rule.f_max": [0.3, 0.6]})
    settings = {"engine": "expected", "replicates": 2, "years": 5}
    series = ibm.run(overrides=settings | {"uncertainty.draws": table}).series
    for replicate, row in table.iterrows():
        np.testing.assert_array_equal(
            series["ssb"][replicate], ibm.run(overrides=settings | dict(row)).series["ssb"][0]
        )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"worlds.a.years": 5}, "worlds.a: years: cannot differ between worlds"),
        ({"worlds.a.climate.trnd": 5}, "worlds.a: climate.trnd: there is no such setting"),
        ({"worlds.a.rule.f_max": 1, "grid.rule.f_max": [1, 2]}, "rule.f_max: is swept or drawn"),
        ({"uncertainty": {"mortality.natral": LOGNORMAL}}, "Did you mean mortality.natural"),
        ({"uncertainty": {"mortality.max_age": LOGNORMAL}}, "takes any number"),
        ({"uncertainty": {"mortality.natural": LOGNORMAL | {"sd": 1}}}, "takes median and sigma"),
        ({"uncertainty": {"mortality.natural": {"distribution": "uniform", "low": -1, "high": 1}}}, "outside 0 to 5"),
        ({"uncertainty.draws": {"mortality.natural": [0.2]}}, "has 1 rows for 15 replicates"),
        ({"uncertainty": {"rule.f_max": LOGNORMAL}, "grid.rule.f_max": [1, 2]}, "also on the grid"),
    ],
)
def test_what_cannot_vary_is_refused(changes, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.load_scenario(overrides=changes)


def test_varying_the_stock_elasticity_alone_warns(caplog):
    uncertain = {"economics.stock_elasticity": {"distribution": "uniform", "low": 0.5, "high": 0.6}}
    ibm.run(overrides={"engine": "expected", "replicates": 1, "years": 1, "uncertainty": uncertain})
    assert "sets the unit of economics.catchability" in caplog.text
