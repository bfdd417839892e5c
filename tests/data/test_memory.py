"""Dicts, Series and DataFrames are read like files with the same contents."""

import numpy as np
import pandas as pd
import pytest

from ibm.data import read_series
from ibm.scenario import load_scenario
from ibm.scenario.loading.load import stored_scenario

F = {2001: 0.5, 2003: 1.125}
FRAME = pd.DataFrame({"Year": [2001, 2002, 2003], "F": [0.5, np.nan, 1.125], "ssb_t": [1000, 2000, 3000]})
WEIGHTS = {age: age / 2 for age in range(3, 16)}


@pytest.mark.parametrize(
    "given",
    [
        F,
        {"2001": 0.5, "2002": None, "2003": np.float32(1.125)},
        pd.Series(F),
        pd.Series([0.5, pd.NA, 1.125], pd.period_range("2001", periods=3, freq="Y"), dtype="Float64"),
        FRAME,
        FRAME.set_index("Year"),
        FRAME.set_index("Year").rename_axis(None),
        FRAME.set_index("Year")["F"],
        FRAME[FRAME.F > 0],
        {"file": FRAME.rename(columns={"F": "mine"}), "column": "mine"},
    ],
)
def test_a_series_replaces_the_one_before(given):
    before = load_scenario(overrides={"history.fishing": {1990: 1}})
    for overrides in ({"history.fishing": given}, {"history": {"fishing": given}}):
        scenario = load_scenario(before, overrides)
        assert dict(zip(scenario.history.fishing.years, scenario.history.fishing.values, strict=True)) == F
        assert stored_scenario(scenario.to_toml()) == scenario


def test_units_follow_the_heading(refusal, caplog):
    in_kt = {2001: 1, 2002: 2, 2003: 3}
    tonnes = FRAME.set_index("Year")["ssb_t"]
    assert read_series(FRAME, "ssb") == read_series(tonnes, "ssb") == read_series(in_kt, "ssb") == in_kt
    observed = load_scenario(overrides={"history.observed": {"ssb": tonnes, "catch": in_kt}}).history.observed
    assert observed.ssb.values == observed.catch.values == (1, 2, 3)
    assert not caplog.text
    assert "Set the unit" in refusal(read_series, FRAME.rename(columns={"ssb_t": "SSB"}), "ssb")
    assert read_series(tonnes.rename("SSB"), "ssb")[2001] == 1000
    assert "SSB states no unit, so it is read in kt" in caplog.text


@pytest.mark.parametrize(
    "given",
    [
        WEIGHTS,
        pd.Series(WEIGHTS),
        pd.Series(WEIGHTS, name="weight_g") * 1000,
        pd.DataFrame({"age": WEIGHTS.keys(), "weight_kg": WEIGHTS.values()}),
        {"file": {(2001, age): weight for age, weight in WEIGHTS.items()}, "year": 2001},
        {"file": pd.DataFrame([WEIGHTS], index=[2001]), "unit": "kg"},
        {"file": pd.DataFrame({2001: WEIGHTS}), "unit": "kg"},
    ],
)
def test_values_at_age(given):
    assert load_scenario("diekert2010", {"stock.weight": given}).stock.weight == tuple(WEIGHTS.values())


@pytest.mark.parametrize(
    ("model", "key", "given", "message"),
    [
        ("eikeset2013", "history.fishing", FRAME["F"], "has no column or index called year"),
        ("eikeset2013", "history.fishing", FRAME[["F"]], "has no column or index called year"),
        ("eikeset2013", "history.fishing", pd.Series([1, 2], [2001, 2001]), "repeats 2001"),
        ("eikeset2013", "history.fishing", {2001: 0.5, 2002: 99}, "reads as 99"),
        ("eikeset2013", "history.fishing", {2001: np.inf}, "is not a number"),
        ("eikeset2013", "history.fishing", {2001.5: 1}, "is no year"),
        ("eikeset2013", "history.fishing", FRAME[:0], "is empty"),
        ("eikeset2013", "history.observed", F, "holds one series"),
        ("quaas2010", "stock.weight", pd.Series(np.arange(1.0, 12)), "has no column or index called age"),
    ],
)
def test_what_cannot_serve_is_refused_by_key(refusal, model, key, given, message):
    said = refusal(load_scenario, model, {key: given})
    assert said.startswith(key)
    assert message in said
