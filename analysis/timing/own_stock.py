"""The paths that users take most: a calibrated stock with its errors, and `ibm.run` in a loop."""

import time

import numpy as np

import ibm
from timing.clock import ROUNDS, fish_years, seconds, show, spread

_GRID = {"grid": {"rule.f_max": np.linspace(0.05, 0.8, 16).tolist()}, "years": 50, "rule.b_max": 0}
_REPLICATES = {"expected": 1000, "individuals": 16}


def _cost(scenario, engine):
    """Processor seconds of a sweep, per lane-year on the expected engine and per fish-year on the other."""
    settings = _GRID | {"engine": engine, "replicates": _REPLICATES[engine]}
    start = time.process_time()
    ibm.run_sweep(scenario, "x.h5", overrides=settings, workers=1, overwrite=True)
    spent = time.process_time() - start
    return spent / (fish_years("x.h5") if engine == "individuals" else 17 * 50 * _REPLICATES[engine])


def calibrated(stock=None):
    """The preset gets the same errors of assessment, and noise in its recruitment."""
    stock = stock or ibm.calibrate("example", (3, 6), bootstrap=0, forecast=False).scenario
    errors = {"assessment": stock.to_dict()["assessment"], "recruitment.sigma": 0.5}
    preset, rows = ibm.load_scenario("eikeset2013", errors), []
    for engine in _REPLICATES:
        costs = np.array([[_cost(one, engine) for one in (preset, stock)] for _ in range(1 + ROUNDS)])[1:] * 1e9
        rows.append(
            {"engine": engine, "preset, ns": np.median(costs[:, 0]), "calibrated": spread(costs[:, 1] / costs[:, 0])}
        )
    show("A calibrated stock against the preset: a lane-year on expected, and a fish-year on individuals", rows)


def small_runs():
    """A century of evolution with about 6000 super-individuals."""
    small = ibm.load_scenario("evolution", {"population.scale": 550_000})

    def timed(replicates):
        return seconds(lambda: ibm.run(small, {"replicates": replicates}), 3)

    times = np.array([(timed(1), timed(41)) for _ in range(ROUNDS)])
    row = {"one replicate, s": np.median(times[:, 0]), "share of the time of 41": spread(times[:, 0] / times[:, 1])}
    show("ibm.run in a loop", [row])
