"""`compare`, against direct calculations from the files."""

import csv
import io

import numpy as np
import pytest
from scipy import stats

import ibm

GRID = {"rule.f_max": [0.15, 0.3, 0.4, 0.41, 0.42, 0.6, 0.9], "rule.b_max": [0, 300]}
NAMES = ["base", "=1+1, <b>&", r"50% $x_1$ \end{table}"]
WORLDS = dict(zip(NAMES, [{}, {"future.mortality.natural": 0.3}, {"recruitment.half_saturation": 250}], strict=True))
SMALL = {"engine": "expected", "replicates": 10, "years": 20, "recruitment.sigma": 0.5, "risk.b_lim": 300}


def sweep(path, settings, model="eikeset2013", **options):
    return ibm.run_sweep(model, path, overrides=settings, workers=1, **options)


def by_criterion(table):
    return {row["world"] or row["criterion"]: row for row in table.rows}


def summed(data, name="profit", rate=0.03):
    return (data[name] / (1 + rate) ** (data.year - data.year[0])).sum("year")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("regret") / "worlds.h5", SMALL | {"grid": GRID, "worlds": WORLDS})


def test_regret_the_robust_rules_and_their_ties_equal_a_direct_calculation(path):
    rows = by_criterion(ibm.compare(path, "profit", 0.03))
    assert list(rows) == [*NAMES, "minimax_regret", "mean_regret", "current"]
    with ibm.open_results(path) as grid, ibm.open_results(path, "current") as own:
        each, current = summed(grid).stack(rule=["f_max", "b_max"]), summed(own).mean("replicate")
        risk = (grid.ssb < 300).mean("replicate").max(["year", "world"])
    value = each.mean("replicate")
    regret = 1 - value / value.max("rule")
    losses = {"minimax_regret": regret.max("world"), "mean_regret": regret.mean("world")}
    for name, loss in (losses | {world: regret.sel(world=world) for world in NAMES}).items():
        row, rule = rows[name], int(loss.values.argmin())
        assert (row["f_max"], row["b_max"]) == regret.rule.values[rule]
        expected = regret.isel(rule=rule).values
        assert [row[f"regret_{world}"] for world in NAMES] == pytest.approx(expected, abs=1e-12)
        assert (row["max_regret"], row["mean_regret"]) == pytest.approx((expected.max(), expected.mean()))
        assert row["prob3"] == risk.sel(f_max=row["f_max"], b_max=row["b_max"])
    assert [rows["current"][f"regret_{w}"] for w in NAMES] == pytest.approx((1 - current / value.max("rule")).values)
    scaled = (each / value.max("rule")).mean("world").values
    best = scaled[:, [losses["mean_regret"].values.argmin()]]
    differing = scaled[:, (scaled != best).any(axis=0)]
    assert rows["mean_regret"]["ties"] == scaled.shape[1] - (stats.ttest_rel(differing, best).pvalue < 0.05).sum()


def test_a_worlds_best_rule_and_ties_are_those_of_its_own_table(path, tmp_path):
    alone = ibm.table(sweep(tmp_path / "alone.h5", SMALL | {"grid": GRID}), [0.03], objectives=["profit"]).rows[0]
    row = ibm.compare([path], discount=0.03).rows[0]
    assert [row[name] for name in ("f_max", "b_max", "ties")] == [alone[name] for name in ("f_max", "b_max", "ties")]
    assert alone["ties"] > 1


def test_a_robust_rule_meets_the_risk_limit_in_every_world(path):
    tables = (ibm.compare(path, "yield", max_risk=limit, risk_years=(2012, 2023)) for limit in (None, 0))
    free, safe = (by_criterion(table)["minimax_regret"] for table in tables)
    assert free["prob3"] > 0 == safe["prob3"] and safe["max_regret"] > free["max_regret"]


def test_names_stay_text(path, cli):
    heads, *lines = csv.reader(io.StringIO(cli("compare", path, "--objective", "yield", "--format", "csv").stdout))
    assert heads[:7] == ["criterion", "world", "f_max", "b_max", "max_regret", "mean_regret", "prob3"]
    assert lines[1][1] == "'" + NAMES[1] and heads[8] == f"regret_{NAMES[1]}"
    table = ibm.compare(path)
    assert table.format("latex").count(r"\end{table}") == 1 and r"50\% \$x\_1\$" in table.format("latex")
    assert "<b>&" not in table._repr_html_() and "&lt;b&gt;&amp;" in table._repr_html_()


