"""What an assessed stock needs of both engines: SSB at spawning time, a plus group, and a start from given numbers.

Each is held against a plain age model, for a stock whose fish of one age are all alike.
"""

import numpy as np
import pytest

import ibm
from tests.sampling import assert_mean

AGES, M, F, RECRUITS = np.arange(1, 7), np.array([0.5, 0.3, 0.2, 0.1, 0.1, 0.1]), 0.3, 100.0
PF, PM = np.array([0, 0.2, 0.4, 0.6, 0.8, 0.8]), 0.5
START = np.array([RECRUITS, 50, 30, 20, 10, 40])
WEIGHT, MATURE = 1e-5 * (10.0 + 10 * AGES) ** 3, AGES >= 3


def by_age(values, first_age=1, years=(2000,)):
    return {"years": list(years), "first_age": first_age, "values": np.atleast_2d(values).tolist()}


STOCK = {
    "replicates": 1,
    "years": 12,
    "rule": {"f_max": F, "b_max": 0},
    "population.scale": 5000,
    "growth": {"max_increment": 10, "entry_length": 10, "density_dependence": 0},
    "growth.mass_coefficient": 1e-5,
    "growth.mass_exponent": 3,
    "maturation": {"intercept": 25, "width": 0.01},
    "reproduction": {"gonad_conversion": 0, "f_before_spawning": by_age(PF), "m_before_spawning": PM},
    "recruitment": {"age": 1, "max_recruits": RECRUITS, "half_saturation": 20, "temperature_effect": 0},
    "mortality": {"natural": by_age(M), "max_age": 6, "plus_group": True},
    "fishery": {"form": "fbar", "fbar_ages": [4, 6], "l50": 0, "selection_range": 0.01},
    "history": {"first_year": 2000, "last_year": 2004, "fishing": 0.6, "initial_numbers": START.tolist()},
}
EXPECTED = STOCK | {"engine": "expected"}


def spawners(numbers, f):
    return (numbers * WEIGHT * MATURE * np.exp(-PF * f - PM * M)).sum()


def plain_model(rule=lambda ssb: F, given=None):
    """Numbers at age, SSB and F in 2000 to 2016. The rule reads this year's fish at last year's F."""
    numbers, f, rows = START.copy(), 0.6, []
    for year in range(2000, 2017):
        numbers[1:] = (given or {}).get(year, numbers[1:])
        f = 0.6 if year <= 2004 else rule(spawners(numbers, f))
        rows.append((numbers, ssb := spawners(numbers, f), f))
        left = numbers * np.exp(-f - M)
        numbers = np.r_[RECRUITS * ssb / (20 + ssb), left[:-2], left[-2:].sum()]
    return [np.array(column) for column in zip(*rows, strict=True)]


def whole(run, name):
    return np.concatenate([run.history[name], run.series[name]], axis=1)


GIVEN = {2004: [80, 10, 25, 5, 30], 2005: [20, 60, 9, 11, 50]}
SCALED = {"history.numbers": by_age(list(GIVEN.values()), 2, GIVEN)}


