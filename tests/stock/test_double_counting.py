"""Two settings that count the same change bring a warning, and two that count different changes bring none."""

import numpy as np
import pytest

import ibm
from ibm.results.notes.combinations import combination_notes
from ibm.stock.biology.traits import TRAITS
from ibm.stock.double_counting import double_counts

E = {"engine": "expected", "replicates": 2, "years": 20}
ON = {"evolution.enabled": True}
EVOLVING = ON | {"engine": "individuals", "evolution.growth_sd": 0.0}
YEARS = np.arange(2004, 2054)


def knots(first, last, *values):
    return {"knots": [first, last], "values": list(values)}


def temperatures(values, years=YEARS):
    return {"years": list(years), "values": list(values)}


WARMING = {"climate.temperature": temperatures(4 + 0.02 * (YEARS - 2004))}
UNEVEN = {"climate.temperature": temperatures(4 + np.random.default_rng(1).normal(0, 0.4, len(YEARS)))}
WARMED = {"history.temperature": temperatures(np.linspace(3, 5, 14), range(1990, 2004))}
DRIFT = {"maturation.intercept": knots(1990, 2003, 70, 60)}
SLOWING = {"growth.max_increment": knots(1990, 2003, 14, 12)}
BY_AGE = {"mortality.natural": {"years": [1990], "first_age": 3, "values": [[0.6, 0.4, 0.2]]}}


@pytest.fixture(scope="module")
def calibrated():
    return ibm.calibrate("example", (3, 6), first_year=2010, bootstrap=0, forecast=False, worlds=True).scenario


def counted(changes, base="eikeset2013"):
    return double_counts(ibm.load_scenario(base, changes))


@pytest.mark.parametrize("name", TRAITS)
def test_a_trait_that_drifts_while_it_evolves(name):
    key = TRAITS[name].setting
    mean = ibm.load_scenario().value(key) or 1
    drift = ON | {key: knots(1990, 2003, 1.1 * mean, mean)}
    (note,) = counted(drift | {"evolution.start_year": 2002})
    assert note.startswith(key) and "evolution.start_year to 2003" in note and f"evolution.{name}_sd" in note
    assert counted(drift) == counted(drift | {"evolution.start_year": 2003}) == []
    for off in ({"evolution.inherit": False}, {f"evolution.{name}_sd": 0}, {"evolution.genetic_cv": 0}):
        assert counted(drift | {"evolution.start_year": 1990} | off) == []


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        (ON | {"future.maturation.intercept": knots(2004, 2030, 64, 55)}, "future.maturation.intercept start_year"),
        (ON | {"maturation.intercept": knots(1990, 2030, 64, 55)}, "maturation.intercept start_year"),
        (WARMING | {"climate.trend": 0.02}, "climate.trend climate.temperature"),
        (UNEVEN | {"climate.sigma": 0.4}, "climate.sigma climate.temperature"),
        (WARMED | SLOWING | {"growth.temperature_effect": 0.1}, "growth.temperature_effect growth.max_increment"),
        (WARMED | {"recruitment.max_recruits": knots(1990, 2003, 400, 600)}, "temperature_effect max_recruits"),
        (BY_AGE | {"mortality.length_exponent": -1}, "mortality.length_exponent mortality.natural"),
        (BY_AGE | {"future.mortality.length_exponent": -1}, "future.mortality.length_exponent mortality.natural"),
    ],
)
def test_the_same_change_is_named_with_both_keys(changes, keys):
    (note,) = counted(changes)
    assert "counted twice" in note and all(key in note for key in keys.split())


@pytest.mark.parametrize(
    "changes",
    [
        ON | {"evolution.start_year": 1990, "future.maturation.intercept": 55},
        ON | {"evolution.start_year": 1990, "maturation.intercept": knots(1990, 2003, 64, 64)},
        ON | {"maturation.intercept": knots(1990, 2030, 64, 55), "future.maturation.intercept": 60},
        ON | {"maturation.intercept": knots(2060, 2070, 64, 55)},
        WARMING | {"climate.trend": -0.02},
        WARMING | {"climate.trend": 0.02, "recruitment.temperature_effect": 0},
        WARMING | {"climate.sigma": 0.4},
        UNEVEN | {"climate.trend": 0.02},
        UNEVEN | {"climate.trend": -0.02},
        SLOWING | {"growth.temperature_effect": 0.1, "climate.trend": 0.02},
        WARMED | {"growth.temperature_effect": 0.1},
        BY_AGE,
        {"mortality.length_exponent": -1},
    ],
)
def test_different_changes_bring_no_warning(changes):
    assert counted(changes) == []


