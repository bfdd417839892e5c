import numpy as np
import pytest

import ibm
from ibm.studies.search.maximize import search

EXPECTED = {"engine": "expected", "replicates": 1}


@pytest.fixture(scope="module")
def grid_best(tmp_path_factory):
    out = ibm.run_sweep("paper", tmp_path_factory.mktemp("grid") / "paper.h5", overrides=EXPECTED)
    return {(row["objective"], row["discount"]): row["value"] for row in ibm.table(out).rows}


@pytest.mark.parametrize("discount", [0.0, 0.04])
@pytest.mark.parametrize("objective", ["welfare", "profit", "yield"])
def test_it_matches_the_whole_grid_with_a_twentieth_of_the_runs(grid_best, objective, discount):
    best = ibm.optimize("paper", objective, overrides=EXPECTED, discount=discount)
    assert best.value == pytest.approx(grid_best[objective, discount], rel=1e-3)
    assert best.simulations < 0.05 * 4961


def test_the_confirmation_uses_replicates_that_the_search_never_saw():
    small = {"population.scale": 2e6, "replicates": 4, "years": 20}
    best = ibm.optimize("paper", "profit", overrides=small, max_rules=20)
    profit = ibm.run("paper", small | best.settings | {"replicates": 8}).series["profit"].sum(axis=1)
    assert (best.value, best.confirmed) == pytest.approx((profit[:4].mean(), profit[4:].mean()))
    assert best.confirmed_se == pytest.approx(profit[4:].std(ddof=1) / 2)


def test_a_risk_limit_binds():
    settings = {"replicates": 100, "years": 25, "risk.b_lim": 400}
    arguments = {"overrides": settings, "bounds": {"rule.f_max": (0.05, 1.3)}, "max_rules": 32}
    free, safe = (ibm.optimize("risk", "yield", max_risk=limit, **arguments) for limit in (None, 0.05))
    assert safe.value < free.value
    below = ibm.run("risk", settings | safe.settings).series["ssb"] < 400
    assert 0.03 <= below.mean(axis=0).max() <= 0.05


def test_it_says_when_no_rule_is_safe():
    with pytest.raises(ibm.RunError, match="none of the"):
        ibm.optimize(overrides=EXPECTED | {"risk.b_lim": 9000}, max_risk=0.05, max_rules=16)


def test_it_searches_settings_that_change_the_past_and_notes_an_edge():
    best = ibm.optimize(objective="profit", overrides=EXPECTED, bounds={"fishery.l50": (30, 40)}, max_rules=16)
    assert best.settings == {"fishery.l50": 40}
    assert any("end of its range" in note for note in best.notes)


def test_the_search_follows_a_curved_ridge_to_the_limit():
    def surface(points):
        x, y = points.T
        return 1 + x - 10 * (y - x * x) ** 2, np.maximum(x - 0.7, 0)

    points, values, _ = search(surface, 2, 200)
    assert len(points) <= 200
    assert values[0] == pytest.approx(1.7, abs=0.005)


@pytest.mark.parametrize("b_max", [0, 5])
def test_the_default_range_does_not_shrink_with_the_rule(b_max):
    assert ibm.optimize("quaas2010", "profit", overrides={"rule.b_max": b_max}).value >= 4967


@pytest.mark.parametrize("most", [1000, 5000, 100_000])
def test_a_plateau_does_not_trap_the_search(most):
    rule = {"rule.kind": "constant_catch", "rule.catch": 100}
    best = ibm.optimize("quaas2010", "yield", overrides=rule, bounds={"rule.catch": (0, most)})
    assert best.settings["rule.catch"] == pytest.approx(165, abs=1)
    assert best.value >= 8261
