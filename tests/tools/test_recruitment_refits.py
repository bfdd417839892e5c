import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ibm.studies.recruitment.regression import fit_curve
from ibm.tools.recruitment_refits import CURVES, CurveChoice, fit_curves, refitted_curves


def pairs(seed, count=30):
    generator = np.random.default_rng(seed)
    ssb = generator.lognormal(4, 0.6, count)
    return ssb, 50 * ssb / (generator.uniform(1, 80) + ssb) * generator.lognormal(0, 0.4, count)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("curve", CURVES)
def test_a_resample_gets_the_fit_that_the_single_regression_finds(curve, seed):
    ssb, recruits = pairs(seed)
    choice = CurveChoice.of(ssb, recruits, {curve: None})
    counts = np.random.default_rng(seed).multinomial(30, np.full(30, 1 / 30), 10).astype(float)
    found = fit_curves(choice, counts)
    for k, weights in enumerate(counts):
        fit = fit_curve(curve, ssb, recruits, weights=weights, bounds=choice.bounds[0][1:])
        assert_allclose([found.sigma[k], found.autocorrelation[k]], [fit.sigma, fit.autocorrelation], atol=1e-4)
        median = found.take(np.full(30, k)).recruits(ssb) * np.exp(-(fit.sigma**2) / 2)
        assert_allclose(median, fit.median.recruits(ssb), rtol=1e-3)


def test_the_best_curve_is_kept_and_a_given_break_holds():
    ssb, recruits = pairs(7)
    bends, replicates = {"beverton_holt": None, "ricker": None, "segmented": 40.0}, np.arange(60)
    best = refitted_curves(CurveChoice.of(ssb, recruits, bends), 1, replicates)
    each = [refitted_curves(CurveChoice.of(ssb, recruits, {name: bends[name]}), 1, replicates) for name in CURVES]
    assert_array_equal(best.kind, np.argmin([one.sigma for one in each], axis=0))
    assert len(set(best.kind)) > 1
    assert_allclose(each[2].bend, 40)


def test_a_curve_depends_on_the_seed_and_its_replicate_alone():
    choice = CurveChoice.of(*pairs(1), dict.fromkeys(CURVES))
    many, few = refitted_curves(choice, 5, np.arange(130)), refitted_curves(choice, 5, np.array([129, 3, 3]))
    assert_array_equal(many.take(np.array([129, 3, 3])), few)
    assert len(set(many.sigma)) == 130 and refitted_curves(choice, 6, np.array([3])).sigma != few.sigma[1]
