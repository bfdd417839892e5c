"""The best hockey-stick rules of the three Northeast Arctic models, on one grid and over the same 50 years.

python analysis/compare_models.py [--set KEY=VALUE] [--format markdown]
"""

import argparse
import tempfile
from pathlib import Path

import ibm

DISCOUNT = 0.04
COMMON = {
    "years": 50,
    "grid.rule.f_max": {"start": 0.05, "stop": 1.0, "step": 0.01},
    "grid.rule.b_max": [0, 230, 460, 690, 920],
}
MODELS: dict[str, dict] = {
    "eikeset2013": {"engine": "expected"},
    "diekert2010": {},
    "diekert_rouyer": {"replicates": 100},
}
COLUMNS = ("objective", "f_max", "b_max", "catch_ratio", "catch", "ssb", "biomass")


def best_rules(model: str, changes: list[str], folder: Path) -> list[dict]:
    """The best rule for profit and for yield, and the current rule. Currencies differ, so profit is relative."""
    scenario = ibm.load_scenario(model, COMMON | MODELS[model])
    results = ibm.run_sweep(scenario, folder / f"{model}.h5", overrides=changes)
    rows = ibm.table(results, [DISCOUNT], objectives=["profit", "yield"]).rows
    current = next(row["profit"] for row in rows if row["objective"] == "current")
    return [
        {"model": model} | {name: row[name] for name in COLUMNS} | {"profit_over_current": row["profit"] / current}
        for row in rows
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--set", action="append", default=[], help="a setting that all three models have")
    parser.add_argument("--format", default="text")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for model in MODELS for row in best_rules(model, arguments.set, Path(folder))]
    units = {"f_max": "1/yr"} | dict.fromkeys(("b_max", "catch", "ssb", "biomass"), "kt")
    print(ibm.Table("Best rules of three models", rows, units, exact=("f_max", "b_max")).format(arguments.format))


if __name__ == "__main__":
    main()
