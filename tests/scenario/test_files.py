import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ibm.catalogue import MODELS, load_component
from ibm.management import rules
from ibm.scenario import load_scenario
from ibm.scenario.files import MAX_BYTES
from ibm.scenario.schema.common import BUILT_IN_RULES
from ibm.scenario.schema.validate import fields
from ibm.tools.errors import InputError

TEXT = """# 4 °C
extends = "eikeset2013"
model = "eikeset2013"
name = "Blåkveite"
engine = "expected"

[rule]
kind = "joint_commission"

[recruitment]
curve = "beverton_holt"

[schedule.Pause]
first_year = 2010
f = 0.0

[grid]
"schedule.Pause.f" = { start = 0, stop = 1, step = 1 }
"""


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "mine.toml"

    def call(contents):
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return load_scenario(path)

    return call


SAVED = {
    **{encoding: TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "capitals": TEXT.upper().replace("BLÅKVEITE", "Blåkveite").replace("PAUSE", "Pause"),
    "padding": TEXT.replace('= "', '= " ').replace('"\n', ' "  \n\n'),
    "pasted": "```toml\n" + TEXT.replace(" =", "\xa0=") + "```\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_the_way_a_file_was_saved_does_not_matter(load, way):
    scenario = load(SAVED[way])
    assert scenario.to_toml() == load(TEXT).to_toml()
    assert (scenario.name, list(scenario.schedule)) == ("Blåkveite", ["Pause"])


def test_a_guessed_code_page_is_reported_only_where_it_can_matter(load, caplog):
    load("# Треска\nyears = 5".encode("cp1251"))
    assert not caplog.text
    load('name = "Треска"'.encode("cp1251"))
    assert "save the file as UTF-8" in caplog.text


def test_overrides_are_spelt_as_freely_and_the_users_names_keep_their_case():
    scenario = load_scenario("Eikeset2013", ["Engine=EXPECTED", "RULE.Kind=MyRule", "Rule.Parameters.Gain=2"])
    assert (scenario.engine, scenario.rule.kind, scenario.rule.parameters) == ("expected", "MyRule", {"Gain": 2})


def test_every_key_and_built_in_rule_is_in_lower_case():
    assert set(BUILT_IN_RULES) == set(rules._BUILT_IN)
    assert all(key.islower() for model in MODELS for key, _ in fields(load_component(model, "settings")))


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("years = 5\n\n[rule]\nf_max = 0,4\n", r"mine.toml, line 4: .*decimal point"),
        ("years = 5\nengine = expected\n", r"mine.toml, line 2: .*quotation marks"),
        ('[history]\nfishing = "C:\\data\\x.csv"\n', r"line 2: .*write / in place"),
        ("years = 5\nyears = 6\n", r"line 2: .*once"),
        ("years = 5\nseed = [1,\n", r"line 2: is not valid TOML"),
        ("years = 5\nYears = 6\n", "gives years twice"),
        ("years = " + "9" * 5000, "thousands of digits"),
        ("a = " + "[" * 5000, "deeper than the limit"),
        ("a" + ".a" * 50_000 + " = 1", "deeper than the limit"),
        ("[a" + ".a" * 30 + "]", "deeper than the limit"),
        ("\n", "is empty"),
    ],
    ids=lambda value: value[:30],
)
def test_a_broken_file_names_the_line_and_the_fix(load, contents, message):
    with pytest.raises(InputError, match=message):
        load(contents)


def test_an_oversized_file_is_refused(tmp_path):
    (path := tmp_path / "large.toml").touch()
    os.truncate(path, MAX_BYTES + 1)
    with pytest.raises(InputError, match="past the limit of 400 MB"):
        load_scenario(path)


@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text('[]{}."=,\\\n\0 a1', max_size=4))
def test_a_damaged_file_loads_or_is_refused(load, start, length, scrap):
    try:
        assert load(TEXT[:start] + scrap + TEXT[start + length :]).model == "eikeset2013"
    except InputError as error:
        assert str(error)
