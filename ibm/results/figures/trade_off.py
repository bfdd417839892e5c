"""Trade-offs: between a rule's profit, yield, stock and risk, and between the fleets."""

from typing import Any

import numpy as np

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.panels import (
    LIMIT_LINE,
    RISK_LABEL,
    CaptionedFigure,
    axis_label,
    finish_figure,
    mark,
    objective_label,
    with_units,
    wrapped_panels,
)
from ibm.tools.arrays import Floats
from ibm.tools.plotting import COLOURS

_PAIRS = (
    ("yield_value", "profit_value"),
    ("ssb", "yield_value"),
    ("prob3", "yield_value"),
    ("prob3", "profit_value"),
)
_MOST_VECTOR_POINTS = 1000


def frontier(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The Pareto frontier: the points that no other beats in both x and y, from the highest x to the highest y."""
    order = np.lexsort((-y, -x))
    unbeaten = order[y[order] > np.r_[-np.inf, np.maximum.accumulate(y[order])[:-1]]]
    return x[unbeaten], y[unbeaten]


def trade_off(comparison: Comparison) -> CaptionedFigure | None:
    if not comparison.varied:
        return None
    scores = comparison.ranking.scores
    values = scores.columns | {f"{name}_value": comparison.values(name) for name in comparison.objectives}
    labels = {"ssb": "Mean SSB (kt)", "prob3": RISK_LABEL}
    labels |= {f"{name}_value": objective_label(comparison, name) for name in comparison.objectives}
    clouds = [("Rules", "o", "0.6", scores.complete)]
    if comparison.risk is not None:
        clouds = [
            (f"Risk above {comparison.limit_label}", "x", "0.65", comparison.risk > comparison.risk_limit),
            (f"Risk at most {comparison.limit_label}", "o", "0.45", comparison.risk <= comparison.risk_limit),
        ]
    pairs = [(x, y) for x, y in _PAIRS if x in values and y in values]
    figure, panels = wrapped_panels(len(pairs))
    many, ranked = scores.complete.sum() > _MOST_VECTOR_POINTS, comparison.order("yield")
    caption = f"Each point is a rule. Objectives are {comparison.sum_caption}."
    for (x, y), axes in zip(pairs, panels, strict=True):
        scale = 100 if x == "prob3" else 1
        for label, marker, grey, cells in clouds:
            if cells.any():
                points = scale * values[x][cells], values[y][cells]
                axes.plot(*points, marker, color=grey, markersize=2 if many else 4, label=label, rasterized=many)
        if x == "prob3":
            axes.axvline(100 * comparison.risk_limit, **LIMIT_LINE)
        if (x, y) == _PAIRS[0] and len((edge := frontier(values[x][ranked], values[y][ranked]))[0]) > 1:
            axes.plot(*edge, "k", linewidth=1.2, label="Frontier")
            caption += " Along the frontier, no ranked rule gives more of both profit and yield."
        for rule in comparison.featured:
            mark(axes, scale * rule.scores[x], rule.scores[y], rule.style, rule.title)
        axes.locator_params(nbins=6)
        axes.set(xlabel=labels[x], ylabel=labels[y])
    finish_figure(figure, panels)
    return CaptionedFigure("Trade-offs", figure, caption)


def _fleet_bars(comparison: Comparison, axes: Any, variable: str) -> None:
    """Draw a bar for each fleet under each featured rule, labelled with its change from the current rule."""
    names, rules = comparison.layout.fleets, comparison.featured
    means = np.array([[rule.scores[f"{variable}_{name}"] for name in names] for rule in rules])
    for k, rule in enumerate(rules):
        places = np.arange(len(names)) + 0.8 * ((k + 0.5) / len(rules) - 0.5)
        colour = "0.55" if rule is comparison.current else rule.style.colour
        bars = axes.barh(places, means[k], 0.8 / len(rules), color=colour, label=rule.title)
        if comparison.current and rule is not comparison.current:
            changes = [
                f"{new / old - 1:+z.0%}" if old > 0 else "" for new, old in zip(means[k], means[-1], strict=True)
            ]
            axes.bar_label(bars, changes, padding=2, fontsize="small")
    axes.set_yticks(range(len(names)), names)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.margins(x=0.2)
    axes.invert_yaxis()


def _fleet_lines(comparison: Comparison, axes: Any, variable: str, position: int, cell: int) -> None:
    """Draw each fleet's mean, and their sum, along the axis at `position`, with the other axes as in `cell`."""
    layout, place = comparison.layout, list[Any](np.unravel_index(cell, comparison.layout.shape))
    place[position] = np.argsort(layout.axes[position].values)
    along, columns = np.sort(layout.axes[position].values), comparison.ranking.scores.columns
    means = [columns[f"{variable}_{name}"].reshape(layout.shape)[tuple(place)] for name in layout.fleets]
    for k, (name, values) in enumerate(zip(layout.fleets, means, strict=True)):
        axes.plot(
            along, values, color=COLOURS[(k + 3) % 6], marker="osD^v<>P"[k], markersize=3.5, label=f"Fleet {name}"
        )
    axes.plot(
        along, columns[variable.removeprefix("fleet_")].reshape(layout.shape)[tuple(place)], "k", label="All fleets"
    )
    axes.set_xlabel(axis_label(comparison, position))


def fleets(comparison: Comparison) -> CaptionedFigure | None:
    """Draw who gains and who loses: each fleet's catch and profit by rule, and along the first axis of a fleet."""
    layout, shown = comparison.layout, [f"fleet_{name}" for name in ("catch", "profit")]
    if not (vars(comparison.scenario).get("fleets") and comparison.featured):
        return None
    shown = [name for name in shown if name in layout.variables]
    swept = [k for k in comparison.varied if layout.axes[k].key.startswith("fleets.") and comparison.best][:1]
    height = max(3.0, 0.9 + 0.17 * len(layout.fleets) * len(comparison.featured))
    figure, panels = wrapped_panels(len(shown) * (1 + len(swept)), height, most_columns=2)
    caption = "Each fleet's mean over the years and replicates, undiscounted."
    caption += " Labels give the change from the current rule." * bool(comparison.best and comparison.current)
    objective = "profit" if "profit" in comparison.objectives else "yield"
    for k, variable in enumerate(shown):
        label = with_units(f"Mean {variable.removeprefix('fleet_')}", layout.variables[variable].units)
        _fleet_bars(comparison, panels[k], variable)
        panels[k].set_xlabel(label)
        for position in swept:
            _fleet_lines(comparison, panels[len(shown) + k], variable, position, comparison.order(objective)[0])
            panels[len(shown) + k].set_ylabel(label)
    caption += f" Along the lines, all other settings are those of the best rule for {objective}." * bool(swept)
    finish_figure(figure, panels)
    return CaptionedFigure("Who gains and who loses", figure, caption)
