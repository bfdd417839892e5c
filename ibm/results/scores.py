"""Every rule's scores, from one pass over the results, and each rule's distance from the best, from a second."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ibm.results import measures
from ibm.results.measures import MEANS, OBJECTIVES, TRAITS, present_value, standard_error
from ibm.results.risk import risks, t_quantile
from ibm.store.reader import Results
from ibm.tools.arrays import Floats, Ints, Records

Goal = tuple[str, float]
"""An objective and a discount rate."""


def describe(records: Records, b_lim: float | None) -> Records:
    """Everything that a table says of a rule, whatever the objective."""
    return (
        measures.means(records)
        | ({} if b_lim is None else risks(records["ssb"], b_lim))
        | {"catch_variability": measures.catch_variability(records)}
        | measures.trait_changes(records)
        | measures.variation(records)
    )


@dataclass(frozen=True)
class Scores:
    """Arrays with a value per cell, which is NaN unless the cell is `complete`."""

    complete: np.ndarray
    varies: np.ndarray
    """Whether the replicates differ."""
    columns: Records
    values: dict[Goal, Floats]
    """The mean present value over replicates."""

    def ranking(self, goal: Goal, max_risk: float | None = None) -> Ints:
        """The complete cells whose prob3 is within `max_risk`, best first. Equal rules keep the grid's order."""
        allowed = self.complete if max_risk is None else self.complete & (self.columns["prob3"] <= max_risk)
        cells = np.flatnonzero(allowed)
        return cells[np.argsort(-self.values[goal][cells], kind="stable")]


def score(results: Results, goals: Sequence[Goal]) -> Scores:
    layout = results.layout
    cells = math.prod(layout.shape)
    wanted = {*MEANS, *(f"{trait}_mean" for trait in TRAITS)}
    wanted |= {"super_individuals"} if "intercept_mean" in layout.variables else set()
    scores = Scores(np.zeros(cells, bool), np.zeros(cells, bool), {}, {goal: np.full(cells, np.nan) for goal in goals})
    for numbers, records in results.slabs([name for name in layout.variables if name in wanted]):
        scores.complete[numbers] = True
        scores.varies[numbers] = np.ptp(records["ssb"] + records["catch"], axis=1).any(axis=1)
        for name, values in describe(records, layout.scenario.risk.b_lim).items():
            if name not in scores.columns:
                scores.columns[name] = np.full(cells, np.nan)
            scores.columns[name][numbers] = values
        for goal in goals:
            scores.values[goal][numbers] = present_value(records, *goal).mean(axis=-1)
    return scores


@dataclass(frozen=True)
class Gaps:
    """How far each cell falls short of the best one. Replicates are paired: all rules meet the same luck in each."""

    gap: Floats
    error: Floats
    replicates: int

    @property
    def tied(self) -> np.ndarray:
        """Whether a 95% interval for the gap includes zero, so that the rule cannot be told from the best."""
        return np.abs(self.gap) <= np.nan_to_num(t_quantile(self.replicates) * self.error)


def gaps_from(results: Results, best: dict[Goal, int]) -> dict[Goal, Gaps]:
    layout = results.layout
    cells = math.prod(layout.shape)
    leaders = {goal: present_value(results.cell(cell), *goal) for goal, cell in best.items()}
    found = {goal: Gaps(np.full(cells, np.nan), np.full(cells, np.nan), layout.scenario.replicates) for goal in best}
    for numbers, records in results.slabs(sorted({OBJECTIVES[objective] for objective, _ in best})) if best else ():
        for goal, leader in leaders.items():
            difference = leader - present_value(records, *goal)
            found[goal].gap[numbers], found[goal].error[numbers] = difference.mean(axis=-1), standard_error(difference)
    return found
