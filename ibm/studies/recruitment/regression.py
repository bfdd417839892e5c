"""Fitting one stock-recruitment curve to pairs of SSB and recruits, by weighted least squares on ln R.

`tools/recruitment_curves.py` has the equations. Each covariate adds a linear term to ln R. For a given b the other
coefficients follow by linear regression, so only b is searched.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import fdtri

from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError
from ibm.tools.recruitment_curves import MedianCurve, log_shape

CONFIDENCE = 0.95
"""The confidence level of the F tests in `CurveFit.determined`."""

_SEARCH_FACTOR = 100.0
"""A curve whose bend lies this many times beyond the observed SSB is, within the data, a straight line."""

_GRID_POINTS = 400

_ROUNDING = 1e-12
"""Sums of squares that differ by less than this count as equal."""


@dataclass(frozen=True, eq=False)
class _Regression:
    """The data of a fit. `design` is shaped (pair, coefficient): a column of ones, and then the covariates."""

    ssb: Floats
    log_recruits: Floats
    design: Floats
    weights: Floats

    @property
    def degrees_of_freedom(self) -> float:
        return float(self.weights.sum()) - self.design.shape[1] - 1

    def coefficients(self, design: Floats, response: Floats) -> Floats:
        """The weighted least-squares coefficients of `response` on the columns of `design`."""
        root = np.sqrt(self.weights)
        return np.linalg.lstsq(root[:, None] * design, (root * response).T)[0].astype(np.float64)

    def solve(self, shape: Floats) -> tuple[Floats, Floats]:
        """The linear coefficients and the residuals, if `shape` is the part of ln R that depends on SSB."""
        response = self.log_recruits - shape
        coefficients = self.coefficients(self.design, response)
        return coefficients, response - (self.design @ coefficients).T

    def sum_of_squares(self, shape: Floats) -> Floats:
        """The weighted sum of squared residuals. A `shape` with a row for each of several curves gives a sum each."""
        return np.asarray(np.sum(self.weights * self.solve(shape)[1] ** 2, axis=-1))


@dataclass(frozen=True, eq=False)
class CurveFit:
    """The least-squares fit of one curve, as `fit_curve` returns it."""

    curve: str
    b: float
    on_bound: int
    """-1 if the bend is on its lower bound, 1 if it is on its upper bound, and 0 if it lies between them."""
    coefficients: Floats
    """a, and then the coefficient of each covariate."""
    residuals: Floats
    """ln(observed / median recruits), unweighted, for every pair: also for those with a weight of zero."""
    _regression: _Regression

    @property
    def bend(self) -> float:
        """The SSB at which the curve bends, exp(-b), in kt."""
        return math.exp(-self.b)

    @property
    def median(self) -> MedianCurve:
        """The fitted curve, with any covariates at zero."""
        return MedianCurve(self.curve, float(self.coefficients[0]), self.b)

    @property
    def sum_of_squares(self) -> float:
        """The weighted sum of squared residuals. Of several curves fitted to the same data, the best has the least."""
        return float(np.sum(self._regression.weights * self.residuals**2))

    @property
    def sigma(self) -> float:
        """The weighted standard deviation of the residuals. The bend costs a degree of freedom even on a bound."""
        weighted = self._regression.weights * self.residuals
        return float(np.sqrt(weighted @ self.residuals / self._regression.degrees_of_freedom))

    @property
    def autocorrelation(self) -> float:
        """The unweighted correlation of each residual with the next; zero if the fit leaves only rounding errors."""
        earlier, later = self.residuals[:-1], self.residuals[1:]
        return 0.0 if min(np.ptp(earlier), np.ptp(later)) < 1e-6 else float(np.corrcoef(earlier, later)[0, 1])

    def determined(self) -> dict[str, bool]:
        """Whether the data determine the curve's "slope" at low SSB, and its "ceiling".

        The slope is determined if an F test rejects recruits that do not depend on SSB, and the ceiling if one rejects
        recruits in proportion to SSB.
        """
        data, freedom = self._regression, self._regression.degrees_of_freedom
        limit = self.sum_of_squares * (1 + fdtri(1, freedom, CONFIDENCE) / freedom) + _ROUNDING
        shapes = {"slope": np.zeros(len(data.ssb)), "ceiling": np.log(data.ssb)}
        return {part: bool(data.sum_of_squares(shape) > limit) for part, shape in shapes.items()}

    def standard_errors(self) -> Floats:
        """The standard errors of `coefficients` and then, unless it is on a bound, of b, for independent residuals."""
        data = self._regression
        relative_ssb = np.exp(self.b) * data.ssb
        fall_with_b = {
            "beverton_holt": relative_ssb / (1 + relative_ssb),
            "ricker": relative_ssb,
            "segmented": np.log(data.ssb) > -self.b,
        }[self.curve]
        jacobian = data.design if self.on_bound else np.column_stack([data.design, -1.0 * fall_with_b])
        jacobian = np.sqrt(data.weights)[:, None] * jacobian
        if np.linalg.cond(jacobian) > 1e10:
            raise InputError("These years do not determine the curve: SSB and temperature must vary, and not in step.")
        return self.sigma * np.linalg.norm(np.linalg.pinv(jacobian), axis=1)


def _search_break(data: _Regression, bounds: tuple[float, float] | None) -> tuple[float, int]:
    """The segmented curve's b and `on_bound`. Where a range of breaks fits equally well, the lowest is taken.

    Between two neighbouring SSBs, ln(break) is one more linear coefficient, so every local optimum can be listed.
    """
    log_ssb = np.log(data.ssb)
    observed = log_ssb[data.weights > 0]
    lowest, highest = (observed.min(), observed.max()) if bounds is None else np.log(bounds)
    edges = np.unique([lowest, *observed.clip(lowest, highest), highest])
    candidates = edges.tolist()
    for low, high in pairwise(edges):
        above = log_ssb > low
        design = np.column_stack([data.design, above])
        log_break = data.coefficients(design, data.log_recruits - np.where(above, 0, log_ssb))[-1]
        candidates += [float(log_break)] if low < log_break < high else []
    squares = data.sum_of_squares(log_shape("segmented", data.ssb, -np.array(candidates)[:, None]))
    best = float(candidates[np.argmax(squares <= squares.min() + _ROUNDING)])
    return -best, int(best >= highest) - int(best <= lowest)


def _search_smooth(curve: str, data: _Regression, bounds: tuple[float, float] | None) -> tuple[float, int]:
    """The Beverton-Holt or Ricker curve's b and `on_bound`: the best on a grid, refined between its neighbours."""

    def squares(b: float) -> float:
        return float(data.sum_of_squares(log_shape(curve, data.ssb, b)))

    observed = data.ssb[data.weights > 0]
    low, high = (observed.min() / _SEARCH_FACTOR, observed.max() * _SEARCH_FACTOR) if bounds is None else bounds
    grid = np.linspace(-np.log(high), -np.log(low), _GRID_POINTS)
    best = int(np.argmin(data.sum_of_squares(log_shape(curve, data.ssb, grid[:, None]))))
    on_bound = int(best == 0) - int(best == len(grid) - 1)
    if on_bound and bounds is None:  # the curve is a straight line, with no bend to refine
        return float(grid[best]), on_bound
    neighbours = grid.take([best - 1, best + 1], mode="clip")
    refined = minimize_scalar(squares, bounds=neighbours, method="bounded", options={"xatol": 1e-10})
    if on_bound and squares(grid[best]) <= refined.fun:  # the minimiser stops just short of its bounds
        return float(grid[best]), on_bound
    return float(refined.x), 0


