import itertools
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

from ibm import solve
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.paths import deterministic_plan, first_catch, initial_numbers, optimal_path
from ibm.cohort.tahvonen2016.planner import Planner, Tree, deterministic_tree, stochastic_tree
from ibm.cohort.tahvonen2016.steady import ConstantPlanner, unconstrained_msy
from ibm.cohort.tahvonen2016.uncertainty import Manager
from ibm.cohort.tahvonen2016.year import advance, year_figures
from ibm.papers.tahvonen2016 import biomass_model
from ibm.papers.tahvonen2016.experiments import ANALYSES
from ibm.scenario import load_scenario
from ibm.tools.errors import InputError

OTHER = {
    "economics.discount_rate": 0.07,
    "economics.effort_cost": 4.0,
    "economics.price_flexibility": 0.5,
    "economics.stock_elasticity": 0.6,
    "recruitment.slope": 7.0,
    "environment.inflow_probability": 0.4,
}
SMALL = {
    "planning.horizon": 12,
    "planning.yield_horizon": 12,
    "planning.tree_years": 5,
    "planning.rolling_horizon": 5,
    "planning.rolling_years": 6,
}
HEAVY_RECRUITS = {"stock.weight": [0.1, 0.2, 0.35, 0.8, 0.9, 1.1, 1.7, 2.7]}


def scenario_with(changes):
    return load_scenario("tahvonen2016", changes)


@cache
def small_solution(name):
    return solve("tahvonen2016", name, SMALL | OTHER | {"gear.mesh": 200.0})


def paper_year(scenario, x, catch, mesh, z):
    """Return the next stock, surplus and shares caught, from an independent transcription of the paper's equations."""
    stock, recruitment, gear, money = scenario.stock, scenario.recruitment, scenario.gear, scenario.economics
    w, g = np.array(stock.weight), np.array(stock.maturity)
    q = 1 / (1 + np.exp((mesh - np.array(gear.half_retention_mesh)) / gear.retention_spread))
    efficient = w @ (q * x)
    u = q * catch / efficient
    y = stock.survival * x * (1 - u)
    eggs = (1 - z) * np.array(recruitment.poor_egg_survival) + z * np.array(recruitment.good_egg_survival)
    recruits = (
        recruitment.slope * eggs @ (g * w * x) * np.exp(-recruitment.decay * (g * w * x) @ recruitment.cannibalism)
    )
    power = 1 - money.price_flexibility
    surplus = money.price_scale * catch**power / power - money.effort_cost * catch * efficient**-money.stock_elasticity
    return np.r_[recruits, y[:6], y[6] + y[7]], surplus, u


def expected_value(scenario, tree, catches, meshes):
    """Simulate a plan for `tree` and return its expected discounted surplus, or -inf if it overdraws an age."""
    after, total = {-1: initial_numbers(scenario)}, 0.0
    for node, (year, parent, z) in enumerate(zip(tree.year, tree.parent, tree.inflow, strict=True)):
        after[node], surplus, caught = paper_year(scenario, after[parent], catches[node], meshes[node], z)
        if caught.max() > 1 + 1e-6:
            return -np.inf
        total += tree.probability[node] * surplus / (1 + scenario.economics.discount_rate) ** year
    return total


@pytest.mark.parametrize(("years", "stochastic"), [(25, False), (6, True)])
def test_no_change_to_one_decision_improves_the_plan(years, stochastic):
    scenario = scenario_with(OTHER)
    manager, start = Manager(scenario, years, stochastic), initial_numbers(scenario)
    plan, tree = manager.plan(start), manager.planner.tree
    stocks = np.vstack([start, plan["next_stock"].T])[tree.parent + 1]
    controls = np.array([year_figures(Fishery(scenario), stocks, plan["share"], plan["mesh"])["catch"], plan["mesh"]])
    value = expected_value(scenario, tree, *controls)
    assert plan.converged
    assert value == pytest.approx(plan.objective, rel=1e-7)
    losses = []
    for control, node, factor in itertools.product((0, 1), range(len(tree.year)), (0.99, 1.01)):
        changed = controls.copy()
        changed[control, node] *= factor
        if changed[1].min() >= scenario.gear.min_mesh:
            losses.append(value - expected_value(scenario, tree, *changed))
    assert min(losses) > -1e-6
    assert np.isfinite(losses).sum() > len(tree.year)


