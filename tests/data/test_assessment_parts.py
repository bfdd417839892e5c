"""The optional quantities of an assessment, its stray cells and its forecast years."""

import numpy as np
import pandas as pd
import pytest

from ibm.data import read_assessment

YEARS, AGES = range(1990, 2010), range(1, 7)


@pytest.fixture
def frame():
    rows = [
        (year, age, 9e4 * 0.6**age + year, age**2 / 8, age**2 / 4, min((age - 1) / 4, 1), (age - 0.99) / 10, 0.2)
        for year in YEARS
        for age in AGES
    ]
    names = ["year", "age", "numbers_thousands", "stock_weight_kg", "catch_weight_kg", "maturity", "f", "m"]
    return pd.DataFrame(rows, columns=names)


def changed(frame, column, value, where):
    return frame.assign(**{column: frame[column].mask(frame.eval(where), value)})


def flr(frame, **slots):
    wide = frame.set_axis(["year", "age", "stock.n", "stock.wt", "catch.wt", "mat", "harvest", "m"], axis=1)
    long = wide.assign(**{name.replace("_", "."): value for name, value in slots.items()})
    long = long.melt(["year", "age"], var_name="slot", value_name="data")
    return long.assign(
        units=long.slot.map({"stock.n": "1000", "stock.wt": "kg", "catch.wt": "kg", "landings.wt": "kg"})
    )


def test_columns_of_the_optional_quantities(frame):
    plain = read_assessment(frame)
    assert [plain.f_before_spawning, plain.m_before_spawning, plain.landed_share, plain.landings_weight] == [None] * 4
    full = frame.assign(f_before_spawning=frame.age / 10, m_before_spawning=0.25, landed_share=0.8)
    read = read_assessment(full.assign(landings_weight_g=frame.age * 1000))
    assert read.notes == ()
    assert read.f_before_spawning.tolist() == [[0.1, 0.2, 0.3, 0.4, 0.5, 0.6]] * 20
    assert (read.m_before_spawning == 0.25).all()
    assert (read.landed_share == 0.8).all()
    assert read.landings_weight.tolist() == [list(AGES)] * 20
    assert (read_assessment(frame.assign(kept=0.5), landed_share_column="kept").landed_share == 0.5).all()


@pytest.mark.parametrize("counts", [{"catch_n": 40}, {"discards_n": 10}, {"catch_n": np.nan, "discards_n": 10}])
def test_the_slots_of_flr(frame, counts):
    read = read_assessment(flr(frame, harvest_spwn=0.7, m_spwn=0.6, landings_n=30, landings_wt=2, **counts))
    arrays = (read.f_before_spawning, read.m_before_spawning, read.landed_share, read.landings_weight)
    assert [array[3, 3] for array in arrays] == pytest.approx([0.7, 0.6, 0.75, 2])
    assert read.notes == ()


def test_counts_are_divided_only_in_one_unit(frame):
    assert read_assessment(frame.assign(landings_n_thousands=3, catch_n_individuals=4000)).landed_share[0, 0] == 0.75
    read = read_assessment(frame.assign(landings_n_thousands=3, catch_n=4000))
    assert read.landed_share is None
    assert "Set catch_numbers_unit" in read.notes[0]


@pytest.mark.parametrize("value", ["many", 80, np.nan])
def test_faulty_landings_are_left_out_unless_asked_for(frame, refusal, value):
    table = changed(frame.assign(landed_share=0.5).astype({"landed_share": object}), "landed_share", value, "age > 2")
    read = read_assessment(table)
    assert read.landed_share is None
    assert read.notes[0].startswith("The landed share is left out.")
    assert refusal(read_assessment, table, landed_share_column="landed_share").startswith("landed_share: ")


def test_a_few_faulty_cells_of_the_landings_are_mended(frame):
    table = changed(frame.assign(landed_share=frame.age / 10), "landed_share", np.nan, "age == 1 and year < 2000")
    read = read_assessment(table.assign(landings_weight_kg=(frame.age > 1) * 2))
    assert (read.landed_share[:, 0] == 0.1).all()
    assert read.landings_weight[0, :2].tolist() == [0.25, 2]
    assert len(read.notes) == 2


def test_a_faulty_spawning_share_is_never_passed_over(frame, refusal):
    table = frame.assign(f_before_spawning=(frame.year - 1990) / 100, m_before_spawning=0.5)
    for value in (np.nan, 1.5, -1):
        faulty = changed(table, "f_before_spawning", value, "year == 2000 and age == 4")
        assert "set f_before_spawning" in refusal(read_assessment, faulty)
        assert (read_assessment(faulty, f_before_spawning=0.3).f_before_spawning == 0.3).all()
    assert read_assessment(changed(table, "f_before_spawning", np.nan, "age == 1")).notes == ()
    steady = read_assessment(changed(table, "m_before_spawning", np.nan, "year == 2009"))
    assert (steady.m_before_spawning == 0.5).all()
    assert "as in all the other years" in steady.notes[0]
    for lacking in (table.assign(m_before_spawning=np.nan), table.drop(columns="m_before_spawning")):
        read = read_assessment(lacking)
        assert read.m_before_spawning is None
        assert ["Set m_before_spawning" in note for note in read.notes] == [True]


