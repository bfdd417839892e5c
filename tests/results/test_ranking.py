import numpy as np
import pytest
import xarray as xr
from scipy import stats

import ibm

GRID = {"rule.f_max": [0.2, 0.35, 0.36, 0.37, 0.6, 1.2], "rule.b_max": [0, 400]}


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    out = tmp_path_factory.mktemp("ranking") / "noisy.h5"
    return ibm.run_sweep("risk", out, overrides={"replicates": 60, "years": 30, "grid": GRID})


def test_the_best_rules_and_their_gaps_agree_with_xarray(noisy):
    rows = ibm.table(noisy, [0.04], top=12).rows
    with xr.open_dataset(noisy) as data:
        for objective, variable in (("welfare", "welfare"), ("profit", "profit"), ("yield", "catch")):
            value = (data[variable] / 1.04 ** (data.year - 2004)).sum("year")
            best = value.isel(value.mean("replicate").argmax(...))
            ranked = [row for row in rows if row["objective"] == objective]
            assert [row["value"] for row in ranked] == pytest.approx(np.sort(value.mean("replicate"), None)[::-1])
            for row in ranked[1:]:
                cell = {"f_max": row["f_max"], "b_max": row["b_max"]}
                assert row["gap"] == pytest.approx(float((best - value.sel(cell)).mean()))
                assert row["gap_se"] == pytest.approx(stats.sem(best.values - value.sel(cell).values))
                assert row["tied"] == (stats.ttest_rel(best.values, value.sel(cell).values).pvalue >= 0.05)
                assert row["catch_ratio"] == pytest.approx(float((data.catch / data.biomass).sel(cell).mean()))
            assert ranked[0]["ties"] == sum(row["tied"] for row in ranked)


def test_the_current_rule_has_a_row_though_it_is_off_the_grid(noisy):
    rows = ibm.table(noisy).rows
    assert len(rows) == 10
    assert (rows[-1]["objective"], rows[-1]["f_max"], rows[-1]["b_max"]) == ("current", 0.4, 460)
    means = ibm.run(ibm.scenario_of(noisy)).means
    assert {name: rows[-1][name] for name in means} == means


def test_a_risk_limit_ranks_only_the_rules_within_it(noisy):
    everything = ibm.table(noisy, all_rules=True).rows
    safe = [row for row in everything if row["prob3"] <= 0.05]
    assert 0 < len(safe) < len(everything) == 12
    best = ibm.table(noisy, [0], objectives=["yield"], max_risk=0.05).rows[0]
    assert best["value"] == max(row["yield_0"] for row in safe)
    assert len(ibm.table(noisy, max_risk=0.05, all_rules=True).rows) == len(safe)


def test_it_says_when_no_rule_is_safe_and_when_replicates_are_too_few(tmp_path):
    settings = {"engine": "expected", "climate.sigma": 0.1, "risk.b_lim": 5000, "grid": {"rule.f_max": [0.2, 0.4]}}
    table = ibm.table(ibm.run_sweep("paper", tmp_path / "x.h5", overrides=settings), max_risk=0.05)
    assert [row["objective"] for row in table.rows] == ["current"]
    assert "starts below B_lim" in table.notes[0] and "too few" in table.notes[1]
    assert "1.25 times the true SSB" in table.notes[2] and "None of 2 rules" in table.notes[3]
    assert ibm.table(tmp_path / "x.h5", max_risk=0.05, all_rules=True).format("json") == "[]\n"


def test_trait_change_is_in_the_table_of_one_replicate(tmp_path):
    run = ibm.run(overrides={"evolution.enabled": True, "replicates": 1}, out=tmp_path / "x.h5")
    row = ibm.table(tmp_path / "x.h5").rows[0]
    intercept = run.series["intercept_mean"][0]
    assert row["intercept_change"] == pytest.approx(intercept[-1] - intercept[0])
    assert row["gap_se"] is None


@pytest.mark.parametrize(
    "arguments",
    [{"discounts": [4]}, {"discounts": [float("nan")]}, {"max_risk": 5}, {"top": 0}, {"objectives": ["wellfare"]}],
)
def test_bad_arguments_are_refused(noisy, arguments):
    with pytest.raises(ibm.InputError, match=r"^--"):
        ibm.table(noisy, **arguments)
