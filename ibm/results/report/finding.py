"""The report's opening: what the numbers say, in sentences."""

from collections.abc import Iterator, Sequence

import numpy as np

from ibm.results.cells import condition_axes
from ibm.results.figures.comparison import Comparison, FeaturedRule
from ibm.results.regret import Regret
from ibm.results.scoring.measures import standard_error
from ibm.results.scoring.risk import t_quantile
from ibm.scenario.loading.grid import WORLD
from ibm.tools.arrays import Ints
from ibm.tools.tabular import Row, join_words


def _number(value: float) -> str:
    """Format a number to two significant digits, or as a whole number from 10 up."""
    return f"{value:z,.0f}" if abs(value) >= 10 else np.format_float_positional(value, 2, fractional=False, trim="-")


def _percent(share: float) -> str:
    return f"{_number(100 * share + 0)}%"


def _rule_text(settings: Row, units: dict[str, str]) -> str:
    """List a rule's numeric settings with their units, as in "f_max 0.4/yr and b_max 460 kt"."""
    words = [
        f"{name} {v:.12g} {units[name].removeprefix('1')}" for name, v in settings.items() if isinstance(v, int | float)
    ]
    return join_words([text.strip().replace(" /", "/") for text in words], 9)


def _control_sentence(risk: float | None, limit: float) -> str:
    """Give a rule's risk in the plain age model, if it was run there."""
    if risk is None:
        return ""
    verdict = "unsafe, with" if risk > limit else "safe, with"
    return f" In the plain age model of the same assessment it is {verdict} a risk of {_percent(risk)}."


def _risk_sentences(comparison: Comparison, rule: FeaturedRule, cell: int) -> str:
    """Give a rule's risk, the year from which it is safe if no rule is from the start, and the control's risk."""
    ranking = comparison.ranking
    if "prob3" not in rule.scores:
        return ""
    risk, low, high = (_percent(rule.scores[f"prob3{end}"]) for end in ("", "_low", "_high"))
    interval = f" (95% interval {low} to {high})" * bool(comparison.ranking.scores.varies.any())
    over = f", over the limit of {comparison.limit_label}" * (rule.scores["prob3"] > comparison.risk_limit)
    text = f" Its risk of an SSB below {ranking.scorer.b_lim:g} kt in the worst year is {risk}{interval}{over}."
    if ranking.recovery_notes:
        year = ranking.scores.recovery["safe_from"][cell]
        text += f" It is safe from {year:.0f}." if np.isfinite(year) else " It is still unsafe in the last year."
    return text + _control_sentence(ranking.plain_risk(cell), comparison.risk_limit)


def _gain_sentence(comparison: Comparison, rule: FeaturedRule, objective: str) -> str:
    """Say how much more or less of the objective a rule gives than the current rule, over paired replicates."""
    if comparison.current is None:
        return ""
    current = comparison.current.by_replicate[objective]
    gains = rule.by_replicate[objective] - current
    gain, error, base = gains.mean(), float(standard_error(gains)), current.mean()
    if not gains.any():
        return f" It gives the same {objective} as the current rule."
    sizes = [
        _percent(v / base) if base > 0 else f"{_number(v)} {comparison.units(objective)}" for v in (abs(gain), error)
    ]
    doubt = ", which may be chance" * bool(abs(gain) <= t_quantile(len(gains)) * error)
    measured = f" (standard error {sizes[1]}){doubt}" * (error > 0)
    return f" It gives {sizes[0]} {'more' if gain >= 0 else 'less'} {objective} than the current rule{measured}."


def _safest_sentence(comparison: Comparison, cells: Ints, units: dict[str, str]) -> str:
    """Name the safest of `cells`, of which the first is the best. Of equal risks, the highest mean SSB wins."""
    columns = comparison.ranking.scores.columns
    if "prob3" not in columns:
        return ""
    if (
        cell := cells[np.lexsort((-columns["ssb"][cells], columns["prob1"][cells], columns["prob3"][cells]))[0]]
    ) == cells[0]:
        return " None of them is safer."
    rule = _rule_text(comparison.ranking.settings.row(cell), units)
    text = f" The safest of them has {rule}, and a risk of {_percent(columns['prob3'][cell])}."
    return text + _control_sentence(comparison.ranking.plain_risk(cell), comparison.risk_limit)


