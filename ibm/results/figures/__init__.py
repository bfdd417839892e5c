"""The figures of a sweep or a run. Each of FIGURES draws one from a `Comparison`, or None if it does not apply."""

import html
from collections.abc import Callable, Iterator, Sequence

from matplotlib.figure import Figure

from ibm.results.figures.calibration import calibration, recruitment
from ibm.results.figures.comparison import Comparison
from ibm.results.figures.fish import fishing, life_history, numbers_at_age
from ibm.results.figures.genes import reaction_norm, selection, trait_distributions
from ibm.results.figures.kobe import kobe
from ibm.results.figures.maps import maps
from ibm.results.figures.panels import CaptionedFigure
from ibm.results.figures.profiles import profiles
from ibm.results.figures.scorecard import scorecard
from ibm.results.figures.series import hindcast, time_series, traits
from ibm.results.figures.shapes import rules
from ibm.results.figures.trade_off import fleets, trade_off
from ibm.results.opening import RunOrPath, opened
from ibm.results.ranking import DISCOUNTS, Ranking
from ibm.store.results import Results
from ibm.tools.errors import InputError, suggest
from ibm.tools.plotting import as_typed, data_url

FIGURES: dict[str, Callable[[Comparison], CaptionedFigure | None]] = {
    draw.__name__: draw
    for draw in (
        *(time_series, rules, scorecard, maps, profiles, kobe, trade_off, fleets),
        *(numbers_at_age, life_history, fishing),
        *(traits, reaction_norm, trait_distributions, selection),
        *(hindcast, calibration, recruitment),
    )
}


class _Gallery(dict[str, Figure]):
    """Figures by name, which a notebook shows one below another."""

    def _repr_html_(self) -> str:
        images = ((html.escape(name), data_url(figure)) for name, figure in self.items())
        return "".join(f'<p><b>{name}</b></p><img alt="{name}" src="{address}">' for name, address in images)


def captioned_figures(comparison: Comparison) -> Iterator[tuple[str, CaptionedFigure]]:
    """Draw the figures that apply, and yield each with its name, in the order of the report."""
    for name, draw in FIGURES.items():
        if (captioned := draw(comparison)) is not None:
            yield name, captioned


def one_figure(results: Results, name: str) -> Figure:
    """Draw one figure, undiscounted. Raises `InputError` if there is no such figure, or it does not apply."""
    if name not in FIGURES:
        raise InputError(f"there is no figure {name!r}. {suggest(str(name), FIGURES)}")
    comparison = Comparison(Ranking(results, DISCOUNTS[:1]))
    if (captioned := FIGURES[name](comparison)) is None:
        raise InputError(
            f"this run has nothing to draw as {name!r}. It has {', '.join(dict(captioned_figures(comparison)))}."
        )
    return as_typed(captioned.figure)


def figures(
    path: RunOrPath,
    discounts: Sequence[float] = DISCOUNTS,
    *,
    max_risk: float | None = None,
    risk_years: Sequence[int] | None = None,
    world: str | None = None,
) -> dict[str, Figure]:
    """The report's figures of a results file or a `Run` by name, for the first of `discounts`.

    Of several named worlds they show the first, or `world`. Notes are logged as warnings.
    """
    with opened(path) as results:
        comparison = Comparison(Ranking(results, discounts[:1], max_risk, risk_years=risk_years), world)
        comparison.notes.log()
        return _Gallery({name: as_typed(captioned.figure) for name, captioned in captioned_figures(comparison)})
