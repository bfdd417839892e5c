"""In every command, whatever a user sets either changes the numbers or is named in a warning or an error."""

import random
import re

import pytest

import ibm
from ibm.studies.search import equilibrium

BASE = {"years": 4, "replicates": 2, "rule.b_max": 2000}
MODELS = {
    "eikeset2013": BASE | {"engine": "expected", "history.burn_in_years": 15},
    "quaas2010": BASE,
}


def features(model, first, draw):
    """Overrides for each feature, with values from `draw(low, high)`. `first` is the rule's first year."""
    cod = model == "eikeset2013"
    biology, gear = ("mortality.natural", "fishery.l50") if cod else ("survival.eggs", "fishery.immature_selectivity")
    value, size = draw(0.3, 0.4), draw(0.6, 0.9) * (100 if cod else 1)
    shared = [
        {f"grid.{biology}": [value, 0.5]},
        {"worlds": {"other": {biology: value}}},
        {"uncertainty": {biology: {"distribution": "uniform", "low": value, "high": 0.5}}},
        {"uncertainty.draws": {biology: [value, 0.45, 0.5, 0.55]}},
        {"schedule.closed": {"first_year": first + 1, "f": draw(0, 0.1)}},
        {f"future.{gear}": size},
        {gear: {"years": [first, first + 2], "values": [size, size / 2]}},
        {"assessment.bias": draw(1.1, 1.5)},
        {"assessment.sigma": draw(0.1, 0.3)},
        {"assessment.lag": 1},
        {"implementation.bias": draw(1.1, 1.5)},
        {"implementation.sigma": draw(0.1, 0.3)},
        {"recruitment.sigma": draw(0.2, 0.5)},
        {"risk.b_lim": draw(5000, 6000)},
        {"seed": 7},
    ]
    own = [
        {"climate.sigma": draw(0.2, 0.5)},
        {"climate.trend": draw(0.01, 0.05)},
        {"climate.temperature": {"years": range(first, first + 4), "values": [4, 4, 6, draw(5, 6)]}},
        {"recruitment.sigma": {"years": [first, first + 1], "values": [0.1, draw(0.2, 0.5)]}},
        {"evolution.enabled": True},
        {"evolution.heritability": draw(0.6, 0.9)},
        {"record.individuals": [first]},
    ]
    return shared + own * cod


def sweep(scenario, out):
    out = ibm.run_sweep(scenario, out, overrides={"grid.rule.f_max": [0.2]}, workers=1, overwrite=True)
    return ibm.table(out, [0]).rows


def optimize(scenario, _):
    best = ibm.optimize(scenario, "yield", bounds={"rule.f_max": (0.1, 0.5)}, max_rules=16)
    return best.value, best.measures


COMMANDS = {
    "run": lambda scenario, _: ibm.table(ibm.run(scenario), [0]).rows,
    "sweep": sweep,
    "optimize": optimize,
    "reference-points": lambda scenario, _: ibm.reference_points(scenario).points,
    "solve": lambda scenario, _: ibm.solve(scenario, "steady_state").summary,
}


@pytest.fixture
def coarse_equilibria(monkeypatch):
    """Find reference points roughly, from few values of F and few years."""
    for name, value in {"YEARS": 30, "SETTLED_YEARS": 10, "_CURVE_POINTS": 4, "_ZOOMS": 0}.items():
        monkeypatch.setattr(equilibrium, name, value)


@pytest.mark.usefixtures("coarse_equilibria")
@pytest.mark.parametrize(
    ("model", "command"),
    [("eikeset2013", "run"), ("eikeset2013", "reference-points"), *(("quaas2010", name) for name in COMMANDS)],
)
def test_a_feature_changes_the_numbers_or_is_named(model, command, tmp_path, caplog):
    def outcome(feature):
        caplog.clear()
        try:
            numbers = COMMANDS[command](ibm.load_scenario(model, MODELS[model] | feature), tmp_path / "a.h5")
        except ibm.InputError as error:
            return None, [str(error)]
        return repr(numbers), list(caplog.messages)

    plain, usual = outcome({})
    assert plain is not None, usual
    first, silent = ibm.run(model, MODELS[model]).years[0], []
    for feature in features(model, first, random.Random(1).uniform):
        (key,), (numbers, words) = feature, outcome(feature)
        name = key.partition(".")[0] if key.startswith(("grid", "uncertainty")) else key
        named = any(re.search(rf"\b{re.escape(name)}\b", text) for text in words if text not in usual)
        if not named and numbers in (plain, None):
            silent.append(key)
    assert silent == []