@pytest.mark.parametrize("name", ibm.presets())
def test_no_shipped_scenario_counts_twice(name):
    assert combination_notes(ibm.load_scenario(name)) == []


def test_a_calibration_holds_its_drifts_and_noise_already(calibrated):
    warm = {"recruitment.temperature_effect": 0.3}
    past = {"history.temperature": temperatures(np.linspace(3, 5, 40), range(1990, 2030))}
    for changes, keys in (
        (EVOLVING | {"evolution.start_year": 2010}, "maturation.intercept evolution.start_year"),
        (past | {"growth.temperature_effect": 0.1}, "growth.temperature_effect growth.max_increment"),
        ({"growth.density_dependence": 1e-8}, "growth.density_dependence growth.max_increment"),
        (warm | {"climate.sigma": 0.4}, "recruitment.temperature_effect climate.sigma recruitment.sigma"),
    ):
        (note,) = counted(changes, calibrated)
        assert all(key in note for key in keys.split())
    for changes in (EVOLVING, warm | {"climate.trend": 0.02}, {"growth.density_dependence": 0}):
        assert counted(changes, calibrated) == []
    assert combination_notes(calibrated) == []


def test_the_noise_of_a_curve_that_was_fitted_without_temperature():
    random = np.random.default_rng(1)
    ssb, warmth = random.uniform(100, 900, 40), random.normal(4.3, 0.5, 40)
    young = 900 * ssb / (200 + ssb) * np.exp(0.5 * (warmth - 4.3) + random.normal(0, 0.1, 40))
    summary = {"year": range(1970, 2010), "ssb_kt": ssb, "recruits_age3_millions": np.roll(young, 3), "temp": warmth}
    without, with_it = (ibm.fit_recruitment(summary, given).to_dict()["scenario"] for given in (None, summary))
    assert "recruitment.sigma" in counted(without | {"recruitment.temperature_effect": 0.5, "climate.sigma": 0.5})[0]
    assert counted(with_it | {"climate.sigma": 0.5}) == counted({"history": without["history"]}, "risk") == []


@pytest.mark.parametrize(
    ("how", "start"),
    [
        ({"worlds": {"now": {}, "early": {"evolution.start_year": 1990}}}, "In early: maturation.intercept"),
        ({"grid": {"evolution.start_year": [2004, 1990, 1995]}}, "maturation.intercept"),
        (
            {"evolution.start_year": 1990, "evolution.intercept_sd": 0, "replicates": 2}
            | {"uncertainty": {"draws": {"evolution.intercept_sd": [0.0, 2.0]}}},
            "maturation.intercept",
        ),
    ],
)
def test_it_is_found_in_a_world_on_an_axis_and_in_a_draw(how, start):
    (note,) = combination_notes(ibm.load_scenario(overrides=ON | DRIFT | how))
    assert note.text.startswith(start)


def test_a_world_that_puts_the_presets_prices_to_use_is_named(calibrated):
    changes = {"worlds": None, "worlds.priced": {"economics.enabled": True}, "worlds.plain": {}}
    (note,) = combination_notes(ibm.load_scenario(calibrated, changes))
    assert note.text.startswith("In priced: ") and "economics.fixed_cost" in note.text


def test_every_command_says_it_once(tmp_path, caplog):
    twice, path = E | WARMING | {"climate.trend": 0.02}, tmp_path / "sweep.h5"
    axis = E | WARMING | {"grid": {"rule.f_max": [0.2, 0.4], "climate.trend": [0, 0.02]}}
    for command in (
        lambda: ibm.run(overrides=twice),
        lambda: ibm.optimize(overrides=twice, bounds={"rule.f_max": (0, 1)}, max_rules=16),
        lambda: ibm.run_sweep("eikeset2013", path, overrides=axis, workers=1),
        lambda: ibm.table(path),
        lambda: ibm.compare([path]),
    ):
        caplog.clear()
        command()
        assert caplog.text.count("counted twice") == 1
