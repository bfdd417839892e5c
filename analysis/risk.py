"""Hold the individual-based model's risk against the plain age model's, for docs/models/plain_age.md.

python analysis/risk.py FOLDER [STOCK]... [--safe-only]

The folder has a table STOCK.csv for each stock, and an index.csv with the columns stock, fbar_first, fbar_last,
b_lim_kt and official_f_msy. Each stock is calibrated in both models. "safe" is the constant F, without assessment
error, at which SSB is below B_lim 5% of the time in the long run, and "best_fit" the same with uncertainty = false.
F_MSY is that of `reference-points --ices`.
"""

import argparse
import csv
import logging
from pathlib import Path

import numpy as np

import ibm
from ibm.studies.search.ices import highest_safe_f

COLUMNS = ("safe", "best_fit_safe", "plain_safe", "f_msy", "plain_f_msy", "official_f_msy")
RATIOS = ("safe", "plain_safe"), ("best_fit_safe", "plain_safe"), ("f_msy", "plain_f_msy")
RATIOS += ("f_msy", "official_f_msy"), ("plain_f_msy", "official_f_msy")


def measure(path: Path, stock: dict[str, str], safe_only: bool) -> dict[str, float]:
    """The values of COLUMNS for one stock. Those of a model that refuses it are NaN."""
    row = dict.fromkeys(COLUMNS, np.nan) | {"official_f_msy": float(stock["official_f_msy"] or "nan")}
    fbar, b_lim = (int(stock["fbar_first"]), int(stock["fbar_last"])), float(stock["b_lim_kt"])
    for prefix, model in (("", "eikeset2013"), ("plain_", "plain_age")):
        try:
            scenario = ibm.calibrate(path, fbar, model=model, b_lim=b_lim, bootstrap=0, forecast=False).scenario
        except ibm.InputError:
            continue
        row[f"{prefix}safe"] = highest_safe_f(scenario)
        if not prefix:
            row["best_fit_safe"] = highest_safe_f(ibm.load_scenario(scenario, {"uncertainty": False}))
        if not safe_only:
            points = ibm.reference_points(scenario, {"risk.b_lim": False}, ices=True).points
            row[f"{prefix}f_msy"] = points["f_msy"]["f"]
    return row


def print_spread(rows: list[dict[str, float]]) -> None:
    """Print the spread of each ratio. Two values of zero count as equal, and any other over zero as infinite."""
    print(f"\n{'ratio':30} stocks  lowest     10%  median     90% highest  over 1.2  over 1.5  over 2  under 0.67")
    for top, bottom in RATIOS:
        pairs = [(row[top], row[bottom]) for row in rows if np.isfinite(row[top] + row[bottom])]
        if ratios := [a / b if b else np.inf if a else 1.0 for a, b in pairs]:
            spread = np.percentile(ratios, [0, 10, 50, 90, 100], method="nearest")
            counts = [
                *(sum(ratio > limit for ratio in ratios) for limit in (1.2, 1.5, 2)),
                sum(r < 2 / 3 for r in ratios),
            ]
            print(
                f"{top + ' / ' + bottom:30} {len(ratios):6}",
                *(f"{v:7.2f}" for v in spread),
                *(f"{n:9}" for n in counts),
            )


def main(folder: Path, only: list[str], safe_only: bool) -> None:
    with (folder / "index.csv").open(newline="", encoding="utf-8") as index:
        stocks = [stock for stock in csv.DictReader(index) if not only or stock["stock"] in only]
    print(f"{'stock':18}", *(f"{column:>14}" for column in COLUMNS))
    rows = []
    for stock in stocks:
        rows.append(measure(folder / f"{stock['stock']}.csv", stock, safe_only))
        print(f"{stock['stock']:18}", *(f"{rows[-1][column]:14.3f}" for column in COLUMNS), flush=True)
    print_spread(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("stocks", nargs="*", help="only these")
    parser.add_argument("--safe-only", action="store_true", help="leave out F_MSY, which takes most of the time")
    logging.disable(logging.WARNING)
    arguments = parser.parse_args()
    main(arguments.folder, arguments.stocks, arguments.safe_only)
