"""Biology and gear that change: the options, [future], and series by year."""

import numpy as np
import pytest
import xarray as xr

import ibm
from tests.sampling import assert_mean, assert_same_mean
from tests.twin import run_twin

EXPECTED = {"engine": "expected"}
SLOT = {"min_length": 55, "max_length": 85, "release_survival": 0.7}
BIG_MOTHERS = {"recruitment.driver": "eggs", "reproduction.mass_exponent": 1.3}
slow = pytest.mark.slow

# An independent calculation in the limit of infinitely many fish: mean catch, SSB and profit over 2004-2053.
TARGETS = {
    "none": ({}, (399.6, 753.8, 3484.7)),
    "future mesh": ({"future.fishery.l50": 70, "economics.effort_follows_gear": False}, (278.6, 1341.1, 3084.9)),
    "mesh": ({"fishery.l50": 70}, (285.4, 1388.1, 3163.9)),
    "M by length": ({"mortality.length_exponent": -1}, (368.4, 710.1, 3216.9)),
    "weak recruitment": ({"recruitment.half_saturation": 400}, (314.9, 617.5, 2698.4)),
    "big mothers": ({"recruitment.half_saturation": 400} | BIG_MOTHERS, (326.1, 636.1, 2806.7)),
    "warm": ({"growth.temperature_effect": 0.08, "climate.temperature": 5.5}, (520.0, 954.4, 4349.2)),
    "slot": ({"future.fishery": SLOT}, (313.1, 957.2, 2402.9)),
    "premium": ({"economics.size_premium": 0.15}, (399.6, 753.8, 3420.4)),
}
COMPILED_APART = ("M by length", "big mothers", "slot", "premium")

EVERYTHING = BIG_MOTHERS | {
    "population.scale": 4e6,
    "history.burn_in_years": 12,
    "years": 12,
    "replicates": 100,
    "mortality.length_exponent": -0.8,
    "mortality.factor": 1.1,
    "growth.temperature_effect": 0.1,
    "economics.size_premium": 0.2,
    "fishery": {"gear": "table", "selectivity": {"lengths": [30, 48, 49, 70, 110], "values": [0, 0.3, 0.6, 1, 0.4]}},
    "fishery.min_length": 45,
    "maturation.intercept": {"knots": [1995, 2010], "values": [64, 56]},
    "future": {"fishery": SLOT, "growth": {"max_increment": 14, "entry_length": 12}},
}


def series(**more):
    return ibm.run(overrides=EXPECTED | {key.replace("__", "."): value for key, value in more.items()})


@pytest.mark.parametrize(("engine", "allowed"), [("expected", 0.003), ("individuals", 0.015)])
@pytest.mark.parametrize("case", [pytest.param(case, marks=[slow] * (case in COMPILED_APART)) for case in TARGETS])
def test_the_independent_calculation(case, engine, allowed):
    changes, targets = TARGETS[case]
    means = ibm.run(overrides=changes | {"engine": engine, "replicates": 5}).means
    assert [means[name] for name in ("catch", "ssb", "profit")] == pytest.approx(targets, rel=allowed)


def test_the_twin_agrees_with_the_expected_engine_on_every_option():
    scenario = ibm.load_scenario(overrides=EVERYTHING | EXPECTED)
    expected = ibm.run(scenario).series
    for name, values in run_twin(scenario, 16).items():
        assert_mean(np.mean(values, axis=1), expected[name].mean(), name)


@pytest.mark.parametrize("evolution", [{}, *(pytest.param({"inherit": so}, marks=slow) for so in (True, False))])
def test_the_twin_agrees_with_individuals_on_every_option(evolution):
    evolving = {"evolution": evolution | {"enabled": True, "genetic_cv": 0.12, "start_year": 1985}} if evolution else {}
    scenario = ibm.load_scenario(overrides=EVERYTHING | evolving)
    engine = ibm.run(scenario).series
    for name, values in run_twin(scenario, 100 if evolution else 16).items():
        assert_same_mean(np.mean(values, axis=1), engine[name].mean(axis=1), name)


@pytest.mark.parametrize("engine", ["expected", "individuals"])
def test_the_future_leaves_the_past_alone_and_acts_from_the_first_step(engine):
    plain = series(engine=engine, replicates=2)
    changed = series(engine=engine, replicates=2, future__growth__max_increment=15, future__economics__choke_price=20)
    np.testing.assert_equal(changed.history, plain.history)
    assert (changed.series["ssb"][:, 0] > 1.05 * plain.series["ssb"][:, 0]).all()
    np.testing.assert_allclose(changed.series["price"], 20 - 1.19257e-2 * changed.series["catch"])
    same = series(engine=engine, replicates=2, future__fishery__l50=49.34)
    np.testing.assert_equal(same.series, plain.series)


def test_a_series_holds_its_ends_and_can_do_what_the_future_does():
    stepped = series(fishery__l50={"years": [2003, 2004], "values": [49.34, 70]})
    np.testing.assert_equal(stepped.series, series(future__fishery__l50=70).series)


def test_knots_run_in_straight_lines():
    run = series(economics__choke_price={"knots": [2010, 2020], "values": [18, 28]}, economics__demand_slope=0)
    np.testing.assert_allclose(run.series["price"][0], np.interp(run.years, [2010, 2020], [18, 28]))
    assert (run.history["price"] == 18).all()


