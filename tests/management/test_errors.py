import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibm
from ibm.catalogue import build
from ibm.management.quota import f_for_catch
from tests.sampling import assert_mean

NOISES = ("recruitment.sigma", "assessment.sigma", "implementation.sigma", "climate.sigma")
EXPECTED = {"engine": "expected"}


@pytest.mark.parametrize("engine", ["individuals", "expected"])
def test_zero_noise_is_no_noise(engine):
    zeros = dict.fromkeys(NOISES, 0) | {"recruitment.autocorrelation": 0.5, "assessment.autocorrelation": 0.5}
    plain, zeroed = (ibm.run("paper", {"engine": engine, "replicates": 3} | more).series for more in ({}, zeros))
    assert all(np.array_equal(plain[name], zeroed[name]) for name in plain)


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("in_quota", [False, True])
def test_tiny_noise_is_close_to_none_even_with_a_bias(noise, in_quota):
    settings = EXPECTED | {"assessment.bias_in_quota": in_quota}
    plain, noisy = (ibm.run("paper", settings | {noise: sigma}).series for sigma in (0, 1e-6))
    assert not np.array_equal(plain["catch"], noisy["catch"])
    np.testing.assert_allclose(noisy["catch"], plain["catch"], rtol=2e-5)


@pytest.mark.parametrize("rule", [{}, {"change_limit": 0.05}, {"kind": "joint_commission"}])
def test_without_errors_the_catch_is_the_quota(rule):
    series = ibm.run(overrides=EXPECTED | {"rule": rule, "recruitment.sigma": 0.3}).series
    np.testing.assert_allclose(series["catch"], series["quota"], rtol=1e-9)


@pytest.mark.parametrize("evolving", [False, True])
def test_individuals_take_the_quota_on_average(evolving):
    rule = {"kind": "constant_catch", "catch": 330}
    series = ibm.run(overrides={"rule": rule, "evolution.enabled": evolving, "replicates": 6}).series
    assert_mean(series["catch"].ravel(), 330)


def test_implementation_error_multiplies_the_catch():
    settings = {"implementation.bias": 1.1, "implementation.sigma": 0.1, "replicates": 100}
    series = ibm.run(overrides=EXPECTED | settings).series
    taken = (series["catch"] / series["quota"]).ravel()
    assert_mean(taken, 1.1)
    assert_mean((np.log(taken / 1.1) + 0.005) ** 2, 0.01)


def test_a_bias_moves_the_rule_and_only_if_asked_the_quota():
    def first_year(**assessment):
        series = ibm.run(overrides=EXPECTED | {"assessment": assessment, "years": 1}).series
        return {name: values[0, 0] for name, values in series.items()}

    biased, in_quota = first_year(bias=1.1), first_year(bias=1.1, bias_in_quota=True)
    assert biased["f"] == pytest.approx(0.4 * 1.1 * biased["ssb"] / 460)
    assert in_quota["catch"] == pytest.approx(1.1 * biased["catch"])


def test_assessment_error_scales_the_quota_and_is_shared_by_all_rules():
    def error(f):
        settings = EXPECTED | {"rule.f_max": f, "rule.b_max": 0, "years": 1, "replicates": 500}
        seen, true = (ibm.run(overrides=settings | {"assessment.sigma": s}).series["quota"] for s in (0.2, 0))
        return (seen / true).ravel()

    np.testing.assert_allclose(error(0.2), error(0.5))
    assert_mean(error(0.2), 1)
    assert_mean((np.log(error(0.2)) + 0.02) ** 2, 0.04)


@given(st.lists(st.floats(0, 1.2), min_size=1, max_size=8), st.floats(0.1, 30))
def test_the_root_takes_the_target_and_ignores_the_other_lanes(targets, steepness):
    def catch_at(f):
        return -np.expm1(-steepness * f)

    target, cap = np.array(targets), np.full(len(targets), 3.0)
    f = f_for_catch(catch_at, target, cap)
    np.testing.assert_allclose(catch_at(f), np.minimum(target, catch_at(cap)), rtol=1e-10, atol=1e-14)
    assert f[0] == f_for_catch(catch_at, target[:1], cap[:1])[0]


def test_the_cods_compiled_root_is_the_one_that_numpy_finds():
    model = build(ibm.load_scenario(overrides=EXPECTED))
    stock = model.resume(model.past([0]) * 5)
    target, cap = np.array([0, 1e-6, 300, 600, 1e5]), np.array([3, 3, 3, 0.1, 3])
    found = stock.f_for(target, cap)
    assert np.array_equal(found, f_for_catch(stock.catch_at, target, cap))
    assert list(found[[0, 3, 4]]) == [0, 0.1, 3]
    np.testing.assert_allclose(stock.catch_at(found)[1:3], target[1:3], rtol=1e-11)


@pytest.mark.parametrize(
    "at_work",
    [
        {"implementation.sigma": 0.1},
        {"assessment.sigma": 0.1},
        {"assessment.bias": 1.1},
        {"assessment.lag": 1},
        {"rule.change_limit": 10},
        {"rule.kind": "joint_commission"},
    ],
)
def test_with_an_error_or_a_quota_at_work_the_cap_is_never_passed(at_work, caplog):
    series = ibm.run(overrides=EXPECTED | {"rule.f_max": 1.2, "implementation.f_cap": 0.5} | at_work).series
    assert series["f"].max() == 0.5
    assert "above implementation.f_cap" in caplog.text


def test_a_fleet_that_cannot_do_what_is_asked_records_what_it_does():
    asked = {"rule.f_max": 3, "rule.b_max": 0, "replicates": 1, "years": 10}
    np.testing.assert_allclose(
        ibm.run("diekert2010", asked | {"fleet.max_effort": 1.1e7}).series["f"], 0.587, atol=5e-4
    )
    series = ibm.run("diekert_rouyer", asked | {"fleet.max_effort": 2e4}).series
    assert (series["effort"] > 2e4 * (1 - 1e-9)).all()
    assert series["f"].max() < 0.5


@pytest.mark.parametrize("engine", ["expected", "individuals"])
def test_a_lagging_assessment_reads_the_stock_of_years_ago_and_takes_its_quota_from_it(engine):
    seen = []

    def noting(stock, rule):
        seen.append(stock.ssb)
        return ibm.Advice(f=0.69)

    ibm.register_rule("lagging", noting)
    settings = {"engine": engine, "replicates": 2, "years": 6, "assessment.lag": 2, "assessment.sigma": 1e-300}
    run = ibm.run(overrides=settings | {"rule.kind": "lagging"})
    np.testing.assert_array_equal(np.array(seen).T, np.hstack([run.history["ssb"][:, -2:], run.series["ssb"][:, :-2]]))
    np.testing.assert_allclose(run.series["quota"][:, :2], run.history["catch"][:, -2:], rtol=0.1)
    if engine == "expected":
        np.testing.assert_allclose(run.series["quota"][:, :2], run.history["catch"][:, -2:], rtol=1e-9)
        np.testing.assert_allclose(run.series["catch"], run.series["quota"], rtol=1e-9)