@pytest.mark.usefixtures("coarse_equilibria")
@pytest.mark.parametrize(
    "uncertainty",
    [
        {"mortality.natural": {"distribution": "uniform", "low": 0.25, "high": 0.5}},
        {"draws": {"mortality.natural": [0.25, 0.9, 0.375]}},
    ],
)
def test_reference_points_are_at_the_median_of_the_draws(uncertainty):
    found = ibm.reference_points(overrides={"uncertainty": uncertainty, "replicates": 3})
    assert found.points == ibm.reference_points(overrides={"mortality.natural": 0.375}).points
    assert "median of each drawn setting, mortality.natural = 0.375" in found.notes[0]


def test_reference_points_take_the_last_temperature():
    series = {"years": range(2004, 2008), "values": [4, 4, 6, 6]}
    found = ibm.reference_points(overrides={"years": 4, "climate.temperature": series})
    assert found.points["msy"]["catch"] == pytest.approx(686, abs=0.5)


@pytest.mark.usefixtures("coarse_equilibria")
def test_reference_points_take_the_last_value_of_a_series_that_ends_late():
    found = ibm.reference_points("diekert2010", {"gear.mesh": {"years": [2010, 2020], "values": [120, 150]}})
    assert found.points == ibm.reference_points("diekert2010", {"gear.mesh": 150}).points


@pytest.mark.usefixtures("coarse_equilibria")
def test_reference_points_name_the_worlds_and_a_value_for_the_past():
    notes = ibm.reference_points("worlds", {"fishery.l50": 45, "future.fishery.l50": 60}).notes
    assert {"worlds", "fishery.l50"} <= {note.partition(":")[0] for note in notes}
    assert not any(note.startswith("grid") for note in notes)


def test_run_says_that_risk_needs_a_file(cli):
    assert "risk.b_lim: cannot change" in cli("run", "quaas2010", "--set", "risk.b_lim=1").stderr
    assert not cli("run", "quaas2010", "--set", "risk.b_lim=1", "--out", "a.h5").stderr


@pytest.mark.parametrize(
    ("rows", "reused"),
    [
        ([1, 2, 3, 4], "4 of the 4"),
        ([1, 2, 3, 4, 5, 6], "2 of the 4"),
        ([1, 2, 3, 4] * 2, "4 of the 4"),
        (range(8), ""),
    ],
)
def test_optimize_says_when_it_confirms_on_the_rows_of_the_search(rows, reused):
    changes = {"years": 4, "replicates": 4, "uncertainty.draws": {"survival.eggs": [0.3 + row / 20 for row in rows]}}
    notes = ibm.optimize("quaas2010", "yield", overrides=changes, bounds={"rule.f_max": (0, 1)}, max_rules=16).notes
    found = [note.partition(" replicates")[0] for note in notes if note.startswith("uncertainty.draws")]
    assert found == [f"uncertainty.draws: {reused}"] * bool(reused)


@pytest.mark.parametrize(("rows", "warns"), [([0.3, 0.4] * 2, True), ([0.3, 0.4, 0.5, 0.5], False)])
def test_copied_rows_make_intervals_too_narrow(rows, warns):
    run = ibm.run("quaas2010", {"years": 4, "replicates": 4, "uncertainty.draws": {"survival.eggs": rows}})
    assert any("only 2 different rows" in note for note in ibm.table(run).notes) == warns


def test_reproduce_uses_the_grid_and_names_the_worlds(caplog):
    ibm.reproduce("eikeset2013", MODELS["eikeset2013"] | {"grid": {"rule.f_max": [0.2]}, "worlds": {"other": {}}})
    assert [message.partition(":")[0] for message in caplog.messages if "left out" in message] == ["worlds"]
