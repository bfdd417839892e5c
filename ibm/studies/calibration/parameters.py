"""The fitted parameters: where they start, their bounds, and the settings that a vector of them stands for."""

import math
from typing import NamedTuple

import numpy as np

from ibm.studies.calibration.assessed import AssessedStock
from ibm.studies.calibration.kernel import Constants
from ibm.tools.arrays import Floats

GSI, GENETIC_CV, HERITABILITY = 0.17, 0.06, 0.2
"""These are assumed. The data determine only GSI (gonads over body mass) times `gonad_conversion`, and not the rest."""

KNOT_YEARS = 5
"""The years between the knots of a series, roughly."""

DENSITY_DEPENDENCE, SELECTION_RANGE, SCALAR_COUNT = 2, 4, 6
"""The indices of two scalars in the vector, and the number of scalars, after which come the knots of the series."""


class Parameter(NamedTuple):
    """A fitted setting, with its starting value and bounds. With `logarithm`, its logarithm is what is searched."""

    key: str
    start: float
    low: float
    high: float
    logarithm: bool = True
    knot_sd: float = 0.1
    """For a series, the difference between neighbouring knots that adds one to the sum of squares."""
    prior_sd: float = 2.0
    """The distance from the start that adds one to the sum of squares. Both are on the scale that is searched."""


def _fitted_parameters(assessed: AssessedStock, fbar_length: float) -> list[Parameter]:
    """The fitted parameters in the vector's order: six scalars, and then four series that vary in time.

    Starting values come from the table. The bounds of lengths are mostly multiples of `fbar_length`, in cm.
    """
    table, lengths = assessed.table, assessed.lengths
    increment, f = max((lengths[2] - lengths[0]) / 2, 0.02 * fbar_length), table.f.mean(axis=0)
    half_mature = next(iter(np.flatnonzero(table.maturity.mean(axis=0) >= 0.5)), -1)
    half_fished = np.argmax(f >= f.max() / 2)
    entry = max(lengths[0] - table.ages[0] * increment, 0.1 * fbar_length)
    intercept = max(lengths[half_mature] - increment, 0.1 * fbar_length)
    return [
        Parameter("growth.entry_length", entry, max(0.01 * fbar_length, 0.1), min(2 * fbar_length, 200)),
        Parameter("reproduction.gonad_conversion", 1, 0.05, 10),
        Parameter("growth.density_dependence", 0.1, 0, 1, logarithm=False),
        Parameter("maturation.width", 0.3 * fbar_length, 0.05 * fbar_length, 2 * fbar_length),
        Parameter("fishery.selection_range", 0.2 * fbar_length, 0.05 * fbar_length, 2 * fbar_length),
        Parameter("fishery.catch_growth", 0.3, 0, 1, logarithm=False),
        Parameter("growth.max_increment", increment, 0.01 * fbar_length, fbar_length),
        Parameter("maturation.intercept", intercept, 0.05 * fbar_length, 3 * fbar_length),
        Parameter("fishery.l50", min(0.9 * lengths[half_fished], fbar_length), 0.05 * fbar_length, 1.1 * fbar_length),
        Parameter("fishery.decline", 0.3, 0, 10, logarithm=False, knot_sd=1, prior_sd=10),
    ]


