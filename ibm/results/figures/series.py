"""Figures over time: the featured rules, the traits under them, and the past beside the assessment."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.panels import (
    CaptionedFigure,
    describe_bands,
    draw_band,
    finish_figure,
    mark_ssb_levels,
    panel_grid,
    set_year_axis,
    settings_text,
    variable_label,
    wrapped_panels,
)
from ibm.results.scoring.bands import MATURATION, Band
from ibm.scenario.models.plain_age import PlainAgeScenario
from ibm.scenario.schema.inputs import Observed
from ibm.tools.plotting import COLOURS

_BURN_IN_SHOWN = 5
"""The years of burn-in that the hindcast shows: enough to see the level that the history starts from."""


def _include_zero(axes: Axes) -> None:
    """Set the y limits to span the data and zero. Call it after everything is drawn."""
    low, high = min(round(axes.dataLim.y0, 6), 0), max(axes.dataLim.y1, 0)
    margin = 0.06 * (high - low) or 1
    axes.set_ylim(low - margin * (low < 0), high + margin)


def time_series(comparison: Comparison) -> CaptionedFigure | None:
    """Draw the stock and the fishery by year, with a column of panels for each featured rule."""
    featured, current, layout = comparison.featured, comparison.current, comparison.layout
    if not featured:
        return None
    names, several = list(featured[0].bands), np.ptp(featured[0].paths["catch"], axis=0).any()
    figure, table = panel_grid(len(names), len(featured), 1.85, sharex=True, sharey="row")
    for name, row in zip(names, table, strict=True):
        for rule, axes in zip(featured, row, strict=True):
            draw_band(axes, rule.bands[name], layout.years, rule.style.colour)
            if several:
                axes.plot(
                    layout.years, rule.paths[name].T, color="0.25", linewidth=0.4, zorder=1.5, label="One replicate"
                )
            if current and rule is not current:
                mean = current.bands[name].mean
                axes.plot(layout.years, mean, "k", linestyle=current.style.dashes, linewidth=0.8, label=current.title)
            if name == "ssb":
                mark_ssb_levels(axes, comparison.scenario)
                settings = settings_text(comparison, rule.settings, 112 // len(featured))
                axes.set_title(f"{textwrap.fill(rule.title, 92 // len(featured))}\n{settings}".strip())
            axes.set_ylabel(variable_label(name, layout.variables[name]))
            set_year_axis(axes, layout.years, max(4, 12 // len(featured)))
            axes.label_outer()
        row[0].update_datalim([corner for axes in row for corner in axes.dataLim.get_points()])
        _include_zero(row[0])
    figure.align_ylabels()
    finish_figure(figure, table[0], size="small" if len(featured) > 3 else "medium")
    caption = f"The true stock and the fishery. {describe_bands(comparison.scenario.replicates)}"
    if several:
        caption += f" Thin lines are the first {len(featured[0].paths['catch'])} replicates."
    return CaptionedFigure("The stock and the fishery over time", figure, caption)


def traits(comparison: Comparison) -> CaptionedFigure | None:
    """Draw the evolving traits, and the age and length at maturation, by year under each featured rule."""
    layout = comparison.layout
    evolving = {name for rule in comparison.featured for name in rule.traits}
    if not evolving:
        return None
    names = sorted((name for name in layout.variables if name in evolving), key=lambda name: name in MATURATION)
    figure, panels = wrapped_panels(len(names), 2.9)
    for name, axes in zip(names, panels, strict=True):
        for rule in comparison.featured:
            if name in rule.traits:
                draw_band(axes, rule.traits[name], layout.years, rule.style.colour, rule.style.dashes, rule.title)
        axes.set_ylabel(variable_label(name, layout.variables[name]))
        set_year_axis(axes, layout.years)
    finish_figure(figure, panels)
    caption = (
        f"The traits that have genetic variance, and the age and length of maturing fish. "
        f"{describe_bands(comparison.scenario.replicates)} A replicate is left out of a year in which it has no fish, "
        "or for maturation none that mature, and a line breaks where that leaves no replicate."
    )
    return CaptionedFigure("Evolution", figure, caption)


def _draw_observations(axes: Axes, observed: Observed | None, name: str, years: range) -> str | None:
    """Draw the assessment's values of a variable in `years`. Returns their source if there are any."""
    series = getattr(observed, name, None)
    if series is None:
        return None
    points = [(year, value) for year, value in zip(series.years, series.values, strict=True) if year in years]
    if not points:
        return None
    axes.plot(*zip(*points, strict=True), "ko", markersize=4, markerfacecolor="white", label="Assessment")
    return series.source


def hindcast(comparison: Comparison) -> CaptionedFigure | None:
    """Draw SSB, catch and F in the years before the rule, with any assessed values."""
    layout, scenario = comparison.layout, comparison.scenario
    if (records := comparison.ranking.results.current(True, ("ssb", "catch", "f"), comparison.world)) is None:
        return None
    history = getattr(scenario, "history", None)
    first_year, observed = getattr(history, "first_year", layout.past_years.start), getattr(history, "observed", None)
    years = range(max(layout.past_years.start, first_year - _BURN_IN_SHOWN), layout.past_years.stop)
    figure, panels = wrapped_panels(3, 2.2, most_columns=1, sharex=True)
    sources = set()
    for name, axes in zip(("ssb", "catch", "f"), panels, strict=True):
        draw_band(axes, Band.of(records[name][:, -len(years) :]), years, COLOURS[0], label="Model")
        sources.add(_draw_observations(axes, observed, name, years))
        if years.start < first_year:
            axes.axvline(first_year - 0.5, color="0.6", linewidth=0.8, label="End of the burn-in")
        if name == "ssb":
            mark_ssb_levels(axes, scenario)
        axes.set_ylabel(variable_label(name, layout.variables[name]))
        set_year_axis(axes, years, 12)
        axes.label_outer()
        _include_zero(axes)
    figure.align_ylabels()
    finish_figure(figure, panels, 5)
    caption = f"The years before the rule, under the scenario's own settings. {describe_bands(scenario.replicates)}"
    if isinstance(scenario, PlainAgeScenario):
        return CaptionedFigure("The assessment", figure, f"The assessed years of {scenario.stock.source}, as given.")
    if getattr(history, "recruits", None):
        caption += " The model is driven by the assessed recruits and F, so this is no test of its forecasts."
    if found := [source or "history.observed" for source in sources if source is not None]:
        caption += f" Circles are the assessed values in {' and '.join(sorted(found))}."
    elif observed is not None:
        caption += " The assessment in history.observed has none of these years."
    return CaptionedFigure("The past", figure, caption)
