"""The least-squares fit that `fit_recruitment` and `calibrate` share: its weights, bounds and settings."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ibm.studies.recruitment.regression import fit_curve
from ibm.tools.curves import beverton_holt, ricker, segmented
from ibm.tools.recruitment_curves import BEND_KEYS

RANDOM = np.random.default_rng(5)
SSB, TEMPERATURE, NOISE = RANDOM.uniform(30, 900, 40), RANDOM.normal(0, 0.5, 40), RANDOM.normal(0, 0.2, 40)
COUNTS = RANDOM.multinomial(55, np.full(40, 1 / 40)) * (SSB.min() < SSB) * (SSB.max() > SSB)
MODEL_CURVES = {
    "beverton_holt": beverton_holt,
    "ricker": lambda ssb, most, peak: ricker(ssb, most * np.e / peak, 1 / peak),
    "segmented": segmented,
}

each_curve = pytest.mark.parametrize("curve", BEND_KEYS)


def recruits_of(curve):
    return MODEL_CURVES[curve](SSB, 800, 300) * np.exp(NOISE)


@each_curve
@pytest.mark.parametrize("bounds", [None, (100, 700), (10, 80), (700, 5000)])
@pytest.mark.parametrize("covariates", [[], [TEMPERATURE]])
def test_integer_weights_equal_repeated_pairs(curve, bounds, covariates):
    recruits, rows = recruits_of(curve), np.repeat(np.arange(len(SSB)), COUNTS)
    weighted = fit_curve(curve, SSB, recruits, covariates=covariates, weights=COUNTS, bounds=bounds)
    repeated = fit_curve(curve, SSB[rows], recruits[rows], covariates=[c[rows] for c in covariates], bounds=bounds)
    assert (weighted.on_bound, weighted.determined()) == (repeated.on_bound, repeated.determined())
    for name in ("bend", "coefficients", "sigma", "sum_of_squares"):
        assert_allclose(getattr(weighted, name), getattr(repeated, name), rtol=1e-6, atol=1e-6, err_msg=name)
    assert_allclose(weighted.residuals[rows], repeated.residuals, atol=1e-6)
    assert_allclose(weighted.standard_errors(), repeated.standard_errors(), rtol=1e-5)


@each_curve
def test_the_autocorrelation_is_that_of_all_the_original_pairs(curve):
    fit = fit_curve(curve, SSB, recruits_of(curve), weights=COUNTS)
    residuals = np.log(recruits_of(curve) / fit.median.recruits(SSB))
    assert fit.autocorrelation == pytest.approx(np.corrcoef(residuals[:-1], residuals[1:])[0, 1])


@each_curve
@pytest.mark.parametrize("weights", [np.ones(len(SSB)), COUNTS])
@pytest.mark.parametrize(
    ("bounds", "on_bound"), [((100, 700), 0), ((1, 1e4), 0), ((10, 120), 1), ((700, 5000), -1), ((222, 222), -1)]
)
def test_the_bend_is_the_best_within_its_bounds(curve, weights, bounds, on_bound):
    fit = fit_curve(curve, SSB, recruits_of(curve), weights=weights, bounds=bounds)
    assert fit.on_bound == on_bound
    if on_bound:
        assert fit.bend == pytest.approx(bounds[on_bound > 0], rel=1e-14)
    else:
        assert bounds[0] < fit.bend < bounds[1]
    bends = np.geomspace(*bounds, 3000)[:, None]
    shapes = np.log(SSB) - SSB / bends if curve == "ricker" else np.log(MODEL_CURVES[curve](SSB, 1, bends))
    logs = np.log(recruits_of(curve)) - shapes
    squares = (logs - np.average(logs, 1, weights, keepdims=True)) ** 2 @ weights
    assert squares.min() - 1e-3 < fit.sum_of_squares <= squares.min() + 1e-9


@each_curve
def test_a_bend_just_inside_a_bound_is_not_moved_onto_it(curve):
    best = fit_curve(curve, SSB, recruits_of(curve)).bend
    for bounds in ((best / 1.0001, best * 50), (best / 50, best * 1.0001)):
        fit = fit_curve(curve, SSB, recruits_of(curve), bounds=bounds)
        assert (fit.bend, fit.on_bound) == (pytest.approx(best, rel=1e-6), 0)


@each_curve
def test_the_settings_give_the_mean_of_the_fitted_curve(curve):
    fit = fit_curve(curve, SSB, recruits_of(curve))
    settings = fit.median.settings(fit.sigma)
    mean = MODEL_CURVES[curve](SSB, settings["max_recruits"], settings[BEND_KEYS[curve]])
    assert_allclose(mean, recruits_of(curve) * np.exp(fit.sigma**2 / 2 - fit.residuals))


def test_the_fit_imports_no_scenarios_readers_or_results():
    script = "import sys, ibm.studies.recruitment.regression; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"ibm.scenario", "ibm.data", "ibm.results", "ibm.studies.recruitment.result"} & set(modules)
