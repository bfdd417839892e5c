"""The bookkeeping that every cohort model needs to stand in for the individual-based one in a sweep."""

import copy
from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from ibm.tools.arrays import Floats, Records


class CohortStock(ABC):
    """An `ibm.management.model.Stock` whose state is arrays that each year replaces and none changes in place."""

    ssb: Floats
    biomass: Floats

    forecasting = False
    """True in the copy that `outlook` makes: use mean recruitment in place of the luck to come."""

    _years: tuple[Records, ...] = ()

    @abstractmethod
    def catch_at(self, f: Floats) -> Floats:
        """This year's catch, kt, at the rule's fishing mortality `f`."""

    @abstractmethod
    def advance(self, f: Floats) -> Records:
        """Fish at `f` and move to the next census. Returns the year's variables besides `ssb` and `biomass`."""

    def fish(self, f: Floats) -> None:
        census = {"ssb": self.ssb, "biomass": self.biomass}
        self._years += (census | self.advance(f),)

    def outlook(self) -> Self:
        future = copy.copy(self)
        future.forecasting = True
        return future

    def records(self) -> Records:
        return {name: np.stack([year[name] for year in self._years], axis=1) for name in self._years[0]}
