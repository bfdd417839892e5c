"""What a harvest rule is given and what it returns. Every array holds a value per lane."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ibm.management.assessment import PerceivedStock
from ibm.management.model import Stock
from ibm.scenario.schema.common import Rule
from ibm.scenario.usage import record_read
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError


class Advice(NamedTuple):
    """A rule's decision: a fishing mortality (1/yr), a quota (kt), or a quota with the mortality behind it."""

    f: ArrayLike | None = None
    quota: ArrayLike | None = None


class _Parameters(dict[str, Floats]):
    """`rule.parameters` as a rule sees it. It records which are read, for the warnings of unused settings."""

    rule: Rule

    def __getitem__(self, name: str) -> Floats:
        if name not in self:
            raise InputError(f"rule.parameters.{name}: is missing, and the {self.rule.kind} rule needs it")
        record_read(self.rule, f"parameters.{name}")
        return super().__getitem__(name)

    def __getattribute__(self, method: str) -> Any:
        for name in dict.keys(self) if method in ("get", "items", "values", "keys", "copy") else ():
            record_read(self.rule, f"parameters.{name}")
        return super().__getattribute__(method)


class RuleSettings:
    """The scenario's [rule] table as arrays, each made when it is first asked for. One that was left out is NaN."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules = rules
        self.parameters = _Parameters(
            {n: np.array([rule.parameters[n] for rule in rules]) for n in rules[0].parameters}
        )
        self.parameters.rule = rules[0]

    @cached_property
    def by_f_alone(self) -> np.ndarray | Literal[True]:
        """Which lanes have neither a change limit nor a floor; True if all."""
        found = (self.f_min == 0) & np.isnan(self.change_limit)
        return True if found.all() else found

    def __getattr__(self, name: str) -> Floats:
        if name not in Rule.model_fields:
            raise AttributeError(f"rule has no {name}. A number of your own is rule.parameters[{name!r}].")
        vars(self)[name] = np.array([getattr(rule, name) for rule in self._rules], float)
        return vars(self)[name]


class StockView:
    """The stock as the assessment sees it in `year`: `ssb`, `biomass` and `last_quota`, all in kt.

    `last_quota` is zero after a closure, and in the first year of a model with no past.
    """

    def __init__(self, perceived: PerceivedStock, year: int, last_quota: Floats) -> None:
        self._perceived, self.year, self.last_quota = perceived, year, last_quota

    @cached_property
    def ssb(self) -> Floats:
        return self._perceived.ask(self.year, lambda stock: stock.ssb) * self._perceived.error(self.year)

    @cached_property
    def biomass(self) -> Floats:
        return self._perceived.ask(self.year, lambda stock: stock.biomass) * self._perceived.error(self.year)

    def _lanes(self, f: ArrayLike) -> Floats:
        return np.full(self.last_quota.shape, f, float)

    def catch_at(self, f: ArrayLike) -> Floats:
        """The catch, kt, that fishing mortality `f` would take this year."""
        return self._perceived.quota_error(self.year) * self._perceived.ask(
            self.year, lambda stock: stock.catch_at(self._lanes(f))
        )

    def forecast(self, f: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The catches, kt, of this year and the next two at a constant `f`, in an average environment."""
        rate = self._lanes(f)

        def catches(stock: Stock) -> Floats:
            found, future = [stock.catch_at(rate)], stock.forecast_copy()
            for _ in range(2):
                future.fish(rate)
                found.append(future.catch_at(rate))
            return np.array(found)

        first, second, third = self._perceived.quota_error(self.year) * self._perceived.ask(self.year, catches)
        return first, second, third
