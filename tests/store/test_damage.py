"""A finished file that has been damaged is refused, or still gives its own numbers."""

import random
from collections import Counter

import h5py
import pytest
import xarray as xr

import ibm
from ibm.store.reader import open_results
from tests.sweep.helpers import SMALL, sweep


def flip(content, position, out):
    out.write_bytes(content[:position] + bytes([content[position] ^ 1 << position % 8]) + content[position + 1 :])


def reading(path):
    return ibm.table(path, [0.02], all_rules=True).rows, ibm.table(path, [0.02]).rows, ibm.scenario_of(path)


@pytest.mark.parametrize("count", [12, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("where", ["anywhere", "outside the series"])
def test_a_flipped_bit_is_refused_or_changes_nothing(reference, out, count, where):
    content, expected, outcomes = reference.read_bytes(), repr(reading(reference)), Counter()
    places = set(range(len(content)))

    def leave_out(_, item):
        if "long_name" in item.attrs:
            item.id.chunk_iter(lambda c: places.difference_update(range(c.byte_offset, c.byte_offset + c.size)))

    if where != "anywhere":
        with h5py.File(reference) as file:
            file.visititems(leave_out)
    for position in random.Random(1).sample(sorted(places), count):
        flip(content, position, out)
        try:
            assert repr(reading(out)) == expected, position
            outcomes["the same"] += 1
        except ibm.StorageError:
            outcomes["refused"] += 1
    print(where, dict(outcomes))
    assert outcomes["refused"]


@pytest.mark.parametrize("name", ["welfare", "f_max", "current/ssb"])
def test_netcdf_notices_a_flip_in_the_numbers_too(reference, out, name):
    with h5py.File(reference) as file:
        flip(reference.read_bytes(), file[name].id.get_chunk_info(0).byte_offset + 6, out)
    with pytest.raises(ibm.StorageError, match="damaged"):
        ibm.table(out)
    with pytest.raises((RuntimeError, OSError)):
        xr.load_dataset(out, engine="netcdf4", group=name.rpartition("/")[0] or None)


def test_a_flip_in_the_scenarios_text_changes_no_setting(reference, out):
    content = reference.read_bytes()
    flip(content, content.index(b"natural = 0.2") + len("natural = 0."), out)
    assert ibm.scenario_of(out) == ibm.scenario_of(reference)


def test_a_past_that_all_replicates_share_is_compressed_and_the_grid_is_not(out):
    changes = ["engine=expected", "recruitment.sigma=0.3", "replicates=40", "grid.rule.f_max=[0.4]", "years=2"]
    with h5py.File(sweep(out, *changes)) as file:
        by_age = file["current/history/numbers_at_age"]
        assert by_age.id.get_storage_size() < by_age.nbytes / 10
        assert (file["ssb"].compression, file["ssb"].fletcher32, by_age.fletcher32) == (None, True, True)
    with open_results(out) as results:
        past = results.current(past=True, names=["numbers_at_age"])["numbers_at_age"]
    assert past.tobytes() == ibm.run("quick", [*SMALL, *changes]).history["numbers_at_age"].tobytes()
