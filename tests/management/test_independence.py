"""For every model: a result depends on its own settings and replicate, and on nothing else."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import ibm
from ibm.management import sharing
from ibm.sweep.pasts import SimulatedPasts

SMALL = {"population.scale": 8e6, "history.burn_in_years": 10}
MODELS = {
    "individuals": ("eikeset2013", SMALL, {"climate.trend": [0, 0.1], "future.fishery.l50": [45, 60]}),
    "evolution": ("evolution", SMALL, {"climate.sigma": [0, 0.5], "evolution.heritability": [0.2, 0.6]}),
    "expected": (
        "eikeset2013",
        SMALL | {"engine": "expected"},
        {"climate.trend": [0, 0.1], "mortality.max_age": [9, 12]},
    ),
    "diekert2010": ("diekert2010", {}, {"climate.trend": [0, 0.1], "fleet.max_effort": [1.1e7, 1e9]}),
    "diekert_rouyer": ("diekert_rouyer", {}, {"fleet.max_effort": [2e4, 1e9], "future.gear.first_age": [4, 8]}),
    "quaas2010": ("quaas2010", {}, {"recruitment.sigma": [0, 0.4], "survival.spawners": [0.7, 0.8]}),
    "plain_age": (
        "plain_age",
        {"recruitment.curves": ["ricker", "segmented"]},
        {"mortality.factor": [1, 1.5], "recruitment.autocorrelation": [0, 0.6]},
    ),
    "tahvonen2016": (
        "tahvonen2016",
        {},
        {"environment.inflow_probability": [0, 0.3, 1], "future.gear.mesh": [90, 130]},
    ),
}
MANAGEMENT = {
    "rule.f_max": [0, 0.4, 3],
    "rule.b_max": [0, 300, 2000],
    "rule.f_min": [0, 0.2],
    "assessment.sigma": [0, 0.3],
    "assessment.lag": [0, 1, 3],
    "implementation.sigma": [0, 0.2],
    "implementation.f_cap": [0.5, 3],
}

each_model = pytest.mark.parametrize("model", MODELS)
few = settings(max_examples=4)


def draw_scenario(data, model):
    name, fixed, own = MODELS[model]
    drawn = {key: data.draw(st.sampled_from(values), key) for key, values in (MANAGEMENT | own).items()}
    drawn |= {"rule.kind": data.draw(st.sampled_from(["joint_commission", "hockey_stick"])), "grid": {}}
    return ibm.load_scenario(name, fixed | drawn | {"years": 6, "replicates": 2, "seed": data.draw(st.integers(0, 99))})


def simulated(scenario):
    return {name: values[0] for name, values in SimulatedPasts(scenario, range(2)).project([{}]).items()}


@each_model
@few
@given(st.data())
def test_a_cell_equals_the_same_settings_run_alone(tmp_path_factory, model, data):
    scenario, own = draw_scenario(data, model), MODELS[model][2]
    keys = [data.draw(st.sampled_from(list(choices))) for choices in (own, MANAGEMENT)]
    grid = {key: (own | MANAGEMENT)[key] for key in data.draw(st.permutations(keys))}
    swept = xr.load_dataset(ibm.run_sweep(scenario, tmp_path_factory.mktemp("cell") / "a.h5", overrides={"grid": grid}))
    place = {key: data.draw(st.sampled_from(values)) for key, values in grid.items()}
    cell = swept.sel(dict(zip(swept.ssb.dims, place.values(), strict=False)))
    cell = cell.drop_vars([name for name in cell if name.startswith("curve_")])
    alone = simulated(ibm.load_scenario(scenario, place))
    np.testing.assert_equal({name: cell[name].values for name in cell}, {name: alone[name] for name in cell})


@each_model
@few
@given(st.data(), st.integers(1, 5))
def test_a_short_run_is_the_start_of_a_long_one(model, data, years):
    scenario = draw_scenario(data, model)
    short, long = simulated(ibm.load_scenario(scenario, {"years": years})), simulated(scenario)
    np.testing.assert_equal(short, {name: values[:, :years] for name, values in long.items()})


@each_model
@few
@given(st.data())
def test_the_recorded_f_gives_the_recorded_catch(model, data):
    scenario = draw_scenario(data, model)
    found, first = simulated(scenario), SimulatedPasts(scenario, [0]).draws[0].model.past_years.stop
    periods = {f"y{t}": {"first_year": first + t, "last_year": first + t, "f": f} for t, f in enumerate(found["f"][0])}
    again = simulated(ibm.load_scenario(scenario, {"schedule": periods}))
    np.testing.assert_allclose(again["catch"][0], found["catch"][0], rtol=1e-8)
    np.testing.assert_allclose(again["f"][0], found["f"][0], rtol=1e-8)


@each_model
def test_rules_share_a_lane_until_their_f_parts_and_get_the_same_bits(model, monkeypatch):
    name, fixed, _ = MODELS[model]
    scenario = ibm.load_scenario(name, fixed | {"years": 8, "recruitment.sigma": 0.3})
    start, lanes, fish = SimulatedPasts(scenario, range(2)), [], sharing.SharedStock.fish
    rules = [{"rule.f_max": 0.5, "rule.b_max": b_max} for b_max in (0, 1e-3, 2e-3, 300, 500, 1e5)]
    monkeypatch.setattr(
        sharing.SharedStock, "fish", lambda self, *how: (fish(self, *how), lanes.append(len(self._stock.ssb)))[0]
    )
    together = start.project(rules)
    assert 4 <= lanes[0] <= lanes[-1] <= 8
    for k, rule in enumerate(rules):
        np.testing.assert_equal(start.project([rule]), {name: values[k : k + 1] for name, values in together.items()})


def test_chance_inside_an_axis_is_not_lost_when_its_ends_have_none(tmp_path):
    settings = {
        "environment.inflow_probability": 0,
        "years": 20,
        "grid": {"environment.inflow_probability": [0, 0.3, 1]},
    }
    cell = xr.load_dataset(ibm.run_sweep("tahvonen2016", tmp_path / "a.h5", overrides=settings)).ssb[1]
    assert len(np.unique(cell, axis=0)) > 1
    alone = ibm.run("tahvonen2016", {"environment.inflow_probability": 0.3, "years": 20})
    np.testing.assert_array_equal(cell, alone.series["ssb"])


@pytest.mark.parametrize("model", ["quaas2010", "tahvonen2016"])
def test_an_axis_that_moves_the_years_is_refused(model, tmp_path):
    with pytest.raises(ibm.InputError, match=r"stock\.first_year: cannot differ.*moves the years"):
        ibm.run_sweep(model, tmp_path / "a.h5", overrides={"grid": {"stock.first_year": [2007, 2020]}})


def test_a_forecast_sees_the_warming_beyond_the_last_year():
    settings = {"engine": "expected", "rule.kind": "joint_commission", "climate.trend": 0.1, "replicates": 1}
    short, long = (ibm.run(overrides=settings | {"years": years}).series["quota"] for years in (20, 50))
    np.testing.assert_array_equal(short, long[:, :20])
