"""What all figures share: their width, lettered panels, labels with units, marks and one legend."""

import math
import string
import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from ibm.management.model import Variable
from ibm.results.figures.comparison import STYLES, Comparison, Style
from ibm.results.scoring.bands import QUANTILES, Band
from ibm.results.words import capitalised, setting_name
from ibm.scenario import Scenario
from ibm.tools.plotting import COLOURS, Mathtext, new_figure
from ibm.tools.tabular import Row

WIDTH = 9.0
"""Every figure's width in inches. Reduced to a journal's full width of 180 mm, its text is 8 points."""

RISK_LABEL = "Risk in the worst year (%)"
TIED_LABEL = "Not significantly worse"

HALO: Any = [withStroke(linewidth=2.6, foreground="white")]
LIMIT_LINE: Any = {"color": "#8C510A", "linewidth": 1, "linestyle": (0, (1.5, 1.5)), "zorder": 1}

FIRST_LAST_STYLES = Style(COLOURS[0], "o", "--"), Style(COLOURS[1], "s", "-")

_SHORT = {"ssb": "SSB", "f": "F", "f_at_age": "F at age", "f_max": "F", "b_max": "trigger"}
_LONGEST_UNITS = 12
"""The length, in characters, of the longest units that fit on one line with a name beside a small panel."""


class CaptionedFigure(NamedTuple):
    """A figure, with its title and caption in the report."""

    title: str
    figure: Figure
    caption: str


def panel_grid(rows: int, columns: int, height: float, **shared: Any) -> tuple[Figure, Any]:
    """Make a figure of the common width, and its (rows, columns) array of axes, each `height` inches high."""
    figure, panels = new_figure(rows, columns, (WIDTH / columns, height), **shared)
    figure.set_layout_engine("constrained", w_pad=0.07, h_pad=0.06)
    for axes in panels.flat:
        axes.ticklabel_format(useOffset=False, scilimits=(-4, 7))
    return figure, panels


def wrapped_panels(count: int, height: float = 3.2, most_columns: int = 3, **shared: Any) -> tuple[Figure, list[Axes]]:
    """Make a figure of `count` panels that wrap after `most_columns`. Four panels are set two by two."""
    columns = 2 if count == 4 else min(count, most_columns)
    figure, panels = panel_grid(math.ceil(count / columns), columns, height, **shared)
    for spare in panels.flat[count:]:
        spare.remove()
    return figure, list(panels.flat[:count])


def finish_figure(figure: Figure, panels: Iterable[Axes], columns: int = 4, size: str = "medium") -> None:
    """Letter the panels, and put one legend below them with each label once and the rules first."""
    entries: dict[str, Any] = {}
    panels = list(panels)
    for letter, axes in zip(string.ascii_letters, panels, strict=False):
        axes.set_title(f"({letter}) " * (len(panels) > 1) + axes.get_title(), loc="left", fontsize=size)
        axes.set_title("")
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if order := sorted(
        entries, key=lambda label: (not label.startswith("Best"), not label.startswith(("Current", "This")))
    ):
        figure.legend(
            [entries[label] for label in order], order, loc="outside lower center", ncols=columns, frameon=False
        )


def with_units(name: str, units: str) -> str:
    gap = "\n" if len(units) > _LONGEST_UNITS else " "
    if len(units) > 1.5 * _LONGEST_UNITS:  # a currency with a long name
        units = units.replace("million ", "million\n", 1)
    return name if units in ("", "1") else f"{name}{gap}({units})"


def variable_label(name: str, variable: Variable) -> str:
    """A variable's name and units, broken into lines that fit beside a small panel."""
    return with_units(_SHORT.get(name, variable.long_name).replace(", ", ",\n"), variable.units)


def objective_label(comparison: Comparison, objective: str) -> str:
    return with_units(f"Total {objective}", comparison.units(objective))


def axis_label(comparison: Comparison, position: int) -> str:
    axis = comparison.layout.axes[position]
    return with_units(textwrap.fill(capitalised(setting_name(axis.key)), 30), axis.unit)


def settings_text(comparison: Comparison, settings: Row, width: int) -> str:
    """List a rule's numeric settings in lines of about `width` characters, which break only between settings."""
    units = {name: axis.unit for name, axis in zip(comparison.layout.names, comparison.layout.axes, strict=True)}
    words = [
        f"{_SHORT.get(name, name)} {value:.12g} {units[name].removeprefix('1')}".strip()
        .replace(" /", "/")
        .replace(" ", "\N{NBSP}")
        for name, value in settings.items()
        if isinstance(value, int | float)
    ]
    return textwrap.fill(", ".join(words), width, break_long_words=False, break_on_hyphens=False)


def mark(axes: Axes, x: float, y: float, style: Style, label: str) -> None:
    """Mark a rule so that it shows on any background. The current rule is a ring, so that it hides no other mark."""
    options: dict[str, Any] = {"markersize": 7.5, "markeredgecolor": "white"}
    if style is STYLES["current"]:
        options = {"markersize": 12, "fillstyle": "none", "markeredgewidth": 1.3, "path_effects": HALO}
    axes.plot(x, y, style.marker, color=style.colour, label=label, zorder=5, clip_on=False, **options)


def draw_band(axes: Axes, band: Band, years: range, colour: str, dashes: str = "-", label: str = "") -> None:
    axes.fill_between(years, band.low, band.high, color=colour, alpha=0.2, linewidth=0)
    axes.plot(years, band.mean, color=colour, linestyle=dashes, marker="o" if len(years) == 1 else "", label=label)


def describe_bands(replicates: int) -> str:
    """A sentence for a caption, on what the lines and bands of `draw_band` show."""
    if replicates == 1:
        return "Lines are the one replicate."
    low, high = QUANTILES
    return f"Lines are means of {replicates:,} replicates, and bands run from their {low:.0%} to {high:.0%} quantiles."


def set_year_axis(axes: Axes, years: range, ticks: int = 4) -> None:
    axes.set(xlabel="Year", xlim=(years[0] - 0.5, years[-1] + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 2.5, 5, 10], min_n_ticks=1))


def mark_ssb_levels(axes: Axes, scenario: Scenario, *, upright: bool = False) -> None:
    """Shade SSB below B_pa and rule a line at B_lim, where the scenario has them."""
    span, line = (axes.axvspan, axes.axvline) if upright else (axes.axhspan, axes.axhline)
    b_pa, b_lim = scenario.risk.b_pa, scenario.risk.b_lim
    if b_pa:
        span(0, b_pa, color="#FBEFD0", linewidth=0, zorder=0, label=Mathtext(rf"Below $B_\mathrm{{pa}}$, {b_pa:g} kt"))
    if b_lim:
        line(b_lim, label=Mathtext(rf"$B_\mathrm{{lim}}$, {b_lim:g} kt"), **LIMIT_LINE)