@pytest.mark.parametrize(("changes", "given"), [({}, None), (SCALED, GIVEN)])
def test_the_expected_engine_is_the_plain_age_model(changes, given):
    run = ibm.run(overrides=EXPECTED | changes | {"rule.b_max": 200})
    numbers, ssb, f = plain_model(lambda ssb: F * min(1, ssb / 200), given)
    assert np.ptp(f[5:]) > 0.05
    for name, values in {"numbers_at_age": numbers, "ssb": ssb, "f": f}.items():
        np.testing.assert_allclose(whole(run, name)[0], values, rtol=2e-4, err_msg=name)
    np.testing.assert_allclose(run.series["weight_at_age"][0, -1], WEIGHT, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("evolving", [False, True])
def test_individuals_follow_it_on_average(evolving):
    evolution = {"evolution": {"enabled": evolving, "genetic_cv": 1e-6}, "record.individuals": [2005, 2006]}
    run = ibm.run(overrides=STOCK | SCALED | evolution | {"replicates": 30})
    numbers, ssb, _ = plain_model(given=GIVEN)
    np.testing.assert_allclose(whole(run, "numbers_at_age")[:, 4:6, 1:], [numbers[4:6, 1:]] * 30, atol=0.0051)
    for year in (3, 8, 16):
        assert_mean(whole(run, "ssb")[:, year], ssb[year], year)
        assert_mean(whole(run, "numbers_at_age")[:, year, -1], numbers[year, -1], year)
    before, after = run.individuals(2005), run.individuals(2006)
    assert before.id.is_unique
    assert after.id[after.age > 1].isin(before.id).all()


VARIED = {"growth.density_dependence": 2e-9, "maturation": {"intercept": 55, "width": 15}, "fishery.l50": 35}
VARIED |= {"reproduction.gonad_conversion": 1, "fishery.selection_range": 10}


@pytest.mark.slow
def test_the_engines_agree_where_the_plus_group_mixes_sizes_and_some_of_it_is_immature():
    expected = ibm.run(overrides=EXPECTED | SCALED | VARIED).series
    individuals = ibm.run(overrides=STOCK | SCALED | VARIED | {"replicates": 30}).series
    assert 0.5 < expected["maturity_at_age"][0, -1, -1] < 0.95
    for name in ("ssb", "catch", "maturation_age"):
        assert_mean(individuals[name][:, -1], expected[name][0, -1], name)


@pytest.mark.slow
def test_fish_that_die_before_spawning_are_not_parents():
    """Fishing before spawning takes the old, large parents most, which shortens the generation."""
    evolving = STOCK | {"evolution": {"enabled": True, "genetic_cv": 1e-6}, "rule.f_max": 2, "years": 1}
    run = ibm.run(overrides=evolving)
    weights = run.series["numbers_at_age"][0, 0] * WEIGHT * MATURE * np.exp(-PF * 2 - PM * M)
    assert run.series["generation_time"][0, 0] == pytest.approx(np.average(AGES, weights=weights), abs=0.02)


def test_a_sweep_with_a_lag_and_a_forecast_gives_what_each_rule_gives_alone(tmp_path):
    settings = EXPECTED | SCALED | {"rule.kind": "joint_commission", "assessment.lag": 2, "rule.b_max": 100}
    path = ibm.run_sweep("eikeset2013", tmp_path / "a.h5", overrides=settings | {"grid": {"rule.f_max": [0.1, F]}})
    with ibm.open_results(path) as results:
        assert np.array_equal(results.ssb.sel(f_max=F), ibm.run(overrides=settings).series["ssb"])
    assert ibm.scenario_of(path).history.numbers.years == (2004, 2005)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"schedule.closed": {"first_year": 2001, "last_year": 2002, "f": 0}},
            "schedule.closed: cannot change how many",
        ),
        ({"history.last_year": 2002}, "history.numbers: has no effect"),
    ],
)
def test_what_the_given_numbers_undo_or_miss_is_named(changes, words):
    assert not [note for note in ibm.run(overrides=EXPECTED | SCALED).notes if "history.numbers" in note]
    assert [note for note in ibm.run(overrides=EXPECTED | SCALED | changes).notes if words in note]


def test_the_given_numbers_can_be_switched_off_and_are_checked():
    scaled = ibm.load_scenario(overrides=EXPECTED | SCALED)
    assert ibm.load_scenario(scaled, ["history.numbers=false"]) == ibm.load_scenario(overrides=EXPECTED)
    for table in (by_age([1, -1]), by_age([1], first_age=0), {"years": [2000]}, 3):
        with pytest.raises(ibm.InputError, match=r"history\.numbers"):
            ibm.load_scenario(overrides=EXPECTED | {"history.numbers": table})
