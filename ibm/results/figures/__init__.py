"""The figures of a sweep. Each module draws one kind from a `Comparison`, or nothing if it does not apply."""

import os
from collections.abc import Callable, Iterator, Sequence

from matplotlib.figure import Figure

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.maps import maps
from ibm.results.figures.panels import Plate
from ibm.results.figures.profiles import profiles
from ibm.results.figures.series import hindcast, time_series, traits
from ibm.results.figures.shapes import rules
from ibm.results.figures.trade_off import trade_off
from ibm.results.ranking import DISCOUNTS, Ranking
from ibm.store.reader import open_results

FIGURES: dict[str, Callable[[Comparison], Plate | None]] = {
    draw.__name__: draw for draw in (maps, profiles, rules, time_series, trade_off, traits, hindcast)
}


def plates(comparison: Comparison) -> Iterator[tuple[str, Plate]]:
    """The figures that apply, by name, in the order of the report."""
    for name, draw in FIGURES.items():
        if (plate := draw(comparison)) is not None:
            yield name, plate


def figures(
    path: str | os.PathLike[str], discounts: Sequence[float] = DISCOUNTS, *, max_risk: float | None = None
) -> dict[str, Figure]:
    """The report's figures by name, for the first of `discounts`. Its notes are logged as warnings."""
    with open_results(path) as results:
        comparison = Comparison(Ranking(results, discounts[:1], max_risk))
        comparison.ranking.warn()
        return {name: plate.figure for name, plate in plates(comparison)}
