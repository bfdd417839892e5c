import tomllib

import numpy as np
import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibm
from ibm.scenario import axes
from ibm.scenario.loading.load import stored_scenario
from ibm.scenario.presets import preset_files
from ibm.scenario.schema.validate import fields
from ibm.scenario.tables import flatten


@pytest.mark.parametrize("name", ibm.presets())
def test_a_shipped_scenario_survives_being_printed(name, tmp_path):
    scenario = ibm.load_scenario(name)
    (tmp_path / "again.toml").write_text(scenario.to_toml(), "utf-8")
    assert ibm.load_scenario(tmp_path / "again.toml") == stored_scenario(scenario.to_toml()) == scenario


def test_every_value_of_the_main_preset_has_its_source():
    path = preset_files()["eikeset2013"]
    lines = [line for line in path.read_text("utf-8").splitlines() if " = " in line and not line.startswith("#")]
    assert len(lines) == len(flatten(tomllib.loads(path.read_text("utf-8"))))
    assert [line.split()[0] for line in lines if "#" not in line] == ["model", "engine", "enabled"]


def test_the_papers_grid_holds_the_decimals_as_typed():
    f_max, b_max = axes(ibm.load_scenario("paper"))
    assert f_max.values == tuple(hundredths / 100 for hundredths in range(10, 131))
    assert len(f_max.values) * len(b_max.values) == 4961


def test_printing_keeps_the_order_of_the_axes():
    scenario = ibm.load_scenario(
        "paper", {"grid.rule.b_max": [0, 1e-7], "grid.fishery.l50": {"start": 1, "stop": 2, "step": 1}}
    )
    assert axes(stored_scenario(scenario.to_toml())) == axes(scenario)


def test_a_file_extends_another_beside_it_and_replaces_its_grid(tmp_path):
    (tmp_path / "base.toml").write_text('extends = "paper"\nyears = 7\n[rule]\nb_max = 100\n')
    (tmp_path / "mine.toml").write_text('extends = "base.toml"\n[rule]\nf_max = 0.7\n[grid]\nfishery.l50 = [40, 50]\n')
    scenario = ibm.load_scenario(tmp_path / "mine.toml")
    assert (scenario.name, scenario.years, scenario.rule.f_max, scenario.rule.b_max) == ("mine", 7, 0.7, 100)
    assert scenario.assessment.bias == 1.25
    assert scenario.grid == {"fishery.l50": (40, 50)}


def test_files_that_extend_each_other_are_refused(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "b.toml"')
    (tmp_path / "b.toml").write_text('extends = "a.toml"')
    with pytest.raises(ibm.InputError, match="extends itself"):
        ibm.load_scenario(tmp_path / "a.toml")


def test_overrides_take_toml_text_or_python_values():
    texts = ibm.load_scenario("paper", ["engine=expected", "years = 3", 'grid."rule.f_max"=[0.25, 0.5]'])
    values = {"engine": "expected", "years": np.int64(3), "grid.rule.f_max": np.array([0.25, 0.5])}
    assert texts == ibm.load_scenario("paper", values)
    assert list(texts.grid) == ["rule.f_max", "rule.b_max"]


def test_a_scenario_is_frozen():
    with pytest.raises(pydantic.ValidationError):
        ibm.load_scenario().rule.f_max = 1


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("rule.fmax=1", "rule.fmax: there is no such setting. Did you mean rule.f_max?"),
        ("mortalty.natural=1", "Did you mean mortality.natural?"),
        ("l50=40", "Did you mean fishery.l50?"),
        ("mortality.natural=-0.2", "mortality.natural: should be greater than or equal to 0, not -0.2"),
        ("rule.f_max=nan", "rule.f_max: should be a finite number"),
        ("history.fishing=nan", "history.fishing"),
        ("rule.f_max=true", "rule.f_max: should be a number"),
        ("years=2.5", "years: should be a whole number"),
        ("replicates=50000", "past the limit"),
        ("rule.f_max", "key=value"),
        ("model=quaas2010", "Name quaas2010 as the scenario"),
        ("history.last_year=1980", "last_year 1980 is before first_year 1990"),
        ("grid.rule.f_max=[]", "grid.rule.f_max: is empty"),
        ("grid.rule.f_max={start=1, stop=0, step=0.1}", "is empty"),
        ("grid.rule.f_max={start=0, stop=1, step=0}", "step should be above 0"),
        ("grid.rule.f_max={start=0, stop=1, step=1e-300}", "limit of 10,000"),
        ("grid.fishery.l50={start=0, stop=100, step=0.1}", "past the limit of 1,000,000"),
        ("grid.rule.f_max=[0.1, 0.1]", "repeats a value"),
        ("grid.rule.f_max=[0.1, -1]", "grid: rule.f_max: should be greater than or equal to 0"),
        ("grid.rule.fmax=[1]", "Did you mean rule.f_max?"),
        ("grid.years=[10, 20]", "cannot be an axis"),
        ("grid.fishery.gear=[1]", "not a single number"),
        ("grid.mortality.max_age=[10.5]", "whole numbers"),
        ("schedule={a={first_year=2010, f=0}, b={first_year=2020, f=1}}", "overlap in 2020"),
    ],
)
def test_bad_settings_are_named(override, message):
    with pytest.raises(ibm.InputError) as error:
        ibm.load_scenario("paper", [override])
    assert message in str(error.value)


KEYS = [key.replace("*", "x") for key, _ in fields(type(ibm.load_scenario()))]
VALUES = st.recursive(
    st.one_of(st.floats(), st.integers(), st.booleans(), st.text(max_size=5)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["start", "f", "file"]), inner),
    max_leaves=4,
)


@given(st.lists(st.tuples(st.sampled_from(["", "grid."]), st.sampled_from(KEYS), VALUES), min_size=5, max_size=10))
def test_any_override_is_refused_clearly_or_survives_being_printed(overrides):
    for prefix, key, value in overrides:
        try:
            scenario = ibm.load_scenario(overrides={prefix + key: value})
        except ibm.InputError as error:
            assert str(error)
        else:
            assert stored_scenario(scenario.to_toml()) == scenario
