"""The cases that same_results.py compares between commits. They use only the public API, which every commit has.

A case that an older commit refuses, because it needs a newer setting, is reported and not compared.
"""

import logging
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import ibm

COHORT_MODELS = ("diekert2010", "diekert_rouyer", "quaas2010", "tahvonen2016")
SMALL = {"replicates": 2, "years": 12, "population.scale": 4e5}
GRID = {"grid": {"rule.f_max": [0.2, 0.5, 1.1], "rule.b_max": [0, 600]}}

NOISE = {"recruitment.sigma": 0.5, "recruitment.autocorrelation": 0.4, "climate.sigma": 0.4}
ERRORS = {"assessment.sigma": 0.2, "assessment.bias": 1.1, "assessment.lag": 1, "implementation.sigma": 0.1}
FBAR = {"fishery.form": "fbar", "fishery.catch_growth": 0.3, "recruitment.age": 3}
OPTIONS = {
    "fishery.min_length": 50,
    "fishery.max_length": 110,
    "fishery.release_survival": 0.6,
    "economics.size_premium": 0.2,
    "mortality.length_exponent": -0.5,
    "reproduction.mass_exponent": 1.2,
    "recruitment.driver": "eggs",
}
ASSESSED = {
    "reproduction.f_before_spawning": 0.4,
    "reproduction.m_before_spawning": 0.25,
    "mortality": {"plus_group": True, "max_age": 10, "factor": 0.9},
    "history.numbers": {"years": [2003], "first_age": 4, "values": [[400, 250, 300]]},
    "future.fishery.l50": 55,
}
EVOLVING = {"evolution.enabled": True, "evolution.start_year": 1980, "record.individuals": [2010]}

ON_BOTH_ENGINES = {
    "paper": {},
    "errors": NOISE | ERRORS | {"rule.change_limit": 0.1},
    "forecast": NOISE | {"rule.kind": "joint_commission", "future.fishery.l50": 60},
    "options": OPTIONS | {"fishery.gear": "gillnet"},
    "fbar": FBAR | {"fishery.decline": 1.0, "fishery.decline_length": 80},
    "fbar-errors": FBAR | NOISE | ERRORS | {"rule.kind": "joint_commission"},
    "fbar-options": FBAR | OPTIONS,
    "assessed": FBAR | ERRORS | ASSESSED,
    "user-process": {"processes.natural_mortality": "heat", "processes.parameters.stress": 0.1, "climate.trend": 0.05},
}


def heat(fish: Any, sea: Any, p: Any) -> float:
    return 0.2 + p.stress * max(sea.temperature - 4.0, 0.0) * fish.length / 60.0


def run(scenario: Any, overrides: Mapping[str, Any]) -> dict[str, Any]:
    found = ibm.run(scenario, overrides)
    parts = {"future": found.to_xarray(), "past": found.to_xarray(past=True) if found.past_years else {}}
    parts |= {f"fish-{year}": found.individuals(year) for year in overrides.get("record.individuals", ())}
    arrays = {part: {name: table[name].to_numpy() for name in table} for part, table in parts.items()}
    return arrays | {"notes": sorted(found.notes)}


