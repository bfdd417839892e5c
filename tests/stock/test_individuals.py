"""The arrays of the individuals engine: every fish is accounted for."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from llvmlite.binding import get_host_cpu_features

import ibm
from ibm.catalogue import build
from ibm.stock import totals
from ibm.stock.engine.individuals import identical_fish
from ibm.stock.engine.individuals.compaction import DROP, KEEP, compact
from ibm.tools.compiling.jit import compiled, formula
from ibm.tools.compiling.vectors import LINE
from tests.sampling import assert_mean


def census(stock):
    fish = stock.population.fish(0, stock.year, stock._timeline[stock.year].biology, traits=True)
    return fish | {"genes": np.column_stack([values for name, values in fish.items() if name.endswith("_genetic")])}


def years_of(overrides, f, years=8):
    model = build(ibm.load_scenario(overrides=overrides))
    stock = model.resume(model.past([0]))
    for _ in range(years):
        before = census(stock)
        year = stock.fish(np.array([f]))
        yield before, census(stock), year["year"][0], stock.census[0]


@pytest.mark.parametrize("evolving", [False, True])
def test_each_fish_is_a_survivor_with_its_own_state_or_a_newborn(evolving):
    for before, after, tally, sums in years_of({"evolution.enabled": evolving}, 0.5):
        assert len(np.unique(after["id"])) == len(after["id"]) == sums[totals.ALIVE]
        lived, old = np.isin(before["id"], after["id"]), after["age"] > 1
        assert lived.sum() + tally[totals.BORN] == sums[totals.ALIVE]
        for field in ("id", "female", "genes"):
            assert np.array_equal(before[field][lived], after[field][old])
        assert np.array_equal(before["age"][lived] + 1, after["age"][old])
        assert after["mature"][old][before["mature"][lived]].all()
        assert after["mature"].sum() - before["mature"][lived].sum() == sums[totals.MATURED]
        assert_mean(after["female"][~old], 0.5)
        np.testing.assert_allclose(after["mass"], 4.9e-6 * after["length"].astype(float) ** 3.18, rtol=2e-5)
        assert sums[totals.SSB] == pytest.approx(after["mass"][after["mature"]].sum(), rel=1e-6)
        assert sums[totals.BIOMASS] == pytest.approx(after["mass"][after["age"] >= 3].sum(), rel=1e-6)


def test_without_natural_deaths_every_fish_that_goes_is_in_the_catch():
    for before, after, tally, _ in years_of({"mortality.natural": 0, "mortality.max_age": 120}, 0.5):
        gone = ~np.isin(before["id"], after["id"])
        assert gone.sum() > 1000
        assert tally[totals.CATCH] == pytest.approx(before["mass"][gone].sum(), rel=1e-6)


def test_without_fishing_fish_go_by_natural_mortality_and_old_age():
    for before, after, tally, _ in years_of({"mortality.max_age": 6}, 0.0):
        gone, oldest = ~np.isin(before["id"], after["id"]), before["age"] == 6
        assert tally[totals.CATCH] == 0
        assert oldest.any()
        assert gone[oldest].all()
        assert_mean(gone[~oldest], 1 - np.exp(-0.2))


@given(st.lists(st.booleans(), max_size=70), st.integers(0, 20), st.integers(0, 20))
def test_compaction_keeps_the_flagged_columns_in_order(keep, target, gap):
    start, stop = target + gap, target + gap + len(keep)
    table = np.arange(3 * (stop + LINE), dtype=np.float32).reshape(3, -1)
    original, flags = table.copy(), np.array([KEEP if flag else DROP for flag in keep] + [KEEP] * LINE, np.int32)
    end = compiled(compact)(table, 1, 3, start, stop, flags, target)
    assert np.array_equal(table[1:, target:end], original[1:, start:stop][:, np.array(keep, bool)])
    assert np.array_equal(table[0], original[0])
    assert np.array_equal(table[:, :target], original[:, :target])


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"fishery.form": "fbar", "recruitment.age": 3, "fishery.decline": 2, "fishery.decline_length": 30},
        {"mortality.length_exponent": -1, "reproduction.mass_exponent": 1.3, "fishery.gear": "gillnet"},
        {"fishery.form": "fbar", "recruitment.age": 3, "fishery.min_length": 44, "maturation.intercept": 45},
    ],
)
def test_taking_identical_fish_together_changes_no_bit(options, monkeypatch):
    settings = options | {"replicates": 2, "years": 10, "record.detail": True}
    together = ibm.run(overrides=settings).series
    monkeypatch.setattr(identical_fish, "_typical_immature", formula(lambda array, start, stop, p: stop))
    monkeypatch.setattr(identical_fish, "_find_kinds", formula(lambda array, start, stop, samples, kinds: 0))
    for name, values in ibm.run(overrides=settings).series.items():
        assert np.array_equal(together[name], values, equal_nan=True), name


@pytest.mark.slow
def test_a_first_run_has_the_same_bits_as_one_from_the_cache(tmp_path):
    script = "import ibm; print([v.tobytes() for v in ibm.run('evolution', {'replicates': 1}).series.values()])"
    command, cold = [sys.executable, "-c", script], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output(command, env=cold) == subprocess.check_output(command, env=cold)


@pytest.mark.slow
@pytest.mark.parametrize("features", ["", "+avx2"] if get_host_cpu_features().get("avx2") else [""])
def test_a_plainer_processor_gets_the_same_stock_and_stays_in_bounds(features, tmp_path):
    settings = {"replicates": 15, "population.scale": 8e5, "evolution.enabled": True, "fleets.all.share": 1}
    script = f"import ibm; print(*ibm.run(overrides={settings}).series['ssb'].mean(axis=1))"
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    plain |= {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | plain, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    here = ibm.run(overrides=settings).series["ssb"].mean(axis=1)
    assert abs(np.array(done.stdout.split(), float).mean() - here.mean()) < 4 * here.std() * (2 / 15) ** 0.5
