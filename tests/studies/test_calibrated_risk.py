"""A calibrated scenario's replicates carry its uncertainty, and its risks say what they rest on."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import ibm
from ibm.sweep.pasts import SimulatedPasts

SHORT = {"replicates": 6, "years": 8}


@pytest.fixture(scope="module")
def fit():
    return ibm.calibrate("example", (3, 6), b_lim=30, b_pa=42, bootstrap=0, forecast=False)


@pytest.fixture(scope="module")
def scenario(fit, tmp_path_factory):
    (path := tmp_path_factory.mktemp("risk") / "stock.toml").write_text(fit.to_toml())
    return ibm.load_scenario(path)


def swept(scenario, folder, grid, **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return ibm.run_sweep(scenario, folder / "a.h5", overrides={"grid": grid} | changes, workers=1, overwrite=True)


def basis(notes):
    """What the one line on risk says is included, and what is left out."""
    (line,) = (note for note in notes if note.startswith("Risks include"))
    return line.split(" They leave out ")


def test_replicates_take_the_two_fits_in_turn_and_share_their_pasts(scenario):
    assert (scenario.assessment.sigma, scenario.assessment.autocorrelation) == (0.23, 0.42)
    pasts = SimulatedPasts(scenario, range(6))
    assert [draw.places for draw in pasts.draws] == [[0, 2, 4], [1, 3, 5]]
    assert [draw.scenario.growth.density_dependence > 0 for draw in pasts.draws] == [True, False]
    assert len({id(past.state) for past in pasts.pasts}) == 2
    alone = SimulatedPasts(scenario, [3]).project([{}])
    assert_array_equal(pasts.project([{}])["catch"][:, 3], alone["catch"][:, 0])


@pytest.mark.parametrize("engine", ["expected", "individuals"])
def test_each_replicate_has_the_curve_that_the_file_records_and_that_the_plain_model_has(scenario, engine):
    data = ibm.run(scenario, SHORT | {"recruitment.sigma": 0, "engine": engine}).to_xarray()
    x, kind = data.ssb / data.curve_bend, data.curve_kind
    shape = xr.where(kind == "ricker", x * np.exp(1 - x), xr.where(kind == "segmented", x.clip(max=1), x / (1 + x)))
    assert_allclose(data.recruits, data.curve_max_recruits * shape, rtol=1e-3)
    assert list(data.drawn_world.values[:3]) == ["best_fit", "no_density_dependence", "best_fit"]
    plain = ibm.run(ibm.calibrate("example", (3, 6), model="plain_age").scenario, SHORT).to_xarray()
    assert_allclose(plain.curve_bend, data.curve_bend, rtol=1e-3)


def test_a_replicates_noise_has_the_sigma_of_its_own_fit(scenario):
    data = ibm.run(
        scenario, {"replicates": 4, "years": 3000, "rule.f_max": 0, "recruitment.curves": "segmented"}
    ).to_xarray()
    assert (data.ssb > data.curve_bend)[:, 20:].all()
    assert_allclose(np.log(data.recruits[:, 20:]).std("year"), data.curve_sigma, rtol=0.08)


def test_one_setting_gives_the_best_fit_alone(scenario, tmp_path):
    (tmp_path / "stock.toml").write_text(scenario.to_toml())
    (tmp_path / "best.toml").write_text('extends = "stock.toml"\nname = "stock"\nuncertainty = false\n')
    best = ibm.load_scenario(scenario, ["uncertainty=false"])
    assert best == ibm.load_scenario(tmp_path / "best.toml")
    assert (best.uncertainty, best.recruitment.curves, best.assessment.sigma) == ({}, None, 0)
    assert not any("no effect" in note or "no longer" in note for note in ibm.run(best, SHORT).notes)
    assert ibm.load_scenario(scenario, {"assessment.sigma": 0.1, "uncertainty": False}).assessment.sigma == 0.1
    assert ibm.reference_points(scenario).points["msy"] == ibm.reference_points(best).points["msy"]


@pytest.mark.parametrize(
    ("key", "value", "curves", "fits"),
    [
        ("recruitment.max_recruits", 60.0, False, True),
        ("future.recruitment.half_saturation", 20.0, False, True),
        ("recruitment.sigma", 0.1, True, True),
        ("growth.density_dependence", 0.0, True, False),
        ("future.growth.max_increment", 12.0, True, False),
        ("maturation.width", 20.0, True, True),
    ],
)
@pytest.mark.parametrize("way", ["set", "swept", "drawn", "world"])
def test_a_key_of_the_users_is_no_longer_drawn(scenario, key, value, curves, fits, way):
    changes = {
        "set": {key: value},
        "swept": {"grid": {key: [value]}},
        "drawn": {"uncertainty": {key: {"distribution": "uniform", "low": value, "high": value}}},
        "world": {"worlds": {"other": {key: value}}},
    }[way]
    changed = ibm.load_scenario(scenario, changes | SHORT)
    assert (changed.recruitment.curves is not None, "worlds" in changed.uncertainty) == (curves, fits)
    assert not any(key in world for world in changed.uncertainty.get("worlds", {}).values())
    assert any(note.startswith(f"{key}: ") and "no longer drawn" in note for note in ibm.run(changed).notes)


def test_a_swept_key_acts_in_every_replicate_and_a_mesh_keeps_all_draws(scenario, tmp_path):
    data = xr.load_dataset(swept(scenario, tmp_path, {"recruitment.max_recruits": [40, 80]}, **SHORT))
    assert (data.recruits.isel(year=0, max_recruits=1) > 1.9 * data.recruits.isel(year=0, max_recruits=0)).all()
    mesh = ibm.load_scenario(scenario, {"grid": {"future.fishery.l50": [40, 50]}})
    assert (mesh.uncertainty, mesh.recruitment) == (scenario.uncertainty, scenario.recruitment)


def test_a_sweep_with_more_replicates_extends_one_with_fewer(scenario, tmp_path):
    grid, more = {"rule.f_max": [0.2, 0.5]}, {"grid": {"rule.f_max": [0.2, 0.5]}, "replicates": 7, "years": 5}
    path = swept(scenario, tmp_path, grid, replicates=3, years=5)
    extended = xr.load_dataset(ibm.run_sweep(scenario, path, overrides=more, extend=True, workers=1))
    xr.testing.assert_equal(extended, xr.load_dataset(ibm.run_sweep(scenario, tmp_path / "b.h5", overrides=more)))


@pytest.mark.parametrize(
    ("worlds", "message"),
    [
        ({"a": {"engine": "expected"}}, "cannot differ between replicates"),
        ({"a": {"fishery.min_length": 40}}, "cannot differ between replicates"),
        ({"a": {"mortality.naturl": 0.3}}, "uncertainty.worlds.a: .*Did you mean mortality.natural"),
        ([1, 2], "should hold a table for each world"),
    ],
)
def test_drawn_worlds_are_checked(worlds, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.load_scenario("eikeset2013", {"uncertainty": {"worlds": worlds}})


def test_curves_need_an_assessment():
    with pytest.raises(ibm.InputError, match="this scenario has none"):
        ibm.run("eikeset2013", {"recruitment.curves": ["ricker"], "engine": "expected"})


def test_every_risk_says_what_it_includes_and_leaves_out(scenario, tmp_path):
    rule = {"grid": {}, "rule.f_max": 1.15, "rule.b_max": 600, "replicates": 3, "years": 5}
    included, left_out = basis(ibm.table(ibm.run("quick", rule), max_risk=0.05).notes)
    assert "recruitment noise" in left_out and "assessment error" in left_out and "single fish" in included
    path = swept(scenario, tmp_path, {"rule.f_max": [0.2, 0.4], "implementation.sigma": [0, 0.1]}, **SHORT)
    for notes in (ibm.table(path).notes, ibm.compare(path, "yield").notes):
        included, left_out = basis(notes)
        assert all(
            word in included for word in ("noise", "curve", "density", "assessment", "in part of the sweep impl")
        )
    best = ibm.optimize(scenario, "yield", overrides=SHORT | {"uncertainty": False}, max_rules=16)
    assert all(word in basis(best.notes)[1] for word in ("curve", "density", "assessment"))


def test_a_rule_that_is_unsafe_in_the_plain_model_is_marked_wherever_it_is_recommended(scenario, tmp_path):
    """The model's own recruits are made three times too many, so that only the control sees the danger."""
    rosy = {"recruitment.max_recruits": 3 * scenario.recruitment.max_recruits, "risk.years": [2035, 2044]}
    rosy = ibm.load_scenario(scenario, rosy | {"replicates": 10, "years": 20, "rule.b_max": 0})
    path = swept(rosy, tmp_path, {"rule.f_max": [0.05, 0.06, 0.62]})
    table = ibm.table(path, [0], max_risk=0.05)
    best, plain = table.rows[0], ibm.calibrate("example", (3, 6), model="plain_age", b_lim=30).scenario
    own = ibm.run(plain, {"rule.f_max": 0.62, "years": 20, "replicates": 1000, "risk.years": [2035, 2044]})
    assert best["prob3"] <= 0.05 < best["plain_prob3"] == ibm.table(own).rows[0]["prob3"]
    assert "plain_prob3" in table.headline
    search = ibm.optimize(rosy, "yield", bounds={"rule.f_max": (0.1, 0.62)}, max_rules=16)
    for notes in (table.notes, ibm.compare(path, "yield").notes, search.notes):
        assert sum(note.startswith("Unsafe in the plain age model") for note in notes) == 1
    page = ibm.report(path, tmp_path / "a.html", [0])[0].read_text()
    assert "so it cannot be called safe" in page and "no test of its forecasts" in page
    gentle = ibm.table(swept(rosy, tmp_path, {"rule.f_max": [0.05]}))
    assert gentle.rows[0]["plain_prob3"] == 0 and not any("Unsafe" in note for note in gentle.notes)


