"""What a fit says of the future: its recruitment curve and MSY, and the refits that show how little that is fixed."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from ibm.studies.calibration.assessed import Assessed
from ibm.studies.calibration.fitting import Fit, refit
from ibm.studies.recruitment.fit import autocorrelation_of
from ibm.tools.arrays import Floats
from ibm.tools.curves import beverton_holt

HIGHEST_F = 1.5
BLOCK_YEARS = 5
_YEARS, _SETTLED_YEARS = 200, 20


class Curve(NamedTuple):
    """Beverton-Holt, under the names of its settings."""

    max_recruits: float
    half_saturation: float
    sigma: float
    autocorrelation: float


class Outlook(NamedTuple):
    fit: Fit
    curve: Curve
    f_msy: float
    msy: float
    ssb_msy: float


def spawnings(assessed: Assessed) -> tuple[Floats, Floats, Floats]:
    """The years, counted from 0, in which some fish spawned and were recruited; their SSB, and those recruits."""
    age = assessed.table.ages[0]
    ssb, recruits = assessed.ssb[:-age], assessed.table.numbers[age:, 0]
    years = np.flatnonzero((ssb > 0) & (recruits > 0))
    return years.astype(float), ssb[years], recruits[years]


def bend_limits(assessed: Assessed) -> tuple[float, float]:
    ssb = spawnings(assessed)[1]
    return float(ssb.min() / 4), float(ssb.max())


def fit_curve(assessed: Assessed, weights: Floats | None = None) -> Curve:
    """Least squares on ln R, with `weights` on the spawning years and the bend kept near the SSB seen."""
    years, ssb, recruits = spawnings(assessed)
    shares = np.ones(len(years)) if weights is None else weights[years.astype(int)]

    def given(bend: float) -> tuple[float, float, Floats]:
        logs = np.log(recruits / beverton_holt(ssb, 1.0, math.exp(bend)))
        level = float(np.average(logs, weights=shares))
        return float(np.average((logs - level) ** 2, weights=shares)), level, logs - level

    low, high = bend_limits(assessed)
    grid = np.linspace(math.log(low), math.log(high), 60)
    best = int(np.argmin([given(bend)[0] for bend in grid]))
    ends = grid.take([max(best - 1, 0), best + 1], mode="clip")
    bend = minimize_scalar(lambda bend: given(bend)[0], bounds=ends, method="bounded", options={"xatol": 1e-8}).x
    square, level, residuals = given(bend)
    variance = square * len(years) / (len(years) - 2)
    memory = float(np.clip(autocorrelation_of(residuals), -0.99, 0.99))
    return Curve(math.exp(level + variance / 2), math.exp(bend), math.sqrt(variance), memory)


def outlook(fit: Fit, curve: Curve) -> Outlook:
    """F_MSY to the nearest 0.01: the best of every tenth, and then uphill from it."""
    assessed, runs, top = fit.space.assessed, fit.runs(), round(100 * HIGHEST_F)
    runs(fit.vector, assessed.drivers(curve=curve[:2]), keep=True)

    @functools.cache
    def settled(hundredths: int) -> tuple[float, float]:
        drivers = assessed.drivers(np.full(_YEARS, hundredths / 100), curve=curve[:2])
        model = runs(fit.vector, drivers, start=len(assessed.fbar) - 1)
        return float(model.catch[-_SETTLED_YEARS:].mean()), float(model.ssb[-_SETTLED_YEARS:].mean())

    best = max(range(10, top + 1, 10), key=settled)
    for step in (5, 2, 1):
        while (better := max(best, max(best - step, 1), min(best + step, top), key=settled)) != best:
            best = better
    return Outlook(fit, curve, best / 100, *settled(best))


def resampled(best: Fit, number: int) -> Outlook:
    """A refit with each block of years weighted by an exponential draw, which depends on `number` alone."""
    assessed = best.space.assessed
    blocks = np.arange(len(assessed.fbar)) // BLOCK_YEARS
    weights = np.random.default_rng(number).exponential(size=blocks[-1] + 1)[blocks]
    weights /= weights.mean()
    return outlook(refit(best, weights), fit_curve(assessed, weights))
