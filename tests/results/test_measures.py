import numpy as np
import pytest
from scipy import stats

from ibm.results.notes.risk import too_few_replicates
from ibm.results.scoring.measures import catch_variability, present_value, variation
from ibm.results.scoring.risk import risks


def test_the_three_risks_on_a_case_where_they_differ():
    below = np.array([[1, 1, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 0]])
    found = risks(np.where(below, 219.9, 220.0), 220)
    assert (found["prob1"], found["prob2"], found["prob3"]) == pytest.approx((0.2, 0.75, 0.5))
    for name, count in (("prob2", 3), ("prob3", 2)):
        exact = stats.binomtest(count, 4).proportion_ci()
        assert (found[f"{name}_low"], found[f"{name}_high"]) == pytest.approx(exact)


def test_none_in_fifteen_only_bounds_the_risk_below_18_percent():
    found = risks(np.full((15, 50), 500.0), 220)
    for name in ("prob1", "prob2", "prob3"):
        assert (found[f"{name}_low"], found[name], round(float(found[f"{name}_high"]), 2)) == (0, 0, 0.18)
    assert "below 18%. Set replicates to at least 59" in next(too_few_replicates(0.05, 15)).text
    assert list(too_few_replicates(0.05, 58)) and not list(too_few_replicates(0.05, 59))


def test_the_interval_of_prob1_covers_the_truth_when_bad_years_come_in_runs():
    below = (np.random.default_rng(1).random((2000, 100, 5)) < 0.1).repeat(10, axis=-1)
    found = risks(np.where(below, 0.0, 1.0), 0.5)
    covered = (found["prob1_low"] <= 0.1) & (found["prob1_high"] >= 0.1)
    assert covered.mean() > 0.95 - 4 * (0.95 * 0.05 / 2000) ** 0.5
    assert (found["prob1_high"] - found["prob1_low"]).mean() < 0.07


def test_the_first_year_is_not_discounted():
    assert present_value({"catch": np.array([[100.0, 104, 108.16]])}, "yield", 0.04) == pytest.approx([300])


def test_variability_is_within_replicates_and_variation_is_of_their_mean():
    records = {"catch": np.array([[1.0, 3, 1, 3], [3, 1, 3, 1]]), "biomass": np.array([[10.0, 30, 10, 30]] * 2)}
    assert catch_variability(records) == 1
    assert (variation(records)["catch_cv"], variation(records)["biomass_cv"]) == (0, 0.5)
