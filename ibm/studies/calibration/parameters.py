"""The fitted parameters: where they start, their bounds, and the settings that a vector of them stands for."""

import math
from typing import NamedTuple

import numpy as np

from ibm.studies.calibration.assessed import Assessed
from ibm.studies.calibration.kernel import Life
from ibm.tools.arrays import Floats

GSI, GENETIC_CV, HERITABILITY = 0.17, 0.06, 0.2
"""Assumed. The data tell only the product of the first and `gonad_conversion`, and nothing of the others."""

KNOT_YEARS = 5
CROWDING, SELECTION_RANGE, SINGLES = 2, 4, 6
"""Places in the vector. The knots of the four series follow the single values."""


class Parameter(NamedTuple):
    key: str
    start: float
    low: float
    high: float
    logarithm: bool = True
    step: float = 0.1
    """For a series: the difference between neighbouring knots that costs one unit."""
    pull: float = 2.0
    """The distance from the start that costs one unit."""


def _declared(assessed: Assessed, usual: float) -> list[Parameter]:
    table, lengths = assessed.table, assessed.lengths
    increment, f = max((lengths[2] - lengths[0]) / 2, 0.02 * usual), table.f.mean(axis=0)
    ripe = next(iter(np.flatnonzero(table.maturity.mean(axis=0) >= 0.5)), -1)
    fished = np.argmax(f >= f.max() / 2)
    entry = max(lengths[0] - table.ages[0] * increment, 0.1 * usual)
    return [
        Parameter("growth.entry_length", entry, max(0.01 * usual, 0.1), min(2 * usual, 200)),
        Parameter("reproduction.gonad_conversion", 1, 0.05, 10),
        Parameter("growth.density_dependence", 0.1, 0, 1, logarithm=False),
        Parameter("maturation.width", 0.3 * usual, 0.05 * usual, 2 * usual),
        Parameter("fishery.selection_range", 0.2 * usual, 0.05 * usual, 2 * usual),
        Parameter("fishery.catch_growth", 0.3, 0, 1, logarithm=False),
        Parameter("growth.max_increment", increment, 0.01 * usual, usual),
        Parameter("maturation.intercept", max(lengths[ripe] - increment, 0.1 * usual), 0.05 * usual, 3 * usual),
        Parameter("fishery.l50", min(0.9 * lengths[fished], usual), 0.05 * usual, 1.1 * usual),
        Parameter("fishery.decline", 0.3, 0, 10, logarithm=False, step=1, pull=10),
    ]


class Space:
    """The vector that is searched. It holds c = x times the mean biomass in place of x, and g exp(-c) in place of g."""

    def __init__(self, assessed: Assessed) -> None:
        self.assessed, years = assessed, assessed.table.years
        self.usual_length = float(assessed.lengths[assessed.fbar_columns].mean())
        self.mean_biomass = float(assessed.mass.sum(axis=1).mean())
        self.knots = np.linspace(years[0], years[-1], max(1, round((len(years) - 1) / KNOT_YEARS)) + 1).round(3)
        self.declared = _declared(assessed, self.usual_length)
        self.owner = np.repeat(range(len(self.declared)), [1] * SINGLES + [len(self.knots)] * 4)
        """For each place in the vector, its place in `declared`."""
        each = [self.declared[k] for k in self.owner]
        self._logarithm, self._pull = np.array([p.logarithm for p in each]), np.array([p.pull for p in each])
        self._steps = np.array([[p.step] for p in self.declared[SINGLES:]])
        start, self.low, self.high = np.array([np.log(p[1:4]) if p.logarithm else p[1:4] for p in each]).T
        self.start = np.clip(start, self.low, self.high)
        before = np.concatenate([[0], np.floor(self.knots[:-1]).astype(int) - years[0] + 1])
        self.first_year = np.concatenate([np.zeros(SINGLES, int), np.tile(before, 4)])
        """For each place, the first of the years on which it acts, counted from 0."""

    def natural(self, vector: Floats) -> tuple[Floats, Floats]:
        """The single values and the knots of each series, as the settings have them."""
        values = np.where(self._logarithm, np.exp(vector), vector)
        singles, series = values[:SINGLES], values[SINGLES:].reshape(4, -1)
        series[0] *= math.exp(singles[CROWDING])
        singles[CROWDING] /= self.mean_biomass * 1e6
        return singles, series

    def inputs(self, vector: Floats, years: int, varied: bool) -> tuple[Life, Floats, Floats]:
        """The kernel's life, traits and groups. `varied` fish are one phenotypic sd up or down in i and in G."""
        (entry, gamma, x, width, spread, phi), series = self.natural(vector)
        assessed, ages, ln9 = self.assessed, self.assessed.table.ages, math.log(9)
        mass = assessed.mass_coefficient, assessed.mass_exponent
        life = Life(entry, gamma, x * 1e6, ln9 / width, ln9 / spread, phi, self.usual_length, *mass, ages[-1], ages[0])
        dates = np.arange(years) + assessed.table.years[0]
        traits = np.column_stack([np.interp(dates, self.knots, values) for values in series])
        signs = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]] if varied else [[0, 0]])
        return life, traits, signs * GENETIC_CV / math.sqrt(HERITABILITY) * [series[1, -1], GSI] + [0, GSI]

    def penalties(self, vector: Floats) -> Floats:
        steps = np.diff(vector[SINGLES:].reshape(4, -1)) / self._steps
        return np.concatenate([steps.ravel(), (vector - self.start) / self._pull])

    def on_bounds(self, vector: Floats) -> list[str]:
        """The settings that end on a bound other than zero."""
        near = 1e-3 * (self.high - self.low)
        stuck = ((vector - self.low < near) & self._logarithm) | (self.high - vector < near)
        return [self.declared[k].key for k in np.unique(self.owner[stuck])]
