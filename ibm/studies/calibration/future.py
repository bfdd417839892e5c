"""What a fit says of the future: its recruitment curve and MSY, and the refits that show how little that is fixed."""

import functools
from typing import NamedTuple

import numpy as np

from ibm.studies.calibration.fitting import Fit, refit
from ibm.studies.calibration.recruitment import RecruitmentSettings, fit_beverton_holt

HIGHEST_F = 1.5
BLOCK_YEARS = 5
_YEARS, _SETTLED_YEARS = 200, 20


class Outlook(NamedTuple):
    fit: Fit
    curve: RecruitmentSettings
    f_msy: float
    msy: float
    ssb_msy: float


def outlook(fit: Fit, curve: RecruitmentSettings) -> Outlook:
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
    return outlook(refit(best, weights), fit_beverton_holt(assessed, weights))