@pytest.mark.parametrize("changes", [{}, HEAVY_RECRUITS])
def test_leaving_out_branches_that_cannot_matter_changes_nothing(changes):
    scenario = scenario_with(OTHER | changes)
    start, pruned, full = initial_numbers(scenario), stochastic_tree(scenario, 6), Tree.grow(6, 0.4, range(1, 6))
    planners = [Planner(scenario, tree) for tree in (pruned, full)]
    short, long = (planner.solve(start, 0.07, planner.guess(start, 0.25, 100.0)) for planner in planners)
    assert len(pruned.year) < len(full.year) == 2**6 - 1
    assert np.bincount(pruned.year, pruned.probability) == pytest.approx(1)
    assert short.objective == pytest.approx(long.objective, rel=1e-8)
    assert first_catch(scenario, start, short) == pytest.approx(first_catch(scenario, start, long), rel=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"environment.inflow_probability": 1.0},
        {"recruitment.poor_egg_survival": [0.5] * 8, "recruitment.good_egg_survival": [0.5] * 8},
    ],
)
def test_without_real_chance_the_tree_is_the_deterministic_plan(changes):
    assert solve("tahvonen2016", "tree", SMALL | changes).summary["gap"] == pytest.approx(0, abs=1e-4)


def test_a_manager_follows_the_inflows_that_happen():
    scenario, inflows = scenario_with(OTHER), [0.0, 1.0, 0.0, 0.0]
    path = Manager(scenario, 5, stochastic=True).follow(initial_numbers(scenario), inflows)
    for year, z in enumerate(inflows[:-1]):
        following, _, _ = paper_year(scenario, path.numbers[year], path.records["catch"][year], path.mesh[year], z)
        assert path.numbers[year + 1] == pytest.approx(following)
    afresh = Manager(scenario, 5, stochastic=True).plan(path.numbers[-1], 0.0)
    assert path.share[-1] == pytest.approx(afresh["share"][0], rel=1e-5)


def test_the_published_steady_state_and_first_catch():
    summary = solve("tahvonen2016").summary
    assert (summary["biomass"], summary["catch"]) == pytest.approx((894, 220), abs=1)
    assert (summary["first_catch"], summary["steady"]) == (pytest.approx(27.897, abs=1e-3), "yes")


def test_a_short_horizon_is_not_called_steady(caplog):
    assert solve("tahvonen2016", overrides={"planning.horizon": 10}).summary["steady"] == "no"
    caplog.clear()
    solve("tahvonen2016", "tree", {"planning": {"horizon": 10, "tree_years": 3, "tree_start": "steady_state"}})
    assert "not a steady state" in caplog.text


@pytest.mark.slow
def test_at_a_fixed_price_the_best_of_many_timings_of_pulses_is_given_and_called_local():
    changes = {"economics.price_flexibility": 0, "economics.price_scale": 2, "planning.horizon": 60}
    solution = solve("tahvonen2016", overrides=changes)
    assert solution.summary["present_value"] >= 2489.8
    assert "local optimum" in solution.message


def test_a_smooth_plan_that_is_only_a_local_optimum_is_improved_on():
    scenario = scenario_with({"economics": {"price_flexibility": 0.1, "effort_cost": 0, "discount_rate": 0.2}})
    start, planner = initial_numbers(scenario), Planner(scenario, deterministic_tree(scenario, 12))
    smooth, plan = (
        planner.solve(start, 0.2, planner.guess(start, 0.25, 102.52)),
        deterministic_plan(scenario, start, 12),
    )
    assert smooth.converged
    assert plan.local
    assert plan.objective > 1.001 * smooth.objective


