"""Bounded least squares on the differences between the model's past and an assessment."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky
from scipy.optimize import least_squares

from ibm.studies.calibration import kernel
from ibm.studies.calibration.assessed import AssessedStock
from ibm.studies.calibration.kernel import Drivers
from ibm.studies.calibration.parameters import DENSITY_DEPENDENCE, SELECTION_RANGE, ParameterSpace
from ibm.tools.arrays import Floats, Ints

_DIFFERENCE_STEP, _MAX_EVALUATIONS, _TINY = 1e-7, 300, 1e-300
_PRODUCT_YEARS = 10
_TOLERANCE, _BOOTSTRAP_TOLERANCE = 1e-6, 1e-4
"""The relative change in the sum of squares that ends a search. A bootstrap refit, as one of many, can be rougher."""


class ModelOutput(NamedTuple):
    """A run of the model in the terms of an assessment.

    `ssb`, `catch` and `biomass` are in kt by year. `numbers` (millions), `weight` (kg), `maturity` (a share) and `f`
    (1/yr) are by year and the assessment's ages, with older fish counted in the last age.
    """

    ssb: Floats
    catch: Floats
    biomass: Floats
    numbers: Floats
    weight: Floats
    maturity: Floats
    f: Floats

    @classmethod
    def from_sums(cls, sums: Floats) -> "ModelOutput":
        """Convert the kernel's sums, shaped (year, age, sum)."""
        numbers, mass, mature, spawning, escaping_fishing, catch = np.moveaxis(sums, -1, 0)
        fish = np.maximum(numbers, _TINY)
        f = -np.log(np.maximum(escaping_fishing, _TINY) / fish)
        return cls(spawning.sum(axis=1), catch.sum(axis=1), mass.sum(axis=1), numbers, mass / fish, mature / fish, f)


def log_ratio(model: Floats, assessed: Floats) -> Floats:
    """ln(model / assessed), and NaN where the assessed value is zero or missing."""
    return np.asarray(np.log(np.maximum(model, _TINY) / np.where(assessed > 0, assessed, np.nan)))


class Simulator:
    """Runs the kernel for one stock. It can keep a run, so that later ones need not repeat its early years."""

    def __init__(self, space: ParameterSpace, fish_vary: bool) -> None:
        self._space, self._fish_vary, table = space, fish_vary, space.assessed.table
        groups = 4 if fish_vary else 1
        self._states = kernel.empty_states(len(table.years), groups, table.ages[-1], space.assessed.plus_group)
        self._kept = np.zeros((0, len(table.ages), 6))

    def run(self, vector: Floats, drivers: Drivers, start: int = 0, keep: bool = False) -> ModelOutput:
        """Run the model with the parameters `vector`. The years before `start` (from 0) are those of the kept run.

        With `keep`, this run becomes the kept one.
        """
        sums = self._sums(vector, drivers, start, len(drivers.f), keep)
        self._kept = sums if keep else self._kept
        return ModelOutput.from_sums(sums)

    def rerun(self, vector: Floats, drivers: Drivers, changed: range) -> ModelOutput:
        """Run only the years that differ from the kept run, whose settings are those of `vector` outside `changed`.

        The result begins with the first year of `changed`, and ends where the fish have rejoined those of that run.
        """
        return ModelOutput.from_sums(self._sums(vector, drivers, changed.start, changed.stop, False)[changed.start :])

    def _sums(self, vector: Floats, drivers: Drivers, start: int, changed_until: int, keep: bool) -> Floats:
        sums = np.empty((len(drivers.f), *self._kept.shape[1:]))
        sums[:start] = self._kept[:start]
        inputs = self._space.kernel_inputs(vector, len(sums), self._fish_vary)
        return sums[: kernel.compiled_run()(*inputs, drivers, start, changed_until, self._states, keep, sums)]


