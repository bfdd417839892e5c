import pytest

from ibm.data import read_series
from ibm.data.formats.source import Source
from ibm.data.layout.ages import read_at_age

LONG = """year,age,numbers_thousands,catch_weight_kg,stock_weight_g,maturity (%)
2001,1,8000,9,100,0
2001,2,3000,9,1000,50
2001,3+,1000,9,3000,100
2002,1,NA,9,300,10
2002,2,1000,9,2000,60
2002,3+,1000,9,4000,100
"""


def at_age(path, quantity, ages=range(1, 3), years=(2001, 2001), plus_group=False, **options):
    years = years and range(years[0], years[1] + 1)
    return read_at_age(Source.of(path, options), quantity, ages, years, plus_group)


def lowestoft(code, body, title="Stock weights", kind=4):
    return f"{title}\n1 {kind}\n2001 2002\n1 3\n{code}\n{body}\n"


def test_one_year_or_the_mean_of_several(write):
    path = write(LONG)
    assert at_age(path, "weight") == (0.1, 1)
    assert at_age(path, "maturity", years=(2001, 2002)) == pytest.approx((0.05, 0.55))
    assert read_series(path, "recruits", age=2) == {2001: 3, 2002: 1}


def test_a_plus_group_adds_numbers_and_averages_the_rest_by_them(write):
    path = write(LONG)
    assert at_age(path, "numbers", plus_group=True) == (8, 4)
    assert at_age(path, "weight", plus_group=True) == (0.1, 1.5)
    assert at_age(path, "maturity", years=(2002, 2002), plus_group=True) == (0.1, 0.8)


def test_a_plus_group_without_numbers_says_what_it_took(write, caplog):
    assert at_age(write(lowestoft(2, "1 2 3")), "weight", years=None, plus_group=True) == (1, 2)
    assert "takes the weight of age 2" in caplog.text


def test_a_column_for_each_age_or_no_years(write, refusal):
    wide = write("Year,1,2,+gp\n2001,5,6,7\n")
    assert at_age(wide, "numbers", plus_group=True, unit="millions") == (5, 13)
    assert "Set the unit" in refusal(at_age, wide, "numbers")
    assert at_age(write("Age;Weight (kg)\n2;1,5\n1;0,5\n"), "weight", years=None) == (0.5, 1.5)


@pytest.mark.parametrize(
    ("contents", "asked", "message"),
    [
        (LONG, {"years": None}, "has the years 2001 to 2002. Choose one"),
        (LONG, {"years": (2002, 2002)}, "line 5, column numbers_thousands: has no value for age 1 in 2002"),
        (LONG, {"years": (2003, 2003)}, "nearest to age 1 in 2003"),
        (LONG, {"ages": range(2, 6)}, "The file has ages 1 to 3"),
        (LONG + "2001,2,1,1,1,1\n", {}, "line 8, column numbers_thousands: repeats age 2 in 2001 from line 3"),
        (LONG.replace("3+", "old"), {}, 'line 4, column age: "old" is no age'),
        ("year,n\n2001,1\n", {}, "has no column called age"),
    ],
)
def test_a_table_that_cannot_serve_names_the_place(write, refusal, contents, asked, message):
    assert message in refusal(at_age, write(contents), "numbers", **asked)


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        (lowestoft(1, "1 2 3 #2001\n\n4\t5\t6\nChecked by us"), (4, 5, 6)),
        (lowestoft(2, "1 2 3"), (1, 2, 3)),
        (lowestoft(3, "0.5"), (0.5, 0.5, 0.5)),
        (lowestoft(5, "7\n8"), (8, 8, 8)),
        (lowestoft(2, "0,5 1,250 3"), (0.5, 1.25, 3)),
        (lowestoft(2, "1.250 2.500 3.125").replace(" ", ","), (1.25, 2.5, 3.125)),
        (lowestoft(2, "0,5 2 3").replace(" ", ";").replace("\n", ";;\r\n").encode("utf-16"), (0.5, 2, 3)),
        (lowestoft(2, "500 1000 2000", "Stock weights (g)"), (0.5, 1, 2)),
        (lowestoft(1, "1 2 3\n1 2 3\n1 2 3"), (1, 2, 3)),
    ],
)
def test_lowestoft_formats(write, contents, expected):
    assert at_age(write(contents), "weight", range(1, 4), (2002, 2002)) == expected


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (lowestoft(1, "1 2 3\n4 5"), "line 7: has 2 values"),
        (lowestoft(1, "1 2 3"), "line 6: ends after 1 rows"),
        (lowestoft(1, "1 2 3\n4 5 6\n7 8 9"), "line 8: ends after 3 rows"),
        (lowestoft(2, "1 x 3"), 'line 6, column 2 (age 2): "x" is not a number'),
        (lowestoft(2, "1 NA 3"), "line 6, column 2 (age 2): has no value"),
        (lowestoft(2, "1 0 3"), "line 6, column 2 (age 2): reads as 0"),
        (lowestoft(4, "1 2 3"), "line 5: should give the format code"),
        (lowestoft(2, "1 2 3", "Weights in grams of the stock"), "Set the unit"),
        (lowestoft(3, "1").replace("2001 2002", "2002 2001"), "line 3: should give the first and the last year"),
        (lowestoft(3, "1").replace("2001 2002\n1 3", "1000 9999\n0 200"), "than the limit"),
        ("Surveys\n101\nTrawl\n2001 2002\n1 1 0 1\n1 2\n1 5 6\n", "survey index"),
        ("Our stock\n1\nla.txt\nsw.txt\n", "Name one of them: la.txt, sw.txt"),
    ],
)
def test_a_lowestoft_file_that_cannot_serve_names_the_cause(write, refusal, contents, message):
    assert message in refusal(at_age, write(contents), "weight")


def test_a_lowestoft_series(write, refusal, caplog):
    assert read_series(write(lowestoft(5, "500\n600", "Landings (tonnes)", 1)), "catch") == {2001: 0.5, 2002: 0.6}
    assert "Set the unit" in refusal(read_series, write(lowestoft(5, "500\n600", "Landings", 1)), "catch")
    assert "Set age" in refusal(read_series, write(lowestoft(2, "1 2 3")), "weight")
    assert not caplog.text
    at_age(write(lowestoft(3, "0.2", kind=5)), "maturity")
    assert "file-type code says natural mortality" in caplog.text
