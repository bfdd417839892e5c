"""What every cohort model needs to stand in for the individual-based one under a harvest rule."""

import copy
import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from ibm.management.model import AT_AGE, Coordinate, Past, Variable, lanes_for
from ibm.management.quota import f_for_catch
from ibm.scenario.schema.time_varying import changing_in
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.streams import Stream, multipliers


def _of_lanes(state: Any, lanes: Ints) -> Any:
    """Arrays, and tuples or records of them, with these lanes. An array with one lane stands for all."""
    if isinstance(state, np.ndarray):
        return state.take(lanes, axis=-1, mode="clip")
    if dataclasses.is_dataclass(state) and not isinstance(state, type):
        return type(state)(**{name: _of_lanes(value, lanes) for name, value in vars(state).items()})
    if isinstance(state, tuple):
        return getattr(state, "_make", tuple)(_of_lanes(value, lanes) for value in state)
    return state


class CohortStock(ABC):
    """A `Stock`. Its `state` and `luck` are arrays whose last axis is the lane, and nothing changes them in place."""

    equations: ClassVar[Any]
    """Makes the model's equations from a year's settings."""

    ssb: Floats
    biomass: Floats

    def __init__(self, scenario: Any, first_year: int, replicates: Ints) -> None:
        self._scenario, self._first_year, self.elapsed = scenario, first_year, 0
        self._changes = bool(changing_in(scenario))
        self.settings = scenario.at(first_year)
        self.fishery = type(self).equations(self.settings)
        self.luck: Any = self.draw_luck(replicates)
        """None in a forecast, which expects an average year."""
        self._stand_at(self.first_state(len(replicates)))

    @abstractmethod
    def draw_luck(self, replicates: Ints) -> Any:
        """What chance brings in the rule's years."""

    @abstractmethod
    def first_state(self, lanes: int) -> Any:
        """The given stock."""

    @abstractmethod
    def weigh(self) -> tuple[Floats, Floats]:
        """SSB and biomass, kt."""

    @abstractmethod
    def catch_at(self, f: Floats) -> Floats:
        """This year's catch, kt, at the rule's fishing mortality `f`."""

    @abstractmethod
    def year(self, f: Floats) -> tuple[Records, Any]:
        """The year's variables, with `f` if less happens than was asked, and next year's state."""

    @abstractmethod
    def at_age(self, f: Floats) -> tuple[Floats, Any, Any, Floats]:
        """Numbers, weight, maturity and the share caught, shaped (age, lane) or to broadcast to it."""

    def _stand_at(self, state: Any) -> None:
        self.state = state
        self.ssb, self.biomass = self.weigh()

    def noise(self, replicates: Ints, years: Ints) -> Floats:
        """The multipliers on recruits that all models share, shaped (year, lane)."""
        noise = self.settings.recruitment
        if not noise.sigma:
            return np.ones((len(years), len(replicates)))
        return multipliers(
            self.settings.seed, Stream.RECRUITMENT, replicates, years, noise.sigma, noise.autocorrelation
        ).T

    def next_fishery(self) -> Any:
        """The equations of next year, whose gear may differ."""
        if not self._changes:
            return self.fishery
        return type(self).equations(self._scenario.at(self._first_year + self.elapsed + 1))

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        return f_for_catch(self.catch_at, target, cap)

    def fish(self, f: Floats) -> Records:
        found = {"ssb": self.ssb, "biomass": self.biomass, "f": f}
        if self.settings.record.detail and self.luck is not None:
            numbers, weight, maturity, caught = np.broadcast_arrays(*self.at_age(f))
            with np.errstate(divide="ignore"):
                means = np.where(numbers > 0, [weight, maturity, -np.log1p(-np.minimum(caught, 1))], np.nan)
            found |= {name: v.T for name, v in zip(AT_AGE, (numbers, numbers * caught, *means), strict=True)}
        year, state = self.year(f)
        self.fishery = self.next_fishery()
        self.settings, self.elapsed = self.fishery.scenario, self.elapsed + 1
        self._stand_at(state)
        return found | year

    def branch(self, parents: Ints) -> None:
        lanes = np.concatenate([np.arange(len(self.ssb)), parents])
        self.luck = _of_lanes(self.luck, lanes)
        self._stand_at(_of_lanes(self.state, lanes))

    def outlook(self) -> Self:
        future = copy.copy(self)
        future.luck = None
        return future


@dataclasses.dataclass(frozen=True)
class CohortModel:
    """A `Model` that has no past, and starts every replicate from a given stock in `first_year`."""

    scenario: Any
    stock: type[CohortStock]
    totals: Mapping[str, Variable]
    ages: range
    first_year: int
    stochastic: bool
    seconds_per_year: float = 1e-6
    cautions: Sequence[str] = ()

    @property
    def variables(self) -> dict[str, Variable]:
        return {**self.totals, **AT_AGE}

    @property
    def coordinates(self) -> dict[str, Coordinate]:
        return {"age": Coordinate("yr", tuple(self.ages))}

    @property
    def lanes(self) -> int:
        return lanes_for(self.scenario.years)

    @property
    def past_years(self) -> range:
        return range(self.first_year, self.first_year)

    def past(self, replicates: Sequence[int]) -> list[Past]:
        return [Past(replicate) for replicate in replicates]

    def resume(self, pasts: Sequence[Past], years_ago: int = 0) -> CohortStock:
        return self.stock(self.scenario, self.first_year, np.array([past.replicate for past in pasts]))

    def summarise(self, years: Records) -> Records:
        return years
