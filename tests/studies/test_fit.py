"""Fitting drawn settings to observations."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

import ibm
from ibm.studies.fitting import smoother
from ibm.studies.fitting.diagnostics import Ensemble, change_rows, needs_inheritance
from ibm.studies.fitting.observed import Observed
from ibm.sweep.pasts import SimulatedPasts
from tests.stock.test_fbar_form import stock

SHORT = {"engine": "expected", "history.burn_in_years": 20, "mortality.max_age": 14, "years": 3}
TRUTH = {"maturation.intercept": 75.0, "mortality.natural": 0.25}
YEARS = list(range(1990, 2004))


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


PRIORS = {"maturation.intercept": uniform(50, 100), "mortality.natural": uniform(0.1, 0.4)}


def observed(changes, *names, error=0.05, years=YEARS):
    """The model's own records of those names, as tables of [observations]."""
    run = ibm.run(overrides=changes | {"replicates": 1})
    return {
        name: {"series": {"years": years, "values": run.history[name][0, -len(years) :].tolist()}, "error": error}
        for name in names
    }


@pytest.fixture(scope="module")
def settings():
    return SHORT | {"uncertainty": PRIORS, "observations": observed(SHORT | TRUTH, "ssb", "maturation_age")}


@pytest.fixture(scope="module")
def fitted(settings):
    idle = {"uncertainty": PRIORS | {"economics.choke_price": uniform(10, 20)}}
    return ibm.fit("eikeset2013", settings | idle, members=40, workers=1)


@pytest.mark.parametrize("observations", [1, 90])
def test_the_smoother_gives_the_exact_posterior_of_a_linear_model(observations):
    """The data say nothing of the last three of six numbers, whose spread must stay the prior's."""
    random = np.random.default_rng(1)
    design = random.normal(size=(observations, 6)) * [2, 0.5, 0.1, 0, 0, 0]
    data = design @ random.normal(size=6) + random.normal(size=observations)
    covariance = np.linalg.inv(np.eye(6) + design.T @ design)
    mean, sd = covariance @ design.T @ data, np.sqrt(np.diag(covariance))
    noises = [smoother.Noise(seed) for seed in range(6)]
    z = np.array([smoother.smooth(noise(150, 6), lambda z, _: z @ design.T - data, noise) for noise in noises])
    assert_allclose(z.std(axis=1).mean(axis=0) / sd, 1, atol=4 / np.sqrt(2 * 150 * 6))
    assert_allclose((z.mean(axis=(0, 1)) - mean) / sd, 0, atol=0.25)
    assert (1 / smoother.weights()).sum() == pytest.approx(1)


def test_it_recovers_the_settings_and_says_first_that_the_model_fits(fitted):
    assert fitted.fits and fitted.blocks == 28 and fitted.notes[0].startswith("The model fits within")
    for row in fitted.settings.rows:
        assert row["fit_low"] < TRUTH[row["setting"]] < row["fit_high"]
        assert row["narrowed"] and not row["presses"]
    assert fitted.without_inheritance is None


def test_a_prior_that_no_observation_depends_on_is_kept(fitted):
    assert set(fitted.scenario.uncertainty) == {"draws", "economics.choke_price"}
    assert any("No observed series depends on economics.choke_price" in note for note in fitted.notes)


def test_the_fitted_scenario_runs_the_members_that_were_judged(fitted, tmp_path, caplog):
    (tmp_path / "mine.toml").write_text(fitted.to_toml(), "utf-8")
    run = ibm.run(tmp_path / "mine.toml")
    assert run.scenario.name == "mine" and run.scenario.replicates == 40
    miss = run.history["ssb"][:, -14:].mean(axis=0) - run.scenario.observations["ssb"].series.values
    assert np.sqrt(np.mean(miss**2)) == pytest.approx(fitted.errors.rows[0]["rmse"])
    assert "no effect" not in caplog.text
    path = ibm.run_sweep(run.scenario, tmp_path / "x.h5", overrides={"grid": {"rule.f_max": [0.2, 0.4]}}, workers=1)
    assert ibm.scenario_of(path).observations == run.scenario.observations
    assert ibm.report(path, tmp_path / "x.html")


def test_a_model_that_cannot_fit_says_so_first_and_names_the_bound(settings):
    wrong = ibm.fit(
        "eikeset2013", settings | {"uncertainty": PRIORS | {"maturation.intercept": uniform(40, 55)}}, members=30
    )
    assert not wrong.fits and wrong.notes[0].startswith("The model does not fit")
    assert "maturation.intercept (high)" in " ".join(wrong.notes)


def test_data_that_say_little_leave_the_prior(settings):
    vague = observed(SHORT | TRUTH, "ssb", error=50)
    found = ibm.fit("eikeset2013", SHORT | {"uncertainty": PRIORS, "observations": vague}, members=100, workers=1)
    assert not any(row["narrowed"] for row in found.settings.rows)
    assert "hardly narrow maturation.intercept and mortality.natural" in found.notes[1]


