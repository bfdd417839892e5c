"""The observations, checked against what the model records, and a member's residuals from them."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ibm.management.model import Model
from ibm.scenario import Scenario
from ibm.scenario.schema.observations import Observation
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import mean_of
from ibm.tools.errors import InputError, suggest
from ibm.tools.tabular import join_words

log = logging.getLogger(__name__)

MAX_BLOCKS = 5000


class Observed(NamedTuple):
    """One observed series, and where to find the model's values for it."""

    name: str
    variable: str
    label: str
    unit: str
    years: Ints
    values: Floats
    error: float
    blocks: Ints
    """The block of each year, counted from 0."""
    at: tuple[Any, ...]
    """The index of those years, and of any age or length, in a past's record."""

    def simulated(self, records: Records) -> Floats:
        return records[self.variable][self.at]

    def block_errors(self, simulated: Floats) -> Floats:
        """The mean of ln(simulated / observed) in each block, from values shaped (member, year).

        A year in which the model has no value above zero is left out, and a block of such years is NaN.
        """
        has_value, starts = simulated > 0, np.flatnonzero(np.diff(self.blocks, prepend=-1))
        logs = np.log(np.where(has_value, simulated / self.values, 1.0))
        return mean_of(np.add.reduceat(logs, starts, axis=1), np.add.reduceat(has_value * 1.0, starts, axis=1))


def residuals(observed: Sequence[Observed], simulated: Records) -> Floats:
    """Every block's error over its stated one, shaped (member, block), from the `simulated` values by name."""
    return np.hstack([series.block_errors(simulated[series.name]) / series.error for series in observed])


def _place(key: str, variable: str, given: Observation, model: Model) -> tuple[tuple[int, ...], str]:
    """The index along the record's dimension of age or length, if it has one, and words for that."""
    dims = model.variables[variable].dims
    for dim in ("age", "length"):
        if (dim in dims) != (getattr(given, dim) is not None):
            fault = f"is missing, and {variable} is" if dim in dims else f"is set, but {variable} is not"
            raise InputError(f"{key}.{dim}: {fault} by {dim}")
    if given.age is not None:
        if given.age not in (ages := model.coordinates["age"].values):
            raise InputError(f"{key}.age: is {given.age}, but the model's ages are {ages[0]} to {ages[-1]}")
        return (ages.index(given.age),), f" {given.age}"
    if given.length is not None:
        return (
            int(np.searchsorted(model.coordinates["length"].values, given.length, "right")) - 1,
        ), f" {given.length:g}"
    return (), ""


def _within(key: str, given: Observation, past: range) -> tuple[Ints, Floats]:
    """The years and values to fit. A file may run on beyond the `past`, but years that are typed in must be in it."""
    years, values = np.array(given.series.years), np.array(given.series.values)
    inside = (years >= past.start) & (years < past.stop)
    if not inside.all() and not (given.series.source and inside.any()):
        raise InputError(
            f"{key}: has {join_words(list(map(str, years[~inside])), 4)}, outside the model's past of {past.start} to "
            f"{past[-1]}. Remove those years, or change history.first_year and history.last_year."
        )
    for year, value in zip(years[inside], values[inside], strict=True):
        if value <= 0:
            raise InputError(f"{key}: is {value:g} in {year}, which has no logarithm. Leave that year out.")
    return years[inside], values[inside]


def _observed(name: str, given: Observation, model: Model) -> Observed:
    key, variable = f"observations.{name}", (given.variable or name).lower()
    known = [record for record, kind in model.variables.items() if "fleet" not in kind.dims]
    if variable not in known:
        advice = "" if given.variable else " Or say which record it is, with `variable`."
        raise InputError(f"{key}: this model's past has no record {variable!r:.70}. {suggest(variable, known)}{advice}")
    place, words = _place(key, variable, given, model)
    lag = getattr(model, "recruit_lag", 0) if variable == "recruits" else 0
    past, kind = range(model.past_years.start + lag, model.past_years.stop + lag), model.variables[variable]
    years, values = _within(key, given, past)
    blocks = np.unique((years - years[0]) // given.block, return_inverse=True)[1]
    unit, at = "" if kind.units == "1" else kind.units, (years - past.start, *place)
    return Observed(name, variable, kind.long_name + words, unit, years, values, given.error, blocks, at)


def observed_series(scenario: Scenario, model: Model) -> list[Observed]:
    """The scenario's observations. Raises `InputError` if there are none, or one cannot be held against the model."""
    if not scenario.observations:
        raise InputError(
            "observations: there are none to fit. Add a table such as [observations.ssb], with a series and an error."
        )
    if not model.past_years:
        raise InputError(f"model: {scenario.model} starts from a given stock, and so has no past to fit")
    observed = [_observed(name, given, model) for name, given in scenario.observations.items()]
    if (blocks := sum(series.blocks[-1] + 1 for series in observed)) > MAX_BLOCKS:
        raise InputError(f"observations: have {blocks:,} blocks, past the limit of {MAX_BLOCKS:,}. Make them longer.")
    if cut := [one.name for one in observed if len(one.years) < len(scenario.observations[one.name].series.years)]:
        span = f"{model.past_years.start} to {model.past_years[-1]}"
        log.warning("observations: years outside the model's past of %s are left out of %s.", span, join_words(cut))
    return observed
