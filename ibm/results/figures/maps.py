"""The objectives and the risk over two axes of the grid."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from ibm.results.figures.comparison import STYLES, Comparison
from ibm.results.figures.panels import (
    HALO,
    RISK_LABEL,
    TIED_LABEL,
    CaptionedFigure,
    axis_label,
    finish_figure,
    mark,
    settings_text,
    wrapped_panels,
)
from ibm.results.words import number
from ibm.tools.arrays import Floats

_SHORTFALLS = (0, 0.1, 0.3, 1, 2, 5, 10, 20, 50)
"""The colour levels, in per cent below the highest value. They are finest near the top, where the surface is flat."""
_RISKS = (0, 1, 5, 10, 25, 50, 75, 100)
_ROUNDING = 1e-9
_MOST_LABELLED = 6
"""An axis is ticked at the grid's own values if no two are closer than its range divided by this number."""

_STAR: Any = {"marker": "*", "markersize": 14, "color": "white", "markeredgecolor": "black", "linestyle": ""}
_DOT: Any = {"marker": "o", "color": "white", "markeredgecolor": "black", "markeredgewidth": 0.3, "linestyle": ""}


def shortfall(values: Floats) -> Floats:
    """How far each value is below the highest, in per cent of it. Anything below a highest of zero is far below."""
    highest = np.nanmax(values)
    return 100 * (highest - values) / abs(highest) if highest else 100 * np.sign(-values)


def _edges(centres: Floats) -> Floats:
    """The n + 1 boundaries of the map's cells around n rising `centres`."""
    between = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - between[0], between, 2 * centres[-1] - between[-1]]


class _Slice:
    """The plane of the grid through one cell, with its two axes in rising order. Arrays are shaped (y, x)."""

    def __init__(self, comparison: Comparison, through: int) -> None:
        self._comparison, layout = comparison, comparison.layout
        self._shown = sorted(comparison.varied, key=lambda k: not layout.axes[k].key.startswith("rule."))[:2]
        across, up = (np.array(layout.axes[k].values, float) for k in self._shown)
        place: list[Any] = list(np.unravel_index(through, layout.shape))
        place[self._shown[0]], place[self._shown[1]] = np.meshgrid(across.argsort(), up.argsort())
        self.cells = np.asarray(np.ravel_multi_index(place, layout.shape))
        self._x, self._y = np.sort(across), np.sort(up)
        settings = comparison.ranking.settings.row(through)
        fixed = {layout.names[k]: settings[layout.names[k]] for k in comparison.varied if k not in self._shown}
        self._fixed_text = f"\nat {settings_text(comparison, fixed, 32)}" if fixed else ""

    def paint(self, axes: Axes, title: str, values: Floats, levels: tuple[float, ...], colours: Any) -> Any:
        """Colour each cell by the interval of `levels` that holds its value. A value on a level counts as below it."""
        palette = ListedColormap(colours).with_extremes(bad="0.75")
        steps = np.maximum(values[self.cells] - _ROUNDING, 0)
        norm = BoundaryNorm(levels, len(colours), extend="max" if len(colours) == len(levels) else "neither")
        mesh = axes.pcolormesh(_edges(self._x), _edges(self._y), steps, cmap=palette, norm=norm, rasterized=True)
        x_label, y_label = (axis_label(self._comparison, k) for k in self._shown)
        axes.set(title=title + self._fixed_text, xlabel=x_label, ylabel=y_label)
        for axis, centres in ((axes.xaxis, self._x), (axes.yaxis, self._y)):
            if np.diff(centres).min() >= np.ptp(centres) / _MOST_LABELLED:
                axis.set_ticks(centres)
        if np.isnan(steps).any():
            axes.fill([], [], color="0.75", label="Unfinished")
        self._hatch_risky(axes)
        self._mark_current(axes)
        return mesh

    def _hatch_risky(self, axes: Axes) -> None:
        """Hatch the cells that are over the risk limit, and outline them along their edges: nothing is interpolated."""
        comparison = self._comparison
        if comparison.risk is None:
            return
        risky = np.ma.masked_invalid(comparison.risk[self.cells]) > comparison.risk_limit
        if not risky.filled(False).any():
            return
        x, y = (_edges(centres).repeat(2)[1:-1] for centres in (self._x, self._y))
        corners = risky.repeat(2, axis=0).repeat(2, axis=1).astype(float)
        hatched = axes.contourf(x, y, corners, [0.5, 1.5], colors="none", hatches=["//"])
        hatched.set(edgecolor=(0, 0, 0, 0.35), linewidth=0)
        if not risky.all():
            outline = axes.contour(x, y, corners, [0.5], colors="black", linewidths=1.1)
            outline.set_path_effects(HALO)
        axes.fill(
            [], [], facecolor="none", edgecolor="black", hatch="///", label=f"Risk above {comparison.limit_label}"
        )

    def _mark_current(self, axes: Axes) -> None:
        if (current := self._comparison.current) is None:
            return
        x, y = (current.settings[self._comparison.layout.names[k]] for k in self._shown)
        (left, right), (bottom, top) = (_edges(centres)[[0, -1]] for centres in (self._x, self._y))
        if x is not None and y is not None and left <= x <= right and bottom <= y <= top:
            mark(axes, x, y, STYLES["current"], current.title)

    def points(self, chosen: np.ndarray) -> tuple[Floats, Floats]:
        """The x and y of the cells of the slice where the mask `chosen` is true."""
        rows, columns = np.nonzero(chosen)
        return self._x[columns], self._y[rows]