def sweep(scenario: str, overrides: Mapping[str, Any]) -> dict[str, Any]:
    path, found = ibm.run_sweep(scenario, "sweep.h5", overrides=overrides, overwrite=True, workers=1), {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
    tables = {
        "table": ibm.table(path, top=2),
        "compare": ibm.compare([path], "yield") if "worlds" in overrides else None,
    }
    return found | {name: (table.rows, sorted(table.notes)) for name, table in tables.items() if table}


def calibration(**options: Any) -> dict[str, Any]:
    fit = ibm.calibrate("example", (3, 6), b_lim=30, b_pa=42, price=2, cost_share=0.6, **options)
    return {"fit": fit.to_dict(), "run": run(fit.scenario, {"replicates": 3, "years": 12})}


def recruitment(curve: str) -> dict[str, Any]:
    years, random = range(1970, 2010), np.random.default_rng(1)
    ssb, temperature = random.uniform(30, 900, len(years)), random.normal(4, 0.5, len(years))
    recruits = 800 * ssb / (150 + ssb) * np.exp(0.4 * (temperature - 4) + random.normal(0, 0.3, len(years)))
    ssb, recruits, temperature = (dict(zip(years, v.tolist(), strict=True)) for v in (ssb, recruits, temperature))
    return ibm.fit_recruitment({"ssb": ssb, "recruits": recruits}, temperature, curve=curve, lag=0).to_dict()


def members(result: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def cases() -> Iterator[tuple[str, Any]]:
    """Each case's name, and a function that gives its results as nested dicts and lists."""
    expected = {"engine": "expected", "replicates": 5, "years": 15}
    for engine in ("expected", "individuals"):
        for name, changes in ON_BOTH_ENGINES.items():
            yield f"{engine}-{name}", partial(run, "eikeset2013", SMALL | changes | {"engine": engine})
    yield "evolution", partial(run, "eikeset2013", SMALL | EVOLVING)
    yield "evolution-fbar", partial(run, "eikeset2013", SMALL | EVOLVING | FBAR | ERRORS | {"evolution.slope_sd": 0})
    yield "sweep-individuals", partial(sweep, "eikeset2013", SMALL | GRID | {"record.detail": True})
    yield "sweep-risk", partial(sweep, "risk", expected | GRID)
    worlds = {"worlds": {"paper": {}, "warm": {"climate.trend": 0.05}}}
    draws = {"uncertainty": {"mortality.natural": {"distribution": "lognormal", "median": 0.2, "sigma": 0.2}}}
    yield "sweep-worlds-draws", partial(sweep, "eikeset2013", expected | GRID | worlds | draws)
    for model in COHORT_MODELS:
        yield f"{model}-errors", partial(run, model, {"replicates": 3, "years": 15} | ERRORS)
        yield f"{model}-solve", lambda model=model: members(ibm.solve(model), "converged", "summary", "tables")
    yield "optimize", lambda: members(ibm.optimize("risk", "profit", overrides=expected), "settings", "measures")
    yield "reference-points", lambda: members(ibm.reference_points(), "points", "curve")
    yield "calibration", partial(calibration, worlds=True)
    yield "calibration-evolution", partial(calibration, evolution=True, bootstrap=0, forecast=False)
    for curve in ("beverton_holt", "ricker", "segmented"):
        yield f"recruitment-{curve}", partial(recruitment, curve)


def flattened(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """The arrays within nested results, by their path. Whatever is not a number is kept as text."""
    if isinstance(value, list | tuple) and not all(isinstance(item, int | float) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from flattened(f"{name}/{key}", item)
    else:
        array = np.asarray(value)
        yield name, array if array.dtype.kind in "biuf" else np.array(str(array.tolist()))


def main(tree: str, out: str, *only: str) -> None:
    if not Path(ibm.__file__).resolve().is_relative_to(Path(tree).resolve()):
        sys.exit(f"ibm was imported from {ibm.__file__}, and not from {tree}")
    if not (chosen := [case for case in cases() if not only or any(part in case[0] for part in only)]):
        sys.exit(f"--only: no case matches. Choose from: {', '.join(dict(cases()))}")
    logging.getLogger("ibm").setLevel(logging.ERROR)
    ibm.register_process("natural_mortality", "heat", heat)
    arrays = {}
    for name, compute in chosen:
        print(f"{tree}: {name}", file=sys.stderr)
        try:
            arrays.update(flattened(name, compute()))
        except ibm.InputError as error:
            arrays[f"{name}/refused"] = np.array(str(error))
    np.savez(out, **arrays)


if __name__ == "__main__":
    main(*sys.argv[1:])
