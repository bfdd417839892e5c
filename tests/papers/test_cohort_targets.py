"""The cohort models against their papers."""

import json

import pytest

from ibm import reproduce, solve


def missed(checks):
    return [check.quantity for check in checks if not check.ok]


def test_every_target_of_quaas2010_is_met_and_a_figure_that_cannot_be_reproduced_has_its_reason(cli):
    text = cli("reproduce", "quaas2010").stdout
    assert "MISS" not in text
    assert "[1] Not reproducible" in text


def test_a_stock_that_dies_out_misses_the_targets_with_exit_code_1_and_strict_json(cli):
    done = cli("reproduce", "quaas2010", "--json", "--set", "recruitment.slope=0.1", code=1)
    rows = json.loads(done.stdout, parse_constant=pytest.fail)
    assert {"quantity", "published", "target", "computed", "ok"} <= set(rows[0])
    assert any(row["computed"] is None and not row["ok"] for row in rows)
    assert sum(not row["ok"] for row in rows) > 20


@pytest.mark.slow
@pytest.mark.parametrize("model", ["quaas2010", "diekert2010", "tahvonen2016"])
def test_every_target_is_met(model):
    assert missed(reproduce(model)) == []


@pytest.mark.slow
def test_every_target_of_diekert_rouyer_is_met_and_the_refits_wait_for_their_data():
    checks = reproduce("diekert_rouyer")
    assert missed(checks) == []
    assert [check.quantity.split()[0] for check in checks if check.computed == "not computed"] == ["Refit"] * 5


@pytest.mark.slow
def test_every_target_of_diekert_rouyer_is_met_when_the_assessment_is_resampled(real_data):
    path = real_data / "nea_cod_summary_afwg2012.csv"
    checks = reproduce("diekert_rouyer", {"recruitment": {"observed_recruits": path, "observed_ssb": path}})
    assert [check.quantity for check in checks if not check.ok or check.computed == "not computed"] == []


@pytest.mark.slow
def test_another_stock_misses_the_targets_of_quaas2010():
    assert len(missed(reproduce("quaas2010", ["survival.spawners=0.8"]))) > 20


def test_table_5_of_diekert2010_is_reproduced():
    for analysis, published in (("sole_owner", (9.7, 206, 647, 7468)), ("game", (10.8, 139, 418, 2751))):
        summary = solve("diekert2010", analysis).summary
        computed = [summary[name] for name in ("effort", "mesh", "harvest", "biomass")]
        assert computed == pytest.approx(published, rel=0.01)