def _objective_map(comparison: Comparison, axes: Axes, objective: str) -> _Slice:
    values, order = comparison.values(objective), comparison.order(objective)
    plane = _Slice(comparison, int(order[0] if len(order) else np.nanargmax(values)))
    title = f"{objective.capitalize()}, highest {number(np.nanmax(values))} {comparison.units(objective)}"
    colours = mpl.colormaps["YlGnBu_r"](np.linspace(0.12, 1, len(_SHORTFALLS)))
    mesh = plane.paint(axes, title, shortfall(values), _SHORTFALLS, colours)
    axes.figure.colorbar(mesh, label="Below the highest (%)", format="%g").ax.invert_yaxis()
    if (tied := comparison.tied(objective)[plane.cells]).any():
        size = np.clip(150 / max(tied.shape), 2, 4.5)
        axes.plot(*plane.points(tied), markersize=size, label=TIED_LABEL, rasterized=tied.sum() > 2000, **_DOT)
    if len(order):
        axes.plot(*plane.points(plane.cells == order[0]), label="Best", zorder=6, clip_on=False, **_STAR)
    return plane


def maps(comparison: Comparison) -> CaptionedFigure | None:
    if len(comparison.varied) < 2:
        return None
    figure, panels = wrapped_panels(len(comparison.objectives) + (comparison.risk is not None), 3.5, most_columns=2)
    planes = [_objective_map(comparison, *pair) for pair in zip(panels, comparison.objectives, strict=False)]
    caption = (
        f"Each objective is {comparison.sum_caption}. Colour is a rule's shortfall from the highest value on the "
        "grid, in steps that are finest near the top. A star marks the best rule"
        + ("" if comparison.ranking.max_risk is None else " within the risk limit")
        + ", and dots any that are not significantly worse."
    )
    if comparison.risk is not None:
        colours = mpl.colormaps["Oranges"](np.linspace(0, 0.85, len(_RISKS) - 1))
        title = f"Risk of SSB below {comparison.scenario.risk.b_lim:g} kt"
        figure.colorbar(planes[0].paint(panels[-1], title, 100 * comparison.risk, _RISKS, colours), label=RISK_LABEL)
        caption += f" Rules whose risk is above {comparison.limit_label} are hatched."
    if len(comparison.varied) > 2:
        caption += (
            f" Each map is the slice through its best rule, and that of risk is the slice of {comparison.objectives[0]}"
            ". The current rule is placed by the two settings shown, whatever its others."
        )
    finish_figure(figure, panels, 5)
    return CaptionedFigure("Objectives and risk over the grid", figure, caption)
