"""A user's text shows as typed in figures and tables, whatever markup it looks like."""

import csv
import io
import pickle
import re
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import RendererAgg

import ibm
from ibm.results.figures import FIGURES
from ibm.tools.plotting import FORMATS, Mathtext, as_typed, image, new_figure
from ibm.tools.tabular import Table, showable

CURRENCY = r"$ (5% \$ US$) _{^"
PIECES = [*"$$\\%_^{}#&<>~|\"'é€ \t\x00\x1b\udc80\uffff", "--", r"\frac", "]]>", "$x$", r"\$"]
ODD_TEXTS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=6).map("".join)
HOSTILE_RC = {"text.usetex": True, "text.parse_math": False, "axes.formatter.use_mathtext": True}


def drawn(figure):
    """Draw as a user would, and return the texts that the renderer was given as plain text, and those as mathtext."""
    texts = {False: set(), True: set()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(RendererAgg, "draw_text", lambda *given, ismath, mtext: texts[ismath].add(given[4]))
        figure.savefig(io.BytesIO(), format="raw", dpi=20)
    return texts[False], texts[True]


def labelled(text):
    """A figure with `text`, after a number, in seven kinds of place."""
    figure, ((axes,),) = new_figure(panel=(8, 5))
    axes.set(title=f"0{text}", xlabel=f"1{text}", xlim=(0, 1), ylim=(0, 1))
    axes.set_xticks([0.5], [f"2{text}"])
    axes.set_yticks([])
    axes.text(0.5, 0.5, f"3{text}")
    axes.plot([], label=f"4{text}")
    figure.legend(title=f"5{text}")
    figure.suptitle(f"6{text}")
    return figure


@settings(max_examples=15)
@example(CURRENCY)
@given(ODD_TEXTS)
def test_any_text_is_drawn_as_typed_with_no_call_to_remember(text):
    with mpl.rc_context(HOSTILE_RC):
        assert drawn(labelled(text)) == ({f"{place}{showable(text)}" for place in range(7)}, set())


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_takes_odd_text(form):
    with mpl.rc_context(HOSTILE_RC | {"svg.fonttype": "none"}):
        content = image(labelled(text := "".join(PIECES)), form, 20)
    assert form.encode() in content[:400].lower()
    if form == "svg":
        assert f"2{showable(text)}" in ElementTree.fromstring(content).itertext()


def test_powers_of_ten_our_own_mathtext_and_what_a_user_adds_stay_mathematics():
    with mpl.rc_context(HOSTILE_RC):
        figure, ((axes,),) = new_figure()
        axes.semilogy([1, 1000], label=Mathtext("$B_0$"))
        axes.set_xlabel(CURRENCY)
        figure.legend()
        figure = pickle.loads(pickle.dumps(as_typed(figure)))
        assert {"$B_0$", *(rf"$\mathdefault{{10^{{{power}}}}}$" for power in range(4))} <= drawn(figure)[1]
    figure.axes[0].set_ylabel("$x^2$")
    plain, mathematics = drawn(figure)
    assert CURRENCY in plain and "$x^2$" in mathematics


def test_the_figures_of_a_sweep_show_the_currency_and_a_periods_name(tmp_path, monkeypatch):
    for name in set(FIGURES) - {"maps", "scorecard", "hindcast"}:  # drawing is slow
        monkeypatch.setitem(FIGURES, name, lambda comparison: None)
    overrides = {"engine": "expected", "replicates": 1, "years": 3, "economics.currency": CURRENCY}
    overrides |= {"schedule": {"$_$": {"first_year": 2006, "f": 0.3}}}
    overrides |= {"grid": {"rule.f_max": [0.2, 0.5], "schedule.$_$.f": [0.1, 0.4]}}
    ibm.run_sweep("eikeset2013", out=tmp_path / "x.h5", overrides=overrides, workers=1)
    figures = ibm.figures(tmp_path / "x.h5")
    for name, typed in {"maps": (CURRENCY, "F ($_$)"), "scorecard": (CURRENCY,)}.items():
        plain, mathematics = drawn(figures[name])
        assert all(text in " ".join(plain) for text in typed) and not mathematics
    assert {text.rpartition(",")[0] for text in drawn(figures["hindcast"])[1]} == {
        r"$B_\mathrm{lim}$",
        r"Below $B_\mathrm{pa}$",
    }


def test_every_figure_is_made_in_one_place():
    package = Path(ibm.__file__).parent
    makers = [
        path
        for path in package.rglob("*.py")
        if re.search(r"\b_?Figure\(|import.*pyplot|pyplot import", path.read_text("utf-8"))
    ]
    assert makers == [package / "tools" / "plotting.py"]


@given(ODD_TEXTS)
def test_any_text_survives_each_form_of_a_table(text):
    table = Table("title", [{"name": f"a{text}z", "value": 1.0}])
    typed = "a" + "".join(letter if letter.isprintable() else " " for letter in text) + "z"
    assert list(csv.reader(io.StringIO(table.format("csv"))))[1] == [f"a{text}z", "1.0"]
    assert typed in ElementTree.fromstring(table._repr_html_()).itertext()
    cell = table.format("markdown").splitlines()[2].removeprefix("| ").removesuffix(" | 1.000 |")
    assert re.sub(r"\\(.)", r"\1", cell) == typed and not set(re.sub(r"\\.", "", cell)) & set("|$<>&~[]")
    row = next(line for line in table.format("latex").splitlines() if line.startswith("a"))
    assert not set(re.sub(r"(?:\\text\w+)?\{\}|\\[&%$#_{}]", "", row.removesuffix(r" & 1.000 \\"))) & set(
        "\\&%$#_{}^~<>|"
    )


def test_text_makes_no_ligature_in_latex_and_no_list_in_markdown():
    table = Table("a---b ?`", [{"value": 1.0}], notes=["- low M: a note", "1. try: a note", "1.5 is a number"])
    assert "a-{}-{}-b ?{}`" in table.format("latex")
    assert table.format("markdown").split("\n\n")[1:] == [r"\- low M: a note", r"1\. try: a note", "1.5 is a number\n"]
