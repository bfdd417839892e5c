"""The report's tables: the best rules, their runners-up, regret, and correlations with the uncertain settings."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.shapes import RUNNERS_UP
from ibm.results.ranking import Ranking
from ibm.results.regret import Regret
from ibm.results.report.words import Column, axis_column, columns
from ibm.results.scoring.measures import MEANS
from ibm.results.scoring.risk import t_quantile
from ibm.results.words import number, percent, percent_range
from ibm.tools.tabular import Row, Table, join_words, jsonable

_RULE = "(rule)"
"""The key of the first column, which holds each row's title."""
_DARKEST_REGRET = 0.25
_CRITERIA = {"minimax_regret": "Most robust", "mean_regret": "Best on average", "current": "Current rule"}


class PageTable(NamedTuple):
    """A table formatted for the page."""

    headings: list[str]
    units: list[str]
    lines: list[list[tuple[str, float]]]
    """For each row, the text of each of its entries and their shade from 0 to 1."""
    key: dict[str, str]
    """The meaning of each heading, for the legend below the table."""


def _entry(row: Row, name: str, words: dict[str, Column], exact: bool, limit: float | None) -> str:
    """Format one entry. Settings are `exact`, shares are in whole per cent, and the rest have two or three digits."""
    match value := row[name]:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case str() if name == "edge":
            return ", ".join(words[axis].heading if axis in words else axis for axis in value.split())
        case float() if name == "prob3_low":
            return percent_range(value, row["prob3_high"], limit).replace(" ", "\N{NBSP}")
        case float() if words[name].percent:
            return (
                percent(value, limit if "prob" in name else None)
                .removesuffix("%")
                .replace("under ", "<")
                .replace("over ", ">")
            )
        case float():
            return f"{value:.12g}" if exact else number(value)
    return str(value)


def _page_table(
    table: Table,
    rows: list[Row],
    names: Iterable[str],
    words: dict[str, Column],
    first: str,
    limit: float | None = None,
) -> PageTable:
    """Format the columns `names` of `rows` with the units of `table`, leaving out those that are empty in every row.

    `words` has each column's heading, `first` is the heading over the rows' titles, and `limit` the accepted risk.
    """
    names = [_RULE, *(name for name in names if name in words and any(row[name] is not None for row in rows))]
    words = words | {_RULE: Column(first)}
    lines = [[_entry(row, name, words, name in table.exact, limit) for name in names] for row in rows]
    regrets = [name for name in names if name.startswith("regret_") or name.endswith("_regret")]
    shades = [{n: math.sqrt(min(max(row[n] or 0, 0) / _DARKEST_REGRET, 1)) for n in regrets} for row in rows]
    return PageTable(
        [words[name].heading for name in names],
        ["%" if words[name].percent else table.units.get(name, "") for name in names],
        [
            [(text, shade.get(n, 0)) for n, text in zip(names, line, strict=True)]
            for line, shade in zip(lines, shades, strict=True)
        ],
        {words[name].heading: words[name].meaning for name in names if words[name].meaning},
    )


def _merge_rows(rows: Iterable[Row], settings: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """Merge the rows that have the same `settings`, and pair each merged row with the rows that it came from.

    Where their numbers of ties differ, the merged row lists them all.
    """
    groups: dict[tuple, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in settings), []).append(row)
    found = []
    for same in groups.values():
        row = {name: next((one[name] for one in same if one[name] is not None), None) for name in same[0]}
        ties = [f"{one['ties']:,}" for one in same if one["ties"] is not None]
        found.append((row | {"ties": ", ".join(ties[:1] if len(set(ties)) == 1 else ties) or None}, same))
    return found


def _goals_text(rows: list[Row]) -> str:
    """Name the goals that these rows are best for, as in "Profit at 0% and 2%; yield at 0%"."""
    rates: dict[str, list[str]] = {}
    for row in rows:
        rates.setdefault(row["objective"], []).append(f"{100 * (row['discount'] or 0):g}%")
    unranked = {"current": "current rule", "recovery": "recovery"}
    goals = [unranked.get(name) or f"{name} at {join_words(some, 20)}" for name, some in rates.items()]
    return "; ".join(goals).capitalize()


