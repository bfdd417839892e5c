"""A solver reads a setting only where it can affect the result, so that unused settings can be reported."""

import pytest

from ibm import load_scenario
from ibm.scenario.settings import Settings
from ibm.studies.analyses import analyses

ROUYER = {"years": 4, "replicates": 2}
FLEETS = {"years": 30, "reporting": {"npv_years": 4, "steady_from": 2}}


@pytest.mark.parametrize(
    ("model", "analysis", "changes", "acts", "unused"),
    [
        ("diekert_rouyer", "optimum", ROUYER, "feedback", "first_age lag autocorrelation crowded_weight slope"),
        ("diekert_rouyer", "as_set", ROUYER | {"recruitment.noise": False}, "mean first_age", "sd seed replicates"),
        ("diekert_rouyer", "as_set", ROUYER | {"crowding.mode": "always"}, "crowded_weight", "weight sparse_weight"),
        ("diekert_rouyer", "as_set", ROUYER | {"recruitment.form": "ricker"}, "lag decay", "log_slope max_ssb mean"),
        ("diekert2010", "sole_owner_effort", FLEETS, "mesh max_effort", "min_mesh max_mesh autocorrelation"),
        ("diekert2010", "sole_owner_mesh", FLEETS, "effort max_mesh", "max_effort"),
        ("quaas2010", "steady_state", {}, "discount_factor", "horizon initial_eggs headline_cost immature_selectivity"),
        ("tahvonen2016", "retention", {}, "retention_spread", "weight maturity"),
        ("tahvonen2016", "biomass", {"planning.horizon": 4}, "weight", "maturity slope mesh"),
    ],
)
def test_a_setting_that_cannot_act_is_not_read(monkeypatch, model, analysis, changes, acts, unused):
    scenario, run, read = load_scenario(model, changes), analyses(model)[analysis], set()
    monkeypatch.setattr(
        Settings, "__getattribute__", lambda self, name: read.add(name) or object.__getattribute__(self, name)
    )
    run(scenario)
    assert read & {*acts.split(), *unused.split()} == set(acts.split())
