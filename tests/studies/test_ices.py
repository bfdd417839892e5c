"""The reference points of ICES, against published ones and against an independent calculation."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import ibm
from ibm.scenario.loading.curves import resampled_curves

EQSIM = Path(__file__).resolve().parents[2] / "analysis" / "verification" / "eqsim.py"
FEW = {"replicates": 20, "years": 60}


@pytest.fixture(scope="module")
def plain():
    return ibm.calibrate("example", (3, 6), model="plain_age", b_lim=30, b_pa=42, m_before_spawning=0.3).scenario


def test_the_published_points_of_north_sea_saithe(real_data):
    """The example of ICES's package msy."""
    fit = ibm.calibrate(real_data / "stocks" / "north_sea_saithe.csv", (3, 6), model="plain_age", b_lim=106)
    scenario = ibm.load_scenario(
        fit.scenario, {"recruitment.curves": ["ricker", "segmented"], "biology.years": range(2004, 2014)}
    )
    points = ibm.reference_points(scenario, ices=True, f_cv=0.24, f_phi=0.42).points
    published = {"f_msy": 0.308, "f_msy_lower": 0.193, "f_msy_upper": 0.410, "f_p05_constant": 0.375}
    assert {name: points[name]["f"] for name in published} == pytest.approx(published, abs=0.02)
    assert points["f_msy"]["catch"] == pytest.approx(129.1, rel=0.02)
    segmented = np.mean(resampled_curves(scenario, np.arange(1000)).kind == 2)
    assert segmented == pytest.approx(0.87, abs=3 * np.sqrt(2 * 0.87 * 0.13 / 1000))


def agrees_with_the_plain_loop(scenario, replicates):
    """At each point's F, the independent loop has the risk that defines it, within four standard errors of both."""
    eqsim, points = runpy.run_path(str(EQSIM)), ibm.reference_points(scenario, ices=True).points
    stock, curves = eqsim["stock_of"](scenario), eqsim["fitted_curves"](scenario, replicates)
    noise, both = eqsim["noise_of"](stock, curves, np.random.default_rng(1)), np.sqrt(1 / replicates + 1 / 1000)
    ways = {"f_p05_constant": (0.05, True, 0.0), "f_p05": (0.05, True, scenario.risk.b_pa), "f_lim": (0.5, False, 0.0)}
    for name, (risk, *way) in ways.items():
        below = (eqsim["project"](stock, curves, noise, points[name]["f"], *way)[1] < scenario.risk.b_lim).mean(axis=1)
        assert below.mean() == pytest.approx(risk, abs=4 * below.std() * both), name
    for name in ("f_msy", "f_msy_lower", "f_msy_upper"):
        landings = eqsim["project"](stock, curves, noise, points[name]["f"], True, 0.0)[0]
        below = (landings < points[name]["landings"]).mean(axis=1)
        assert below.mean() == pytest.approx(0.5, abs=4 * below.std() * both), name
        share = points[name]["landings"] / points["f_msy"]["landings"]
        assert share == pytest.approx(1 if name == "f_msy" else 0.95, abs=0.005)
    assert points["f_advised"]["f"] == min(points["f_msy"]["f"], points["f_p05"]["f"])


@pytest.mark.slow
def test_the_example_agrees_with_an_independent_calculation(plain):
    agrees_with_the_plain_loop(plain, 400)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stock", "fbar", "b_lim", "b_pa"),
    [("spr.27.3a4", (1, 2), 94, 125), ("had.27.46a20", (3, 5), 94, 132), ("ple.27.420", (2, 6), 207, 290)],
)
def test_stocks_with_age_0_or_discards_agree_with_it_too(real_data, stock, fbar, b_lim, b_pa):
    table = real_data / "ices2021" / f"{stock}.csv"
    agrees_with_the_plain_loop(ibm.calibrate(table, fbar, model="plain_age", b_lim=b_lim, b_pa=b_pa).scenario, 400)


@pytest.mark.slow
def test_the_standard_errors_are_those_between_seeds(plain):
    found = [ibm.reference_points(plain, {"replicates": 100, "seed": seed}, ices=True).points for seed in range(16)]
    for name in ("f_msy", "f_p05_constant", "f_lim"):
        rates, errors = np.array([[points[name]["f"], points[name]["f_se"]] for points in found]).T
        assert 0.5 < rates.std(ddof=1) / np.sqrt(np.mean(errors**2)) < 2, name


def test_without_limits_it_offers_some_and_with_impossible_ones_it_says_so(plain):
    found = ibm.reference_points(plain, FEW | {"risk.b_lim": False}, ices=True)
    assert list(found.points) == ["f_msy", "f_msy_lower", "f_msy_upper"]
    assert f"lowest SSB seen, {plain.stock.ssb().min():.4g} kt. B_pa is usually 1.4 times" in found.notes[0]
    assert len(found.figure().axes) == 2
    found = ibm.reference_points(plain, FEW | {"risk.b_lim": 1e4, "risk.b_pa": False}, ices=True, highest_f=0.1)
    assert found.points["f_advised"]["f"] == found.points["f_lim"]["f"] == 0 and found.points["f_msy"]["f"] == 0.1
    assert all(words in " ".join(found.notes) for words in ("no risk.b_pa", "too high even unfished", "lower bound"))
    assert len(found.figure().axes) == 3


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("risk", {}),
        ("quaas2010", {"recruitment.sigma": 0.4, "risk.b_lim": 60}),
        ("diekert_rouyer", {}),
        (
            "quaas2010",
            {"uncertainty": {"survival.eggs": {"distribution": "uniform", "low": 0.7, "high": 1}}, "replicates": 3},
        ),
    ],
)
def test_any_model_with_noise_has_them(name, changes):
    points = ibm.reference_points(name, FEW | changes, ices=True).points
    assert 0 < points["f_msy_lower"]["f"] < points["f_msy"]["f"] <= points["f_msy_upper"]["f"]
    if "f_lim" in points:
        assert points["f_p05_constant"]["f"] <= min(points["f_p05"]["f"], points["f_lim"]["f"])


@pytest.mark.slow
def test_evolution_acts_on_the_points():
    small = {"replicates": 3, "years": 80, "population.scale": 2e6, "evolution.genetic_cv": 0.2, "risk.b_lim": 450}
    small |= {"engine": "individuals", "evolution.enabled": True}
    evolved, control = (
        ibm.reference_points("risk", small | {"evolution.inherit": on}, ices=True) for on in (True, False)
    )
    assert evolved.points["f_lim"]["f"] > 1.1 * control.points["f_lim"]["f"]  # fish that mature earlier keep up the SSB
    assert "The fish evolve" in " ".join(evolved.notes) and "The fish evolve" not in " ".join(control.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ices": True}, "needs a stock with noise"),
        ({"f_cv": 0.2}, "need --ices"),
        ({"ices": True, "f_cv": 21}, "--f-cv 21"),
        ({"ices": True, "f_phi": 1}, "--f-phi 1"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.reference_points("eikeset2013", **options)
