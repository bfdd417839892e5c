from functools import cache, partial

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from ibm import solve
from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.quaas2010.fishers import Fishers
from ibm.cohort.quaas2010.planner import optimal_path
from ibm.cohort.quaas2010.steady import recruitment_slope, steady_states, unfished_spawners
from ibm.papers.quaas2010.experiments import ANALYSES
from ibm.scenario import load_scenario
from ibm.tools.errors import InputError

BOTH_FISHED = {"economics.price": [4.0, 1.0], "survival.eggs": 0.9, "survival.immature": 0.7}
few = settings(max_examples=12)
as_published = cache(partial(solve, "quaas2010"))


def fishery_with(changes):
    return Fishery(load_scenario("quaas2010", {"planning.horizon": 30, "planning.years_shown": 30} | changes))


def path_of(fishery):
    plan, optima = optimal_path(fishery)
    assert all(optimum.converged for optimum in optima)
    return plan


@st.composite
def other_stocks(draw, elasticity=(0.3, 1.0), condition_a=False, same_survival=False):
    """Draw settings away from the published ones. Under the paper's condition A, spawners earn more and cost less."""

    def between(low, high):
        return round(draw(st.floats(low, high)), 2)

    beta, b_m = between(*elasticity), between(0.6, 0.9)
    b_i = b_m if same_survival else between(0.6, 0.9)
    worth, cost = (between(0.3, 0.95), between(1, 1.5)) if condition_a else (between(0.3, 2), between(0.5, 1.5))
    return {
        "fishery.stock_elasticity": beta,
        "survival.immature": b_i,
        "survival.spawners": b_m,
        "survival.juveniles": between(0.7, 1),
        "recruitment.slope": between(1.2, 4),
        "economics.price": [worth * b_i / b_m * 0.96 / 0.44, 1.0],
        "economics.cost_multiplier": [cost * b_i / b_m, 1.0],
        "economics.effort_cost": between(0.1, 0.6) * 500.0 ** (beta - 1),
        "economics.discount_factor": between(0.85, 1),
    }


@pytest.mark.parametrize("name", ANALYSES)
def test_each_analysis_converges_under_its_own_name(name):
    solution = as_published(name)
    assert (solution.analysis, solution.converged) == (name, True)


@pytest.mark.parametrize("beta", [0.0, 0.4, 1.0])
def test_profit_is_the_integral_of_marginal_profit(beta):
    fish = fishery_with({"fishery.stock_elasticity": beta}).spawners
    assert fish.profit(700.0, 0.6) == pytest.approx(quad(fish.marginal_profit, 420, 700)[0])


@few
@given(other_stocks())
def test_the_path_meets_the_first_order_conditions(changes):
    """Shadow prices are worked back from the horizon here, without the solver's multipliers."""
    fishery = fishery_with(changes)
    plan, scenario = path_of(fishery), fishery.scenario
    rho, gamma1, gamma2 = scenario.economics.discount_factor, scenario.recruitment.slope, scenario.recruitment.decay
    price = Stages(0.0, 0.0, 0.0, 0.0)
    for year in reversed(range(30)):
        assert plan.shadow_price[year] == pytest.approx(price.spawners, abs=1e-5)
        worth = []
        for fish, stock, share in zip(fishery.classes, plan.stock.fished, plan.escaping[:, year], strict=True):
            mu = fish.survival * price.spawners - fish.marginal_profit(stock[year] * share)
            assert mu > -1e-5
            assert abs(mu * (1 - share)) < 1e-5
            worth.append(fish.marginal_profit(stock[year]) + mu)
        x = plan.stock.spawners[year]
        slope = gamma1 * (1 - gamma2 * x) * np.exp(-gamma2 * x)
        young = scenario.survival.eggs * price.juveniles, scenario.survival.juveniles * price.immature
        price = Stages(*(rho * value for value in (*young, worth[0], worth[1] + price.eggs * slope)))


@pytest.mark.parametrize(
    ("changes", "fished"),
    [
        (BOTH_FISHED, "immature and spawner"),
        ({"economics.price": [4.0, 0.0]}, "immature"),
        ({"economics.discount_factor": 1.0}, "spawner"),
        ({"economics.discount_factor": 0.2}, "spawner"),
        ({"economics.effort_cost": 0.0}, "spawner"),
        ({"economics.effort_cost": 100.0}, "neither"),
        ({"economics.cost_multiplier": [0.0, 1.0]}, "immature"),
    ],
)
def test_the_path_arrives_at_the_steady_state(changes, fished):
    solution = solve("quaas2010", overrides=changes | {"planning.years_shown": 70})
    assert solution.converged
    assert solution.summary["fished"] == fished
    for name in ("spawners", "immature_catch", "spawner_catch", "shadow_price"):
        assert solution.tables["path"][name][-1] == pytest.approx(solution.summary[name], rel=1e-3, abs=1e-4)


def test_two_steady_states_are_both_found():
    plans = steady_states(fishery_with({"economics.cost_multiplier": [0.0, 1.0]}))
    assert [list(plan.escaping < 1 - 1e-9) for plan in plans] == [[False, True], [True, False]]


def test_a_steady_state_that_empties_the_spawners_has_the_price_of_the_first_order_conditions():
    fishery = fishery_with({"economics.effort_cost": 0.0, "economics.discount_factor": 0.7})
    (plan,) = steady_states(fishery)
    assert plan.escaping == pytest.approx([1, 0], abs=1e-6)
    slope = recruitment_slope(fishery, plan.stock.spawners)
    assert plan.shadow_price == pytest.approx(0.7 * 0.96 / (1 - 0.7**4 * 0.81 * slope))


