"""Timing commands and counting their work."""

import atexit
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import xarray as xr

import ibm

ROUNDS = 3

# A child inherits its parent's peak memory, so each command is started from a small process of its own.
_MEASURED = """
import resource, subprocess, sys
script = sys.argv[1] + "; from ibm.cli import main; main()"
subprocess.run([sys.executable, "-c", script, *sys.argv[2:]], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def seconds(action, repeats=1):
    """The shortest of some timings."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        timings.append(time.perf_counter() - start)
    return min(timings)


class Command:
    """cod-ibm, after the statement `first`. It runs only when told to. `wall` is for how long, and `peak` in MB."""

    def __init__(self, *arguments, settings=None, first="pass"):
        changes = [word for key, value in (settings or {}).items() for word in ("--set", f"{key}={value}")]
        self._words = [sys.executable, "-c", _MEASURED, first, *arguments, *changes]
        self._process, self.wall, self.peak = None, 0.0, None

    def _signal(self, number):
        if self._process.poll() is None:
            os.killpg(self._process.pid, number)

    def run(self, seconds=None):
        """To its end, or for that long. Its workers pause with it."""
        start, pipe = time.perf_counter(), subprocess.PIPE
        if self._process is None:
            self._process = subprocess.Popen(self._words, stdout=pipe, stderr=pipe, text=True, process_group=0)
            atexit.register(self._signal, signal.SIGKILL)
        elif self.peak is not None:
            return
        self._signal(signal.SIGCONT)
        try:
            peak, log = self._process.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            self._signal(signal.SIGSTOP)
        else:
            if self._process.returncode:
                sys.exit(log)
            self.peak = int(peak) / (1e6 if sys.platform == "darwin" else 1e3)
        self.wall += time.perf_counter() - start


def command(*arguments, **options):
    """Run one to its end. Returns the wall time and the peak MB of its largest process."""
    (whole := Command(*arguments, **options)).run()
    return whole.wall, whole.peak


def in_turns(sides, yardstick=lambda: 0.0):
    """Run sides by turns until all end, so that a shared machine's drift is the same for all.

    A side is the seconds of its turn, and the commands that run together in it. `yardstick` is called after every
    round of turns, and its mean is returned.
    """
    found = []
    with ThreadPoolExecutor() as pool:
        while any(each.peak is None for _, *commands in sides for each in commands):
            for turn, *commands in sides:
                list(pool.map(Command.run, commands, [turn] * len(commands)))
            found.append(yardstick())
    return np.mean(found)


def fish_years(path):
    """Fish at each census of a sweep, with each past counted once. The year's newborn are not counted."""
    scenario, total = ibm.scenario_of(path), 0.0
    entrants = 1.0 if scenario.recruitment.age else np.exp(2 * scenario.mortality.natural)
    for group in (None, "history", "current"):
        with xr.open_dataset(path, group=group) as data:
            total += float((data.super_individuals - 1e6 * entrants / scenario.population.scale * data.recruits).sum())
    return total


def sweep_of(rules, settings=None, workers=1, out="x.h5"):
    """Every rule has its own F from the first year, so none shares work with another."""
    grid = {"grid": f'{{"rule.f_max"={np.linspace(0.1, 1.3, rules).tolist()}}}'}
    words = "sweep", "paper", "--out", out, "--overwrite", "--workers", str(workers)
    return Command(*words, settings=grid | (settings or {}))


def sweep_cost(rules, settings=None):
    """Nanoseconds per fish-year and peak MB through `cod-ibm sweep`, from starting Python to the finished file."""
    (sweep := sweep_of(rules, settings)).run()
    return 1e9 * sweep.wall / fish_years("x.h5"), sweep.peak


def spread(values):
    return f"{np.median(values):.3g} ({np.min(values):.3g} to {np.max(values):.3g})"


def show(title, rows):
    print(f"{title}\n\n{ibm.Table(title, rows).format('markdown')}", flush=True)