def test_the_command_reads_files_by_age_and_in_other_units(cli, tmp_path):
    run = ibm.run(overrides=SHORT | {"growth.max_increment": 12})
    weights, recruits = run.history["weight_at_age"][0, -14:], run.history["recruits"][0, -17:-3]
    rows = (f"{year},{age},{1000 * weights[k, age - 1]}" for k, year in enumerate(YEARS) for age in (4, 5))
    (tmp_path / "w.csv").write_text("\n".join(["year,age,weight (g)", *rows, "2010,5,1"]))
    (tmp_path / "r.csv").write_text(
        "\n".join(["year,recruits (thousands)", *(f"{y},{1e3 * r}" for y, r in zip(YEARS, recruits, strict=True))])
    )
    (tmp_path / "s.toml").write_text(
        '[uncertainty]\n"growth.max_increment" = {distribution = "normal", mean = 13, sd = 1}\n[observations]\n'
        '"<5>" = {variable = "weight_at_age", age = 5, series = {file = "w.csv", age = 5}, error = 0.02, block = 5}\n'
        'recruits = {series = "r.csv", error = 0.001}'
    )
    changes = [word for key, value in SHORT.items() for word in ("--set", f"{key}={value}")]
    done = cli("fit", "s.toml", "--members", 30, "--figure", "fit.png", "--json", *changes)
    found = json.loads(done.stdout)
    assert found["fits"] and found["blocks"] == 3 + 14
    assert found["settings"][0]["fit"] == pytest.approx(12, abs=0.05)
    assert "left out of <5>" in done.stderr and "runs (100%)" in done.stderr
    assert (tmp_path / "fit.png").stat().st_size > 10_000


def test_members_that_cannot_run_are_dropped(settings):
    limits = {"fishery.min_length": uniform(20, 90), "mortality.natural": uniform(0.1, 0.4)}
    changes = {"uncertainty": limits, "fishery.max_length": 80, "fishery.min_length": 30}
    found = ibm.fit("eikeset2013", settings | changes, members=30, workers=1)
    assert max(found.scenario.uncertainty["draws"]["fishery.min_length"]) <= 80


def ssb(**changes):
    return {"ssb": {"series": {"years": [2000, 2001], "values": [300, 310]}, "error": 0.1} | changes}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"uncertainty": {}}, "has no priors"),
        ({"uncertainty": {"draws": {"mortality.natural": [0.2] * 15}}}, "cannot be a prior"),
        ({"uncertainty": {"rule.f_max": uniform(0, 1)}}, "rule.f_max cannot change any observed series"),
        ({"observations": {}}, "none to fit"),
        ({"observations": ssb(variable="sbb")}, "no record 'sbb'. Did you mean ssb"),
        ({"observations": ssb(variable="weight_at_age")}, "ssb.age: is missing"),
        ({"observations": ssb(variable="weight_at_age", age=30)}, "ages are 1 to 14"),
        ({"observations": ssb(age=3)}, "ssb is not by age"),
        ({"observations": ssb(error=0)}, "observations.ssb.error"),
        ({"observations": ssb(series={"years": [2003, 2004], "values": [1, 1]})}, "2004, outside the model's past"),
        ({"observations": ssb(series={"years": [2000], "values": [0]})}, "is 0 in 2000, which has no logarithm"),
        ({"observations": ssb(series="none.csv")}, "observations.ssb.series: .*none.csv"),
        ({"uncertainty": {"recruitment.max_recruits": uniform(0.01, 0.1)}}, "because the stock dies out"),
    ],
)
def test_bad_input_is_refused(changes, words):
    given = SHORT | {"history.burn_in_years": 60, "uncertainty": PRIORS, "observations": ssb()}
    with pytest.raises(ibm.InputError, match=words):
        ibm.fit("eikeset2013", given | changes, members=30)


def test_too_few_members_and_a_model_without_a_past_are_refused(settings):
    with pytest.raises(ibm.InputError, match="members: should be a whole number from 22"):
        ibm.fit("eikeset2013", settings, members=5)
    with pytest.raises(ibm.InputError, match="has no past to fit"):
        ibm.fit("quaas2010", {"uncertainty": {"rule.f_max": uniform(0, 1)}, "observations": ssb()})


def slow_growth(fish, sea, p):
    return fish.growth * p.pace


@pytest.mark.slow
def test_evolutions_share_with_a_process_of_ones_own_on_any_number_of_workers():
    ibm.register_process("growth", "slow", slow_growth)
    world = {
        "population.scale": 1.5e6,
        "history": {"first_year": 1964, "burn_in_years": 10},
        "evolution": {"enabled": True, "start_year": 1964, "intercept_sd": 8},
        "processes": {"growth": "slow", "parameters": {"pace": 0.7}},
        "years": 2,
    }
    large = world | {"population.scale": 5e4}  # a small stock's own noise would exceed the stated error
    data = observed(large, "maturation_age", "first_spawning_length", error=0.03, years=list(range(1964, 2004)))
    priors = {"evolution.intercept_sd": uniform(0, 12), "processes.parameters.pace": uniform(0.5, 1)}
    given = world | {"observations": data, "uncertainty": priors}
    one, two = (ibm.fit("eikeset2013", given, members=40, workers=workers) for workers in (1, 2))
    assert one.to_toml() == two.to_toml() and one.to_dict() == two.to_dict()
    assert one.settings.rows[1]["fit"] == pytest.approx(0.7, abs=0.03)
    for row in one.changes.rows:  # growth is constant, so all change is evolution's
        assert row["share_low"] < 1 < row["share_high"] and row["evolved_high"] < 0
    assert one.fits and not one.without_inheritance.fits
    assert one.without_inheritance.scenario.evolution.inherit is False
    assert one.figure().axes


