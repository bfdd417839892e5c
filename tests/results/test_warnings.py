"""A number that is missing or misleading comes with a word, and a sound one with none."""

import json

import numpy as np
import pytest

import ibm

E = {"engine": "expected", "replicates": 2, "years": 30}
DOOMED = {"recruitment.half_saturation": 400, "rule.b_max": 0, "rule.f_max": 8, "years": 60, "replicates": 3}
TRAPPED = E | {"rule.change_limit": 0.1, "schedule.low": {"first_year": 2004, "last_year": 2008, "f": 0.001}}


def said(notes, *words):
    return any(all(word in note for word in words) for note in notes)


def sweep(folder, settings, model="eikeset2013"):
    return ibm.run_sweep(model, folder / "sweep.h5", overrides=settings, workers=1, overwrite=True)


def test_a_dead_stock_has_no_change_of_traits_and_a_share_that_died_out():
    run = ibm.run("evolution", DOOMED | {"population.scale": 1e6})
    table = ibm.table(run)
    row, catch, biomass = table.rows[0], run.series["catch"], run.series["biomass"]
    assert (row["intercept_change"], row["intercept_percent"], row["intercept_haldanes"]) == (None, None, None)
    assert row["died_out"] == 1 and "died_out" in table.headline
    assert row["catch_ratio"] == pytest.approx((catch[biomass > 0] / biomass[biomass > 0]).mean())
    assert said(run.notes, "died out in 100%") and said(table.notes, "died out")
    assert all(np.isfinite(values).all() for values in run.series.values())


def test_what_needs_a_catch_a_stock_or_a_second_year_has_no_value_without(cli):
    closed = ibm.table(ibm.run(overrides=E | {"rule.f_max": 0})).rows[0]
    assert (closed["catch"], closed["catch_variability"], closed["catch_cv"]) == (0, None, None)
    assert ibm.table(ibm.run(overrides=E | {"years": 1})).rows[0]["catch_variability"] is None
    empty = cli("run", "--set", "engine=expected", "--set", "population.founders=0", "--json").stdout
    assert json.loads(empty)["means"]["catch_ratio"] is None
    best = ibm.optimize(overrides=E | {"population.founders": 0}, bounds={"rule.f_max": (0, 1)}, max_rules=16)
    assert (best.measures["catch_ratio"], best.measures["died_out"]) == (None, 1)


def test_a_best_rule_on_the_edge_is_marked_but_not_at_zero(tmp_path):
    grid = {"rule.f_max": [0.6, 0.2, 0.4], "rule.b_max": [0, 3000]}
    table = ibm.table(sweep(tmp_path, E | {"grid": grid}), [0])
    found = {row["objective"]: (row["f_max"], row["b_max"], row["edge"]) for row in table.rows}
    assert (found["profit"], found["yield"]) == ((0.4, 0, None), (0.6, 0, "f_max"))
    assert said(table.notes, "edge in rule.f_max", "yield", "--extend") and not said(table.notes, "rule.b_max")


def test_another_stock_is_named_first_with_both_figures_and_its_own_limit(tmp_path, caplog):
    observed = {"ssb": {"years": [2002, 2003], "values": [60.0, 68.0]}, "b_lim": 109.0}
    other = E | {"history.observed": observed, "rule.f_max": 4}
    run = ibm.run(overrides=other)
    assert caplog.messages[0] == run.notes[0]
    path = sweep(tmp_path, other | {"grid": {"rule.f_max": [0.2, 0.4]}})
    best = ibm.optimize(overrides=other, bounds={"rule.f_max": (0, 1)}, max_rules=16)
    for notes in (run.notes, ibm.table(path).notes, best.notes):
        assert said(notes[:1], "does not describe", f"{run.history['ssb'][0, -1]:.0f} kt", "68 kt", "2003")
        assert said(notes[1:2], "risk.b_lim", "220", "109")
    own = {"ssb": {"years": [2002, 2003], "values": (1.3 * run.history["ssb"][0, -2:]).tolist()}, "b_lim": 220.0}
    assert ibm.run(overrides=E | {"history.observed": own}).notes == []


