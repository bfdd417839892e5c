from types import SimpleNamespace

import numpy as np
import pytest

import ibm
from ibm.management.rules import hockey_stick_f, joint_commission, joint_commission_f
from ibm.management.view import RuleSettings

EXPECTED = {"engine": "expected", "replicates": 1}


def run(**rule):
    return {name: values[0] for name, values in ibm.run(overrides=EXPECTED | {"rule": rule}).series.items()}


@pytest.mark.parametrize(
    ("ssb", "f", "digits", "forecast", "last_quota", "advice"),
    [
        (1373, 0.597, 3, (1059716, 866192, 745559), 738000, 885600),  # ICES advice for 2021
        (700, 0.40, 12, (504244, 528049, 557768), 885600, 708480),  # ICES advice for 2022
        (450.572, 0.3918, 4, (287330, 309101, 338329), 453427, 311587),  # the joint working group, for 2025
    ],
)
def test_the_official_advice_comes_out_to_the_tonne(ssb, f, digits, forecast, last_quota, advice):
    stock = SimpleNamespace(
        ssb=np.array([ssb], float),
        last_quota=np.array([last_quota / 1000]),
        forecast=lambda f: [np.array([tonnes / 1000]) for tonnes in forecast],
        catch_at=lambda f: 0 * f,
    )
    given = joint_commission(stock, RuleSettings([ibm.load_scenario().rule]))
    assert round(given.f[0], digits) == f
    assert round(given.quota[0] * 1000) == advice


def test_the_shapes_of_the_rules():
    ssb, f_max, b_max = np.array([0.0, 230, 460, 920, 1150, 1380, 5000]), np.full(7, 0.4), np.full(7, 460.0)
    np.testing.assert_allclose(hockey_stick_f(ssb, f_max, b_max), [0, 0.2, 0.4, 0.4, 0.4, 0.4, 0.4])
    np.testing.assert_allclose(joint_commission_f(ssb, f_max, b_max), [0, 0.2, 0.4, 0.4, 0.5, 0.6, 0.6])
    assert (hockey_stick_f(ssb, f_max, 0 * b_max) == 0.4).all()


def test_the_commission_quota_is_the_mean_of_three_years_at_its_f():
    plan = run(kind="joint_commission")
    f = 0.4 * plan["ssb"][0] / 460
    assert f < 0.4
    assert plan["quota"][0] == pytest.approx(run(f_max=f, b_max=0)["catch"][:3].mean(), rel=1e-9)


def test_a_forecast_neither_disturbs_the_stock_nor_foresees_its_luck():
    forecasts = []

    def peeking(stock, rule):
        forecasts.append(stock.forecast(0.4))
        return ibm.Advice(f=0.4)

    ibm.register_rule("peeking", peeking)
    settings = {"replicates": 3, "years": 4, "rule.b_max": 0, "recruitment.sigma": 0.5}
    plain, peeked = (ibm.run(overrides=settings | {"rule.kind": kind}).series for kind in ("hockey_stick", "peeking"))
    assert np.array_equal(plain["ssb"], peeked["ssb"])
    assert (forecasts[0][1] != peeked["quota"][:, 1]).all()
    np.testing.assert_allclose(forecasts[0][1], peeked["quota"][:, 1], rtol=0.1)


def test_a_change_limit_binds_only_at_or_above_b_max():
    series = run(f_max=0.3, b_max=700, change_limit=0.02)
    change, healthy = np.abs(series["quota"][1:] / series["quota"][:-1] - 1), series["ssb"][1:] >= 700
    assert change[healthy].max() == pytest.approx(0.02)
    assert change[~healthy].max() > 0.02


def test_the_floor_on_f_overrides_the_change_limit_at_or_above_b_max():
    free, floored = run(b_max=900, change_limit=0), run(f_max=0.1, b_max=500, change_limit=0, f_min=0.3)
    assert free["f"][0] < 0.3
    healthy = floored["ssb"] >= 500
    assert floored["f"][healthy].min() == pytest.approx(0.3)
    assert floored["f"][~healthy].max() < 0.1


@pytest.mark.parametrize("kind", ["hockey_stick", "joint_commission"])
@pytest.mark.parametrize("engine", ["individuals", "expected"])
def test_a_closed_fishery_reopens_under_a_change_limit(kind, engine):
    closed = {"schedule.closed": {"first_year": 2004, "last_year": 2008, "f": 0}, "years": 10, "replicates": 2}
    series = ibm.run(overrides=closed | {"engine": engine, "rule.kind": kind, "rule.change_limit": 0.1}).series
    assert not series["catch"][:, :5].any()
    assert (series["catch"][:, 5] > 300).all()
    np.testing.assert_allclose(series["quota"][:, 6], 0.9 * series["quota"][:, 5], rtol=0.1)
    assert all(np.isfinite(values).all() for values in series.values())


def test_constant_catch_is_taken_until_the_cap_on_f_stops_it():
    np.testing.assert_allclose(run(kind="constant_catch", catch=300)["catch"], 300, rtol=1e-9)
    ruin = run(kind="constant_catch", catch=900)
    assert ruin["f"].max() == ruin["f"][-1] == 3
    assert ruin["catch"][-1] < 900 == ruin["quota"][-1]


def test_escapement_leaves_its_biomass():
    series = run(kind="escapement", escapement=1700)
    assert series["catch"][0] == 0
    np.testing.assert_allclose(series["catch"], np.maximum(series["biomass"] - 1700, 0), rtol=1e-9)


def test_a_rule_of_ones_own_reads_its_parameters():
    ibm.register_rule("share", lambda stock, rule: ibm.Advice(quota=rule.parameters["share"] * stock.biomass))
    series = run(kind="share", parameters={"share": 0.2})
    np.testing.assert_allclose(series["catch"], 0.2 * series["biomass"], rtol=1e-9)


@pytest.mark.parametrize("advice", [ibm.Advice(f=-1), ibm.Advice(quota=float("nan")), ibm.Advice(), 0.4])
def test_bad_advice_is_refused(advice):
    ibm.register_rule("bad", lambda stock, rule: advice)
    with pytest.raises(ibm.InputError, match=r"rule\.kind"):
        run(kind="bad")


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"kind": "hockey"}, "Did you mean hockey_stick"),
        ({"kind": "constant_catch"}, "rule.catch: is missing"),
        ({"catch": 300}, "rule.catch: the hockey_stick rule does not use it"),
    ],
)
def test_settings_that_do_not_fit_the_rule_are_refused(rule, message):
    with pytest.raises(ibm.InputError, match=message):
        run(**rule)


def test_a_floor_frees_a_fishery_that_was_nearly_closed():
    def quotas(**rule):
        settings = {"schedule.low": {"first_year": 2004, "last_year": 2008, "f": 1e-4}, "rule.change_limit": 0.1}
        return ibm.run(overrides=EXPECTED | settings | {"rule": rule}).series["quota"][0, 5:]

    assert quotas()[-1] < 50
    assert quotas(change_floor=200)[:2] == pytest.approx([200, 220])
