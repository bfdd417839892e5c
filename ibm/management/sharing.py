"""Rules that have so far set the same F in a replicate have the same stock, so it is computed once."""

import copy
from typing import Self

import numpy as np

from ibm.management.model import Allowance, Stock
from ibm.tools.arrays import Floats, Ints, Records


class SharedStock:
    """A `Stock` in which several lanes use one lane of the inner `stock`, until their F differs.

    `shared_lane` has the inner lane that each lane uses. `_representative` has, for each inner lane, one lane that uses
    it.
    """

    def __init__(self, stock: Stock, shared_lane: Ints) -> None:
        self._stock, self._shared_lane = stock, shared_lane
        self._representative = np.unique(shared_lane, return_index=True)[1]
        self._index: Ints | slice = shared_lane
        """`_shared_lane`, or a slice, which is faster, once lane k uses inner lane k for every k."""

    @property
    def ssb(self) -> Floats:
        return self._stock.ssb[self._index]

    @property
    def biomass(self) -> Floats:
        return self._stock.biomass[self._index]

    def _split_by(self, f: Floats) -> Floats:
        """Give lanes that differ in `f` inner lanes of their own, and return `f` for each inner lane."""
        if isinstance(self._index, slice):
            return f
        shared_f = f[self._representative]
        if len(shared_f) == len(f) or not len(differing := (shared_f[self._shared_lane] != f).nonzero()[0]):
            return shared_f
        _, first, group = np.unique(
            self._shared_lane[differing] + 1j * f[differing], return_index=True, return_inverse=True
        )
        self._stock.branch(self._shared_lane[differing[first]])
        self._shared_lane = self._shared_lane.copy()
        self._shared_lane[differing], self._representative = (
            len(shared_f) + group,
            np.concatenate([self._representative, differing[first]]),
        )
        self._index = slice(None) if np.array_equal(self._shared_lane, np.arange(len(f))) else self._shared_lane
        return f[self._representative]

    def catch_at(self, f: Floats) -> Floats:
        rates = self._split_by(f)
        return self._stock.catch_at(rates)[self._index]

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        self._split_by(cap)
        targets = self._split_by(target)
        return self._stock.f_for(targets, cap[self._representative])[self._index]

    def fish(self, f: Floats, allowance: Allowance | None = None) -> Records:
        for values in allowance or ():
            self._split_by(values)
        rates = self._split_by(f)
        records = self._stock.fish(rates, allowance and Allowance._make(v[self._representative] for v in allowance))
        self.last_ssb = self._stock.last_ssb[self._index]
        return {name: values[self._index] for name, values in records.items()}

    def use_gear_of(self, year: int) -> None:
        self._stock.use_gear_of(year)

    def branch(self, parents: Ints) -> None:
        self._index = self._shared_lane = np.concatenate([self._shared_lane, self._shared_lane[parents]])

    def forecast_copy(self) -> Self:
        future = copy.copy(self)
        future._stock = self._stock.forecast_copy()
        return future
