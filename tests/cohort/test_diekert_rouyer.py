"""The equations, the random terms and the search of Diekert and Rouyer's model."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ibm.cohort.diekert_rouyer.recruitment import RandomTerm, curve, refit
from ibm.cohort.diekert_rouyer.search import Search
from ibm.cohort.diekert_rouyer.simulation import draw_noise, simulate
from ibm.papers.diekert_rouyer import cases
from ibm.papers.diekert_rouyer.experiments import ANALYSES
from ibm.scenario import load_scenario
from ibm.tools.errors import InputError

SMALL = load_scenario("diekert_rouyer", {"replicates": 24, "years": 30})
UNPUBLISHED = {"economics.effort_cost": 11.0, "economics.discount_rate": 0.08, "stock.survival": 0.74, "seed": 5}


def small(changes):
    return load_scenario(SMALL, changes)


def plain_path(s, terms):
    """Return one path's NPV and last biomass from the paper's program, which works in thousands, tonnes and euro."""
    n, level = [1000 * value for value in s.stock.initial_numbers], getattr(s.policy, s.policy.kind)
    ssb = [np.dot(s.stock.maturity, np.multiply(n, s.stock.weight)) / 1000] * s.recruitment.lag
    npv = 0.0
    for t, term in enumerate(terms, start=1):
        parent = ssb[-s.recruitment.lag]
        recruits = term + {
            "independent": 0.0,
            "linear": 1.2182 * min(parent, 1200),
            "beverton_holt": math.exp(1.9662) * parent / (1 + math.exp(-4.7895) * parent),
            "ricker": 3.4557 * parent * math.exp(-0.0017 * parent),
        }[s.recruitment.form]  # fmt: skip
        n = [1000 * max(recruits, 0), *(0.8 * value for value in n[:9]), 0.8 * n[9] + 0.5 * n[10]]
        w, c = list(s.stock.weight), s.crowding
        for a in range(11):
            if c.mode == "always" or (c.mode == "by_abundance" and n[a] >= 1000 * c.crowded_numbers[a]):
                w[a] = c.crowded_weight[a]
            elif c.mode == "by_abundance":
                w[a] = c.sparse_weight[a] if n[a] <= 1000 * c.sparse_numbers[a] else c.middle_weight[a]
        x = [n[a] * w[a] for a in range(11)]
        ssb.append(np.dot(s.stock.maturity, x) / 1000)
        moving = min(max(3 + x.index(max(x)) + s.gear.age_offset, 3), 13)
        first = s.gear.first_age if s.gear.selectivity == "fixed" else moving
        z = [200 * math.exp(-16.701) * x[a] ** s.fleet.stock_elasticity[a] * (a + 3 >= first) for a in range(11)]
        g = level * min(1, ssb[-1] / 460)
        quota = max(sum(x) - 1000 * level, 0)
        if s.policy.kind == "control_rule":
            quota = sum(x) * g / (g + 0.2) * (1 - math.exp(-g - 0.2))
        e = min(1e6, (quota / sum(z)) ** (1 / 0.902)) if sum(z) else 0.0
        if s.policy.kind == "fixed_effort":
            e = level
        if s.policy.kind == "feedback":
            e = level * sum(x if s.policy.feedback_biomass == "total" else x[first - 3 :])
        h = [min(x[a], z[a] * e**0.902) for a in range(11)]
        npv += (1000 * np.dot(s.economics.price, h) - 200 * 7.82 * e) / 1.05**t
        n = [(x[a] - h[a]) / w[a] for a in range(11)]
    return npv / 1e9, sum(x) / 1000


@given(
    st.fixed_dictionaries(
        {
            "policy.kind": st.sampled_from(list(cases.RULES)),
            "policy.control_rule": st.floats(0, 2),
            "policy.feedback": st.floats(0, 0.5),
            "policy.feedback_biomass": st.sampled_from(["total", "catchable"]),
            "recruitment.form": st.sampled_from(["independent", *cases.RECRUITMENT]),
            "recruitment.lag": st.integers(1, 3),
            "crowding.mode": st.sampled_from(["off", "by_abundance", "always"]),
            "gear.selectivity": st.sampled_from(["fixed", "moving"]),
            "gear.first_age": st.integers(3, 13),
            "gear.age_offset": st.integers(-10, 10),
        }
    )
)
def test_paths_follow_a_plain_transcription_of_the_paper(changes):
    scenario = small(changes | {"years": 15})
    outcome = simulate(scenario)
    expected = plain_path(scenario, draw_noise(scenario).term[:, -1])
    assert (outcome.npv[-1], outcome.paths["biomass"][-1, -1]) == pytest.approx(expected, rel=1e-8, abs=1e-9)


def test_the_gamma_term_has_the_moments_that_are_set():
    term = RandomTerm(SMALL.recruitment).draw(3, np.arange(2000), 100).term
    error = 374 / math.sqrt(term.size)
    assert term.mean() == pytest.approx(626, abs=4 * error)
    assert term.std() == pytest.approx(374, abs=4 * error)  # the kurtosis is 5, which gives the sd the same error
    assert np.mean(((term - 626) / 374) ** 3) == pytest.approx(2 / math.sqrt(3), abs=0.07)


def series(first_year, values):
    return {"years": list(range(first_year, first_year + len(values))), "values": [float(v) for v in values]}


def test_observed_recruits_are_resampled_evenly_within_the_years_asked_for():
    observed = {"observed_recruits": series(2000, [1, 10, 20, 30, 2]), "first_observed_year": 2001}
    scenario = small({"recruitment": observed | {"last_observed_year": 2003}, "replicates": 1000})
    values, counts = np.unique(simulate(scenario).paths["recruits"], return_counts=True)
    assert values.tolist() == [10, 20, 30]
    assert counts == pytest.approx(10_000, abs=4 * math.sqrt(30_000 * 2 / 9))


@pytest.mark.parametrize("form", ["beverton_holt", "ricker"])
def test_residuals_and_refits_pair_ssb_with_recruits_three_years_later(form):
    ssb = np.array([100.0, 900, 250, 1100, 400, 60, 700])
    key, value = {"beverton_holt": ("beverton_holt.log_slope", 1.5), "ricker": ("ricker.decay", 0.001)}[form]
    truth = small({"recruitment.form": form, f"recruitment.{key}": value}).recruitment
    observed = {"observed_ssb": series(1990, ssb), "observed_recruits": series(1993, curve(truth, ssb))}
    scenario = small({"recruitment": observed | {"form": form}})
    fitted, converged = refit(scenario.recruitment)
    assert converged
    assert fitted[key] == pytest.approx(value, rel=1e-5)
    residuals = curve(truth, ssb) - curve(scenario.recruitment, ssb)
    assert np.unique(draw_noise(scenario).term) == pytest.approx(np.sort(residuals))


@pytest.mark.parametrize("case", [*cases.RULES.values(), cases.CROWDING["ricker, crowding"], cases.MOVING_AGE])
def test_no_level_or_gear_beats_the_optimum_at_unpublished_values(case):
    scenario = small(UNPUBLISHED | case | {"years": 20})
    search = Search(scenario)
    best = search.best()
    assert search.converged
    assert best.outcome().npv.mean() == pytest.approx(best.npv, rel=1e-12)
    lowest, highest = getattr(scenario.search, scenario.policy.kind)
    # Thresholds of weight and of the moving age make each path's NPV jump, so a finite sample's mean has ripples.
    ripple = 0.1 * best.outcome().summary()["npv_standard_error"] if "policy.kind" not in case else 0.0
    for level in np.clip(best.level * np.array([0.2, 0.5, 0.8, 0.95, 1.05, 1.25, 2, 5]), lowest, highest):
        assert simulate(scenario, level, gear=best.gear).npv.mean() <= best.npv + ripple
    assert max(search.best_for(gear).npv for gear in search.gears) == best.npv


def test_a_best_level_at_the_end_of_its_range_is_reported():
    solution = ANALYSES["optimum"](small({"search.feedback": [0.001, 0.01], "years": 10}))
    assert solution.summary["level"] == 0.01
    assert "end of its range" in solution.message


def test_a_search_that_stops_short_is_not_an_optimum(monkeypatch):
    from ibm.cohort.diekert_rouyer import search

    real = search.minimize_scalar
    monkeypatch.setattr(
        search, "minimize_scalar", lambda f, bounds, options: real(f, None, bounds, options={"maxiter": 2})
    )
    assert not ANALYSES["optimum"](small({"years": 5})).converged


def test_an_unfished_cohort_is_worth_most_at_age_ten():
    solution = ANALYSES["cohort"](SMALL)
    assert solution.summary["most_valuable_age"] == 10
    assert solution.tables["by_age"]["cohort_value"][7] == pytest.approx(0.8**7 * 9.25 * 2.28)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"gear.first_age": 14}, "gear.first_age"),
        ({"stock.weight": [1.0] * 10}, "stock.weight"),
        ({"stock.weight": [0.0] * 11}, "stock.weight"),
        ({"economics.price": [1.0]}, "economics.price"),
        ({"search.feedback": [0.5, 0.1]}, "feedback should be"),
        ({"search.control_rule": [0.5, 100]}, "control_rule should end"),
        ({"crowding.sparse_numbers": [1000] * 11}, "sparse_numbers"),
        ({"recruitment.observed_ssb": series(2000, [1, 2])}, "observed_recruits"),
        ({"recruitment.observed_recruits": {"years": [2000, 2002], "values": [1, 2]}}, "no value for 2001"),
        ({"recruitment": {"form": "ricker", "observed_recruits": series(2000, [1, 2])}}, "recruitment.observed_ssb"),
        ({"recruitment": {"observed_recruits": series(2000, [1]), "last_observed_year": 1999}}, "last_observed_year"),
    ],
)
def test_bad_settings_are_named(changes, named):
    with pytest.raises(InputError, match=named):
        simulate(small(changes))


def observed(real_data):
    path = real_data / "nea_cod_summary_afwg2012.csv"
    return {"observed_recruits": path, "observed_ssb": path, "last_observed_year": 2009}


@pytest.mark.parametrize(
    ("form", "mean", "sd"), [("independent", 626, 374), ("beverton_holt", 16, 361), ("ricker", 34, 363)]
)
def test_the_preset_has_the_moments_of_the_assessment(real_data, form, mean, sd):
    term = RandomTerm(small({"recruitment": observed(real_data) | {"form": form}}).recruitment)
    assert (term.mean, term.sd) == pytest.approx((mean, sd), abs=0.5)
