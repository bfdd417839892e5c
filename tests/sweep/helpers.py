"""A small sweep, a bit-for-bit comparison of results, and processes that never outlive their test."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import psutil
import pytest

import ibm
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
ENDLESS = ["sweep", "paper", "--set", "replicates=200", "--set", "population.scale=2000000", "--out", "a.h5"]
"""A sweep that is certain to be running still when a test gets round to stopping it."""


def options(settings):
    return [word for setting in settings for word in ("--set", setting)]


SWEEP = ["sweep", "quick", *options(SMALL), "--out", "a.h5"]


def sweep(out, *changes, **keywords):
    return ibm.run_sweep("quick", out, overrides=[*SMALL, *changes], **keywords)


def numbers(path):
    """Every array in a results file, as shape and bytes."""
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {n: (file[n].shape, file[n][()].tobytes()) for n in names if isinstance(file[n], h5py.Dataset)}


def assert_same(path, reference):
    found, expected = numbers(path), numbers(reference)
    assert found.keys() == expected.keys()
    assert [name for name in expected if found[name] != expected[name]] == []


def folder_of(out):
    return Parts(out).folder


def saved(out):
    """The part files of a sweep, each with its inode, which changes if it is written again."""
    found = {}
    with contextlib.suppress(FileNotFoundError), os.scandir(folder_of(out)) as entries:
        found = {entry.name: entry.inode() for entry in entries if entry.name.endswith(".npz")}
    return found


def wait_until(condition, pause=0.01):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)


def unprivileged():
    """What to put before a command so that permissions bind it, even if the tests run as root."""
    if os.geteuid() != 0:
        return []
    prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if not shutil.which("setpriv") or subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("root ignores permissions, and setpriv cannot change that here")
    return prefix


class Process(subprocess.Popen):
    """A command in a process group of its own, which is killed on leaving the `with` block."""

    def __init__(self, command, cwd, **keywords):
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115 (closed by __exit__)
        super().__init__(command, cwd=cwd, stdout=self._log, stderr=self._log, start_new_session=True, **keywords)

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
                found += [process] * ("--process-name" in process.cmdline())
        return found

    def reach(self, condition):
        """Wait for something that must happen while the command runs."""
        wait_until(lambda: condition() or self.poll() is not None)
        assert self.poll() is None, self.output

    def ended(self):
        """The exit code, once the command has ended and left no process behind."""
        code = self.wait(PATIENCE)
        wait_until(lambda: not self.group())
        return code

    def __exit__(self, *error):
        if self.group():
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
        super().__exit__(*error)
        self._log.close()
