"""Bounded least squares on the differences between the model's past and an assessment."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ibm.studies.calibration import kernel
from ibm.studies.calibration.assessed import Assessed
from ibm.studies.calibration.kernel import Drivers
from ibm.studies.calibration.parameters import CROWDING, SELECTION_RANGE, Space
from ibm.tools.arrays import Floats, Ints

_STEP, _MOST_TRIALS, _TINY = 1e-7, 300, 1e-300
_TOLERANCE, _ROUGH_TOLERANCE = 1e-6, 1e-4
"""On the sum of squares. A reweighted fit is one draw among many, and needs less."""


class Modelled(NamedTuple):
    """By year, and then by the assessment's ages, with older fish in the last."""

    ssb: Floats
    catch: Floats
    biomass: Floats
    numbers: Floats
    weight: Floats
    maturity: Floats
    f: Floats

    @classmethod
    def of(cls, sums: Floats) -> "Modelled":
        numbers, mass, mature, spawning, spared, catch = np.moveaxis(sums, -1, 0)
        fish = np.maximum(numbers, _TINY)
        f = -np.log(np.maximum(spared, _TINY) / fish)
        return cls(spawning.sum(axis=1), catch.sum(axis=1), mass.sum(axis=1), numbers, mass / fish, mature / fish, f)


def log_ratio(model: Floats, assessed: Floats) -> Floats:
    """NaN where nothing was assessed."""
    return np.asarray(np.log(np.maximum(model, _TINY) / np.where(assessed > 0, assessed, np.nan)))


class Runs:
    """Runs of one stock. Each can go on from a year of the last that was kept."""

    def __init__(self, space: Space, varied: bool) -> None:
        self._space, self._varied, table = space, varied, space.assessed.table
        self._states = kernel.empty_states(len(table.years), 4 if varied else 1, space.assessed.max_age, table.ages[-1])
        self._kept = np.zeros((0, len(table.ages), 6))

    def __call__(self, vector: Floats, drivers: Drivers, start: int = 0, keep: bool = False) -> Modelled:
        sums = np.empty((len(drivers.f), *self._kept.shape[1:]))
        sums[:start] = self._kept[:start]
        inputs = self._space.inputs(vector, len(sums), self._varied)
        kernel.runner()(*inputs, drivers, start, self._states, keep, sums)
        self._kept = sums if keep else self._kept
        return Modelled.of(sums)


@dataclass(frozen=True, eq=False)
class Fit:
    space: Space
    vector: Floats
    varied: bool = False
    """Whether fish differ in their intercept and gonads, as they do with evolution."""
    objective: float = np.inf
    converged: bool = False

    def runs(self) -> Runs:
        return Runs(self.space, self.varied)

    @cached_property
    def past(self) -> Modelled:
        return self.runs()(self.vector, self.space.assessed.drivers())

    @cached_property
    def counted(self) -> Floats:
        """u for each year and age, and zero where the table or the model has no fish, or the table no weight."""
        table = self.space.assessed.table
        return self.space.assessed.importance * ((table.numbers > 0) & (table.weight > 0) & (self.past.numbers > 0))


def _misfits(assessed: Assessed, model: Modelled, counted: Floats) -> Floats:
    """A row for each year."""
    table, root = assessed.table, np.sqrt(counted)
    by_age = (
        log_ratio(model.numbers, table.numbers) / 0.2,
        log_ratio(model.weight, table.weight) / 0.05,
        (model.maturity - table.maturity) / 0.05,
        (model.f - table.f) / (0.2 * np.maximum(assessed.fbar, 0.05)[:, None]),
    )
    totals = log_ratio(model.ssb, assessed.ssb) / 0.1, log_ratio(model.catch, assessed.catch) / 0.1
    misfits = np.column_stack([*totals, *(root * values for values in by_age)])
    return np.where(np.isnan(misfits), 0.0, misfits)


def _search(origin: Fit, source: Ints, weights: Floats | None = None) -> Fit:
    """Place k of the vector takes the value of unknown `source[k]`, or stays as it is if that is negative."""
    space, runs, drivers, free = origin.space, origin.runs(), origin.space.assessed.drivers(), source >= 0
    _, places, unknown = np.unique(source[free], return_index=True, return_inverse=True)
    low, high, first_year = (values[free][places] for values in (space.low, space.high, space.first_year))
    root, tolerance = (1.0, _TOLERANCE) if weights is None else (np.sqrt(weights)[:, None], _ROUGH_TOLERANCE)

    def whole(values: Floats) -> Floats:
        vector = origin.vector.copy()
        vector[free] = values[unknown]
        return vector

    def residuals(values: Floats, start: int = 0, keep: bool = False) -> Floats:
        vector = whole(values)
        misfits = _misfits(space.assessed, runs(vector, drivers, start, keep), origin.counted)
        return np.concatenate([(root * misfits).ravel(), space.penalties(vector)])

    def jacobian(values: Floats) -> Floats:
        """A knot leaves the years before it alone, unless it is one that sets the variation between fish."""
        base, columns = residuals(values, keep=True), []
        groups = space.inputs(whole(values), 1, origin.varied)[2]
        for k in range(len(values)):
            moved, step = values.copy(), _STEP if values[k] + _STEP < high[k] else -_STEP
            moved[k] += step
            alike = not origin.varied or np.array_equal(groups, space.inputs(whole(moved), 1, True)[2])
            columns.append((residuals(moved, int(first_year[k]) if alike else 0) - base) / step)
        return np.array(columns).T

    start = np.clip(origin.vector[free][places], low, high)
    found = least_squares(residuals, start, jacobian, (low, high), ftol=tolerance, max_nfev=_MOST_TRIALS)
    return Fit(space, whole(found.x), origin.varied, 2 * float(found.cost), bool(found.success))


def refit(origin: Fit, weights: Floats | None = None, crowded: bool = True) -> Fit:
    """From `origin`, with all knots free and `weights` on the years. Unless `crowded`, x is zero."""
    source, vector = np.arange(len(origin.vector)), origin.vector.copy()
    if origin.varied:
        source[SELECTION_RANGE] = -1
    if not crowded:
        source[CROWDING], vector[CROWDING] = -1, 0.0
    return _search(Fit(origin.space, vector, origin.varied), source, weights)


def fit(assessed: Assessed, varied: bool = False) -> Fit:
    """First with level series, which keeps the search from false minima."""
    space = Space(assessed)
    best = refit(_search(Fit(space, space.start), space.owner))
    return refit(Fit(space, best.vector, varied=True)) if varied else best
