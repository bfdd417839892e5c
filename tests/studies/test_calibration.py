"""Calibration to the shipped example, and the scenario that it writes."""

import json
import runpy
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibm
from ibm.data import read_assessment
from ibm.results.figures.calibration import calibration_figure
from ibm.results.notes.calibration import calibration_texts
from ibm.results.scoring.at_age import at_assessed_ages
from ibm.studies.calibration import diagnostics, fitting
from ibm.studies.calibration.arguments import COD_MASS, EXAMPLE, assessed_stock
from ibm.studies.calibration.parameters import DENSITY_DEPENDENCE, SCALAR_COUNT, ParameterSpace

QUICK = {"bootstrap": 0, "forecast": False}
SHORT = {"replicates": 1, "years": 2}
FREE = {"history.numbers": False}  # as in the fit, with no reset to the last assessed numbers
MAKER = Path(__file__).resolve().parents[2] / "analysis" / "example_assessment.py"


@pytest.fixture(scope="module")
def fit():
    return ibm.calibrate("example", (3, 6), **QUICK)


@pytest.fixture(scope="module")
def full():
    money = {"price": 2.5, "cost_share": 0.7, "currency": 'E"<b>', "stock_elasticity": 0.6}
    return ibm.calibrate("example", (3, 6), first_year=2010, worlds=True, b_lim=30, b_pa=42, **money)


def error(model, assessed):
    return np.sqrt(np.mean(np.log(model / np.array(assessed)) ** 2))


def test_a_table_that_the_model_made_gives_back_its_parameters():
    """The fit is told the true SSB. Numbers x weight x maturity overstates it, as spawners are light for their age."""
    maker = runpy.run_path(str(MAKER))
    truth = maker["TRUTH"]

    def assessed(changes):
        made = maker["table"](truth | changes)
        stock = assessed_stock(read_assessment(made), (3, 6), None, COD_MASS)
        vars(stock)["ssb"] = np.array(made.attrs["ssb"])
        return stock

    # The fit takes decline_length from the table and does not search it, so the truth is given the same value.
    found = fitting.fit(assessed({"fishery.decline_length": ParameterSpace(assessed({})).fbar_length}))
    space = found.space
    wanted = np.array([np.log(truth[p.key]) if p.logarithm else truth[p.key] for p in space.parameters])
    wanted[DENSITY_DEPENDENCE] *= space.mean_biomass * 1e6
    wanted[SCALAR_COUNT] -= wanted[DENSITY_DEPENDENCE]
    assert_allclose(found.vector, wanted[space.parameter_index], atol=0.01)


def test_the_scenarios_own_run_is_the_fit(fit):
    found, model = ibm.run(fit.scenario, SHORT | FREE), fit._past
    for name in ("ssb", "catch"):
        assert_allclose(found.history[name][0], getattr(model, name), rtol=1e-4)
        assessed = getattr(fit.scenario.history.observed, name).values
        assert error(found.history[name][0], assessed) == pytest.approx(fit.measures[f"{name}_error"], abs=1e-4)
    for name, values in at_assessed_ages(found.history, range(1, 10)).items():
        assert_allclose(values, getattr(model, name), atol=3e-4)


def test_individuals_follow_the_fit_at_the_scale_that_was_written(fit):
    past = ibm.run(fit.scenario, {"engine": "individuals", "replicates": 20, "years": 1} | FREE).history
    assert 50_000 < past["numbers_at_age"].sum(axis=-1).mean() * 1e6 / fit.scenario.population.scale < 100_000
    assert (abs(past["ssb"].mean(axis=0) - fit._past.ssb) < 5 * past["ssb"].std(axis=0, ddof=1) / 20**0.5).all()
    lengths = past["numbers_at_length"].sum(axis=(0, 1))
    assert lengths[-1] == 0
    assert (lengths > 0).sum() >= 10


@pytest.mark.slow
def test_with_evolution_the_varied_fish_follow_their_own_fit(fit):
    evolving = ibm.calibrate("example", (3, 6), evolution=True, **QUICK)
    assert evolving.parameters["fishery.selection_range"] == fit.parameters["fishery.selection_range"]
    assert evolving.parameters["maturation.width"] < 0.9 * fit.parameters["maturation.width"]
    found = ibm.run(evolving.scenario, {"replicates": 8, "years": 1, "seed": 2} | FREE)
    followed = error(found.history["ssb"].mean(axis=0), evolving.scenario.history.observed.ssb.values)
    assert followed == pytest.approx(evolving.measures["ssb_error"], abs=0.005)
    assert followed == pytest.approx(fit.measures["ssb_error"], abs=0.01)
    assert len(ibm.run(evolving.scenario, SHORT).notes) == 1
    assert not found.series["growth_variance"].any()
    assert "all alike" in " ".join(ibm.reference_points(evolving.scenario, highest_f=1).notes)


def test_the_file_is_the_scenario_and_takes_its_own_name(full, tmp_path):
    (tmp_path / "mine.toml").write_text(full.to_toml(), "utf-8")
    read = ibm.load_scenario(tmp_path / "mine.toml")
    assert read.to_dict() == full.scenario.to_dict() | {"name": "mine"}
    assert calibration_texts(read) == full.notes


