"""The two engines and the plain twin are the same model."""

import numpy as np
import pytest

import ibm
from tests.sampling import assert_mean, assert_same_mean
from tests.twin import run_twin

SMALL = {"population.scale": 4e6, "history.burn_in_years": 15, "years": 15}
CASES = {
    "paper": {"assessment.bias": 1.25},
    "gillnet": {"fishery.gear": "gillnet", "maturation.slope": -1.5, "mortality.max_age": 12, "rule.f_max": 0.9},
}
CENSUS = (
    "ssb",
    "biomass",
    "catch",
    "super_individuals",
    "eggs",
    "maturation_age",
    "maturation_length",
    "first_spawning_length",
)


@pytest.mark.parametrize("case", CASES)
def test_the_twin_agrees_with_both_engines(case):
    scenario = ibm.load_scenario(overrides=SMALL | CASES[case] | {"replicates": 100})
    twin, individuals = run_twin(scenario, 24), ibm.run(scenario).series
    expected = ibm.run(scenario, {"engine": "expected"}).series
    for name in CENSUS:
        assert_same_mean(np.mean(twin[name], axis=1), individuals[name].mean(axis=1), name)
        assert_mean(np.mean(twin[name], axis=1), expected[name].mean(), name)


def test_the_twin_evolves_as_the_engine_does():
    strong = {"enabled": True, "genetic_cv": 0.12, "heritability": 0.5, "slope_sd": 0.5, "start_year": 1985}
    scenario = ibm.load_scenario(overrides=SMALL | {"evolution": strong, "replicates": 100})
    twin, engine = run_twin(scenario, 16), ibm.run(scenario).series
    assert engine["intercept_mean"].mean() < 62
    for name, values in twin.items():
        assert_same_mean(np.mean(values, axis=1), engine[name].mean(axis=1), name)


@pytest.mark.parametrize("case", CASES)
def test_individuals_average_to_the_expected_engine(case):
    individuals = ibm.run(overrides=CASES[case] | {"replicates": 30}).series
    expected = ibm.run(overrides=CASES[case] | {"engine": "expected"}).series
    for name in (*CENSUS, "recruits", "profit", "welfare", "vessels"):
        assert_mean(individuals[name].mean(axis=1), expected[name].mean(), name)


def test_scale_changes_the_noise_and_not_the_means():
    fine, coarse = (ibm.run(overrides={"population.scale": scale, "replicates": 40}) for scale in (80_000, 1_280_000))
    for name in ("ssb", "biomass", "catch"):
        assert_same_mean(fine.series[name].mean(axis=1), coarse.series[name].mean(axis=1), name)
    noise = [run.series["catch"].std(axis=0, ddof=1).mean() for run in (fine, coarse)]
    # Sixteen times fewer fish, four times the noise. Yearly catches are nearly independent: 2000 give each to 1.6%.
    assert noise[1] / noise[0] == pytest.approx(4, rel=4 * 0.016 * 2**0.5)


def test_the_seed_and_the_replicate_change_the_luck():
    first, again, other = (ibm.run(overrides=SMALL | {"seed": seed}).series["ssb"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert len(np.unique(np.concatenate([first, other]), axis=0)) == 2 * len(first)


def test_rules_share_their_luck():
    low, high, stranger = (
        ibm.run(overrides={"rule.f_max": f, "seed": seed}).series["ssb"] for f, seed in ((0.4, 1), (0.41, 1), (0.41, 2))
    )
    assert (low - high).var(axis=0).mean() < (low - stranger).var(axis=0).mean() / 2
