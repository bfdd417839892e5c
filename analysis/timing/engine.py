"""The individuals engine against plain loops, at several sizes, and on the paper's grid."""

import time

import baselines
import numba
import numpy as np
import xarray as xr

import ibm
from timing.clock import ROUNDS, Command, command, fish_years, in_turns, seconds, show, spread, sweep_of

EVOLVING = {"evolution.enabled": "true"}
_UNSHARED = (
    "from ibm.management import project; del project._resume; "  # so that a rename is an error
    "project._resume = lambda model, pasts, ago: model.resume(pasts, ago)"
)


def baseline_cost(function, years):
    parameters = baselines.parameters(ibm.load_scenario())
    function(parameters, 1)  # compile
    start = time.perf_counter()
    count = function(parameters, years)[1].sum()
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


def _round():
    """For each way: ns per fish-year, the way that it is held against, and the peak MB."""
    one, two, evolving = sweep_of(1000), sweep_of(1000, workers=2, out="y.h5"), sweep_of(500, EVOLVING, out="z.h5")
    loop = in_turns([(8, one), (4, two)], lambda: baseline_cost(baselines.plain_loop, 400))
    evolving_loop = in_turns([(4, evolving)], lambda: baseline_cost(baselines.plain_evolving_loop, 120))
    return {
        "plain loop": (loop, "plain loop", None),
        "whole-array NumPy": (baseline_cost(baselines.whole_arrays, 1000), "plain loop", None),
        "one core": (1e9 * one.wall / fish_years("x.h5"), "plain loop", one.peak),
        "two cores": (1e9 * two.wall / fish_years("y.h5"), "one core", two.peak),
        "only reading and writing the arrays": (floor_cost(50_000), "plain loop", None),
        "plain evolving loop": (evolving_loop, "plain loop", None),
        "with evolution, one core": (1e9 * evolving.wall / fish_years("z.h5"), "plain evolving loop", evolving.peak),
    }


def engine():
    rounds = [_round() for _ in range(ROUNDS)]
    rows = [
        {
            "way": way,
            "ns per fish-year": spread([found[way][0] for found in rounds]),
            "speed": spread([found[other][0] / found[way][0] for found in rounds]),
            "against": other,
            "peak MB": peak and max(found[way][2] for found in rounds),
        }
        for way, (_, other, peak) in rounds[0].items()
    ]
    show(f"The engine at the paper's scale: median and range of {ROUNDS} rounds", rows)


def sizes():
    """Each sweep is some half a minute's work."""
    cases = [(5_000, 1000, 15), (50_000, 360, 15), (500_000, 110, 5), (5_000_000, 48, 1)]
    rows = [{"fish": fish} for fish, _, _ in cases]
    for label, fewer, settings in (("", 1, {}), ("with evolution, ", 3, EVOLVING)):
        sweeps = [
            sweep_of(rules // fewer, settings | {"population.scale": 4e9 / fish, "replicates": count}, out=f"{fish}.h5")
            for fish, rules, count in cases
        ]
        in_turns([(2, sweep) for sweep in sweeps])
        for row, sweep in zip(rows, sweeps, strict=True):
            row |= {f"{label}ns": 1e9 * sweep.wall / fish_years(f"{row['fish']}.h5"), f"{label}MB": sweep.peak}
    show("A fish-year on one core, by the size of the unfished stock", rows)


def sharing():
    """Each way runs as two shards at once, since only a command's own process can be kept from sharing."""
    ways, words = {"shared.h5": "pass", "unshared.h5": _UNSHARED}, ("sweep", "paper", "--workers", "1", "--shard")
    shards = {out: [Command(*words, k, "--out", out, first=ways[out]) for k in ("1/2", "2/2")] for out in ways}
    in_turns([(2, *shards["shared.h5"]), (4, *shards["unshared.h5"])])
    walls = [max(shard.wall for shard in shards[out]) + command("merge", out, first=ways[out])[0] for out in ways]
    with xr.open_dataset("shared.h5") as shared, xr.open_dataset("unshared.h5") as unshared:
        same = all(shared[name].equals(unshared[name]) for name in shared)
    row = {"with, s": walls[0], "without, s": walls[1], "gain": walls[1] / walls[0], "same bits": same}
    row["peak MB"] = max(shard.peak for shard in shards["shared.h5"])
    row["expected engine, s"] = command("sweep", "paper", settings={"engine": "expected"})[0]
    show("The paper's grid, with and without sharing lanes", [row])