def test_a_series_comes_from_a_file_and_stays_in_the_scenario(tmp_path):
    (tmp_path / "mesh.csv").write_text("year,l50\n2009,49.34\n2010,60\n")
    scenario = ibm.load_scenario(overrides=EXPECTED | {"future.fishery.l50": tmp_path / "mesh.csv"})
    (tmp_path / "shown.toml").write_text(scenario.to_toml())
    assert ibm.load_scenario(tmp_path / "shown.toml") == scenario
    changed = ibm.run(scenario).series["catch"][0] != series().series["catch"][0]
    assert changed.tolist() == [year >= 2010 for year in range(2004, 2054)]


def test_a_change_of_a_trait_moves_every_phenotype_and_no_gene():
    settings = {"years": 1, "replicates": 1, "record.individuals": [2004], "population.scale": 1e6}
    plain, moved = (
        ibm.run("evolution", settings | more).individuals(2004) for more in ({}, {"future.maturation.intercept": 54})
    )
    np.testing.assert_allclose(moved["intercept"], plain["intercept"] - 10, atol=1e-4)
    assert moved["intercept_genetic"].equals(plain["intercept_genetic"])
    assert moved["mature"].sum() > plain["mature"].sum()


@pytest.mark.parametrize(
    ("model", "key", "value"),
    [
        ("diekert2010", "gear.mesh", 180),
        ("diekert_rouyer", "gear.first_age", 7),
        ("quaas2010", "fishery.immature_selectivity", 0.1),
        ("tahvonen2016", "gear.mesh", 150),
    ],
)
def test_a_cohort_model_takes_a_future_gear_and_one_by_year(model, key, value):
    def catch(changes):
        return ibm.run(model, {"replicates": 1, "years": 8} | changes).series["catch"][0]

    np.testing.assert_array_equal(catch({f"future.{key}": value}), catch({key: value}))
    first, usual = ibm.run(model, {"replicates": 1, "years": 1}).years[0], ibm.load_scenario(model).value(key)
    later = {key: {"years": [first + 3, first + 4], "values": [usual, value]}}
    assert (catch(later) != catch({})).tolist() == [False] * 4 + [True] * 4
    with pytest.raises(ibm.InputError, match="takes no series"):
        ibm.solve(model, overrides=later)


def test_future_axes_share_one_past_and_a_gear_axis_outside_it_warns(tmp_path, caplog):
    grid = {"future.fishery.l50": [45, 70], "rule.f_max": [0.3, 0.4]}
    path = ibm.run_sweep("eikeset2013", tmp_path / "a.h5", overrides=EXPECTED | {"grid": grid})
    assert not caplog.text
    assert xr.load_dataset(path, group="history").ssb.dims == ("replicate", "year")
    cell = xr.load_dataset(path).catch.sel(l50=70, f_max=0.4)
    np.testing.assert_array_equal(cell, series(future__fishery__l50=70).series["catch"])
    best = ibm.optimize(overrides=EXPECTED, objective="yield", bounds={"future.fishery.l50": (30, 90)}, max_rules=20)
    assert 30 < best.settings["future.fishery.l50"] < 60
    assert "rewrites" not in caplog.text
    ibm.optimize(overrides=EXPECTED, bounds={"fishery.l50": (30, 90)}, max_rules=16)
    assert "fishery.l50: rewrites the past" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"future.mortality.max_age": 12}, "future.mortality.max_age: there is no such setting"),
        ({"future.fishery.l50": -1}, "future.fishery.l50: should be greater than or equal to 0"),
        ({"fishery.l50": {"years": [2000, 2001], "values": [50, -1]}}, "fishery.l50: should be greater"),
        ({"fishery.l50": {"knots": [2001, 2000], "values": [50, 60]}}, "fishery.l50: knots should rise"),
        ({"fishery.l50": "fifty"}, "fishery.l50: should be a number"),
        ({"mortality.max_age": {"years": [2000], "values": [20]}}, "mortality.max_age: should be a whole number"),
        ({"fishery.gear": "table"}, "fishery.selectivity: is missing"),
        ({"fishery.min_length": 90, "future.fishery.max_length": 60}, "nothing is landed"),
    ],
)
def test_bad_changes_are_named(changes, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.run(overrides=EXPECTED | changes)


@slow
def test_a_stock_without_gonads_is_alike_with_and_without_evolution():
    plain, evolving = (
        ibm.run(overrides={"reproduction.gsi": 0, "replicates": 3, "evolution.enabled": so}).means
        for so in (False, True)
    )
    assert evolving["ssb"] == pytest.approx(plain["ssb"], rel=0.15)


@pytest.mark.parametrize("when", ["", "future."])
def test_the_factor_on_m_keeps_its_pattern_over_ages(when):
    def table(*rows):
        return {"years": [1900, 2004], "first_age": 3, "values": [[m * k for m in (0.5, 0.3, 0.2)] for k in rows]}

    by_factor = ibm.run(overrides=EXPECTED | {"mortality.natural": table(1, 1), f"{when}mortality.factor": 1.5})
    by_hand = ibm.run(overrides=EXPECTED | {"mortality.natural": table(1 if when else 1.5, 1.5)})
    assert np.array_equal(by_factor.series["ssb"], by_hand.series["ssb"])
    with pytest.raises(ibm.InputError, match=r"mortality\.factor: takes M to 6"):
        ibm.run(overrides=EXPECTED | {"mortality.natural": 1, f"{when}mortality.factor": 6})


@slow
def test_the_factor_on_m_multiplies_a_users_process():
    ibm.register_process("natural_mortality", "level", lambda fish, sea, p: 0.2)
    mine = ibm.run(overrides=EXPECTED | {"processes.natural_mortality": "level", "mortality.factor": 2})
    assert mine.means == pytest.approx(ibm.run(overrides=EXPECTED | {"mortality.natural": 0.4}).means, rel=1e-4)
