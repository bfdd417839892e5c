"""Fleets in sweeps, searches, tables and reports."""

import numpy as np
import pytest
import xarray as xr

import ibm
from tests.stock.test_fleets import EXPECTED, TWO

BASE = EXPECTED | TWO | {"years": 12}
GRID = {"fleets.coastal.share": [0, 0.3, 0.7], "rule.f_max": [0.2, 0.4]}


def sweep(path, changes, **options):
    return ibm.run_sweep("eikeset2013", path, overrides=BASE | changes, workers=1, **options)


@pytest.mark.parametrize("axis", [{"fleets.trawl.l50": [45, 60]}, {"implementation.f_cap": [0.1, 3]}])
def test_a_cell_of_a_sweep_is_that_run(axis, tmp_path):
    ((key, values),) = axis.items()
    cell = {"fleets.coastal.share": 0.7, "rule.f_max": 0.4, key: values[0]}
    with ibm.open_results(sweep(tmp_path / "x.h5", {"grid": GRID | axis})) as results:
        assert list(results["fleet"].values) == ["trawl", "coastal"]
        stored = results["fleet_profit"].sel({key.rpartition(".")[2]: value for key, value in cell.items()})
        np.testing.assert_allclose(stored, ibm.run(overrides=BASE | cell).series["fleet_profit"], rtol=1e-5)


def test_a_grid_of_shares_can_be_extended(tmp_path):
    sweep(tmp_path / "grown.h5", {"grid": GRID | {"fleets.coastal.share": [0, 0.3]}})
    grown, whole = (
        sweep(tmp_path / "grown.h5", {"grid": GRID}, extend=True),
        sweep(tmp_path / "whole.h5", {"grid": GRID}),
    )
    with ibm.open_results(grown) as first, ibm.open_results(whole) as second:
        xr.testing.assert_equal(first, second)


def test_the_table_and_the_report_show_each_fleet_and_its_name_stays_text(tmp_path):
    name = "<b>$x_&"
    path = sweep(tmp_path / "x.h5", {f"fleets.{name}.share": 0.2, "grid": GRID})
    table = ibm.table(path, [0.02], all_rules=True)
    for row in table.rows:
        assert sum(row[f"fleet_profit_{fleet}"] for fleet in ("trawl", "coastal", name)) == pytest.approx(
            row["profit"], 1e-5
        )
    assert name not in table.format("latex", [f"fleet_catch_{name}"])
    page = ibm.report(path, tmp_path / "x.html")[0].read_text("utf-8")
    assert name not in page and "&lt;b&gt;$x_&amp;" in page
    assert "fleets" in ibm.figures(path)


def test_a_run_has_a_column_for_each_fleet():
    run = ibm.run(overrides=BASE)
    assert run.means["fleet_catch_coastal"] == pytest.approx(0.3 * run.means["catch"], rel=1e-3)
    assert run.to_xarray()["fleet_catch"].sel(fleet="coastal").mean() == pytest.approx(run.means["fleet_catch_coastal"])
    assert run.to_pandas()["fleet_catch_coastal"].mean() == pytest.approx(run.means["fleet_catch_coastal"])


def test_optimize_finds_a_fleets_mesh():
    best = ibm.optimize("eikeset2013", "profit", overrides=BASE, bounds={"fleets.trawl.l50": (20, 70)})
    meshes = best.settings["fleets.trawl.l50"] + np.array([-4, 0, 4])
    near = [
        ibm.table(ibm.run(overrides=BASE | {"fleets.trawl.l50": mesh}), [best.discount], objectives=["profit"]).rows[0]
        for mesh in meshes
    ]
    assert np.argmax([row["value"] for row in near]) == 1


def test_worlds_may_differ_in_a_fleets_costs_but_not_in_its_name(tmp_path):
    worlds = {"cheap": {}, "dear": {"fleets.coastal.fixed_cost": 3e7}}
    with ibm.open_results(sweep(tmp_path / "x.h5", {"worlds": worlds})) as results:
        change = results["fleet_profit"].diff("world").mean(["world", "replicate", "year"])
    assert change.sel(fleet="trawl") == 0 > change.sel(fleet="coastal")
    with pytest.raises(ibm.InputError, match="Name every fleet in each"):
        sweep(tmp_path / "y.h5", {"worlds": {"a": {"fleets.x.share": 1}, "b": {"fleets.y.share": 1}}})


def test_a_corner_of_the_grid_with_no_shares_or_no_catch_is_refused_before_any_work(tmp_path):
    for grid, words in (
        ({"fleets.trawl.share": [0, 1], "fleets.coastal.share": [0, 1]}, "every share is zero"),
        ({"fleets.trawl.l50": [50, 900]}, "fleets.trawl: can catch nothing"),
    ):
        with pytest.raises(ibm.InputError, match=words):
            sweep(tmp_path / "x.h5", {"grid": grid})
    assert not list(tmp_path.iterdir())


def test_reference_points_are_those_of_the_fleets():
    points = ibm.reference_points("eikeset2013", TWO).points
    assert points["mey"]["fleet_catch_coastal"] == pytest.approx(0.3 * points["mey"]["catch"], rel=1e-3)
    assert points["mey"]["profit"] < ibm.reference_points("eikeset2013").points["mey"]["profit"]
