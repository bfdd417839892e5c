"""Calibrate a folder of stocks, and print a row for each and then the spread, for docs/models/calibration.md.

python analysis/calibration.py FOLDER [STOCK]...

The folder has a table STOCK.csv for each stock, and an index.csv with the columns stock, fbar_first and fbar_last.
"""

import argparse
import csv
import logging
import time
from pathlib import Path

import numpy as np

import ibm
from ibm.data import read_assessment

MEASURES = {
    "ssb": "ssb_error",
    "catch": "catch_error",
    "weight": "weight_error",
    "maturity": "maturity_error",
    "replay": "replay_error",
    "last_ssb": "last_ssb_ratio",
    "start_ssb": "start_ssb_ratio",
    "ahead_ssb": "forecast_ssb_error",
    "plain_ssb": "plain_ssb_error",
    "ahead_catch": "forecast_catch_error",
    "plain_catch": "plain_catch_error",
    "discarded": "discarded_share",
    "f_msy": "f_msy",
    "f_msy_no_dd": "f_msy_no_density_dependence",
}
"""The heading of each measure of a calibration that is printed."""
COLUMNS = (*MEASURES, "start_miss", "seconds")
PERCENTILES = {"lowest": 0, "10th percentile": 10, "median": 50, "90th percentile": 90, "highest": 100}


def start_miss(fit: ibm.Calibration, path: Path) -> float:
    """The largest relative difference between the scenario's numbers at age and the table's, as the future starts.

    It covers the last assessed year, and the survivors of its fish in the next.
    """
    table, run = read_assessment(path), ibm.run(fit.scenario, {"replicates": 1, "years": 1})
    survivors = table.numbers[-1] * np.exp(-table.f[-1] - table.m[-1])
    survivors[-2] += survivors[-1] * fit.scenario.mortality.plus_group
    assessed, first = np.concatenate([table.numbers[-1], survivors[:-1]]), table.ages[0]
    last_year, next_year = run.history["numbers_at_age"][0, -1], run.series["numbers_at_age"][0, 0]
    model = np.concatenate([last_year[first - 1 :], next_year[first:]])
    return float(np.max(np.abs(model - assessed) / np.maximum(assessed, 1e-12)))


def print_row(name: str, values: list[float], remark: str = "") -> None:
    cells = (f"{value:{max(len(column), 6)}.3f}" for column, value in zip(COLUMNS, values, strict=True))
    print(f"{name:18}", *cells, remark, flush=True)


def main(folder: Path, only: list[str]) -> None:
    with (folder / "index.csv").open(newline="", encoding="utf-8") as index:
        stocks = [stock for stock in csv.DictReader(index) if not only or stock["stock"] in only]
    ibm.calibrate("example", (3, 6), first_year=2010, bootstrap=0, forecast=False)  # compile before timing
    print(f"{'stock':18}", *(f"{column:>6}" for column in COLUMNS))
    rows, unsuited = [], []
    for stock in stocks:
        name, path, start = stock["stock"], folder / f"{stock['stock']}.csv", time.process_time()
        try:
            fit = ibm.calibrate(path, (int(stock["fbar_first"]), int(stock["fbar_last"])), bootstrap=0)
        except ibm.InputError as error:
            print(f"{name:18} refused: {error}")
            continue
        seconds, suited = time.process_time() - start, not fit.scenario.calibration.unsuited
        rows.append([*(fit.measures.get(key, np.nan) for key in MEASURES.values()), start_miss(fit, path), seconds])
        unsuited += [] if suited else [name]
        print_row(name, rows[-1], "" if suited else "not suited")
    print(f"\nCalibrated {len(rows)} of {len(stocks)}. Not suited: {', '.join(unsuited) or 'none'}.")
    for label, percentile in PERCENTILES.items() if rows else ():
        known = (column[np.isfinite(column)] for column in np.array(rows).T)
        print_row(label, [np.percentile(column, percentile) if len(column) else np.nan for column in known])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("stocks", nargs="*", help="only these")
    logging.disable(logging.WARNING)
    arguments = parser.parse_args()
    main(arguments.folder, arguments.stocks)
