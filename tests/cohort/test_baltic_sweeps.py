"""The two Baltic models under the common harvest rules."""

import numpy as np
import pytest

from ibm.catalogue import build
from ibm.management.model import AT_AGE
from ibm.management.project import Management, project
from ibm.management.rules import find_rule
from ibm.scenario import load_scenario
from ibm.scenario.schema.validate import replace
from ibm.studies.analyses import solve

both = pytest.mark.parametrize("model", ["quaas2010", "tahvonen2016"])
NOISY = {"recruitment.sigma": 0.5, "recruitment.autocorrelation": 0.4, "assessment.sigma": 0.2, "years": 12}


def run(model, changes, lanes):
    """Run the model under its rule and return the records. `lanes` holds pairs of replicate and f_max."""
    scenario = load_scenario(model, changes)
    built = build(scenario)
    rules = [replace(scenario.rule, {"f_max": f_max}) for _, f_max in lanes]
    managed = [Management(rule, scenario.assessment, scenario.implementation) for rule in rules]
    records = project(built, scenario, find_rule(scenario.rule), built.past([lane[0] for lane in lanes]), managed)
    assert set(records) == set(built.variables) - set(AT_AGE)
    return records


@both
@pytest.mark.parametrize("kind", ["hockey_stick", "joint_commission"])
def test_a_lane_does_not_depend_on_the_others(model, kind):
    changes, lanes = NOISY | {"rule.kind": kind}, [(lane % 3, 0.05 * lane) for lane in range(19)]
    together = run(model, changes, lanes)
    for index in (1, 7, 18):
        for name, alone in run(model, changes, [lanes[index]]).items():
            assert np.array_equal(alone[0], together[name][index]), name


@both
@pytest.mark.parametrize("changes", [{}, {"recruitment.slope": 1e-9, "years": 400}])
def test_no_fishing_huge_fishing_and_extinction_are_finite(model, changes):
    records = run(model, changes, [(0, 0.0), (0, 20.0)])
    assert all(np.isfinite(values).all() for values in records.values())
    assert not records["catch"][0].any()
    assert not records["profit"][0].any()
    assert (records["catch"] <= records["biomass"]).all()
    assert records["ssb"].min() >= 0


@pytest.mark.parametrize(("model", "ages"), [("quaas2010", 3), ("tahvonen2016", 8)])
def test_an_empty_sea_gives_no_catch(model, ages):
    eggs = {"stock.initial_eggs": 0.0} if model == "quaas2010" else {}
    records = run(model, {"stock.initial_numbers": [0.0] * ages} | eggs, [(0, 0.5)])
    assert all(np.isfinite(values).all() for values in records.values())
    assert not records["catch"].any()


@pytest.mark.parametrize(("model", "lag"), [("quaas2010", 2), ("tahvonen2016", 1)])
def test_noise_multiplies_the_first_recruits_by_one_on_average(model, lag):
    changes = {"years": 3} | ({"environment.random": False} if model == "tahvonen2016" else {})
    assert not build(load_scenario(model, changes)).stochastic
    assert build(load_scenario(model, changes | {"recruitment.sigma": 0.4})).stochastic
    calm = run(model, changes, [(0, 0.3)])["recruits"][0, lag]
    noisy = run(model, changes | {"recruitment.sigma": 0.4}, [(lane, 0.3) for lane in range(2000)])["recruits"][:, lag]
    assert np.mean(noisy / calm) == pytest.approx(1, abs=4 * 0.42 / 2000**0.5)
    assert np.log(noisy).std() == pytest.approx(0.4, abs=4 * 0.4 / 4000**0.5)


def test_good_years_come_with_their_probability():
    recruits = run("tahvonen2016", {"years": 2}, [(lane, 0.3) for lane in range(2000)])["recruits"][:, 1]
    assert len(set(recruits)) == 2
    assert np.mean(recruits == recruits.max()) == pytest.approx(0.267, abs=4 * 0.44 / 2000**0.5)


@both
def test_a_forecast_knows_nothing_of_the_noise_to_come(model):
    built, f = build(load_scenario(model, NOISY | {"years": 1})), np.full(8, 0.3)
    future = built.resume(built.past(range(8))).forecast_copy()
    for _ in range(5):
        future.fish(f)
    assert len(set(future.catch_at(f))) == 1


def test_the_optimal_f_leads_to_the_optimal_steady_state_of_quaas():
    best = solve("quaas2010", "steady_state").summary
    records = run("quaas2010", {"years": 200}, [(0, float(np.log(best["spawners"] / best["spawner_escapement"])))])
    assert (records["catch"][0, -1], records["profit"][0, -1]) == pytest.approx((best["yield"], best["profit"]))


def test_the_optimal_f_and_mesh_lead_to_the_optimal_steady_state_of_tahvonen():
    solution = solve("tahvonen2016")
    best, f = solution.summary, -np.log1p(-max(solution.tables["by_age"]["share_caught"]))
    records = run(
        "tahvonen2016", {"years": 200, "environment.random": False, "gear.mesh": best["mesh"]}, [(0, float(f))]
    )
    for name, same in (("biomass", "biomass"), ("catch", "catch"), ("price", "price"), ("welfare", "surplus")):
        assert records[name][0, -1] == pytest.approx(best[same], rel=1e-4)
    assert records["consumer_surplus"] == pytest.approx(0.654 / 0.346 * records["price"] * records["catch"])
