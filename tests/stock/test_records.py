"""Records by age and length, snapshots of individuals, and the parts of selection."""

import numpy as np
import pytest
import xarray as xr

import ibm
from tests.sampling import SIGMAS, assert_mean, error

# An independent calculation for the preset in 2053: numbers, weight, length, maturity, catch and F.
AT_AGE = {
    3: (479.39, 0.3475, 33.53, 0.0178, 5.615, 0.0144),
    5: (297.95, 1.1380, 48.67, 0.1051, 43.053, 0.1942),
    7: (115.83, 2.5414, 62.60, 0.4692, 32.313, 0.4166),
    10: (17.74, 5.2977, 78.85, 0.9904, 5.079, 0.4303),
}
NAMES = [f"{name}_at_age" for name in ("numbers", "weight", "length", "maturity", "catch", "f")]
TRAITS = ("intercept", "slope", "growth", "gsi")
SMALL = {"population.scale": 1e6, "replicates": 2, "years": 12}


@pytest.fixture(scope="module")
def expected():
    return ibm.run(overrides={"engine": "expected", "replicates": 1})


@pytest.fixture(scope="module")
def evolving(tmp_path_factory):
    out = tmp_path_factory.mktemp("evolving") / "run.h5"
    return ibm.run("evolution", SMALL | {"record.individuals": [2003, 2004, 2005]}, out=out), out


def test_the_expected_engine_matches_the_independent_calculation(expected):
    for age, values in AT_AGE.items():
        assert [expected.series[name][0, -1, age - 1] for name in NAMES] == pytest.approx(values, rel=0.003)
    assert expected.series["fbar"][0, -1] == pytest.approx(0.3752, rel=0.003)


def test_individuals_average_to_the_expected_engine(expected):
    series = ibm.run(overrides={"replicates": 30}).series
    for age in AT_AGE:
        for name in (*NAMES, "length_sd_at_age"):
            assert_mean(series[name][:, -1, age - 1], expected.series[name][0, -1, age - 1], f"{name} {age}")
    assert_mean(series["fbar"][:, -1], expected.series["fbar"][0, -1])


@pytest.mark.parametrize("more", [{"engine": "expected"}, {}, {"evolution.enabled": True}])
def test_sums_over_ages_and_lengths_equal_the_totals(more):
    run = ibm.run(overrides=SMALL | more | {"record.length_bin": 7, "record.max_length": 70})
    for records in (run.series, run.history):
        mass = np.nan_to_num(records["numbers_at_age"] * records["weight_at_age"])
        np.testing.assert_allclose(mass[..., 2:].sum(axis=-1), records["biomass"], rtol=1e-5)
        for what in ("numbers", "catch"):
            np.testing.assert_allclose(
                records[f"{what}_at_length"].sum(-1), records[f"{what}_at_age"].sum(-1), rtol=1e-9
            )
        entrants = records["recruits"] * np.exp(0.4)
        np.testing.assert_allclose(
            records["numbers_at_age"].sum(-1) + entrants, records["super_individuals"], rtol=1e-9
        )
        assert (np.isnan(records["weight_at_age"]) == (records["numbers_at_age"] == 0)).all()


def test_under_a_constant_f_the_ages_settle_on_survivorship_and_each_recruit_leaves_one():
    series = ibm.run(overrides={"engine": "expected", "replicates": 1, "years": 300, "rule.b_max": 0}).series
    numbers, f = series["numbers_at_age"][0, -1], series["f_at_age"][0, -1]
    survivorship = np.exp(-np.r_[0, np.cumsum(0.2 + f[:-1])])
    np.testing.assert_allclose(numbers / numbers[0], survivorship, rtol=1e-5)
    # Weight and maturity go together within an age, so a lifetime's spawning is the stock's SSB over its recruits.
    lifetime_ssb, entrants_per_ssb = series["ssb"][0, -1] / numbers[0], 503 * np.exp(0.4) / (35 + series["ssb"][0, -1])
    assert lifetime_ssb * entrants_per_ssb == pytest.approx(1, rel=1e-6)


def test_individuals_settle_on_survivorship_too():
    series = ibm.run(overrides={"years": 120, "rule.b_max": 0, "replicates": 12, "population.scale": 4e5}).series
    numbers, f = (series[name][:, 60:, :10].mean(axis=1) for name in ("numbers_at_age", "f_at_age"))
    for age in range(1, 10):
        assert_mean(numbers[:, age] / numbers[:, age - 1] * np.exp(0.2 + f[:, age - 1]), 1, age)


