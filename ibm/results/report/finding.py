"""The report's opening, laid out as an advice sheet: each rule, what it gains, how safe it is, and what that rests on.

It is for a reader who has not used the program, and so names no key and no model.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ibm.catalogue import MODELS
from ibm.results.cells import condition_axes
from ibm.results.figures.comparison import Comparison, FeaturedRule
from ibm.results.notes.calibration import assessment_text, misses_text
from ibm.results.notes.risk_basis import RECRUITMENT_NOISE, sources_of_risk
from ibm.results.regret import Regret
from ibm.results.report.rule_text import rule_text
from ibm.results.scoring.measures import standard_error
from ibm.results.scoring.risk import t_quantile
from ibm.results.words import number, percent, percent_range, setting_name
from ibm.scenario.loading.grid import WORLD
from ibm.scenario.loading.worlds_and_draws import DRAWS, drawn_keys
from ibm.scenario.models.plain_age import PlainAgeScenario
from ibm.scenario.schema.calibration import keys_as_calibrated, written_of
from ibm.tools.arrays import Ints
from ibm.tools.tabular import Row, join_words

_CONTROL = "a standard projection of the same assessment"
_UNTESTED = "That does not show it to be safe, since recruitment has no good and bad years here."
_OBJECTIVES = {"welfare": "Welfare is profit plus what consumers gain", "yield": "Yield is the weight of the catch"}


class Finding(NamedTuple):
    """A statement that stands out, and the points that support it, each under a word or two."""

    statement: str
    points: dict[str, str]


def _rule_words(comparison: Comparison, settings: Row, as_change: bool = True) -> str:
    keys = {name: axis.key for name, axis in zip(comparison.layout.names, comparison.layout.axes, strict=True)}
    return rule_text(
        comparison.scenario, {keys[name]: value for name, value in settings.items()}, comparison.layout.years, as_change
    )


def _outcome(comparison: Comparison, rule: FeaturedRule) -> str:
    scores = rule.scores
    money = (
        f", for a profit of {number(scores['profit'])} {comparison.units('profit')}"
        if "profit" in comparison.objectives
        else ""
    )
    catch, ssb = number(scores["catch"]), number(scores["ssb"])
    return f"An average year has a catch of {catch} kt from a spawning stock of {ssb} kt{money}."


def _gain(comparison: Comparison, rule: FeaturedRule, current: FeaturedRule, objective: str) -> tuple[str, str]:
    """How much more or less of the objective a rule gives than the current rule, as in "12% more", and its interval.

    The 95% interval is over paired replicates, and is left out if it is within the rounding.
    """
    base, gains = current.by_replicate[objective].mean(), rule.by_replicate[objective] - current.by_replicate[objective]
    if not gains.any():
        return "the same", ""
    scale, unit = (100 / base, "%") if base > 0 else (1, f" {comparison.units(objective)}")
    gain, margin = scale * gains.mean(), scale * np.nan_to_num(t_quantile(len(gains)) * standard_error(gains))
    if abs(gain) <= margin or (base > 0 and abs(gain) < 0.05):
        return "about the same", ""
    decimals = int(abs(gain) < 10 and margin < 1)
    size = f"{abs(gain):.{decimals}f}" if base > 0 else number(abs(gain))
    low, high = (f"{abs(gain) + side * margin:.{decimals}f}" for side in (-1, 1))
    return f"{size}{unit} {'more' if gain > 0 else 'less'}", f" (95% interval {low} to {high}{unit})" * (low != high)


def _first_year(comparison: Comparison, rule: FeaturedRule) -> str:
    ssb, f, catch = (number(rule.bands[name].mean[0]) for name in ("ssb", "f", "catch"))
    year = comparison.layout.years[0]
    return f"In {year}, with a spawning stock of {ssb} kt, it means an F of {f} and a catch of {catch} kt."


def _fleets_point(comparison: Comparison, rule: FeaturedRule, current: FeaturedRule) -> dict[str, str]:
    """Each fleet's yearly profit, or else its catch, under the rule and under the current one."""
    name = "profit" if "profit" in comparison.objectives else "catch"
    pairs = {
        fleet: [one.scores[f"fleet_{name}_{fleet}"] for one in (current, rule)] for fleet in comparison.layout.fleets
    }
    changes = [
        f"from {number(old)} to {number(new)} for {fleet}" for fleet, (old, new) in pairs.items() if np.isfinite(old)
    ]
    unit = comparison.layout.variables[name].units
    return {"Fleets": f"The {name} in {unit} a year goes {join_words(changes, 9)}."} if changes else {}


def _effect_points(comparison: Comparison, rule: FeaturedRule, objectives: Sequence[str]) -> dict[str, str]:
    """What a rule gains over the current one, for whom, and what it asks in its first year."""
    if (current := comparison.current) is None:
        return {"Outcome": _outcome(comparison, rule), "First year": _first_year(comparison, rule)}
    gains = defaultdict(list)
    for objective in objectives:
        gains[_gain(comparison, rule, current, objective)].append(objective)
    listed = join_words([f"{size} {join_words(names)}{interval}" for (size, interval), names in gains.items()])
    otherwise = f" The current rule would take {number(current.bands['catch'].mean[0])} kt."
    return {
        "Gain": f"Against the current rule it gives {listed}. {_outcome(comparison, rule)}",
        **_fleets_point(comparison, rule, current),
        "First year": _first_year(comparison, rule) + otherwise,
    }