@dataclass(frozen=True, eq=False)
class Fit:
    """A vector of parameters in its space, and the outcome of the search that found it, if one did."""

    space: ParameterSpace
    vector: Floats
    fish_vary: bool = False
    """Whether fish differ in their maturation intercept and gonad share, as they do with evolution."""
    objective: float = np.inf
    """The sum of squares, with the penalties."""
    converged: bool = False

    def simulator(self) -> Simulator:
        return Simulator(self.space, self.fish_vary)

    @cached_property
    def past(self) -> ModelOutput:
        """The past that is fitted, in which the model runs freely from the first year's numbers."""
        return self.simulator().run(self.vector, self.space.assessed.drivers(reset=False))

    @cached_property
    def scenario_past(self) -> ModelOutput:
        """The past as the scenario runs it, with the assessed numbers in its last year."""
        return self.simulator().run(self.vector, self.space.assessed.drivers())

    @cached_property
    def importance(self) -> Floats:
        """How much each year and age counts in the fit: the age's importance, or zero if there is nothing to compare.

        There is nothing where the table or the model has no fish, or the table has no weight.
        """
        table = self.space.assessed.table
        return self.space.assessed.importance * ((table.numbers > 0) & (table.weight > 0) & (self.past.numbers > 0))


def _scaled_residuals(assessed: AssessedStock, model: ModelOutput, importance: Floats, start: int = 0) -> Floats:
    """The differences between model and assessment, each divided by its assumed error, with a row for each year.

    `model` begins in year `start`, counted from 0. The columns are SSB and catch, and then numbers, weight, maturity
    and F at each age. A missing value gives zero, and so does the catch of a closed year.
    """
    table, years = assessed.table, slice(start, start + len(model.ssb))
    root = np.sqrt(importance[years])
    by_age = (
        log_ratio(model.numbers, table.numbers[years]) / 0.2,
        log_ratio(model.weight, table.weight[years]) / 0.05,
        (model.maturity - table.maturity[years]) / 0.05,
        (model.f - table.f[years]) / (0.2 * np.maximum(assessed.fbar[years], 0.05)[:, None]),
    )
    totals = log_ratio(model.ssb, assessed.ssb[years]) / 0.1, log_ratio(model.catch, assessed.open_catch[years]) / 0.1
    scaled = np.column_stack([*totals, *(root * values for values in by_age)])
    return np.where(np.isnan(scaled), 0.0, scaled)


def _inner_products(vectors: Floats, spans: Ints) -> Floats:
    """The inner product of each pair of `vectors`, shaped (vector, year, value), which are zero outside their `spans`.

    A span is a first year and an end. The work grows only in proportion to the years, if the spans are short.
    """
    products = np.zeros((len(vectors), len(vectors)))
    for first in range(0, vectors.shape[1], _PRODUCT_YEARS):
        active = np.flatnonzero((spans[:, 0] < first + _PRODUCT_YEARS) & (spans[:, 1] > first))
        block = vectors[active, first : first + _PRODUCT_YEARS].reshape(len(active), -1)
        products[np.ix_(active, active)] += block @ block.T
    return products


