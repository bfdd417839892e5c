"""Awkward tables and bad arguments get a fit that says what is wrong, or a message that names the cause."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibm
from ibm.studies.calibration.arguments import EXAMPLE

QUICK = {"bootstrap": 0, "forecast": False}
FREE = {"replicates": 1, "years": 1, "history.numbers": False}


@pytest.fixture
def table():
    frame = pd.read_csv(EXAMPLE, dtype={"numbers_thousands": float})
    return frame[frame.year >= 2008].copy()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fbar": (3, 10)}, "from 1 to 9"),
        ({"fbar": (6, 3)}, "in order"),
        ({"fbar": "3:6"}, "first and last age"),
        ({"first_year": 2015}, "too few years"),
        ({"first_age": 7}, "too few ages"),
        ({"price": 2}, "both --price and --cost-share"),
        ({"price": 2, "cost_share": 70}, "not in percent"),
        ({"price": float("nan"), "cost_share": 0.7}, "--price"),
        ({"b_lim": 30_000}, "in kt"),
        ({"b_lim": 40, "b_pa": 30}, "above B_pa"),
        ({"mass_coefficient": 0.01, "mass_exponent": 3}, "grams"),
        ({"mass_exponent": 3}, "both"),
        ({"bootstrap": 5}, "from 20"),
        ({"summary_options": {"stock": "x"}}, "no file"),
        ({"number_unit": "thousands"}, "Did you mean numbers_unit"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.calibrate("example", **{"fbar": (3, 6)} | arguments)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t[t.year != 2015], "no row for age 1 in 2015"),
        (lambda t: t.assign(age=t.age.str.rstrip("+")), "--plus-group or --no-plus-group"),
        (lambda t: t.assign(stock_weight_kg=t.stock_weight_kg * np.where(t.year > 2015, 1000, 1)), "units look mixed"),
        (lambda t: t.assign(f=0.0), "F is zero"),
        (lambda t: t.assign(maturity=t.maturity * (t.year != 2012)), "no mature fish in 2012"),
    ],
)
def test_bad_tables(table, spoil, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.calibrate(spoil(table), (3, 6))


def test_a_poor_fit_names_its_causes(table):
    table["stock_weight_kg"] *= np.where(table.year % 2, 1.5, 0.7)
    table["m"] *= 2.5
    text = " ".join(ibm.calibrate(table, (3, 6), **QUICK).warnings)
    assert all(
        words in text for words in ("does not suit", "weight at age poorly", "do not follow from its own F and M")
    )


def test_an_empty_cohort_and_a_closed_year_are_ordinary(table):
    age = table.age.str.rstrip("+").astype(int)
    empty = (table.year - age == 2010) & (age < 9)
    table.loc[empty, "numbers_thousands"] = 0
    table.loc[empty, ["stock_weight_kg", "catch_weight_kg"]] = np.nan
    table.loc[table.year == 2020, "f"] = 0
    fit = ibm.calibrate(table, (3, 6), bootstrap=0)
    assert np.isfinite(list(fit.measures.values())).all()
    past = ibm.run(fit.scenario, FREE).history
    assert_allclose(past["ssb"][0], fit._past.ssb, rtol=1e-4)
    assert_allclose(past["catch"][0], fit._past.catch, rtol=1e-4)


def test_older_recruits_no_plus_group_and_a_fishs_own_shape(table):
    shape = {"mass_coefficient": 2e-5, "mass_exponent": 3.0}
    fit = ibm.calibrate(table[table.age != "9+"], (3, 6), first_age=3, plus_group=False, **shape, **QUICK)
    assert (fit.scenario.recruitment.age, fit.scenario.mortality.max_age) == (3, 8)
    assert "nominal" not in " ".join(fit.notes)
    past = ibm.run(fit.scenario, FREE).history
    assert_allclose(past["ssb"][0], fit._past.ssb, rtol=1e-4)
    weight = table[table.age == "5"].stock_weight_kg.mean()
    assert past["length_at_age"][0, :, 4].mean() == pytest.approx((weight / 2e-5) ** (1 / 3), rel=0.02)


@pytest.mark.parametrize("share", [1.0, 0.7])
def test_limits_come_from_a_download_and_are_checked_against_its_ssb(table, share):
    ssb = (table.numbers_thousands * table.stock_weight_kg * table.maturity).groupby(table.year).sum()
    columns = {"FishStock": "abc.27.1", "Year": ssb.index, "StockSize": share * ssb.to_numpy()}
    columns |= {"StockSizeDescription": "SSB", "StockSizeUnits": "tonnes", "Blim": 25_000, "Bpa": 35_000}
    fit = ibm.calibrate(table, (3, 6), summary=pd.DataFrame(columns), b_pa=40, **QUICK)
    assert (fit.scenario.risk.b_lim, fit.scenario.risk.b_pa) == (25, 40)
    assert any("1.43 times" in warning for warning in fit.warnings) == (share < 1)
