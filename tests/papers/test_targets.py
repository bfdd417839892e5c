"""The models against their papers."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest

from ibm import reproduce, solve
from ibm.papers.checks import UNEXPLAINED

VALIDATION = (Path(__file__).parents[2] / "docs" / "models" / "validation.md").read_text("utf-8")
STATUSES = ("matches", "differs", "unpublished", "not_computed")


def missed(checks):
    return [check.quantity for check in checks if not check.ok]


@pytest.mark.slow
def test_every_target_of_quaas2010_is_met_and_a_figure_that_cannot_be_reproduced_has_its_reason(cli):
    text = cli("reproduce", "quaas2010").stdout
    assert "MISS" not in text
    assert "[1] Not reproducible" in text
    assert "55 rows: 29 match the paper, 5 differ from it, 21 have no published value, 0 were not computed." in text


def test_a_stock_that_dies_out_misses_the_targets_with_exit_code_1_and_strict_json(cli):
    done = cli("reproduce", "quaas2010", "--json", "--set", "recruitment.slope=0.1", code=1)
    rows = json.loads(done.stdout, parse_constant=pytest.fail)
    assert list(rows[0]) == ["quantity", "published", "target", "computed", "ok", "tolerance", "note", "status"]
    assert {row["status"] for row in rows} == set(STATUSES)
    assert all(row["note"] for row in rows if row["status"] == "differs")
    assert "match the paper" in done.stderr
    assert any(row["computed"] is None and not row["ok"] for row in rows)
    assert sum(not row["ok"] for row in rows) > 20


@pytest.mark.slow
@pytest.mark.parametrize("model", ["eikeset2013", "diekert2010", "diekert_rouyer", "quaas2010", "tahvonen2016"])
def test_every_target_is_met_every_difference_has_its_reason_and_the_docs_have_the_counts(model):
    checks = reproduce(model)
    assert missed(checks) == []
    assert [check for check in checks if check.status == "differs" and check.note in ("", UNEXPLAINED)] == []
    waiting = [check.quantity.split()[0] for check in checks if check.computed == "not computed"]
    assert waiting == (["Refit"] * 5 if model == "diekert_rouyer" else [])
    counts = Counter(check.status for check in checks)
    (row,) = re.findall(rf"^\| \[?`{model}`\S* \|(.*)\|$", VALIDATION, re.MULTILINE)
    assert [int(cell) for cell in row.split("|")] == [len(checks), *(counts[status] for status in STATUSES)]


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
