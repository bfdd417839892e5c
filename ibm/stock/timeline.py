"""The years of a run, with the settings, fishing and temperature of each."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ibm.scenario.loading.curves import NOISE, has_curves, own_noise, resampled_curves
from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.scenario.schema.inputs import Series
from ibm.scenario.schema.time_varying import time_varying_values, value_in
from ibm.scenario.usage import unwatched
from ibm.stock.biology.inputs import Biology
from ibm.stock.biology.mortality import natural_rates
from ibm.stock.biology.reproduction import entrants_per_recruit
from ibm.stock.engine.parameters import biology, fleet_gears, gear_of, heredity
from ibm.stock.engine.population import NumbersAtAge
from ibm.stock.engine.user_processes import load_user_processes
from ibm.stock.engine.variant import KernelVariant
from ibm.stock.fishery.economics import MILLION
from ibm.stock.fishery.fleets import NO_GEARS, Gears
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.lists import LaneValues
from ibm.tools.errors import InputError
from ibm.tools.recruitment_refits import Curves
from ibm.tools.streams import Stream, multipliers, normal

FORECAST_YEARS = 2
"""How far past the last year a rule's forecast can look."""


class Conditions(NamedTuple):
    """The settings and parameters of one year."""

    settings: CodScenario
    """The scenario with each series, and any [future], replaced by this year's value."""
    biologies: LaneValues[Biology]
    """One for all lanes, except in a `Lockstep`."""
    variant: KernelVariant
    entrants_per_million: float
    """The super-individuals that must enter at age 1 to give a million recruits."""
    gears: Gears
    """Those of the fleets. There are none before the rule."""

    @property
    def biology(self) -> Biology:
        return self.biologies[0]


class Noise(NamedTuple):
    """The random environment of the rule's years, shaped (year, lane)."""

    temperature: Floats
    """°C."""
    recruitment: Floats
    """The multiplier on the curve's recruits."""
    curves: Curves | None
    """Each lane's own recruitment curve, if `recruitment.curves` is set."""

    def take(self, lanes: Ints) -> "Noise":
        return Noise(self.temperature[:, lanes], self.recruitment[:, lanes], self.curves and self.curves.take(lanes))


def _yearly(setting: float | Series, years: range | list[int], key: str) -> list[float]:
    """A number or a series as a value for each year. A year that the series lacks is an error that names `key`."""
    return setting.take(years, key) if isinstance(setting, Series) else [setting] * len(years)