@pytest.mark.slow
def test_heavy_discounting_still_gives_the_right_late_years():
    scenario = scenario_with({"economics.discount_rate": 0.4, "planning.horizon": 140})
    path = optimal_path(scenario)
    assert path.settled
    assert path.share[-1] == pytest.approx(deterministic_plan(scenario, path.numbers[-1], 60)["share"][0], rel=1e-4)


def test_with_no_discounting_the_path_ends_at_the_best_constant_surplus():
    scenario = scenario_with(OTHER | {"economics.discount_rate": 0.0, "planning.horizon": 90})
    assert optimal_path(scenario).in_year(-1) == pytest.approx(
        ConstantPlanner(scenario, "surplus", "strict").solve().figures, rel=1e-4
    )


@pytest.mark.parametrize("objective", ["surplus", "catch"])
def test_no_constant_policy_on_a_grid_beats_the_best_one(objective):
    scenario = scenario_with(OTHER)
    fishery = Fishery(scenario)
    share, mesh = (axis.ravel() for axis in np.meshgrid(np.linspace(0.02, 0.98, 49), np.linspace(30, 300, 28)))
    numbers = np.tile(initial_numbers(scenario), (len(share), 1))
    for _ in range(400):
        numbers = advance(fishery, numbers, share, mesh, 0.4)
    best = ConstantPlanner(scenario, objective, "strict").solve().figures[objective]
    assert 0.99 * best < year_figures(fishery, numbers, share, mesh)[objective].max() <= best


def test_each_freedom_raises_the_greatest_yield():
    scenario = scenario_with({})
    strict, loose = (ConstantPlanner(scenario, "catch", rule).solve().figures for rule in ("strict", "loose"))
    assert strict["oldest_share_caught"] <= 1 < loose["oldest_share_caught"]
    yields = [
        strict["catch"],
        loose["catch"],
        *(unconstrained_msy(scenario, first).objective for first in (True, False)),
    ]
    assert yields == pytest.approx([263.8, 264.0, 297.2, 323.4], abs=0.05)


def test_the_biomass_model_meets_its_golden_rule_and_its_path_goes_there():
    scenario = scenario_with(OTHER)

    def golden_rule(x):
        catch, unit_cost = 0.48 * x * (1 - x / 2283), 4.0 * (0.8 * x) ** -0.6
        return (27.434 * catch**-0.5 - unit_cost) * (0.07 - 0.48 * (1 - 2 * x / 2283)) - 0.6 * unit_cost * catch / x

    stock, _, _ = biomass_model.optimal_path(scenario)
    assert biomass_model.steady_stock(scenario) == pytest.approx(brentq(golden_rule, 100, 2000))
    assert stock[-1] == pytest.approx(biomass_model.steady_stock(scenario), rel=1e-5)
    at_that_rate = scenario_with(OTHER | {"economics.discount_rate": biomass_model.rate_for_msy(scenario)})
    assert biomass_model.steady_stock(at_that_rate) == pytest.approx(2283 / 2)


def test_a_biomass_that_a_fixed_mesh_cannot_hold_is_left_blank():
    solution = small_solution("frontier")
    catches = solution.tables["curves"]["fixed_catch"]
    assert solution.converged
    assert catches[0] is None
    assert catches[-1] > 0


@pytest.mark.parametrize("name", [pytest.param(n, marks=pytest.mark.slow) if n == "horizon" else n for n in ANALYSES])
def test_each_analysis_converges_under_its_own_name(name):
    solution = small_solution(name)
    assert (solution.analysis, solution.converged) == (name, True)
    assert all(len(set(map(len, table.values()))) == 1 for table in solution.tables.values())


@pytest.mark.parametrize(
    "change",
    [
        "planning.tree_years=30",
        "planning.feasibility=lax",
        "stock.survival=[0.8]",
        "stock.initial_numbers=[5,0,0,0,0,0,0,0]",
        "economics.price_flexibility=1",
    ],
)
def test_bad_settings_are_named(change):
    with pytest.raises(InputError, match=change.partition("=")[0]):
        solve("tahvonen2016", overrides=[change])
