"""The two Diekert models under the common harvest rules."""

import json

import numpy as np
import pytest

import ibm
from ibm.catalogue import build
from ibm.cohort.diekert_rouyer.simulation import simulate
from ibm.management.model import AT_AGE
from ibm.management.project import Management, project
from ibm.management.rules import find_rule

SMALL = {
    "diekert2010": {"years": 12, "reporting": {"npv_years": 10, "steady_from": 5}},
    "diekert_rouyer": {"years": 12, "replicates": 3},
}
NOISY = {
    "diekert2010": {"recruitment": {"sigma": 0.5, "autocorrelation": 0.4}, "climate": {"sigma": 0.5, "trend": 0.02}},
    "diekert_rouyer": {
        "recruitment": {"sigma": 0.5, "autocorrelation": 0.4, "form": "ricker"},
        "crowding.mode": "by_abundance",
        "gear.selectivity": "moving",
    },
}

each_model = pytest.mark.parametrize("name", SMALL)


def run(name, changes, lanes=((0, 0.4),)):
    """Run the model under its rule and return the records. `lanes` holds pairs of replicate and f_max."""
    scenario = ibm.load_scenario(name, SMALL[name] | changes)
    model = build(scenario)
    rules = [scenario.rule.model_copy(update={"f_max": f_max}) for _, f_max in lanes]
    management = [Management(rule, scenario.assessment, scenario.implementation) for rule in rules]
    records = project(model, scenario, find_rule(scenario.rule), model.past([lane[0] for lane in lanes]), management)
    assert records.keys() == model.variables.keys() - set(AT_AGE)
    return records


def test_the_hockey_stick_is_diekert_and_rouyers_first_rule():
    changes = {"policy.kind": "control_rule", "gear.first_age": 6, "recruitment.form": "beverton_holt"}
    swept = run("diekert_rouyer", changes, [(replicate, 0.9) for replicate in range(3)])
    model_values = simulate(ibm.load_scenario("diekert_rouyer", SMALL["diekert_rouyer"] | changes), 0.9).paths
    for common, paper in (("catch", "harvest"), ("profit", "profit"), ("ssb", "ssb"), ("recruits", "recruits")):
        np.testing.assert_array_equal(swept[common], model_values[paper])


def test_f_of_twice_q_times_effort_is_the_status_quo():
    changes = {"rule.b_max": 0, "reporting.oldest_harvested_age": 15, "climate.trend": 0.05}
    swept = run("diekert2010", changes, [(0, 2 * 2.67e-8 * 11e6)])
    model_values = ibm.solve("diekert2010", "status_quo", SMALL["diekert2010"] | changes).tables["path"]
    for common, paper, factor in (("catch", "harvest", 2), ("profit", "profit", 2000), ("recruits", "recruits", 1)):
        assert swept[common][0] == pytest.approx(factor * np.array(model_values[paper]))


@each_model
def test_a_lane_does_not_depend_on_the_others(name):
    changes = NOISY[name] | {"rule.kind": "joint_commission", "assessment.sigma": 0.2}
    lanes = [(replicate, 0.1 + 0.07 * replicate) for replicate in range(19)]
    together = run(name, changes, lanes)
    for lane in (0, 7, 18):
        for variable, alone in run(name, changes, lanes[lane : lane + 1]).items():
            np.testing.assert_array_equal(alone[0], together[variable][lane])


@each_model
@pytest.mark.parametrize("empty", [False, True])
def test_no_fishing_overfishing_and_extinction_stay_finite(name, empty):
    changes = {"years": 400, "rule.b_max": 0} | ({"recruitment.form": "linear"} if name == "diekert_rouyer" else {})
    if empty:
        changes["stock.initial_numbers"] = [0] * len(ibm.load_scenario(name).stock.weight)
    records = run(name, changes, [(0, 0.0), (0, 20.0)])
    assert all(np.isfinite(values).all() for values in records.values())
    assert not records["catch"][0].any()
    assert (records["catch"] <= records["biomass"]).all()
    assert records["ssb"][1, -1] <= 0.01 * records["ssb"][0, -1]


@each_model
def test_a_quota_is_taken_exactly(name):
    records = run(name, NOISY[name] | {"rule": {"kind": "constant_catch", "catch": 150.0}})
    assert records["catch"] == pytest.approx(150)


@each_model
def test_a_forecast_knows_no_future_noise_and_leaves_the_stock_alone(name):
    noise = NOISY[name] if name == "diekert2010" else {"recruitment.sigma": 0.5}
    model = build(ibm.load_scenario(name, noise | {"years": 1}))
    stock, f = model.resume(model.past([0, 1])), np.full(2, 0.3)
    before, future = stock.biomass.copy(), stock.forecast_copy()
    recruits = np.array([future.fish(f)["recruits"] for _ in range(5)]).T
    np.testing.assert_array_equal(recruits[0, 1:], recruits[1, 1:])
    np.testing.assert_array_equal(stock.biomass, before)


def test_temperature_acts_on_the_recruits_of_three_years_later():
    calm = run("diekert2010", {})["recruits"][0]
    warming = run("diekert2010", {"climate.trend": 0.1})["recruits"][0]
    assert warming[:7] / calm[:7] == pytest.approx(np.exp(0.5517 * 0.1 * np.array([0, 0, 0, 0, 1, 2, 3])))


@pytest.mark.parametrize(
    ("name", "changes", "year", "sigma"),
    [
        ("diekert2010", {"climate.sigma": 0.5}, 3, 0.5 * 0.5517),
        ("diekert2010", {"recruitment.sigma": 0.4}, 1, 0.4),
        ("diekert_rouyer", {"recruitment": {"sigma": 0.4, "noise": False}}, 0, 0.4),
    ],
)
def test_noise_has_the_spread_that_is_set(name, changes, year, sigma):
    assert build(ibm.load_scenario(name, changes)).stochastic
    recruits = run(name, changes, [(replicate, 0.4) for replicate in range(1000)])["recruits"][:, year]
    assert np.log(recruits).std() == pytest.approx(sigma, abs=4 * sigma / np.sqrt(2000))


@each_model
def test_a_grid_sweeps_resumes_and_tabulates(name, cli, tmp_path):
    text = f'extends = "{name}"\nreplicates = 4\n[grid]\n"rule.f_max" = [0.02, 0.25, 2.0]\n'
    (tmp_path / "grid.toml").write_text(text)
    cli("sweep", "grid.toml", "--workers", 1, "--shard", "1/2")
    cli("sweep", "grid.toml", "--workers", 1)
    rows = json.loads(cli("table", "grid.h5", "--format", "json").stdout)
    assert {row["f_max"] for row in rows if row["objective"] == "profit"} == {0.25}
    assert "welfare" not in {row["objective"] for row in rows}


@pytest.mark.slow
def test_the_comparison_finds_each_models_most_profitable_rule(tmp_path):
    common = {"years": 50, "grid": {"rule.f_max": [0.24, 0.4], "rule.b_max": [460]}}
    models = {"eikeset2013": {"engine": "expected"}, "diekert2010": {}, "diekert_rouyer": {"replicates": 100}}
    paths = [
        ibm.run_sweep(name, tmp_path / f"{name}.h5", overrides=common | model_values)
        for name, model_values in models.items()
    ]
    best = {row["world"]: row["f_max"] for row in ibm.compare(paths, "profit", 0.04).rows[:3]}
    assert best == {"eikeset2013": 0.4, "diekert2010": 0.24, "diekert_rouyer": 0.24}
