"""The findings that open the report, laid out as an advice sheet: each rule, what it gains, and how safe it is.

They are for a reader who has not used the program, and so name no key and no model.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ibm.results.cells import condition_axes
from ibm.results.figures.comparison import Comparison, FeaturedRule
from ibm.results.notes.risk_basis import RECRUITMENT_NOISE, sources_of_risk
from ibm.results.regret import Regret
from ibm.results.report.gain import gain_points, outcome_text
from ibm.results.report.rule_text import rule_text
from ibm.results.report.safety import NO_NOISE_CAVEAT, PLAIN_MODEL_IN_WORDS, control_risk_text, risk_text, safety_text
from ibm.results.scoring.risk import risk_bound
from ibm.results.words import percent, setting_name
from ibm.scenario.loading.grid import WORLD
from ibm.scenario.schema.calibration import keys_as_calibrated
from ibm.tools.arrays import Ints
from ibm.tools.tabular import Row, join_words


class Finding(NamedTuple):
    """A statement that stands out, and the points that support it, each under a word or two."""

    statement: str
    points: dict[str, str]


def _rule_words(comparison: Comparison, settings: Row, as_change: bool = True) -> str:
    keys = {name: axis.key for name, axis in zip(comparison.layout.names, comparison.layout.axes, strict=True)}
    return rule_text(
        comparison.scenario, {keys[name]: value for name, value in settings.items()}, comparison.layout.years, as_change
    )


def _safest_sentence(comparison: Comparison, cells: Ints) -> str:
    """Name the safest of `cells`, of which the first is the best. Of equal risks, the highest mean SSB wins."""
    ranking, columns = comparison.ranking, comparison.ranking.scores.columns
    if "prob3" not in columns:
        return ""
    cell = cells[np.lexsort((-columns["ssb"][cells], columns["prob1"][cells], columns["prob3"][cells]))[0]]
    if cell == cells[0]:
        return " None is safer."
    plain_risk, limit = ranking.plain_risk(cell), comparison.risk_limit
    checked = "" if plain_risk is None else f", and {control_risk_text(plain_risk, limit)} in a standard projection"
    risk = risk_text(comparison, {name: values[cell] for name, values in columns.items()})
    rule = _rule_words(comparison, ranking.settings.row(cell))
    return f" The safest, by risk and then by the size of the stock, is to {rule} Its risk is {risk}{checked}."


def _ties_clause(others: int) -> str:
    return f"{f'{others:,} other rules are' if others > 1 else 'One other rule is'} not significantly worse"


def _ties_point(comparison: Comparison, objective: str) -> dict[str, str]:
    """How many rules are not significantly worse than the best, and which of them is safest, if there are any."""
    if not len(tied := np.flatnonzero(comparison.tied(objective))):
        return {}
    safest = _safest_sentence(comparison, np.r_[comparison.order(objective)[0], tied])
    return {"Nearly as good": f"{_ties_clause(len(tied))} for {objective}.{safest}"}


def _best_findings(comparison: Comparison, where: str) -> Iterator[Finding]:
    ranking = comparison.ranking
    for rule, (cell, objectives) in zip(comparison.best, comparison.winners.items(), strict=True):
        safe_from = ranking.scores.recovery["safe_from"][cell] if ranking.recovery_notes else np.nan
        plain_risk = ranking.plain_risk(cell)
        is_safe_in_both_models = ranking.max_risk is not None and (plain_risk or 0) <= ranking.max_risk
        within = " at an accepted risk" * is_safe_in_both_models
        points = gain_points(comparison, rule, objectives)
        points["Safety"] = safety_text(comparison, rule, safe_from, plain_risk)
        yield Finding(
            f"For the most {join_words(objectives)}{where}{within}, {_rule_words(comparison, rule.settings)}",
            points | _ties_point(comparison, objectives[0]),
        )
    if not comparison.best:
        why = ", since the stock starts too low" * bool(ranking.recovery_notes)
        yield Finding(f"No rule{where} keeps the risk within {comparison.limit_label} in every year{why}.", {})
    for cell, rule in comparison.recovering.items():
        objective = ranking.goals[0][0]
        yield Finding(
            f"To be {ranking.recovery_text(cell)} with the most {objective}, {_rule_words(comparison, rule.settings)}",
            gain_points(comparison, rule, [objective]),
        )


def _current_finding(comparison: Comparison, rule: FeaturedRule, where: str) -> Finding:
    ranking, words = comparison.ranking, _rule_words(comparison, rule.settings, as_change=False)
    safe_from = float(ranking.current[comparison.world].recovery["safe_from"]) if ranking.recovery_notes else np.nan
    safety = safety_text(comparison, rule, safe_from, ranking.control.prob3(comparison.scenario))
    start = "The current rule is to" if comparison.has_grid else f"The rule of this run{where} is to"
    if comparison.has_grid and keys_as_calibrated(comparison.scenario, {"rule.f_max"}):
        start = "The current rule, for which the mean F of the last three years stands in, is to"
    return Finding(f"{start} {words}", {"Outcome": outcome_text(comparison, rule), "Safety": safety})


def _robust_finding(regret: Regret) -> Finding:
    """Describe the rule with the least largest regret, and the current rule's worst world."""
    rows, worlds, count = {row["criterion"]: row for row in regret.rows}, regret.worlds, int(regret.has_regret.sum())
    start = f"For {regret.goal[0]} across {count} world{'s' * (count != 1)}"
    if "minimax_regret" not in rows:
        return Finding(
            f"{start}, {'no rule meets the risk limit in all' if count else 'there is no regret to give'}.", {}
        )
    row, first = rows["minimax_regret"], worlds.rankings[0]
    chosen = {key: row[name] for key, name in zip(worlds.choices, worlds.names, strict=True)}
    rule = rule_text(first.settings.worlds[0], chosen, first.layout.years, as_change=bool(chosen))
    loss = f"At worst it gives up {percent(row['max_regret'])} of what that world's own best rule would give."
    if "current" in rows:
        lost = rows["current"]["max_regret"]
        loss += f" The current rule gives up {f'as much as {percent(lost)}' if lost > 0 else 'nothing'}."
    if others := row["ties"] - 1:
        loss += f" {_ties_clause(others)}."
    points, limit = {"Loss": loss}, first.scorer.limit
    if (risk := row.get("prob3")) is not None:
        over = f", over the accepted {100 * limit:g}%" * (risk > limit)
        fewest = min(ranking.layout.scenario.replicates for ranking in worlds.rankings)
        doubt = f", though so few simulations only put it below {percent(max(risk_bound(fewest), 0.01), limit)}"
        points["Safety"] = (
            "In the worst world and year, the chance that the spawning stock is below its limit is "
            f"{percent(risk, limit)}{over if risk else doubt}."
        )
        if (plain_risk := row.get("plain_prob3")) is not None:
            points["Safety"] += f" In {PLAIN_MODEL_IN_WORDS} it is {control_risk_text(plain_risk, limit)}."
        scenarios = (world for ranking in worlds.rankings for world in ranking.settings.worlds)
        if risk <= limit and not any(sources_of_risk(world)[RECRUITMENT_NOISE] for world in scenarios):
            points["Safety"] += f" {NO_NOISE_CAVEAT}"
    return Finding(f"{start}, the most robust rule is to {rule}", points)


def findings(comparison: Comparison, regrets: Sequence[Regret], about: str | None) -> Iterator[Finding]:
    """Yield the robust rules if there are several worlds, or else the best ones, and then the current rule.

    `about` names the world of `comparison`, if there are other worlds.
    """
    where = f" in the world {about}" if about else ""
    if regrets:
        yield from map(_robust_finding, regrets)
    elif names := [setting_name(axis.key) for axis in condition_axes(comparison.layout) if axis.key != WORLD]:
        why = f"The sweep varies the {join_words(names)}, which a manager cannot choose when the rule starts."
        yield Finding(f"No rule is recommended. {why}", {})
    elif comparison.has_grid:
        yield from _best_findings(comparison, where)
    if comparison.current and not regrets:
        yield _current_finding(comparison, comparison.current, where)
