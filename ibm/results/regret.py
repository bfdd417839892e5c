"""Regret: the share of a world's highest value that a rule gives up, and the rules that give up least."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ibm.results.notes.collector import Notes
from ibm.results.notes.design import edge_notes
from ibm.results.notes.risk import control_notes, safe_everywhere_notes
from ibm.results.notes.worlds import (
    current_rule_missing_note,
    current_rules_differ_note,
    finished_rules_notes,
    no_regret_notes,
)
from ibm.results.opening import RunOrPath, opened, sources
from ibm.results.ranking import Ranking, goal_text
from ibm.results.scoring.control import has_control
from ibm.results.scoring.measures import OBJECTIVES, present_value, standard_error
from ibm.results.scoring.scores import Gaps, Goal, edge_axes
from ibm.results.worlds import World, Worlds
from ibm.store.results import Results
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError
from ibm.tools.tabular import Row, Table, join_words, jsonable

_CURRENT = -1
"""The index of the current rule, which follows the common rules along the rule axis of every array."""


def _by_replicate(results: Results, goal: Goal) -> Floats:
    """Read the present value of every cell and replicate, shaped (cell, replicate). NaN in unfinished cells."""
    found = np.full((math.prod(results.layout.shape), results.layout.scenario.replicates), np.nan)
    for numbers, records in results.slabs([OBJECTIVES[goal[0]]]):
        found[numbers] = present_value(records, *goal)
    return found


class Regret:
    """The regret of each common rule in each world for one goal, and the rows of its table.

    Regret is 1 - value / (the world's highest value), and is defined only where that highest value is positive, as
    `has_regret` says. `values`, `risk` and `regret` are shaped (world, rule), with the current rule last.
    """

    def __init__(self, worlds: Worlds, goal: Goal) -> None:
        self.worlds, self.goal, self.max_risk = worlds, goal, worlds.rankings[0].max_risk
        self.names, self.notes = [world.name for world in worlds.worlds], Notes()
        self.current = {name: v for world in reversed(worlds.worlds) for name, v in worlds.current_rule(world).items()}
        stored = [_by_replicate(ranking.results, goal) for ranking in worlds.rankings]
        self._replicates, risks = zip(*(self._read(world, stored[world.file]) for world in worlds.worlds), strict=True)
        self.risk, self.values = np.array(risks), np.array([values.mean(axis=-1) for values in self._replicates])
        done = np.all([worlds.rankings[world.file].scores.complete[world.cells] for world in worlds.worlds], axis=0)
        if not done.any():
            raise InputError(
                f"{join_words(worlds.labels)}: no rule is finished in every world yet. Carry on the sweep."
            )
        self.notes.add(finished_rules_notes(done))
        self._ranked = np.r_[done, False]
        self._highest = self.values[:, self._ranked].max(axis=1)
        self.has_regret = self._highest > 0
        self.regret = 1 - self.values / np.where(self.has_regret, self._highest, np.nan)[:, None]
        self._safe = self._ranked & (
            np.ones(self.risk.shape, bool) if self.max_risk is None else self.risk <= self.max_risk
        )
        self._on_edge: dict[str, list[str]] = defaultdict(list)
        """For the key of each axis, what the rules at its ends were chosen for."""
        self._plain_risks: dict[str, float | None] = {}
        self.rows = [*self._best_rows(), *self._robust_rows(), *self._current_row()]
        self.notes.add(no_regret_notes(goal[0], self.names, self._highest))
        self.notes.add(safe_everywhere_notes(int(self._safe.all(axis=0).sum()), int(done.sum()), self.max_risk))
        self.notes.add(edge_notes({key: join_words(labels) for key, labels in self._on_edge.items()}))
        problem = next(filter(None, (ranking.control.problem for ranking in worlds.rankings)), "")
        self.notes.add(control_notes(self._plain_risks, worlds.rankings[0].scorer.limit, problem))

    def _read(self, world: World, stored: Floats) -> tuple[Floats, Floats]:
        """Each rule's present values in a world, shaped (rule, replicate), and each rule's prob3.

        The current rule comes last. It is taken from its own run if there was one, or else from the grid, or is NaN.
        """
        ranking, choices = (
            self.worlds.rankings[world.file],
            dict(zip(self.worlds.names, self.worlds.choices.values(), strict=True)),
        )
        risks = ranking.scores.columns.get("prob3", np.full(len(stored), np.nan))
        values, risk = np.full(stored.shape[1], np.nan), np.nan
        if (
            world.ran_current_rule
            and world.named_world in ranking.current
            and self.worlds.current_rule(world).items() <= self.current.items()
        ):
            records = ranking.results.current(names=[OBJECTIVES[self.goal[0]]], world=world.named_world) or {}
            values, risk = (
                present_value(records, *self.goal),
                float(ranking.current[world.named_world].columns.get("prob3", np.nan)),
            )
        elif all(self.current.get(name) in axis.values for name, axis in choices.items()):
            place = [axis.values.index(self.current[name]) for name, axis in choices.items()]
            cell = world.cells[np.ravel_multi_index(place, self.worlds.shape) if place else 0]
            values, risk = stored[cell], risks[cell]
        return np.vstack([stored[world.cells], values]), np.r_[risks[world.cells], risk]

    def _ties(self, rule: int, weights: dict[int, Floats], allowed: np.ndarray) -> int:
        """Count the `allowed` rules whose weighted regret does not differ significantly from that of `rule`.

        `weights` maps a world's index to its weight for each rule. The count includes `rule`. Replicates are paired
        across the worlds that have equally many, and the errors of other worlds are taken as independent.
        """
        gaps: dict[int, Floats] = defaultdict(lambda: np.zeros(()))
        for world, weight in weights.items():
            values = self._replicates[world]
            leader = np.where(self._ranked, self.values[world], -np.inf).argmax()
            regret = weight[:, None] * (values[leader] - values) / (abs(self._highest[world]) or 1)
            gaps[values.shape[1]] = gaps[values.shape[1]] + (regret - regret[rule])
        gap = np.sum([some.mean(axis=-1) for some in gaps.values()], axis=0)
        error = np.sqrt(np.nansum([standard_error(some) ** 2 for some in gaps.values()], axis=0))
        return int(Gaps(gap, error, min((count for count in gaps if count > 1), default=1)).tied[allowed].sum())

    def _row(self, criterion: str, rule: int, world: str | None = None, ties: int | None = None) -> Row:
        regret, risk = self.regret[self.has_regret, rule], self.risk[:, rule]
        current = {name: self.current.get(name) for name in self.worlds.names}
        row = {"criterion": criterion, "world": world} | (current if rule == _CURRENT else self.worlds.rule(rule))
        row |= {
            "max_regret": regret.max() if len(regret) else None,
            "mean_regret": regret.mean() if len(regret) else None,
        }
        row |= {"prob3": np.fmax.reduce(risk)} if np.isfinite(self.risk).any() else {}
        if any(has_control(ranking.layout.scenario) for ranking in self.worlds.rankings):
            row["plain_prob3"] = None if rule == _CURRENT else self.plain_risk(rule)
        row |= {f"regret_{name}": value for name, value in zip(self.names, self.regret[:, rule], strict=True)}
        return jsonable(row | {"ties": ties})

    def plain_risk(self, rule: int) -> float | None:
        """A common rule's largest prob3 in the plain age models of the files whose stocks are calibrated, if any."""
        firsts = {world.file: world for world in reversed(self.worlds.worlds)}
        risks = [self.worlds.rankings[file].plain_risk(world.cells[rule]) for file, world in firsts.items()]
        return max((risk for risk in risks if risk is not None), default=None)

    def _choose(self, label: str, loss: Floats, weights: dict[int, Floats], allowed: np.ndarray) -> tuple[int, int]:
        """Return the allowed rule with the least `loss` and its number of ties, and record its edges under `label`."""
        rule, axes = int(np.where(allowed, loss, np.inf).argmin()), list(self.worlds.choices.values())
        for k in edge_axes(rule, loss, axes):
            self._on_edge[axes[k].key].append(label)
        self._plain_risks[f"the rule chosen for {label}"] = self.plain_risk(rule)
        return rule, self._ties(rule, weights, allowed)

    def _best_rows(self) -> Iterator[Row]:
        for k, name in enumerate(self.names):
            if (allowed := self._safe[k] & np.isfinite(self.values[k])).any():
                rule, ties = self._choose(
                    f"{self.goal[0]} in {name}", -self.values[k], {k: np.ones(len(allowed))}, allowed
                )
                yield self._row("best", rule, name, ties)

    def _robust_rows(self) -> Iterator[Row]:
        """Yield the rules with the least largest regret and the least mean regret, of those safe in every world."""
        allowed, regret = self._safe.all(axis=0), self.regret[self.has_regret]
        judged: list[int] = np.flatnonzero(self.has_regret).tolist()
        if allowed.any() and len(judged):
            worst = np.take(judged, regret.argmax(axis=0))
            for criterion, loss, weights in (
                ("minimax_regret", regret.max(axis=0), {k: 1.0 * (worst == k) for k in judged}),
                ("mean_regret", regret.mean(axis=0), {k: np.full(len(worst), 1 / len(judged)) for k in judged}),
            ):
                rule, ties = self._choose(
                    f"the {criterion.replace('_', ' ')} in {self.goal[0]}", loss, weights, allowed
                )
                yield self._row(criterion, rule, ties=ties)

    def _current_row(self) -> Iterator[Row]:
        """Yield the current rule's row, or add a note if that rule was not run in every world."""
        missing = np.isnan(self.values[:, _CURRENT]) & np.isfinite(self._highest)
        if missing.any():
            self.notes.add([current_rule_missing_note(self.current, [self.names[k] for k in np.flatnonzero(missing)])])
            return
        if any(not self.worlds.current_rule(world).items() <= self.current.items() for world in self.worlds.worlds):
            self.notes.add([current_rules_differ_note(self.names[0])])
        yield self._row("current", _CURRENT)

    def table(self, notes: Sequence[str] = ()) -> Table:
        """The table of regret, with these notes below it."""
        units = {name: axis.unit for name, axis in zip(self.worlds.names, self.worlds.choices.values(), strict=True)}
        units = {name: unit for name, unit in units.items() if unit not in ("", "1")}
        title = f"Regret in {goal_text(self.goal)}: {join_words(self.worlds.labels)}"
        return Table(title, self.rows, units, list(notes), exact=tuple(self.worlds.names))


@contextlib.contextmanager
def open_rankings(
    paths: RunOrPath | Sequence[RunOrPath],
    discounts: Sequence[float],
    max_risk: float | None,
    objectives: Sequence[str] | None,
    risk_years: Sequence[int] | None,
) -> Iterator[list[Ranking]]:
    """Open and rank each file. The files stay open until the `with` block ends."""
    with contextlib.ExitStack() as stack:
        files, rankings = [stack.enter_context(opened(source)) for source in sources(paths)], []
        for results in files:
            try:
                rankings.append(Ranking(results, discounts, max_risk, objectives, risk_years))
            except InputError as error:
                raise InputError(f"{results.path}: {error}" if len(files) > 1 else str(error)) from None
        yield rankings


def compare(
    paths: RunOrPath | Sequence[RunOrPath],
    objective: str = "profit",
    discount: float = 0.0,
    *,
    max_risk: float | None = None,
    risk_years: Sequence[int] | None = None,
) -> Table:
    """The best rule of each world in some results files, and the rules that give up least across them all.

    A world is a file, a named world, or a combination of the axes that a manager cannot choose. With `max_risk`, a
    robust rule has a prob3 of at most that in every world. The notes are also logged as warnings.
    """
    with open_rankings(paths, [discount], max_risk, [objective], risk_years) as rankings:
        worlds = Worlds(rankings)
        regret = Regret(worlds, rankings[0].goals[0])
        notes = Notes([*worlds.notes(), *regret.notes])
    notes.log()
    return regret.table(notes.texts())