def test_an_impatient_owner_with_no_costs_has_no_steady_state():
    assert steady_states(fishery_with({"economics.effort_cost": 0.0, "economics.discount_factor": 0.3})) == []


def test_the_unfished_stock_stays_as_it_is():
    fishery = fishery_with(BOTH_FISHED)
    stock = fishery.initial
    for _ in range(500):
        stock = fishery.next_stages(stock, (1, 1))
    assert stock.spawners == pytest.approx(unfished_spawners(fishery))


@few
@given(other_stocks(condition_a=True))
def test_proposition_1_more_immature_fish_than_spawners_are_left_whenever_they_are_fished(changes):
    plan = path_of(fishery_with(changes | {"stock.initial_numbers": [3000.0, 5000.0, 300.0]}))
    fished = plan.catches[0] > 1e-3
    assume(fished.any())
    immature, spawners = plan.escaping * plan.stock.fished
    assert (immature > spawners)[fished].all()


@few
@given(other_stocks(elasticity=(0.0, 0.0), condition_a=True))
def test_proposition_2_without_a_stock_effect_immature_fish_are_spared_while_spawners_are_left(changes):
    plan = path_of(fishery_with(changes))
    spawners_left = plan.figures()["spawner_escapement"] > 1e-3
    assume(spawners_left.any())
    assert plan.catches[0][spawners_left].max() < 1e-3


@given(other_stocks())
def test_proposition_3_immature_fish_that_gain_more_than_interest_are_spared(changes):
    fishery = fishery_with(changes | {"economics.price": [1.0, 1.0], "economics.cost_multiplier": [1.1, 1.0]})
    assume(changes["economics.discount_factor"] * fishery.immature.survival * 0.96 > 0.44)
    plans = [plan for plan in steady_states(fishery) if recruitment_slope(fishery, plan.stock.spawners) >= 0]
    assume(plans)
    assert max(plan.catches[0] for plan in plans) < 1e-6


def test_proposition_3_holds_for_cod_in_all_243_cases():
    assert max(as_published("sensitivity").tables["cases"]["immature_catch"]) == 0


@few
@given(other_stocks() | other_stocks(same_survival=True))
def test_propositions_4_and_5_fees_and_number_quotas_lead_fishers_to_the_planners_catch(changes):
    solution = solve("quaas2010", "incentives", changes | {"planning.horizon": 40, "planning.years_shown": 10})
    assert solution.converged
    assert solution.summary["largest_difference_in_catch"] < 2e-3
    table = solution.tables["catches"]
    for fee, price in zip(table["spawner_fee"], table["quota_price"], strict=True):
        assert price is None or price == pytest.approx(fee, abs=1e-5)


def test_corollary_1_one_fee_serves_classes_that_survive_alike():
    fishery = fishery_with(BOTH_FISHED | {"survival.immature": 0.82})
    (plan,) = steady_states(fishery)
    taken = Fishers(fishery).under_fees(plan.stock.fished, [plan.fees[1]] * 2)
    assert min(plan.catches) > 1
    assert taken["catches"] == pytest.approx(plan.catches)


def test_corollary_2_a_quota_needs_its_exchange_rate_in_numbers_or_in_weight():
    fishery = fishery_with(BOTH_FISHED)
    (plan,) = steady_states(fishery)

    def taken(*units):
        return Fishers(fishery).under_quota(plan.stock.fished, units, np.dot(units, plan.catches))["catches"]

    assert taken(fishery.exchange_rate, 1) == pytest.approx(plan.catches)
    assert taken(0.44 * fishery.weight_exchange_rate, 0.96) == pytest.approx(plan.catches)
    assert taken(1, 1)[0] < plan.catches[0] - 1
    assert taken(0.44, 0.96)[0] > plan.catches[0] + 1


def test_a_flat_fee_per_kg_undercharges_immature_fish():
    fishery = fishery_with(BOTH_FISHED)
    (plan,) = steady_states(fishery)
    immature, spawners = Fishers(fishery).under_fees(plan.stock.fished, np.array([0.44, 0.96]) * plan.fees[1] / 0.96)[
        "catches"
    ]
    assert immature > plan.catches[0] + 1
    assert spawners == pytest.approx(plan.catches[1])


@pytest.mark.parametrize(
    "change",
    [
        "economics.price=[1]",
        "sensitivity.slope=[2,1]",
        "stock.weight=[1,2,3]",
        "stock.initial_eggs=0",
        "planning.horizon=100000",
        "fishery.stock_elasticity=1.1",
    ],
)
def test_bad_settings_are_named(change):
    with pytest.raises(InputError, match=change.partition("=")[0]):
        solve("quaas2010", overrides=[change])


def test_the_best_of_two_local_optima_is_given_and_called_local():
    changes = {"cost_multiplier": [0.0, 1.0], "effort_cost": 0.1, "discount_factor": 0.6}
    (first, *_) = optimal_path(fishery_with({"economics": changes, "recruitment.slope": 4.0}))[1]
    assert first.objective == pytest.approx(324.85, abs=0.01)  # sparing the immature fish gives 313.15
    assert "local optimum" in first.message


def test_a_path_that_shows_the_end_of_its_horizon_says_so(caplog):
    solve("quaas2010", overrides={"planning.horizon": 50})
    assert not caplog.text
    solve("quaas2010", overrides={"planning.horizon": 24})
    assert "from 2026 the path shows the end of the horizon" in caplog.text


def test_a_steady_state_that_the_path_has_not_reached_is_pointed_out(caplog):
    solve("quaas2010", overrides={"recruitment.slope": 0.26, "economics.effort_cost": 100.0})
    assert "has not settled" in caplog.text
