"""The stock as the assessment perceives it: with a bias, a random error and a lag."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ibm.management.model import Stock
from ibm.scenario.schema.common import Assessment, Scenario
from ibm.scenario.usage import unwatched
from ibm.tools.arrays import Floats, Ints
from ibm.tools.streams import Stream, multipliers


class PerceivedStock:
    """The true stock, and what the assessment of each lane makes of it.

    `stock_of(k)` gives the stock k years before the rule's first year. Errors are drawn only once a rule asks for them,
    so that their settings count as unused under a rule that never looks at the stock.
    """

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
            self.has_errors = np.array([bool(lane.bias != 1 or lane.sigma or lane.lag) for lane in lanes])
            longest = max(lane.lag for lane in lanes)
        self.true = stock_of(0)
        self._earlier = deque(map(stock_of, range(1, longest + 1)), longest)

    @cached_property
    def _noise(self) -> Floats:
        """The assessment's random multipliers, shaped (year, lane)."""
        sigma = np.array([[lane.sigma] for lane in self._lanes])
        if not sigma.any():
            return np.ones((len(self._years), len(sigma)))
        autocorrelation = np.array([[lane.autocorrelation] for lane in self._lanes])
        return multipliers(
            self._scenario.seed, Stream.ASSESSMENT, self._replicates, self._years, sigma, autocorrelation
        ).T

    @cached_property
    def _stock_errors(self) -> Floats:
        return self._noise * np.array([lane.bias for lane in self._lanes])

    @cached_property
    def _quota_errors(self) -> Floats:
        biased = [vars(lane)["bias"] != 1 and lane.bias_in_quota for lane in self._lanes]
        return self._noise * np.array(
            [lane.bias if counts else 1.0 for lane, counts in zip(self._lanes, biased, strict=True)]
        )

    @cached_property
    def _lags(self) -> Ints:
        return np.array([lane.lag for lane in self._lanes])

    def error(self, year: int) -> Floats:
        """The factor on the SSB and biomass that the rule reads: the noise times the bias."""
        return self._stock_errors[year - self._years.start]

    def quota_error(self, year: int) -> Floats:
        """The factor on the stock from which a quota is worked out. It has the bias only with `bias_in_quota`."""
        return self._quota_errors[year - self._years.start]

    def quota_is_exact(self) -> bool:
        """Whether every lane's quota is worked out from the true, present stock."""
        return not self._earlier and bool((self._quota_errors == 1).all())

    def ask(self, year: int, question: Callable[[Stock], Floats]) -> Floats:
        """`question` of each lane's stock as it was `assessment.lag` years before `year`, under `year`'s gear."""
        if not self._earlier:
            return question(self.true)
        stocks, answer = [self.true, *self._earlier], np.zeros(1)
        for lag in np.unique(self._lags):
            stocks[lag].use_gear_of(year)
            answer = np.where(self._lags == lag, question(stocks[lag]), answer)
        return answer

    def remember(self) -> None:
        """Keep a copy of this year's stock, if any lane's assessment lags. Call it before the stock is fished."""
        if self._earlier:
            self._earlier.appendleft(self.true.forecast_copy())
