"""What a rule is judged by. Arrays end in (replicate, year), and any dimensions before those are kept."""

from collections.abc import Collection

import numpy as np

from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import discount_factors, ratio
from ibm.tools.errors import InputError, suggest

OBJECTIVES = {"welfare": "welfare", "profit": "profit", "yield": "catch"}
"""Each objective is the discounted sum of a variable."""

MEANS = ("catch", "ssb", "biomass", "vessels", "profit", "welfare")
TRAITS = ("intercept", "slope", "growth", "gsi")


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
    """Of the mean over the last dimension, the replicates. NaN if there is only one."""
    count = values.shape[-1]
    if count == 1:
        return np.full(values.shape[:-1], np.nan)
    return (values - values[..., :1]).std(axis=-1, ddof=1) / np.sqrt(count)


def summarised(records: Records) -> Records:
    """The series that tables give means of: the catch ratio H/B, and those of MEANS that the model has."""
    shown = {name: records[name] for name in MEANS if name in records}
    return {"catch_ratio": ratio(records["catch"], records["biomass"])} | shown


def means(records: Records) -> Records:
    """Over replicates and years."""
    return {name: values.mean(axis=-1).mean(axis=-1) for name, values in summarised(records).items()}


def variation(records: Records) -> Records:
    """The coefficient of variation over years of the mean over replicates, as in Eikeset et al. 2013."""
    yearly = {name: values.mean(axis=-2) for name, values in summarised(records).items()}
    return {f"{name}_cv": ratio(v.std(axis=-1), np.abs(v.mean(axis=-1))) for name, v in yearly.items()}


def catch_variability(records: Records) -> Floats:
    """The mean absolute change of catch from one year to the next, over the mean catch."""
    catch = records["catch"]
    change = np.abs(np.diff(catch, axis=-1)).sum(axis=-1) / max(1, catch.shape[-1] - 1)
    return ratio(change.mean(axis=-1), catch.mean(axis=(-2, -1)))


def trait_changes(records: Records) -> Records:
    """Each trait's genetic mean in the last year less the first, over the replicates that still have fish."""
    if "intercept_mean" not in records:
        return {}
    alive = records["super_individuals"][..., -1] > 0
    changes = {trait: records[f"{trait}_mean"][..., -1] - records[f"{trait}_mean"][..., 0] for trait in TRAITS}
    return {f"{trait}_change": ratio((v * alive).sum(axis=-1), alive.sum(axis=-1)) for trait, v in changes.items()}