def test_a_stock_below_b_lim_gets_the_year_from_which_each_rule_is_safe(scenario, tmp_path):
    low = {"risk__b_lim": 90, "risk__b_pa": False, "replicates": 40, "years": 25}
    path = swept(scenario, tmp_path, {"rule.f_max": [0, 0.15, 0.6]}, **low)
    risk = (xr.load_dataset(path).ssb < 90).mean("replicate")
    years = [int(yearly.year[yearly > 0.05].max()) + 1 for yearly in risk[:2]]
    assert [row["safe_from"] for row in ibm.table(path, all_rules=True).rows] == [*years, None]
    table = ibm.table(path, max_risk=0.05)
    assert [(row["objective"], row["safe_from"]) for row in table.rows[:-1]] == [("recovery", year) for year in years]
    assert any("starts below B_lim" in note and f"--risk-years {years[0]}:2049" in note for note in table.notes)
    page = ibm.report(path, tmp_path / "low.html", max_risk=0.05)[0].read_text()
    assert "the stock starts too low" in page and all(f"To be safe from {year} with" in page for year in years)
    assert ibm.table(path, max_risk=0.05, risk_years=(years[1], 2049)).rows[0]["f_max"] == 0.15
    with pytest.raises(ibm.RunError, match="starts below B_lim"):
        ibm.optimize(ibm.scenario_of(path), "yield", max_risk=0.05, max_rules=16)
    assert "safe_from" not in ibm.table(swept(scenario, tmp_path, {"rule.f_max": [0.1]}, **SHORT)).rows[0]


@pytest.mark.slow
def test_north_sea_plaice_is_no_longer_called_safe_at_an_f_of_04(real_data, tmp_path):
    table = real_data / "stocks" / "north_sea_plaice.csv"
    scenario = ibm.calibrate(table, (2, 6), b_lim=207, bootstrap=0, forecast=False).scenario
    path = ibm.run_sweep(scenario, tmp_path / "a.h5")
    (row,) = (row for row in ibm.table(path, all_rules=True).rows if (row["f_max"], row["b_max"]) == (0.4, 0))
    assert row["prob3_low"] > 0.2
    page = ibm.report(path, tmp_path / "a.html")[0].read_text()
    assert "The safest, by risk" in page or "None is safer" in page
