"""Whether `fit` recovers known settings from data that the model made. It takes a quarter of an hour on two cores.

Each true stock is drawn from the priors of the cod study, and is observed as the cod is, with just the stated errors.
In half of them nothing is inherited. Their genetic deviations are then zero, which is a bound and is not scored.
"""

import itertools
import logging

import numpy as np
from cod_evolution import RANGES, observations, priors

import ibm

SETS, MOST_MISSING = 10, 0.05
NO_INHERITANCE = {"evolution.inherit": False, "evolution.intercept_sd": 0.0, "evolution.growth_sd": 0.0}


def made_up(stock, truth, random):
    """Observations of the stock with these true settings, or None if it often lacks spawners or eight-year-olds."""
    run, tables = ibm.run(stock, truth | {"seed": int(random.integers(2**31))}), {}
    for name, table in observations("", "", "").items():
        years = np.arange(1932 if name in ("maturation_age", "first_spawning_length") else 1946, 2006)
        values = run.history[table.get("variable", name)][0, years - run.past_years[0]]
        values = values[:, table["age"] - 1] if "age" in table else values
        values = values * np.exp(random.normal(0, table["error"], len(years))[(years - years[0]) // table["block"]])
        if not (seen := values > 0)[0] or seen.mean() < 1 - MOST_MISSING:
            return None
        tables[name] = table | {"series": {"years": years[seen].tolist(), "values": values[seen].tolist()}}
    return tables


def fits(changes, random):
    """Yield true settings, and the fit to their data."""
    stock = ibm.load_scenario("fitted_cod", {"uncertainty": {}, "replicates": 1, "years": 1})
    while True:
        truth = {key: random.uniform(*ends) for key, ends in RANGES.items()} | changes
        if tables := made_up(stock, truth, random):
            seed = int(random.integers(2**31))
            yield truth, ibm.fit(stock, {"observations": tables, "uncertainty": priors(RANGES), "seed": seed})


def checks():
    logging.getLogger("ibm").setLevel(logging.ERROR)
    random, held, excluding, passing = np.random.default_rng(2), [], {}, 0
    for label, changes in {"with inheritance": {}, "without": NO_INHERITANCE}.items():
        for truth, fit in itertools.islice(fits(changes, random), SETS):
            scored = [row for row in fit.settings.rows if row["setting"] not in changes]
            own = [row["fit_low"] <= truth[row["setting"]] <= row["fit_high"] for row in scored]
            age = fit.changes.rows[0]  # the share excludes zero just when the evolved change does
            excluding.setdefault(label, []).append(age["evolved_low"] * age["evolved_high"] > 0)
            held, passing = held + own, passing + fit.fits
            evolved = f"{age['evolved_low']:.2f} to {age['evolved_high']:.2f} yr"
            squares = f"{fit.sum_of_squares:.0f} against {fit.without_inheritance.sum_of_squares:.0f}"
            print(
                f"      {label}: squares {squares}, held {sum(own)} of {len(own)}, evolved {evolved}",
                flush=True,
            )
    yield "the 90% intervals hold 80% of true values", np.mean(held) >= 0.8, f"{sum(held)} of {len(held)}"
    found = {label: sum(values) for label, values in excluding.items()}
    evidence = f"in {found['without']} of {SETS}; with inheritance in {found['with inheritance']}"
    yield "without inheritance, evolution's share seldom excludes zero", found["without"] <= 2, evidence
    yield "a true model is mostly said to fit", passing >= 0.8 * 2 * SETS, f"{passing} of {2 * SETS}"