def best_rules_table(whole: Ranking, comparison: Comparison) -> PageTable:
    """The best rules and the current rule in the world shown. With no grid, the scenario's own rule in every world."""
    table, words = (comparison.ranking if comparison.has_grid else whole).table(), columns(comparison.layout)
    if not comparison.has_grid:
        rows = [row | {_RULE: row.get("world", "This run")} for row in whole.current_rows()]
    else:
        rows = [row | {_RULE: _goals_text(same)} for row, same in _merge_rows(table.rows, comparison.layout.names)]
    sheet = _page_table(
        table,
        rows,
        (n for n in table.headline if n != "world"),
        words,
        "Best for" * comparison.has_grid,
        comparison.risk_limit,
    )
    meaning = "The objective, summed over the years at that discount rate. The current rule is the scenario's own."
    return sheet._replace(key={"Best for": meaning} | sheet.key) if comparison.has_grid else sheet


def runners_up_table(comparison: Comparison) -> PageTable | None:
    """The best rule and its runners-up for each objective, as the figure `rules` draws them. None if there are none."""
    table = comparison.ranking.table(top=RUNNERS_UP + 1)
    rows = [row | {_RULE: _goals_text([row])} for row in table.rows if row["discount"] == comparison.rate]
    shown = ("rank", *comparison.layout.names, "value", "gap", "gap_se", "tied", *MEANS, "prob3")
    names = (name for name in shown if name in table.headline and name != "world")
    return (
        _page_table(table, rows, names, columns(comparison.layout), "For", comparison.risk_limit)
        if len(rows) > len(comparison.objectives)
        else None
    )


def regret_table(regret: Regret) -> PageTable:
    """The table of regret, with one row for a rule that is chosen by several criteria."""
    table, worlds, rows = regret.table(), regret.worlds, []
    words = columns(worlds.rankings[0].layout) | {
        f"regret_{name}": Column(f"In {name}", "", True) for name in regret.names
    }
    for name, key in zip(worlds.names, worlds.choices, strict=True):
        layout = next(ranking.layout for ranking in worlds.rankings if key in ranking.layout.scenario.grid)
        words[name] = axis_column(layout, key)
    words["prob3"] = Column("Risk in the worst world and year", "", True)
    for row, same in _merge_rows(table.rows, worlds.names):
        best = [one["world"] for one in same if one["criterion"] == "best"]
        roles = [f"Best in {join_words(best)}"] * bool(best) + [
            _CRITERIA[one["criterion"]] for one in same[len(best) :]
        ]
        rows.append(row | {_RULE: ". ".join(roles)})
    return _page_table(
        table, rows, (name for name in table.rows[0] if name != "world"), words, "Rule", worlds.rankings[0].scorer.limit
    )


def correlations_table(comparison: Comparison) -> PageTable | None:
    """Spearman's rank correlation, over replicates, of each drawn setting with each objective.

    An objective is taken under its best rule, or else under the current rule. Returns None with no draws, no rule or
    fewer than three replicates.
    """
    drawn, count = comparison.ranking.settings.drawn, comparison.scenario.replicates
    if not drawn or not comparison.featured or count < 3:
        return None
    from scipy.stats import rankdata  # slow to import

    rows: list[Row] = [{_RULE: key} for key in drawn]
    words = {}
    for objective in comparison.objectives:
        rule = next((best for best in comparison.best if objective in best.title), comparison.featured[-1])
        under = ", under its best rule" if rule in comparison.best else ", under the current rule" * comparison.has_grid
        words[objective] = Column(objective.capitalize() + under)
        for row, values in zip(rows, drawn.values(), strict=True):
            ranks = rankdata([values, rule.by_replicate[objective]], axis=1)
            row[objective] = jsonable(np.corrcoef(ranks)[0, 1].round(2)) if np.ptp(ranks, axis=1).all() else None
    rows.sort(key=lambda row: -max(abs(row[objective] or 0) for objective in words))
    t = t_quantile(count - 1)
    chance = f"With {count:,} replicates, one within {t / math.sqrt(count - 2 + t * t):.2f} of zero may be chance."
    return _page_table(Table("", []), rows, list(words), words, "Setting")._replace(key={"chance": chance})
