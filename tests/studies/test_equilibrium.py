import numpy as np
import pytest

import ibm
from tests.sampling import assert_mean


@pytest.fixture(scope="module")
def found():
    return ibm.reference_points()


def settled(f, **more):
    return ibm.run(overrides={"rule.f_max": f, "rule.b_max": 0, "years": 150} | more).series


def test_fishing_at_f_msy_settles_at_msy(found):
    msy = found.points["msy"]
    assert settled(msy["f"], engine="expected")["catch"][0, -1] == pytest.approx(msy["catch"], rel=1e-6)
    assert_mean(settled(msy["f"])["catch"][:, 50:].mean(axis=1), msy["catch"])


@pytest.mark.parametrize(("point", "variable"), [("msy", "catch"), ("mey", "profit"), ("max_welfare", "welfare")])
def test_no_other_f_does_better(found, point, variable):
    best = found.points[point]
    assert best[variable] >= found.curve[variable].max()
    for factor in (0.98, 1.02):
        assert settled(best["f"] * factor, engine="expected")[variable][0, -1] < best[variable]


def test_the_curve_falls_from_the_unfished_stock(found):
    assert found.points["unfished"]["ssb"] == pytest.approx(settled(0, engine="expected")["ssb"][0, -1], rel=1e-6)
    assert (np.diff(found.curve["ssb"]) < 0).all()
    assert found.points["mey"]["f"] < found.points["max_welfare"]["f"] < found.points["msy"]["f"]


def test_noise_errors_and_the_rule_do_not_move_them(found):
    noisy = {"recruitment.sigma": 0.5, "implementation.bias": 1.3, "rule.kind": "joint_commission"}
    assert ibm.reference_points("evolution", noisy).points == found.points


def test_a_curve_that_is_still_rising_is_no_maximum():
    assert "msy: catch is still rising" in ibm.reference_points(highest_f=0.6).notes[0]


@pytest.mark.parametrize("model", ["tahvonen2016", "diekert_rouyer"])
def test_they_are_the_same_for_every_seed(model):
    assert ibm.reference_points(model, {"seed": 1}).points == ibm.reference_points(model, {"seed": 2}).points
