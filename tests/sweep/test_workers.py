"""The pool of local workers."""

import sys

import loky
import pytest

import ibm
from ibm.sweep.local import pool_size
from tests.sweep.helpers import BLOCKS, SMALL, SWEEP, assert_same, saved, sweep

SCRIPT = f"""
import os
from pathlib import Path

import numpy as np

import ibm

print("started")
Path("main").write_text(str(os.getpid()))


def ramp(ssb, b_max):
    return np.divide(ssb, b_max, out=np.ones_like(ssb), where=ssb < b_max)


def mine(stock, rule):
    Path(f"used-by-{{os.getpid()}}").touch()
    return ibm.Advice(f=rule.f_max * ramp(stock.ssb, rule.b_max))


ibm.register_rule("mine", mine)
ibm.run_sweep("quick", "a.h5", overrides={[*SMALL, "rule.kind=mine"]!r}, workers=2)
"""


def test_two_workers_equal_one(cli, out, reference):
    done = cli(*SWEEP, "--workers", 2)
    assert_same(out, reference)
    assert done.stdout == ""
    assert done.stderr.endswith(f"{BLOCKS}/{BLOCKS} blocks (100%), 0:00:00 left\nWrote a.h5\n")


def test_a_registered_rule_reaches_workers_from_a_script_with_no_main_guard(start, out, reference, tmp_path):
    (tmp_path / "study.py").write_text(SCRIPT)
    process = start(sys.executable, "study.py")
    assert process.ended() == 0, process.output
    assert process.output == "started\n"
    users = {path.name.removeprefix("used-by-") for path in tmp_path.glob("used-by-*")}
    assert users
    assert (tmp_path / "main").read_text() not in users
    assert_same(out, reference)


def test_a_killed_worker_stops_the_sweep_and_costs_no_finished_block(out, reference, fatal_rule):
    with pytest.raises(ibm.RunError, match="a worker was killed"):
        sweep(out, fatal_rule, workers=2)
    assert 0 < len(saved(out)) < BLOCKS
    assert not out.exists()
    assert_same(sweep(out, fatal_rule, workers=1), reference)


@pytest.mark.parametrize(("asked", "seconds", "size"), [(None, 1, 1), (None, 100, 4), (3, 1, 3), (5000, 100, 16)])
def test_the_size_of_the_pool(monkeypatch, asked, seconds, size):
    monkeypatch.setattr(loky, "cpu_count", lambda: 4)
    assert pool_size(asked, seconds) == size
