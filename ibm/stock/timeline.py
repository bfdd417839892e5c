"""The years of a run, with the settings, fishing and temperature of each."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.scenario.schema.inputs import Series
from ibm.scenario.schema.time_varying import changing_in, value_in
from ibm.scenario.usage import unwatched
from ibm.stock.biology.inputs import Biology
from ibm.stock.biology.reproduction import entrants_per_recruit
from ibm.stock.engine.parameters import biology, heredity
from ibm.stock.engine.user_processes import own_processes
from ibm.stock.engine.variant import Mixture
from ibm.stock.fishery.economics import MILLION
from ibm.tools.arrays import Floats, Ints
from ibm.tools.errors import InputError
from ibm.tools.streams import Stream, multipliers, normal

FORECAST_YEARS = 2
"""How far past the last year a rule's forecast can look."""


class Conditions(NamedTuple):
    """What holds in one year."""

    settings: CodScenario
    """With no series left in them."""
    biology: Biology
    mixture: Mixture
    entrants: float
    """Super-individuals of age 1 for a million recruits."""


def _yearly(setting: float | Series, years: range | list[int], key: str) -> list[float]:
    return setting.take(years, key) if isinstance(setting, Series) else [setting] * len(years)


class Timeline:
    """The burn-in, the history and the rule's years. Making one checks that every year can run.

    A stock that starts from assessed numbers has no burn-in. It has a `nursery`: years without deaths, in which its
    cohorts grow to their first census.
    """

    def __init__(self, scenario: CodScenario) -> None:
        self.scenario, history = scenario, scenario.history
        observed = range(history.first_year, history.last_year + 1)
        given = history.initial_numbers is not None
        self.past = range(observed.start - (0 if given else history.burn_in_years), observed.stop)
        self.future = range(observed.stop, observed.stop + scenario.years)
        self.nursery = range(self.past.start - (scenario.mortality.max_age if given else 1), self.past.start)
        if (given or history.recruits is not None) and (scenario.recruitment.age is None or not observed):
            raise InputError("history.initial_numbers and history.recruits need recruitment.age, and a year of history")
        self.own = own_processes(scenario.processes)
        self.heredity = heredity(scenario.at(history.last_year, under_rule=False), self.own)
        self._conditions = list(self._each_year())
        self.distinct = list({id(conditions): conditions for conditions in self._conditions}.values())
        tables = [table for year in self.distinct for table in (year.settings.recruitment, year.settings.growth)]
        with unwatched():
            self.feels_warmth = "temperature" in self.own.mentions or any(t.temperature_effect for t in tables)
        with unwatched(not self.feels_warmth):
            self.mean_temperature = np.array([*self._temperatures(observed)])
        unscheduled = [year for year in observed if scenario.scheduled_f(year) is None]
        fishing = _yearly(history.fishing, unscheduled, "history.fishing") if unscheduled else []
        self._observed_f = dict(zip(unscheduled, fishing, strict=True))

    def _each_year(self) -> Iterator[Conditions]:
        scenario, known = self.scenario, dict[object, Conditions]()
        series, mixtures = changing_in(scenario), dict[object, Mixture]()
        for year in range(self.past.start, self.future.stop + FORECAST_YEARS):
            under_rule = year >= self.future.start
            if (key := (under_rule, *(value_in(setting, year) for setting in series))) not in known:
                settings = scenario.at(year, under_rule=under_rule)
                p = biology(settings, self.own, self.heredity)
                mixture = Mixture(settings, self.own, self.heredity, p)
                mixture = mixtures.setdefault(mixture.key, mixture)
                with unwatched():
                    entrants = entrants_per_recruit(p, settings.mortality.natural)
                known[key] = Conditions(settings, p, mixture, entrants * MILLION / scenario.population.scale)
            yield known[key]

    def _temperatures(self, observed: range) -> Iterator[float]:
        history, climate = self.scenario.history, self.scenario.climate
        yield from (history.burn_in_temperature for _ in range(self.past.start, observed.start))
        yield from _yearly(history.temperature, observed, "history.temperature") if observed else ()
        beyond = range(self.future.stop, self.future.stop + FORECAST_YEARS)
        level = _yearly(climate.temperature, self.future, "climate.temperature")
        level += [value_in(climate.temperature, year) for year in beyond]
        yield from climate.trend * np.arange(len(level), dtype=np.float64) + level

    def index(self, year: int) -> int:
        """The year's place in arrays that run over the whole timeline. The nursery has the first year's."""
        return year - self.past.start if year > self.past.start else 0

    def __getitem__(self, year: int) -> Conditions:
        return self._conditions[self.index(year)]

    def stretches(self, years: range) -> Iterator[tuple[slice, Conditions]]:
        """The runs of `years` that have the same settings, as places among them."""
        for _, same in itertools.groupby(enumerate(years), lambda pair: id(self[pair[1]])):
            places = [place for place, _ in same]
            yield slice(places[0], places[-1] + 1), self[years[places[0]]]

    def past_f(self, year: int) -> float | None:
        """F in a year before the rule; None in the burn-in, unless the schedule fixes it."""
        return self._observed_f.get(year, self.scenario.scheduled_f(year))

    def given_recruits(self, spawned: int) -> float | None:
        """The millions of recruits spawned in that year, where they are assessed and not the curve's."""
        history, age = self.scenario.history, self.scenario.recruitment.age or 0
        if spawned < self.past.start and history.initial_numbers is not None and self.past.start - spawned >= age:
            place = self.past.start - spawned - age
            return history.initial_numbers[place] if place < len(history.initial_numbers) else 0.0
        series = history.recruits
        if series is not None and series.years[0] <= spawned + age <= series.years[-1]:
            return series.take([spawned + age], "history.recruits")[0]
        if spawned < self.past.start and history.initial_numbers is not None:
            raise InputError(f"history.recruits: has no value for {spawned + age}, whose fish are alive at the start")
        return None

    def is_noisy(self) -> bool:
        sigmas = [self[year].settings.recruitment.sigma for year in self.future]
        return any(sigmas) or (self.feels_warmth and self.scenario.climate.sigma > 0)

    def luck(self, replicates: Ints) -> tuple[Floats, Floats]:
        """The temperature and the multiplier on recruits, shaped (year, lane), from the rule's first year."""
        scenario, first = self.scenario, self.index(self.future.start)
        years = range(self.future.start, self.future.stop)
        temperature = np.tile(self.mean_temperature[first : first + len(years)], (len(replicates), 1))
        if self.feels_warmth and scenario.climate.sigma:
            temperature += scenario.climate.sigma * normal(scenario.seed, Stream.CLIMATE, replicates, years)
        sigma, memory, luck = np.zeros(len(years)), np.zeros(len(years)), np.ones_like(temperature)
        stretches = [(places, year.settings.recruitment) for places, year in self.stretches(years)]
        if any(noise.sigma for _, noise in stretches):
            for places, noise in stretches:
                sigma[places], memory[places] = noise.sigma, noise.autocorrelation
            luck = multipliers(scenario.seed, Stream.RECRUITMENT, replicates, years, sigma, memory)
        return temperature.T, luck.T
