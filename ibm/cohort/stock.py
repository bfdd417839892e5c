"""The base classes that run a cohort model under a harvest rule, through the `Stock` and `Model` protocols."""

import copy
import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from ibm.management.model import AT_AGE, Allowance, Coordinate, Past, Variable, lanes_for
from ibm.management.quota import f_for_catch
from ibm.scenario.schema.time_varying import time_varying_values
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.streams import Stream, multipliers


def _take_lanes(state: Any, lanes: Ints) -> Any:
    """Select `lanes` along the last axis of an array, or of every array in a tuple or dataclass.

    An array with a single lane is taken to be the same in all lanes. Other values are returned unchanged.
    """
    if isinstance(state, np.ndarray):
        return state.take(lanes, axis=-1, mode="clip")
    if dataclasses.is_dataclass(state) and not isinstance(state, type):
        return type(state)(**{name: _take_lanes(value, lanes) for name, value in vars(state).items()})
    if isinstance(state, tuple):
        return getattr(state, "_make", tuple)(_take_lanes(value, lanes) for value in state)
    return state


class CohortStock(ABC):
    """Lanes of a cohort model's stock at a year's census. A subclass supplies the model's equations for one year.

    This implements the `Stock` protocol. `state` and `noise` are arrays, or tuples or dataclasses of arrays, whose last
    axis is the lane. Nothing changes them in place, so a forecast can share them. `settings` and `fishery` are the
    settings and equations of the current year, which is `elapsed` years after the first.
    """

    equations: ClassVar[Any]
    """The model's `Fishery` class, which is built from one year's settings."""

    ssb: Floats
    biomass: Floats
    last_ssb: Floats

    def __init__(self, scenario: Any, first_year: int, replicates: Ints) -> None:
        self._scenario, self._first_year, self.elapsed = scenario, first_year, 0
        self._gear_lead = 0
        self._time_varying = bool(time_varying_values(scenario))
        self.settings = scenario.at(first_year)
        self.fishery = type(self).equations(self.settings)
        self.noise: Any = self.draw_noise(replicates)
        """The random draws for all years, or None in a forecast, which assumes average years."""
        self._set_state(self.first_state(len(replicates)))

    @abstractmethod
    def draw_noise(self, replicates: Ints) -> Any:
        """Draw all the random inputs of the years under the rule, with a lane for each of `replicates`."""

    @abstractmethod
    def first_state(self, lanes: int) -> Any:
        """Return the state at the first census, from the scenario's initial stock."""

    @abstractmethod
    def ssb_and_biomass(self) -> tuple[Floats, Floats]:
        """Return the SSB and the biomass, kt, of the current state."""

    @abstractmethod
    def catch_at(self, f: Floats) -> Floats:
        """Return this year's catch, kt, at the rule's fishing mortality `f`."""

    @abstractmethod
    def run_year(self, f: Floats) -> tuple[Records, Any]:
        """Fish for one year at `f`, and return the year's recorded variables and next year's state.

        The variables include "f" if the fleet may achieve a lower fishing mortality than the rule asks for.
        """

    @abstractmethod
    def at_age(self, f: Floats) -> tuple[Floats, Any, Any, Floats]:
        """Return numbers (million), weight (kg), share mature and share caught at `f`, broadcastable to (age, lane)."""

    def _set_state(self, state: Any) -> None:
        self.state = state
        self.ssb, self.biomass = self.ssb_and_biomass()

    def recruitment_multipliers(self, replicates: Ints, years: Ints) -> Floats:
        """Draw the lognormal multipliers on recruits that `recruitment.sigma` sets, shaped (year, lane)."""
        recruitment = self.settings.recruitment
        if not recruitment.sigma:
            return np.ones((len(years), len(replicates)))
        return multipliers(
            self.settings.seed, Stream.RECRUITMENT, replicates, years, recruitment.sigma, recruitment.autocorrelation
        ).T

    def next_fishery(self) -> Any:
        """Return next year's equations, which differ from this year's if a setting such as the gear varies by year."""
        if not self._time_varying:
            return self.fishery
        return type(self).equations(self._scenario.at(self._first_year + self.elapsed + self._gear_lead + 1))

    def use_gear_of(self, year: int) -> None:
        """Only the settings of the gear can vary by year, so all of that year's settings are taken."""
        lead = year - self._first_year - self.elapsed
        if self._time_varying and lead != self._gear_lead:
            self._gear_lead, self.settings = lead, self._scenario.at(year)
            self.fishery = type(self).equations(self.settings)
            self._set_state(self.state_under_gear())

    def state_under_gear(self) -> Any:
        """Return the state with whatever it holds of the gear worked out again, after a change of gear."""
        return self.state

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        return f_for_catch(self.catch_at, target, cap)

    def fish(self, f: Floats, allowance: Allowance | None = None) -> Records:
        records = {"ssb": self.ssb, "biomass": self.biomass, "f": f}
        if self.settings.record.detail and self.noise is not None:
            numbers, weight, maturity, caught = np.broadcast_arrays(*self.at_age(f))
            with np.errstate(divide="ignore"):
                means = np.where(numbers > 0, [weight, maturity, -np.log1p(-np.minimum(caught, 1))], np.nan)
            records |= {name: v.T for name, v in zip(AT_AGE, (numbers, numbers * caught, *means), strict=True)}
        year, state = self.run_year(f)
        self.last_ssb = self.ssb
        self.fishery = self.next_fishery()
        self.settings, self.elapsed = self.fishery.scenario, self.elapsed + 1
        self._set_state(state)
        return records | year

    def branch(self, parents: Ints) -> None:
        lanes = np.concatenate([np.arange(len(self.ssb)), parents])
        self.noise = _take_lanes(self.noise, lanes)
        self._set_state(_take_lanes(self.state, lanes))

    def forecast_copy(self) -> Self:
        future = copy.copy(self)
        future.noise = None
        return future


@dataclasses.dataclass(frozen=True)
class CohortModel:
    """A cohort model as the sweep runs it: there is no past, and every replicate starts in `first_year`.

    This implements the `Model` protocol.
    """

    scenario: Any
    stock: type[CohortStock]
    totals: Mapping[str, Variable]
    """The recorded variables other than those by age."""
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
