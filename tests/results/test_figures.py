"""The figures, read back from their Matplotlib objects and compared with the table and the file."""

import numpy as np
import pytest
import xarray as xr

import ibm
from ibm.management.rules import joint_commission_f
from ibm.results.figures.comparison import Comparison
from ibm.results.figures.kobe import kobe
from ibm.results.figures.maps import maps, shortfall
from ibm.results.figures.panels import TIED_LABEL
from ibm.results.figures.profiles import profiles
from ibm.results.figures.shapes import rules
from ibm.results.figures.trade_off import frontier
from ibm.results.opening import opened
from ibm.results.ranking import Ranking
from ibm.results.scoring.bands import Band, trait_bands

pytestmark = pytest.mark.filterwarnings("error")

SMALL = {"engine": "expected", "replicates": 8, "years": 20, "recruitment.sigma": 0.5}
BY_AGE = ["numbers_at_age", "life_history", "fishing"]
F_MAX, B_MAX = [0.9, 0.2, 0.5, 1.6, 0.35], [600, 0, 100]


def sweep(folder, grid, model="eikeset2013", settings=SMALL, **options):
    path = folder / "sweep.h5"
    ibm.run_sweep(model, path, overrides=settings | {"grid": grid}, workers=1, **options)
    return path


def draw(figure, path, discounts=(0,), max_risk=None):
    """One figure alone, since drawing is slow."""
    with opened(path) as results:
        captioned = figure(Comparison(Ranking(results, discounts, max_risk)))
    return captioned and captioned.figure


def lines(axes, label):
    return [line.get_xydata() for line in axes.lines if line.get_label() == label]