def fit_curve(
    curve: str,
    ssb: Floats,
    recruits: Floats,
    *,
    covariates: Sequence[ArrayLike] = (),
    weights: Floats | None = None,
    bounds: tuple[float, float] | None = None,
) -> CurveFit:
    """Fit `curve` to positive pairs of `ssb` (kt) and `recruits` (millions), which are in the order of their years.

    Each of `covariates` has a value for each pair. So has `weights`, which says how many times the pair counts, as in
    a resample: the weights may be zero or fractions, and their sum is taken as the number of observations.

    `bounds` are the lowest and highest SSB at which the curve may bend. Equal bounds fix the bend, which then counts
    as on the lower one. By default the segmented curve breaks within the observed SSB, and the others may bend so far
    outside it that a fit on a bound is a straight line.
    """
    ones = np.ones(len(ssb))
    data = _Regression(
        ssb, np.log(recruits), np.column_stack([ones, *covariates]), ones if weights is None else weights
    )
    if bounds is not None and bounds[0] == bounds[1]:
        b, on_bound = -float(np.log(bounds[0])), -1
    elif curve == "segmented":
        b, on_bound = _search_break(data, bounds)
    else:
        b, on_bound = _search_smooth(curve, data, bounds)
    return CurveFit(curve, b, on_bound, *data.solve(log_shape(curve, ssb, b)), data)
