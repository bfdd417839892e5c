"""Speed and memory, as ratios within one run. Run it on a machine that is doing nothing else.

python analysis/benchmark.py [engine] [sizes] [paper] [scaling] [startup] [cohort]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import baselines
import numba
import numpy as np
import xarray as xr

import ibm
from ibm.studies.analyses import analyses


def seconds(action, repeats=1):
    """The shortest of some timings."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        timings.append(time.perf_counter() - start)
    return min(timings)


def command(*arguments, settings=None):
    """Run cod-ibm. Returns the wall time and the peak memory in MB of its largest process."""
    changes = [word for key, value in (settings or {}).items() for word in ("--set", f"{key}={value}")]
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            [sys.executable, "-c", _MEASURED, *arguments, *changes], stdout=subprocess.PIPE, stderr=log
        )
        peak = process.communicate()[0]
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return time.perf_counter() - start, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


# A child inherits its parent's peak memory, so each command is started from a small process of its own.
_MEASURED = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "ibm", *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def fish_years(path):
    """Fish at each census of a sweep, with each past counted once. The year's newborn are not counted."""
    scenario, total = ibm.scenario_of(path), 0.0
    per_million = 1e6 * np.exp(2 * scenario.mortality.natural) / scenario.population.scale
    for group in (None, "history", "current"):
        with xr.open_dataset(path, group=group) as data:
            total += float((data.super_individuals - per_million * data.recruits).sum())
    return total


def sweep_cost(rules, workers=1, **settings):
    """Nanoseconds per fish-year through `cod-ibm sweep`, from starting Python to the finished file."""
    grid = {"grid.rule.f_max": np.linspace(0.1, 1.3, rules).tolist(), "grid.rule.b_max": [460]}
    settings = grid | {key.replace("__", "."): value for key, value in settings.items()}
    wall, _ = command("sweep", "paper", "--out", "x.h5", "--overwrite", "--workers", str(workers), settings=settings)
    return 1e9 * wall / fish_years("x.h5")


