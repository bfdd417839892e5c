"""The maximum sustainable yield of a fitted model, and the bootstrap refits that show how uncertain it is."""

import functools
from typing import NamedTuple

import numpy as np

from ibm.studies.calibration.fitting import Fit, refit
from ibm.studies.calibration.recruitment import RecruitmentSettings, fit_beverton_holt

HIGHEST_F = 1.5
"""Where the search for F_MSY ends, 1/yr."""

BLOCK_YEARS = 5
_RUN_YEARS, _AVERAGED_YEARS = 200, 20
"""The length of the run at each F, and how many of its last years are averaged as the equilibrium."""


class MsyEstimate(NamedTuple):
    """A fit and a recruitment curve, with the F_MSY (1/yr), and the MSY and SSB at MSY (kt), that they give."""

    fit: Fit
    curve: RecruitmentSettings
    f_msy: float
    msy: float
    ssb_msy: float


def estimate_msy(fit: Fit, curve: RecruitmentSettings) -> MsyEstimate:
    """Find F_MSY to the nearest 0.01: try every multiple of 0.1, and climb from the best in smaller steps."""
    assessed, simulator, top = fit.space.assessed, fit.simulator(), round(100 * HIGHEST_F)
    simulator.run(fit.vector, assessed.drivers(curve=curve[:2]), keep=True)

    @functools.cache
    def equilibrium(hundredths: int) -> tuple[float, float]:
        """The mean catch and SSB at the end of a long run without noise, at an F of `hundredths` / 100."""
        drivers = assessed.drivers(np.full(_RUN_YEARS, hundredths / 100), curve=curve[:2])
        model = simulator.run(fit.vector, drivers, start=len(assessed.fbar) - 1)
        return float(model.catch[-_AVERAGED_YEARS:].mean()), float(model.ssb[-_AVERAGED_YEARS:].mean())

    best = max(range(10, top + 1, 10), key=equilibrium)
    for step in (5, 2, 1):
        while (better := max(best, max(best - step, 1), min(best + step, top), key=equilibrium)) != best:
            best = better
    return MsyEstimate(fit, curve, best / 100, *equilibrium(best))


def bootstrap_refit(best: Fit, seed: int) -> MsyEstimate:
    """Refit the model and its recruitment curve with random weights on the years, and estimate MSY again.

    Each block of `BLOCK_YEARS` consecutive years shares one exponential draw. `seed` seeds the draws.
    """
    assessed = best.space.assessed
    blocks = np.arange(len(assessed.fbar)) // BLOCK_YEARS
    weights = np.random.default_rng(seed).exponential(size=blocks[-1] + 1)[blocks]
    weights /= weights.mean()
    return estimate_msy(refit(best, weights), fit_beverton_holt(assessed, weights))