def _search(origin: Fit, unknown_of: Ints, weights: Floats | None = None) -> Fit:
    """Minimise the squared residuals and penalties, starting from `origin`, with any `weights` on the years.

    Element k of the vector takes the value of the unknown numbered `unknown_of[k]`, so elements with the same number
    stay equal. An element with a negative number is held at its value in `origin`.

    A step of the solver depends on the residuals r and their Jacobian J only through the inner products of the columns
    of [r, J]. So it is given their Cholesky factor in their place, which has a row for each unknown and one more, and
    whose first column is (|r|, 0, 0, ...). That spares it decomposing a matrix with a row for every year and age.
    """
    space, simulator, free = origin.space, origin.simulator(), unknown_of >= 0
    drivers, years = space.assessed.drivers(reset=False), len(space.assessed.fbar)
    _, places, inverse = np.unique(unknown_of[free], return_index=True, return_inverse=True)
    low, high, first_year = (values[free][places] for values in (space.low, space.high, space.first_year))
    end_year = [space.end_year[free][inverse == k].max() for k in range(len(places))]
    root = np.sqrt(np.ones(years) if weights is None else weights)[:, None]
    tolerance = _TOLERANCE if weights is None else _BOOTSTRAP_TOLERANCE

    def full_vector(values: Floats) -> Floats:
        vector = origin.vector.copy()
        vector[free] = values[inverse]
        return vector

    def weighted(model: ModelOutput, start: int = 0) -> Floats:
        return root[start : start + len(model.ssb)] * _scaled_residuals(space.assessed, model, origin.importance, start)

    def residuals(values: Floats) -> Floats:
        vector = full_vector(values)
        squares = np.square(weighted(simulator.run(vector, drivers))).sum() + np.square(space.penalties(vector)).sum()
        return np.concatenate([[np.sqrt(squares)], np.zeros(len(values))])

    def groups_of(vector: Floats) -> Floats:
        return space.kernel_inputs(vector, 1, origin.fish_vary)[2]

    def jacobian(values: Floats) -> Floats:
        """Finite differences, each of which reruns only the years that its unknown affects.

        A knot that sets the variation between fish affects all years.
        """
        vector = full_vector(values)
        base, groups = weighted(simulator.run(vector, drivers, keep=True)), groups_of(vector)
        columns, spans, penalties = np.zeros((len(values) + 1, *base.shape)), [(0, years)], [space.penalties(vector)]
        columns[0] = base
        for k in range(len(values)):
            step = _DIFFERENCE_STEP if values[k] + _DIFFERENCE_STEP < high[k] else -_DIFFERENCE_STEP
            moved = full_vector(values + step * (np.arange(len(values)) == k))
            same_groups = not origin.fish_vary or np.array_equal(groups, groups_of(moved))
            changed = range(first_year[k], end_year[k]) if same_groups else range(years)
            rerun = weighted(simulator.rerun(moved, drivers, changed), changed.start)
            span = slice(changed.start, changed.start + len(rerun))
            columns[k + 1, span] = (rerun - base[span]) / step
            spans.append((span.start, span.stop))
            penalties.append((space.penalties(moved) - penalties[0]) / step)
        products = _inner_products(columns, np.array(spans)) + np.inner(penalties, penalties)
        products[np.diag_indices_from(products)] *= 1 + 1e-10  # so that rounding cannot leave it indefinite
        return np.asarray(cholesky(products)[:, 1:])

    start = np.clip(origin.vector[free][places], low, high)
    solution = least_squares(residuals, start, jacobian, (low, high), ftol=tolerance, max_nfev=_MAX_EVALUATIONS)
    return Fit(space, full_vector(solution.x), origin.fish_vary, 2 * float(solution.cost), bool(solution.success))


def refit(origin: Fit, weights: Floats | None = None, density_dependent: bool = True) -> Fit:
    """Fit again from `origin`, with all knots free and any `weights` on the years.

    Unless `density_dependent`, the density dependence of growth is held at zero. If the fish vary, the selection
    range is held at its value in `origin`.
    """
    unknown_of, vector = np.arange(len(origin.vector)), origin.vector.copy()
    if origin.fish_vary:
        unknown_of[SELECTION_RANGE] = -1
    if not density_dependent:
        unknown_of[DENSITY_DEPENDENCE], vector[DENSITY_DEPENDENCE] = -1, 0.0
    return _search(Fit(origin.space, vector, origin.fish_vary), unknown_of, weights)


def fit(assessed: AssessedStock, fish_vary: bool = False) -> Fit:
    """Fit the model to an assessment: first with series that are constant in time, which avoids false minima.

    The second stage frees the knots. If `fish_vary`, a third refits with fish that differ from each other.
    """
    space = ParameterSpace(assessed)
    best = refit(_search(Fit(space, space.start), space.parameter_index))
    return refit(Fit(space, best.vector, fish_vary=True)) if fish_vary else best