def _risk(comparison: Comparison, scores: Mapping[str, float]) -> str:
    """A rule's prob3, with its interval if the replicates differ."""
    interval = f" (95% interval {percent_range(scores['prob3_low'], scores['prob3_high'], comparison.risk_limit)}%)"
    return percent(scores["prob3"], comparison.risk_limit) + interval * bool(comparison.ranking.scores.varies.any())


def _control_risk(risk: float, limit: float) -> str:
    """The risk in the plain age model, whose replicates are too few to show that it is zero."""
    return percent(risk, limit) if risk else "under 1%"


def _verdict(comparison: Comparison, rule: FeaturedRule, plain_risk: float | None) -> str:
    """Whether a rule's risk shows it to be safe. It does only if nothing known speaks against that."""
    limit, accepted = comparison.risk_limit, f"the accepted {comparison.limit_label}"
    if rule.scores["prob3"] > limit:
        return f"That is over {accepted}, so it is not safe."
    if plain_risk is not None and plain_risk > limit:
        return f"But in {_CONTROL} it is {percent(plain_risk, limit)}, over {accepted}, so it cannot be called safe."
    if not sources_of_risk(comparison.scenario)[RECRUITMENT_NOISE]:
        return _UNTESTED
    agreed = "" if plain_risk is None else f" In {_CONTROL} the chance is {_control_risk(plain_risk, limit)}."
    if rule.scores["prob3_high"] > limit:
        return f"That is within {accepted}, but it takes more simulations to be sure.{agreed}"
    return f"That is within {accepted}.{agreed}"


def _safety_point(comparison: Comparison, rule: FeaturedRule, safe_from: float, plain_risk: float | None) -> str:
    """A rule's risk and the verdict on it, and the year from which it is safe if no rule is from the start."""
    ranking = comparison.ranking
    if "prob3" not in rule.scores:
        return "Unknown, since no limit was set for the spawning stock."
    counted = ranking.scorer.years
    span = f" of {counted[0]}-{counted[-1]}" * (counted != comparison.layout.years)
    text = (
        f"In the worst year{span}, the chance that the spawning stock is below its limit of {ranking.scorer.b_lim:,g} "
        f"kt is {_risk(comparison, rule.scores)}. {_verdict(comparison, rule, plain_risk)}"
    )
    if ranking.recovery_notes:
        text += (
            f" The risk stays within that from {safe_from:.0f}."
            if np.isfinite(safe_from)
            else " It is still unsafe in the last year."
        )
    return text


def _safest_sentence(comparison: Comparison, cells: Ints) -> str:
    """Name the safest of `cells`, of which the first is the best. Of equal risks, the highest mean SSB wins."""
    ranking, columns = comparison.ranking, comparison.ranking.scores.columns
    if "prob3" not in columns:
        return ""
    cell = cells[np.lexsort((-columns["ssb"][cells], columns["prob1"][cells], columns["prob3"][cells]))[0]]
    if cell == cells[0]:
        return " None is safer."
    plain_risk, limit = ranking.plain_risk(cell), comparison.risk_limit
    checked = "" if plain_risk is None else f", and {_control_risk(plain_risk, limit)} in a standard projection"
    risk = _risk(comparison, {name: values[cell] for name, values in columns.items()})
    rule = _rule_words(comparison, ranking.settings.row(cell))
    return f" The most cautious is to {rule} Its risk is {risk}{checked}."


def _ties_point(comparison: Comparison, objective: str) -> dict[str, str]:
    """How many rules are not significantly worse than the best, and which of them is safest, if there are any."""
    if not len(tied := np.flatnonzero(comparison.tied(objective))):
        return {}
    others = f"{len(tied):,} other rules are" if len(tied) > 1 else "One other rule is"
    safest = _safest_sentence(comparison, np.r_[comparison.order(objective)[0], tied])
    return {"Nearly as good": f"{others} not significantly worse for {objective}.{safest}"}