def test_evolutions_share_may_be_zero_unless_a_fit_without_inheritance_is_clearly_worse():
    years, ages = np.arange(8), np.linspace(10, 7, 8)
    series = Observed("age", "age", "", "yr", years, ages, 0.05, years, ())

    def ensemble(misfit):
        simulated = {"age": np.outer(np.linspace(0.99, 1.01, 20), ages) * np.exp(0.05 * misfit)}
        return Ensemble([], [series], np.zeros((20, 0)), simulated, np.inf, {"age": simulated["age"] + years / 7})

    assert [needs_inheritance(ensemble(0), ensemble(misfit)) for misfit in (0.6, 0.8)] == [False, True]  # 2.9, 5.1
    assert not needs_inheritance(ensemble(2), ensemble(2.2))  # 6.7 more, but the errors are twice as large
    (certain,), (doubtful,) = (change_rows(ensemble(0), may_be_zero) for may_be_zero in (False, True))
    assert certain["share"] == doubtful["share"] == pytest.approx(1 / 3, rel=1e-3)
    assert doubtful["share_low"] == doubtful["evolved_high"] == 0 < doubtful["members_low"] == certain["share_low"]


DRAWN = {
    "maturation.width": uniform(8, 20),
    "growth.density_dependence": uniform(0, 3e-10),
    "growth.temperature_effect": uniform(0, 0.1),
    "recruitment.max_recruits": uniform(100, 600),
    "mortality.factor": uniform(0.8, 1.2),
    "schedule.closed.f": uniform(0, 0.1),
    "history.temperature": uniform(3, 5),
    "fishery.l50": uniform(35, 50),
}
GROUNDS = {
    "history.burn_in_feeding": uniform(0.1, 0.5),
    "fishery.time_away": uniform(0, 0.5),
    "population.founders": uniform(100, 900),
}


@pytest.mark.parametrize(
    ("base", "more"),
    [
        (SHORT, GROUNDS),
        (
            SHORT
            | {"engine": "individuals", "population.scale": 2e6, "evolution": {"enabled": True, "start_year": 1980}},
            {"evolution.genetic_cv": uniform(0.02, 0.1)},
        ),
        ({"reproduction.f_before_spawning": 0.3}, {"history.initial_biomass": uniform(50, 200)}),
        ({"engine": "individuals"}, {"population.scale": uniform(4000, 6000)}),
    ],
    ids=["expected", "evolving", "fbar", "scales"],
)
def test_draws_that_run_their_pasts_together_get_the_bits_that_they_get_alone(base, more):
    changes = base | {"schedule.closed": {"first_year": 2001, "last_year": 2002, "f": 0}, "record.detail": True}
    changes |= {"uncertainty": DRAWN | more, "replicates": 3}
    scenario = ibm.load_scenario(overrides=changes) if "years" in base else stock(changes)
    together = SimulatedPasts(scenario, range(3))
    futures = together.project([{}])
    for replicate in range(3):
        alone = SimulatedPasts(scenario, [replicate])
        assert_equal(together.pasts[replicate].records, alone.pasts[0].records)
        assert_equal(futures["ssb"][:, replicate], alone.project([{}])["ssb"][:, 0])


def test_the_shipped_fit_matures_at_about_the_observed_ages():
    """Eikeset et al. (2016) found means of 9.7 years in the 1940s and 6.9 in the 2000s."""
    run = ibm.run("fitted_cod", {"years": 1, "replicates": 40})
    ages = run.to_xarray(past=True).maturation_age.mean("replicate")
    assert [float(ages.sel(year=slice(a, a + 9)).mean()) for a in (1940, 2000)] == pytest.approx([9.7, 6.9], abs=0.6)


@pytest.mark.slow
def test_the_cod_study(real_data, monkeypatch):
    monkeypatch.syspath_prepend(ibm.__path__[0] + "/../analysis")
    from cod_evolution import settings

    names = "maturation_eikeset2016", "summary_afwg2012", "at_age_afwg2018"
    found = ibm.fit("eikeset2013", settings(*(str(real_data / f"nea_cod_{name}.csv") for name in names)), workers=1)
    assert found.errors.rows[0]["rmse"] <= 0.6 and found.errors.rows[1]["rmse"] <= 5.5
    assert not found.fits and found.blocks == 90
