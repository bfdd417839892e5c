"""Results as a notebook meets them, and the rates and figures of evolution."""

import numpy as np
import pytest
import xarray as xr

import ibm

SMALL = {"engine": "expected", "replicates": 2, "years": 10, "recruitment.sigma": 0.3, "name": "<i>cod</i>"}
EVOLVING = {"replicates": 2, "years": 30, "rule.f_max": 0.8, "population.scale": 3e5, "history.burn_in_years": 30}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("notebook") / "run.h5"


@pytest.fixture(scope="module")
def run(path):
    return ibm.run("evolution", EVOLVING | {"record.individuals": [2004, 2033]}, out=path)


def test_every_result_shows_itself_briefly(run):
    ssb = dict(zip(range(1990, 2010), np.linspace(50, 900, 20), strict=True))
    recruits = {year + 3: 600 * s / (100 + s) * (1 + 0.2 * (-1) ** year) for year, s in ssb.items()}
    results = [
        run,
        ibm.load_scenario("paper", SMALL),
        ibm.Table("<i>cod</i>", [{"<i>": float(k)} for k in range(5000)]),
        ibm.optimize(overrides=SMALL, max_rules=16),
        ibm.reference_points("quaas2010"),
        ibm.Solution("model", "analysis", False, "<i>stopped</i>", {"f": 0.25}, {"path": {"f": [0.1] * 5000}}),
        ibm.fit_recruitment({"ssb": ssb, "recruits": recruits}),
    ]
    for result in results:
        text, page = repr(result), result._repr_html_()
        assert 2 < len(text.splitlines()) <= 16 and len(text) < 1500
        assert "<td>" in page and "<i>" not in page
    assert f"{run.means['catch']:.1f}" in repr(run) and "first 12 of 5,000 rows" in repr(results[2])
    assert "NOT converged" in repr(results[5])


def test_a_run_is_labelled_as_its_file_and_gives_the_same_table(run, path):
    for past, group in ((False, None), (False, "current"), (True, "history")):
        with ibm.open_results(path, group) as stored:
            assert not stored.ssb.variable._in_memory
            assert ibm.table(path).rows == ibm.table(run).rows
            xr.testing.assert_identical(run.to_xarray(past).drop_attrs(deep=False), stored.drop_attrs(deep=False))
    with ibm.open_results(path, "individuals/2033") as fish:
        assert (fish.replicate == 0).sum() == len(run.individuals(2033))
    with pytest.raises(ibm.InputError, match="Did you mean history"):
        ibm.open_results(path, "histroy")


def test_frames_have_a_row_for_each_replicate_and_year_or_rule(run):
    frame, table = run.to_pandas(), ibm.table(run)
    np.testing.assert_array_equal(frame.pivot(index="replicate", columns="year", values="fbar"), run.series["fbar"])
    assert frame.attrs["units"]["ssb"] == "kt"
    assert table.to_pandas()["catch"].tolist() == [row["catch"] for row in table.rows]


def test_fbar_and_the_rates_of_evolution_agree_with_the_fish(run):
    row, mean = ibm.table(run).rows[-1], run.series["intercept_mean"]
    yearly = (mean[:, -1] - mean[:, 0]) / 29
    sd = np.mean([run.individuals(year, k)["intercept"].std() for year in (2004, 2033) for k in range(2)])
    assert row["fbar"] == pytest.approx(run.series["fbar"].mean())
    assert row["intercept_percent"] == pytest.approx(100 * (yearly / mean[:, 0]).mean())
    assert row["intercept_haldanes"] == pytest.approx(
        yearly.mean() * run.series["generation_time"].mean() / sd, rel=0.03
    )
    assert row["slope_percent"] is row["slope_haldanes"] is None


def test_a_cell_has_the_rates_of_the_same_run_alone(tmp_path):
    settings = EVOLVING | {"years": 5, "replicates": 1}
    grid = {"grid": {"evolution.heritability": [0.2, 0.6]}, "record.detail": True}
    cell = ibm.table(
        ibm.run_sweep("evolution", tmp_path / "x.h5", overrides=settings | {"grid": {}} | grid, workers=1),
        all_rules=True,
    ).rows[1]
    alone = ibm.table(ibm.run("evolution", settings | {"evolution.heritability": 0.6})).rows[-1]
    assert cell["gsi_haldanes"] == pytest.approx(alone["gsi_haldanes"]) and cell["fbar"] == alone["fbar"]


def test_the_figures_of_evolution_show_the_runs_own_fish_and_add_up(run):
    mean, fish = run.series["intercept_mean"], run.individuals(2033)
    axes = run.plot("reaction_norm").axes[1]
    lines, dots = {line.get_label(): line.get_ydata() for line in axes.lines}, axes.collections[0]
    mature = dots.get_offsets()[dots.get_facecolors()[:, 2] == 0, 1]
    assert len(mature) and set(mature) <= set(fish.length[fish.mature])
    assert lines["Reaction norm: half mature"] == pytest.approx(mean[0, -1])
    total = run.plot("selection").axes[0].lines[-1].get_ydata()
    np.testing.assert_allclose(total, (mean - mean[:, :1]).mean(axis=0), atol=1e-4)
    figure = run.plot("trait_distributions")
    assert "2033, expressed" in [text.get_text() for text in figure.legends[0].get_texts()]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_without_individuals_the_moments_are_drawn():
    run = ibm.run("evolution", EVOLVING | {"years": 5, "replicates": 1})
    x, density = run.plot("trait_distributions").axes[0].lines[-1].get_data()
    assert x[density.argmax()] == pytest.approx(run.series["intercept_mean"][0, -1])
    assert np.trapezoid(density, x) == pytest.approx(1, abs=1e-3)
    lengths = run.plot("reaction_norm").axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(np.array(lengths, float), run.series["length_at_age"][0, 0])


def test_a_figure_that_a_run_lacks_is_refused():
    run = ibm.run("quaas2010")
    for name, message in (("selection", "nothing to draw"), ("kobi", "Did you mean kobe")):
        with pytest.raises(ibm.InputError, match=message):
            run.plot(name)
    with pytest.raises(ibm.InputError, match="no years before"):
        run.to_xarray(past=True)
