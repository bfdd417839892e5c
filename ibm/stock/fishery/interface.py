"""The interface of a fishing form: how a rule's F becomes mortality on the fish, and a catch."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ibm.management.model import Variable
from ibm.scenario.models.eikeset2013 import CodScenario, Fishery, History
from ibm.stock import totals
from ibm.stock.biology.inputs import Biologies
from ibm.stock.fish_array import FishArray
from ibm.stock.fishery.capture import Harvest
from ibm.stock.fishery.spawning import spawning_shares
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.compiling.jit import formula

_HARVEST_FIELDS = len(Harvest._fields)


class FishByLane(Protocol):
    """The fish of every lane, as either engine holds them."""

    arrays: FishArray
    """Shaped (lane, row, column)."""
    counts: Ints
    """The columns in use in each lane."""
    numbers: Floats | None
    """Super-individuals in each column, shaped (lane, column). None if each column holds one."""


@dataclass
class FishClasses:
    """The fish of every lane as classes of like fish. It is a `FishByLane`."""

    arrays: FishArray
    counts: Ints
    numbers: Any
    """Super-individuals in each class, shaped (lane, class)."""


class Fishing(NamedTuple):
    """A year's fishing in every lane."""

    harvest: Floats
    """Shaped (field of `Harvest`, lane)."""
    f: Floats
    """The F that results, 1/yr. It falls short of the F asked for if the gear retains too few fish."""
    catch: Floats | None = None
    """The expected catch in kt, if the form found it along the way."""


@formula
def no_harvest(lanes: int) -> Floats:
    """The `Fishing.harvest` of a closed fishery."""
    return np.zeros((_HARVEST_FIELDS, lanes))


@dataclass
class FishingForm(ABC):
    """The fishery that faces the stock at one census. Arguments and results have a value per lane."""

    SWITCHES: ClassVar[dict[str, bool]]
    """The compile-time switches that depend on the form."""

    GROUND: ClassVar[str]
    """The ground of a fleet that names none. The costs of the fishery without fleets are those of this ground too."""

    VARIABLES: ClassVar[dict[str, Variable]] = {}
    """The yearly records that only this form has."""

    settings: Fishery
    biologies: Biologies
    compiled: Callable[[Any], Any]
    """Compiles a function with this year's switches and processes."""
    group: Callable[[], FishClasses]
    """Groups the fish into classes."""
    census: Floats
    """The totals of the census, shaped (lane, total)."""
    kt: float
    """The kt of real fish that a kg of super-individuals stands for."""
    _last: tuple[bytes, Fishing] | None = None

    @staticmethod
    def parameters(settings: Fishery) -> dict[str, float]:
        """The fields of `Biology` that only this form uses."""
        return {}

    @staticmethod
    def cautions(scenario: CodScenario) -> list[str]:
        """Warnings about settings under which this form cannot work as a user would expect."""
        return []

    @cached_property
    def classes(self) -> FishClasses:
        """The fish as classes of identical ones, for sums over them. They are made once, and only if asked for."""
        return self.group()

    def records(self, fishing: Fishing) -> Records:
        """The year's values of `VARIABLES`."""
        return {}

    def fishing(self, f: Floats) -> Fishing:
        """The fishing at the rule's F. The last answer is kept, as a year most often asks for one F twice."""
        if self._last is None or self._last[0] != f.tobytes():
            self._last = f.tobytes(), self._solve(np.array(f, float))
        return self._last[1]

    def census_at_spawning(self, harvest: Floats) -> Floats:
        """A copy of the census, with the SSB and the females' output that this harvest leaves at spawning time."""
        fish, census = self.classes, self.census.copy()
        left = self.compiled(spawning_shares)(self.biologies, fish.arrays, fish.counts, fish.numbers, harvest)
        census[:, [totals.SSB, totals.FEMALE_OUTPUT]] *= left
        return census

    @abstractmethod
    def _solve(self, f: Floats) -> Fishing:
        """`fishing`, worked out afresh."""

    @abstractmethod
    def catch_at(self, f: Floats) -> Floats:
        """The catch in kt that is expected at this F."""

    @abstractmethod
    def f_for(self, target: Floats, cap: Floats) -> Floats:
        """The F whose expected catch is `target` kt, or `cap` where even that F falls short."""

    @abstractmethod
    def burn_in(self, history: History) -> Fishing:
        """The fishing in a year of the burn-in."""
