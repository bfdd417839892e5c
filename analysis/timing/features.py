"""What each feature costs, against the same sweep without it."""

import runpy
import tempfile
import time
from pathlib import Path

import numpy as np

import ibm
from timing.clock import ROUNDS, Command, command, fish_years, in_turns, show, spread, sweep_cost

_HEAT = """
import ibm

def heat(fish, sea, p):
    return 0.2 + p.stress * max(sea.temperature - 4.0, 0.0) * fish.length / 60.0

ibm.register_process("natural_mortality", "heat", heat)
"""
_OWN = {"processes.natural_mortality": "heat", "processes.parameters.stress": 0.1}
_COASTAL = {"ground": "spawning", "gear": "gillnet", "gillnet_peak": 75, "gillnet_spread": 15}
_OPTIONS = {
    "record.detail": {"record.detail": True},
    "M by length": {"mortality.length_exponent": -1},
    "warmth in growth": {"growth.temperature_effect": 0.08},
    "eggs, by mass": {"reproduction.mass_exponent": 1.3, "recruitment.driver": "eggs"},
    "slot limit": {"future.fishery": {"min_length": 55, "max_length": 85, "release_survival": 0.7}},
    "gear table": {
        "fishery": {"gear": "table", "selectivity": {"lengths": [30, 45, 55, 70], "values": [0, 0.3, 0.8, 1]}}
    },
    "size premium": {"economics.size_premium": 0.15},
    "a process of one's own": _OWN,
    "a new mesh": {"future.fishery.l50": 55},
    "two fleets": {"fleets": {"trawl": {"share": 0.7}, "coastal": _COASTAL | {"share": 0.3}}},
    "eight fleets": {
        "fleets": {f"trawl {l50}": {"share": 2, "l50": l50} for l50 in (40, 45, 50, 55)}
        | {f"net {peak}": _COASTAL | {"share": 1, "gillnet_peak": peak} for peak in (65, 70, 75, 80)}
    },
}
_RULES = 21


def _cost(scenario, settings, f_max=1.3):
    """Processor seconds per fish-year of a sweep in this process. It is short, so that the machine drifts little."""
    grid = {"grid": {"rule.f_max": np.linspace(f_max / 13, f_max, _RULES).tolist()}}
    start = time.process_time()
    ibm.run_sweep(scenario, "x.h5", overrides=grid | settings, workers=1, overwrite=True)
    return (time.process_time() - start) / fish_years("x.h5")


def options():
    """Each is timed between two sweeps of the default, whose mean it is held against."""
    Path("heat.py").write_text(_HEAT)
    runpy.run_path("heat.py")
    calibrated = ibm.calibrate("example", (3, 6), bootstrap=0, forecast=False).scenario
    ways = {name: ("paper", settings) for name, settings in _OPTIONS.items()}
    ways["the Fbar form"] = calibrated, {"engine": "individuals", "replicates": 15, "years": 50}, 0.8
    for scenario, settings, *_ in ways.values():  # compile
        _cost(scenario, settings | {"replicates": 1, "years": 1})
    ratios, before = {name: [] for name in ways}, _cost("paper", {})
    for name in [*ways] * ROUNDS:
        cost, after = _cost(*ways[name]), _cost("paper", {})
        ratios[name].append(2 * cost / (before + after))
        before = after
    rows = [{"option": name, "cost of a fish-year": spread(values)} for name, values in ratios.items()]
    show("Options on the individuals engine, against the default", rows)
    show("With record.detail", [{"peak MB": sweep_cost(96, {"record.detail": "true"})[1]}])


def compiling():
    Path("heat.py").write_text(_HEAT)
    rows = []
    for name, settings in {
        "expected": {"engine": "expected"},
        "individuals": {},
        "evolving": {"evolution.enabled": "true"},
    }.items():
        with tempfile.TemporaryDirectory() as cache:
            first, settings = (
                f"import os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}",
                settings | _OWN | {"replicates": 1},
            )
            cold, warm = (command("run", "--plugin", "heat.py", settings=settings, first=first)[0] for _ in range(2))
        rows.append({"engine": name, "first run, s": cold, "second, s": warm})
    show("A new kernel variant, with a process of one's own", rows)


def variants():
    """Draws against the same noisy sweep without them, and meshes under [future] against as many more rules."""

    def against(scenario, plain, changed, turn):
        words = "sweep", scenario, "--overwrite", "--workers", "1", "--out"
        without, with_it = Command(*words, "x.h5", settings=plain), Command(*words, "y.h5", settings=changed)
        in_turns([(1, without), (turn, with_it)])
        return with_it.wall / without.wall, with_it.peak

    hundred = {"grid.rule.f_max": "{start=0.1, stop=1, step=0.1}", "grid.rule.b_max": "{start=0, stop=900, step=100}"}
    drawn = {"uncertainty": '{"mortality.natural"={distribution="lognormal", median=0.2, sigma=0.2}}'}
    rules, meshes = ({"grid": f'{{"rule.f_max"={np.linspace(0.1, 1.3, count).tolist()}}}'} for count in (80, 16))
    meshes["grid.future.fishery.l50"] = [45, 47, 49, 51, 53]
    rows = []
    for name, sweeps in {
        "1000 draws x 100 rules, against no draws": ("risk", hundred, hundred | drawn, 2.5),
        "16 rules x 5 meshes, against 80 rules": ("paper", rules, meshes, 1),
    }.items():
        ratios, peaks = zip(*(against(*sweeps) for _ in range(ROUNDS)), strict=True)
        rows.append({"sweep": name, "time": spread(ratios), "peak MB": max(peaks)})
    show("Sweeps of settings other than the rule's", rows)


def calibration():
    ibm.calibrate("example", (3, 6), first_year=2010, bootstrap=0, forecast=False)  # compile
    row = {}
    for name, chosen in {
        "the fit, s": {"bootstrap": 0, "forecast": False},
        "with bootstrap and forecasts, s": {},
    }.items():
        start = time.perf_counter()
        ibm.calibrate("example", (3, 6), **chosen)
        row[name] = time.perf_counter() - start
    show("Calibrating the example", [row])
