"""The equations, optima and equilibria of the two-fleet model. The optima are judged by simulation alone."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ibm.cohort.diekert2010 import planner, regimes
from ibm.cohort.diekert2010.dynamics import RECRUIT_ROW, Controls, Fishery
from ibm.cohort.diekert2010.paths import constant_plan, simulate
from ibm.cohort.diekert2010.regimes import Regimes
from ibm.papers.diekert2010 import experiments
from ibm.papers.diekert2010.experiments import ANALYSES
from ibm.papers.diekert2010.targets import reproduce
from ibm.scenario import load_scenario
from ibm.tools.errors import InputError, RunError

PUBLISHED = load_scenario("diekert2010")
OTHER = load_scenario(
    PUBLISHED,
    {
        "years": 16,
        "reporting": {"npv_years": 12, "steady_from": 6},
        "economics": {"discount_rate": 0.07, "effort_cost": 6e-6},
        "stock.natural_mortality": 0.24,
        "gear.range_factor": 1.3,
        "climate.trend": 0.03,
    },
)


@pytest.fixture(scope="module")
def other():
    return Regimes(OTHER)


def plain_objectives(s, years):
    """The paper's equations, one age at a time. `years` holds (E1, m1, E2, m2) for each year."""
    n, totals = list(s.stock.initial_numbers), [0.0, 0.0]
    recruits = [n[0]] * 3
    for t, (e1, m1, e2, m2) in enumerate(years):
        ssb = sum(mat * number * w for mat, number, w in zip(s.stock.maturity, n, s.stock.weight, strict=True))
        warmth = math.exp(0.5517 * (3.9921 + s.climate.trend * t))
        recruits.append(math.exp(-0.4684) * ssb / (1 + math.exp(-4.8522) * ssb) * warmth)
        left = [1.0] * 13
        for fleet, (effort, mesh) in enumerate(((e1, m1), (e2, m2))):
            profit = -s.economics.effort_cost * effort**2 - 1.04e9
            for a, length in enumerate(s.stock.length):
                spread = s.gear.range_factor * (0.112 * mesh - 4.335)
                retained = 1 / (1 + math.exp(-2.2 * (length - (0.499 * mesh - 16.105)) / spread))
                caught = retained * (1 - math.exp(-2.67e-8 * (e1 + e2))) * effort / (e1 + e2) if effort else 0.0
                profit += 1e6 * s.economics.price[a] * caught * n[a] * s.stock.weight[a]
                left[a] -= caught
            totals[fleet] += profit / 1e9 / (1 + s.economics.discount_rate) ** t
        n = [recruits[t + 1]] + [n[a] * left[a] * math.exp(-s.stock.natural_mortality) for a in range(12)]
    return totals


efforts, meshes = st.one_of(st.just(0.0), st.floats(1, 2e8)), st.floats(60, 300)


@given(st.lists(st.tuples(efforts, meshes, efforts, meshes), min_size=5, max_size=9))
def test_paths_follow_a_plain_transcription_of_the_paper(years):
    e1, m1, e2, m2 = np.array(years).T
    path = simulate(Fishery(OTHER), Controls(e1, m1), Controls(e2, m2))
    assert [path.objective(0), path.objective(1)] == pytest.approx(plain_objectives(OTHER, years), abs=1e-8)
    assert path.states.min() >= 0


def test_the_initial_stock_is_the_steady_state_that_the_preset_names():
    plan = constant_plan(400, 15e6, 135.0)
    steady = simulate(Fishery(PUBLISHED), plan, plan).states[RECRUIT_ROW:, -1]
    assert steady == pytest.approx(PUBLISHED.stock.initial_numbers, rel=1e-6)


def test_observed_recruits_enter_in_years_one_and_two():
    observed = {"years": [2008, 2009, 2010, 2011], "values": [1.0, 200.0, 300.0, 4.0]}
    scenario = load_scenario(OTHER, {"recruitment": {"observed_recruits": observed, "initial_year": 2008}})
    assert ANALYSES["status_quo"](scenario).tables["path"]["recruits"][:3] == [559.666, 200, 300]


