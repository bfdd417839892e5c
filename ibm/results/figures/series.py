"""Figures over time: the featured rules, the traits under them, and the past beside the assessment."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.panels import (
    Plate,
    describe_bands,
    draw_band,
    finish,
    flow_of_panels,
    mark_ssb_levels,
    settings_text,
    table_of_panels,
    variable_label,
    years_along,
)
from ibm.results.scoring.bands import MATURATION, Band
from ibm.scenario.schema.inputs import Observed
from ibm.tools.plotting import COLOURS

_BURN_IN_SHOWN = 5
"""Years: enough to see the level that the history starts from."""


def _include_zero(axes: Axes) -> None:
    """Call it last. Zero is the floor unless something is drawn below it."""
    low, high = min(round(axes.dataLim.y0, 6), 0), max(axes.dataLim.y1, 0)
    margin = 0.06 * (high - low) or 1
    axes.set_ylim(low - margin * (low < 0), high + margin)


def time_series(comparison: Comparison) -> Plate | None:
    featured, current, layout = comparison.featured, comparison.current, comparison.layout
    if not featured:
        return None
    names, several = list(featured[0].bands), np.ptp(featured[0].paths["catch"], axis=0).any()
    figure, table = table_of_panels(len(names), len(featured), 1.85, sharex=True, sharey="row")
    for name, row in zip(names, table, strict=True):
        for rule, axes in zip(featured, row, strict=True):
            draw_band(axes, rule.bands[name], layout.years, rule.look.colour)
            if several:
                axes.plot(
                    layout.years, rule.paths[name].T, color="0.25", linewidth=0.4, zorder=1.5, label="One replicate"
                )
            if current and rule is not current:
                mean = current.bands[name].mean
                axes.plot(layout.years, mean, "k", linestyle=current.look.dashes, linewidth=0.8, label=current.title)
            if name == "ssb":
                mark_ssb_levels(axes, comparison.scenario)
                settings = settings_text(comparison, rule.settings, 112 // len(featured))
                axes.set_title(f"{textwrap.fill(rule.title, 92 // len(featured))}\n{settings}".strip())
            axes.set_ylabel(variable_label(name, layout.variables[name]))
            years_along(axes, layout.years, max(4, 12 // len(featured)))
            axes.label_outer()
        row[0].update_datalim([corner for axes in row for corner in axes.dataLim.get_points()])
        _include_zero(row[0])
    figure.align_ylabels()
    finish(figure, table[0], size="small" if len(featured) > 3 else "medium")
    caption = f"The true stock and the fishery. {describe_bands(comparison.scenario.replicates)}"
    if several:
        caption += f" Thin lines are the first {len(featured[0].paths['catch'])} replicates."
    return Plate("Over time", figure, caption)


def traits(comparison: Comparison) -> Plate | None:
    layout = comparison.layout
    evolving = {name for rule in comparison.featured for name in rule.traits}
    if not evolving:
        return None
    names = sorted((name for name in layout.variables if name in evolving), key=lambda name: name in MATURATION)
    figure, panels = flow_of_panels(len(names), 2.9)
    for name, axes in zip(names, panels, strict=True):
        for rule in comparison.featured:
            if name in rule.traits:
                draw_band(axes, rule.traits[name], layout.years, rule.look.colour, rule.look.dashes, rule.title)
        axes.set_ylabel(variable_label(name, layout.variables[name]))
        years_along(axes, layout.years)
    finish(figure, panels)
    caption = (
        f"The traits that have genetic variance, and the age and length of maturing fish. "
        f"{describe_bands(comparison.scenario.replicates)} A replicate is left out of a year in which it has no fish, "
        "or for maturation none that mature, and a line breaks where that leaves no replicate."
    )
    return Plate("Evolution", figure, caption)


def _observations(axes: Axes, observed: Observed | None, name: str, years: range) -> str | None:
    """Draw the assessment's values of a variable in `years`. Returns their source if there are any."""
    series = getattr(observed, name, None)
    if series is None:
        return None
    points = [(year, value) for year, value in zip(series.years, series.values, strict=True) if year in years]
    if not points:
        return None
    axes.plot(*zip(*points, strict=True), "ko", markersize=4, markerfacecolor="white", label="Assessment")
    return series.source


def hindcast(comparison: Comparison) -> Plate | None:
    layout, scenario = comparison.layout, comparison.scenario
    if (records := comparison.ranking.results.current(True, ("ssb", "catch", "f"), comparison.world)) is None:
        return None
    history = getattr(scenario, "history", None)
    first_year, observed = getattr(history, "first_year", layout.past_years.start), getattr(history, "observed", None)
    years = range(max(layout.past_years.start, first_year - _BURN_IN_SHOWN), layout.past_years.stop)
    figure, panels = flow_of_panels(3, 2.2, most_columns=1, sharex=True)
    sources = set()
    for name, axes in zip(("ssb", "catch", "f"), panels, strict=True):
        draw_band(axes, Band.of(records[name][:, -len(years) :]), years, COLOURS[0], label="Model")
        sources.add(_observations(axes, observed, name, years))
        if years.start < first_year:
            axes.axvline(first_year - 0.5, color="0.6", linewidth=0.8, label="End of the burn-in")
        if name == "ssb":
            mark_ssb_levels(axes, scenario)
        axes.set_ylabel(variable_label(name, layout.variables[name]))
        years_along(axes, years, 12)
        axes.label_outer()
        _include_zero(axes)
    figure.align_ylabels()
    finish(figure, panels, 5)
    caption = f"The years before the rule, under the scenario's own settings. {describe_bands(scenario.replicates)}"
    if found := [source or "history.observed" for source in sources if source is not None]:
        caption += f" Circles are the assessed values in {' and '.join(sorted(found))}."
    elif observed is not None:
        caption += " The assessment in history.observed has none of these years."
    return Plate("The hindcast", figure, caption)
