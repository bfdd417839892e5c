"""The Kobe plot: stock and fishing against their reference points."""

import numpy as np

from ibm.results.cells import condition_axes
from ibm.results.figures.comparison import Comparison
from ibm.results.figures.panels import CaptionedFigure, finish_figure, mark, wrapped_panels
from ibm.results.scoring.scores import edge_axes
from ibm.scenario.loading.grid import WORLD

_GREEN, _YELLOW, _RED = "#DDEFD9", "#FCF3CF", "#F6D5D0"


def _reference(comparison: Comparison) -> tuple[float, float, str, bool] | None:
    """Return the reference SSB and F, words on their source, and whether they stand in for MSY.

    They come from the cell with the highest late catch, if rule.f_max is swept and that cell is not at its end.
    Otherwise they come from the scenario's own settings, and the result is None if those give none.
    """
    layout, scenario, late = comparison.layout, comparison.scenario, comparison.ranking.scores.late_means
    along = [k for k in comparison.varied if layout.axes[k].key == "rule.f_max"]
    if along and all(axis.key == WORLD for axis in condition_axes(layout)):
        top = int(np.nanargmax(late["catch"]))
        if along[0] not in edge_axes(top, late["catch"], layout.axes) and late["catch"][top] > 0:
            source = (
                "the means of the last third of the years under the rule that then catches most on this grid. They "
                "stand in for MSY; `cod-ibm reference-points` finds the equilibrium values"
            )
            return late["ssb"][top], late["f"][top], source, True
    key = "risk.b_pa" if scenario.risk.b_pa else "rule.b_max"
    if scenario.value(key) and scenario.rule.f_max and scenario.rule.kind in ("hockey_stick", "joint_commission"):
        source = f"the scenario's own {key} and rule.f_max, and not MSY, so the quarters have no colour"
        return scenario.value(key), scenario.rule.f_max, source, False
    return None


def kobe(comparison: Comparison) -> CaptionedFigure | None:
    if not comparison.featured or (reference := _reference(comparison)) is None:
        return None
    ssb, f, source, of_msy = reference
    names = (
        ("that of the top catch",) * 2
        if of_msy
        else ("B_pa" if comparison.scenario.risk.b_pa else "trigger SSB", "target F")
    )
    figure, (axes,) = wrapped_panels(1, 4.6)
    for rule in comparison.featured:
        x, y, style = rule.bands["ssb"].mean / ssb, rule.bands["f"].mean / f, rule.style
        axes.plot(rule.last["ssb"] / ssb, rule.last["f"] / f, ".", color=style.colour, markersize=3, alpha=0.35)
        axes.plot(x, y, color=style.colour, linestyle=style.dashes, linewidth=1.2)
        axes.plot(x[0], y[0], "k+", markersize=8, label=f"{comparison.layout.years[0]}, the first year")
        mark(axes, x[-1], y[-1], style, rule.title)
    right, top = max(2, 1.05 * axes.dataLim.x1), max(1.5, 1.08 * axes.dataLim.y1)
    for across, low, high, colour in (
        ((0, 1), 0, 1, _YELLOW),
        ((0, 1), 1, top, _RED),
        ((1, right), 0, 1, _GREEN),
        ((1, right), 1, top, _YELLOW),
    ):
        axes.fill_between(
            across, low, high, facecolor=colour if of_msy else "none", edgecolor="0.5", linewidth=0.6, zorder=0
        )
    axes.set(
        xlim=(0, right),
        ylim=(0, top),
        xlabel=f"SSB (multiple of {names[0]}, {ssb:,.0f} kt)",
        ylabel=f"F (multiple of {names[1]}, {f:.3g}/yr)",
    )
    finish_figure(figure, [axes], 5)
    caption = (
        f"The reference points, {ssb:,.0f} kt and an F of {f:.3g}, are {source}. Lines follow the mean over replicates "
        f"to a mark in {comparison.layout.years[-1]}, and dots are {len(comparison.featured[0].last['f'])} replicates "
        "in that year. At lower right the stock is above its reference and the fishing below."
    )
    return CaptionedFigure("Kobe plot", figure, caption)