def points(axes, label):
    return {tuple(point) for line in lines(axes, label) for point in line}


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Two axes, neither in order."""
    return sweep(tmp_path_factory.mktemp("two"), {"rule.f_max": F_MAX, "rule.b_max": B_MAX})


@pytest.fixture(scope="module")
def drawn(path):
    return ibm.figures(path, [0.03])


@pytest.fixture(scope="module")
def ranked(path):
    rows = ibm.table(path, [0.03], top=15).rows
    return {name: [row for row in rows if row["objective"] == name] for name in ("welfare", "profit", "yield")}


def test_the_axes_of_every_figure_carry_units(drawn):
    assert list(drawn) == ["time_series", "rules", "scorecard", "maps", "kobe", "trade_off", *BY_AGE, "hindcast"]
    for figure in (figure for name, figure in drawn.items() if name != "scorecard"):
        labels = {text for axes in figure.axes for text in (axes.get_xlabel(), axes.get_ylabel())} - {
            "",
            "Year",
            "Share mature at age",
        }
        assert labels and all(label.endswith(")") for label in labels)


def test_maps_put_each_rule_in_its_place_and_mark_the_best_its_ties_and_the_current(drawn, ranked):
    for axes, (best, *others) in zip(drawn["maps"].axes, ranked.values(), strict=False):
        colours = axes.collections[0].get_array()
        for row in others:
            cell = sorted(B_MAX).index(row["b_max"]), sorted(F_MAX).index(row["f_max"])
            assert colours[cell] == pytest.approx(100 * row["gap"] / best["value"], abs=1e-6)
        assert points(axes, "Best") == {(best["f_max"], best["b_max"])}
        assert points(axes, TIED_LABEL) == {(row["f_max"], row["b_max"]) for row in others if row["tied"]}
        assert points(axes, "Current rule") == {(0.4, 460)}
    assert TIED_LABEL in legend(drawn["maps"])


def test_hatching_covers_exactly_the_rules_over_the_risk_limit(drawn, ranked):
    (hatched,) = drawn["maps"].axes[3].collections[1].get_paths()
    risky = [row["prob3"] > 0.05 for row in ranked["yield"]]
    assert any(risky) and not all(risky)
    assert [hatched.contains_point((row["f_max"], row["b_max"])) for row in ranked["yield"]] == risky


def test_shapes_are_the_best_rule_and_ten_runners_up(drawn, ranked):
    for axes, (name, rows) in zip(drawn["rules"].axes, ranked.items(), strict=True):
        curves = lines(axes, f"Best for {name}") + lines(axes, "Runners-up")
        shapes = [(curve[:, 1].max(), curve[curve[:, 1].argmax(), 0]) for curve in curves]
        assert shapes == [(row["f_max"], row["b_max"]) for row in rows[:11]]


def test_time_series_are_those_of_the_file_with_the_precautionary_level_shaded(path, drawn, ranked):
    best, axes = ranked["welfare"][0], drawn["time_series"].axes[0]
    with xr.open_dataset(path, engine="h5netcdf") as data:
        ssb = data.ssb.sel(f_max=best["f_max"], b_max=best["b_max"]).load()
    np.testing.assert_allclose(axes.lines[0].get_xydata(), np.c_[ssb.year, ssb.mean("replicate")])
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    limits = ssb.quantile([0.05, 0.95], "replicate").values
    assert (band.min(), band.max()) == pytest.approx((limits.min(), limits.max()))
    assert (axes.patches[0].get_y(), axes.patches[0].get_height()) == (0, 460)


def test_the_trade_off_has_every_rule_on_its_side_of_the_risk_limit(drawn, ranked):
    axes = drawn["trade_off"].axes[2]
    for label, risky in (("Risk above 5%", True), ("Risk at most 5%", False)):
        expected = {(100 * row["prob3"], row["value"]) for row in ranked["yield"] if (row["prob3"] > 0.05) == risky}
        assert points(axes, label) == expected


def test_single_replicates_lie_over_the_bands(path, drawn, ranked):
    best = ranked["welfare"][0]
    with ibm.open_results(path) as data:
        ssb = data.ssb.sel(f_max=best["f_max"], b_max=best["b_max"], replicate=[0, 1, 2]).values
    np.testing.assert_array_equal([line[:, 1] for line in lines(drawn["time_series"].axes[0], "One replicate")], ssb)


def test_the_kobe_plot_is_scaled_by_the_rule_that_catches_most_in_the_long_run(tmp_path):
    path = sweep(tmp_path, {"rule.f_max": [0.2, 0.8, 4]}, settings=SMALL | {"rule.b_max": 0})
    with ibm.open_results(path) as grid, ibm.open_results(path, "current") as own:
        late = grid[["catch", "ssb", "f"]].isel(year=slice(-7, None)).mean(["replicate", "year"])
        top, last = late.isel(late.catch.argmax(...)), own[["ssb", "f"]].isel(year=-1).mean("replicate")
    (shown,) = points(draw(kobe, path).axes[0], "Current rule")
    assert shown == pytest.approx((float(last.ssb / top.ssb), float(last.f / top.f)))


def test_the_kobe_plot_claims_no_msy_if_the_catch_still_rises_at_the_grids_edge(drawn):
    axes = drawn["kobe"].axes[0]
    assert "B_pa, 460 kt" in axes.get_xlabel() and "target F, 0.4/yr" in axes.get_ylabel()


def test_the_scorecard_is_darkest_at_the_highest_value_and_at_the_least_risk(drawn, ranked):
    axes = drawn["scorecard"].axes[0]
    shade, titles = axes.collections[0].get_array(), [label.get_text() for label in axes.get_yticklabels()]
    numbers = np.reshape([float(text.get_text().replace(",", "")) for text in axes.texts], shade.shape)
    for column, (name, rows) in enumerate(ranked.items()):
        best = next(k for k, title in enumerate(titles) if title.startswith("Best") and name in title)
        assert numbers[shade[:, column].argmax(), column] == numbers[:, column].max()
        assert numbers[best, column] == float(f"{rows[0]['value']:.3g}")
    assert shade[:, 4].argmin() == numbers[:, 4].argmax()


def test_figures_by_age_and_length_are_the_means_of_the_current_rule(path, drawn):
    with ibm.open_results(path, "current") as own:
        means = own.mean("replicate")
    numbers = drawn["numbers_at_age"].axes[0].collections[0].get_array()
    np.testing.assert_allclose(numbers, means.numbers_at_age.T[: len(numbers)])
    for figure, panel, name in (("life_history", 0, "length"), ("life_history", 2, "maturity"), ("fishing", 0, "f")):
        for year in (2004, 2023):
            ages, values = lines(drawn[figure].axes[panel], str(year))[0].T
            np.testing.assert_allclose(values, means[f"{name}_at_age"].sel(year=year, age=ages))
    landed = drawn["fishing"].axes[2].patches[-1].get_data()
    np.testing.assert_allclose(landed.values, means.catch_at_length.sel(year=2023, length=landed.edges[:-1]))


def test_a_risk_limit_moves_the_star(path, ranked):
    allowed = next(row for row in ranked["yield"] if row["prob3"] == 0)
    assert allowed["rank"] > 1
    axes = draw(maps, path, [0.03], 0).axes[2]
    assert points(axes, "Best") == {(allowed["f_max"], allowed["b_max"])}


def test_one_axis_gives_curves_in_order_and_ignores_a_single_valued_axis(tmp_path):
    path = sweep(tmp_path, {"rule.b_max": [100], "rule.f_max": F_MAX}, settings=SMALL | {"replicates": 1, "years": 1})
    expected = sorted((row["f_max"], row["yield_0"]) for row in ibm.table(path, all_rules=True).rows)
    assert draw(maps, path) is None
    np.testing.assert_allclose(draw(profiles, path).axes[2].lines[0].get_xydata(), expected)


def test_three_axes_give_slices_through_the_best_and_the_best_along_each_axis(tmp_path, caplog):
    path = sweep(tmp_path, {"mortality.natural": [0.25, 0.15], "rule.f_max": F_MAX, "rule.b_max": B_MAX})
    rows = ibm.table(path, all_rules=True).rows
    axes, best = draw(maps, path).axes[0], max(rows, key=lambda row: row["welfare_0"])
    assert axes.get_title("left").split()[-2:] == ["natural", "0.15/yr"]
    assert points(axes, "Best") == {(best["f_max"], best["b_max"])}
    expected = [(m, max(row["welfare_0"] for row in rows if row["natural"] == m)) for m in (0.15, 0.25)]
    np.testing.assert_allclose(draw(profiles, path).axes[0].lines[0].get_xydata(), expected)
    assert "The grid varies mortality.natural" in caplog.text


def test_an_unfinished_sweep_leaves_its_missing_cells_blank(tmp_path):
    path = sweep(tmp_path, {"mortality.natural": [0.25, 0.15, 0.2], "rule.f_max": F_MAX}, shard="2/2")
    figure, done = draw(maps, path), len(ibm.table(path, all_rules=True).rows)
    assert 0 < done < 15
    assert np.ma.count(figure.axes[0].collections[0].get_array()) == done
    assert "Unfinished" in legend(figure)


def test_the_commissions_plan_has_its_own_shape():
    run = ibm.run(overrides=SMALL | {"rule.kind": "joint_commission"})
    ((ssb, f),) = (line.T for line in lines(run.plot("rules").axes[0], "This run"))
    anywhere = np.linspace(0, 1500, 31)
    np.testing.assert_allclose(np.interp(anywhere, ssb, f), joint_commission_f(anywhere, 0.4, 460))


def test_a_rule_with_no_curve_of_f_shows_the_quotas_it_set(tmp_path):
    closed = {"schedule.closed": {"first_year": 2010, "last_year": 2012, "f": 0.0}}
    settings = SMALL | closed | {"rule.kind": "constant_catch", "rule.catch": 300}
    first, _, axes = draw(rules, sweep(tmp_path, {"rule.catch": [100, 200]}, settings=settings)).axes
    assert first.get_ylabel() == "Quota (kt)"
    for label, quota in (("Best for yield", 200), ("Runners-up", 100), ("Current rule", 300)):
        assert {y for _, y in points(axes, label)} == {quota}


def test_the_hindcast_has_the_observations_of_its_years():
    observed = {"ssb": {"years": [1950, 1995, 2001, 2010], "values": [900.0, 500.0, 300.0, 1200.0]}}
    run = ibm.run(overrides=SMALL | {"history.observed": observed})
    ssb, catch, _ = run.plot("hindcast").axes
    assert points(ssb, "Assessment") == {(1995, 500), (2001, 300)}
    assert not points(catch, "Assessment")
    assert lines(catch, "Model")[0][-1] == pytest.approx([2003, run.history["catch"][:, -1].mean()])


def test_traits_end_where_the_stock_dies_out():
    doomed = {"population.scale": 4e6, "replicates": 2, "years": 40, "rule.f_max": 15, "rule.b_max": 0}
    run = ibm.run("evolution", doomed | {"recruitment.max_recruits": 60})
    alive = (run.series["super_individuals"] > 0).any(axis=0)
    assert alive[0] and not alive[-1]
    panels = {axes.get_ylabel(): axes.lines[0].get_ydata() for axes in run.plot("traits").axes}
    assert (np.isfinite(panels["Maturation intercept,\ngenetic mean (cm)"]) == alive).all()
    assert np.nanmin(panels["Mean age at maturation (yr)"]) >= 1
    assert not any("slope" in label for label in panels)


def test_a_model_with_no_past_and_no_welfare_has_only_its_own_figures(tmp_path):
    grid = {"rule.f_max": [0.2, 0.5], "rule.b_max": [0, 400]}
    found = ibm.figures(sweep(tmp_path, grid, "diekert_rouyer", {"replicates": 2, "years": 10}))
    assert list(found) == ["time_series", "rules", "scorecard", "maps", "kobe", "trade_off", *BY_AGE]
    assert [axes.get_title("left").split()[1] for axes in found["rules"].axes] == ["Profit", "Yield"]


def test_bands_leave_out_replicates_without_fish():
    values = np.array([[6.0, 0.0, 0.0], [8.0, 5.0, 0.0]])
    np.testing.assert_allclose(Band.of(values, values > 0), [[7, 5, np.nan], [6.1, 5, np.nan], [7.9, 5, np.nan]])
    assert trait_bands({"ssb": values}) == {}


def test_shortfall_copes_with_losses_and_with_nothing_to_gain():
    np.testing.assert_allclose(shortfall(np.array([-10.0, -12.0, np.nan])), [0, 20, np.nan])
    np.testing.assert_allclose(shortfall(np.array([0.0, -3.0])), [0, 100])


def test_the_frontier_keeps_only_unbeaten_points():
    x, y = frontier(np.array([1.0, 2, 3, 3, 2, 0]), np.array([5.0, 4, 1, 2, 4, 5]))
    assert list(zip(x, y, strict=True)) == [(3, 2), (2, 4), (1, 5)]