def _best_findings(comparison: Comparison, where: str) -> Iterator[Finding]:
    ranking, won = comparison.ranking, dict[int, list[str]]()
    for objective in comparison.objectives:
        for cell in comparison.order(objective)[:1]:
            won.setdefault(int(cell), []).append(objective)
    for rule, (cell, objectives) in zip(comparison.best, won.items(), strict=True):
        safe_from = ranking.scores.recovery["safe_from"][cell] if ranking.recovery_notes else np.nan
        is_checked = ranking.max_risk is not None and (ranking.plain_risk(cell) or 0) <= ranking.max_risk
        within = " at an accepted risk" * is_checked
        points = _effect_points(comparison, rule, objectives)
        points["Safety"] = _safety_point(comparison, rule, safe_from, ranking.plain_risk(cell))
        yield Finding(
            f"For the most {join_words(objectives)}{where}{within}, {_rule_words(comparison, rule.settings)}",
            points | _ties_point(comparison, objectives[0]),
        )
    if not won:
        why = ", since the stock starts too low" * bool(ranking.recovery_notes)
        yield Finding(f"No rule{where} keeps the risk within {comparison.limit_label} in every year{why}.", {})
    for cell, rule in comparison.recovering.items():
        objective = ranking.goals[0][0]
        yield Finding(
            f"To be {ranking.recovery_text(cell)} with the most {objective}, {_rule_words(comparison, rule.settings)}",
            _effect_points(comparison, rule, [objective]),
        )


def _current_finding(comparison: Comparison, rule: FeaturedRule, where: str) -> Finding:
    ranking, words = comparison.ranking, _rule_words(comparison, rule.settings, as_change=False)
    safe_from = float(ranking.current[comparison.world].recovery["safe_from"]) if ranking.recovery_notes else np.nan
    safety = _safety_point(comparison, rule, safe_from, ranking.control.prob3(comparison.scenario))
    start = "The current rule is to" if comparison.has_grid else f"The rule of this run{where} is to"
    if (
        comparison.has_grid
        and written_of(scenario := comparison.scenario)
        and keys_as_calibrated(scenario, {"rule.f_max"})
    ):
        start = "The current rule, for which the mean F of the last three years stands in, is to"
    return Finding(f"{start} {words}", {"Outcome": _outcome(comparison, rule), "Safety": safety})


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
        loss += f" {f'{others:,} other rules are' if others > 1 else 'One other rule is'} not significantly worse."
    points, limit = {"Loss": loss}, first.scorer.limit
    if (risk := row.get("prob3")) is not None:
        over = f", over the accepted {100 * limit:g}%" * (risk > limit)
        points["Safety"] = (
            "In the worst world and year, the chance that the spawning stock is below its limit is "
            f"{percent(risk, limit)}{over}."
        )
        if (plain_risk := row.get("plain_prob3")) is not None:
            points["Safety"] += f" In {_CONTROL} it is {_control_risk(plain_risk, limit)}."
        scenarios = (world for ranking in worlds.rankings for world in ranking.settings.worlds)
        if risk <= limit and not any(sources_of_risk(world)[RECRUITMENT_NOISE] for world in scenarios):
            points["Safety"] += f" {_UNTESTED}"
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


def stock_name(comparison: Comparison) -> str:
    """The stock in words: that of an assessment, or else that of the model's paper."""
    assessment = assessment_text(comparison.scenario)
    return f"the stock in {assessment.rpartition(',')[0]}" if assessment else MODELS[comparison.scenario.model].stock


def basis(comparison: Comparison, regrets: Sequence[Regret]) -> Iterator[str]:
    """Yield what the findings rest on: the stock, the simulations, and the sources of uncertainty."""
    scenario, layout = comparison.scenario, comparison.layout
    if regrets and (files := len(regrets[0].worlds.rankings)) > 1:
        yield f"The worlds come from {files} results files. What follows describes the first."
    if (assessment := assessment_text(scenario)) is None:
        yield f"The stock is a published model of {stock_name(comparison)}, with the settings at the end of this page."
    elif isinstance(scenario, PlainAgeScenario):
        yield f"The assessment in {assessment}, is carried forward with its recent weights, maturity and selectivity."
    else:
        yield f"The stock is a model fitted to the assessment in {assessment}{misses_text(scenario)}."
    if fitted := [
        setting_name(key)
        for key in drawn_keys(scenario)
        if vars(scenario).get("observations") and DRAWS in scenario.uncertainty
    ]:
        yield f"The simulations take their {join_words(fitted)} from a fit to observations."
    if assessment and "profit" in comparison.objectives:
        yield "Prices and costs are assumed, and were not fitted."
    rules = math.prod(len(axis.values) for axis in layout.axes if axis.is_choice)
    times = "once" if scenario.replicates == 1 else f"{scenario.replicates:,} times"
    each = f"Each of {rules:,} rules" if rules > 1 else "The rule"
    text = f"{each} was simulated {times} over {layout.years[0]}-{layout.years[-1]}"
    text += ", in each world. A world is one set of assumptions." if regrets else "."
    text += " Intervals show only the error from so few simulations." * (scenario.replicates > 1)
    text += " F is the fishing mortality a year, SSB the weight of the spawning stock, and kt thousand tonnes."
    if comparison.has_grid:
        text += "".join(f" {_OBJECTIVES[name]}." for name in comparison.objectives if name in _OBJECTIVES)
        text += f" Rules are ranked by their {join_words(comparison.objectives)}, {comparison.sum_caption}."
    yield text
    if (bias := scenario.assessment.bias) != 1:
        yield f"The rules read {bias:g} times the true spawning stock, and their triggers are on that scale."
    yield from (note.text for note in comparison.ranking.basis_notes)
