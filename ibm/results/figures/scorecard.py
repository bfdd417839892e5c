"""The scorecard: a shaded table of the leading rules and their measures."""

import re

import matplotlib as mpl
import numpy as np

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.panels import RISK_LABEL, CaptionedFigure, settings_text, with_units, wrapped_panels
from ibm.results.words import number
from ibm.tools.curves import mean_of

_RUNNERS_UP = 2
_LOWER_IS_BETTER = {"prob3": RISK_LABEL, "catch_variability": "Yearly change of catch (%)"}


def scorecard(comparison: Comparison) -> CaptionedFigure | None:
    if not comparison.varied or not comparison.best:
        return None
    ranking, rules = comparison.ranking, [(rule.title, rule.settings, rule.scores) for rule in comparison.featured]
    values = ranking.scores.columns | {f"{name}_value": comparison.values(name) for name in comparison.objectives}
    for objective in comparison.objectives:
        for rank, cell in enumerate(comparison.order(objective)[1 : 1 + _RUNNERS_UP], 2):
            scores = {name: column[cell] for name, column in values.items()}
            if all((scores["ssb"], scores["catch"]) != (other["ssb"], other["catch"]) for _, _, other in rules):
                rules.append((f"No. {rank} for {objective}", ranking.settings.row(cell), scores))
    labels = {f"{name}_value": with_units(f"Total {name}", comparison.units(name)) for name in comparison.objectives}
    labels |= {"ssb": "Mean SSB (kt)"} | {name: label for name, label in _LOWER_IS_BETTER.items() if name in values}
    rows = [{n: scores[n] * (100 if n in _LOWER_IS_BETTER else 1) for n in labels} for _, _, scores in rules]
    merit = np.array([[-row[name] if name in _LOWER_IS_BETTER else row[name] for name in labels] for row in rows])
    worst = np.fmin.reduce(merit)
    shade = mean_of(merit - worst, np.fmax.reduce(merit) - worst)
    figure, (axes,) = wrapped_panels(1, 0.9 + 0.42 * len(rules))
    colours = mpl.colormaps["Blues"].with_extremes(bad="0.97")
    axes.pcolormesh(shade, cmap=colours, vmin=-0.1, vmax=1.9, edgecolors="white", linewidth=1.5)
    for y, row in enumerate(rows):
        for x, value in enumerate(row.values()):
            axes.text(x + 0.5, y + 0.5, number(value) if np.isfinite(value) else "", ha="center", va="center")
    heads = [
        re.sub(r"\s\(", "\n(", label, count=1).replace("change of", "change\nof").replace("the worst", "the\nworst")
        for label in labels.values()
    ]
    axes.set_xticks(np.arange(len(labels)) + 0.5, heads, fontsize="small")
    names = [f"{title}\n{settings_text(comparison, settings, 44)}" for title, settings, _ in rules]
    axes.set_yticks(np.arange(len(rules)) + 0.5, names, fontsize="small")
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
    caption = (
        "Darker is better. Each column is shaded from its worst rule to its best, however small the difference. "
        f"A runner-up that acts just as a rule above it is left out. Objectives are {comparison.sum_caption}."
    )
    return CaptionedFigure("The leading rules side by side", figure, caption)
