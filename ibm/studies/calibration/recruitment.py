"""The Beverton-Holt curve of a calibrated scenario, fitted to the assessed SSB and recruits."""

from typing import NamedTuple

import numpy as np

from ibm.studies.calibration.assessed import AssessedStock
from ibm.studies.recruitment.regression import fit_curve
from ibm.tools.arrays import Floats, Ints
from ibm.tools.recruitment_refits import BEND_BOUNDS


class RecruitmentSettings(NamedTuple):
    """A Beverton-Holt curve and its noise, under the names of the settings in [recruitment]."""

    max_recruits: float
    half_saturation: float
    sigma: float
    autocorrelation: float


def recruitment_pairs(assessed: AssessedStock) -> tuple[Ints, Floats, Floats]:
    """The spawning years (counted from 0), SSB (kt) and recruits (millions) of the year classes with both above 0."""
    age = assessed.table.ages[0]
    ssb, recruits = assessed.ssb[: max(len(assessed.ssb) - age, 0)], assessed.table.numbers[age:, 0]
    years = np.flatnonzero((ssb > 0) & (recruits > 0))
    return years, ssb[years], recruits[years]


def half_saturation_bounds(assessed: AssessedStock) -> tuple[float, float]:
    """A quarter of the lowest SSB of the pairs, and their highest, in kt. The bounds keep the bend near the data."""
    ssb = recruitment_pairs(assessed)[1]
    low, high = BEND_BOUNDS["beverton_holt"]
    return float(low * ssb.min()), float(high * ssb.max())


def fit_beverton_holt(assessed: AssessedStock, year_weights: Floats | None = None) -> RecruitmentSettings:
    """Fit the curve. `year_weights` has a relative weight for each assessed year; a pair takes its spawning year's."""
    years, ssb, recruits = recruitment_pairs(assessed)
    weights = None if year_weights is None else year_weights[years] / year_weights[years].mean()
    fit = fit_curve("beverton_holt", ssb, recruits, weights=weights, bounds=half_saturation_bounds(assessed))
    autocorrelation = float(np.clip(fit.autocorrelation, -0.99, 0.99))
    return RecruitmentSettings(**fit.median.settings(fit.sigma), sigma=fit.sigma, autocorrelation=autocorrelation)
