"""Timing commands and counting their work."""

import subprocess
import sys
import tempfile
import time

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


def command(*arguments, settings=None, first="pass"):
    """Run cod-ibm, after the statement `first`. Returns the wall time and the peak MB of its largest process."""
    changes = [word for key, value in (settings or {}).items() for word in ("--set", f"{key}={value}")]
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            [sys.executable, "-c", _MEASURED, first, *arguments, *changes], stdout=subprocess.PIPE, stderr=log
        )
        peak = process.communicate()[0]
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return time.perf_counter() - start, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def fish_years(path):
    """Fish at each census of a sweep, with each past counted once. The year's newborn are not counted."""
    scenario, total = ibm.scenario_of(path), 0.0
    entrants = 1.0 if scenario.recruitment.age else np.exp(2 * scenario.mortality.natural)
    for group in (None, "history", "current"):
        with xr.open_dataset(path, group=group) as data:
            total += float((data.super_individuals - 1e6 * entrants / scenario.population.scale * data.recruits).sum())
    return total


def sweep_cost(rules, settings=None, workers=1):
    """Nanoseconds per fish-year and peak MB through `cod-ibm sweep`, from starting Python to the finished file.

    Every rule has its own F from the first year, so none shares work with another.
    """
    grid = {"grid": f'{{"rule.f_max"={np.linspace(0.1, 1.3, rules).tolist()}}}'}
    words = "sweep", "paper", "--out", "x.h5", "--overwrite", "--workers", str(workers)
    wall, peak = command(*words, settings=grid | (settings or {}))
    return 1e9 * wall / fish_years("x.h5"), peak


def spread(values):
    return f"{np.median(values):.3g} ({np.min(values):.3g} to {np.max(values):.3g})"


def show(title, rows):
    print(f"{title}\n\n{ibm.Table(title, rows).format('markdown')}", flush=True)
