"""What comes out of a sweep: the file in xarray, its scenario, and the table of an unfinished one."""

import json

import numpy as np
import pytest
import xarray as xr
from llvmlite import binding

import ibm
from ibm.store import reader
from ibm.store.hdf5 import chunks
from ibm.sweep import plan
from tests.sweep.helpers import BLOCKS, SMALL, assert_same, folder_of, sweep

UNITS = {"ssb": "kt", "biomass": "kt", "catch": "kt", "recruits": "million", "f": "1/yr", "price": "NOK/kg"}
UNITS |= dict.fromkeys(("profit", "consumer_surplus", "welfare"), "million NOK")
UNITS |= {"vessels": "1", "super_individuals": "1"}


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_reads_the_file(reference, engine):
    data, past, current = (xr.load_dataset(reference, engine=engine, group=g) for g in (None, "history", "current"))
    assert {name: data[name].units for name in UNITS} == UNITS
    assert {data[name].dims for name in data} == {("f_max", "b_max", "replicate", "year")}
    assert (data.f_max.units, data.b_max.units, data.f_max.key) == ("1/yr", "kt", "rule.f_max")
    assert data.f_max.values.tolist() == [0.33, 0.43, 0.53, 0.63, 0.73, 0.83]
    assert data.year.values.tolist() == list(range(2004, 2012))
    assert past.year.values.tolist() == list(range(1970, 2004))
    assert (data.generator, data.format_version) == ("cod-ibm", 3)
    assert data.format_version.dtype == np.int32
    assert json.loads(data.versions)["numpy"] == np.__version__
    assert binding.get_host_cpu_name() in json.loads(data.versions)["processor"]

    cell, own = ibm.run("quick", [*SMALL, "rule.f_max=0.43", "rule.b_max=400"]), ibm.run("quick", SMALL)
    for name in data:
        np.testing.assert_array_equal(data[name].sel(f_max=0.43, b_max=400), cell.series[name])
        np.testing.assert_array_equal(past[name], cell.history[name])
        np.testing.assert_array_equal(current[name], own.series[name])


def test_a_single_run_is_saved_in_the_same_form(out):
    run = ibm.run("quick", SMALL, out=out)
    assert xr.load_dataset(out).ssb.dims == ("replicate", "year")
    np.testing.assert_array_equal(xr.load_dataset(out).ssb, run.series["ssb"])
    np.testing.assert_array_equal(xr.load_dataset(out, group="history").ssb, run.history["ssb"])


def test_the_shown_scenario_runs_again_to_the_same_numbers(cli, tmp_path, reference):
    (tmp_path / "again.toml").write_text(cli("show", reference).stdout, "utf-8")
    assert_same(ibm.run_sweep(tmp_path / "again.toml", tmp_path / "again.h5"), reference)


def test_an_unfinished_sweep_has_its_scenario_too(out, reference, interrupt):
    interrupt(out, 1)
    assert ibm.scenario_of(out) == ibm.scenario_of(reference)


def means(rows):
    return {(row["f_max"], row["b_max"]): (row["ssb"], row["catch"], row["welfare_0"]) for row in rows}


def test_table_ranks_only_the_complete_rules_of_an_unfinished_sweep(cli, out, reference, interrupt, monkeypatch):
    monkeypatch.setattr(plan, "_RULES_PER_PAST", 1)
    monkeypatch.setattr(plan, "_MOST_RULES_SHARING_LANES", 1)
    monkeypatch.setattr(plan, "_BLOCK_SECONDS", 0)  # makes each block one rule in one replicate
    interrupt(out, 3 + 4 * 3 + 2)  # the current rule, four rules of the grid, and two thirds of a fifth
    done = cli("table", "a.h5", "--all", "--format", "json")
    assert "unfinished: 4 of 18 rules (22%) are complete" in done.stderr
    whole = means(ibm.table(reference, all_rules=True).rows)
    assert means(json.loads(done.stdout)) == dict(list(whole.items())[:4])

    (folder_of(out) / "block-000004.npz").write_bytes(b"damaged")
    complete = list(whole)[1:4]
    assert list(means(ibm.table(out, all_rules=True).rows)) == complete
    best = ibm.table(out, [0], objectives=["welfare"]).rows[0]
    assert (best["f_max"], best["b_max"]) == max(complete, key=lambda rule: whole[rule][2])


def test_table_refuses_a_sweep_with_no_complete_rule(out, interrupt):
    interrupt(out, 1)
    with pytest.raises(ibm.InputError, match="0 of 18 rules"):
        ibm.table(out)


def test_parts_that_go_while_they_are_read_are_an_error_and_not_a_shorter_table(out, interrupt):
    interrupt(out, BLOCKS - 1)
    with reader.open_results(out) as results:
        sweep(out)
        with pytest.raises(ibm.StorageError, match="finished or changed while it was being read"):
            list(results.slabs(["ssb"]))


def test_slabs_cover_every_cell_once(out, monkeypatch):
    monkeypatch.setattr(chunks, "_SLAB_VALUES", 80)
    reference = sweep(out)
    expected = xr.load_dataset(reference).ssb.values.reshape(18, 3, 8)
    with reader.open_results(reference) as results:
        cells, records = zip(*results.slabs(["ssb"]), strict=True)
        np.testing.assert_array_equal(results.cell(11)["ssb"], expected[11])
    assert max(map(len, cells)) == 2
    assert np.concatenate(cells).tolist() == list(range(18))
    np.testing.assert_array_equal(np.concatenate([slab["ssb"] for slab in records]), expected)
