"""The pool of local workers."""

import os
import pickle
import sys

import pytest

import ibm
from ibm.management import rules
from ibm.sweep.workers import local
from tests.sweep.helpers import BLOCKS, LIGHT, LIGHT_BLOCKS, SWEEP, assert_same, light, saved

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
ibm.run_sweep("quaas2010", "a.h5", overrides={[*LIGHT, "rule.kind=mine"]!r}, workers=2)
"""


def test_two_workers_equal_one(cli, out, reference):
    done = cli(*SWEEP, "--workers", 2)
    assert_same(out, reference)
    assert done.stdout == ""
    assert done.stderr.endswith(f"{BLOCKS}/{BLOCKS} blocks (100%), 0:00:00 left\nWrote a.h5\n")


def test_a_registered_rule_reaches_workers_from_a_script_with_no_main_guard(start, out, light_reference, tmp_path):
    (tmp_path / "study.py").write_text(SCRIPT)
    process = start(sys.executable, "study.py")
    assert process.ended() == 0, process.output
    assert process.output == "started\n"
    users = {path.name.removeprefix("used-by-") for path in tmp_path.glob("used-by-*")}
    assert users
    assert (tmp_path / "main").read_text() not in users
    assert_same(out, light_reference)


def test_a_killed_worker_is_replaced(out, light_reference, fatal_rule, caplog):
    assert_same(light(out, fatal_rule(1), workers=2), light_reference)
    assert caplog.text.count("A worker was killed") == 1


@pytest.mark.slow
def test_a_block_that_keeps_killing_workers_stops_the_sweep_and_costs_no_other(out, light_reference, fatal_rule):
    with pytest.raises(ibm.RunError, match="workers keep being killed"):
        light(out, fatal_rule(9), workers=2)
    assert 0 < len(saved(out)) < LIGHT_BLOCKS
    assert not out.exists()
    assert_same(light(out, fatal_rule(9), workers=1), light_reference)


def test_a_worker_that_dies_in_the_middle_of_an_answer_hangs_nothing(out, light_reference, monkeypatch, tmp_path):
    tester = os.getpid()

    def half(pipe, message):
        if not (marker := tmp_path / "died").exists():
            marker.touch()
            pipe.write(pickle.dumps(bytes(1000))[:500])
            pipe.flush()
            os._exit(9)
        pickle.dump(message, pipe)
        pipe.flush()

    def rule(stock, settings):
        assert os.getpid() != tester
        sys.modules["ibm.sweep.workers.worker"].send = half
        return rules.hockey_stick(stock, settings)

    ibm.register_rule("cut", rule)
    assert_same(light(out, "rule.kind=cut", workers=2), light_reference)
    assert (tmp_path / "died").exists()


def test_a_rules_error_comes_back_from_a_worker_and_its_printing_does_no_harm(out):
    ibm.register_rule("bad", lambda stock, rule: print("x" * 100) or 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        light(out, "rule.kind=bad", workers=2)
    assert "in <lambda>" in caught.value.__notes__[0]


@pytest.mark.parametrize(("asked", "seconds", "size"), [(None, 1, 1), (None, 100, 4), (3, 1, 3), (5000, 100, 16)])
def test_the_size_of_the_pool(monkeypatch, asked, seconds, size):
    monkeypatch.setattr(local, "cores", lambda: 4)
    assert local.pool_size(asked, seconds) == size
