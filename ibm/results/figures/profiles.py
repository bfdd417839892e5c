"""The objectives and the risk along each axis, for grids that one map cannot show."""

import numpy as np
from matplotlib.axes import Axes

from ibm.results.figures.comparison import STYLES, Comparison, Style
from ibm.results.figures.panels import (
    LIMIT_LINE,
    RISK_LABEL,
    TIED_LABEL,
    CaptionedFigure,
    axis_label,
    finish_figure,
    mark,
    objective_label,
    panel_grid,
    wrapped_panels,
)
from ibm.tools.arrays import Floats, Ints


def _best_cells(comparison: Comparison, objective: str, position: int) -> Ints:
    """The best cell at each value of an axis, within the risk limit if any cell is. -1 where none is finished."""
    ranked = np.r_[comparison.order(objective), comparison.ranking.scores.ranking((objective, comparison.rate))]
    places, first = np.unique(np.unravel_index(ranked, comparison.layout.shape)[position], return_index=True)
    leaders = np.full(comparison.layout.shape[position], -1)
    leaders[places] = ranked[first]
    return leaders


def _curve(axes: Axes, x: Floats, values: Floats, cells: Ints, style: Style, label: str = "") -> Floats:
    """Plot the `values` of `cells` against `x`, with gaps where a cell is -1, and return the values plotted."""
    y = np.where(cells < 0, np.nan, values[cells])
    axes.plot(x, y, color=style.colour, linestyle=style.dashes, marker="." if len(x) <= 40 else "", label=label)
    return y


def _draw_profile(comparison: Comparison, position: int, panels: list[Axes]) -> None:
    """Draw each objective, and then the risk, along the grid's axis at `position`, one to a panel."""
    layout, risk = comparison.layout, comparison.risk
    x, rising = np.unique(layout.axes[position].values, return_index=True)
    for axes, objective in zip(panels, comparison.objectives, strict=False):
        cells = _best_cells(comparison, objective, position)[rising]
        y = _curve(axes, x, comparison.values(objective), cells, STYLES[objective])
        axes.set_ylabel(objective_label(comparison, objective))
        marks = {
            (TIED_LABEL, "o", 6): comparison.tied(objective)[cells],
            ("Best", "*", 13): np.isin(cells, comparison.order(objective)[:1]),
        }
        if risk is not None:
            if len(comparison.varied) > 1:
                _curve(panels[-1], x, 100 * risk, cells, STYLES[objective], f"Leading on {objective}")
            elif axes is panels[0]:  # along a lone axis, every objective meets the same rules
                _curve(panels[-1], x, 100 * risk, cells, Style("0.3", "", "-"))
            marks[f"Risk above {comparison.limit_label}", "x", 5] = risk[cells] > comparison.risk_limit
        for (label, marker, size), chosen in marks.items():
            if (shown := chosen & (cells >= 0)).any():
                axes.plot(x[shown], y[shown], f"k{marker}", markersize=size, markerfacecolor="white", label=label)
    if risk is not None:
        panels[-1].axhline(100 * comparison.risk_limit, label=f"Risk of {comparison.limit_label}", **LIMIT_LINE)
        panels[-1].set(ylabel=RISK_LABEL, ylim=(-3, 103))
    current = comparison.current
    scores = [f"{objective}_value" for objective in comparison.objectives] + ["prob3"]
    for axes, score in zip(panels, scores, strict=False):
        axes.margins(0.08)
        axes.set_xlabel(axis_label(comparison, position))
        if current and (setting := current.settings[layout.names[position]]) is not None:
            mark(axes, setting, current.scores[score] * (100 if score == "prob3" else 1), current.style, current.title)


def profiles(comparison: Comparison) -> CaptionedFigure | None:
    varied, count = comparison.varied, len(comparison.objectives) + (comparison.risk is not None)
    if len(varied) in (0, 2):
        return None
    caption = f"Each objective is {comparison.sum_caption}."
    if len(varied) == 1:
        figure, panels = wrapped_panels(count)
    else:
        figure, table = panel_grid(len(varied), count, 2.5, sharey="col")
        panels = list(table.flat)
        within = "" if comparison.ranking.max_risk is None else ", within the risk limit where any is"
        caption += f" At each value of an axis, the curves follow the best rule over all the other axes{within}."
    for row, position in enumerate(varied):
        _draw_profile(comparison, position, panels[row * count : (row + 1) * count])
    finish_figure(figure, panels)
    return CaptionedFigure("Objectives and risk along each axis", figure, caption)
