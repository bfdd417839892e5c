"""--extend computes only what is new, and gives what a fresh sweep gives."""

import math
import shutil

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import ibm
from ibm.sweep import plan, task
from tests.sweep.helpers import SMALL, SWEEP, assert_same, folder_of, light, saved, slow, sweep

DRAW = "uncertainty={'mortality.natural'={distribution='lognormal', median=0.2, sigma=0.1}}"
WORLDS = ["worlds.base={}", "worlds.warm={'climate.trend'=0.02}"]
FEW = ["history.burn_in_years=3", "years=3", "replicates=2", "grid.rule.f_max=[0.3, 0.6]", "grid.rule.b_max=[400]"]


@pytest.fixture
def runs(monkeypatch):
    """A list that gains, for each call of `compute`, the number of the grid's runs that it computed."""
    counts, compute = [], task.compute

    def counting(job, block, *picks):
        result = compute(job, block, *picks)
        counts.append(0 if block.group else math.prod(result.series["ssb"].shape[:-1]))
        return result

    monkeypatch.setattr(task, "compute", counting)
    return counts


def test_the_command_adds_values_and_replicates(out, reference, cli, runs):
    sweep(out, "replicates=2", "grid.rule.f_max=[0.73, 0.43]", "grid.rule.b_max=[0, 800]")
    runs.clear()
    assert "Add --extend" in cli(*SWEEP, code=2).stderr
    cli(*SWEEP, "--extend")
    assert sum(runs) == 6 * 3 * 3 - 2 * 2 * 2
    assert_same(out, reference)
    assert ibm.scenario_of(out) == ibm.scenario_of(reference)
    assert list(out.parent.iterdir()) == [out]
    assert "finished already" in cli(*SWEEP, "--extend").stderr


@pytest.mark.parametrize(
    ("common", "before", "after", "new"),
    [
        ([DRAW, *WORLDS], [], ["worlds.old={'mortality.max_age'=28}", "replicates=3"], 18 - 8),
        ([], ["grid.history.burn_in_years=[5]"], ["grid.history.burn_in_years=[9, 5]"], 4),
        (["engine=expected"], ["grid.fishery.min_length=[0]"], ["grid.fishery.min_length=[0, 50]"], 2),
        *slow(
            (["engine=expected", "record.detail=true"], ["grid.climate.sigma=[0]"], ["grid.climate.sigma=[0, 0.3]"], 4),
            (["engine=expected"], [], ["replicates=4"], 0),
            (WORLDS, [], ["worlds.evolving={'evolution.enabled'=true}"], 4),
        ),
    ],
    ids=[
        "worlds, draws and more ages",
        "a longer past",
        "discards come in",
        "noise comes in",
        "no noise",
        "more variables",
    ],
)
def test_whatever_the_file_gains_it_equals_a_fresh_one(tmp_path, out, runs, common, before, after, new):
    sweep(out, *FEW, *common, *before)
    runs.clear()
    sweep(out, *FEW, *common, *after, extend=True)
    assert sum(runs) == new
    assert_same(out, sweep(tmp_path / "fresh.h5", *FEW, *common, *after))


def test_an_unfinished_sweep_is_extended_again_and_again_and_computes_nothing_twice(out, reference, interrupt, runs):
    interrupt(out, 3, "replicates=1", "grid.rule.f_max=[0.33, 0.53, 0.83]")
    before = saved(out)
    interrupt(out, 5, "replicates=2", extend=True)
    interrupt(out, 2, extend=True)
    assert before.items() < saved(out).items()
    assert ibm.scenario_of(out).replicates == 3
    assert_same(sweep(out), reference)
    assert sum(runs) == 6 * 3 * 3
    assert list(out.parent.iterdir()) == [out]


def test_a_past_whose_block_was_lost_is_run_again(out, reference, interrupt):
    interrupt(out, 4, "grid.rule.b_max=[0, 400]")
    (folder_of(out) / "block-000001.npz").unlink()
    assert_same(sweep(out, extend=True), reference)


def test_worlds_and_draws_resume_shard_and_extend_and_equal_their_own_runs(tmp_path, out, interrupt):
    changes = [*FEW, DRAW, *WORLDS]
    interrupt(out, 3, *changes, "replicates=1")
    sweep(out, *changes, "replicates=1")
    sweep(out, *changes, shard="2/2", extend=True)
    with pytest.raises(ibm.StorageError, match="shard 1/2: missing"):
        ibm.merge(out)
    sweep(out, *changes, shard="1/2", extend=True)
    data = xr.load_dataset(ibm.merge(out))
    alone = xr.load_dataset(sweep(tmp_path / "warm.h5", *FEW, DRAW, "climate.trend=0.02"))
    xr.testing.assert_equal(data.sel(world="warm", drop=True), alone)
    drawn = [*SMALL, *FEW, f"mortality.natural={data.natural.values[1]}", "rule.f_max=0.6", "rule.b_max=400"]
    for name, values in ibm.run("quick", drawn).series.items():
        if name in data:
            np.testing.assert_array_equal(data[name].sel(world="base", f_max=0.6, b_max=400, replicate=1), values[1])
    assert data.natural[0] != data.natural[1]


@pytest.mark.parametrize(
    "change", ["seed=2", "years=6", "replicates=1", "grid.rule.f_max=[0.1, 9]", "grid.seed=[1, 2]"]
)
def test_nothing_else_may_change(out, light_reference, change):
    shutil.copy(light_reference, out)
    with pytest.raises(ibm.InputError, match="--extend can only add"):
        light(out, change, extend=True)
    assert list(out.parent.iterdir()) == [out]
    assert out.read_bytes() == light_reference.read_bytes()


@settings(max_examples=4)
@given(st.lists(st.sampled_from([0.1, 0.2, 0.3, 0.4, 0.5, 0.6]), min_size=1, unique=True), *[st.integers(1, 5)] * 2)
def test_any_values_in_any_order_and_blocks(tmp_path_factory, light_reference, values, old_blocks, new_blocks):
    out = tmp_path_factory.mktemp("any") / "a.h5"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plan, "_FEWEST_BLOCKS", old_blocks)
        light(out, f"grid.rule.f_max={values}", "replicates=1")
        patch.setattr(plan, "_FEWEST_BLOCKS", new_blocks)
        assert_same(light(out, extend=True), light_reference)
