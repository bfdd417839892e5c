"""Fixtures for the tests of sweeps and of the store."""

import contextlib
import logging
import os
import signal
import socket

import pytest

import ibm
from ibm.management import rules
from ibm.store.part import Part
from ibm.sweep import driver, task
from tests.sweep.helpers import Process, light, sweep


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The small sweep, run in one go in one process."""
    return sweep(tmp_path_factory.mktemp("reference") / "a.h5", workers=1)


@pytest.fixture(scope="session")
def light_reference(tmp_path_factory):
    return light(tmp_path_factory.mktemp("light") / "a.h5", workers=1)


@pytest.fixture(autouse=True)
def no_trial_runs(monkeypatch):
    """Skip the search for unused settings, which has tests of its own and would take a third of the time of these."""
    monkeypatch.setattr(driver, "warn_before_work", lambda *_: [])


@pytest.fixture
def out(tmp_path):
    return tmp_path / "a.h5"


@pytest.fixture
def closed_address():
    """The address of a loopback port that the test holds, and on which nothing listens."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{closed.getsockname()[1]}"


@pytest.fixture
def caplog(caplog):
    caplog.set_level(logging.INFO, "ibm")
    return caplog


@pytest.fixture
def start(tmp_path):
    """Start a command in the scratch folder."""
    with contextlib.ExitStack() as stack:
        yield lambda *command, **keywords: stack.enter_context(Process(command, tmp_path, **keywords))


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the blocks that this process computes."""
    seen, compute = [], task.compute
    monkeypatch.setattr(task, "compute", lambda job, b, *picks: seen.append(b.index) or compute(job, b, *picks))
    return seen


@pytest.fixture
def interrupt(monkeypatch):
    """Run the small sweep, and stop it as Ctrl-C would once it has saved some blocks."""

    def run(out, blocks, *changes, sweep=sweep, **keywords):
        done, save = [], Part.save

        def save_and_count(*arguments):
            done.append(save(*arguments))
            if len(done) == blocks:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Part, "save", save_and_count)
            sweep(out, *changes, **keywords)

    return run


@pytest.fixture
def fatal_rule(tmp_path, monkeypatch):
    """A function that registers a hockey stick which kills the first `count` workers to reach f_max = 0.5.

    The function returns the setting that selects that rule.
    """
    tester = os.getpid()

    def setting(count):
        def rule(stock, settings):
            for number in range(count) if os.getpid() != tester and (settings.f_max == 0.5).any() else ():
                with contextlib.suppress(FileExistsError):
                    (tmp_path / f"killed-{number}").touch(exist_ok=False)
                    os.kill(os.getpid(), signal.SIGKILL)
            return rules.hockey_stick(stock, settings)

        ibm.register_rule("fatal", rule)
        return "rule.kind=fatal"

    return setting
