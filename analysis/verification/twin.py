"""The engine against the plain twin, in the mean and the variance over replicates."""

import numpy as np
from scipy import stats

import ibm
from tests.twin import run_twin
from verification import ALPHA

TWINS, ENGINES = 1000, 10_000
SMALL = {"population.scale": 8e6, "history.burn_in_years": 12, "years": 14, "replicates": ENGINES}
CASES = {
    "the 2013 model": {},
    "with evolution": {"evolution": {"enabled": True, "genetic_cv": 0.1, "slope_sd": 0.3, "start_year": 1990}},
    "with fleets": {
        "fleets.trawl": {"share": 0.7, "l50": 55},
        "fleets.coastal": {"share": 0.3, "ground": "spawning", "gear": "gillnet"},
    },
}


def _profit_at_fixed_shares(twin, scenario):
    """The twin's profit if each fleet landed exactly its share of the year's catch, as it does in the engine.

    The twin draws each fish's fleet, which adds noise if the fleets' costs differ. A fleet's profit per tonne does not
    depend on its catch; where it landed nothing, its mean stands in.
    """
    catches, profits = np.array(twin["fleet_catch"]), np.array(twin["fleet_profit"])
    per_tonne = profits / np.where(catches > 0, catches, np.nan)
    per_tonne = np.where(catches > 0, per_tonne, np.nanmean(per_tonne, axis=0))
    return catches.sum(axis=-1) * (per_tonne @ [fleet.share for fleet in scenario.fleets.values()])


def checks():
    for case, changes in CASES.items():
        scenario = ibm.load_scenario(overrides=SMALL | changes)
        engine, twin = ibm.run(scenario).series, run_twin(scenario, TWINS)
        if scenario.fleets:
            twin["profit"] = _profit_at_fixed_shares(twin, scenario)
        for name, values in twin.items():
            if name.startswith("fleet_"):
                continue
            slow, fast = np.array(values)[:, -1], engine[name][:, -1]
            same_mean, same_variance = (
                stats.ttest_ind(slow, fast, equal_var=False).pvalue,
                stats.levene(slow, fast).pvalue,
            )
            yield (
                f"{case}, mean of {name}",
                same_mean > ALPHA,
                f"{fast.mean():.5g} against {slow.mean():.5g}, p = {same_mean:.3f}",
            )
            ratio = fast.var(ddof=1) / slow.var(ddof=1)
            yield f"{case}, variance of {name}", same_variance > ALPHA, f"ratio {ratio:.2f}, p = {same_variance:.3f}"
