import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import ibm
from ibm.studies.recruitment.fit import fit_recruitment
from ibm.tools.errors import InputError

CASES = Path(__file__).parents[1] / "data" / "cases"
YEARS = np.arange(1960, 2010)
SSB = np.random.default_rng(1).uniform(30, 900, len(YEARS))
TEMPERATURE = np.random.default_rng(2).normal(4.3, 0.5, len(YEARS))
NOISE = np.random.default_rng(3).normal(0, 0.3, len(YEARS))
LOG_RECRUITS = {
    "beverton_holt": lambda ssb, temperature, a, b, theta=0: (
        a + np.log(ssb / (1 + np.exp(b) * ssb)) + theta * temperature
    ),
    "ricker": lambda ssb, temperature, a, b, theta=0: a + np.log(ssb) - np.exp(b) * ssb + theta * temperature,
}


@pytest.fixture
def stock(tmp_path):
    def save(curve="beverton_holt", theta=0.4, noise=NOISE, age=3, name="stock.csv", logs=None, warmer=0, ssb=SSB):
        logs = LOG_RECRUITS[curve](ssb, TEMPERATURE, 0.5, -5.5, theta) + noise if logs is None else logs
        rows = np.column_stack([YEARS, ssb, np.roll(np.exp(logs), 3 if age is None else age), TEMPERATURE + warmer])
        recruits = "recruits_millions" if age is None else f"recruits_age{age}_millions"
        np.savetxt(tmp_path / name, rows, "%.12g", ",", header=f"year,ssb_kt,{recruits},temp", comments="")
        return tmp_path / name

    return save


