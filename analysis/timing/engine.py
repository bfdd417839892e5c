"""The individuals engine against plain loops, at several sizes, and on the paper's grid."""

import time
from concurrent.futures import ThreadPoolExecutor

import baselines
import numba
import numpy as np
import xarray as xr

import ibm
from timing.clock import ROUNDS, command, seconds, show, spread, sweep_cost

EVOLVING = {"evolution.enabled": "true"}
_UNSHARED = "from ibm.management import project; project._stock = lambda model, pasts, ago: model.resume(pasts, ago)"


def baseline_cost(function, scale=80_000):
    """Timed as the sweeps are: once, over many seconds."""
    parameters = baselines.parameters(ibm.load_scenario(overrides={"population.scale": scale}))
    function(parameters, 1)  # compile
    start = time.perf_counter()
    count = function(parameters, 40 + scale // 50)[1].sum()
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


def engine():
    """A shared machine's speed drifts, so every way is timed once in each round, and compared within it."""
    ways = {
        "plain loop": (lambda: baseline_cost(baselines.plain_loop), "plain loop"),
        "whole-array NumPy": (lambda: baseline_cost(baselines.whole_arrays), "plain loop"),
        "one core": (lambda: sweep_cost(1000)[0], "plain loop"),
        "two cores": (lambda: sweep_cost(1000, workers=2)[0], "one core"),
        "plain evolving loop": (lambda: baseline_cost(baselines.plain_evolving_loop), "plain loop"),
        "with evolution, one core": (lambda: sweep_cost(200, EVOLVING)[0], "plain evolving loop"),
        "only reading and writing the arrays": (lambda: floor_cost(50_000), "plain loop"),
    }
    costs = dict(zip(ways, np.array([[cost() for cost, _ in ways.values()] for _ in range(ROUNDS)]).T, strict=True))
    rows = [
        {
            "way": way,
            "ns per fish-year": np.median(costs[way]),
            "speed": spread(costs[other] / costs[way]),
            "against": other,
        }
        for way, (_, other) in ways.items()
    ]
    show(f"The engine at the paper's scale: median and range of {ROUNDS} rounds", rows)


def sizes():
    rows = []
    for fish, rules, replicates in ((5_000, 1000, 15), (50_000, 200, 15), (500_000, 64, 5), (5_000_000, 24, 1)):
        shared = {"population.scale": 80_000 * 50_000 // fish, "replicates": replicates}
        (plain, plain_peak), (evolving, peak) = sweep_cost(rules, shared), sweep_cost(rules // 2, shared | EVOLVING)
        rows.append({"fish": fish, "ns": plain, "MB": plain_peak, "with evolution, ns": evolving, "its MB": peak})
    show("A fish-year on one core, by the size of the unfished stock", rows)


def sharing():
    """Both ways run as two shards at once, since only a command's own process can be kept from sharing."""
    walls, peaks = {}, []
    for out, first in {"shared.h5": "pass", "unshared.h5": _UNSHARED}.items():
        start, words = time.perf_counter(), ("sweep", "paper", "--out", out, "--workers", "1", "--shard")
        with ThreadPoolExecutor() as pool:
            for shard in [pool.submit(command, *words, share, first=first) for share in ("1/2", "2/2")]:
                peaks.append(shard.result()[1])
        command("merge", out, first=first)
        walls[out] = time.perf_counter() - start
    with xr.open_dataset("shared.h5") as shared, xr.open_dataset("unshared.h5") as unshared:
        same = all(shared[name].equals(unshared[name]) for name in shared)
    row = {"with, s": walls["shared.h5"], "without, s": walls["unshared.h5"], "same bits": same}
    row |= {"peak MB": max(peaks), "expected engine, s": command("sweep", "paper", settings={"engine": "expected"})[0]}
    show("The paper's grid, with and without sharing lanes", [row | {"gain": row["without, s"] / row["with, s"]}])
