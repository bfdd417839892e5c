"""A value that gives way to a world, a draw, an axis, a search or [future] brings a warning that names it."""

import pytest

import ibm
from ibm.scenario import overruled

QUICK = {"engine": "expected", "years": 3, "replicates": 2}
BY_AGE = {"years": [1990], "first_age": 1, "values": [[0.5, 0.35, 0.25, 0.2]]}
SERIES = {"years": [1990, 2005], "values": [45, 55]}
DRAWN_M = {"mortality.natural": {"distribution": "lognormal", "median": 0.2, "sigma": 0.01}}
DRAWN_L50 = {"fishery.l50": {"distribution": "uniform", "low": 40, "high": 50}}
FUTURE_L50 = {"future.fishery.l50": 60}


def cautions(*layers, model="eikeset2013"):
    scenario = model
    for layer in layers:
        scenario = ibm.load_scenario(scenario, layer)
    return overruled.cautions(scenario)


def worlds_of(key, *values):
    return {"worlds": {f"w{k}": {} if value is None else {key: value} for k, value in enumerate(values)}}


@pytest.mark.parametrize(
    ("change", "source"),
    [
        ({"uncertainty": DRAWN_M}, "mortality.natural: [uncertainty]"),
        ({"uncertainty.draws": {"mortality.natural": [0.2, 0.3]}}, "mortality.natural: [uncertainty]"),
        ({"grid": {"mortality.natural": [0.2, 0.3]}}, "mortality.natural: [grid]"),
        (worlds_of("mortality.natural", None, 0.2), "mortality.natural: [worlds.w1]"),
        ({"mortality.natural": 0.2}, "mortality.natural: your value"),
        ({"mortality.natural": {"knots": [1990, 2000], "values": [0.2, 0.3]}}, "mortality.natural: your value"),
        ({"future.mortality.natural": 0.2}, "future.mortality.natural: [future]"),
        ({"grid": {"future.mortality.natural": [0.2, 0.3]}}, "future.mortality.natural: [grid]"),
    ],
)
def test_one_number_in_place_of_m_by_age(change, source):
    (text,) = cautions(QUICK | {"mortality.natural": BY_AGE}, change)
    assert text.startswith(f"{source} gives one number for every age")
    assert "from 0.2 to 0.5" in text
    assert text.endswith(f"use {source.partition('natural')[0]}factor.")


@pytest.mark.parametrize(
    ("model", "key", "number"),
    [
        ("eikeset2013", "fishery.l50", 50),
        ("eikeset2013", "future.fishery.l50", 50),
        ("eikeset2013", "history.fishing", 0.4),
        ("eikeset2013", "climate.temperature", 4),
        ("diekert2010", "gear.mesh", 130),
        ("diekert_rouyer", "gear.first_age", 5),
        ("quaas2010", "fishery.immature_selectivity", 0.5),
        ("tahvonen2016", "gear.mesh", 120),
    ],
)
def test_one_number_in_place_of_a_series(model, key, number):
    series = {key: {"years": [1, 2], "values": [number, 2 * number]}}
    for change in ({key: number}, {"grid": {key: [number]}}, worlds_of(key, number)):
        (text,) = cautions(series, change, model=model)
        assert text.startswith(f"{key}: ")
        assert "The differences by year are lost." in text


def test_a_file_that_flattens_the_one_it_extends(tmp_path, cli):
    (tmp_path / "l50.csv").write_text("year,l50\n2003,45\n2004,55\n")
    (tmp_path / "stock.toml").write_text('engine = "expected"\nyears = 3\nfishery.l50 = "l50.csv"')
    (tmp_path / "flat.toml").write_text('extends = "stock.toml"\nfishery.l50 = 50')
    assert "from 45 to 55" in ibm.run(tmp_path / "flat.toml").notes[0]
    assert cli("show", "stock.toml", "--set", "fishery.l50=50").stderr.count("fishery.l50: your value") == 1
    assert ibm.load_scenario(tmp_path / "flat.toml") == ibm.load_scenario(
        overrides={"name": "flat", "engine": "expected", "years": 3, "fishery.l50": 50}
    )


@pytest.mark.parametrize(
    ("layers", "warning"),
    [
        ([{"fishery.l50": 60, "uncertainty": DRAWN_L50}], "fishery.l50: has no effect, because [uncertainty]"),
        ([{"uncertainty": DRAWN_M}, {"mortality.natural": 0.2}], "mortality.natural: has no effect"),
        ([{"rule.f_max": 0.3} | worlds_of("rule.f_max", 0.1, 0.2)], "rule.f_max: has no effect, because every world"),
        ([worlds_of("rule.f_max", None, 0.1, 0.2), {"rule.f_max": 0.3}], "rule.f_max: acts in only 1 of the 3 worlds"),
        ([FUTURE_L50, {"fishery.l50": 70}], "fishery.l50: acts only on the past, because future.fishery.l50"),
        ([FUTURE_L50 | {"uncertainty": DRAWN_L50}], "fishery.l50: acts only on the past"),
        ([FUTURE_L50 | {"grid": {"fishery.l50": [40, 50]}}], "fishery.l50: acts only on the past"),
        ([FUTURE_L50 | worlds_of("fishery.l50", None, 40)], "fishery.l50: acts only on the past"),
    ],
)
def test_an_overruled_value_is_named(layers, warning):
    (text,) = cautions(*layers)
    assert text.startswith(warning)