@pytest.mark.parametrize("curve", LOG_RECRUITS)
@pytest.mark.parametrize("warm", [False, True])
def test_estimates_and_errors_agree_with_a_general_solver(stock, curve, warm):
    path = stock(curve)
    fit = fit_recruitment(path, path if warm else None, curve=curve)
    logs = (LOG_RECRUITS[curve](SSB, TEMPERATURE, 0.5, -5.5, 0.4) + NOISE)[:-3]
    estimates, covariance = curve_fit(
        lambda ssb, *numbers: LOG_RECRUITS[curve](ssb, TEMPERATURE[:-3], *numbers),
        SSB[:-3],
        logs,
        [1, -5, 0.1][: 2 + warm],
    )
    assert fit.years == tuple(range(1960, 2007))
    assert list(fit.estimates) == ["a", "b", "theta"][: 2 + warm]
    assert list(fit.estimates.values()) == pytest.approx(estimates, abs=1e-4)
    assert list(fit.standard_errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


@pytest.mark.parametrize("curve", LOG_RECRUITS)
@pytest.mark.parametrize(("warm", "age"), [(True, 3), (False, 3), (True, 1)])
def test_the_model_gives_the_mean_of_the_fitted_curve(stock, tmp_path, curve, warm, age):
    path = stock(curve, age=age)
    fit = fit_recruitment(path, path if warm else None, curve=curve)
    (tmp_path / "fit.toml").write_text(fit.to_toml(natural_mortality=0.25))
    scenario = ibm.load_scenario(tmp_path / "fit.toml")
    assert scenario.recruitment.sigma == pytest.approx(fit.sigma, rel=1e-5)
    run = ibm.run(scenario, {"engine": "expected", "years": 1, "replicates": 1})
    median = np.exp(LOG_RECRUITS[curve](run.history["ssb"][0, -1], scenario.history.temperature, **fit.estimates))
    mean_at_three = median * np.exp(fit.sigma**2 / 2 - 0.25 * (3 - age))
    assert run.history["recruits"][0, -1] == pytest.approx(mean_at_three, rel=1e-4)


def test_a_warmer_sea_replaces_the_models_temperatures(stock):
    path = stock(warmer=6)
    tables = tomllib.loads(fit_recruitment(path, path).to_toml())
    mean = round(TEMPERATURE[:-3].mean() + 6, 3)
    del tables["history"]["observed"]
    assert tables["history"] == {"temperature": mean, "burn_in_temperature": mean}
    assert tables["climate"] == {"temperature": mean}


def test_a_perfect_fit_and_an_assumed_age(stock):
    fit = fit_recruitment(stock(theta=0, noise=0, age=None))
    assert fit.estimates == pytest.approx({"a": 0.5, "b": -5.5}, abs=1e-6)
    assert (fit.sigma, fit.autocorrelation) == pytest.approx((0, 0), abs=1e-6)
    assert "age 3 (assumed" in fit.to_toml()


def test_a_files_name_stays_text(stock, tmp_path):
    fit = fit_recruitment(stock(name="$\\frac$\nyears = 1\n.csv"))
    assert set(tomllib.loads(fit.to_toml())) == {"model", "recruitment", "history"}
    fit.figure().savefig(tmp_path / "fit.svg")
    assert "frac" in (tmp_path / "fit.svg").read_text()


@pytest.mark.parametrize(
    ("made", "asked", "message"),
    [
        ({"logs": np.log(SSB)}, {"curve": "beverton_holt"}, "never level off.*--curve segmented"),
        ({"logs": -np.log(SSB)}, {"curve": "beverton_holt"}, "do not fall at low SSB"),
        ({"logs": 2 * np.log(SSB)}, {"curve": "ricker"}, "never level off"),
        ({"logs": np.where(YEARS == 1970, -np.inf, 5)}, {}, "line 15, column recruits_age3_millions: is zero"),
        ({"ssb": np.full(len(YEARS), 5.0)}, {}, "same in every year"),
        ({}, {"last_year": 2008}, "line 51, column recruits_age3_millions: is for 2009, and there is no row for 2010"),
        ({}, {"last_year": 10**30}, "there is no row for 2010"),
        ({}, {"first_year": 2003}, "too few"),
        ({}, {"lag": -1}, "lag: must be"),
        ({}, {"curve": "riker"}, "Did you mean ricker"),
        ({}, {"ssb_options": {"unit": "t"}}, "^ssb: .*states a unit other"),
        ({}, {"temperature_options": {"column": "temp"}}, "no file"),
    ],
)
def test_what_cannot_be_fitted_is_refused(stock, made, asked, message):
    with pytest.raises(InputError, match=message):
        fit_recruitment(stock(**made), **asked)


def test_a_constant_temperature_is_refused(stock):
    path = stock(warmer=4 - TEMPERATURE)
    with pytest.raises(InputError, match="temperature must vary"):
        fit_recruitment(path, path)


def test_a_fit_beyond_the_models_limits_is_refused(stock):
    path = stock(theta=0, noise=NOISE + 7 * (TEMPERATURE - 4.3))
    with pytest.raises(InputError, match=r"cannot use this fit: recruitment\.temperature_effect"):
        fit_recruitment(path, path).to_toml()


@pytest.mark.parametrize(
    ("name", "last_year", "estimates", "errors", "residuals"),
    [
        ("afwg2007", None, (-0.5063, -4.8524, 0.5613), (0.68, 0.69, 0.19), (0.559, 0.486)),
        ("afwg2012", 2004, (-0.6190, -4.8887, 0.5864), (0.65, 0.68, 0.18), (0.554, 0.468)),
    ],
)
def test_independent_fits_to_northeast_arctic_cod(real_data, name, last_year, estimates, errors, residuals):
    summary, kola = real_data / f"nea_cod_summary_{name}.csv", real_data / "kola_temperature_0_200m.csv"
    fit = fit_recruitment(summary, kola, last_year=last_year)
    assert list(fit.estimates.values()) == pytest.approx(estimates, abs=5e-5)
    assert list(fit.standard_errors.values()) == pytest.approx(errors, abs=5e-3)
    assert (fit.sigma, fit.autocorrelation) == pytest.approx(residuals, abs=5e-4)


def test_the_command_prints_a_scenario_or_json_and_spares_a_plot(stock, cli, tmp_path):
    path = stock()
    command = ("fit-recruitment", path, "--temperature", path, "--curve", "Ricker", "--first-year", 1970)
    fit = fit_recruitment(path, path, curve="ricker", first_year=1970)
    assert json.loads(cli(*command, "--json").stdout) == fit.to_dict()
    (tmp_path / "fit.png").write_text("mine")
    assert "--overwrite" in cli(*command, "--plot", "fit.png", code=2).stderr
    assert cli(*command, "--plot", "fit.png", "--overwrite").stdout == fit.to_toml()
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("warm", [False, True])
def test_a_segmented_fit_is_the_best_of_all_breaks(stock, tmp_path, warm):
    logs = np.log(2 * np.minimum(SSB, 300)) + 0.4 * warm * TEMPERATURE + NOISE
    path = stock(logs=logs)
    fit = fit_recruitment(path, path if warm else None, curve="segmented")
    linear = np.column_stack([np.ones(47), TEMPERATURE[:-3]][: 1 + warm])
    breaks = np.arange(100, 600, 0.25)
    misfits = np.linalg.lstsq(linear, logs[:-3, None] - np.log(np.minimum(SSB[:-3, None], breaks)))[1]
    assert np.sum(np.square(fit.residuals)) <= misfits.min() + 1e-9
    assert fit.determined == {"slope": True, "ceiling": True}
    (tmp_path / "fit.toml").write_text(fit.to_toml())
    recruitment = ibm.load_scenario(tmp_path / "fit.toml").recruitment
    assert recruitment.break_ssb == pytest.approx(breaks[misfits.argmin()], abs=0.25)
    level = np.exp(fit.estimates["a"] + fit.estimates.get("theta", 0) * TEMPERATURE[:-3].mean() + fit.sigma**2 / 2)
    assert recruitment.max_recruits == pytest.approx(level * recruitment.break_ssb, rel=1e-3)


@pytest.mark.parametrize("curve", [None, "segmented"])
def test_flat_recruits_break_at_the_lowest_ssb(curve):
    fit = fit_recruitment(CASES / "recruits_flat.csv", curve=curve)
    assert tomllib.loads(fit.to_toml())["recruitment"]["break_ssb"] == min(fit.ssb)
    assert fit.to_dict()["median_max_recruits"] == pytest.approx(np.exp(np.log(fit.recruits).mean()))
    assert fit.determined == {"slope": False, "ceiling": True}
    assert "break is at the lowest SSB seen" in fit.to_toml()


def test_a_ceiling_far_beyond_the_data_gives_way_or_is_called_so(caplog):
    fit = fit_recruitment(CASES / "recruits_barely_bend.csv")
    assert (fit.curve, fit.determined) == ("segmented", {"slope": True, "ceiling": False})
    assert fit.to_dict()["median_max_recruits"] < max(fit.recruits)
    assert "ceiling is not determined" in caplog.text
    named = fit_recruitment(CASES / "recruits_barely_bend.csv", curve="beverton_holt")
    assert named.curve == "beverton_holt"
    assert "--curve segmented" in named.notes[0]


def test_any_stock_gets_a_curve_that_the_model_accepts():
    random = np.random.default_rng(4)
    curves = set()
    for power in np.linspace(-1, 2, 25):
        ssb = random.lognormal(5, 0.4, 12)
        recruits = 300 * (ssb / 150) ** power * random.lognormal(0, 0.5, 12)
        fit = fit_recruitment({"year": range(12), "ssb_kt": ssb, "recruits_age0_millions": recruits})
        assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["median_max_recruits"] < 20 * recruits.max()
        curves.add(fit.curve)
    assert curves == {"beverton_holt", "segmented"}


def test_data_from_python_fit_as_the_file_does(stock):
    path = stock()
    frame, expected = pd.read_csv(path, float_precision="round_trip"), fit_recruitment(path, path).estimates
    series = {name: ibm.read_series(path, name) for name in ("ssb", "recruits")}
    assert fit_recruitment(frame, frame).estimates == expected
    assert fit_recruitment(series, frame.set_index("year")["temp"]).estimates == expected
    with pytest.raises(InputError, match="holds one series"):
        fit_recruitment(series["ssb"])
