"""The table of best rules."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ibm.results.cells import CellSettings, is_gear
from ibm.results.notes.assessment import assessment_notes
from ibm.results.notes.calibration import extrapolation_notes, notes_on_calibration
from ibm.results.notes.collector import Kind, Note, Notes
from ibm.results.notes.combinations import combination_notes
from ibm.results.notes.design import condition_notes, edge_notes, gear_notes, unfinished_notes
from ibm.results.notes.limits import limit_notes, past_limit_notes
from ibm.results.notes.risk import (
    control_notes,
    recovery_notes,
    repeated_rows_notes,
    replicate_notes,
    risk_years_notes,
    safe_rules_notes,
)
from ibm.results.notes.risk_basis import bias_notes, risk_basis_notes
from ibm.results.opening import RunOrPath, opened
from ibm.results.scoring.control import Control, has_control
from ibm.results.scoring.fish import column_units, extra_columns
from ibm.results.scoring.limits import binding, past_effort_of
from ibm.results.scoring.measures import OBJECTIVES, check_discount, check_objective, objectives_of
from ibm.results.scoring.risk import check_risk_limit
from ibm.results.scoring.scores import Gaps, Goal, Scorer, edge_axes, gaps_from, score
from ibm.scenario import overruled
from ibm.store.results import Results
from ibm.tools.arrays import Ints, Records
from ibm.tools.errors import InputError
from ibm.tools.tabular import Row, Table, join_words, jsonable

DISCOUNTS = (0.0, 0.02, 0.04)
MAX_DISCOUNTS = 20
MAX_ROWS = 100_000


def goal_text(goal: Goal) -> str:
    return f"{goal[0]} at {100 * goal[1]:g}%"


class RuleScores(NamedTuple):
    """The scores of one rule, under the names that `Scores` has for those of every cell."""

    columns: Records
    extra_columns: Records
    binding: Records
    recovery: Records


class Ranking:
    """Scores the rules of a sweep, and ranks them for each goal: an objective at a discount rate.

    The current rule is the scenario's own. It is scored beside the grid's rules, but not ranked.
    """

    def __init__(
        self,
        results: Results,
        discounts: Sequence[float] = DISCOUNTS,
        max_risk: float | None = None,
        objectives: Sequence[str] | None = None,
        risk_years: Sequence[int] | None = None,
    ) -> None:
        self.results, self.layout, self.max_risk = results, results.layout, max_risk
        if not 0 < len(discounts) <= MAX_DISCOUNTS:
            raise InputError(f"--discount: give from 1 to {MAX_DISCOUNTS} rates")
        for rate in discounts:
            check_discount(rate)
        for objective in objectives or ():
            check_objective(objective, self.layout.variables)
        check_risk_limit(max_risk, self.layout.scenario)
        names = objectives or objectives_of(self.layout.variables)
        self.goals: list[Goal] = list(dict.fromkeys((name, float(rate)) for name in names for rate in discounts))
        self.scorer, self.settings = Scorer(self.layout, risk_years, max_risk), CellSettings(self.layout)
        self.scores = score(results, self.goals, self.scorer, self.settings)
        self.worlds = list(range(len(self.settings.worlds)))
        """The indices of the named worlds that are ranked."""
        self.control = Control(self.scorer.years)
        self.file_notes, self.basis_notes = self._file_notes(), list(risk_basis_notes(self.layout.scenario))

    def _file_notes(self) -> Notes:
        """Collect the notes on the file as a whole, which hold whatever the goal and the world."""
        notes, scenario = Notes(), self.layout.scenario
        notes.add_texts(Kind.PROVENANCE, self.results.cautions)
        notes.add(assessment_notes(self.results, self.settings))
        notes.add(unfinished_notes(self.results, self.scores.complete))
        notes.add_texts(Kind.SETTINGS, overruled.cautions(scenario))
        notes.add(replicate_notes(scenario.replicates, self.scores, self.max_risk))
        notes.add(repeated_rows_notes(scenario))
        notes.add(gear_notes(self.layout))
        notes.add(risk_years_notes(self.scorer.years, self.layout.years))
        notes.add(combination_notes(scenario))
        notes.add(past_limit_notes(self.results))
        notes.add(bias_notes(scenario))
        notes.add(notes_on_calibration(scenario))
        return notes

    def in_world(self, world: int) -> "Ranking":
        """A copy of this ranking that ranks only the cells of the named world with this index."""
        alone, cells = copy.copy(self), len(self.scores.complete)
        for cached in ("order", "gaps", "current", "notes", "recovery_notes"):
            vars(alone).pop(cached, None)
        alone.worlds = [world]
        alone.scores = self.scores.only(np.arange(cells) // (cells // len(self.settings.worlds)) == world)
        return alone

    @cached_property
    def order(self) -> dict[Goal, Ints]:
        """For each goal, the finished cells that meet the risk limit, best first."""
        return {goal: self.scores.ranking(goal, self.max_risk) for goal in self.goals}

    @property
    def best(self) -> dict[Goal, int]:
        """The best cell for each goal that has one."""
        return {goal: int(cells[0]) for goal, cells in self.order.items() if len(cells)}

    @cached_property
    def gaps(self) -> dict[Goal, Gaps]:
        return gaps_from(self.results, self.best)

    @cached_property
    def current(self) -> dict[int, RuleScores]:
        """The scores of the current rule, by the index of each world in which it has been run."""
        found = {}
        for world in self.worlds:
            if (records := self.results.current(world=world)) is not None:
                setting = self.settings.current(world)
                found[world] = RuleScores(
                    self.scorer.columns(records),
                    extra_columns(records, setting),
                    binding(records, setting, past_effort_of(self.results, world)),
                    self.scorer.recovery(records),
                )
        return found

    def limit_notes(self, cells: dict[str, int]) -> Iterator[Note]:
        """Warn of the limits that bind on the grid, naming the current rule and any of `cells` that they bind.

        `cells` maps a rule's title to its cell number.
        """
        shares, names = self.scores.binding, list(self.layout.scenario.worlds)
        if not self.layout.axes:
            return limit_notes({"": self.current[0].binding})
        rules = {
            "the current rule" + (f" in {names[k]}" if names else ""): rule.binding for k, rule in self.current.items()
        }
        rules |= {name: {limit: shares[limit][cell] for limit in shares} for name, cell in cells.items()}
        return limit_notes(rules, shares)

    def edges(self, goal: Goal, cell: int) -> list[str]:
        """The names of the axes at whose end the cell lies, among those of a manager's choices or the gear."""
        layout = self.layout
        found = edge_axes(cell, self.scores.values[goal], layout.axes)
        return [layout.names[k] for k in found if layout.axes[k].is_choice or is_gear(layout.axes[k])]

    def plain_risk(self, cell: int) -> float | None:
        """The prob3 of a cell's rule in the plain age model of the same assessment, if the stock is calibrated."""
        return self.control.prob3(self.settings.scenario_in(cell)) if has_control(self.layout.scenario) else None

    @cached_property
    def recovery_notes(self) -> list[Note]:
        """The note that no rule is safe from the start, if that is so. Only then do rows have the column safe_from."""
        return list(recovery_notes(self.scores.recovery, self.scorer.limit, self.scorer.b_lim, self.layout.years))

    def _goals_text(self, goals: Sequence[Goal]) -> str:
        """List some goals, as in "welfare and profit at 0%". An objective with all its rates is named alone."""
        partly = {name for name, _ in set(self.goals) - set(goals)}
        return join_words([*dict.fromkeys(goal_text(goal) if goal[0] in partly else goal[0] for goal in goals)])

    @cached_property
    def notes(self) -> Notes:
        """The notes on the file, and those on the best rules of this ranking."""
        notes = Notes(self.file_notes)
        notes.add(condition_notes(self.layout, len(self.worlds)))
        notes.add(self.recovery_notes)
        notes.add(safe_rules_notes(self.scores, self.max_risk, self.basis_notes, bool(self.recovery_notes)))
        won, on_edge, layout = defaultdict(list), defaultdict(list), self.layout
        for goal, cell in self.best.items():
            won[cell].append(goal)
            for name in self.edges(goal, cell):
                on_edge[layout.axes[layout.names.index(name)].key].append(goal)
        titles = {
            f"the best for {self._goals_text(goals)}" if layout.axes else "this rule": c for c, goals in won.items()
        }
        plain_risks = {title: self.plain_risk(cell) for title, cell in titles.items()}
        notes.add(control_notes(plain_risks, self.scorer.limit, self.control.problem))
        named = titles | {f"the rule that is {self.recovery_text(cell)}": cell for cell in self.recovery_cells()}
        mean_ssb = {title: self.scores.columns["ssb"][cell] for title, cell in named.items()}
        notes.add(extrapolation_notes(layout.scenario, mean_ssb))
        notes.add(edge_notes({key: self._goals_text(goals) for key, goals in on_edge.items()}))
        notes.add(self.limit_notes({f"the best for {goal[0]}": cell for goal, cell in reversed(self.best.items())}))
        return notes

    def _rule(self, cell: int) -> Row:
        """A cell's settings and measures, as the middle of a row."""
        return self.settings.row(cell) | {name: jsonable(values[cell]) for name, values in self.scores.columns.items()}

    def _with_extra_columns(self, row: Row, extra: Row) -> Row:
        """Append the `extra` columns to a row. Those that only the current rule or only the grid has may be None."""
        current = next((rule.extra_columns for rule in self.current.values()), {})
        names = [*current, *self.scores.extra_columns]
        names += ["safe_from"] * bool(self.recovery_notes) + ["plain_prob3"] * has_control(self.layout.scenario)
        found = {name: jsonable(extra.get(name)) for name in names if name not in row}
        return row | found | ({"safe_from": int(year)} if (year := found.get("safe_from")) is not None else {})

    def _extra_columns(self, cell: int) -> Row:
        return {name: values[cell] for name, values in (self.scores.extra_columns | self.scores.recovery).items()}

    def _best_rows(self, top: int) -> Iterator[Row]:
        for goal, gaps in self.gaps.items():
            tied, cells = gaps.tied, self.order[goal]
            ties = int(tied[cells].sum())
            for rank, cell in enumerate(cells[:top], 1):
                row = {"objective": goal[0], "discount": goal[1], "rank": rank} | self._rule(cell)
                row |= {"value": jsonable(self.scores.values[goal][cell]), "gap": jsonable(gaps.gap[cell])}
                row |= {"gap_se": jsonable(gaps.error[cell]), "tied": bool(tied[cell]), "ties": ties}
                row.setdefault("edge", " ".join(self.edges(goal, cell)) or None)
                checked = {"plain_prob3": self.plain_risk(cell)} if rank == 1 else {}
                yield self._with_extra_columns(row, self._extra_columns(cell) | checked)

    def _unranked_row(self, role: str, rule: Row, extra: Row) -> Row:
        row = {"objective": role, "discount": None, "rank": None} | rule
        empty = ("value", "gap", "gap_se", "tied", "ties", "edge")
        return self._with_extra_columns(row | {name: None for name in empty if name not in row}, extra)

    def recovery_cells(self) -> list[int]:
        """If the stock's start fails every rule: each cell that beats all that are safe as soon, on the first goal."""
        cells: list[int] = []
        if self.recovery_notes and self.layout.axes and not self.best:
            safe_from, values = self.scores.recovery["safe_from"], self.scores.values[self.goals[0]]
            for cell in np.lexsort((-values, safe_from))[: np.isfinite(safe_from).sum()]:
                if values[cell] > (values[cells[-1]] if cells else -np.inf):
                    cells.append(int(cell))
        return cells

    def recovery_text(self, cell: int) -> str:
        return f"safe from {self.scores.recovery['safe_from'][cell]:.0f}"

    def _recovery_rows(self) -> Iterator[Row]:
        for cell in self.recovery_cells():
            yield self._unranked_row("recovery", self._rule(cell), self._extra_columns(cell))

    def current_rows(self) -> Iterator[Row]:
        for world, (columns, extra, _, recovery) in self.current.items():
            checked = {"plain_prob3": self.control.prob3(self.settings.worlds[world])}
            rule = self.settings.current_row(world) | jsonable(columns)
            yield self._unranked_row("current", rule, {**extra, **recovery, **checked})

    def _every_row(self) -> Iterator[Row]:
        tied = {goal: gaps.tied for goal, gaps in self.gaps.items()}
        for cell in self._ranked_cells:
            row = self._rule(cell)
            for goal, gaps in self.gaps.items():
                name = f"{goal[0]}_{goal[1]:g}"
                row[name], row[f"{name}_gap_se"] = jsonable(self.scores.values[goal][cell]), jsonable(gaps.error[cell])
                row[f"{name}_tied"] = bool(tied[goal][cell])
            yield self._with_extra_columns(row, self._extra_columns(cell))

    @property
    def _ranked_cells(self) -> Ints:
        """The cells that are ranked for any goal, in the grid's order."""
        return np.unique(np.concatenate(list(self.order.values())))

    def table(self, top: int = 1, all_rules: bool = False) -> Table:
        """The `top` rules for each goal and the current rule, or with `all_rules` a row per rule."""
        if top < 1 or (all_rules and top > 1):
            raise InputError("--top should be at least 1, and cannot go with --all")
        if all_rules and len(self._ranked_cells) > MAX_ROWS:
            raise InputError(f"--all: lists at most {MAX_ROWS:,} rules. Use --top, or read the file with xarray.")
        rows = (
            [*self._every_row()] if all_rules else [*self._best_rows(top), *self._recovery_rows(), *self.current_rows()]
        )
        detail = [name for name in self.scores.columns if name.endswith(("_cv", "_low", "_high"))]
        detail = [name for name in detail if not name.startswith("fleet_")]  # the ending may be a fleet's name
        if self.max_risk is None and not any(row.get("prob2") for row in rows):
            detail += ["prob1", "prob2"]
        elif "prob3" in self.scores.columns:
            detail = [name for name in detail if not name.startswith("prob3")]
        detail += ["rank", "value", "gap", "gap_se", "tied"] if top == 1 else ["ties"]
        detail += [
            name for name in ("edge", *self._with_extra_columns({}, {})) if not any(row.get(name) for row in rows)
        ]
        detail = [name for name in detail if name != "safe_from" and (name != "plain_prob3" or all_rules)]
        columns = rows[0] if rows else ()
        headline = tuple(name for name in columns if name not in detail and not name.endswith(("_gap_se", "_tied")))
        units = column_units(self.layout)
        units |= {f"{objective}_{rate:g}": units[OBJECTIVES[objective]] for objective, rate in self.goals}
        return Table(
            self.layout.scenario.name, rows, units, self.notes.texts(), headline, (*self.layout.names, "discount")
        )


def table(
    path: RunOrPath,
    discounts: Sequence[float] = DISCOUNTS,
    *,
    objectives: Sequence[str] | None = None,
    max_risk: float | None = None,
    top: int = 1,
    all_rules: bool = False,
    risk_years: Sequence[int] | None = None,
) -> Table:
    """The best rules in a results file or a `Run`. Its notes are also logged as warnings.

    `risk_years` are the first and last year in which risk counts, in place of the setting `risk.years`.
    """
    with opened(path) as results:
        ranking = Ranking(results, discounts, max_risk, objectives, risk_years)
        best_rules = ranking.table(top, all_rules)
    ranking.notes.log()
    return best_rules