def test_baltic_cod_is_not_described_by_the_preset(real_data):
    file = str(real_data / "sag" / "StockAssessmentGraphs_2022_cod.27.24-32_rows.csv")
    history = {"first_year": 1980, "last_year": 2021, "fishing": file, "observed": file}
    notes = ibm.run(overrides=E | {"history": history}).notes
    assert said(notes[:1], "does not describe", "2021", "68 kt") and said(notes, "risk.b_lim")


def test_a_quota_that_is_held_for_years_points_to_the_floor(tmp_path):
    assert said(ibm.run(overrides=TRAPPED).notes, "rule.change_limit", "rule.change_floor")
    assert ibm.run(overrides=TRAPPED | {"rule.change_floor": 700, "rule.change_limit": 0.3}).notes == []
    commission = {key: value for key, value in TRAPPED.items() if key != "rule.change_limit"}
    assert said(ibm.run(overrides=commission | {"rule.kind": "joint_commission"}).notes, "change_floor")
    path = sweep(tmp_path, TRAPPED | {"rule.change_limit": 100, "grid": {"rule.change_limit": [0.1, 100]}})
    assert said(ibm.table(path).notes, "change_floor", "1 of the grid's 2 rules")
    assert said(ibm.optimize(overrides=TRAPPED, bounds={"rule.f_max": (0.2, 1)}, max_rules=16).notes, "change_floor")


@pytest.mark.parametrize(
    ("model", "settings", "key"),
    [
        ("eikeset2013", E | {"rule.kind": "constant_catch", "rule.catch": 900}, "implementation.f_cap keeps"),
        ("diekert2010", {"rule.f_max": 3, "rule.b_max": 0, "fleet.max_effort": 1.1e7}, "fleet.max_effort keeps"),
        ("diekert_rouyer", {"rule.f_max": 2, "fleet.max_effort": 1e3, "replicates": 2}, "fleet.max_effort keeps"),
    ],
)
def test_a_quota_that_cannot_be_taken_names_the_limit(model, settings, key):
    run = ibm.run(model, settings)
    assert said(run.notes, key) and said(ibm.table(run).notes, key)


@pytest.mark.parametrize("name", ["risk", "diekert2010", "diekert_rouyer", "quaas2010", "tahvonen2016"])
def test_shipped_runs_bring_no_warning(name):
    assert ibm.run(name, {"replicates": 20}).notes == []


def test_an_advised_f_that_equals_the_cap_is_not_held_back():
    assert ibm.run(overrides=E | {"rule.f_max": 3, "rule.b_max": 0}).notes == []


def test_a_gear_axis_outside_future_rewrote_the_past(tmp_path):
    assert said(ibm.table(sweep(tmp_path, E | {"grid": {"fishery.l50": [45, 55]}})).notes, "past", "future.fishery.l50")
    table = ibm.table(sweep(tmp_path, E | {"grid": {"future.fishery.l50": [45, 55]}}))
    assert not said(table.notes, "past") and not said(table.notes, "compare")
    assert table.rows[-1]["l50"] == 49.34


def test_risk_counts_only_its_years(tmp_path, cli):
    low = E | {"risk.b_lim": 500, "grid": {"rule.f_max": [0.2, 1.2]}}
    path = sweep(tmp_path, low)
    assert [row["prob3"] for row in ibm.table(path, all_rules=True).rows] == [1, 1]
    later = json.loads(cli("table", path, "--all", "--risk-years", "2020:2099", "--format", "json").stdout)
    assert [row["prob3"] for row in later] == [0, 1]
    table = ibm.table(sweep(tmp_path, low | {"risk.years": [2020, 2033]}), all_rules=True)
    assert table.rows == later and said(table.notes, "only the years 2020-2033")
    assert ibm.optimize(overrides=low | {"risk.years": [2020, 2033]}, max_risk=0, max_rules=16).measures["prob3"] == 0
    for bad in ("2020", "2030:2020", "1900:1950"):
        assert "--risk-years" in cli("table", path, "--risk-years", bad, code=2).stderr
