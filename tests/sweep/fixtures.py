"""Fixtures for the tests of sweeps and of the store."""

import contextlib
import logging
import os
import signal

import pytest

import ibm
from ibm.management import rules
from ibm.store.parts import Parts
from ibm.sweep import local
from tests.sweep.helpers import Process, sweep


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The small sweep, run in one go in one process."""
    return sweep(tmp_path_factory.mktemp("reference") / "a.h5", workers=1)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "a.h5"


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
    seen, compute = [], local.compute
    monkeypatch.setattr(local, "compute", lambda job, block: seen.append(block.index) or compute(job, block))
    return seen


@pytest.fixture
def interrupt(monkeypatch):
    """Run the small sweep, and stop it as Ctrl-C would once it has saved some blocks."""

    def run(out, blocks, *changes, **keywords):
        done, save = [], Parts.save

        def save_and_count(*arguments):
            done.append(save(*arguments))
            if len(done) == blocks:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Parts, "save", save_and_count)
            sweep(out, *changes, **keywords)

    return run


@pytest.fixture
def fatal_rule(tmp_path, monkeypatch):
    """The setting for a hockey stick that kills the first worker to get halfway through a late rule."""
    marker, tester = tmp_path / "killed", os.getpid()

    def rule(stock, settings):
        if os.getpid() != tester and stock.year == 2008 and (settings.f_max == 0.73).any():
            with contextlib.suppress(FileExistsError):
                marker.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
        return rules.hockey_stick(stock, settings)

    ibm.register_rule("fatal", rule)
    return "rule.kind=fatal"
