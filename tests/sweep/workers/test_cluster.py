"""A real `dask scheduler` and `dask worker` processes, on loopback."""

import contextlib
import json
import os
import shutil
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import ibm
from ibm.store import provenance
from ibm.store.reader import open_results
from ibm.sweep.workers import cluster, shipping
from tests.sweep.helpers import (
    ENDLESS,
    PATIENCE,
    SMALL,
    SWEEP,
    Process,
    assert_same,
    light,
    numbers,
    saved,
    sweep,
)

distributed = pytest.importorskip("distributed")

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster(contextlib.ExitStack):
    """A Dask scheduler and its workers. They work in a folder of their own, so cannot see a sweep's relative paths."""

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


def test_a_client_is_used_and_left_open(threaded, out, light_reference, computed):
    with threaded.client() as client:
        assert_same(light(out, scheduler=client), light_reference)
        assert client.submit(abs, -2).result(PATIENCE) == 2
    assert computed == []
    with pytest.raises(ibm.RunError, match="connection to the Dask scheduler was lost"):
        light(out, scheduler=client, overwrite=True)


def test_a_worker_with_other_source_is_refused(threaded, out, monkeypatch):
    monkeypatch.setattr(shipping, "model_code_digest", lambda _: "edited")
    with threaded.client() as client, pytest.raises(ibm.RunError, match="worker has other cod-ibm source"):
        light(out, scheduler=client)
    assert not saved(out)


@pytest.mark.slow
def test_one_of_two_workers_is_killed_in_the_middle_of_a_block(empty, out, light_reference, fatal_rule):
    workers = [empty.add_worker(), empty.add_worker()]
    with empty.client() as client:
        client.wait_for_workers(2, PATIENCE)
    assert_same(light(out, fatal_rule(1), scheduler=empty.address), light_reference)
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}


@pytest.mark.slow
@pytest.mark.parametrize("deaths", [5, 99])
def test_a_sweep_outlives_many_workers_but_not_a_fatal_block(empty, out, light_reference, fatal_rule, deaths):
    worker = empty.add_worker()
    with ThreadPoolExecutor(1) as thread:
        ending = thread.submit(light, out, fatal_rule(deaths), scheduler=empty.address)
        while not ending.done():  # as a batch system would replace it
            worker = worker if worker.poll() is None else empty.add_worker()
            time.sleep(0.1)
    if deaths == 5:  # Dask itself gives up at the fourth
        assert_same(ending.result(), light_reference)
    else:
        with pytest.raises(ibm.RunError, match="keep dying on the same block"):
            ending.result()
        assert len(saved(out)) >= 5


def test_blocks_that_dask_gives_up_on_are_sent_again(threaded, out, light_reference, monkeypatch):
    def result(future, real=distributed.Future.result):
        if len(lost) < 8:
            lost.append(future)
            raise distributed.KilledWorker(future.key, None, 3)
        return real(future)

    lost = []
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.05)
    with threaded.client() as client:
        monkeypatch.setattr(distributed.Future, "result", result)
        assert_same(light(out, scheduler=client), light_reference)
    assert len(lost) == 8


def test_worlds_and_draws_are_extended_on_dask(threaded, tmp_path, out):
    worlds = ["worlds.base={}", "worlds.blind={'assessment.bias'=1.3}"]
    worlds += ["uncertainty={'implementation.bias'={distribution='uniform', low=0.9, high=1.1}}"]
    light(out, *worlds, "grid.rule.f_max=[0.2, 0.5]", "replicates=1")
    assert_same(light(out, *worlds, extend=True, scheduler=threaded.address), light(tmp_path / "b.h5", *worlds))


def test_the_file_names_the_workers_processor_and_not_this_one(threaded, out, monkeypatch):
    real = provenance.versions()
    monkeypatch.setattr(provenance, "versions", lambda: real | {"processor": "login node"})
    with open_results(light(out, scheduler=threaded.address)) as results:
        assert results.versions["processor"] == real["processor"]


PROCESS = f"""
import sys
import ibm

RATE = 0.25

def mine(fish, sea, p):
    return RATE + 0.5 / fish.age

ibm.register_process("natural_mortality", "mine", mine)
settings = {[*SMALL, "engine=expected", "processes.natural_mortality=mine"]!r}
for name, where in dict(here=dict(workers=1), pool=dict(workers=2), dask=dict(scheduler=sys.argv[1])).items():
    ibm.run_sweep("quick", name + ".h5", overrides=settings, **where)
"""


@pytest.mark.slow
def test_a_registered_process_reaches_all_workers_from_a_script_with_no_main_guard(threaded, start, tmp_path):
    (tmp_path / "study.py").write_text(PROCESS)
    process = start(sys.executable, "study.py", threaded.address)
    assert (process.ended(), process.output) == (0, "")  # with no word of computing in the script's own process
    for name in ("pool.h5", "dask.h5"):
        assert_same(tmp_path / name, tmp_path / "here.h5")
    assert numbers(tmp_path / "here.h5")["ssb"] != numbers(sweep(tmp_path / "plain.h5", "engine=expected"))["ssb"]


@pytest.mark.slow
def test_a_sweep_waits_for_workers_and_survives_ctrl_c_and_the_death_of_the_scheduler(empty, start, out):
    command = [sys.executable, "-B", "-m", "ibm", *ENDLESS, "--scheduler", empty.address]  # Dask's threads do not fork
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


def test_an_unreachable_scheduler_costs_nothing_even_with_overwrite(out, light_reference, closed_address, monkeypatch):
    shutil.copy(light_reference, out)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with pytest.raises(ibm.InputError, match=f"{closed_address}: no Dask scheduler can be reached"):
        light(out, scheduler=closed_address, overwrite=True)
    assert_same(out, light_reference)
    assert list(out.parent.iterdir()) == [out]


def test_without_dask_the_message_names_the_extra(out, closed_address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ibm.InputError, match=r"\[cluster\]"):
        sweep(out, scheduler=closed_address)
