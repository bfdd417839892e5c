"""Ctrl-C and SIGTERM, sent to a sweep that would otherwise run for a long time."""

import os
import signal

import pytest

from ibm.store.parts import Parts
from tests.sweep.helpers import COMMAND, ENDLESS, saved

STOPPED = "Stopped. Finished blocks are saved: run the same command again to resume."


def assert_stopped_cleanly(process, number, message=STOPPED):
    assert process.ended() == 128 + number, process.output
    assert process.output.count(message) == 1, process.output
    assert "Traceback" not in process.output
    assert "error:" not in process.output


@pytest.mark.parametrize(
    ("number", "send", "workers"),
    [
        pytest.param(signal.SIGINT, os.killpg, "1", marks=pytest.mark.slow),
        (signal.SIGINT, os.killpg, "2"),
        (signal.SIGTERM, os.kill, "1"),
        pytest.param(signal.SIGTERM, os.kill, "2", marks=pytest.mark.slow),
        pytest.param(signal.SIGTERM, os.killpg, "2", marks=pytest.mark.slow),  # as a batch system sends it
    ],
)
def test_a_signal_stops_the_sweep_and_keeps_its_blocks(start, out, number, send, workers):
    process = start(*COMMAND, *ENDLESS, "--workers", workers)
    process.reach(lambda: saved(out))
    before = saved(out)
    send(process.pid, number)
    assert_stopped_cleanly(process, number)
    assert not out.exists()
    assert before.items() <= saved(out).items()
    (manifest,) = Parts(out).consistent_manifests()
    blocks = manifest.layout.blocks
    assert len(blocks) - len(Parts(out).missing(manifest, blocks)) == len(saved(out)) < len(blocks) / 2


def test_ctrl_c_does_not_reach_workers_that_are_still_starting(start):
    process = start(*COMMAND, *ENDLESS, "--workers", "2", "--overwrite")
    process.reach(lambda: len(process.workers()) == 2)
    for worker in process.workers():
        process.reach(lambda worker=worker: worker.cpu_times().user > 0.05)  # by now Python would answer SIGINT
    os.killpg(process.pid, signal.SIGINT)
    assert_stopped_cleanly(process, signal.SIGINT, "run the same command again without --overwrite to resume")


def test_workers_end_when_the_sweep_is_killed(start):
    process = start(*COMMAND, *ENDLESS, "--workers", "2")
    process.reach(lambda: len(process.workers()) == 2)
    process.kill()
    assert process.ended() == -signal.SIGKILL
