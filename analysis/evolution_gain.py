"""The best rules with and without evolution, and what evolution gains or loses.

python analysis/evolution_gain.py [SCENARIO] [--set KEY=VALUE] [--discount 0.02] [--folder runs]

The rules are chosen on the sweeps' replicates and valued on fresh ones, so that picking the best of many noisy rules
does not inflate the gain. Replicates are paired between the two worlds.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import ibm

VARIABLES = {"welfare": "welfare", "profit": "profit", "yield": "catch"}


def fresh_values(scenario: ibm.Scenario, row: dict) -> np.ndarray:
    """The row's rule's discounted sum in each replicate of another seed."""
    rule = dict(zip(scenario.grid, (row[name] for name in list(row)[3:]), strict=False))
    series = ibm.run(scenario, rule | {"seed": scenario.seed + 1}).series[VARIABLES[row["objective"]]]
    return series @ (1 + row["discount"]) ** -np.arange(scenario.years)


def percent(name: str, values: np.ndarray, reference: np.ndarray) -> dict[str, float]:
    change = 100 * (values - reference) / reference.mean()
    return {name: float(change.mean()), f"{name}_se": float(change.std(ddof=1) / np.sqrt(len(change)))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenario", nargs="?", default="evolution")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--discount", type=float, action="append")
    parser.add_argument("--folder", type=Path, default=Path("runs"))
    parser.add_argument("--format", default="text")
    arguments = parser.parse_args()

    base = ibm.load_scenario(arguments.scenario, arguments.set)
    still, evolving = (ibm.load_scenario(base, {"evolution.enabled": enabled}) for enabled in (False, True))
    tables = [
        ibm.table(ibm.run_sweep(world, arguments.folder / name, progress=True), arguments.discount or (0, 0.04))
        for world, name in ((still, f"{base.name}-off.h5"), (evolving, f"{base.name}.h5"))
    ]
    axes, rows = tables[0].exact[:-1], []
    for old, new in zip(*(table.rows[:-1] for table in tables), strict=True):
        with_evolution = fresh_values(evolving, new)
        rows.append(
            {"objective": old["objective"], "discount": old["discount"]}
            | {f"{name}_{label}": row[name] for label, row in (("without", old), ("with", new)) for name in axes}
            | percent("gain", with_evolution, fresh_values(still, old))
            | percent("ignoring", fresh_values(evolving, old), with_evolution)
        )
    notes = [
        "gain: the best rule with evolution against the best without.",
        "ignoring: an evolving stock under the rule chosen without evolution, against its own best rule.",
    ]
    units = dict.fromkeys(("gain", "gain_se", "ignoring", "ignoring_se"), "%")
    settings = tuple(name for name in rows[0] if name not in units)
    print(ibm.Table("Best rules without and with evolution", rows, units, exact=settings).format(arguments.format))
    print(*notes, sep="\n", file=sys.stderr)


if __name__ == "__main__":
    main()