def test_the_individuals_are_the_census(evolving):
    run, _ = evolving
    for year, records, t in ((2003, run.history, -1), (2005, run.series, 1)):
        fish = run.individuals(year, replicate=1)
        assert fish["mass"][fish["mature"]].sum() == pytest.approx(records["ssb"][1, t], rel=1e-6)
        np.testing.assert_allclose(np.bincount(fish["age"], minlength=26)[1:], records["numbers_at_age"][1, t])
        bins = np.bincount(np.minimum(fish["length"] // 5, 40).astype(int), minlength=41)
        np.testing.assert_allclose(bins, records["numbers_at_length"][1, t])
        assert fish["intercept_genetic"].mean() == pytest.approx(records["intercept_mean"][1, t], rel=1e-7)
        assert fish.groupby("age")["length"].std(ddof=0)[5] == pytest.approx(
            records["length_sd_at_age"][1, t, 4], rel=1e-4
        )


def test_an_id_follows_one_fish(evolving):
    both = evolving[0].individuals(2003).merge(evolving[0].individuals(2004), on="id", validate="one_to_one")
    assert len(both) == (evolving[0].individuals(2004)["age"] > 1).sum()
    assert (both["age_y"] == both["age_x"] + 1).all()
    assert both["gsi_x"].equals(both["gsi_y"])


def test_the_file_keeps_the_individuals(evolving):
    run, out = evolving
    stored = xr.load_dataset(out, group="individuals/2004").to_dataframe()
    assert (
        stored[stored["replicate"] == 0].drop(columns="replicate").reset_index(drop=True).equals(run.individuals(2004))
    )


def test_years_that_were_not_kept_or_not_run_are_refused(evolving):
    with pytest.raises(ibm.InputError, match="kept no fish in 2010"):
        evolving[0].individuals(2010)
    with pytest.raises(ibm.InputError, match="2100 is not among the years"):
        ibm.run(overrides={"record.individuals": [2100]})


def test_the_three_parts_of_selection_add_up(evolving):
    run = evolving[0]
    for trait in TRAITS:
        mean = np.hstack([run.history[f"{trait}_mean"], run.series[f"{trait}_mean"]])
        parts = [f"{trait}_by_{cause}" for cause in ("natural", "fishing", "births")]
        total = np.hstack([sum(records[name] for name in parts) for records in (run.history, run.series)])
        np.testing.assert_allclose(total[:, :-1], np.diff(mean), atol=1e-12)
        assert np.isfinite(total[:, -1]).all()


def test_fishing_selects_only_when_there_is_fishing():
    series = ibm.run(
        "evolution",
        {"years": 8, "replicates": 8, "history.burn_in_years": 20, "schedule.rest": {"first_year": 2010, "f": 0}},
    ).series
    assert not series["growth_by_fishing"][:, 6:].any()
    slowed = series["growth_by_fishing"][:, :6].mean(axis=1)
    assert slowed.mean() < -SIGMAS * error(slowed)


def test_generation_time_is_the_age_of_parents_as_they_are_drawn(evolving):
    spawners = evolving[0].individuals(2004).query("mature")
    ages = [np.average(sex["age"], weights=sex["mass"] * sex["gsi"]) for _, sex in spawners.groupby("female")]
    assert evolving[0].series["generation_time"][0, 0] == pytest.approx(np.mean(ages), rel=1e-6)


@pytest.mark.parametrize(
    "name", ["eikeset2013", "evolution", "diekert2010", "diekert_rouyer", "quaas2010", "tahvonen2016"]
)
def test_recording_changes_no_bit_and_a_grid_records_on_request(name, tmp_path):
    settings = {"replicates": 2, "years": 6, "grid": {"rule.f_max": [0.2, 0.7]}}
    settings |= {"population.scale": 4e6} if name.startswith("e") else {}
    plain, detailed = (
        xr.load_dataset(ibm.run_sweep(name, tmp_path / f"{so}.h5", overrides=settings | {"record.detail": so}))
        for so in (False, True)
    )
    assert "numbers_at_age" not in plain
    xr.testing.assert_equal(detailed[list(plain)], plain)
    assert detailed.numbers_at_age.dims == ("f_max", "replicate", "year", "age")
    alone = ibm.run(name, settings | {"rule.f_max": 0.7}).series
    np.testing.assert_array_equal(detailed.f_at_age.sel(f_max=0.7), alone["f_at_age"])
    if not name.startswith("e"):
        np.testing.assert_allclose((detailed.catch_at_age * detailed.weight_at_age).sum("age"), plain.catch, rtol=1e-9)
        spawners = detailed.numbers_at_age * detailed.weight_at_age * detailed.maturity_at_age
        np.testing.assert_allclose(spawners.sum("age"), plain.ssb, rtol=1e-9)


def test_the_size_check_counts_the_detail():
    with pytest.raises(ibm.InputError, match=r"500 GB.*record\.detail"):
        ibm.run_sweep("paper", "never.h5", overrides={"replicates": 2000, "record.detail": True})
