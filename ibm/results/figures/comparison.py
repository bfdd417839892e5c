"""What the figures compare: each objective's best rule at the first discount rate, and the current rule."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ibm.results.figures.bands import Band, trait_bands
from ibm.results.measures import OBJECTIVES, present_value
from ibm.results.ranking import Ranking
from ibm.results.risk import ICES_RISK
from ibm.results.scores import describe
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.plotting import COLOURS
from ibm.tools.tabular import Row

OVER_TIME = ("ssb", "catch", "f", "profit", "welfare")


class Look(NamedTuple):
    """Marker and dashes repeat what the colour says, for print in grey."""

    colour: str
    marker: str
    dashes: str


LOOKS = {
    "welfare": Look(COLOURS[0], "s", "-"),
    "profit": Look(COLOURS[1], "D", "-."),
    "yield": Look(COLOURS[2], "^", ":"),
    "current": Look(COLOURS[-1], "o", "--"),
}


@dataclass(frozen=True)
class Featured:
    """A rule that the figures single out, reduced to what they draw."""

    title: str
    look: Look
    settings: Row
    scores: dict[str, float]
    """The table's columns, and the present value of each objective as `<objective>_value`."""
    bands: dict[str, Band]
    traits: dict[str, Band]


def listed(words: list[str]) -> str:
    """The words as "a, b and c"."""
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


class Comparison:
    """`best` and `current` hold only what there is: no rule may pass the risk limit, or be finished yet."""

    def __init__(self, ranking: Ranking) -> None:
        self.ranking, self.layout, self.scenario = ranking, ranking.layout, ranking.layout.scenario
        self.rate = ranking.goals[0][1]
        self.objectives = [objective for objective, rate in ranking.goals if rate == self.rate]
        self.risk: Floats | None = ranking.scores.columns.get("prob3")
        self.risk_limit = ICES_RISK if ranking.max_risk is None else ranking.max_risk
        self.varied = [k for k, size in enumerate(self.layout.shape) if size > 1]
        """The positions of the axes that have more than one value."""
        winners: dict[int, list[str]] = {}
        for objective in self.objectives if self.layout.axes else ():
            for cell in self.order(objective)[:1]:
                winners.setdefault(int(cell), []).append(objective)
        self.best = [
            self._feature(f"Best for {listed(won)}", won[0], ranking.settings(cell), ranking.results.cell(cell))
            for cell, won in winners.items()
        ]
        self.current = None
        if (records := ranking.results.current()) is not None:
            row = ranking.table().rows[-1]
            own = {name: row[name] for name in self.layout.names}
            self.current = self._feature("Current rule", "current", own, records)
        self.featured = self.best + ([self.current] if self.current else [])

    def _feature(self, title: str, role: str, settings: Row, records: Records) -> Featured:
        scores = describe(records, self.scenario.risk.b_lim)
        scores |= {f"{name}_value": present_value(records, name, self.rate).mean() for name in self.objectives}
        return Featured(
            title,
            LOOKS[role],
            settings,
            {name: float(value) for name, value in scores.items()},
            {name: Band.of(records[name]) for name in OVER_TIME if name in records},
            trait_bands(records),
        )

    def values(self, objective: str) -> Floats:
        """Each cell's mean present value, and NaN where it is unfinished."""
        return self.ranking.scores.values[objective, self.rate]

    def order(self, objective: str) -> Ints:
        """The cells that are ranked, best first."""
        return self.ranking.order[objective, self.rate]

    def tied(self, objective: str) -> np.ndarray:
        """Whether each cell is a runner-up that cannot be told from the best."""
        tied, others = np.zeros(len(self.ranking.scores.complete), bool), self.order(objective)[1:]
        if len(others):
            tied[others] = self.ranking.gaps[objective, self.rate].tied[others]
        return tied

    def units(self, objective: str) -> str:
        return self.layout.variables[OBJECTIVES[objective]].units

    @property
    def summed(self) -> str:
        """How an objective is formed, for a caption."""
        years = self.layout.years
        discounted = f"discounted at {100 * self.rate:g}% a year" if self.rate else "undiscounted"
        return f"summed over {years[0]}-{years[-1]}, {discounted}"

    @property
    def limit(self) -> str:
        """The risk limit, for a label."""
        return f"{100 * self.risk_limit:g}%"
