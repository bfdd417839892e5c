"""Fleets that share a quota, and costs that follow what a gear can catch."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

import ibm
from tests.sampling import assert_mean, assert_same_mean
from tests.stock.test_fbar_form import stock
from tests.stock.test_options import EVERYTHING
from tests.twin import run_twin

EXPECTED = {"engine": "expected"}
COASTAL = {"ground": "spawning", "gear": "gillnet", "gillnet_peak": 75, "gillnet_spread": 15}
TWO = {"fleets": {"trawl": {"share": 0.7}, "coastal": COASTAL | {"share": 0.3}}}
engines = pytest.mark.parametrize("engine", ["expected", "individuals"])

# An independent calculation in the limit of infinitely many fish, as means over 2004-2053: the catch of each fleet,
# the SSB, and the profit of each fleet.
TARGETS = {
    "the same mesh": ({"future.fishery.l50": 49.34}, [399.6, 753.8, 3484.7]),
    "a fine mesh": ({"future.fishery.l50": 40, "rule.f_max": 0.3}, [375.6, 805.4, 3583.5]),
    "a wide mesh": ({"future.fishery.l50": 65}, [315.9, 1186.3, 2603.8]),
    "a wide mesh fished hard": ({"future.fishery.l50": 70, "rule.f_max": 2}, [418.1, 656.3, 1168.5]),
    "one trawl": ({"fleets.trawl.share": 1}, [394.7, 780.2, 3450.6]),
    "trawl and coastal": (TWO, [283.3, 121.4, 732.2, 2463.0, 657.6]),
    "two meshes": (
        {"fleets": {"fine": {"share": 1, "l50": 45}, "wide": {"share": 1, "l50": 60}}},
        [200.1, 200.1, 770.4, 1821.8, 1412.0],
    ),
    "at the cap": (
        TWO | {"fleets.trawl.share": 0.2, "fleets.coastal.share": 0.8, "rule": {"f_max": 0.8, "b_max": 0}},
        [125.4, 312.5, 478.7, 1021.3, 761.2],
    ),
}
MIXTURE = {
    "ordinary": {"share": 2},
    "domed": {"share": 1, "gear": "trawl", "l50": 55, "decline": 2, "decline_length": 70, "ground": "both"},
    "coastal": COASTAL | {"share": 1, "fixed_cost": 5e6, "stock_elasticity": 0.55},
    "table": {"share": 0.5, "gear": "table", "selectivity": {"lengths": [40, 60, 90], "values": [0, 1, 0.5]}},
    "idle": {"share": 0},
}


def by_replicate(series):
    """Means over the years, with a row for each number in `TARGETS`."""
    names = (f"fleet_{name}" if f"fleet_{name}" in series else name for name in ("catch", "ssb", "profit"))
    return np.column_stack([series[name].mean(axis=1) for name in names]).T


@pytest.mark.parametrize("case", TARGETS)
def test_the_independent_calculation(case):
    changes, targets = TARGETS[case]
    assert by_replicate(ibm.run(overrides=changes | EXPECTED).series)[:, 0] == pytest.approx(
        targets, rel=2e-4, abs=0.06
    )
    for sample, target in zip(by_replicate(ibm.run(overrides=changes).series), targets, strict=True):
        assert_mean(sample, target)


def test_the_old_costs_can_be_had_and_only_profit_differs():
    wide = TARGETS["a wide mesh fished hard"][0] | EXPECTED
    new, old = (ibm.run(overrides=wide | {"economics.effort_follows_gear": so}) for so in (True, False))
    assert old.means["profit"] == pytest.approx(3647, abs=1)
    changed = {name for name, values in new.series.items() if (values != old.series[name]).any()}
    assert changed == {"vessels", "profit", "welfare"}


@engines
def test_an_unchanged_gear_keeps_every_bit(engine):
    short = {"engine": engine, "years": 5, "replicates": 2, "future.economics.choke_price": 20}
    assert_equal(*(ibm.run(overrides=short | {"economics.effort_follows_gear": so}).series for so in (True, False)))


@pytest.mark.slow
@pytest.mark.parametrize("evolution", [{}, {"evolution": {"enabled": True, "genetic_cv": 0.12, "start_year": 1985}}])
def test_the_twin_agrees_on_a_mixture_of_fleets_with_every_option(evolution):
    scenario = ibm.load_scenario(overrides=EVERYTHING | evolution | {"fleets": MIXTURE})
    engine = ibm.run(scenario).series
    expected = None if evolution else ibm.run(scenario, EXPECTED).series
    for name, values in run_twin(scenario, 40).items():
        twin, individuals = (np.reshape(np.mean(v, axis=1), (len(v), -1)).T for v in (values, engine[name]))
        for k in range(len(twin)):
            assert_same_mean(twin[k], individuals[k], (name, k))
            if expected:
                assert_mean(twin[k], np.ravel(expected[name][0].mean(axis=0))[k], (name, k))


def test_the_twin_agrees_on_two_fleets_and_on_the_cost_of_a_mesh():
    small = {"population.scale": 4e6, "history.burn_in_years": 12, "years": 10} | EXPECTED
    for changes in (TWO, {"future.fishery.l50": 62}):
        scenario = ibm.load_scenario(overrides=small | changes)
        twin = {name: np.array(values) for name, values in run_twin(scenario, 16).items()}
        for sample, target in zip(by_replicate(twin), by_replicate(ibm.run(scenario).series)[:, 0], strict=True):
            assert_mean(sample, target)


@engines
def test_fleets_add_up_to_the_totals_and_keep_their_shares(engine):
    series = ibm.run(overrides={"fleets": MIXTURE, "engine": engine, "years": 6, "replicates": 2}).series
    for name in ("catch", "vessels", "profit"):
        assert_allclose(series[f"fleet_{name}"].sum(axis=-1), series[name])
    assert_allclose(series["fleet_catch"], series["catch"][..., None] * np.array([2, 1, 1, 0.5, 0]) / 4.5, rtol=1e-3)
    assert_allclose(series["catch"], series["quota"], rtol=1e-4 if engine == "expected" else 0.1)
    assert not series["fleet_shortfall"].any()


def test_a_fleet_cut_in_eight_changes_nothing():
    one, eight = (
        ibm.run(overrides=EXPECTED | {"fleets": {f"part {k}": {"share": k + 1} for k in range(n)}}) for n in (1, 8)
    )
    for name in ("catch", "ssb", "profit", "vessels"):
        assert_allclose(eight.series[name], one.series[name], rtol=2e-4)


@pytest.mark.parametrize("late", [{}, {"reproduction": {"f_before_spawning": 0.4, "m_before_spawning": 0.3}}])
def test_in_the_fbar_form_one_fleet_with_the_same_gear_is_the_fishery(late):
    priced = {"economics.enabled": True, "future.fishery.l50": 44} | late
    alone, fleet = (ibm.run(stock(priced | more)).series for more in ({}, {"fleets.all.share": 1}))
    for name, values in alone.items():
        assert_allclose(fleet[name], values, rtol=3e-4, err_msg=name)


def test_in_the_fbar_form_costs_follow_the_biomass_that_each_gear_can_catch():
    fleets = {"same": {"share": 1}, "net": {"share": 1, "gear": "gillnet", "gillnet_peak": 50, "ground": "spawning"}}
    run = ibm.run(
        stock({"engine": "individuals", "economics.enabled": True, "fleets": fleets, "record.individuals": [2014]})
    )
    fish, market, gear = run.individuals(2014), run.scenario.economics, run.scenario.fishery
    length, mass = fish["length"], fish["mass"] * (fish["age"] >= 2)
    trawl = np.minimum(1, (52 / length) ** 0.6) / (1 + 9 ** ((38 - length) / gear.selection_range))
    net = np.exp(-(((length - 50) / gear.gillnet_spread) ** 2) / 2) * fish["mature"]
    same, netting = run.series["fleet_vessels"][0, 2] / run.series["fleet_catch"][0, 2]
    assert netting / same == pytest.approx((mass @ trawl / (mass @ net)) ** market.stock_elasticity, rel=1e-3)


def test_in_the_fbar_form_the_engines_agree_and_fbar_is_the_realised_one():
    fleets = {"fleets": {"fine": {"share": 1, "l50": 25}, "net": {"share": 1, "gear": "gillnet", "gillnet_peak": 60}}}
    expected = ibm.run(stock(fleets | {"record.detail": True})).series
    assert_allclose(expected["f"], 0.35)
    assert_allclose(expected["fbar"], expected["f_at_age"][..., 2:6].mean(axis=-1), rtol=1e-3)
    individuals = ibm.run(stock(fleets | {"engine": "individuals", "replicates": 20})).series
    for name in ("ssb", "catch", "fbar"):
        assert_mean(individuals[name].mean(axis=1), expected[name].mean(), name)


@pytest.mark.parametrize(
    "management",
    [
        {"assessment": {"sigma": 0.3, "lag": 1}},
        {"rule.kind": "joint_commission"},
        {"implementation.bias": 1.2},
        {"uncertainty": {"fleets.coastal.gillnet_peak": {"distribution": "normal", "mean": 75, "sd": 5}}},
    ],
    ids=["assessment", "quota rule", "overfishing", "draws"],
)
def test_fleets_land_the_quota_however_it_was_set(management):
    series = ibm.run(overrides=EXPECTED | TWO | management | {"replicates": 3, "years": 10}).series
    assert_allclose(series["catch"], series["quota"] * management.get("implementation.bias", 1), rtol=2e-4)
    assert_allclose(series["fleet_catch"][..., 1], 0.3 * series["catch"], rtol=2e-4)


def test_what_a_fleet_cannot_take_stays_in_the_sea_with_a_warning():
    run = ibm.run(overrides=TARGETS["at the cap"][0] | EXPECTED)
    catch, short, quota = (run.series[name] for name in ("fleet_catch", "fleet_shortfall", "quota"))
    assert_allclose(catch + short, quota[..., None] * np.array([0.2, 0.8]), rtol=2e-4)
    assert short[..., 1].any() and not short[..., 0].any()
    assert any("A fleet cannot take its share" in note for note in run.notes)


def test_the_fish_of_a_year_are_those_that_the_fleets_left():
    run = ibm.run(overrides=TWO | {"implementation.sigma": 0.2, "replicates": 2, "record.individuals": [2012]})
    fish = run.individuals(2012, 1)
    ssb = (fish["mass"] * fish["mature"]).sum() * run.scenario.population.scale / 1e6
    assert ssb == pytest.approx(run.series["ssb"][1, 8], rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fleets": {f"f{k}": {"share": 1} for k in range(9)}}, "9, past the limit of 8"),
        ({"fleets": {"a": {"share": 0}, "b": {"share": 0}}}, "every share is zero"),
        ({"fleets.a.l50": 50}, "fleets.a.share"),
        ({"fleets.a": {"share": 1, "l50": 900}}, "fleets.a: can catch nothing"),
        ({"fleets.a": COASTAL | {"share": 1, "gillnet_peak": 5, "gillnet_spread": 1}}, "fleets.a: can catch nothing"),
        ({"fleets.a": {"share": 1, "min_length": 50}}, "same for all fleets. Set fishery.min_length"),
        ({"fleets.a": {"share": 1, "gear": "table"}}, "fleets.a.selectivity: is missing"),
    ],
)
def test_bad_fleets_are_refused(changes, words):
    with pytest.raises(ibm.InputError, match=words):
        ibm.run(overrides=EXPECTED | changes)


def test_a_model_without_fleets_refuses_them():
    with pytest.raises(ibm.InputError, match="fleets"):
        ibm.run("diekert_rouyer", TWO)