class ParameterSpace:
    """The layout and bounds of the vector that is searched, and its conversion to settings and to the kernel's inputs.

    The vector holds the scalars, and then each series' values at its `knots`, which are years; a series is linear
    between them. Growth is max_increment exp(-density_dependence * biomass), and those two are searched in another
    form: c = density_dependence * mean biomass, and max_increment exp(-c), the increment at the mean biomass.
    """

    def __init__(self, assessed: AssessedStock) -> None:
        self.assessed, years = assessed, assessed.table.years
        self.fbar_length = float(assessed.lengths[assessed.fbar_columns].mean())
        """The mean length at the Fbar ages, in cm."""
        self.mean_biomass = float(assessed.biomass_at_age.sum(axis=1).mean())
        self.knots = np.linspace(years[0], years[-1], max(1, round((len(years) - 1) / KNOT_YEARS)) + 1).round(3)
        self.parameters = _fitted_parameters(assessed, self.fbar_length)
        self.parameter_index = np.repeat(range(len(self.parameters)), [1] * SCALAR_COUNT + [len(self.knots)] * 4)
        """For each element of the vector, the index of its parameter in `parameters`."""
        each = [self.parameters[k] for k in self.parameter_index]
        self._logarithm, self._prior_sd = np.array([p.logarithm for p in each]), np.array([p.prior_sd for p in each])
        self._knot_sd = np.array([[p.knot_sd] for p in self.parameters[SCALAR_COUNT:]])
        start, self.low, self.high = np.array([np.log(p[1:4]) if p.logarithm else p[1:4] for p in each]).T
        self.start = np.clip(start, self.low, self.high)
        before = np.concatenate([[0], np.floor(self.knots[:-1]).astype(int) - years[0] + 1])
        self.first_year = np.concatenate([np.zeros(SCALAR_COUNT, int), np.tile(before, 4)])
        """For each element of the vector, the first year that it affects, counted from 0."""
        after = np.concatenate([np.ceil(self.knots[1:]).astype(int) - years[0], [len(years)]])
        self.end_year = np.concatenate([np.full(SCALAR_COUNT, len(years)), np.tile(after, 4)])
        """For each element, the first year after those whose settings it changes. The fish carry its effect on."""

    def setting_values(self, vector: Floats) -> tuple[Floats, Floats]:
        """Convert `vector` to the units of the settings: the scalars, and the series shaped (series, knot)."""
        values = np.where(self._logarithm, np.exp(vector), vector)
        scalars, series = values[:SCALAR_COUNT], values[SCALAR_COUNT:].reshape(4, -1)
        series[0] *= math.exp(scalars[DENSITY_DEPENDENCE])
        scalars[DENSITY_DEPENDENCE] /= self.mean_biomass * 1e6
        return scalars, series

    def kernel_inputs(self, vector: Floats, years: int, fish_vary: bool) -> tuple[Constants, Floats, Floats]:
        """The kernel's constants, its traits for so many `years`, and its groups of fish.

        If `fish_vary` there are four groups, one phenotypic standard deviation above or below the mean in the
        maturation intercept and in the gonad share. Otherwise there is one.
        """
        (entry, gonad_conversion, per_kg, width, selection_range, catch_growth), series = self.setting_values(vector)
        assessed, ages, ln9 = self.assessed, self.assessed.table.ages, math.log(9)
        constants = Constants(
            entry_length=entry,
            gonad_conversion=gonad_conversion,
            density_dependence=per_kg * 1e6,
            maturation_steepness=ln9 / width,
            gear_steepness=ln9 / selection_range,
            catch_growth=catch_growth,
            decline_length=self.fbar_length,
            mass_coefficient=assessed.mass_coefficient,
            mass_exponent=assessed.mass_exponent,
            last_growing_age=ages[-1],
            recruit_age=ages[0],
        )
        dates = np.arange(years) + assessed.table.years[0]
        traits = np.column_stack([np.interp(dates, self.knots, values) for values in series])
        signs = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]] if fish_vary else [[0, 0]])
        return constants, traits, signs * GENETIC_CV / math.sqrt(HERITABILITY) * [series[1, -1], GSI] + [0, GSI]

    def penalties(self, vector: Floats) -> Floats:
        """Residuals that keep neighbouring knots close to each other, and every parameter loosely near its start."""
        steps = np.diff(vector[SCALAR_COUNT:].reshape(4, -1)) / self._knot_sd
        return np.concatenate([steps.ravel(), (vector - self.start) / self._prior_sd])

    def on_bounds(self, vector: Floats) -> list[str]:
        """The keys of the settings that `vector` puts on a bound of the search, other than a lower bound of zero."""
        near = 1e-3 * (self.high - self.low)
        at_bound = ((vector - self.low < near) & self._logarithm) | (self.high - vector < near)
        return [self.parameters[k].key for k in np.unique(self.parameter_index[at_bound])]
