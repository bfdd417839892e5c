"""A variable's mean and spread over replicates, year by year."""

from typing import NamedTuple

import numpy as np

from ibm.results.scoring.measures import recorded_traits
from ibm.tools.arrays import Floats, Records

MATURATION = ("maturation_age", "maturation_length")

QUANTILES = (0.05, 0.95)
_ROUNDING = 1e-5
"""A genetic standard deviation below this share of the mean is only rounding."""


class Band(NamedTuple):
    """A variable's mean and its 5% and 95% quantiles over replicates, by year. NaN in a year that has no value."""

    mean: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, values: Floats, meaningful: np.ndarray | None = None) -> "Band":
        """Summarise `values` shaped (replicate, year), leaving out those where `meaningful` is false."""
        if meaningful is None:
            return cls(values.mean(axis=0), *np.quantile(values, QUANTILES, axis=0))
        years = meaningful.any(axis=0)
        lines = np.full((3, years.size), np.nan)
        if years.any():
            kept = np.where(meaningful, values, np.nan)[:, years]
            lines[:, years] = np.nanmean(kept, axis=0), *np.nanquantile(kept, QUANTILES, axis=0)
        return cls(*lines)


def trait_bands(records: Records) -> dict[str, Band]:
    """Bands of the genetic mean of each trait that varies, and of the age and length at maturation.

    A replicate counts only in the years when it has fish, or for maturation when some fish matured.
    """
    if "intercept_mean" not in records or np.isnan(records["intercept_mean"]).all():
        return {}
    alive, bands = records["super_individuals"] > 0, {}
    for trait in recorded_traits(records):
        mean, variance = records[f"{trait}_mean"], records[f"{trait}_variance"]
        if (alive & (variance > (_ROUNDING * mean) ** 2)).any():
            bands[f"{trait}_mean"] = Band.of(mean, alive)
    matured = records["maturation_age"] > 0
    return bands | {name: Band.of(records[name], matured) for name in MATURATION if matured.any()}
