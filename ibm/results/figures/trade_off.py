"""What each rule gives in profit and yield, and what it costs in stock and risk."""

import numpy as np

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.panels import (
    LIMIT_LINE,
    RISK_LABEL,
    CaptionedFigure,
    finish_figure,
    mark,
    objective_label,
    wrapped_panels,
)
from ibm.tools.arrays import Floats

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
