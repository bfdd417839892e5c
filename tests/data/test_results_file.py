"""A results file as the source of a cohort model's values at age."""

from pathlib import Path

import numpy as np
import pytest

import ibm

OLD = Path(__file__).parents[1] / "formats" / "1" / "run.h5"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    out = tmp_path_factory.mktemp("simulated") / "run.h5"
    return ibm.run(overrides={"engine": "expected", "replicates": 3, "recruitment.sigma": 0.5}, out=out), str(out)


def test_values_are_means_over_replicates_and_years_with_a_plus_group(saved):
    run, file = saved
    given = {
        "stock.weight": {"file": file, "years": [2003, 2004]},
        "stock.initial_numbers": {"file": file, "year": 2020},
    }
    stock = ibm.load_scenario("diekert_rouyer", given).stock
    numbers = run.series["numbers_at_age"][:, 16].mean(axis=0)
    np.testing.assert_allclose(stock.initial_numbers, [*numbers[2:12], numbers[12:].sum()])
    weights = (run.history["weight_at_age"][0, -1] + run.series["weight_at_age"][0, 0]) / 2
    np.testing.assert_allclose(stock.weight[:-1], weights[2:12])
    assert weights[12] < stock.weight[-1] < weights[14]


def test_the_reduced_model_starts_from_the_same_biomass(saved):
    run, file = saved
    given = {f"stock.{name}": {"file": file, "year": 2004} for name in ("weight", "maturity", "initial_numbers")}
    reduced = ibm.run("diekert2010", given | {"years": 1})
    assert reduced.series["biomass"][0, 0] == pytest.approx(run.series["biomass"][0, 0], rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs a year"),
        ({"year": 2100}, "has the years 1890 to 2053"),
        ({"file": str(OLD), "year": 2004}, "no records"),
    ],
)
def test_what_the_file_cannot_give_is_refused(saved, options, message):
    with pytest.raises(ibm.InputError, match=f"stock.weight: .*{message}"):
        ibm.load_scenario("diekert2010", {"stock.weight": {"file": saved[1]} | options})
