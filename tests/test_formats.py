"""Files of every released format still open whole. The samples in formats/VERSION are never rewritten."""

import tomllib
from pathlib import Path

import h5py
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
    assert ibm.run(scenario).means["catch"] > 0
    ibm.report(path, tmp_path / "report.html")
    assert scenario.name in (tmp_path / "report.html").read_text("utf-8")


@samples("*/shown/*.toml")
def test_a_printed_scenario_keeps_every_setting(path):
    assert holds_all_of(ibm.load_scenario(path), path.read_text("utf-8"))


@samples("*/written.toml")
def test_a_written_scenario_still_means_what_its_sweep_stored(path):
    assert ibm.load_scenario(path) == ibm.scenario_of(path.with_name("sweep.h5"))