def _tie_sentence(comparison: Comparison, objective: str, units: dict[str, str]) -> str:
    """Say how many rules are not significantly worse than the best, which settings they span, and which is safest."""
    layout, tied = comparison.layout, np.flatnonzero(comparison.tied(objective))
    if not len(tied):
        return " No other rule ties with it." * bool(comparison.varied)
    cells = np.r_[comparison.order(objective)[0], tied]
    places = np.unravel_index(cells, layout.shape)
    held = {layout.names[k]: np.array(layout.axes[k].values)[places[k]] for k in comparison.varied}
    spans = [f"{name} from {v.min():.12g} to {v.max():.12g}" for name, v in held.items() if np.ptp(v)]
    safest = _safest_sentence(comparison, cells, units)
    others = f"{len(tied):,} other rule{'s' * (len(tied) > 1)}"
    return f" {others} cannot be told from it; the tie spans {join_words(spans, 9)}.{safest}"


def _best_paragraphs(comparison: Comparison, where: str) -> Iterator[str]:
    layout, ranking = comparison.layout, comparison.ranking
    units = {name: axis.unit for name, axis in zip(layout.names, layout.axes, strict=True)}
    within = "" if ranking.max_risk is None else " within the risk limit"
    for objective in comparison.objectives:
        for cell in comparison.order(objective)[:1]:
            rule = next(best for best in comparison.best if best.settings == ranking.settings.row(cell))
            edges = ranking.edges((objective, comparison.rate), cell)
            yield (
                f"For {objective}{where}, the best rule{within} has {_rule_text(rule.settings, units)}."
                + _gain_sentence(comparison, rule, objective)
                + _risk_sentences(comparison, rule, cell)
                + _tie_sentence(comparison, objective, units)
                + (
                    f" It is on the grid's edge in {join_words(edges)}, so a better rule may lie beyond."
                    if edges
                    else ""
                )
            )
    yield f"Each objective is {comparison.sum_caption}." if comparison.best else f"No rule{where} meets the risk limit."
    yield from (note.text for note in ranking.recovery_notes)


def _robust_paragraph(regret: Regret) -> str:
    """Describe the rule with the least largest regret, and the current rule's worst world."""
    rows, worlds = {row["criterion"]: row for row in regret.rows}, regret.worlds
    start = f"For {regret.goal[0]} across {regret.has_regret.sum()} world{'s' * (int(regret.has_regret.sum()) != 1)}"
    if "minimax_regret" not in rows:
        why = "no rule meets the risk limit in all" if regret.has_regret.any() else "there is no regret to give"
        return f"{start}, {why}."
    units = {name: axis.unit for name, axis in zip(worlds.names, worlds.choices.values(), strict=True)}
    row, others = rows["minimax_regret"], rows["minimax_regret"]["ties"] - 1
    text = f"{start}, the most robust rule has {_rule_text({name: row[name] for name in units}, units) or 'no rival'}."
    text += f" It gives up at most {_percent(row['max_regret'])} of what a world's best rule would give"
    text += f", and its largest risk is {_percent(row['prob3'])}." if row.get("prob3") is not None else "."
    text += _control_sentence(row.get("plain_prob3"), worlds.rankings[0].scorer.limit)
    text += f" {others:,} other rule{'s' * (others > 1)} cannot be told from it." * bool(others)
    if "current" in rows:
        worst = max(np.array(regret.names)[regret.has_regret], key=lambda name: rows["current"][f"regret_{name}"])
        lost = rows["current"]["max_regret"]
        text += (
            f" The current rule gives up as much as {_percent(lost)}, in the world {worst}."
            if lost > 0
            else " The current rule gives up nothing."
        )
    return text


def findings(comparison: Comparison, regrets: Sequence[Regret], about: str | None) -> Iterator[str]:
    """Yield the opening paragraphs. `about` names the world of `comparison`, if there are other worlds."""
    yield from map(_robust_paragraph, regrets)
    where = f" in the world {about}" if about else ""
    if keys := [axis.key for axis in condition_axes(comparison.layout) if axis.key != WORLD]:
        yield (
            f"The grid varies {join_words(keys)}, which a manager cannot choose when the rule starts. The best rules "
            "below come with the most favourable conditions, so their gain over the current rule is not given."
        )
    elif comparison.has_grid:
        yield from _best_paragraphs(comparison, where)
    elif run := comparison.current:
        scores, years = run.scores, comparison.layout.years
        money = (
            f", and profit {_number(scores['profit'])} {comparison.units('profit')}"
            if "profit" in comparison.objectives
            else ""
        )
        yield (
            f"Over {years[0]}-{years[-1]}, this run{where} has a mean SSB of {_number(scores['ssb'])} kt. "
            f"Its mean yearly catch is {_number(scores['catch'])} kt{money}."
            + _risk_sentences(comparison, run, comparison.world)
        )
