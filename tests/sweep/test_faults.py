"""Full and read-only disks, damaged parts, and files that are not ours."""

import errno
import json
import os
import resource
import shutil
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import ibm
from ibm.store.hdf5 import writer
from ibm.store.parts import Parts
from tests.sweep.helpers import (
    BLOCKS,
    COMMAND,
    LIGHT_BLOCKS,
    LIGHT_SWEEP,
    SWEEP,
    assert_same,
    folder_of,
    light,
    saved,
    sweep,
    unprivileged,
)


@pytest.mark.parametrize(
    ("when", "size", "finished"),
    [("start", 8_000, 0), ("start", 300_000, BLOCKS), ("merge", 50_000, BLOCKS)],
    ids=["at a part", "before the merge", "inside HDF5"],
)
def test_a_write_that_fails_is_reported_and_loses_nothing(start, out, reference, when, size, finished):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))

    def limit_in_hdf5(fill=writer._write_block):
        writer._write_block = lambda *arguments: (limit(), fill(*arguments))

    process = start(*COMMAND, *SWEEP, prepare=limit if when == "start" else limit_in_hdf5)
    assert process.ended() == 2, process.output
    assert "cannot be written: the disk is full" in process.output.splitlines()[-1]
    assert "Traceback" not in process.output
    assert not out.exists()
    assert not list(folder_of(out).glob("*.draft"))
    assert len(saved(out)) == finished
    assert_same(sweep(out), reference)


def test_too_little_room_for_the_file_is_said_at_the_start_and_the_end(
    out, light_reference, monkeypatch, caplog, computed
):
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100_000))
        with pytest.raises(ibm.StorageError, match=r"too full, with 0\.1 MB free"):
            light(out)
    assert "but the disk has 0.1 MB free" in caplog.text
    assert_same(light(out), light_reference)
    assert computed == list(range(LIGHT_BLOCKS))


def test_a_quota_that_shows_only_at_the_sync(out, interrupt, monkeypatch):
    def refuse(_):
        raise OSError(errno.EDQUOT, "quota")

    interrupt(out, LIGHT_BLOCKS, sweep=light)
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(ibm.StorageError, match="quota is used up"):
        ibm.merge(out)
    assert not out.exists()
    assert len(saved(out)) == LIGHT_BLOCKS


@pytest.mark.parametrize("finished", [0, LIGHT_BLOCKS])
@pytest.mark.slow
def test_a_read_only_folder(start, out, light_reference, interrupt, finished):
    if finished:
        interrupt(out, finished, sweep=light)
    out.parent.chmod(0o555)
    try:
        process = start(*unprivileged(), *COMMAND, *LIGHT_SWEEP)
        assert process.ended() == 2, process.output
    finally:
        out.parent.chmod(0o755)
    assert "the folder is read-only" in process.output.splitlines()[-1]
    assert "Traceback" not in process.output
    assert len(saved(out)) == finished
    assert_same(light(out), light_reference)


def test_paths_that_cannot_be_an_output(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, message in {"": "is a folder", "none/a.h5": "does not exist", "pipe": "not an ordinary file"}.items():
        with pytest.raises(ibm.InputError, match=message):
            sweep(tmp_path / name, overwrite=True)


def flipped(content, position):
    return content[:position] + bytes([content[position] ^ 1 << position % 8]) + content[position + 1 :]


def test_damaged_parts_are_recomputed(out, light_reference, interrupt, computed, caplog):
    interrupt(out, 6, sweep=light)
    files = sorted(folder_of(out).glob("*.npz"))
    whole = [file.read_bytes() for file in files]
    files[1].write_bytes(whole[1][:-30])
    files[2].write_bytes(b"")
    files[3].write_bytes(flipped(whole[3], len(whole[3]) // 2))
    files[4].write_bytes(whole[5])
    computed.clear()
    assert_same(light(out), light_reference)
    assert computed == [1, 2, 3, 4, *range(6, LIGHT_BLOCKS)]
    assert "Recomputing 4 damaged parts" in caplog.text


def test_no_flipped_byte_of_a_part_gives_other_numbers(out, interrupt):
    interrupt(out, 3, "years=1", "replicates=1", sweep=light)
    parts, file = Parts(out), folder_of(out) / "block-000002.npz"
    (manifest,) = parts.consistent_manifests()
    whole, block = file.read_bytes(), manifest.layout.blocks[2]
    expected, refused = parts.load(manifest, block), 0
    for position in range(len(whole)):
        file.write_bytes(flipped(whole, position))
        result = parts.load(manifest, block)
        refused += result is None
        if result is not None:  # a date or a spare field of the zip
            np.testing.assert_equal(vars(result), vars(expected))
    assert refused > sum(values.nbytes for values in expected.series.values())


@pytest.mark.parametrize(
    "damage",
    [lambda text: text[:100], lambda text: text.replace("natural = 0.2", "natural = 0.3")],
    ids=["cut", "digit"],
)
def test_a_damaged_manifest_is_not_believed_and_costs_no_block(out, reference, interrupt, computed, damage):
    interrupt(out, BLOCKS)
    manifest = folder_of(out) / "shard-1-of-1.json"
    manifest.write_text(damage(manifest.read_text()))
    with pytest.raises(ibm.StorageError, match="has lost its settings"):
        ibm.merge(out)
    assert_same(sweep(out), reference)
    assert computed == list(range(BLOCKS))


def text(out):
    out.write_text("year,ssb\n")


def foreign(out):
    with h5py.File(out, "w") as file:
        file["ssb"] = [1.0]


def newer(out):
    with h5py.File(out, "r+") as file:
        file.attrs["format_version"] = 4


def cut_short(out):
    os.truncate(out, out.stat().st_size - 8)


def gutted(out):
    with h5py.File(out, "r+") as file:
        del file["catch"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (text, "not an HDF5 file"),
        (foreign, "not a cod-ibm results file"),
        (newer, "format version 4, newer than the 3"),
        (cut_short, "cut short"),
        (gutted, "lacks catch"),
    ],
)
def test_a_file_that_cannot_be_ours_is_refused_and_left_alone(out, light_reference, spoil, message):
    shutil.copy(light_reference, out)
    spoil(out)
    before = out.read_bytes()
    for use in (light, ibm.merge, ibm.table, ibm.scenario_of):
        with pytest.raises(ibm.StorageError, match=message):
            use(out)
    assert out.read_bytes() == before
    assert list(out.parent.iterdir()) == [out]


def test_parts_in_a_newer_format_are_refused_and_left_alone(out, interrupt):
    interrupt(out, 2, sweep=light)
    before, manifest = saved(out), folder_of(out) / "shard-1-of-1.json"
    manifest.write_text(json.dumps({"format_version": 4}))
    for use in (light, ibm.merge, ibm.table):
        with pytest.raises(ibm.StorageError, match="format version 4"):
            use(out)
    assert saved(out) == before
