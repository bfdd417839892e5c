"""What the figures compare: each objective's best rule at the first discount rate, and the current rule."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ibm.results.notes.collector import Notes
from ibm.results.notes.worlds import shown_world_notes
from ibm.results.ranking import Ranking
from ibm.results.scoring.bands import Band, trait_bands
from ibm.results.scoring.measures import OBJECTIVES, nan_mean, present_value
from ibm.scenario.loading.grid import WORLD
from ibm.store.layout import Individuals
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.errors import InputError, suggest
from ibm.tools.plotting import COLOURS
from ibm.tools.tabular import Row, join_words

OVER_TIME = ("ssb", "catch", "f", "profit", "welfare")
TRAJECTORIES = 3
_LAST_SHOWN = 200


class Style(NamedTuple):
    """How a rule is drawn. The marker and dashes tell rules apart as the colour does, for print in grey."""

    colour: str
    marker: str
    dashes: str


STYLES = {
    "welfare": Style(COLOURS[0], "s", "-"),
    "profit": Style(COLOURS[1], "D", "-."),
    "yield": Style(COLOURS[2], "^", ":"),
    "current": Style(COLOURS[-1], "o", "--"),
}


@dataclass(frozen=True, eq=False)
class FeaturedRule:
    """A rule that the figures single out, reduced to what they draw."""

    title: str
    style: Style
    settings: Row
    scores: dict[str, float]
    """The table's columns, and the present value of each objective as `<objective>_value`."""
    by_replicate: Records
    """Each objective's present value in each replicate."""
    bands: dict[str, Band]
    paths: Records
    """The first few replicates of each variable, shaped (replicate, year)."""
    last: Records
    """Each variable in the last year, for up to _LAST_SHOWN replicates."""
    traits: dict[str, Band]


def _world_index(ranking: Ranking, name: str | None) -> int:
    """The index of the world called `name`, or without a name that of the first world that has a finished rule."""
    names = list(ranking.layout.scenario.worlds)
    done = ranking.scores.complete.reshape(len(names) or 1, -1).max(axis=1)
    if name is not None and name not in names:
        raise InputError(
            f"--world: there is no world {name!r}. " + (suggest(name, names) if names else "None is named.")
        )
    if name is not None and not done[names.index(name)]:
        raise InputError(f"--world: no rule is finished in {name} yet. Carry on the sweep.")
    return int(done.argmax()) if name is None else names.index(name)