def baseline_cost(function, scale=80_000):
    """Timed as the sweeps are: once, over many seconds."""
    parameters = baselines.parameters(ibm.load_scenario(overrides={"population.scale": scale}))
    function(parameters, 1)  # compile
    start = time.perf_counter()
    count = function(parameters, 40 + scale // 20)[1].sum()
    return 1e9 * (time.perf_counter() - start) / count


@numba.njit
def _touch(rows):
    for i in range(len(rows)):
        rows[i] += np.float32(1)


def floor_cost(fish):
    """Reading and writing each fish's five numbers once, with as many fish at once as the engine takes."""
    fish = max(fish, 500_000)
    rows = np.zeros(5 * fish, np.float32)
    return 1e9 * seconds(lambda: _touch(rows), 20) / fish


def show(title, rows):
    print(f"{title}\n\n{ibm.Table(title, rows).format('markdown')}", flush=True)


def engine():
    """A shared machine's speed drifts, so every way is timed once in each round, and compared within it."""
    ways = {
        "whole-array NumPy": lambda: baseline_cost(baselines.whole_arrays),
        "plain Numba loop": lambda: baseline_cost(baselines.plain_loop),
        "cod-ibm, one core": lambda: sweep_cost(1000),
        "cod-ibm, two cores": lambda: sweep_cost(1000, 2),
        "cod-ibm with evolution, one core": lambda: sweep_cost(200, evolution__enabled="true"),
        "cod-ibm with evolution, two cores": lambda: sweep_cost(200, 2, evolution__enabled="true"),
        "only reading and writing the arrays": lambda: floor_cost(50_000),
    }
    costs = dict(zip(ways, np.array([[cost() for cost in ways.values()] for _ in range(ROUNDS)]).T, strict=True))

    def spread(values):
        return f"{np.median(values):.3g} ({values.min():.3g} to {values.max():.3g})"

    rows = [
        {
            "way": way,
            "ns per fish-year": float(np.median(ns)),
            "speed against the plain loop": spread(costs["plain Numba loop"] / ns),
            "speed against cod-ibm on one core": spread(costs["cod-ibm, one core"] / ns),
        }
        for way, ns in costs.items()
    ]
    show(f"The engine at the paper's scale: median and range of {ROUNDS} rounds", rows)


def sizes():
    rows = []
    for fish, rules, replicates in ((5_000, 2000, 15), (50_000, 300, 15), (500_000, 64, 7), (5_000_000, 32, 1)):
        scale = 80_000 * 50_000 // fish
        shared = {"population__scale": scale, "replicates": replicates}
        rows.append(
            {
                "fish": fish,
                "plain loop": baseline_cost(baselines.plain_loop, scale),
                "NumPy": baseline_cost(baselines.whole_arrays, scale),
                "cod-ibm": sweep_cost(rules, **shared),
                "with evolution": sweep_cost(rules // 2, evolution__enabled="true", **shared),
                "floor": floor_cost(fish),
            }
        )
    show("Nanoseconds per fish-year on one core, by the size of the unfished stock", rows)


def paper():
    rows = []
    for engine, cores in (("individuals", 1), ("individuals", 2), ("expected", 2)):
        words = "sweep", "paper", "--out", f"{engine}.h5", "--overwrite", "--workers", str(cores)
        wall, peak = command(*words, settings={"engine": engine})
        rows.append({"engine": engine, "cores": cores, "seconds": wall, "peak MB": peak})
    rows = [row | {"speed": rows[0]["seconds"] / row["seconds"]} for row in rows]
    show(f"The paper's grid, {fish_years('individuals.h5'):.3g} fish-years", rows)


def scaling():
    rows = []
    for rules, step in ((4961, 0.01), (49241, 0.001)):
        out = f"{rules}.h5"
        settings = {"engine": "expected", "grid.rule.f_max": f"{{start=0.1, stop=1.3, step={step}}}"}
        shards = [
            command("sweep", "paper", "--out", out, "--shard", shard, settings=settings) for shard in ("1/2", "2/2")
        ]
        steps = {"two shards": (sum(s for s, _ in shards), max(mb for _, mb in shards)), "merge": command("merge", out)}
        steps["table"] = command("table", out)
        os.link(out, "twin.h5")
        steps["compare, two such files"] = command("compare", out, "twin.h5")
        Path("twin.h5").unlink()
        Path(out).unlink()
        steps["sweep"] = command("sweep", "paper", "--out", out, settings=settings)
        Path(out).unlink()
        rows += [{"step": name, "rules": rules, "seconds": s, "peak MB": mb} for name, (s, mb) in steps.items()]
    show("Ten times the paper's grid, on the expected engine", sorted(rows, key=lambda row: row["step"]))


def startup():
    least = ("--set", "years=1", "--set", "replicates=1", "--set", "history.burn_in_years=1")
    commands = {"--help": ("--help",), "run, with almost nothing to compute": ("run", *least), "run": ("run",)}
    rows = [{"command": name, "seconds": min(command(*words)[0] for _ in range(5))} for name, words in commands.items()]
    show("Starting, with a warm cache", rows)


def cohort():
    rows = []
    for model in ("diekert2010", "diekert_rouyer", "quaas2010", "tahvonen2016"):
        for analysis in analyses(model):
            rows.append({"command": f"solve {model} --analysis {analysis}"})
        rows.append({"command": f"reproduce {model}"})
    show("The cohort models", [row | {"seconds": command(*row["command"].split())[0]} for row in rows])


ROUNDS = 3
PARTS = {part.__name__: part for part in (engine, sizes, paper, scaling, startup, cohort)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for changes in ({}, {"engine": "expected"}, {"evolution.enabled": "true"}):  # warm the cache
            command("run", settings=changes | {"replicates": 1})
        for part in parts:
            PARTS[part]()


if __name__ == "__main__":
    main()
