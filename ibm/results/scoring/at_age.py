"""A run's records by age, pooled to the ages of an assessment."""

from collections.abc import Mapping

import numpy as np

from ibm.tools.arrays import Floats
from ibm.tools.curves import mean_of


def at_assessed_ages(past: Mapping[str, Floats], ages: range) -> dict[str, Floats]:
    """Mean weight, share mature and F, each shaped (year, age), from records shaped (replicate, year, age).

    Means are weighted by numbers over all replicates, and older fish are pooled into the last of `ages`. F is -ln of
    the mean of exp(-F).
    """
    numbers = np.nan_to_num(past["numbers_at_age"])

    def pooled(values: Floats) -> Floats:
        sums = np.add.reduceat(np.nan_to_num(numbers * values).sum(axis=0), np.array(ages) - 1, axis=-1)
        return mean_of(sums, np.add.reduceat(numbers.sum(axis=0), np.array(ages) - 1, axis=-1))

    found = {name: pooled(past[f"{name}_at_age"]) for name in ("weight", "maturity")}
    return found | {"f": -np.log(pooled(np.exp(-past["f_at_age"])))}