def test_table_keeps_its_rows_and_points_to_compare(path):
    table = ibm.table(path, [0])
    assert [row["world"] for row in table.rows[3:]] == NAMES
    assert any("cod-ibm compare" in note for note in table.notes)


def test_an_axis_of_a_condition_makes_worlds_and_the_current_rule_must_be_on_the_grid(tmp_path):
    for b_max, has_current in (([0], False), ([460], True)):
        grid = {"rule.b_max": b_max, "assessment.bias": [1, 2], "rule.f_max": [0.4, 0.2]}
        table = ibm.compare(sweep(tmp_path / f"{has_current}.h5", SMALL | {"grid": grid}))
        assert [row["world"] for row in table.rows[:2]] == ["bias=1", "bias=2"]
        assert (table.rows[-1]["criterion"] == "current") == has_current
        assert any("not run in bias=2" in note for note in table.notes) != has_current


def test_a_world_with_nothing_to_gain_has_no_regret(tmp_path):
    worlds = {"base": {}, "poor": {"economics.choke_price": 1}, "bare": {"economics.enabled": False}}
    table = ibm.compare(sweep(tmp_path / "x.h5", SMALL | {"grid": {"rule.f_max": [0.2, 0.4]}, "worlds": worlds}))
    assert all(row["regret_poor"] is row["regret_bare"] is None for row in table.rows)
    assert all(row["max_regret"] == row["regret_base"] for row in table.rows)
    assert all(any(words in note for note in table.notes) for words in ("not positive in poor", "no profit in bare"))


def test_models_are_compared_on_the_rules_that_all_hold(path, tmp_path):
    grid = {"rule.b_max": [300, 700], "rule.f_max": [0.9, 0.3, 0.2, 0.15]}
    other = sweep(tmp_path / "other.h5", {"grid": grid, "years": 30}, "diekert2010")
    table = ibm.compare([other, path], discount=0.03)
    with ibm.open_results(other) as data:
        value = summed(data).mean("replicate").sel(b_max=300, f_max=[0.9, 0.3, 0.15])
    for row in table.rows[:-1]:
        assert row["regret_other"] == pytest.approx(float(1 - value.sel(f_max=row["f_max"]) / value.max()))
    assert [row["world"] for row in table.rows[:2]] == ["other", "worlds base"]
    assert all(any(words in note for note in table.notes) for words in ("Only the 3 rules", "unlike years", "b_lim"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"grid": {"rule.f_max": [0.25, 0.35], "rule.b_max": [0]}}, "no rule in common: rule.f_max"),
        ({"grid": {"rule.f_max": [0.3]}}, "no rule in common: rule.b_max is 0 and 300 in worlds; 460 in other"),
        ({"grid": GRID, "rule.kind": "joint_commission"}, "no rule in common: they differ in rule.kind"),
        ({"grid": GRID, "economics.enabled": False}, "other.h5: --objective"),
    ],
)
def test_files_that_cannot_be_compared_are_refused(path, tmp_path, settings, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.compare([path, sweep(tmp_path / "other.h5", SMALL | {"years": 2} | settings)])


def test_no_file_and_one_file_twice_are_refused(path):
    for paths, message in (([], "at least one"), ([path, path], "twice")):
        with pytest.raises(ibm.InputError, match=message):
            ibm.compare(paths)


def test_an_unfinished_sweep_is_compared_on_the_rules_that_every_world_has(tmp_path):
    settings = SMALL | {"years": 2, "grid": {"rule.f_max": np.linspace(0.1, 1, 8).tolist()}}
    sweep(tmp_path / "part.h5", settings, shard="1/2")
    table = ibm.compare([tmp_path / "part.h5", sweep(tmp_path / "whole.h5", settings)])
    done = [row["f_max"] for row in ibm.table(tmp_path / "part.h5", all_rules=True).rows]
    assert all(row["f_max"] in done for row in table.rows if row["criterion"] != "current")
    assert table.notes[0].startswith("part: The sweep is unfinished")
