"""Rules that have so far set the same F in a replicate have the same stock, so it is computed once."""

import copy
from typing import Self

import numpy as np

from ibm.management.model import Stock
from ibm.tools.arrays import Floats, Ints, Records


class Shared:
    """A `Stock` whose lanes each stand on a lane of `stock`, given by `owner`, and branch off when their F differs."""

    def __init__(self, stock: Stock, owner: Ints) -> None:
        self._stock, self._owner = stock, owner
        self._leader = np.unique(owner, return_index=True)[1]
        self._index: Ints | slice = owner
        """`owner`, or a slice once each lane has the stock's lane of its own number."""

    @property
    def ssb(self) -> Floats:
        return self._stock.ssb[self._index]

    @property
    def biomass(self) -> Floats:
        return self._stock.biomass[self._index]

    def _parted(self, f: Floats) -> Floats:
        """The value for each lane of the stock, once lanes that differ in `f` have one of their own."""
        if isinstance(self._index, slice):
            return f
        led = f[self._leader]
        if len(led) == len(f) or not len(apart := (led[self._owner] != f).nonzero()[0]):
            return led
        _, first, group = np.unique(self._owner[apart] + 1j * f[apart], return_index=True, return_inverse=True)
        self._stock.branch(self._owner[apart[first]])
        self._owner = self._owner.copy()
        self._owner[apart], self._leader = len(led) + group, np.concatenate([self._leader, apart[first]])
        self._index = slice(None) if np.array_equal(self._owner, np.arange(len(f))) else self._owner
        return f[self._leader]

    def catch_at(self, f: Floats) -> Floats:
        rates = self._parted(f)
        return self._stock.catch_at(rates)[self._index]

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        self._parted(cap)
        targets = self._parted(target)
        return self._stock.f_for(targets, cap[self._leader])[self._index]

    def fish(self, f: Floats) -> Records:
        rates = self._parted(f)
        return {name: values[self._index] for name, values in self._stock.fish(rates).items()}

    def branch(self, parents: Ints) -> None:
        self._index = self._owner = np.concatenate([self._owner, self._owner[parents]])

    def outlook(self) -> Self:
        future = copy.copy(self)
        future._stock = self._stock.outlook()
        return future
