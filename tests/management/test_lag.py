"""An assessment that lags sees old fish, but the quota is worked out for this year's gear."""

import numpy as np
import pytest

import ibm
from ibm.catalogue import build

RULE = {"replicates": 1, "years": 5, "rule.f_max": 0.4, "rule.b_max": 0}
EXPECTED = RULE | {"engine": "expected"}
FBAR = {"fishery.form": "fbar", "recruitment.age": 3}


def first_f(changes, scenario="eikeset2013", year=0):
    return ibm.run(scenario, changes).series["f"][0, year]


@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize(
    "changes",
    [
        {"future.fishery.l50": 65},
        {"future.fishery.l50": 65, "engine": "individuals"},
        {"future.fishery.l50": 65, "rule.kind": "joint_commission", "rule.change_limit": 100},
        {"future.fishery.feeding_factor": 0.3},
        FBAR | {"future.fishery.l50": 65},
        pytest.param({"future.fishery.min_length": 70, "future.fishery.release_survival": 1}, marks=pytest.mark.slow),
    ],
)
def test_in_a_settled_stock_a_lag_changes_nothing_in_the_first_year_of_a_new_gear(changes, lag):
    settled = EXPECTED | {"history.first_year": 1950} | changes
    noise = 0.1 if settled["engine"] == "individuals" else 0.01
    assert first_f(settled | {"assessment.lag": lag}) == pytest.approx(first_f(settled), rel=noise)


def test_the_case_that_gave_three_times_the_rules_f():
    assert first_f(EXPECTED | {"assessment.lag": 1, "future.fishery.l50": 65}) == pytest.approx(0.4, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["hockey_stick", "joint_commission"])
def test_a_users_gear_that_changes_with_the_year_is_known_too(kind):
    def mesh(fish, sea, p):
        return 1 / (1 + np.exp(-(fish.length - (65.0 if sea.year >= 2004 else 49.34)) * np.log(9) / p.spread))

    ibm.register_process("selectivity", "mesh", mesh)
    lagged = EXPECTED | {"assessment.lag": 2, "rule.kind": kind}
    spread = ibm.load_scenario().fishery.selection_range
    mine = ibm.run(overrides=lagged | {"processes": {"selectivity": "mesh", "parameters": {"spread": spread}}})
    built_in = ibm.run(overrides=lagged | {"future.fishery.l50": 65})
    np.testing.assert_allclose(mine.series["f"], built_in.series["f"], rtol=1e-3)


@pytest.mark.parametrize(
    ("model", "key", "old", "new"),
    [
        ("diekert2010", "gear.mesh", 135, 220),
        ("diekert_rouyer", "gear.first_age", 3, 9),
        ("quaas2010", "fishery.immature_selectivity", 1.0, 0.0),
        ("tahvonen2016", "gear.mesh", 100, 170),
    ],
)
def test_a_cohort_models_old_stock_takes_what_it_would_under_the_new_gear(model, key, old, new):
    def stock(gear):
        built = build(ibm.load_scenario(model, RULE | {key: gear}))
        return built.resume(built.past([0])), built.past_years.stop

    (under_new, first), f = stock(new), np.array([0.05])
    lagged, _ = stock({"years": [first, first + 1], "values": [old, new]})
    assert not np.array_equal(lagged.at_age(f)[3], under_new.at_age(f)[3])
    lagged.use_gear_of(first + 1)
    for _ in range(3):
        assert lagged.catch_at(f) == under_new.catch_at(f)
        assert lagged.fish(f)["profit"] == under_new.fish(f)["profit"]