def test_an_assessment_can_give_the_initial_stock(real_data):
    numbers = {"file": real_data / "nea_cod_at_age_afwg2018.csv", "year": 2007}
    recruits = {"observed_recruits": real_data / "nea_cod_summary_afwg2012.csv", "initial_year": 2007}
    scenario = load_scenario(OTHER, {"stock.initial_numbers": numbers, "recruitment": recruits})
    path = ANALYSES["status_quo"](scenario).tables["path"]
    assert path["recruits"][2] == pytest.approx(750.03)
    assert 1500 < path["biomass"][0] < 4000


def most_gained(plan, choice, objective):
    """Return the most that `objective` rises when one control of one year moves, by a little or by a lot."""
    rows = {"effort": [0], "mesh": [1], "both": [0, 1]}[choice]
    values = []
    for row, year, step in np.ndindex(2, OTHER.years, 4):
        if row in rows:
            moved = np.array(plan)
            moved[row, year] += (-40, -1, 1, 40)[step] * (2e5, 1.0)[row]
            values.append(objective(Controls(np.maximum(moved[0], 0), np.clip(moved[1], 60, 300))))
    return max(values) - objective(plan)


@pytest.mark.parametrize("choice", ["both", "effort", "mesh"])
def test_no_change_of_a_control_helps_the_sole_owner(other, choice):
    result = other.sole_owner(choice)
    assert result.converged
    assert (
        most_gained(result.path.plans[0], choice, lambda plan: simulate(other.fishery, plan, plan).objective()) < 1e-7
    )


@pytest.mark.parametrize("choice", ["both", "effort", "mesh"])
@pytest.mark.parametrize("regime", ["game", "deviation"])
def test_no_change_of_a_control_helps_a_fleet_against_its_rival(other, regime, choice):
    result = getattr(other, regime)(choice)
    own, rival = result.path.plans
    assert result.converged
    assert most_gained(own, choice, lambda plan: simulate(other.fishery, plan, rival).objective()) < 1e-7


def test_the_control_that_is_not_chosen_stays_as_given(other):
    agreed = other.sole_owner("both").path.plans[0]
    assert other.sole_owner("effort").path.plans[0].mesh == pytest.approx(135)
    assert other.sole_owner("mesh").path.plans[0].effort == pytest.approx(11e6)
    assert other.game("effort").path.plans[0].mesh == pytest.approx(agreed.mesh)
    assert other.game("mesh").path.plans[0].effort == pytest.approx(agreed.effort)


def test_the_game_is_a_prisoners_dilemma(other):
    cheat = other.deviation("both").path
    payoffs = [cheat.objective(1), other.game("both").path.objective(), other.sole_owner("both").path.objective()]
    assert payoffs[0] < payoffs[1] < payoffs[2] < cheat.objective(0)


@pytest.mark.parametrize("guess", [(0.0, 60.0), (0.0, 300.0), (2e7, 60.0)])
def test_a_start_where_the_mesh_has_no_gradient_still_finds_the_optimum(other, guess):
    plan = planner.plan_of(planner.Planner(OTHER).best_plan(constant_plan(OTHER.years, *guess), "both"))
    assert simulate(other.fishery, plan, plan).objective() == pytest.approx(other.sole_owner("both").path.objective())


def test_unlike_fleets_reach_the_symmetric_equilibrium(other):
    result = other.equilibrium([other.random_plan(0), other.random_plan(1)])
    assert result.converged
    objectives = [result.path.objective(fleet) for fleet in (0, 1)]
    assert objectives == pytest.approx([other.game("both").path.objective()] * 2, rel=1e-4)


def test_replanning_at_the_start_changes_nothing_and_later_only_moves_the_horizon(other):
    assert experiments.replanned(other, 0)[1].max() == 0
    again, gaps = experiments.replanned(other, 2)
    assert again.path.states[:, 0].tolist() == other.game("both").path.states[:, 2].tolist()
    assert gaps[0] < gaps[-1]


def test_an_optimum_among_several_is_called_local():
    result = experiments.revenue_only_case(load_scenario(OTHER, {"years": 30})).sole_owner("effort")
    assert result.converged
    assert "local optimum" in result.message


