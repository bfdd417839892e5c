"""The fish under the scenario's own rule, by age and length."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.panels import (
    FIRST_LAST_STYLES,
    CaptionedFigure,
    finish_figure,
    set_year_axis,
    variable_label,
    wrapped_panels,
)

_RARE = 1e-5
"""Figures end at the last age or length that has this share of the most common one's fish."""
_FEWEST = 20
"""The fewest super-individuals, summed over replicates, that an age needs for its mean to be drawn."""


def _extent(comparison: Comparison, dim: str) -> np.ndarray:
    """The ages or lengths to draw, as `dim` says: all up to the last whose fish are not too rare."""
    numbers = np.nan_to_num(comparison.mean(f"numbers_at_{dim}")).max(axis=0)
    return np.array(
        comparison.layout.coordinates[dim].values[: np.flatnonzero(numbers >= _RARE * numbers.max())[-1] + 1]
    )


def _draw_first_and_last_year(comparison: Comparison, axes: Axes, name: str) -> None:
    scenario, variable = comparison.scenario, comparison.layout.variables[name]
    (dim,) = variable.dims
    x = _extent(comparison, dim)
    for t, style in zip(comparison.first_and_last_year, FIRST_LAST_STYLES, strict=False):
        y, label = comparison.mean(name)[t, : len(x)], str(comparison.layout.years[t])
        if not name.startswith("catch") and getattr(scenario, "engine", "") == "individuals":
            fish = comparison.mean("numbers_at_age")[t, : len(x)] * 1e6 / scenario.value("population.scale")
            y = np.where(fish * scenario.replicates >= _FEWEST, y, np.nan)
        if dim == "length":
            edges = np.r_[x, x[-1] + scenario.value("record.length_bin")]
            axes.stairs(y, edges, color=style.colour, linestyle=style.dashes, linewidth=1.5, label=label)
        else:
            axes.plot(x, y, color=style.colour, linestyle=style.dashes, marker=style.marker, markersize=3, label=label)
    axes.set(
        xlabel="Age (yr)" if dim == "age" else "Length (cm)", ylabel=variable_label(name, variable), ylim=(0, None)
    )
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def _curves(comparison: Comparison, title: str, names: tuple[str, ...], caption: str) -> CaptionedFigure | None:
    """Draw a panel for each recorded variable of `names`, by age or length, in the first and last year with fish."""
    if not comparison.first_and_last_year:
        return None
    recorded = [name for name in names if name in comparison.layout.variables]
    figure, panels = wrapped_panels(len(recorded))
    for name, axes in zip(recorded, panels, strict=True):
        _draw_first_and_last_year(comparison, axes, name)
    finish_figure(figure, panels)
    caption += f" {comparison.mean_caption}, in the first and the last year that have fish."
    if getattr(comparison.scenario, "engine", "") == "individuals":
        caption += f" No mean is drawn for an age with fewer than {_FEWEST} super-individuals in all."
    return CaptionedFigure(title, figure, caption)


def numbers_at_age(comparison: Comparison) -> CaptionedFigure | None:
    if not comparison.first_and_last_year:
        return None
    years, ages = comparison.layout.years, _extent(comparison, "age")
    numbers = np.ma.masked_less_equal(comparison.mean("numbers_at_age")[:, : len(ages)].T, 0)
    figure, (axes,) = wrapped_panels(1, 3.6)
    mesh = axes.pcolormesh(
        np.arange(years.start, years.stop + 1) - 0.5,
        np.r_[ages, ages[-1] + 1] - 0.5,
        numbers,
        norm=LogNorm(max(np.nanmin(numbers), _RARE * np.nanmax(numbers)), np.nanmax(numbers)),
        cmap="viridis_r",
        rasterized=True,
    )
    figure.colorbar(mesh, label="Numbers (million)")
    set_year_axis(axes, years, 12)
    axes.set_ylabel("Age (yr)")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    caption = f"Fish at each census, on a logarithmic scale. A cohort runs up a diagonal. {comparison.mean_caption}."
    return CaptionedFigure("Numbers at age", figure, caption)


def life_history(comparison: Comparison) -> CaptionedFigure | None:
    names = ("length_at_age", "weight_at_age", "maturity_at_age")
    return _curves(comparison, "Growth and maturity", names, "Size and maturity at the census.")


def fishing(comparison: Comparison) -> CaptionedFigure | None:
    names = ("f_at_age", "catch_at_age", "catch_at_length")
    return _curves(comparison, "What is caught", names, "The fishing mortality that each age meets, and the landings.")
