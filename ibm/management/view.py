"""What a harvest rule is given and what it returns. Every array holds a value per lane."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ibm.management.model import Stock
from ibm.scenario.common import Rule
from ibm.tools.arrays import Floats


class Advice(NamedTuple):
    """A rule's decision: a fishing mortality (1/yr), a quota (kt), or a quota with the mortality behind it."""

    f: ArrayLike | None = None
    quota: ArrayLike | None = None


@dataclass(frozen=True)
class RuleSettings:
    """The scenario's [rule] table as arrays. A setting that was left out is NaN."""

    f_max: Floats
    b_max: Floats
    change_limit: Floats
    f_min: Floats
    catch: Floats
    escapement: Floats
    parameters: dict[str, Floats]

    @classmethod
    def of(cls, rules: Sequence[Rule]) -> "RuleSettings":
        names = [name for name in cls.__annotations__ if name != "parameters"]
        own = {name: np.array([rule.parameters[name] for rule in rules]) for name in rules[0].parameters}
        return cls(**{name: np.array([getattr(rule, name) for rule in rules], float) for name in names}, parameters=own)

    @cached_property
    def steadies_quota(self) -> bool:
        """Whether any lane has a change limit or a floor."""
        return bool(self.f_min.any() or not np.isnan(self.change_limit).all())


class StockView:
    """The stock as the assessment sees it in `year`: `ssb`, `biomass` and `last_quota`, all in kt.

    `last_quota` is zero after a closure, and in the first year of a model with no past.
    """

    def __init__(self, stock: Stock, year: int, last_quota: Floats, error: Floats, quota_error: Floats) -> None:
        self.year = year
        self.ssb = stock.ssb * error
        self.biomass = stock.biomass * error
        self.last_quota = last_quota
        self._stock = stock
        self._quota_error = quota_error

    def _lanes(self, f: ArrayLike) -> Floats:
        return np.full(self.ssb.shape, f, float)

    def catch_at(self, f: ArrayLike) -> Floats:
        """The catch, kt, that fishing mortality `f` would take this year."""
        return self._quota_error * self._stock.catch_at(self._lanes(f))

    def forecast(self, f: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The catches, kt, of this year and the next two at a constant `f`, in an average environment."""
        rate, future = self._lanes(f), self._stock.outlook()

        def next_catch() -> Floats:
            future.fish(rate)
            return self._quota_error * future.catch_at(rate)

        return self.catch_at(rate), next_catch(), next_catch()
