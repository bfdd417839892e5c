"""A cell's numbers depend on its own settings and on nothing else; and what axes are called."""

import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import ibm
from ibm.management import rules
from ibm.store.layout import box_sides, regions
from ibm.sweep import plan
from tests.sweep.helpers import SMALL, assert_same, slow

NOISE = ["recruitment.sigma=0.4", "recruitment.autocorrelation=0.5", "climate.sigma=0.4"]
NOISE += ["assessment.sigma=0.2", "assessment.autocorrelation=0.5", "implementation.sigma=0.1"]
KINDS = {
    "individuals": [],
    "individuals with noise": NOISE,
    "evolution": ["evolution.enabled=true", "evolution.start_year=1995"],
    "expected": ["engine=expected"],
    "expected with noise": ["engine=expected", *NOISE],
    "a rule that forecasts": ["rule.kind=joint_commission", *NOISE],
}
QUICK = "individuals with noise"
GRID = {"rule.f_max": [0, 0.43, 1.2], "mortality.natural": [0.2, 0.3], "rule.b_max": [0, 900]}


def scenario(changes, grid):
    return ibm.load_scenario(ibm.load_scenario("quick", [*SMALL, "years=5", "replicates=2", *changes]), {"grid": grid})


def assert_cells_equal_single_runs(settings, out):
    data, past = xr.load_dataset(out), xr.load_dataset(out, group="history")
    keys = {name: data[name].key for name in data.ssb.dims[:-2]}
    for values in itertools.product(*(data[name].values.tolist() for name in keys)):
        place = dict(zip(keys, values, strict=True))
        alone = ibm.run(settings, {keys[name]: value for name, value in place.items()})
        cell, before = data.sel(place), past.sel({name: place[name] for name in place if name in past.dims})
        for name in data:
            np.testing.assert_array_equal(cell[name].values, alone.series[name], f"{name} at {place}", strict=True)
            earlier, own = np.split(before[name].values, [-len(alone.past_years)], axis=-1)
            np.testing.assert_array_equal(own, alone.history[name], f"past {name} at {place}", strict=True)
            assert np.isnan(earlier).all()


@pytest.mark.parametrize("kind", [QUICK, *slow(*(kind for kind in KINDS if kind != QUICK))])
def test_a_cell_depends_on_neither_the_grid_nor_its_order_nor_the_blocks(tmp_path, out, monkeypatch, kind):
    settings = scenario(KINDS[kind], GRID)
    monkeypatch.setattr(plan, "_FEWEST_BLOCKS", 1)
    assert plan.plan(settings).layout.block_cells == (3, 2, 2)
    ibm.run_sweep(settings, out, workers=1)
    assert_cells_equal_single_runs(settings, out)

    monkeypatch.setattr(plan, "_BLOCK_SECONDS", 0)
    monkeypatch.setattr(plan, "_RULES_PER_PAST", 2)
    layout = plan.plan(settings).layout
    assert (layout.block_cells, layout.block_replicates) == ((1, 1, 2), 1)
    assert_same(ibm.run_sweep(settings, tmp_path / "small.h5", workers=1), out)

    backwards = scenario(KINDS[kind], {key: values[::-1] for key, values in reversed(GRID.items())})
    turned, data = xr.load_dataset(ibm.run_sweep(backwards, tmp_path / "turned.h5", workers=1)), xr.load_dataset(out)
    assert turned.ssb.dims == ("b_max", "natural", "f_max", "replicate", "year")
    xr.testing.assert_equal(turned.reindex_like(data).transpose(*data.ssb.dims), data)


@pytest.mark.parametrize(
    ("changes", "grid", "names", "past_names"),
    [
        ([], {"rule.f_max": [0.2, 0.4], "history.fishing": [0.3, 0.7]}, ("f_max", "fishing"), ("fishing",)),
        ([], {"history.burn_in_years": [5, 30]}, ("burn_in_years",), ("burn_in_years",)),
        *slow(
            ([], {"seed": [1, 2**62 + 1], "mortality.max_age": [12, 25]}, ("seed", "max_age"), ("seed", "max_age")),
            (["rule.kind=constant_catch", "rule.catch=300"], {"rule.catch": [0, 300, 9000]}, ("rule_catch",), ()),
            ([], {"rule.f_min": [0, 0.5], "implementation.bias": [1, 1.2]}, ("f_min", "bias"), ()),
        ),
        (
            ["engine=expected"],
            {"assessment.sigma": [0, 0.2], "recruitment.sigma": [0, 0.3]},
            ("assessment_sigma", "recruitment_sigma"),
            ("recruitment_sigma",),
        ),
        (
            ["schedule.pulse={first_year=2005, last_year=2005, f=1}"],
            {"schedule.pulse.f": [0, 2]},
            ("schedule_pulse_f",),
            ("schedule_pulse_f",),
        ),
    ],
)
def test_any_number_can_be_an_axis(out, monkeypatch, changes, grid, names, past_names):
    monkeypatch.setattr(plan, "_FEWEST_BLOCKS", 1)  # so that unlike cells are computed side by side
    settings = scenario(changes, grid)
    data = xr.load_dataset(ibm.run_sweep(settings, out, workers=1))
    assert data.ssb.dims == (*names, "replicate", "year")
    assert xr.load_dataset(out, group="history").ssb.dims == (*past_names, "replicate", "year")
    for name, (key, values) in zip(names, grid.items(), strict=True):
        assert data[name].values.tolist() == values
        assert data[name].dtype == np.dtype(type(settings.value(key)))
    assert_cells_equal_single_runs(settings, out)
    assert set(names) <= ibm.table(out).rows[0].keys()


def test_a_listed_axis_after_a_stepped_one_keeps_its_place(out):
    settings = scenario([], {"rule.f_max": {"start": 0.2, "stop": 0.4, "step": 0.2}, "rule.b_max": [0, 900]})
    ibm.run_sweep(settings, out)
    assert list(ibm.scenario_of(out).grid) == ["rule.f_max", "rule.b_max"]
    assert_cells_equal_single_runs(settings, out)


def test_a_rules_own_parameters_cannot_hide_a_column_or_each_other():
    ibm.register_rule("mine", rules.hockey_stick)
    own = scenario(["rule.kind=mine"], {"rule.parameters.gap": [1], "rule.parameters.slope": [1]})
    assert plan.plan(own).layout.names == ("rule_parameters_gap", "slope")
    with pytest.raises(ibm.InputError, match="would have the same name"):
        plan.plan(scenario(["rule.kind=mine"], {"rule.catch": [1], "rule.parameters.rule_catch": [1]}))


def test_a_sweep_too_large_to_store_is_refused():
    with pytest.raises(ibm.InputError, match="past the limit of 500 GB"):
        plan.plan(ibm.load_scenario("paper", ["replicates=30000"]))


@given(st.lists(st.integers(1, 7), min_size=1, max_size=4), st.integers(0, 500), st.randoms())
def test_boxes_tile_any_grid_exactly_once(shape, cells, random):
    order = random.sample(range(len(shape)), len(shape))
    covered = np.zeros(shape, int)
    for region in regions(shape, box_sides(shape, order, cells), order):
        assert covered[region].size <= max(cells, 1)
        covered[region] += 1
    assert (covered == 1).all()
