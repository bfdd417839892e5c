"""Files of every released format still open whole. The samples in formats/VERSION are never rewritten."""

import shutil
import subprocess
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import ibm
from ibm.scenario.tables import flatten
from ibm.store.provenance import FORMAT_VERSION

SAMPLES = Path(__file__).parent / "formats"


def samples(pattern):
    return pytest.mark.parametrize("path", sorted(SAMPLES.glob(pattern)), ids=lambda path: path.name)


def holds_all_of(scenario, toml):
    kept = flatten(tomllib.loads(scenario.to_toml()))
    return all(kept[key] == value for key, value in flatten(tomllib.loads(toml)).items())


def test_every_version_has_a_sample():
    found = set()
    for path in SAMPLES.glob("*/*.h5"):
        with h5py.File(path) as file:
            found.add((path.parent.name, file.attrs["format_version"].item()))
    assert found == {(str(version), version) for version in range(1, FORMAT_VERSION + 1)}


@samples("*/*.h5")
def test_results_give_the_table_of_their_own_numbers(path):
    rows = ibm.table(path, [0], all_rules=True).rows
    with xr.open_dataset(path) as stored:
        for name in ("catch", "ssb", "profit"):
            means = stored[name].mean(["replicate", "year"]).values.ravel()
            assert [row[name] for row in rows] == pytest.approx(means, rel=1e-12)
    assert ibm.table(path, [0]).rows[-1]["objective"] == "current"


@samples("*/*.h5")
def test_results_keep_their_scenario_and_make_a_report(path, tmp_path):
    scenario = ibm.scenario_of(path)
    with h5py.File(path) as file:
        assert holds_all_of(scenario, file.attrs["scenario"])
    ibm.report(path, tmp_path / "report.html")
    assert scenario.name in (tmp_path / "report.html").read_text("utf-8")


def numbers_in(path):
    with h5py.File(path) as file:
        file.visit((names := []).append)
        return {name: file[name][()] for name in names if getattr(file[name], "dtype", np.dtype("O")).kind in "biuf"}


@samples("*/*.h5")
def test_a_stored_scenario_gives_the_stored_numbers_again(path, tmp_path):
    """The samples come from another processor, which adds up float32 in another order."""
    scenario, out = ibm.scenario_of(path), tmp_path / "again.h5"
    ibm.run(scenario, out=out) if path.stem == "run" else ibm.run_sweep(scenario, out, workers=1)
    stored, again = numbers_in(path), numbers_in(out)
    assert {"ssb", "catch", "profit"} <= stored.keys()
    for name, values in stored.items():
        np.testing.assert_allclose(again[name], values, rtol=1e-5, atol=1e-9, err_msg=name)


@samples("*/shown/*.toml")
def test_a_printed_scenario_keeps_every_setting(path):
    assert holds_all_of(ibm.load_scenario(path), path.read_text("utf-8"))


@samples("*/written.toml")
def test_a_written_scenario_still_means_what_its_sweep_stored(path):
    uncorrected = {"economics.effort_follows_gear": False} if int(path.parent.name) < 3 else {}
    assert ibm.load_scenario(path, uncorrected) == ibm.scenario_of(path.with_name("sweep.h5"))


@samples(f"{FORMAT_VERSION}/*.h5")
def test_both_engines_of_xarray_read_every_group_alike(path):
    with h5py.File(path) as file:
        file.visit((names := []).append)
        groups = [name for name in names if isinstance(file[name], h5py.Group)]
    assert "history" in groups
    for group in (None, *groups):
        xr.testing.assert_equal(*(xr.load_dataset(path, engine=e, group=group) for e in ("h5netcdf", "netcdf4")))


@pytest.mark.skipif(not shutil.which("ncdump"), reason="netCDF's own tools are not installed")
@samples("*/*.h5")
def test_ncdump_reads_every_number(path):
    assert " ssb =" in subprocess.run(["ncdump", path], capture_output=True, text=True, check=True).stdout


def test_a_script_for_format_1_gets_its_finished_file_back_with_a_warning(tmp_path, caplog):
    out = Path(shutil.copy(SAMPLES / "1" / "sweep.h5", tmp_path))
    assert ibm.run_sweep(SAMPLES / "1" / "written.toml", out) == out
    assert "made by an earlier release, and nothing was computed now" in caplog.text
    assert out.read_bytes() == (SAMPLES / "1" / "sweep.h5").read_bytes()

    more = {"overrides": {"replicates": ibm.scenario_of(out).replicates + 1}, "extend": True}
    with pytest.raises(ibm.InputError, match="--mix"):
        ibm.run_sweep(SAMPLES / "1" / "written.toml", out, **more)
    new = xr.load_dataset(ibm.run_sweep(SAMPLES / "1" / "written.toml", out, mix=True, **more))
    kept = new.isel(replicate=slice(-1))
    assert kept.first_spawning_length.isnull().all()  # that release did not record it
    xr.testing.assert_equal(kept.drop_vars("first_spawning_length"), xr.load_dataset(SAMPLES / "1" / "sweep.h5"))
    assert xr.load_dataset(out, group="current").numbers_at_age.notnull().all()


def test_an_unfinished_sweep_of_format_1_opens_and_carries_on_when_told_to(tmp_path, caplog):
    shutil.copytree(SAMPLES / "1" / "unfinished.h5.parts", tmp_path / "a.h5.parts")
    scenario, rows = ibm.scenario_of(out := tmp_path / "a.h5"), ibm.table(out, [0], all_rules=True).rows
    assert len(rows) == 2
    with pytest.raises(ibm.InputError, match="--mix"):
        ibm.run_sweep(scenario, out)
    whole = ibm.table(ibm.run_sweep(scenario, out, mix=True), [0], all_rules=True).rows
    assert [row["catch"] for row in whole[:2]] == [row["catch"] for row in rows]
    assert len(whole) == 3
    assert "mix blocks from different versions of the model's source" in caplog.text
