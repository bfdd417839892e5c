"""A real `dask scheduler` and `dask worker` processes, on loopback."""

import contextlib
import json
import os
import shutil
import signal
import socket
import sys

import pytest

import ibm
from ibm.sweep import cluster
from tests.sweep.helpers import COMMAND, ENDLESS, PATIENCE, SWEEP, Process, assert_same, saved, sweep

distributed = pytest.importorskip("distributed")

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster(contextlib.ExitStack):
    """Its processes work in a folder of their own, so they cannot see a sweep's relative paths."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.address = folder, None

    def __enter__(self):
        command = [*DASK, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", "scheduler.json"]
        self.scheduler = self.enter_context(Process(command, self.folder))
        self.scheduler.reach(self._read_address)
        return self

    def _read_address(self):
        with contextlib.suppress(FileNotFoundError, ValueError):
            self.address = json.loads((self.folder / "scheduler.json").read_text())["address"]
        return self.address

    def add_worker(self, threads=1):
        own = ["--no-nanny", "--nthreads", str(threads), "--local-directory", str(self.folder)]
        return self.enter_context(Process([*DASK, "worker", self.address, *LOOPBACK, *own], self.folder))

    def client(self):
        return distributed.Client(self.address, timeout=PATIENCE, set_as_default=False)


@pytest.fixture
def empty(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("dask")) as started:
        yield started


@pytest.fixture(scope="module")
def threaded(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("dask")) as started:
        started.add_worker(threads=3)
        yield started


def test_the_command_on_a_worker_with_threads(threaded, cli, out, reference):
    cli(*SWEEP, "--scheduler", threaded.address)
    assert_same(out, reference)


def test_a_client_is_used_and_left_open(threaded, out, reference, computed):
    with threaded.client() as client:
        assert_same(sweep(out, scheduler=client), reference)
        assert client.submit(abs, -2).result(PATIENCE) == 2
    assert computed == []
    with pytest.raises(ibm.RunError, match="connection to the Dask scheduler was lost"):
        sweep(out, scheduler=client, overwrite=True)


def test_a_worker_with_other_source_is_refused(threaded, out, monkeypatch):
    monkeypatch.setattr(cluster, "source_digest", lambda: "edited")
    with threaded.client() as client, pytest.raises(ibm.RunError, match="worker has other cod-ibm source"):
        sweep(out, scheduler=client)
    assert not saved(out)


def test_one_of_two_workers_is_killed_in_the_middle_of_a_block(empty, out, reference, fatal_rule):
    workers = [empty.add_worker(), empty.add_worker()]
    with empty.client() as client:
        client.wait_for_workers(2, PATIENCE)
    assert_same(sweep(out, fatal_rule, scheduler=empty.address), reference)
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}


def test_a_sweep_waits_for_workers_and_survives_ctrl_c_and_the_death_of_the_scheduler(empty, start, out):
    command = [*COMMAND, *ENDLESS, "--scheduler", empty.address]
    first = start(*command)
    first.reach(lambda: "no workers" in first.output)
    empty.add_worker()
    first.reach(lambda: saved(out))
    os.killpg(first.pid, signal.SIGINT)
    assert first.ended() == 130, first.output

    before = saved(out)
    second = start(*command)
    second.reach(lambda: len(saved(out)) > len(before))
    empty.scheduler.kill()
    assert second.ended() == 1, second.output
    assert "error: the connection to the Dask scheduler was lost. Finished blocks are saved" in second.output
    assert "Traceback" not in first.output + second.output, first.output + second.output
    assert before.items() < saved(out).items()


def test_an_unreachable_scheduler_costs_nothing_even_with_overwrite(out, reference, monkeypatch):
    shutil.copy(reference, out)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and never listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ibm.InputError, match=f"{address}: no Dask scheduler can be reached"):
            sweep(out, scheduler=address, overwrite=True)
    assert_same(out, reference)
    assert list(out.parent.iterdir()) == [out]


def test_without_dask_the_message_names_the_extra(out, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ibm.InputError, match=r"\[cluster\]"):
        sweep(out, scheduler="tcp://127.0.0.1:1")
