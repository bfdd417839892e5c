"""What the sweep needs of a cohort model that has no past, and starts every replicate from a given stock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.management.model import Past, Stock, Variable, lanes_for
from ibm.tools.arrays import Floats, Ints
from ibm.tools.streams import Stream, multipliers


@dataclass(frozen=True)
class GivenStockModel:
    """A `Model` whose rule begins in `first_year`. `start` makes a stock with a lane for each replicate."""

    variables: Mapping[str, Variable]
    first_year: int
    years: int
    stochastic: bool
    start: Callable[[Ints], Stock]
    seconds_per_year: float = 1e-6

    @property
    def lanes(self) -> int:
        return lanes_for(self.years)

    @property
    def past_years(self) -> range:
        return range(self.first_year, self.first_year)

    def past(self, replicates: Sequence[int]) -> list[Past]:
        return [Past(replicate) for replicate in replicates]

    def resume(self, pasts: Sequence[Past]) -> Stock:
        return self.start(np.array([past.replicate for past in pasts]))


def recruitment_noise(scenario: Any, replicates: Ints) -> Floats:
    """Multipliers on the recruits spawned in each of the rule's years, shaped (replicate, year)."""
    years, noise = scenario.stock.first_year + np.arange(scenario.years), scenario.recruitment
    return multipliers(scenario.seed, Stream.RECRUITMENT, replicates, years, noise.sigma, noise.autocorrelation)
