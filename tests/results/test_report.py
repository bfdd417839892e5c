"""The page, parsed as a browser would, and the command that writes it."""

import base64
import re
import sys
import tomllib
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from scipy import stats

import ibm
from ibm.results.words import number, percent

SMALL = {"engine": "expected", "replicates": 4, "years": 10, "recruitment.sigma": 0.5}
HOSTILE = """</title></pre><script>alert(1)</script><img src="x.png"> $\\frac$ & {{ 7 * 7 }} 鱈"""
FIGURES = ["scorecard", "hindcast"]


class Page(HTMLParser):
    """`elements` holds (tag, attributes, the text directly inside), and `tables` the rows of cells of each table."""

    def __init__(self, path):
        super().__init__()
        self.elements, self.tables, self._open = [], [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes), text := []))
        if tag not in ("meta", "link", "img", "wbr", "col"):
            self._open.append(text)
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("th", "td"):
            self.tables[-1][-1].append(text)

    def handle_endtag(self, tag):
        self._open.pop()

    def handle_data(self, data):
        if self._open:
            self._open[-1].append(data)

    def texts(self, tag):
        return ["".join(text) for name, _, text in self.elements if name == tag]

    def values(self, *names):
        return [found[name] for _, found, _ in self.elements for name in names if name in found]

    def table(self, number):
        return [["".join(cell) for cell in row] for row in self.tables[number]]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A sweep with markup wherever a user can put text."""
    path = tmp_path_factory.mktemp("report") / "a&b.h5"
    text = {
        "name": HOSTILE + "\x07\u202e",
        "history.observed": {"ssb": {"source": HOSTILE, "years": [2000], "values": [240.0]}},
        "schedule": {"<b>$x_$": {"first_year": 2012, "f": 0.3}},
        "grid": {"rule.f_max": [0.2, 0.5, 1.5], "schedule.<b>$x_$.f": [0.1, 0.4]},
    }
    ibm.run_sweep("eikeset2013", out=path, overrides=SMALL | text, workers=1)
    return path


@pytest.fixture(scope="module")
def written(path):
    out, folder = path.with_name("report.html"), path.with_name("figures")
    with pytest.MonkeyPatch.context() as patch:  # drawing is slow, and test_figures.py has them all
        for name in set(every := sys.modules[ibm.figures.__module__].FIGURES) - set(FIGURES):
            patch.setitem(every, name, lambda comparison: None)
        return ibm.report(path, out, [0.01, 0.05], max_risk=0.05, figures=folder, figure_format="pdf")


@pytest.fixture(scope="module")
def page(written):
    return Page(written[0])


def test_the_page_has_each_rule_once_under_headings_in_words_and_the_notes(path, page):
    table = ibm.table(path, [0.01, 0.05], max_risk=0.05)
    headings, units, *lines = page.table(0)
    assert not any("_" in heading for heading in headings[:2] + headings[3:])
    catch = headings.index("Mean catch")
    assert units[catch] == "kt" and "Risk in the worst year" in page.texts("dt")
    assert [line[catch] for line in lines] == list(dict.fromkeys(f"{row['catch']:.0f}" for row in table.rows))
    assert len(lines) < len(table.rows) and "at 1% and 5%" in lines[0][0]
    *limits, basis = table.notes
    assert page.texts("li")[-len(limits) :] == limits and basis.partition(" 6 of 6")[0] in page.texts("p")


def test_the_finding_has_the_gain_over_the_current_rule_with_its_error(path, page):
    best = ibm.table(path, [0.01], objectives=["yield"], max_risk=0.05).rows[0]
    with ibm.open_results(path) as grid, ibm.open_results(path, "current") as own:
        catch = grid.catch.sel({name: best[name] for name in grid.catch.dims[:2]})
        ours, theirs = ((series / 1.01 ** (series.year - 2004)).sum("year").values for series in (catch, own.catch))
    gain = 100 * (ours - theirs) / theirs.mean()
    (finding,) = (text for text in page.texts("p") if text.startswith("For the most yield"))
    assert f"fish at F = {best['f_max']:g} while the spawning stock is at least 460 kt" in finding
    low, high = stats.ttest_1samp(gain, 0).confidence_interval()
    assert f"{gain.mean():.0f}% more yield (95% interval {low:.0f} to {high:.0f}%)" in " ".join(page.texts("dd"))


def test_the_page_needs_no_other_file(page):
    assert all(address.startswith(("#", "data:")) for address in page.values("src", "href"))
    assert not any(word in page.texts("style")[0] for word in ("url(", "@import"))
    assert page.values("id") == ["opening", "comparison", *FIGURES, "settings"]
    assert len(page.values("src")) == len(FIGURES)
    for source in page.values("src"):
        svg = ElementTree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")))
        links = [value for element in svg.iter() for name, value in element.items() if name.endswith("href")]
        assert links and all(link.startswith(("#", "data:")) for link in links)


def test_a_users_text_stays_text(page):
    assert page.texts("p")[0] == f"Scenario: {HOSTILE}\ufffd\ufffd"
    assert HOSTILE in page.texts("figcaption")[-1]
    assert not page.texts("script") and not page.texts("b")
    assert "a&b.h5" in page.texts("footer")[0]


def test_the_settings_have_units_and_can_be_run_again(path, page):
    rows = [row[:3] for row in page.table(-1)]
    assert ["natural", "0.2", "1/yr"] in rows
    assert ["<b>$x_$.f", "0.3; on the grid 0.1, 0.4", "1/yr"] in rows
    assert ["observed", f"ssb: {HOSTILE}, 2000-2000", "kt"] in rows
    shown, stored = tomllib.loads(page.texts("pre")[0]), tomllib.loads(ibm.scenario_of(path).to_toml())
    assert shown | {"name": ""} == stored | {"name": ""}


def test_figures_are_saved_by_name(written):
    assert [path.name for path in written[1:]] == [f"{name}.pdf" for name in FIGURES]
    assert all(path.read_bytes().startswith(b"%PDF") for path in written[1:])


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [
        ("report.html", {}, "report.html: exists already"),
        ("a&b.h5", {"overwrite": True}, "is also the results file"),
        ("new", {"figures": "new"}, "figures' folder"),
        ("absent/new.html", {}, "its folder does not exist"),
        ("new.html", {"figures": "figures", "figure_format": "pdf"}, "scorecard.pdf: exists already"),
        ("new.html", {"figures": "report.html"}, "is a file"),
        ("new.html", {"figures": "absent/new"}, "its folder does not exist"),
        ("new.html", {"figures": "new", "figure_format": "jpeg"}, "no format 'jpeg'"),
        ("new.html", {"figures": "new", "discounts": [4]}, "write 4% as 0.04"),
        ("new.html", {"max_risk": 5}, "write 5% as 0.05"),
    ],
)
def test_bad_input_changes_nothing(path, written, monkeypatch, out, options, message):
    monkeypatch.chdir(path.parent)
    before = {file: file.stat().st_mtime_ns for file in path.parent.rglob("*")}
    with pytest.raises(ibm.InputError, match=message):
        ibm.report(path, out, **options)
    assert {file: file.stat().st_mtime_ns for file in path.parent.rglob("*")} == before


@pytest.mark.slow
def test_an_unfinished_sweep_with_no_allowed_rule_and_no_current_rule_says_so(tmp_path):
    settings = SMALL | {"risk.b_lim": 5000, "grid": {"mortality.natural": [0.15, 0.2, 0.25]}}
    ibm.run_sweep("eikeset2013", out=tmp_path / "part.h5", overrides=settings, workers=1, shard="2/2")
    ibm.report(tmp_path / "part.h5", tmp_path / "part.html", max_risk=0.05)
    page = Page(tmp_path / "part.html")
    assert page.texts("li")[0].startswith("The sweep is unfinished")
    assert any("none is safe from the start" in note for note in page.texts("li"))
    assert "There is no rule to list." in page.texts("p")
    assert page.values("id") == ["opening", "comparison", "profiles", "trade_off", "settings"]


@pytest.mark.slow
def test_the_command_reports_a_single_run(cli, tmp_path):
    ibm.run(overrides={"engine": "expected", "years": 10}, out=tmp_path / "run.h5")
    (tmp_path / "run.html").write_text("old")
    done = cli("report", "run.h5", "--out", "run.html", "--figures", "paper", "--overwrite")
    assert not done.stdout
    assert "are identical" in done.stderr and "Wrote run.html, and 7 figures in paper" in done.stderr
    assert [row[0] for row in Page(tmp_path / "run.html").table(0)[2:]] == ["This run"]
    assert "urrent rule" not in (tmp_path / "run.html").read_text("utf-8")
    assert (tmp_path / "paper" / "hindcast.png").read_bytes().startswith(b"\x89PNG")


def test_a_format_without_a_folder_is_refused(cli):
    assert "needs --figures" in cli("report", "run.h5", "--out", "run.html", "--figure-format", "svg", code=2).stderr


@pytest.fixture
def words(monkeypatch, tmp_path):
    """Reports without their figures, which are slow to draw."""
    monkeypatch.setattr(sys.modules[ibm.report.__module__], "captioned_figures", lambda comparison: ())

    def report(paths, **options):
        return Page(ibm.report(paths, tmp_path / "words.html", overwrite=True, **options)[0])

    return report


def test_several_files_and_their_worlds_give_a_table_of_regret_with_names_as_text(tmp_path, words):
    grid = {"grid": {"rule.f_max": [0.2, 0.4, 0.6]}, "years": 10}
    worlds = {"worlds": {"base": {}, HOSTILE: {"mortality.natural": 0.25, "economics.enabled": False}}}
    paths = [
        ibm.run_sweep(model, tmp_path / f"{model}.h5", overrides=grid | more, workers=1)
        for model, more in (("eikeset2013", SMALL | worlds), ("diekert2010", {}))
    ]
    page, rows = words(paths, world=HOSTILE), ibm.compare(paths, "yield").rows
    headings, _, *lines = page.table(1)
    robust = next(line for line in lines if "Most robust" in line[0])
    row = next(row for row in rows if row["criterion"] == "minimax_regret")
    shown = float(robust[headings.index(f"In eikeset2013 {HOSTILE}")])
    assert shown == round(100 * row[f"regret_eikeset2013 {HOSTILE}"])
    assert page.texts("h3")[:2] == ["Profit", "Yield"] and not page.texts("script")
    assert any("unlike years" in note for note in page.texts("li"))
    assert f"The best rules in eikeset2013 {HOSTILE}" in page.texts("h2")
    assert any(text.startswith("For yield across 3 worlds, the most robust rule is to") for text in page.texts("p"))
    assert any("so few simulations only put it below 95%" in text for text in page.texts("dd"))
    with pytest.raises(ibm.InputError, match="no world 'bass'"):
        words(paths, world="bass")


def test_drawn_settings_are_ranked_by_their_rank_correlation(words):
    uncertainty = {
        "fishery.l50": {"distribution": "uniform", "low": 49, "high": 50},
        "mortality.natural": {"distribution": "lognormal", "median": 0.2, "sigma": 0.2},
    }
    run = ibm.run(overrides=SMALL | {"replicates": 12, "uncertainty": uncertainty})
    data, page = run.to_xarray(), words(run)
    (_, *objectives), first, second = page.table(1)
    assert (first[0], second[0], objectives) == ("mortality.natural", "fishery.l50", ["Welfare", "Profit", "Yield"])
    assert float(first[3]) == pytest.approx(stats.spearmanr(data.natural, data.catch.sum("year"))[0], abs=0.005)
    assert "urrent rule" not in " ".join(page.texts("p") + page.texts("th"))


def opening(folder):
    """The text of the last report of `words`, down to the folded notes."""
    html = (folder / "words.html").read_text("utf-8").partition("<body>")[2]
    return " ".join(re.sub(r"<[^>]+>", " ", re.split("<details|<nav", html)[0]).split())


@pytest.mark.parametrize(
    ("settings", "phrases"),
    [
        (
            {"grid": {"rule.f_max": [0, 0.3], "future.fishery.l50": [40, 60]}, "assessment.bias": 1.25},
            ["Set the length at 50% retention to 40 cm.", "read 1.25 times", "highest or lowest target F"],
        ),
        ({"rule.kind": "joint_commission", "rule.f_min": 0.3}, ["by at most 20% a year", "what F = 0.3 takes"]),
        ({"rule.kind": "constant_catch", "rule.catch": 1, "grid": {"rule.catch": [50, 100]}}, ["catch 100 kt a"]),
        ({"fleets": {"a": {"share": 3}, "b": {"share": 1}}}, ["Give 75% of the quota to a and 25% to b."]),
        ({"grid": {"mortality.natural": [0.1, 0.2]}}, ["No rule is recommended", "varies the natural mortality"]),
        (
            {"fleets": {"a": {"share": 1}, "b": {"share": 1, "l50": 70}}, "grid": {"fleets.b.share": [0, 1]}},
            ["keep the current rule for the total catch. Give 100% of the quota to a", "to 0 for b."],
        ),
        ({"grid": {"rule.b_max": [4000]}}, ["In 2004, with a spawning stock of 4", "it means an F of 0.04"]),
        ({"schedule.rest": {"first_year": 2008, "f": 0}}, ["From 2008, close the fishery instead."]),
        ({"risk.years": [2010, 2013]}, ["In the worst year of 2010-2013,"]),
        ({"rule.f_max": 2, "rule.b_max": 0}, ["whatever the size of the stock", "so it is not safe"]),
        ({"recruitment.sigma": 0}, ["does not show it to be safe"]),
        ({}, ["takes more simulations to be sure"]),
        ({"replicates": 60, "rule.f_max": 0.2}, ["is 0% (95% interval 0 to 5%). That is within the accepted 5%."]),
    ],
)
def test_the_opening_is_in_a_managers_words_with_at_most_three_limits(words, tmp_path, settings, phrases):
    if "grid" in settings:
        words(ibm.run_sweep("eikeset2013", tmp_path / "x.h5", overrides=SMALL | settings, workers=1))
    else:
        words(ibm.run(overrides=SMALL | settings))
    text = opening(tmp_path)
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert not re.search(r"_|[a-z]\.[a-z]|eikeset|prob\d|l50", text)
    assert (tmp_path / "words.html").read_text("utf-8").partition("<details")[0].count("<li>") <= 3


def test_rounding_hides_no_risk():
    shares = (0, 0.001, 0.0499, 0.05, 0.0501, 0.054, 0.123, 0.999, 1)
    shown = ["0%", "under 1%", "5%", "5%", "5.1%", "5.4%", "12%", "over 99%", "100%"]
    assert [percent(share, 0.05) for share in shares] == shown
    assert [number(value) for value in (4437.2, -753.4, 99.96, 27.68, 0.04567, 0)] == [
        "4,440",
        "-753",
        "100",
        "28",
        "0.046",
        "0",
    ]


def test_another_stock_comes_before_the_finding(words):
    page = words(ibm.run(overrides=SMALL | {"history.observed": {"ssb": {"years": [2003], "values": [20.0]}}}))
    texts = ["".join(text) for tag, found, text in page.elements if tag in ("li", "p") and not found]
    assert texts[0].startswith("The model does not describe this stock") and "rule of this run" in texts[1]


@pytest.mark.slow
def test_every_figure_is_drawn_for_worlds_with_draws_future_axes_and_series(tmp_path):
    settings = SMALL | {
        "grid": {"rule.f_max": [0.2, 0.5, 1.5], "future.fishery.l50": [45, 60]},
        "worlds": {"base": {}, "$x_$": {"economics.enabled": False, "mortality.max_age": 15}},
        "uncertainty": {"growth.max_increment": {"distribution": "uniform", "low": 12, "high": 14}},
        "mortality.natural": {"knots": [2000, 2010], "values": [0.2, 0.25]},
    }
    path = ibm.run_sweep("eikeset2013", tmp_path / "x.h5", overrides=settings, workers=1)
    page = Page(ibm.report(path, tmp_path / "x.html", world="$x_$")[0])
    assert {"regret", "uncertainty", "maps", "kobe", "life_history", "hindcast"} <= set(page.values("id"))
    assert ["natural", "0.2 in 2000, 0.25 in 2010", "1/yr"] in [row[:3] for row in page.table(-1)]
