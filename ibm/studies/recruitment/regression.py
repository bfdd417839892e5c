"""The best recruitment curve of one form, by least squares on ln R, and how far the data pin it down."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import fdtri

from ibm.studies.recruitment.result import CONFIDENCE, log_shape
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

_REACH = 100.0
"""A curve whose bend lies this many times beyond the observed SSB is, within the data, a straight line."""

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Regression:
    """Recruits against SSB and the columns of `linear`. Given b the rest is linear, so only b is searched."""

    curve: str
    ssb: Floats
    recruits: Floats
    linear: Floats

    @property
    def freedom(self) -> int:
        return len(self.ssb) - self.linear.shape[1] - 1

    def _regress(self, shape: Floats) -> tuple[Floats, Floats]:
        response = np.log(self.recruits) - shape
        coefficients = np.linalg.lstsq(self.linear, response)[0].astype(np.float64)
        return coefficients, response - self.linear @ coefficients

    def given(self, b: float) -> tuple[Floats, Floats]:
        """The coefficients of the columns of `linear`, and the residuals."""
        return self._regress(log_shape(self.curve, self.ssb, b))

    def _misfit(self, b: float) -> float:
        return float(np.sum(self.given(b)[1] ** 2))

    def _best_break(self) -> float:
        """Between two neighbouring SSBs the break is one more linear coefficient, so every optimum can be listed."""
        logs = np.log(self.ssb)
        seen = np.unique(logs)
        candidates = seen.tolist()
        for low, high in pairwise(seen):
            level = logs > low
            design = np.column_stack([self.linear, level])
            between = np.linalg.lstsq(design, np.log(self.recruits) - np.where(level, 0, logs))[0][-1]
            candidates += [float(between)] if low < between < high else []
        misfits = np.array([self._misfit(-candidate) for candidate in candidates])
        return -float(candidates[np.argmax(misfits <= misfits.min() + _ROUNDING)])

    def best(self) -> tuple[float, int]:
        """b, and whether the bend is at the lowest (-1) or highest (1) SSB that is searched, or between them (0)."""
        if self.curve == "segmented":
            b, logs = self._best_break(), np.log(self.ssb)
            if not self.determined(b)["slope"] and replace(self, curve="beverton_holt").best()[1] < 0:
                b = -float(logs.min())  # with no fall towards low SSB, a break elsewhere would only follow noise
            return b, int(-b >= logs.max()) - int(-b <= logs.min())
        grid = np.linspace(-np.log(self.ssb.max() * _REACH), -np.log(self.ssb.min() / _REACH), 400)
        best = int(np.argmin([self._misfit(b) for b in grid]))
        if best in (0, len(grid) - 1):
            return float(grid[best]), 1 if best == 0 else -1
        bounds = grid[[best - 1, best + 1]]
        return float(minimize_scalar(self._misfit, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x), 0

    def determined(self, b: float) -> dict[str, bool]:
        """Whether an F test rejects level recruits, which have no slope, and proportional ones, with no ceiling."""
        limit = self._misfit(b) * (1 + fdtri(1, self.freedom, CONFIDENCE) / self.freedom) + _ROUNDING
        shapes = {"slope": np.zeros(len(self.ssb)), "ceiling": np.log(self.ssb)}
        return {part: bool(np.sum(self._regress(shape)[1] ** 2) > limit) for part, shape in shapes.items()}

    def standard_errors(self, b: float, sigma: float, held: bool) -> Floats:
        """Of the linear coefficients and then, unless it is `held`, of b. They take the residuals as independent."""
        crowding = np.exp(b) * self.ssb
        slopes = {"beverton_holt": crowding / (1 + crowding), "ricker": crowding, "segmented": np.log(self.ssb) > -b}
        jacobian = self.linear if held else np.column_stack([self.linear, -1.0 * slopes[self.curve]])
        if np.linalg.cond(jacobian) > 1e10:
            raise InputError("These years do not determine the curve: SSB and temperature must vary, and not in step.")
        return sigma * np.linalg.norm(np.linalg.pinv(jacobian), axis=1)
