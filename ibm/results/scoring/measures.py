"""The objectives, means and other measures of a rule.

Records are shaped (..., replicate, year), and the leading dimensions are kept. A measure that is undefined, such as the
catch ratio of a stock with no fish, is NaN.
"""

from collections.abc import Collection, Container

import numpy as np

from ibm.stock.biology.traits import TRAITS
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import discount_factors, mean_of
from ibm.tools.errors import InputError, suggest

OBJECTIVES = {"welfare": "welfare", "profit": "profit", "yield": "catch"}
"""For each objective, the variable whose discounted sum it is."""

MEANS = ("catch", "ssb", "biomass", "vessels", "profit", "welfare")

_ONE_FISH = 1e-6
"""The biomass in kt below which a stock counts as gone, since a model without individuals never reaches zero."""


def objectives_of(variables: Collection[str]) -> list[str]:
    """The objectives that a model with these variables defines."""
    return [objective for objective, variable in OBJECTIVES.items() if variable in variables]


def check_objective(objective: str, variables: Collection[str]) -> None:
    if objective not in (known := objectives_of(variables)):
        raise InputError(f"--objective: this model does not define {objective!r}. {suggest(objective, known)}")


def check_discount(rate: float) -> None:
    if not 0 <= rate < 1:
        raise InputError(f"--discount {rate:g}: a rate should be at least 0 and below 1; write 4% as 0.04")


def present_value(records: Records, objective: str, rate: float) -> Floats:
    """Each replicate's discounted sum, with the rule's first year at full value."""
    values = records[OBJECTIVES[objective]]
    return (values * discount_factors(rate, values.shape[-1])).sum(axis=-1)


def standard_error(values: Floats) -> Floats:
    """The standard error of the mean over the last dimension, the replicates. NaN if there is only one."""
    count = values.shape[-1]
    if count == 1:
        return np.full(values.shape[:-1], np.nan)
    return (values - values[..., :1]).std(axis=-1, ddof=1) / np.sqrt(count)


def nan_mean(values: Floats, axis: int | tuple[int, ...] = -1) -> Floats:
    """The mean of the values that are not NaN, and NaN if there are none."""
    return mean_of(np.nansum(values, axis=axis), np.isfinite(values).sum(axis=axis))


def overall_mean(values: Floats) -> Floats:
    """The mean over replicates and years, leaving out NaN."""
    whole = values.mean(axis=-1).mean(axis=-1)
    return np.where(np.isnan(whole), nan_mean(values, (-2, -1)), whole) if np.isnan(whole).any() else whole


def table_series(records: Records) -> Records:
    """The series that tables average: those of MEANS, and catch over biomass, which is NaN without fish."""
    shown = {name: records[name] for name in MEANS if name in records}
    return {"catch_ratio": mean_of(records["catch"], records["biomass"])} | shown


def means(records: Records) -> Records:
    """The mean of each of `table_series` over replicates and years."""
    return {name: overall_mean(values) for name, values in table_series(records).items()}


def variation(records: Records) -> Records:
    """The coefficient of variation over years of the mean over replicates, as in Eikeset et al. 2013."""
    found = {}
    for name, values in table_series(records).items():
        yearly = nan_mean(values, -2) if name == "catch_ratio" else values.mean(axis=-2)
        mean = nan_mean(yearly)
        found[f"{name}_cv"] = mean_of(np.sqrt(nan_mean((yearly - mean[..., None]) ** 2)), np.abs(mean))
    return found


def catch_variability(records: Records) -> Floats:
    """The mean absolute change of catch from one year to the next, over the mean catch."""
    catch = records["catch"]
    change = mean_of(np.abs(np.diff(catch, axis=-1)).sum(axis=-1), catch.shape[-1] - 1)
    return mean_of(change.mean(axis=-1), catch.mean(axis=(-2, -1)))


def recorded_traits(variables: Container[str]) -> list[str]:
    """The heritable traits that results with these variables hold: none without evolution."""
    return [trait for trait in TRAITS if f"{trait}_mean" in variables]


def died_out(records: Records) -> Floats:
    """The share of replicates with no stock left in the last year."""
    gone = records["biomass"][..., -1] < _ONE_FISH
    if "super_individuals" in records:  # fish too young to count in the biomass may remain
        gone &= records["super_individuals"][..., -1] < 1
    return gone.mean(axis=-1)
