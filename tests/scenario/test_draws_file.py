"""A table of draws is read like any other file of a user's, and a scenario that holds one loads again."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibm
from ibm.data.formats.source import MAX_LINES, Source
from ibm.data.layout.draws import MAX_DRAWN_VALUES, read_draws
from ibm.scenario import files

M, R = "mortality.natural", "recruitment.max_recruits"
ONE = {M: (0.21, 0.18)}
BOTH = ONE | {R: (1503.0, 1480.0)}


def load(draws):
    return ibm.load_scenario(overrides={"replicates": 1, "uncertainty.draws": draws}).uncertainty["draws"]


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("draws") / "d.csv"

    def written(text, encoding="utf-8"):
        path.write_text(text, encoding)
        return path

    return written


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{R};{M}\n1.503;0,21\n1.480;0,18\n", BOTH),
        (f"# posterior sample\n{M},{R}\n0.21,1503\n# second chain\n0.18,1480\n", BOTH),
        (f"fit.R\n{M},{R}\n0.21,1503\n\n0.18,1480\nSource: a fit\n", BOTH),
        (f'"","{M}","{R}"\n"1",0.21,1503\n"2",0.18,1480\n"Mean",0.195,1491.5\n', BOTH),
        (f'"{M}" "{R}"\n"1" 0.21 1503\n"2" 0.18 1480\n', BOTH),
        (f'"";"{M}";"{R}"\n"1.1";0,21;1.503\n"1.2";0,18;1.480\n', BOTH),
        (f"replicate,{M.upper()},{R},Remarks\n0,0.21,1503,checked\n1,0.18,1480,\n", BOTH),
        (f"{M},\t{R}\n0.21,\t1503\n0.18,\t1480\n", BOTH),
        (f"{M},{R}\n0.21,1.503\n0.18,1.480\n", ONE | {R: (1.503, 1.48)}),
        (f"{M}\n0.21\n0.18\n", ONE),
        (f"{M}\n0,21\n0,18\n", ONE),
        (f'"{M}"\n"0,21"\n"0,18"\n', ONE),
        (f",{M}\na,0.21\nb,0.18\n", ONE),
        (f"{M},replicate\n0.21,1\n0.18,2\n", ONE),
        (f'"{R}"\n"1" 503\n"2" 480\n', {R: (503.0, 480.0)}),
        (f"{R},{M}\n1,1\n1500,1\n1400,2\n", {R: (1.0, 1500.0, 1400.0), M: (1.0, 1.0, 2.0)}),
    ],
)
def test_a_file_is_read_as_people_save_it(write, caplog, text, expected):
    assert load(write(text)) == expected
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (f"{R}\n1.503\n1.480\n", (1.503, 1.48)),
        (f"{R};replicate\n1,503;1\n1,480;2\n", (1.503, 1.48)),
        (f"{R};replicate\n1,5;1\n1.48;2\n", (1.5, 1.48)),
    ],
)
def test_a_decimal_mark_in_doubt_brings_a_warning(write, caplog, text, values):
    assert load(write(text)) == {R: values}
    assert len(caplog.records) == 1 and f"column {R}" in caplog.text and "is read as a decimal mark" in caplog.text


def test_the_options_of_a_file_apply(write, caplog):
    assert load({"file": write(f"{R}\n1.503\n"), "decimal": ","}) == {R: (1503.0,)}
    assert load({"file": write(f"{R}\n1.503\n"), "decimal": "."}) == {R: (1.503,)}
    cyrillic = Source(write("schedule.Треска.f\n0.2\n", "cp1251"), encoding="cp1251")
    assert read_draws(cyrillic) == {"schedule.Треска.f": (0.2,)}
    assert not caplog.text
    with pytest.raises(ibm.InputError, match="leave out the option unit"):
        load({"file": write(f"{R}\n1503\n"), "unit": "thousands"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{R}\n1,503\n1,480\n", "could be 1.503 or 1503. Set decimal"),
        (f"{R}\n1 503\n2 480\n", "could be one number, or the number of its row"),
        (f"{M}\nNA\n", "line 2, column mortality.natural: has no value"),
        (f"{M},{R}\n0.2,1500\nNA,NA\n", "line 3, column mortality.natural: has no value"),
        (f"{M}\n0.2\nO.3\n", 'line 3, .*"O.3" is not a number'),
        (f"{R}\nthousands\n1500\n", 'line 2: has no number, but "thousands". If these are units'),
        (f"{M},{R}\n0,21,1503\n", "line 2: has 3 fields"),
        (f"{M},{M}\n0.2,0.3\n", "several columns could be mortality.natural"),
        (f"{M},{M.upper()}\n0.2,0.3\n", "twice"),
        (f"{M},max_recruits\n0.2,1500\n", "max_recruits: there is no such setting"),
        ("0.2\n0.3\n", "has no header"),
        (f"{M}\n{'1' * 140_000}\n", "line 2: is longer than the limit"),
        (f'{M}\n0.2\n"' + f"{'1' * 70_000}\n" * 2 + '"\n', "line 3: has a stray or unclosed quotation mark"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_file_is_refused_with_its_cause(write, text, message):
    with pytest.raises(ibm.InputError, match=message):
        load(write(text))


def test_the_home_of_an_unknown_user_is_a_missing_file():
    with pytest.raises(ibm.InputError, match=r"uncertainty\.draws: ~nosuchuser/d\.csv: cannot be read"):
        load("~nosuchuser/d.csv")


def test_a_workbook_is_found_beside_its_scenario(tmp_path):
    book = openpyxl.Workbook()
    for title, columns in {"one": ONE, "both": BOTH}.items():
        sheet = book.create_sheet(title)
        for row in (["Posterior sample"], list(columns), *zip(*columns.values(), strict=True)):
            sheet.append(row)
    book.save(tmp_path / "d.xlsx")
    (tmp_path / "s.toml").write_text('replicates = 2\nuncertainty.draws = { file = "d.xlsx", sheet = "both" }')
    assert ibm.load_scenario(tmp_path / "s.toml").uncertainty["draws"] == BOTH
    assert load({"file": tmp_path / "d.xlsx", "sheet": "one"}) == ONE
    with pytest.raises(ibm.InputError, match="Set sheet to one of: one, both"):
        load(tmp_path / "d.xlsx")


def test_a_dataframe_keeps_its_bits_and_its_order():
    frame = pd.DataFrame(BOTH | {"replicate": (0, 1)}, index=[2001, 1999])
    assert load(frame) == load({"file": frame}) == load({"file": BOTH}) == BOTH
    assert load(frame.astype("float32"))[M] == tuple(np.float32(ONE[M]).tolist())
    for bad, message in ((frame * np.nan, "has no value"), (frame[[M, M]], "same name"), (frame[:0], "is empty")):
        with pytest.raises(ibm.InputError, match=message):
            load(bad)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["{!r}", "{:.18e}", "{:.3f}", "{:g}"]),
)
def test_every_number_has_the_bits_that_python_gives_it(write, values, separator, form):
    texts = [text for value in values if len(text := form.format(value)) < 100] or ["0"]
    path = write("".join(f"{name}{separator}{text}\n" for name, text in [("", M), *enumerate(texts)]))
    assert [value.hex() for value in read_draws(Source(path))[M]] == [float(text).hex() for text in texts]


def test_draws_may_have_more_rows_than_a_series(write):
    assert read_draws(Source(write(M + "\n" * MAX_LINES + "0.21\n0.18\n"))) == ONE


def test_a_scenario_with_50_000_rows_of_draws_loads_again(tmp_path):
    columns = np.random.default_rng(1).uniform(0.1, 0.3, (4, 50_000))
    draws = dict(zip((M, R, "rule.f_max", "assessment.bias"), columns, strict=True))
    scenario = ibm.load_scenario(overrides={"uncertainty.draws": draws})
    assert (tmp_path / "shown.toml").write_text(scenario.to_toml()) > 4_000_000
    assert ibm.load_scenario(tmp_path / "shown.toml") == scenario


def test_the_limits_of_a_scenario_leave_room_for_the_most_draws():
    longest = len(f"    {-1.2345678901234567e-100!r},\r\n")
    assert (
        MAX_DRAWN_VALUES < files.MAX_NUMBERS and files.MAX_NUMBERS * longest + files.MAX_TEXT_BYTES <= files.MAX_BYTES
    )


@pytest.mark.parametrize(
    ("piece", "count", "message"),
    [(b"1,", files.MAX_NUMBERS, "values in lists"), (b"x", files.MAX_TEXT_BYTES, "16 MB of text")],
)
def test_a_scenario_past_a_limit_is_refused_before_it_is_parsed(tmp_path, piece, count, message):
    (tmp_path / "large.toml").write_bytes(piece * (count + 1))
    with pytest.raises(ibm.InputError, match=message):
        ibm.load_scenario(tmp_path / "large.toml")


def test_writing_a_scenario_that_would_not_load_brings_a_warning(monkeypatch, caplog):
    scenario = ibm.load_scenario()
    scenario.to_toml()
    assert not caplog.text
    monkeypatch.setattr(files, "MAX_NUMBERS", 10)
    scenario.to_toml()
    assert "would not load again" in caplog.text


@pytest.mark.parametrize("name", ['a"\\b', "a\x7f\0b", "a\nb", "鱈 $"])
def test_a_scenario_with_an_odd_name_on_its_grid_loads_again(tmp_path, name):
    periods = {name: {"first_year": 2006, "f": 0.3}}
    scenario = ibm.load_scenario(overrides={"schedule": periods, "grid": {f"schedule.{name}.f": [0.1, 0.2]}})
    (tmp_path / "shown.toml").write_text(scenario.to_toml(), "utf-8")
    assert ibm.load_scenario(tmp_path / "shown.toml") == scenario
