"""Five real stocks, against an independent calculation of the same method."""

from functools import partialmethod

import numpy as np
import pytest

import ibm
from ibm.studies.calibration.assessed import AssessedStock

STOCKS = {
    "nea_cod_at_age_afwg2018.csv": (5, 10),
    "stocks/north_sea_cod.csv": (2, 4),
    "stocks/iceland_haddock.csv": (4, 7),
    "stocks/north_sea_plaice.csv": (2, 6),
    "stocks/irish_herring.csv": (3, 6),
}
TARGETS = {
    "objective": ({"rel": 0.01}, 1390, 475, 526, 814, 756),
    "ssb_error": ({"abs": 0.01}, 0.154, 0.035, 0.082, 0.060, 0.090),
    "catch_error": ({"abs": 0.01}, 0.111, 0.056, 0.105, 0.054, 0.152),
    "weight_error": ({"abs": 0.01}, 0.163, 0.146, 0.130, 0.138, 0.142),
    "maturity_error": ({"abs": 0.01}, 0.063, 0.021, 0.089, 0.101, 0.013),
    "last_ssb_ratio": ({"abs": 0.01}, 0.82, 1.01, 1.11, 0.89, 1.07),
    "replay_error": ({"abs": 0.01}, 0.055, 0.036, 0.0, 0.0, 0.112),
    "forecast_ssb_error": ({"abs": 0.02}, 0.158, 0.141, 0.171, 0.130, 0.106),
    "plain_ssb_error": ({"abs": 0.02}, 0.115, 0.144, 0.285, 0.137, 0.072),
    "forecast_catch_error": ({"abs": 0.02}, 0.249, 0.159, 0.099, 0.081, 0.098),
    "plain_catch_error": ({"abs": 0.02}, 0.080, 0.135, 0.201, 0.140, 0.104),
    "f_msy": ({"abs": 0.03}, 0.48, 0.24, 0.55, 0.36, 0.22),
    "msy": ({"rel": 0.03}, 916, 663, 66, 148, 21),
    "f_msy_no_density_dependence": ({"abs": 0.03}, 0.22, 0.20, 0.32, 0.17, 0.18),
    "msy_no_density_dependence": ({"rel": 0.03}, 1135, 826, 83, 125, 25),
}
FREE = {"years": 1, "history.numbers": False}  # as in the fit, with no reset to the last assessed numbers
ON_INDIVIDUALS = {False: (0.16, 0.05, 0.08, 0.06, 0.09), True: (0.16, 0.05, 0.08, 0.06, 0.10)}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("haddock" not in name)) for name in STOCKS]
)
def test_the_measures_meet_their_targets(real_data, name, monkeypatch):
    """The independent forecasts went on from the model's own numbers, so here they do too."""
    monkeypatch.setattr(AssessedStock, "drivers", partialmethod(AssessedStock.drivers, reset=False))
    fit = ibm.calibrate(real_data / name, STOCKS[name], bootstrap=0)
    for measure, (tolerance, *targets) in TARGETS.items():
        assert fit.measures[measure] == pytest.approx(targets[list(STOCKS).index(name)], **tolerance), measure
    assert any("half_saturation" in text for text in fit.warnings) == ("haddock" in name or "north_sea_cod" in name)
    past = ibm.run(fit.scenario, {"replicates": 1} | FREE).history
    np.testing.assert_allclose(past["ssb"][0], fit._past.ssb, rtol=2e-4)
    np.testing.assert_allclose(past["fbar"][0], fit.scenario.history.fishing.values, rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", STOCKS)
@pytest.mark.parametrize("evolution", [False, True])
def test_individuals_follow_the_assessment(real_data, name, evolution):
    fit = ibm.calibrate(real_data / name, STOCKS[name], evolution=evolution, bootstrap=0, forecast=False)
    past = ibm.run(fit.scenario, {"engine": "individuals", "replicates": 8} | FREE).history
    errors = np.sqrt(np.mean(np.log(past["ssb"] / fit.scenario.history.observed.ssb.values) ** 2, axis=1))
    assert errors.mean() == pytest.approx(ON_INDIVIDUALS[evolution][list(STOCKS).index(name)], abs=0.01)
    np.testing.assert_allclose(past["fbar"] / fit.scenario.history.fishing.values, 1, rtol=1e-5)


@pytest.mark.slow
def test_a_folder_of_lowestoft_files_gives_the_fit_of_its_table(real_data):
    quick = {"plus_group": True, "bootstrap": 0, "forecast": False}
    folder = ibm.calibrate(real_data / "lowestoft" / "irish_herring_2012", (3, 6), numbers_unit="thousands", **quick)
    assert folder.measures["objective"] == pytest.approx(TARGETS["objective"][-1], rel=0.01)