class Timeline:
    """Every year of a run; `timeline[year]` gives its `Conditions`. Making one checks that every year can run.

    The years fall into three ranges. In `spin_up` the first fish grow, without deaths, to their first census: one year
    for founders, and a lifetime for a stock that starts from assessed numbers. `past` is the burn-in, which an assessed
    stock does not have, and then the history. `future` is the rule's years.
    """

    def __init__(self, scenario: CodScenario) -> None:
        self.scenario, history = scenario, scenario.history
        observed = range(history.first_year, history.last_year + 1)
        given = history.initial_numbers is not None
        self.past = range(observed.start - (0 if given else history.burn_in_years), observed.stop)
        self.future = range(observed.stop, observed.stop + scenario.years)
        self.spin_up = range(self.past.start - (scenario.mortality.max_age if given else 1), self.past.start)
        if (given or history.recruits is not None) and (scenario.recruitment.age is None or not observed):
            raise InputError("history.initial_numbers and history.recruits need recruitment.age, and a year of history")
        self.user = load_user_processes(scenario.processes)
        self.heredity = heredity(scenario.at(history.last_year, under_rule=False), self.user)
        self.heredities = LaneValues([self.heredity])
        self._variants, self._mixed = dict[object, KernelVariant](), dict[tuple[int, int], Conditions]()
        self._conditions = list(self._each_year())
        self.distinct = list({id(conditions): conditions for conditions in self._conditions}.values())
        tables = [table for year in self.distinct for table in vars(year.settings).values()]
        with unwatched():
            effects = [getattr(table, "temperature_effect", 0) for table in tables]
        self.uses_temperature = "temperature" in self.user.mentions or any(effects)
        """Whether a user's process, or a setting named `temperature_effect` in any table, makes temperature matter."""
        with unwatched(not self.uses_temperature):
            self.mean_temperature = np.array([*self._temperatures(observed)])
        self._past_f = {year: scenario.scheduled_f(year) for year in self.past} if scenario.schedule else {}
        unscheduled = [year for year in observed if self._past_f.get(year) is None]
        fishing = _yearly(history.fishing, unscheduled, "history.fishing") if unscheduled else []
        self._past_f.update(zip(unscheduled, fishing, strict=True))

    @cached_property
    def gear_reads_year(self) -> bool:
        """Whether selectivity is a user's process that may change with `sea.year`."""
        return "selectivity" in self.user.processes and "year" in self.user.mentions

    @cached_property
    def effort_follows_gear(self) -> bool:
        """Whether costs under the rule depend on the biomass that a gear can catch, since it is not the past's gear."""
        economics, before = self.scenario.economics, gear_of(self[self.past[-1]].biology)
        changes = any(gear_of(now.biology) != before for _, now in self.stretches(self.future))
        changes = changes or self.gear_reads_year or bool(self.scenario.fleets)
        return changes and economics.enabled and economics.effort_follows_gear

    def _conditions_of(self, settings: CodScenario, under_rule: bool = False) -> Conditions:
        p = biology(settings, self.user, self.heredity)
        variant = KernelVariant(settings, self.user, self.heredity, p)
        with unwatched():
            entrants = entrants_per_recruit(p, natural_rates(settings.mortality))
        entrants = entrants * MILLION / self.scenario.population.scale
        gears = fleet_gears(settings) if under_rule else NO_GEARS
        return Conditions(settings, LaneValues([p]), self._variants.setdefault(variant.key, variant), entrants, gears)

    def _each_year(self) -> Iterator[Conditions]:
        """The conditions from the first past year to the end of the last forecast. Equal years share one object."""
        scenario, known, series = self.scenario, dict[object, Conditions](), time_varying_values(self.scenario)
        for year in range(self.past.start, self.future.stop + FORECAST_YEARS):
            under_rule = year >= self.future.start
            if (key := (under_rule, *[value_in(setting, year) for setting in series])) not in known:
                known[key] = self._conditions_of(scenario.at(year, under_rule=under_rule), under_rule)
            yield known[key]

    def with_gear(self, year: int, gear_year: int) -> Conditions:
        """The conditions of `year`, but with the table [fishery] of `gear_year`."""
        then, now = self[year], self[gear_year]
        if then is now or vars(then.settings.fishery) == vars(now.settings.fishery):
            return then
        if (key := (id(then), id(now))) not in self._mixed:
            self._mixed[key] = self._conditions_of(then.settings.model_copy(update={"fishery": now.settings.fishery}))
        return self._mixed[key]

    def _temperatures(self, observed: range) -> Iterator[float]:
        """The mean temperature in °C for each of those years. `observed` are the years of the history."""
        history, climate = self.scenario.history, self.scenario.climate
        yield from (history.burn_in_temperature for _ in range(self.past.start, observed.start))
        yield from _yearly(history.temperature, observed, "history.temperature") if observed else ()
        beyond = range(self.future.stop, self.future.stop + FORECAST_YEARS)
        level = _yearly(climate.temperature, self.future, "climate.temperature")
        level += [value_in(climate.temperature, year) for year in beyond]
        yield from climate.trend * np.arange(len(level), dtype=np.float64) + level

    def index(self, year: int) -> int:
        """The year's index in arrays that start with the past. Years of the spin-up count as the past's first."""
        return max(year - self.past.start, 0)

    def __getitem__(self, year: int) -> Conditions:
        return self._conditions[self.index(year)]

    def stretches(self, years: range) -> Iterator[tuple[slice, Conditions]]:
        """Each stretch of `years` with unchanging settings: a slice into `years`, and its conditions."""
        start = 0
        for _, same in itertools.groupby(self._conditions[self.index(years.start) : self.index(years.stop)], id):
            stretch = list(same)
            yield slice(start, start := start + len(stretch)), stretch[0]

    def past_f(self, year: int) -> float | None:
        """F in a year before the rule, 1/yr. It is None in the burn-in, unless the schedule fixes it."""
        return self._past_f.get(year)

    def given_recruits(self, spawned: int) -> float | None:
        """The millions of recruits spawned in that year, if [history] gives them. None means that the curve does."""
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

    def given_numbers(self, year: int) -> NumbersAtAge | None:
        """The numbers to which the stock is scaled at this year's census, if `history.numbers` has any."""
        table = self.scenario.history.numbers if self.past.start <= year <= self.future.start else None
        if table is None or year not in table.years:
            return None
        millions = np.array(table.values[table.years.index(year)])
        return NumbersAtAge(table.first_age, millions * MILLION / self.scenario.population.scale)

    def is_noisy(self) -> bool:
        """Whether replicates differ in their environment."""
        sigmas = [self[year].settings.recruitment.sigma for year in self.future]
        return any(sigmas) or has_curves(self.scenario) or (self.uses_temperature and self.scenario.climate.sigma > 0)

    def noise(self, replicates: Ints) -> Noise:
        """Draw the environment for lanes that have these replicates."""
        scenario, first = self.scenario, self.index(self.future.start)
        years = range(self.future.start, self.future.stop)
        temperature = np.tile(self.mean_temperature[first : first + len(years)], (len(replicates), 1))
        if self.uses_temperature and scenario.climate.sigma:
            temperature += scenario.climate.sigma * normal(scenario.seed, Stream.CLIMATE, replicates, years)
        curves = resampled_curves(scenario, replicates) if has_curves(scenario) else None
        from_settings = own_noise(scenario) if curves else NOISE

        def noise_setting(name: str) -> Floats:
            """The sigma or the autocorrelation of recruits: that of each lane's curve, or else that of each year."""
            if name not in from_settings:
                return getattr(curves, name)[:, None]
            return np.array([getattr(self[year].settings.recruitment, name) for year in years])

        factors = np.ones_like(temperature)
        if (sigma := noise_setting("sigma")).any():
            correlation = noise_setting("autocorrelation")
            factors = multipliers(scenario.seed, Stream.RECRUITMENT, replicates, years, sigma, correlation)
        return Noise(temperature.T, factors.T, curves)
