"""A sweep that finds earlier work at its output: with the same settings, with others, and with --overwrite."""

import re
import shutil

import pytest

import ibm
from ibm.store.part import Part
from ibm.sweep import plan
from tests.sweep.helpers import (
    BLOCKS,
    LIGHT_BLOCKS,
    LIGHT_SWEEP,
    SMALL,
    assert_same,
    folder_of,
    light,
    numbers,
    saved,
    sweep,
)


def test_only_the_missing_blocks_are_computed(out, light_reference, interrupt, computed, caplog):
    interrupt(out, 4, sweep=light)
    assert not out.exists()
    light(out)
    assert computed == list(range(LIGHT_BLOCKS))
    assert f"Carrying on: 4 of {LIGHT_BLOCKS} blocks" in caplog.text
    assert_same(out, light_reference)
    assert list(out.parent.iterdir()) == [out]


def test_a_finished_file_is_left_alone(out, light_reference, cli):
    shutil.copy(light_reference, out)
    before = out.stat()
    assert cli(*LIGHT_SWEEP).stderr == "a.h5 is finished already.\n"
    refusal = cli(*LIGHT_SWEEP, "--set", "seed=2", code=2).stderr
    assert "seed (1 there, 2 here)" in refusal
    assert "--overwrite" in refusal
    assert (out.stat().st_ino, out.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert list(out.parent.iterdir()) == [out]


def test_the_name_and_the_spelling_of_an_axis_are_not_settings(out, interrupt, computed):
    interrupt(out, 4)
    sweep(out, "name=other", "grid.rule.b_max={start=0, stop=800, step=400}")
    assert computed == list(range(BLOCKS))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("mortality.natural=0.25", "mortality.natural (0.2 there, 0.25 here)"),
        ("grid.rule.b_max=[0, 400]", "grid.rule.b_max ([0.0, 400.0, 800.0] there, [0.0, 400.0] here)"),
        ("grid.rule.f_max=[0.33, 0.43, 0.5, 0.63, 0.73, 0.83]", "grid.rule.f_max (0.53 there, 0.5 here)"),
        ("grid.seed=[1, 2]", "grid.seed (not set there, [1, 2] here)"),
        (
            'grid={"rule.b_max"=[0, 400, 800], "rule.f_max"={start=0.33, stop=0.83, step=0.1}}',
            "the order of the axes",
        ),
    ],
)
def test_an_unfinished_sweep_refuses_other_settings(out, interrupt, change, named):
    interrupt(out, 2)
    before = saved(out)
    with pytest.raises(ibm.InputError, match=re.escape(named)):
        sweep(out, change)
    assert saved(out) == before


def test_overwrite_replaces_finished_unfinished_and_foreign_work(out, light_reference, interrupt, computed):
    out.write_text("notes")
    light(out, "seed=2", overwrite=True)
    assert numbers(out)["ssb"] != numbers(light_reference)["ssb"]
    interrupt(out, 4, "seed=3", overwrite=True, sweep=light)
    computed.clear()
    light(out, overwrite=True)
    assert computed == list(range(LIGHT_BLOCKS))
    assert_same(out, light_reference)


@pytest.mark.parametrize("old", [["seed=2"], []], ids=["other settings", "the same"])
def test_overwrite_keeps_the_old_file_until_the_new_one_is_whole(
    out, light_reference, interrupt, computed, caplog, old
):
    before = light(out, *old).read_bytes()
    computed.clear()
    interrupt(out, 2, overwrite=True, sweep=light)
    assert out.read_bytes() == before
    ibm.table(out)
    assert "These are the earlier results" in caplog.text
    with pytest.raises(ibm.StorageError, match="only 2 of 7 blocks"):
        ibm.merge(out)
    assert_same(light(out), light_reference)
    assert computed == list(range(LIGHT_BLOCKS))
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("write", [light, lambda out, *changes, **keys: ibm.run("quaas2010", changes, out=out, **keys)])
def test_a_link_is_written_through(tmp_path, out, write):
    (real := tmp_path / "scratch" / "b.h5").parent.mkdir()
    out.symlink_to("scratch/b.h5")
    for years in (3, 4):
        write(out, f"years={years}", overwrite=years == 4)
        assert out.is_symlink()
        assert ibm.scenario_of(real).years == years
    assert set(tmp_path.rglob("*")) == {out, real, real.parent}


def test_unfinished_work_is_found_by_a_link_and_by_its_target(tmp_path, out, interrupt, computed):
    out.symlink_to("b.h5")
    interrupt(out, 3, sweep=light)
    assert ibm.table(out).rows
    light(tmp_path / "b.h5")
    assert computed == list(range(LIGHT_BLOCKS))
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(ibm.InputError, match="leads back to itself"):
        light(tmp_path / "loop")


def test_blocks_keep_their_size_when_the_planner_changes(out, light_reference, interrupt, computed, monkeypatch):
    interrupt(out, 4, sweep=light)
    monkeypatch.setattr(plan, "_FEWEST_BLOCKS", 2)
    light(out)
    assert computed == list(range(LIGHT_BLOCKS))
    assert_same(out, light_reference)


@pytest.mark.parametrize("again", [light, ibm.merge])
def test_parts_left_beside_a_finished_file_are_removed(out, light_reference, interrupt, again):
    interrupt(out, 4, sweep=light)
    shutil.copy(light_reference, out)
    again(out)
    assert list(out.parent.iterdir()) == [out]


def test_other_files_in_the_parts_folder_survive(out, interrupt):
    interrupt(out, 1, sweep=light)
    (folder_of(out) / "notes.txt").write_text("mine")
    light(out)
    assert (folder_of(out) / "notes.txt").read_text() == "mine"
    assert not saved(out)


def test_a_file_that_appears_during_the_sweep_is_not_replaced(out, monkeypatch):
    save = Part.save
    monkeypatch.setattr(Part, "save", lambda *arguments: (save(*arguments), out.write_text("mine")))
    with pytest.raises(ibm.StorageError, match="appeared while the sweep ran"):
        light(out)
    assert out.read_text() == "mine"
    assert len(saved(out)) == LIGHT_BLOCKS


def test_a_single_run_does_not_take_the_name_of_an_unfinished_sweep(out, interrupt):
    interrupt(out, 1)
    with pytest.raises(ibm.InputError, match="unfinished sweep"):
        ibm.run("quick", SMALL, out=out)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"workers": 0}, "at least 1"),
        ({"overwrite": True, "extend": True}, "cannot go with --extend"),
        ({"scheduler": ""}, "--scheduler: is empty"),
        ({"overrides": ["grid={}"]}, "grid: is empty"),
        *(({"shard": shard}, "write I/N") for shard in ("0/3", "4/3", "1", "a/b", "1/0", "1/99999")),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(out, keywords, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.run_sweep("quick", out, **keywords)
    assert not list(out.parent.iterdir())


def test_workers_with_a_scheduler_are_refused_before_anything_is_written(out, closed_address):
    with pytest.raises(ibm.InputError, match="cannot go with --scheduler"):
        ibm.run_sweep("quick", out, workers=2, scheduler=closed_address)
    assert not list(out.parent.iterdir())