@pytest.mark.parametrize(
    "layers",
    [
        [{"mortality.natural": 0.3}],
        [{"uncertainty": DRAWN_M}],
        [{"fishery.l50": 45}, {"uncertainty": DRAWN_L50}],
        [{"fishery.l50": SERIES}, FUTURE_L50],
        [{"fishery.l50": SERIES}, {"fishery.l50": SERIES | {"values": [40, 50]}}],
        [{"fishery.l50": SERIES | {"values": [45, 45]}}, {"fishery.l50": 50}],
        [{"mortality.natural": BY_AGE}, worlds_of("mortality.natural", None, BY_AGE | {"first_age": 2})],
        [{"fishery.l50": 45} | FUTURE_L50],
        [FUTURE_L50 | {"worlds": {"usual": {}, "fine": {"fishery.l50": 40, "future.fishery.l50": 40}}}],
        [{"grid": {"rule.f_max": [0.1, 0.2]}}, {"rule.f_max": 0.3}],
        [{"rule.f_max": 0.3} | worlds_of("rule.f_max", None, 0.1, 0.2)],
        [{"rule.f_max": 0.3} | worlds_of("rule.f_max", 0.3, 0.1)],
        [worlds_of("rule.f_max", None, 0.1), {"rule.f_max": 0.3}],
    ],
)
def test_what_is_as_intended_brings_no_warning(layers):
    assert cautions(*layers) == []


def test_future_leaves_nothing_of_an_axis_in_a_model_without_a_past():
    (text,) = cautions({"future.gear.mesh": 140, "grid": {"gear.mesh": [120, 130]}}, model="diekert2010")
    assert text.startswith("gear.mesh: has no effect, because future.gear.mesh overrules it.")


def test_every_command_gives_the_warning_once(tmp_path, caplog):
    changes = QUICK | {"mortality.natural": BY_AGE, "uncertainty": DRAWN_M, "grid": {"rule.f_max": [0.2, 0.4]}}
    scenario, out = ibm.load_scenario(overrides=changes), tmp_path / "a.h5"
    for command in (
        lambda: ibm.run(scenario),
        lambda: ibm.run_sweep(scenario, out, workers=1),
        lambda: ibm.table(out),
        lambda: ibm.compare([out]),
        lambda: ibm.optimize(scenario, max_rules=16),
    ):
        caplog.clear()
        command()
        assert sum(message.startswith("mortality.natural") for message in caplog.messages) == 1
        assert "mortality.factor" in caplog.text


def test_a_run_is_not_overruled_by_the_worlds_that_it_leaves_out():
    (note,) = ibm.run(overrides=QUICK | {"rule.f_max": 0.3} | worlds_of("rule.f_max", 0.1, 0.2)).notes
    assert note.startswith("worlds: is left out of the run")


def test_a_search_names_the_value_and_the_axes_that_it_replaces():
    changes = QUICK | {"rule.f_max": 0.3, "grid": {"mortality.natural": [0.3]}}
    notes = ibm.optimize(overrides=changes, bounds={"rule.f_max": (0, 1)}, max_rules=16).notes
    assert {"rule.f_max", "grid.mortality.natural"} <= {note.partition(":")[0] for note in notes}


def test_a_series_that_changes_only_after_the_run():
    (note,) = ibm.run("diekert2010", {"years": 3, "gear.mesh": {"years": [2010, 2020], "values": [120, 140]}}).notes
    assert note.startswith("gear.mesh: has one value throughout")


@pytest.mark.parametrize(
    ("base", "key"),
    [
        ({"rule.change_limit": 0.01}, "rule.change_limit"),
        (FUTURE_L50, "future"),
        ({"schedule.closed": {"first_year": 2004, "f": 0}}, "schedule"),
    ],
)
def test_none_in_a_world_unsets_the_setting(base, key, tmp_path, cli):
    changes = QUICK | base | {"worlds": {"kept": {}, "unset": {key: None}}}
    out = ibm.run_sweep("eikeset2013", tmp_path / "a.h5", overrides=changes, workers=1)
    with ibm.open_results(out) as results:
        for world, overrides in {"kept": QUICK | base, "unset": QUICK}.items():
            assert (results["catch"].sel(world=world).values == ibm.run(overrides=overrides).series["catch"]).all()
        assert (results["catch"].sel(world="kept") != results["catch"].sel(world="unset")).any()
    (tmp_path / "shown.toml").write_text(cli("show", out).stdout)
    assert ibm.load_scenario(tmp_path / "shown.toml") == ibm.load_scenario(overrides=changes)
    assert ibm.run_sweep(tmp_path / "shown.toml", out) == out


def test_false_unsets_only_what_is_optional():
    with pytest.raises(ibm.InputError, match=r"rule\.f_max: should be a number, not False"):
        ibm.load_scenario(overrides=worlds_of("rule.f_max", False))


def test_an_empty_table_removes_nothing_and_says_so(caplog):
    scenario = ibm.load_scenario(overrides={"future": {}} | FUTURE_L50)
    assert not caplog.messages
    assert ibm.load_scenario(scenario, {"future": {}}) == scenario
    assert caplog.messages[0].startswith("future: an empty table changes nothing")