@pytest.mark.parametrize("changes", [{"stock.initial_numbers": [0] * 13}, {"economics.price": [0] * 13}])
@pytest.mark.parametrize("analysis", ["sole_owner", "game"])
def test_with_nothing_to_earn_the_fleets_stay_in_port(changes, analysis):
    solution = ANALYSES[analysis](load_scenario(OTHER, changes))
    assert solution.converged
    assert solution.summary["profit"] == pytest.approx(-1.04)


@pytest.mark.parametrize("analysis", ["sole_owner", "game_mesh", "payoff_matrix"])
def test_a_solver_that_stops_short_is_not_an_optimum(monkeypatch, analysis):
    monkeypatch.setattr(planner, "_MAX_ITERATIONS", 1)
    solution = ANALYSES[analysis](OTHER)
    assert not solution.converged
    assert "stopped on a slope" in solution.message


def test_a_game_that_does_not_settle_is_not_an_equilibrium(monkeypatch):
    monkeypatch.setattr(regimes, "MAX_ROUNDS", 2)
    assert not ANALYSES["game"](OTHER).converged
    with pytest.raises(RunError, match="had not settled"):
        reproduce(OTHER)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"years": 5}, "reporting.npv_years"),
        ({"years": 301}, "at most 300"),
        ({"years": 76, "economics.discount_rate": 0.5}, "economics.discount_rate"),
        ({"economics.effort_cost": 0}, "fleet.max_effort"),
        ({"fleet.max_effort": 1e6}, "max_effort"),
        ({"recruitment.sigma": 0.3}, "recruitment.sigma"),
        ({"recruitment.initial_year": 2008}, "observed_recruits"),
        ({"gear.min_mesh": 30}, "min_mesh"),
        ({"gear.mesh": 301}, "max_mesh"),
        ({"stock.length": [50]}, "stock.length"),
        ({"climate.trend": -1}, "climate.trend"),
        ({"reporting.steady_from": 12}, "steady_from"),
    ],
)
def test_bad_settings_are_named(changes, named):
    with pytest.raises(InputError, match=named):
        ANALYSES["sole_owner"](load_scenario(OTHER, changes))


def test_a_game_goes_on_from_a_better_reply_to_a_checked_equilibrium():
    solution = ANALYSES["game"](load_scenario(PUBLISHED, {"economics.effort_cost": 4.3e-6}))
    assert solution.converged
    assert solution.message.startswith("no fleet gains")
    assert solution.summary["objective"] == pytest.approx(69.47, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(("cost", "converged"), [(2e-6, True), (1e-6, False)])
def test_a_game_that_cycles_says_what_the_best_reply_gains(cost, converged):
    result = Regimes(load_scenario(PUBLISHED, {"economics.effort_cost": cost})).game("both")
    assert (result.converged, "approximate" in result.message) == (converged, converged)
    assert "a reply earns" in result.message


def test_the_steady_state_is_free_of_the_end_of_a_short_plan():
    solution = ANALYSES["sole_owner"](load_scenario(PUBLISHED, {"years": 50}))
    assert (solution.summary["harvest"], solution.summary["mesh"]) == pytest.approx((650, 206), abs=0.5)
    assert sum(solution.tables["by_age"]["catch"][:-1]) == pytest.approx(solution.summary["harvest"])
    assert len(solution.tables["path"]["year"]) == 50
    assert "plan of 76 years" in solution.message


@pytest.mark.slow
def test_the_end_of_a_short_plan_is_not_taken_for_a_change_of_mind():
    assert ANALYSES["time_consistency"](load_scenario(PUBLISHED, {"years": 50})).summary["largest_difference"] < 0.5


def test_a_steady_state_that_no_plan_is_long_enough_for_is_refused():
    with pytest.raises(InputError, match="a steady state needs a plan of 38 years"):
        ANALYSES["sole_owner"](load_scenario(OTHER, {"economics.discount_rate": 0.6}))


def test_means_of_a_stock_on_its_way_bring_a_warning(caplog):
    ANALYSES["status_quo"](PUBLISHED)
    assert not caplog.text
    ANALYSES["status_quo"](load_scenario(PUBLISHED, {"reporting.steady_from": 0}))
    assert "not a steady state" in caplog.text


def test_a_mesh_can_be_chosen_when_effort_costs_nothing():
    assert Regimes(load_scenario(OTHER, {"economics.effort_cost": 0})).sole_owner("mesh").converged