def test_a_well_fitted_stock_has_one_note_and_show_has_the_rest(fit, cli, tmp_path):
    (tmp_path / "stock.toml").write_text(fit.to_toml(), "utf-8")
    (line,) = cli("run", "stock.toml", "--set", "replicates=2", "--out", "run.h5").stderr.splitlines()
    assert line.startswith("Calibrated to example.csv") and "cod-ibm show" in line
    shown = cli("show", "run.h5").stdout
    assert len(fit.notes) > 5 and all(note[:60] in shown for note in fit.notes)
    assert tomllib.loads(shown)["replicates"] == 2


def test_a_warning_of_the_fit_that_changes_the_answer_comes_before_the_standing_line(fit):
    off = {"start_ssb_ratio": 1.4, "f_msy_no_density_dependence": 9.0}
    space = SimpleNamespace(
        assessed=SimpleNamespace(table=SimpleNamespace(years=[2024]), ssb=np.ones(1)), on_bounds=lambda _: ["x"]
    )
    best = SimpleNamespace(fit=SimpleNamespace(space=space, converged=True, vector=None), f_msy=9e9, ssb_msy=2.0)
    best.curve = SimpleNamespace(half_saturation=1e9)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(diagnostics, "half_saturation_bounds", lambda _: (1, 2))
        patch.setattr(diagnostics, "replay_warnings", lambda _: ())
        texts = list(diagnostics.warnings(best, fit.measures | off, unconverged=2))
    notes = ibm.run(fit.scenario, SHORT | {"calibration.warnings": texts}).notes
    assert len(texts) == 7 and len(notes) == 2
    assert "40% above" in notes[0] and "plain_age" in notes[0] and notes[1].startswith("Calibrated to")


@pytest.mark.parametrize("model", ["plain_age", "eikeset2013"])
def test_poor_recent_recruitment_is_warned_of_until_the_years_are_chosen(model, caplog):
    table = pd.read_csv(EXAMPLE, dtype={"numbers_thousands": float})
    table.loc[table.year - table.age.astype(str).str.rstrip("+").astype(int) >= 2019, "numbers_thousands"] *= 0.1
    scenario = ibm.calibrate(table, (3, 6), model=model, bootstrap=0, forecast=False).scenario
    assert "year classes were only" in caplog.text
    for settings, is_warned in (({}, True), ({"recruitment.fit_years": [2012, 2023]}, False)):
        assert any("year classes were only" in note for note in ibm.run(scenario, SHORT | settings).notes) == is_warned


def test_young_ages_that_do_not_die_as_the_table_says_are_named_for_the_plain_model_too():
    table = pd.read_csv(EXAMPLE, dtype={"age": str})
    table.loc[table.age.isin(["1", "2"]), "m"] += 0.2
    (warning,) = (text for text in ibm.calibrate(table, (3, 6), model="plain_age").warnings if "do not follow" in text)
    assert "age 1 and 2" in warning and "--first-age 3" in warning
    assert not any(
        "do not follow" in text for text in ibm.calibrate(table, (3, 6), model="plain_age", first_age=3).warnings
    )


def test_what_is_absent_stays_absent(fit, tmp_path):
    (tmp_path / "stock.toml").write_text(fit.to_toml(), "utf-8")
    (tmp_path / "child.toml").write_text('extends = "stock.toml"\nreplicates = 1\nyears = 2\n')
    (tmp_path / "shown.toml").write_text(ibm.load_scenario(tmp_path / "child.toml").to_toml(), "utf-8")
    found = ibm.run(tmp_path / "shown.toml", out=tmp_path / "run.h5")
    assert not {"profit", "welfare", "price"} & found.units.keys()
    assert calibration_texts(found.scenario) == fit.notes
    stored = ibm.scenario_of(tmp_path / "run.h5")
    for scenario in (found.scenario, stored, ibm.load_scenario(stored)):
        assert (scenario.risk.b_lim, scenario.risk.b_pa, scenario.rule.b_max) == (None, None, 0)
        assert scenario.recruitment.temperature_effect == 0
        assert calibration_texts(scenario) == fit.notes


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"economics.enabled": True}, "economics.choke_price"),
        ({"growth.temperature_effect": 0.1}, "climate.temperature"),
    ],
)
def test_a_value_of_the_presets_that_is_put_to_use_is_pointed_out(fit, change, named):
    found = ibm.run(fit.scenario, SHORT | change)
    for notes in (found.notes, calibration_texts(found.scenario)):
        assert any(named in note and "Northeast Arctic cod" in note for note in notes)


def test_costs_are_the_given_share_of_revenue_in_the_users_currency(full):
    found = ibm.run(full.scenario, SHORT)
    revenue, profit = 2.5 * found.history["catch"][0, -3:].sum(), found.history["profit"][0, -3:].sum()
    assert 1 - profit / revenue == pytest.approx(0.7, rel=1e-3)
    assert found.history["vessels"][0, -3:].mean() == pytest.approx(100, rel=1e-3)
    assert found.units["profit"] == 'million E"<b>'
    assert (found.scenario.risk.b_lim, found.scenario.rule.b_max) == (30, 42)
    assert calibration_texts(found.scenario) == full.notes


