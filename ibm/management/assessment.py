"""What the assessment makes of the stock: its errors, and its lag."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ibm.management.model import Stock
from ibm.scenario.schema.common import Assessment, Scenario
from ibm.scenario.usage import unwatched
from ibm.tools.arrays import Floats, Ints
from ibm.tools.streams import Stream, multipliers


class Assessed:
    """`stock_of(k)` is the stock k years before the rule's first. Errors are drawn when a rule first meets them."""

    def __init__(
        self,
        scenario: Scenario,
        lanes: Sequence[Assessment],
        replicates: Ints,
        years: range,
        stock_of: Callable[[int], Stock],
    ) -> None:
        self._scenario, self._lanes, self._replicates, self._years = scenario, lanes, replicates, years
        with unwatched():
            self.errs = np.array([bool(lane.bias != 1 or lane.sigma or lane.lag) for lane in lanes])
            longest = max(lane.lag for lane in lanes)
        self.true = stock_of(0)
        self._earlier = deque(map(stock_of, range(1, longest + 1)), longest)

    @cached_property
    def _noise(self) -> Floats:
        sigma = np.array([[lane.sigma] for lane in self._lanes])
        if not sigma.any():
            return np.ones((len(self._years), len(sigma)))
        memory = np.array([[lane.autocorrelation] for lane in self._lanes])
        return multipliers(self._scenario.seed, Stream.ASSESSMENT, self._replicates, self._years, sigma, memory).T

    @cached_property
    def _seen(self) -> Floats:
        return self._noise * np.array([lane.bias for lane in self._lanes])

    @cached_property
    def _behind_quota(self) -> Floats:
        biased = [vars(lane)["bias"] != 1 and lane.bias_in_quota for lane in self._lanes]
        return self._noise * np.array([lane.bias if so else 1.0 for lane, so in zip(self._lanes, biased, strict=True)])

    @cached_property
    def _lags(self) -> Ints:
        return np.array([lane.lag for lane in self._lanes])

    def error(self, year: int) -> Floats:
        """Multiplies the stock that the rule reads."""
        return self._seen[year - self._years.start]

    def quota_error(self, year: int) -> Floats:
        """Multiplies the stock from which a quota is worked out."""
        return self._behind_quota[year - self._years.start]

    def is_exact_behind_quota(self) -> bool:
        return not self._earlier and bool((self._behind_quota == 1).all())

    def ask(self, question: Callable[[Stock], Floats]) -> Floats:
        """Each lane's answer, from the stock of as many years ago as its assessment lags."""
        if not self._earlier:
            return question(self.true)
        stocks, answer = [self.true, *self._earlier], np.zeros(1)
        for lag in np.unique(self._lags):
            answer = np.where(self._lags == lag, question(stocks[lag]), answer)
        return answer

    def remember(self) -> None:
        """Call it before the true stock is fished."""
        if self._earlier:
            self._earlier.appendleft(self.true.outlook())
