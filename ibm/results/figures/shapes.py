"""The shapes of the best rules and their runners-up."""

from collections.abc import Callable

import numpy as np

from ibm.management.rules import hockey_stick_f, joint_commission_f
from ibm.results.figures.comparison import STYLES, Comparison
from ibm.results.figures.panels import CaptionedFigure, finish_figure, mark_ssb_levels, settings_text, wrapped_panels
from ibm.scenario.schema.common import Rule
from ibm.scenario.schema.validate import replace
from ibm.tools.arrays import Floats

RUNNERS_UP = 10

_FORMULAS = {"hockey_stick": (hockey_stick_f, 1), "joint_commission": (joint_commission_f, 3)}
"""The rules that are a curve of F against SSB, and the multiple of b_max beyond which each is level."""
_BINS = 10

Curve = tuple[Floats, Floats]


def _rule_of(comparison: Comparison, cell: int | None) -> Rule:
    """The settings of the rule in a cell, or those of the current rule if `cell` is None."""
    if cell is None:
        return comparison.scenario.rule
    point = zip(comparison.layout.axes, comparison.ranking.settings.row(cell).values(), strict=True)
    return replace(comparison.scenario, {axis.key: value for axis, value in point if axis.key.startswith("rule.")}).rule


def _formula(comparison: Comparison, cells: list[int | None]) -> Callable[[int | None], Curve]:
    """Return a function that gives the curve of F against SSB for any of `cells`.

    The curves share a range of SSB that holds all their bends, B_pa and B_lim, or else the highest mean SSB.
    """
    formula, last_bend = _FORMULAS[comparison.scenario.rule.kind]
    rules = {cell: _rule_of(comparison, cell) for cell in cells}
    bends = np.outer([rule.b_max for rule in rules.values()], range(1, last_bend + 1))
    mean_ssb = max(rule.scores["ssb"] for rule in comparison.featured)
    levels = [level for level in (comparison.scenario.risk.b_pa, comparison.scenario.risk.b_lim) if level]
    ssb = np.union1d(bends, [0, 1.4 * (max([bends.max(), *levels]) or mean_ssb or 1)])
    return lambda cell: (ssb, formula(ssb, np.array(rules[cell].f_max), np.array(rules[cell].b_max)))


def _as_simulated(comparison: Comparison, cell: int | None) -> Curve:
    """The mean biomass and mean quota in bins of biomass with equal counts, over the years that no schedule fixed."""
    results = comparison.ranking.results
    records = results.current(world=comparison.world) if cell is None else results.cell(cell)
    assert records is not None
    decided = [comparison.scenario.scheduled_f(year) is None for year in comparison.layout.years]
    biomass, quota = (records[name][:, decided].ravel() for name in ("biomass", "quota"))
    groups = [group for group in np.array_split(biomass.argsort(), _BINS) if len(group)]
    return np.array([biomass[group].mean() for group in groups]), np.array([quota[group].mean() for group in groups])


def rules(comparison: Comparison) -> CaptionedFigure | None:
    if not comparison.featured:
        return None
    scenario, objectives = comparison.scenario, comparison.objectives if comparison.best else []
    leaders = {objective: comparison.order(objective)[: RUNNERS_UP + 1].tolist() for objective in objectives}
    cells = list({cell for ranked in leaders.values() for cell in ranked}) + ([None] if comparison.current else [])
    has_formula = scenario.rule.kind in _FORMULAS
    if has_formula:
        curves = dict(zip(cells, map(_formula(comparison, cells), cells), strict=True))
        labels = {"xlabel": "SSB as the rule sees it (kt)", "ylabel": "F (1/yr)"}
        caption = "The fishing mortality that each rule aims at, before any limit on the change of quota or floor on F."
    else:
        curves = {cell: _as_simulated(comparison, cell) for cell in cells}
        labels = {"xlabel": "Biomass (kt)", "ylabel": "Quota (kt)"}
        caption = (
            f"The quotas that the {scenario.rule.kind} rule set in the simulations, against the true biomass: means of "
            f"up to {_BINS} equal groups of years."
        )
    figure, panels = wrapped_panels(len(leaders) or 1, 3.6, sharex=True, sharey=True)
    marker = "" if has_formula else "."
    for axes, (objective, (best, *others)) in zip(panels, leaders.items(), strict=False):
        colour = STYLES[objective].colour
        for cell in others:
            axes.plot(*curves[cell], color="0.55", linewidth=0.7, label="Runners-up")
        axes.plot(*curves[best], color=colour, linewidth=2.4, marker=marker, label=f"Best for {objective}")
        axes.set_title(
            f"{objective.capitalize()}\n{settings_text(comparison, comparison.ranking.settings.row(best), 32)}"
        )
    for axes in panels:
        if current := comparison.current:
            axes.plot(*curves[None], "k", linestyle=current.style.dashes, marker=marker, label=current.title)
        if has_formula:
            mark_ssb_levels(axes, scenario, upright=True)
            axes.margins(x=0)
        axes.set(**labels)
        axes.label_outer()
    panels[0].set_ylim(0, 1.08 * max(y.max(initial=0) for _, y in curves.values()) or 1)
    if leaders:
        caption += (
            f" Grey lines are the next best rules, up to {RUNNERS_UP}, and may lie on one another. "
            f"Objectives are {comparison.sum_caption}."
        )
    finish_figure(figure, panels)
    return CaptionedFigure("What each rule prescribes", figure, caption)
