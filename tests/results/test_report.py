"""The page, parsed as a browser would, and the command that writes it."""

import base64
import tomllib
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import ibm

SMALL = {"engine": "expected", "replicates": 4, "years": 10, "recruitment.sigma": 0.5}
HOSTILE = """</title></pre><script>alert(1)</script><img src="x.png"> $\\frac$ & {{ 7 * 7 }} 鱈"""
FIGURES = ["maps", "rules", "time_series", "trade_off", "hindcast"]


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
    return ibm.report(path, out, [0.01, 0.05], max_risk=0.05, figures=folder, figure_format="pdf")


@pytest.fixture(scope="module")
def page(written):
    return Page(written[0])


def test_the_page_has_the_table_its_notes_and_a_key_to_every_column(path, page):
    table = ibm.table(path, [0.01, 0.05], max_risk=0.05)
    assert page.table(0) == table.cells()
    assert page.texts("li")[: len(table.notes)] == table.notes
    explained = {name for heading in page.texts("dt") for name in heading.split(", ")}
    assert {*page.table(0)[0], *page.table(1)[0]} - explained == {"rank"}


def test_the_page_needs_no_other_file(page):
    assert all(address.startswith(("#", "data:")) for address in page.values("src", "href"))
    assert not any(word in page.texts("style")[0] for word in ("url(", "@import"))
    assert page.values("id") == ["comparison", *FIGURES, "settings"]
    assert len(page.values("src")) == len(FIGURES)
    for source in page.values("src"):
        svg = ElementTree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")))
        links = [value for element in svg.iter() for name, value in element.items() if name.endswith("href")]
        assert links and all(link.startswith(("#", "data:")) for link in links)


def test_a_users_text_stays_text(page):
    assert page.texts("h1") == [HOSTILE + "\ufffd\ufffd"]
    assert page.texts("title")[0].startswith(HOSTILE)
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
        ("new.html", {"figures": "figures", "figure_format": "pdf"}, "maps.pdf: exists already"),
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


def test_an_unfinished_sweep_with_no_allowed_rule_and_no_current_rule_says_so(tmp_path):
    settings = SMALL | {"risk.b_lim": 5000, "grid": {"mortality.natural": [0.15, 0.2, 0.25]}}
    ibm.run_sweep("eikeset2013", out=tmp_path / "part.h5", overrides=settings, workers=1, shard="2/2")
    ibm.report(tmp_path / "part.h5", tmp_path / "part.html", max_risk=0.05)
    page = Page(tmp_path / "part.html")
    assert page.texts("li")[0].startswith("The sweep is unfinished")
    assert any(note.startswith("None of") for note in page.texts("li"))
    assert "There is no rule to list." in page.texts("p")
    assert page.values("id") == ["comparison", "profiles", "trade_off", "settings"]


def test_the_command_reports_a_single_run(cli, tmp_path):
    ibm.run(overrides={"engine": "expected", "years": 10}, out=tmp_path / "run.h5")
    (tmp_path / "run.html").write_text("old")
    done = cli("report", "run.h5", "--out", "run.html", "--figures", "paper", "--overwrite")
    assert not done.stdout
    assert "are identical" in done.stderr and "Wrote run.html, and 3 figures in paper" in done.stderr
    assert [row[0] for row in Page(tmp_path / "run.html").table(0)[2:]] == ["current"]
    assert (tmp_path / "paper" / "hindcast.png").read_bytes().startswith(b"\x89PNG")


def test_a_format_without_a_folder_is_refused(cli):
    assert "needs --figures" in cli("report", "run.h5", "--out", "run.html", "--figure-format", "svg", code=2).stderr
