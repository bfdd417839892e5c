"""Job arrays: --shard, merge, and the locks between them."""

import errno
import fcntl
import os
import shutil

import pytest

import ibm
from ibm.store.parts import Parts, Shard
from ibm.sweep import plan
from ibm.sweep.locks import ShardLock
from tests.sweep.helpers import (
    COMMAND,
    ENDLESS,
    LIGHT_BLOCKS,
    LIGHT_SWEEP,
    assert_same,
    folder_of,
    light,
    saved,
)


def shards(out, *names):
    for name in names:
        light(out, shard=name)


def copied_in(out, shard, *changes):
    """Run a shard in another folder, as on a machine with no shared disk, and copy its parts in."""
    elsewhere = out.parent / f"machine-{shard[0]}" / out.name
    elsewhere.parent.mkdir()
    light(elsewhere, *changes, shard=shard)
    shutil.copytree(folder_of(elsewhere), folder_of(out), dirs_exist_ok=True)


def test_three_shards_compute_each_block_once(out, light_reference, computed):
    shards(out, "3/3", "1/3", "2/3", "1/3")
    assert sorted(computed) == list(range(LIGHT_BLOCKS))
    assert not out.exists()
    assert_same(ibm.merge(out), light_reference)
    assert_same(ibm.merge(out), light_reference)
    assert list(out.parent.iterdir()) == [out]


def test_three_shards_at_once(start, cli, out, light_reference):
    for process in [start(*COMMAND, *LIGHT_SWEEP, "--shard", f"{number}/3") for number in (1, 2, 3)]:
        assert process.ended() == 0, process.output
    cli("merge", "a.h5")
    assert_same(out, light_reference)


def test_shards_from_separate_folders(out, light_reference):
    for shard in ("1/3", "2/3", "3/3"):
        copied_in(out, shard)
    assert_same(ibm.merge(out), light_reference)


def test_more_shards_than_blocks(out, light_reference):
    shards(out, *(f"{number}/{LIGHT_BLOCKS + 2}" for number in range(1, LIGHT_BLOCKS + 3)))
    assert_same(ibm.merge(out), light_reference)


def test_a_whole_sweep_finishes_what_shards_began(out, light_reference, computed):
    shards(out, "2/3")
    assert_same(light(out), light_reference)
    assert sorted(computed) == list(range(LIGHT_BLOCKS))


def test_merge_names_missing_unfinished_and_damaged_shards(out, light_reference, interrupt, cli):
    shards(out, "1/4", "4/4")
    interrupt(out, 1, shard="2/4", sweep=light)
    (folder_of(out) / "block-000003.npz").write_bytes(b"")
    before = saved(out)
    assert "shards 2/4, 3/4, 4/4: missing, unfinished or damaged" in cli("merge", "a.h5", code=2).stderr
    assert not out.exists()
    assert saved(out) == before
    shards(out, "2/4", "3/4", "4/4")
    assert_same(ibm.merge(out), light_reference)


def test_merge_points_out_different_counts_of_shards(out):
    shards(out, "1/2", "2/3")
    with pytest.raises(ibm.StorageError, match="counts of shards 1/2, 2/3 do not match"):
        ibm.merge(out)


def test_merge_of_an_unfinished_whole_sweep_or_of_nothing(out, interrupt):
    with pytest.raises(ibm.InputError, match="no such file, and no unfinished sweep"):
        ibm.merge(out)
    assert not folder_of(out).exists()
    interrupt(out, 3, sweep=light)
    with pytest.raises(ibm.StorageError, match=f"only 3 of {LIGHT_BLOCKS} blocks are finished. Run the sweep again"):
        ibm.merge(out)


def test_a_shard_with_other_settings_is_refused_in_a_shared_folder(out):
    shards(out, "1/3")
    with pytest.raises(ibm.InputError, match=r"seed \(1 there, 2 here\)"):
        light(out, "seed=2", shard="2/3")


@pytest.mark.parametrize("odd", ["seed", "the size of the blocks"])
def test_merge_names_a_mismatched_shard_and_its_advice_works(out, light_reference, computed, monkeypatch, odd):
    shards(out, "2/3", "3/3")
    good = saved(out)
    with monkeypatch.context() as patch:
        if odd != "seed":
            patch.setattr(plan, "_FEWEST_BLOCKS", 2)
        copied_in(out, "1/3", *["seed=2"] * (odd == "seed"))
    for read in (ibm.merge, ibm.table):
        with pytest.raises(ibm.StorageError, match=f"Unlike shard 2/3, in shard 1/3: {odd}"):
            read(out)
    light(out, shard="1/3", overwrite=True)
    assert good.items() <= saved(out).items()
    assert_same(ibm.merge(out), light_reference)


def test_a_whole_array_can_say_overwrite(out, light_reference):
    light(out, "seed=2")
    for shard in ("1/3", "2/3", "3/3"):
        light(out, shard=shard, overwrite=True)
        assert ibm.scenario_of(out).seed == 2
    assert_same(ibm.merge(out), light_reference)


def test_merge_does_not_replace_other_results(out, light_reference):
    light(out, "seed=2", shard="1/2")
    shutil.copy(light_reference, out)
    with pytest.raises(ibm.InputError, match="exists, with other settings than shard 1/2: seed"):
        ibm.merge(out)
    assert_same(out, light_reference)
    assert saved(out)


def test_a_second_sweep_on_the_same_output_is_refused(start, cli, out):
    first = start(*COMMAND, *ENDLESS, "--workers", "1")
    first.reach(lambda: saved(out))
    before = saved(out)
    assert "a.h5: another sweep is writing it now" in cli(*ENDLESS, code=2).stderr
    for attempt in (lambda: light(out, overwrite=True), lambda: light(out, shard="1/2"), lambda: ibm.merge(out)):
        with pytest.raises(ibm.StorageError, match="another sweep is writing it now"):
            attempt()
    assert before.items() <= saved(out).items()
    assert first.poll() is None


def test_a_running_shard_keeps_out_all_but_its_siblings(out):
    shards(out, "1/2")
    before = saved(out)
    with ShardLock(Parts(out), Shard(1, 2)) as shard_lock:
        with shard_lock.acquire_for_setup():
            pass
        for attempt in (
            lambda: light(out, shard="1/2"),
            lambda: light(out),
            lambda: light(out, "seed=2", shard="2/2", overwrite=True),
            lambda: ibm.merge(out),
        ):
            with pytest.raises(ibm.StorageError, match="shard 1 of 2 is writing it now"):
                attempt()
        assert saved(out) == before
        shards(out, "2/2")
    assert len(saved(out)) == LIGHT_BLOCKS


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
@pytest.mark.filterwarnings("ignore:.*flock")
def test_files_stand_in_on_a_disk_that_cannot_lock(out, light_reference, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", refuse)
    with ShardLock(Parts(out), Shard(1, 2)) as shard_lock:
        with shard_lock.acquire_for_setup():
            pass
        with pytest.raises(ibm.StorageError, match="shard 1 of 2 is writing it now"):
            light(out)
    assert_same(light(out), light_reference)
    assert list(out.parent.iterdir()) == [out]