def test_spawning_shares_from_options(frame, refusal):
    by_age = [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    read = read_assessment(frame, f_before_spawning=by_age, m_before_spawning=1)
    assert (read.f_before_spawning.tolist(), read.m_before_spawning.min(), read.notes) == ([by_age] * 20, 1, ())
    for shares in (by_age, by_age[1:]):
        assert read_assessment(frame, f_before_spawning=shares, first_age=2).f_before_spawning[0].tolist() == by_age[1:]
    read = read_assessment(frame.assign(pf=0.9, pm=0.9), f_before_spawning=0)
    assert (read.f_before_spawning.max(), read.m_before_spawning.max()) == (0, 0.9)
    assert "in place of the source's own" in read.notes[0]
    assert "each of the 6 ages from 1 to 6" in refusal(read_assessment, frame, f_before_spawning=[0, 0.5])
    for wrong in (25, np.nan, "half", True, [[0.1], [0.1, 0.2]]):
        assert "from 0 to 1" in refusal(read_assessment, frame, m_before_spawning=wrong)


@pytest.mark.parametrize(
    ("column", "part", "age", "stray", "mended", "wrong"),
    [
        ("maturity", "maturity", 6, 1.0001, 1, 1.1),
        ("f", "f", 1, -1e-9, 0, -0.01),
        ("stock_weight_kg", "weight", 1, 0, 0.125, -1),
    ],
)
def test_a_stray_cell_is_mended_and_an_error_is_not(frame, refusal, column, part, age, stray, mended, wrong):
    where = f"year == 2000 and age == {age}"
    read = read_assessment(changed(frame, column, stray, where))
    assert getattr(read, part)[10, age - 1] == mended
    assert [f"1 cell, at age {age} in 2000" in note for note in read.notes] == [True]
    assert "must be from" in refusal(read_assessment, changed(frame, column, wrong, where))


def test_a_weight_that_matters_to_ssb_or_catch_is_not_filled_in(frame, refusal):
    table = changed(frame, "stock_weight_kg", np.nan, "year == 2000 and age == 1")
    for column in ("maturity", "f"):
        assert "no weight at age for age 1 in 2000" in refusal(read_assessment, changed(table, column, 0.5, "age == 1"))


def test_an_immature_age_that_is_not_assessed_is_left_out(frame):
    read = read_assessment(changed(frame, "f", np.nan, "age == 1"))
    assert read.ages == range(2, 7)
    assert "Age 1 has no fishing mortality in any year" in read.notes[0]


@pytest.mark.parametrize("column", ["f", "stock_weight_kg", "maturity", "m", "numbers_thousands"])
def test_forecast_years_are_left_out(frame, refusal, column):
    read = read_assessment(changed(frame, column, np.nan, "year > 2007"))
    assert read.years == range(1990, 2008)
    assert ["Left out: 2008, 2009." in note for note in read.notes] == [True]
    assert "Fill the gap" in refusal(read_assessment, changed(frame, column, np.nan, "year == 2007"))


def test_a_last_year_without_catch_weights_is_a_forecast_unless_closed(frame):
    table = changed(frame, "catch_weight_kg", np.nan, "year == 2009")
    assert read_assessment(table).years[-1] == 2008
    assert read_assessment(changed(table, "f", 1e-6, "year == 2009")).years[-1] == 2009
    none = frame.assign(catch_weight_kg=np.nan)
    assert read_assessment(none).years[-1] == 2009
    assert read_assessment(changed(none, "maturity", np.nan, "year == 2009")).years[-1] == 2008


def test_a_lone_short_name_is_not_taken_for_a_spawning_share(frame):
    read = read_assessment(frame.assign(propF=0.5))
    assert (read.f_before_spawning, "set f_before_spawning_column" in read.notes[0]) == (None, True)
    read = read_assessment(frame.rename(columns={"maturity": "pm"}), maturity_column="pm")
    assert (read.m_before_spawning, read.notes) == (None, ())


def test_a_quantity_that_ends_long_before_f_is_refused(frame, refusal):
    assert "age 1 in 2005" in refusal(read_assessment, changed(frame, "maturity", np.nan, "year > 2004"))


def test_real_stocks(real_data):
    for stock in ("had.27.5b", "her.27.3031", "had.27.46a20", "san.sa.4"):
        read = read_assessment(path := real_data / "ices2021" / f"{stock}.csv")
        saved = pd.read_csv(path).query("age > 0")
        np.testing.assert_array_equal(read.m_before_spawning.ravel(), saved.m_before_spawning)
        assert 0 <= read.landed_share.min() <= read.landed_share.max() <= 1
        assert read.maturity.max() <= 1
        assert read.weight.min() > 0
