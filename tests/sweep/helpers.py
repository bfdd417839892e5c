"""A small sweep, a bit-for-bit comparison of results, and processes that never outlive their test."""

import contextlib
import logging
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

import h5py
import psutil
import pytest

import ibm
from ibm.cli import main
from ibm.store.parts import Parts
from ibm.sweep.plan import plan

PATIENCE = 600
"""Seconds after which a wait counts as a hang."""

SMALL = [
    "population.scale=2000000",
    "history.burn_in_years=20",
    "years=8",
    "replicates=3",
    "grid.rule.f_max={start=0.33, stop=0.83, step=0.1}",
    "grid.rule.b_max=[0, 400, 800]",
]
BLOCKS = len(plan(ibm.load_scenario("quick", SMALL)).layout.blocks)

COMMAND = [sys.executable, "-m", "ibm"]
LIGHT = ["years=5", "assessment.sigma=0.1", "replicates=2", "grid.rule.f_max=[0.1, 0.2, 0.3, 0.4, 0.5, 0.6]"]
"""Settings of the light sweep. It uses `quaas2010`, whose workers start quickly, since they compile nothing."""
LIGHT_BLOCKS = 7
MINE = "rule.kind=mine"

ENDLESS = ["sweep", "quaas2010", "--out", "a.h5", "--set=assessment.sigma=0.1", "--set=replicates=20", "--set=years=30"]
ENDLESS += ["--set=grid.rule.f_max={start=0.001, stop=2, step=0.001}"]
ENDLESS += ["--set=grid.implementation.bias={start=1, stop=1.2, step=0.01}"]
"""A sweep that is certain to be running still when a test gets round to stopping it.

Half of it takes several times longer than the three seconds that a sweep may run on after a signal.
"""


def slow(*cases):
    """Mark each case of a parametrized test as slow."""
    return [pytest.param(*case if isinstance(case, tuple) else [case], marks=pytest.mark.slow) for case in cases]


def options(settings):
    return [word for setting in settings for word in ("--set", setting)]


SWEEP = ["sweep", "quick", *options(SMALL), "--out", "a.h5"]
LIGHT_SWEEP = ["sweep", "quaas2010", *options(LIGHT), "--out", "a.h5"]


def sweep(out, *changes, **keywords):
    """Run the small sweep of the individual-based model."""
    return ibm.run_sweep("quick", out, overrides=[*SMALL, *changes], **keywords)


def light(out, *changes, **keywords):
    """Run the light sweep."""
    return ibm.run_sweep("quaas2010", out, overrides=[*LIGHT, *changes], **keywords)


def register_mine(share):
    """Register and return the rule that MINE selects, which advises F = share * f_max."""

    def mine(stock, rule):
        return ibm.Advice(f=share * rule.f_max)

    ibm.register_rule("mine", mine)
    return mine


def numbers(path):
    """Every array in a results file, as shape and bytes."""
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        arrays = {name: item[()] for name in names if isinstance(item := file[name], h5py.Dataset)}
    return {name: (a.shape, a.tolist() if a.dtype == object else a.tobytes()) for name, a in arrays.items()}


def assert_same(path, reference):
    found, expected = numbers(path), numbers(reference)
    assert found.keys() == expected.keys()
    assert [name for name in expected if found[name] != expected[name]] == []


def folder_of(out):
    return Parts(out).folder


def saved(out):
    """The part files of a sweep, each with its inode, which changes if it is written again."""
    found = {}
    with contextlib.suppress(FileNotFoundError):
        found = {str(path.relative_to(folder_of(out))): path.stat().st_ino for path in folder_of(out).rglob("*.npz")}
    return found


def wait_until(condition, pause=0.01):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)


def unprivileged():
    """Return a prefix for a command that makes file permissions apply to it, even if the tests run as root."""
    if os.geteuid() != 0:
        return []
    prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if not shutil.which("setpriv") or subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("root ignores permissions, and setpriv cannot change that here")
    return prefix


def _as_command(arguments, cwd, log, prepare):
    """In a forked child, run `cod-ibm` as a process of its own would, and exit with its code."""
    code = 1
    try:
        os.setsid()
        os.chdir(cwd)
        for descriptor in (1, 2):
            os.dup2(log.fileno(), descriptor)
        sys.stdout = sys.stderr = os.fdopen(2, "w", buffering=1)
        sys.argv = ["cod-ibm", *arguments]
        logging.getLogger().handlers, logging.getLogger("ibm").handlers = [], []
        prepare()
        main()
    except SystemExit as end:
        code = end.code or 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


class Process:
    """A command in a process group of its own, which is killed on leaving the `with` block.

    `COMMAND` with no options of `Popen` is forked from the tests, which saves starting Python and loading the engine.
    """

    def __init__(self, command, cwd, prepare=lambda: None, **keywords):
        self._log, self._code = tempfile.NamedTemporaryFile(), None  # noqa: SIM115 (closed by __exit__)
        if list(command[: len(COMMAND)]) == COMMAND and not keywords:
            self._popen, self.pid = None, os.fork() or _as_command(command[len(COMMAND) :], cwd, self._log, prepare)
        else:
            streams = {"stdout": self._log, "stderr": self._log}
            self._popen = subprocess.Popen(command, cwd=cwd, start_new_session=True, **streams, **keywords)
            self.pid = self._popen.pid

    def poll(self):
        if self._popen:
            return self._popen.poll()
        if self._code is None and (ending := os.waitpid(self.pid, os.WNOHANG))[0]:
            self._code = os.waitstatus_to_exitcode(ending[1])
        return self._code

    def kill(self):
        if self.poll() is None:
            os.kill(self.pid, signal.SIGKILL)

    @property
    def output(self):
        return Path(self._log.name).read_text(errors="replace")

    def group(self):
        """The command's processes that are alive."""
        alive = []
        for pid in psutil.pids():
            with contextlib.suppress(psutil.Error, OSError):
                if os.getpgid(pid) == self.pid and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                    alive.append(psutil.Process(pid))
        return alive

    def workers(self):
        found = []
        for process in self.group():
            with contextlib.suppress(psutil.Error):
                found += [process] * ("ibm.sweep.workers.worker" in " ".join(process.cmdline()))
        return found

    def reach(self, condition):
        """Wait for something that must happen while the command runs."""
        wait_until(lambda: condition() or self.poll() is not None)
        assert self.poll() is None, self.output

    def ended(self):
        """The exit code, once the command has ended and left no process behind."""
        wait_until(lambda: self.poll() is not None and not self.group())
        return self.poll()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()
        if self.group():
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
        self.ended()
        self._log.close()