def test_reference_points_agree_and_print_the_range_and_the_refit(full):
    found, m = ibm.reference_points(full.scenario, highest_f=1.0), full.measures
    assert found.points["msy"]["f"] == pytest.approx(m["f_msy"], abs=0.01)
    assert found.points["msy"]["catch"] == pytest.approx(m["msy"], rel=1e-3)
    assert m["f_msy_low"] < m["f_msy_high"]
    (note,) = (note for note in found.notes if not note.startswith("worlds: is left out"))
    assert all(f"{m[name]:.2f}" in note for name in ("f_msy_low", "f_msy_high", "f_msy_no_density_dependence"))


def test_the_refits_are_worlds(full):
    worlds = full.scenario.worlds
    assert list(worlds)[:3] == ["best_fit", "no_density_dependence", "refit_1"]
    assert len({json.dumps(world) for world in worlds.values()}) == 22
    assert worlds["no_density_dependence"]["growth.density_dependence"] == 0


@pytest.mark.slow
def test_a_world_has_the_f_msy_of_its_refit(full):
    world = ibm.load_scenario(full.scenario, {"worlds": {}} | full.scenario.worlds["no_density_dependence"])
    msy = ibm.reference_points(world, highest_f=1.0).points["msy"]
    assert msy["f"] == pytest.approx(full.measures["f_msy_no_density_dependence"], abs=0.01)


@pytest.mark.parametrize(
    ("change", "fit_holds", "f_msy_holds"),
    [
        ({"rule.f_max": 0.2, "recruitment.sigma": 0.1, "engine": "individuals", "risk.b_lim": 9}, True, True),
        ({"future.fishery.l50": 45}, True, False),
        ({"recruitment.half_saturation": 9}, True, False),
        ({"fishery.l50": 45}, False, False),
        ({"mortality.natural": 0.2}, False, False),
        ({"fishery.min_length": 30}, False, False),
        ({"history.last_year": 2020}, False, False),
        ({"evolution.enabled": True, "engine": "individuals"}, False, False),
        ({"schedule.closed": {"first_year": 2000, "last_year": 2001, "f": 0}}, False, False),
    ],
)
def test_the_fit_is_not_passed_off_as_that_of_a_changed_scenario(fit, change, fit_holds, f_msy_holds):
    text = " ".join(calibration_texts(ibm.load_scenario(fit.scenario, change)))
    assert ("for SSB" in text, "The calibration gives" in text) == (fit_holds, f_msy_holds)
    assert f_msy_holds or f"{next(iter(change))} changed" in text


def test_an_axis_over_a_fitted_setting_is_pointed_out(fit):
    swept = ibm.load_scenario(fit.scenario, {"grid": {"maturation.width": [8, 12]}})
    assert "one value of maturation.width" in " ".join(calibration_texts(swept))
    assert calibration_texts(ibm.load_scenario()) == calibration_texts(ibm.load_scenario("quaas2010")) == []


def test_the_figure_draws_a_runs_past_on_the_assessment(fit):
    found = ibm.run(fit.scenario, SHORT | FREE)
    drawn, own = calibration_figure(fit.scenario, found.history), fit.figure()
    assert len(drawn.axes) == 9
    for panel, twin in zip(drawn.axes, own.axes, strict=True):
        for line, same in zip(panel.lines, twin.lines, strict=True):
            assert_allclose(line.get_xydata(), same.get_xydata(), rtol=1e-3, atol=1e-4)
    changed = calibration_figure(ibm.load_scenario(fit.scenario, {"fishery.l50": 45}), dict(found.history))
    assert (len(changed.axes), "not the fit" in changed.get_suptitle()) == (3, True)


def test_the_result_shows_itself_briefly_and_text_stays_text(full):
    assert repr(full).startswith("<Calibration to example.csv, 2010-2024: error of SSB 0.0")
    assert "E&quot;&lt;b&gt;" in full._repr_html_()
    assert "<b>" not in full._repr_html_()
    assert full.measures["forecasts"] == 1


def test_the_command_prints_a_scenario_and_reports_beside_it(cli, tmp_path):
    pd.read_csv(EXAMPLE).rename(columns={"numbers_thousands": "Bestand"}).to_csv(tmp_path / "a\n[b].csv", index=False)
    words = ["calibrate", "a\n[b].csv", "--fbar", "3:6", "--first-year", 2010, "--bootstrap", 0, "--no-forecast"]
    assert "--read numbers_column=VALUE" in cli(*words, code=2).stderr
    done = cli(*words, "--read", "numbers_column=Bestand", "--read", "numbers_unit=thousands", "--plot", "fit.svg")
    assert tomllib.loads(done.stdout)["history"]["first_year"] == 2010
    assert all(word in done.stderr for word in ("Error of SSB", "growth.entry_length", "misses by about"))
    assert (tmp_path / "fit.svg").stat().st_size > 10_000
