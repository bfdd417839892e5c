"""Inheritance against quantitative genetics, and evolution under fishing against an independent calculation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ibm
from ibm.stock import fish_array as layout
from ibm.stock.engine.individuals.births import draw_traits, hatch
from ibm.stock.engine.individuals.draws import random_bits
from ibm.stock.engine.individuals.mating import add_spawners, choose, empty_spawners, midparent_genes, parents
from ibm.stock.fishery.capture import Harvest
from ibm.stock.timeline import Timeline
from tests.sampling import SIGMAS, assert_mean, assert_same_mean, error

ON = {"evolution.enabled": True}
H2, COUNT = 0.2, 100_000
TIMELINE = Timeline(ibm.load_scenario(overrides=ON | {"evolution.slope_sd": 0.3}))
YEAR = TIMELINE[2004]
PHENOTYPE = [row + 1 for row in YEAR.variant.switches["TRAIT_ROWS"]]


class Generation:
    """COUNT mature fish of equal mass from the initial distribution, and room for as many offspring."""

    def __init__(self, seed=0):
        self.key = np.uint64(2 * seed + 1)
        self.fish = np.zeros((YEAR.variant.rows, 2 * COUNT), np.float32)
        for year, start in enumerate((0, COUNT)):
            YEAR.variant.compiled(hatch)(self.fish, start, start + COUNT, year, self.key + np.uint64(year))
        YEAR.variant.compiled(draw_traits)(
            self.fish, 0, TIMELINE.heredity, np.zeros(4 * COUNT, np.float32), False, self.key
        )
        self.parents, self.young = self.fish[:, :COUNT], self.fish[:, COUNT:]
        self.status = self.parents[layout.STATUS].view(np.int32)
        self.status |= layout.MATURE
        self.parents[layout.MASS] = 1

    def breed(self):
        key = self.key + np.uint64(1)
        spawners = empty_spawners(COUNT)
        YEAR.variant.compiled(add_spawners)(
            self.fish, 0, COUNT, YEAR.biology, Harvest(0, 0, 0, 0), np.empty((2, COUNT + 16), np.int32), spawners
        )
        pairs = YEAR.variant.compiled(parents)(spawners, self.young[layout.TAG].view(np.uint32), key)
        centres = YEAR.variant.compiled(midparent_genes)(spawners, *pairs)
        YEAR.variant.compiled(draw_traits)(self.fish, COUNT, TIMELINE.heredity, centres, True, key)
        fertile, female = (self.status < 0) & (self.parents[PHENOTYPE[3]] > 0), self.status & layout.FEMALE != 0
        return [np.flatnonzero(fertile & sex)[chosen] for sex, chosen in zip((female, ~female), pairs, strict=True)]


@pytest.mark.parametrize("trait", range(4))
def test_offspring_regress_on_their_parents_with_slope_h2(trait):
    slopes = []
    for seed in range(10):
        generation = Generation(seed)
        mothers, fathers = generation.breed()
        phenotype = generation.parents[PHENOTYPE[trait]]
        midparent = (phenotype[mothers] + phenotype[fathers]) / 2
        slopes.append(stats.linregress(midparent, generation.young[PHENOTYPE[trait]]).slope)
    assert_mean(slopes, H2)


def test_one_round_of_selection_follows_the_breeders_equation():
    realised = []
    for seed in range(10):
        generation = Generation(seed)
        intercept = generation.parents[PHENOTYPE[0]].astype(float)
        generation.status[intercept > 60] &= ~layout.MATURE
        generation.breed()
        differential = intercept[intercept <= 60].mean() - intercept.mean()
        realised.append((generation.young[PHENOTYPE[0]].mean(dtype=float) - intercept.mean()) / differential)
    assert_mean(realised, H2)


@pytest.mark.parametrize("female", [True, False])
def test_parents_are_mature_of_the_right_sex_and_chosen_by_gonad_mass(female):
    generation = Generation()
    generation.parents[layout.MASS] = np.geomspace(0.01, 30, COUNT)
    generation.status[::3] &= ~layout.MATURE
    eligible = (generation.status < 0) & ((generation.status & layout.FEMALE != 0) == female)
    gonads = eligible * generation.parents[layout.MASS] * generation.parents[PHENOTYPE[3]].astype(float)
    chosen = generation.breed()[0 if female else 1]
    assert eligible[chosen].all()
    observed, shares = np.bincount(chosen // 2000, minlength=50), gonads.reshape(50, -1).sum(axis=1) / gonads.sum()
    assert stats.chisquare(observed, COUNT * shares).pvalue > 2 * stats.norm.sf(SIGMAS)


@given(st.lists(st.sampled_from([1e-9, 1e-3, 1.0, 30.0]), min_size=1, max_size=200), st.integers(0, 2**32 - 1))
def test_the_guided_search_finds_the_share_that_a_draw_falls_in(outputs, key):
    totals, tags, key = np.cumsum(outputs), np.arange(500, dtype=np.uint32) * np.uint32(2654435761), np.uint32(key)
    last_draws = np.floor(totals[:-1] * ((2**32 - 1) / totals[-1]))
    assert np.array_equal(
        YEAR.variant.compiled(choose)(totals, tags, key), np.searchsorted(last_draws, random_bits(tags, key))
    )


def test_one_sex_alone_has_no_offspring():
    generation = Generation()
    generation.status |= layout.FEMALE
    assert [len(side) for side in generation.breed()] == [0, 0]


def test_a_neutral_trait_keeps_its_mean_and_variance_and_drifts():
    # Every fish is far above its reaction norm at age 1, whatever its intercept.
    neutral = {"maturation.intercept": 0, "maturation.width": 0.01, "evolution.genetic_cv": 1e-9}
    size = {"evolution.intercept_sd": 0.5, "population.scale": 4e5, "replicates": 40}
    series = ibm.run(overrides=ON | neutral | size).series
    assert_mean(series["intercept_mean"][:, -1], 0)
    assert_mean(series["intercept_variance"][:, -1], 0.25)
    assert series["intercept_mean"][:, -1].std() > 2 * series["intercept_mean"][:, 0].std()


def test_without_variation_it_is_the_2013_model():
    plain = ibm.run(overrides={"replicates": 8}).series
    none = ibm.run(overrides=ON | {"replicates": 8, "evolution.genetic_cv": 0}).series
    assert all(np.array_equal(plain[name], none[name]) for name in plain)
    assert (none["intercept_mean"] == 64).all()
    trace = ibm.run(overrides=ON | {"replicates": 8, "evolution.genetic_cv": 1e-6}).series
    assert_same_mean(trace["ssb"].mean(axis=1), plain["ssb"].mean(axis=1))


def test_its_settings_do_nothing_while_it_is_off():
    plain, other = ibm.run(), ibm.run(overrides={"evolution": {"genetic_cv": 0.3, "lethal_growth": 5, "start_year": 1}})
    assert plain.series.keys() == other.series.keys()
    assert all(np.array_equal(plain.series[name], other.series[name]) for name in plain.series)


@pytest.mark.slow
def test_each_trait_can_be_switched_off_alone():
    series = ibm.run(overrides=ON | {"evolution.growth_sd": 0, "evolution.slope_sd": 0.2, "replicates": 2}).series
    assert (series["growth_mean"] == 13).all()
    assert not series["growth_variance"].any()
    assert all(series[f"{trait}_variance"].all() for trait in ("intercept", "slope", "gsi"))


def test_nothing_evolves_before_the_start_year():
    run = ibm.run(overrides=ON | {"population.scale": 4e5, "evolution.start_year": 2030})
    before, last = run.series["intercept_mean"][:, run.years.index(2030)], run.series["intercept_mean"][:, -1]
    # Selection thins each year class, so the living differ from the newborn by a constant.
    assert_same_mean(before, run.series["intercept_mean"][:, run.years.index(2020)])
    assert (last < before - 0.5).all()


def test_the_expected_engine_refuses_evolution():
    with pytest.raises(ibm.InputError, match='needs engine = "individuals"'):
        ibm.load_scenario(overrides=ON | {"engine": "expected"})


@pytest.mark.parametrize(
    ("f", "intercept", "growth", "gsi", "ssb", "ssb_without"),
    [
        (0.0, 63.2, 13.07, 0.171, 2343, 2347),
        (0.2, 61.1, 13.13, 0.174, 1400, 1276),
        (0.4, 58.6, 13.25, 0.176, 924, 761),
        (0.8, 54.0, 13.31, 0.178, 615, 358),
    ],
)
def test_a_century_of_fishing_matches_the_independent_calculation(f, intercept, growth, gsi, ssb, ssb_without):
    century = {"history.fishing": 0.45, "rule.f_max": f, "rule.b_max": 0, "years": 100, "replicates": 4}
    last = {name: values[:, -1] for name, values in ibm.run(overrides=ON | century).series.items()}
    end = {name: values.mean() for name, values in last.items()}
    # Unfished, the reference's changes are within its tolerances, so each change must also be shown to be there.
    for trait, start, reference in (("intercept", 64, intercept), ("growth", 13, growth), ("gsi", 0.17, gsi)):
        change = (last[f"{trait}_mean"] - start) * np.sign(reference - start)
        assert change.mean() > max(SIGMAS * error(change), abs(reference - start) / 2), trait
    assert end["intercept_mean"] == pytest.approx(intercept, abs=1.5)
    assert end["growth_mean"] == pytest.approx(growth, abs=0.2)
    assert end["gsi_mean"] == pytest.approx(gsi, abs=0.004)
    assert end["ssb"] == pytest.approx(ssb, rel=0.1)
    assert ibm.run(overrides=century).series["ssb"][:, -1].mean() == pytest.approx(ssb_without, rel=0.1)


def test_biomass_returns_after_a_moratorium_long_before_the_traits():
    settings = ON | {"rule.b_max": 0, "years": 130, "replicates": 3, "population.scale": 2e5}
    unfished = ibm.run(overrides=settings | {"rule.f_max": 0}).series
    rested = ibm.run(overrides=settings | {"rule.f_max": 0.8, "schedule.rest": {"first_year": 2104, "f": 0}}).series
    gap = {name: (unfished[name] - rested[name]).mean(axis=0) for name in ("biomass", "intercept_mean")}
    assert gap["biomass"][-1] < 0.2 * gap["biomass"][100]
    assert gap["intercept_mean"][-1] > 0.8 * gap["intercept_mean"][100] > 0


def test_evolution_starts_with_the_rule_wherever_that_is(caplog):
    early = {"history.first_year": 1900, "history.last_year": 1910, "years": 60, "rule.f_max": 0.8, "replicates": 2}
    shown = ibm.load_scenario("evolution", {"population.scale": 1e6})
    assert shown.evolution.start_year == 2004
    assert "start_year" not in shown.to_toml()
    means = ibm.run(shown, early).series["intercept_mean"]
    assert (means[:, -1] < means[:, 0] - 3).all()
    ibm.run(shown, early | {"evolution.start_year": 2004, "years": 5})
    assert "evolution.start_year: is 2004 and the run ends in 1915, so nothing evolves" in caplog.text


def test_the_control_varies_as_much_and_inherits_nothing():
    settings = {"population.scale": 4e5, "years": 60, "rule.f_max": 0.8, "evolution.inherit": False}
    control = ibm.run("evolution", settings).series
    assert_same_mean(control["intercept_mean"][:, 30], control["intercept_mean"][:, -1])
    assert control["intercept_variance"][:, -1].mean() == pytest.approx((0.06 * 64) ** 2, rel=0.03)
