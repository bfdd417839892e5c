"""Every rule's scores, from one pass over the results, and each rule's distance from the best, from a second."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ibm.results.cells import CellSettings
from ibm.results.scoring import measures
from ibm.results.scoring.fish import extra_columns, trait_changes
from ibm.results.scoring.fleets import BY_FLEET, fleet_means
from ibm.results.scoring.limits import binding, past_effort_of
from ibm.results.scoring.measures import MEANS, OBJECTIVES, present_value, standard_error
from ibm.results.scoring.risk import ICES_RISK, recovery, risks, t_quantile, years_at_risk
from ibm.scenario import Axis
from ibm.stock.biology.traits import TRAITS
from ibm.store.layout import Layout
from ibm.store.results import Results
from ibm.tools.arrays import Floats, Ints, Records

Goal = tuple[str, float]
"""An objective and a discount rate."""


class Scorer:
    """Computes the measures of a rule that do not depend on the objective. Risk counts only in `years`."""

    def __init__(self, layout: Layout, risk_years: Sequence[int] | None = None, max_risk: float | None = None) -> None:
        self.limit, self._layout = ICES_RISK if max_risk is None else max_risk, layout
        self.b_lim, self.years = layout.scenario.risk.b_lim, years_at_risk(layout, risk_years)
        self._counted = slice(self.years.start - layout.years.start, self.years.stop - layout.years.start)

    def risks(self, records: Records) -> Records:
        """prob1, prob2 and prob3 with their intervals, or nothing if the scenario has no B_lim."""
        return {} if self.b_lim is None else risks(records["ssb"][..., self._counted], self.b_lim)

    def recovery(self, records: Records) -> Records:
        """`risk.recovery` over all the rule's years, or nothing if the scenario has no B_lim."""
        return {} if self.b_lim is None else recovery(records["ssb"], self.b_lim, self.limit, self._layout.years.start)

    def columns(self, records: Records) -> Records:
        """The columns that a table has between a rule's settings and its value."""
        return (
            measures.means(records)
            | self.risks(records)
            | {"catch_variability": measures.catch_variability(records)}
            | fleet_means(self._layout, records)
            | trait_changes(records)
            | measures.variation(records)
        )


@dataclass(frozen=True)
class Scores:
    """The scores of a grid, as arrays with a value per cell. A score is NaN unless the cell is `complete`."""

    complete: np.ndarray
    varies: np.ndarray
    """Whether the cell's replicates differ from one another."""
    values: dict[Goal, Floats] = field(default_factory=dict)
    """The mean present value over replicates."""
    columns: Records = field(default_factory=dict)
    """The measures of `Scorer.columns`."""
    extra_columns: Records = field(default_factory=dict)
    binding: Records = field(default_factory=dict)
    """How often each limit binds, as `limits.binding` gives it."""
    late_means: Records = field(default_factory=dict)
    """Mean catch, SSB and F in the last third of the years."""
    recovery: Records = field(default_factory=dict)
    """The measures of `Scorer.recovery`."""

    def ranking(self, goal: Goal, max_risk: float | None = None) -> Ints:
        """The cells with a value and a prob3 within `max_risk`, best first. Equal rules keep the grid's order."""
        allowed = np.isfinite(self.values[goal])
        cells = np.flatnonzero(allowed if max_risk is None else allowed & (self.columns["prob3"] <= max_risk))
        return cells[np.argsort(-self.values[goal][cells], kind="stable")]

    def only(self, cells: np.ndarray) -> "Scores":
        """A copy in which only the cells where the mask `cells` is true can be complete."""
        tables = [table for table in vars(self).values() if isinstance(table, dict)]
        kept = ({name: np.where(cells, values, np.nan) for name, values in table.items()} for table in tables)
        return Scores(self.complete & cells, self.varies, *kept)


def score(results: Results, goals: Sequence[Goal], scorer: Scorer, settings: CellSettings) -> Scores:
    """Score every complete cell, in one pass over the results."""
    layout = results.layout
    count, third = math.prod(layout.shape), math.ceil(len(layout.years) / 3)
    wanted = {*MEANS, "f", "quota", "effort", "full_f", "super_individuals", "fbar", "generation_time"}
    wanted |= {*BY_FLEET, "fleet_shortfall"}
    wanted |= {f"{trait}_{moment}" for trait in TRAITS for moment in ("mean", "variance")}
    scores = Scores(np.zeros(count, bool), np.zeros(count, bool))
    past_effort = np.array([past_effort_of(results, world) for world in range(len(settings.worlds))])
    for numbers, records in results.slabs([name for name in layout.totals_of("", by_fleet=True) if name in wanted]):
        scores.complete[numbers] = True
        scores.varies[numbers] = np.ptp(records["ssb"] + records["catch"], axis=1).any(axis=1)
        setting = settings.in_cells(numbers)
        found: list[tuple[dict, dict]] = [
            (scores.values, {goal: present_value(records, *goal).mean(axis=-1) for goal in goals}),
            (scores.columns, scorer.columns(records)),
            (scores.recovery, scorer.recovery(records)),
            (scores.extra_columns, extra_columns(records, setting)),
            (scores.binding, binding(records, setting, past_effort[numbers // (count // len(past_effort))])),
            (
                scores.late_means,
                {name: records[name][..., -third:].mean(axis=(1, 2)) for name in ("catch", "ssb", "f")},
            ),
        ]
        for table, some in found:
            for name, values in some.items():
                if name not in table:
                    table[name] = np.full(count, np.nan)
                table[name][numbers] = values
    return scores


def edge_axes(cell: int, values: Floats, axes: Sequence[Axis]) -> Iterator[int]:
    """Yield the index of each axis at whose lowest or highest value a cell lies, given every cell's value.

    A lowest value of zero does not count, nor does an end where the neighbouring cell has the same value.
    """
    shape = [len(axis.values) for axis in axes]
    place = np.unravel_index(cell, shape) if shape else ()
    for k, axis in enumerate(axes):
        rising = np.argsort(axis.values)
        for end, inward in (rising[:2], rising[:-3:-1]) if shape[k] > 1 else ():
            neighbour = np.ravel_multi_index((*place[:k], inward, *place[k + 1 :]), shape)
            if place[k] == end and (axis.values[end] or end != rising[0]) and values[neighbour] != values[cell]:
                yield k


@dataclass(frozen=True)
class Gaps:
    """How far each cell's mean present value falls short of the best cell's, and the standard error of that gap.

    Replicates are paired, since all rules meet the same random draws in each.
    """

    gap: Floats
    error: Floats
    replicates: int

    @property
    def tied(self) -> np.ndarray:
        """Whether the 95% interval of each gap includes zero, so that the rule is not significantly worse."""
        return np.abs(self.gap) <= np.nan_to_num(t_quantile(self.replicates) * self.error)


def gaps_from(results: Results, best: dict[Goal, int]) -> dict[Goal, Gaps]:
    """Compute every cell's gap from the `best` cell of each goal, in one pass over the results."""
    layout = results.layout
    cells = math.prod(layout.shape)
    leaders = {goal: present_value(results.cell(cell, [OBJECTIVES[goal[0]]]), *goal) for goal, cell in best.items()}
    found = {goal: Gaps(np.full(cells, np.nan), np.full(cells, np.nan), layout.scenario.replicates) for goal in best}
    for numbers, records in results.slabs(sorted({OBJECTIVES[objective] for objective, _ in best})) if best else ():
        for goal, leader in leaders.items():
            difference = leader - present_value(records, *goal)
            found[goal].gap[numbers], found[goal].error[numbers] = difference.mean(axis=-1), standard_error(difference)
    return found
