"""The figure of a fit: the observations against the members, and each prior against its fit."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from ibm.studies.fitting.diagnostics import QUANTILES, Ensemble
from ibm.studies.fitting.observed import Observed
from ibm.studies.fitting.priors import Prior
from ibm.tools.arrays import Floats
from ibm.tools.plotting import COLOURS, as_typed, new_figure

_COLUMNS, _BINS = 4, 20
_SERIES_HEIGHT, _SETTING_HEIGHT = 2.1, 1.3


def _quantiles(values: Floats) -> Floats:
    """`QUANTILES` over the members in each year, of those that have a value."""
    return np.array([np.quantile(v[v > 0], QUANTILES) if (v > 0).any() else [np.nan] * 3 for v in values.T]).T


def _draw_series(axes: Any, series: Observed, fitted: Ensemble, control: Ensemble | None) -> None:
    low, median, high = _quantiles(fitted.simulated[series.name])
    axes.fill_between(series.years, low, high, color=COLOURS[0], alpha=0.25, linewidth=0, label="90% of the members")
    axes.plot(series.years, median, color=COLOURS[0], marker="_" * (len(median) == 1), label="Their median")
    if fitted.unevolved is not None and control is not None:
        unevolved, refitted = (_quantiles(values[series.name])[1] for values in (fitted.unevolved, control.simulated))
        axes.plot(series.years, unevolved, ":", color=COLOURS[2], label="The same members without inheritance")
        axes.plot(series.years, refitted, "--", color=COLOURS[1], linewidth=1, label="Fitted without inheritance")
    axes.plot(series.years, series.values, "k.", markersize=3, label="Observed")
    axes.set_title(series.label, fontsize="medium")
    axes.set_ylabel(series.unit)
    axes.xaxis.set_major_locator(MaxNLocator(3, integer=True))


def _draw_setting(axes: Any, prior: Prior, z: Floats) -> None:
    before, after = prior.values(ndtri(np.linspace(0.002, 0.998, 2000))), prior.values(z)
    bins = np.linspace(min(before[0], after.min()), max(before[-1], after.max()), _BINS + 1)
    axes.hist(before, bins, density=True, color="0.8", label="Prior")
    axes.hist(after, bins, density=True, color=COLOURS[0], alpha=0.7, label="Fitted")
    axes.set_title(prior.key.replace("processes.parameters.", ""), fontsize="small")
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)


def fit_figure(fitted: Ensemble, control: Ensemble | None) -> Figure:
    """A panel for each observed series, and below them one for each fitted setting."""
    counts = len(fitted.observed), len(fitted.priors)
    columns = min(_COLUMNS, max(*counts, 2))
    upper, lower = (math.ceil(count / columns) for count in counts)
    heights = [_SERIES_HEIGHT] * upper + [_SETTING_HEIGHT] * lower
    figure, grid = new_figure(
        len(heights), columns, (9 / columns, (sum(heights) + 0.6) / len(heights)), height_ratios=heights
    )
    for axes, series in zip(grid[:upper].flat, fitted.observed, strict=False):
        _draw_series(axes, series, fitted, control)
    for axes, prior, z in zip(grid[upper:].flat, fitted.priors, fitted.z.T, strict=False):
        _draw_setting(axes, prior, z)
    for axes in [*grid[:upper].flat[counts[0] :], *grid[upper:].flat[counts[1] :]]:
        axes.set_visible(False)
    handles = [handle for axes in (grid[0, 0], grid[upper, 0]) for handle in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize="small")
    return as_typed(figure)
