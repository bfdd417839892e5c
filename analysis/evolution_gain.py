"""The best rules with and without inheritance, and what evolution gains or loses.

python analysis/evolution_gain.py [SCENARIO] [--set KEY=VALUE] [--discount 0.02] [--fixed-growth] [--folder runs]

Both worlds start from a stock that has not evolved. In one the fish inherit from the rule's first year, and in the
control they vary as much and inherit nothing. The rules are chosen on the sweep's random draws and valued on fresh
ones, so that picking the best of many noisy rules does not inflate the gain. Intervals hold 90% of the replicates.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import xarray as xr

import ibm

VARIABLES = {"welfare": "welfare", "profit": "profit", "yield": "catch"}
WORLDS = {"control": {"evolution.inherit": False}, "evolving": {}}


def best_rule(values: xr.DataArray) -> dict[str, float]:
    best = values.isel(values.argmax(...))
    return {best[name].key: best[name].item() for name in values.dims}


def percent(name: str, values: np.ndarray, reference: np.ndarray) -> dict[str, float]:
    change = 100 * (values - reference) / reference.mean()
    low, high = np.quantile(change, [0.05, 0.95]).tolist()
    return {name: float(change.mean()), f"{name}_low": low, f"{name}_high": high}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenario", nargs="?", default="fitted_cod")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--discount", type=float, action="append")
    parser.add_argument("--fixed-growth", action="store_true", help="give growth no genetic variance in any member")
    parser.add_argument("--folder", type=Path, default=Path("runs"))
    parser.add_argument("--format", default="text")
    arguments = parser.parse_args()

    base = ibm.load_scenario(arguments.scenario, arguments.set)
    base = ibm.load_scenario(base, {"evolution.start_year": base.history.last_year + 1})
    if arguments.fixed_growth:
        draws = base.uncertainty["draws"] | {"evolution.growth_sd": (0.0,) * base.replicates}
        base = ibm.load_scenario(base, {"uncertainty.draws": draws, "name": f"{base.name}-fixed-growth"})
    fresh = {"seed": base.seed + 1, "population.scale": base.population.scale / 4}  # and with less demographic noise
    path = ibm.run_sweep(base, arguments.folder / f"{base.name}-gain.h5", overrides={"worlds": WORLDS}, progress=True)
    swept, rows = xr.load_dataset(path), []
    for objective, variable in VARIABLES.items():
        for discount in arguments.discount or (0, 0.04):
            weights = (1 + discount) ** -np.arange(base.years, dtype=float)
            means = swept[variable].weighted(xr.DataArray(weights, dims="year")).sum("year").mean("replicate")
            old, new = (best_rule(means.sel(world=world)) for world in WORLDS)
            without, ignoring, knowing = (
                ibm.run(base, WORLDS[world] | rule | fresh).series[variable] @ weights
                for world, rule in (("control", old), ("evolving", old), ("evolving", new))
            )
            rules = {"without": ", ".join(map(str, old.values())), "with": ", ".join(map(str, new.values()))}
            gains = percent("gain", knowing, without) | percent("ignoring", ignoring, knowing)
            rows.append({"objective": objective, "discount": discount} | rules | gains)
    units = dict.fromkeys(gains, "%")
    print(
        ibm.Table("Best rules without and with inheritance", rows, units, exact=("discount",)).format(arguments.format)
    )
    print(
        "gain: the best rule with inheritance against the best without.",
        "ignoring: an evolving stock under the rule chosen without inheritance, against its own best rule.",
        sep="\n",
        file=sys.stderr,
    )


if __name__ == "__main__":
    main()