class Comparison:
    """The data that all figures draw from, for one named world, whose settings are `scenario`.

    `featured` is the `best` or `recovering` rules and then the `current` one. `best` is empty if there is no grid or no
    rule meets the risk limit, and `current` is None if that rule is not finished yet.
    """

    def __init__(self, ranking: Ranking, world: str | None = None) -> None:
        self.layout, self.world = ranking.layout, _world_index(ranking, world)
        names = list(self.layout.scenario.worlds)
        self.world_name = names[self.world] if len(names) > 1 else None
        self.ranking = ranking = ranking.in_world(self.world) if self.world_name else ranking
        self.scenario, self.rate = ranking.settings.worlds[self.world], ranking.goals[0][1]
        self.notes = Notes([*ranking.notes, *shown_world_notes(self.world_name)])
        self.objectives = [
            name for name, rate in ranking.goals if rate == self.rate and np.isfinite(self.values(name)).any()
        ]
        self.risk: Floats | None = ranking.scores.columns.get("prob3")
        self.risk_limit = ranking.scorer.limit
        self.varied = [k for k, axis in enumerate(self.layout.axes) if len(axis.values) > 1 and axis.key != WORLD]
        """The positions of the grid's axes that have more than one value."""
        self.has_grid = bool(self.layout.scenario.grid)
        self.winners: dict[int, list[str]] = {}
        """The objectives that each of the `best` rules is best for, by its cell."""
        for objective in self.objectives if self.has_grid else ():
            for cell in self.order(objective)[:1]:
                self.winners.setdefault(int(cell), []).append(objective)
        self.best = [
            self._feature(f"Best for {join_words(won)}", won[0], ranking.settings.row(cell), ranking.results.cell(cell))
            for cell, won in self.winners.items()
        ]
        self.current = None
        if (records := ranking.results.current(world=self.world)) is not None:
            title = "Current rule" if self.has_grid else "This run"
            self.current = self._feature(title, "current", ranking.settings.current_row(self.world), records)
        cells = ranking.recovery_cells()
        self.recovering = {
            cell: self._feature(
                ranking.recovery_text(cell).capitalize(), role, ranking.settings.row(cell), ranking.results.cell(cell)
            )
            for cell, role in zip(dict.fromkeys(cells[:1] + cells[-1:]), STYLES, strict=False)
        }
        """If the stock starts too low for every rule: the one that is safe soonest and the best that ever is."""
        self.featured = [*self.best, *self.recovering.values(), *filter(None, [self.current])]
        self._means: Records = {}

    def _feature(self, title: str, role: str, settings: Row, records: Records) -> FeaturedRule:
        values = {name: present_value(records, name, self.rate) for name in self.objectives}
        scores = self.ranking.scorer.columns(records) | {f"{name}_value": v.mean() for name, v in values.items()}
        shown = {name: records[name] for name in OVER_TIME if name in records and np.isfinite(records[name]).any()}
        return FeaturedRule(
            title,
            STYLES[role],
            settings,
            {name: float(value) for name, value in scores.items()},
            values,
            {name: Band.of(series) for name, series in shown.items()},
            {name: series[:TRAJECTORIES].copy() for name, series in shown.items()},
            {name: series[:_LAST_SHOWN, -1].copy() for name, series in shown.items()},
            trait_bands(records),
        )

    def mean(self, name: str) -> Floats:
        """A record of the scenario's own rule, shaped (year, ...): the mean over the replicates that have fish."""
        if name not in self._means:
            alive = ["super_individuals"] * name.endswith(("_mean", "_variance"))  # stored as 0 without fish
            records = self.ranking.results.current(names=[name, *alive], world=self.world) or {}
            values = np.where(records[alive[0]] > 0, records[name], np.nan) if alive else records[name]
            self._means[name] = nan_mean(values, 0)
        return self._means[name]

    @cached_property
    def first_and_last_year(self) -> list[int]:
        """The indices of the first and last years in which the current rule has fish. Empty without records by age."""
        if self.current is None or "numbers_at_age" not in self.layout.variables:
            return []
        years = np.flatnonzero(np.nansum(self.mean("numbers_at_age"), axis=-1) > 0).tolist()
        return sorted({*years[:1], *years[-1:]})

    @cached_property
    def individuals(self) -> Individuals:
        """The super-individuals of the first and the last year in which a run kept them."""
        kept = self.ranking.results.individuals()
        return {year: kept[year] for year in sorted(kept) if year in (min(kept), max(kept))}

    @property
    def mean_caption(self) -> str:
        """Words for a caption, on the replicates and the rule that `mean` averages."""
        count = self.scenario.replicates
        return (
            f"Means of {count:,} replicates" if count > 1 else "One replicate"
        ) + " under the current rule" * self.has_grid

    def values(self, objective: str) -> Floats:
        """Each cell's mean present value, and NaN where it is unfinished."""
        return self.ranking.scores.values[objective, self.rate]

    def order(self, objective: str) -> Ints:
        """The cells that are ranked, best first."""
        return self.ranking.order[objective, self.rate]

    def tied(self, objective: str) -> np.ndarray:
        """Whether each cell is a runner-up that is not significantly worse than the best."""
        tied, others = np.zeros(len(self.ranking.scores.complete), bool), self.order(objective)[1:]
        if len(others):
            tied[others] = self.ranking.gaps[objective, self.rate].tied[others]
        return tied

    def units(self, objective: str) -> str:
        return self.layout.variables[OBJECTIVES[objective]].units

    @property
    def sum_caption(self) -> str:
        """Words for a caption, on how an objective is summed and discounted."""
        years = self.layout.years
        discounted = f"discounted at {100 * self.rate:g}% a year" if self.rate else "undiscounted"
        return f"summed over {years[0]}-{years[-1]}, {discounted}"

    @property
    def limit_label(self) -> str:
        """The risk limit in per cent, as text."""
        return f"{100 * self.risk_limit:g}%"
