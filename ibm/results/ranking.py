"""The table of best rules."""

import logging
import math
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ibm.results.cautions import cautions
from ibm.results.measures import OBJECTIVES, check_discount, check_objective, objectives_of
from ibm.results.risk import check_risk_limit
from ibm.results.scores import Gaps, Goal, Scores, describe, gaps_from, score
from ibm.scenario.grid import WORLD, at_point
from ibm.store.reader import Results, open_results
from ibm.tools.errors import InputError
from ibm.tools.tabular import Row, Table

log = logging.getLogger(__name__)

DISCOUNTS = (0.0, 0.02, 0.04)
MAX_DISCOUNTS = 20
MAX_ROWS = 100_000


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Ranking:
    """The rules of a sweep in order, for each objective and discount rate."""

    def __init__(
        self,
        results: Results,
        discounts: Sequence[float] = DISCOUNTS,
        max_risk: float | None = None,
        objectives: Sequence[str] | None = None,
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
        self.scores: Scores = score(results, self.goals)
        self.notes = list(cautions(self.layout, self.scores, max_risk))
        done, cells = int(self.scores.complete.sum()), len(self.scores.complete)
        if not results.finished:
            unfinished = f"The sweep is unfinished: {done} of {cells} rules ({done / cells:.0%}) are complete"
            if not done:
                raise InputError(f"{results.path}: {unfinished}. Run it again to carry on.")
            rest = "only those are ranked" if done < cells else "only `cod-ibm merge` remains"
            self.notes.insert(0, f"{unfinished}, and {rest}.")
        self.order = {goal: self.scores.ranking(goal, max_risk) for goal in self.goals}
        best = {goal: int(cells[0]) for goal, cells in self.order.items() if len(cells)}
        self.gaps: dict[Goal, Gaps] = gaps_from(results, best)
        if max_risk is not None:
            allowed = len(self.order[self.goals[0]])
            self.notes.append(f"{allowed or 'None'} of {done} rules have prob3 of at most {max_risk:g}.")

    def warn(self) -> None:
        for note in self.notes:
            log.warning("%s", note)

    def settings(self, cell: int) -> Row:
        """The cell's value on each axis, by name."""
        place = np.unravel_index(cell, self.layout.shape) if self.layout.shape else ()
        return {name: axis.values[k] for name, axis, k in zip(self.layout.names, self.layout.axes, place, strict=True)}

    def _rule(self, cell: int) -> Row:
        return self.settings(cell) | {name: _plain(values[cell]) for name, values in self.scores.columns.items()}

    def _best_rows(self, top: int) -> Iterator[Row]:
        for goal, gaps in self.gaps.items():
            tied, cells = gaps.tied, self.order[goal]
            ties = int(tied[cells].sum())
            for rank, cell in enumerate(cells[:top], 1):
                yield (
                    {"objective": goal[0], "discount": goal[1], "rank": rank}
                    | self._rule(cell)
                    | {"value": _plain(self.scores.values[goal][cell]), "gap": _plain(gaps.gap[cell])}
                    | {"gap_se": _plain(gaps.error[cell]), "tied": bool(tied[cell]), "ties": ties}
                )

    def _current_row(self) -> Iterator[Row]:
        scenario = self.layout.scenario
        for place, world in enumerate(scenario.worlds or [""]):
            if (records := self.results.current(world=place)) is None:
                continue
            settings = at_point(scenario, {WORLD: world})
            own = {axis.key: settings.value(axis.key) for axis in self.layout.axes if axis.key != WORLD}
            own = {key: value if isinstance(value, int | float) else None for key, value in own.items()} | {
                WORLD: world
            }
            yield (
                {"objective": "current", "discount": None, "rank": None}
                | {name: own[axis.key] for name, axis in zip(self.layout.names, self.layout.axes, strict=True)}
                | {name: _plain(value) for name, value in describe(records, scenario.risk.b_lim).items()}
                | dict.fromkeys(("value", "gap", "gap_se", "tied", "ties"))
            )

    def _every_row(self) -> Iterator[Row]:
        tied = {goal: gaps.tied for goal, gaps in self.gaps.items()}
        for cell in np.sort(self.order[self.goals[0]]):
            row = self._rule(cell)
            for goal, gaps in self.gaps.items():
                name = f"{goal[0]}_{goal[1]:g}"
                row[name], row[f"{name}_gap_se"] = _plain(self.scores.values[goal][cell]), _plain(gaps.error[cell])
                row[f"{name}_tied"] = bool(tied[goal][cell])
            yield row

    def _units(self) -> dict[str, str]:
        variables = self.layout.variables
        units = {name: variable.units for name, variable in variables.items()}
        units |= {name.replace("_mean", "_change"): unit for name, unit in units.items() if name.endswith("_mean")}
        units |= {f"{objective}_{rate:g}": variables[OBJECTIVES[objective]].units for objective, rate in self.goals}
        units |= {name: axis.unit for name, axis in zip(self.layout.names, self.layout.axes, strict=True)}
        return {name: unit for name, unit in units.items() if unit not in ("", "1")}

    def table(self, top: int = 1, all_rules: bool = False) -> Table:
        """The `top` rules for each goal and the current rule, or with `all_rules` a row per rule."""
        if top < 1 or (all_rules and top > 1):
            raise InputError("--top should be at least 1, and cannot go with --all")
        if all_rules and len(self.order[self.goals[0]]) > MAX_ROWS:
            raise InputError(f"--all: lists at most {MAX_ROWS:,} rules. Use --top, or read the file with xarray.")
        rows = list(self._every_row()) if all_rules else [*self._best_rows(top), *self._current_row()]
        detail = [name for name in self.scores.columns if name.endswith(("_cv", "_low", "_high"))]
        if self.max_risk is None and not any(row.get("prob2") for row in rows):
            detail += ["prob1", "prob2"]
        elif "prob3" in self.scores.columns:
            detail = [name for name in detail if not name.startswith("prob3")]
        detail += ["rank", "value", "gap", "gap_se", "tied"] if top == 1 else ["ties"]
        columns = rows[0] if rows else ()
        headline = tuple(name for name in columns if name not in detail and not name.endswith(("_gap_se", "_tied")))
        exact = (*self.layout.names, "discount")
        return Table(self.layout.scenario.name, rows, self._units(), self.notes, headline, exact)


def table(
    path: str | os.PathLike[str],
    discounts: Sequence[float] = DISCOUNTS,
    *,
    objectives: Sequence[str] | None = None,
    max_risk: float | None = None,
    top: int = 1,
    all_rules: bool = False,
) -> Table:
    """The best rules in a sweep's results. Its notes are also logged as warnings."""
    with open_results(path) as results:
        ranking = Ranking(results, discounts, max_risk, objectives)
        found = ranking.table(top, all_rules)
    ranking.warn()
    return found
