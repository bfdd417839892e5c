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


def checks():
    for case, changes in CASES.items():
        scenario = ibm.load_scenario(overrides=SMALL | changes)
        engine = ibm.run(scenario).series
        for name, values in run_twin(scenario, TWINS).items():
            if name.startswith("fleet_"):  # the twin draws each fish's fleet, and the engine shares out expected parts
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
