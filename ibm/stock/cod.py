"""The cod stock from one census to the next: what a year needs beyond the loops over fish, for either engine."""

import copy
from functools import partial
from typing import Self

import numpy as np

from ibm.management.model import Allowance
from ibm.stock import totals
from ibm.stock.biology.growth import food_share
from ibm.stock.biology.reproduction import recruits
from ibm.stock.biology.traits import TRAIT_COUNT
from ibm.stock.engine.population import Population, Step, Sums
from ibm.stock.engine.user_processes import PROCESS_RANGES
from ibm.stock.fish_array import SURVIVAL
from ibm.stock.fishery.economics import KG_PER_KT, MILLION
from ibm.stock.fishery.interface import Fishing, FishingForm, no_harvest
from ibm.stock.fleet_year import FleetYear, catchable_share, fleet_year
from ibm.stock.records import length_bins
from ibm.stock.timeline import FORECAST_YEARS, Conditions, Noise, Timeline
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.compiling.lists import LaneValues
from ibm.tools.errors import InputError


class Cod:
    """The individual-based model's `Stock`: the fish of every lane at the census of `year`.

    Call `seed_population` or `advance_to_census` first. The stock is not taken to a census after `last_year`.
    """

    census: Floats
    """The totals of the census, shaped (lane, total)."""
    biomass: Floats
    last_f: Floats
    """Last year's F, 1/yr."""
    last_ssb: Floats
    _sea: Floats
    """The `Step.sea` of this year."""

    def __init__(self, timeline: Timeline, fish: Population, year: int, last_year: int) -> None:
        self._timeline, self.population, self.year, self._last_year = timeline, fish, year, last_year
        scenario = timeline.scenario
        self._kt = scenario.population.scale / KG_PER_KT
        self.noise: Noise | None = None
        """The environment in the rule's years, or None for an average one."""
        self._detail = scenario.record.detail
        self._bins = len(length_bins(scenario)) if self._detail else 0
        self._per_cm = 1 / scenario.record.length_bin if self._detail else 0.0
        self._form: FishingForm | None = None
        self._gear_lead = 0
        """How many years ahead of the fish the gear is; see `use_gear_of`."""
        self._is_forecast = False
        """A forecast is made for [fishery] alone, so that a quota is what it would be without fleets."""

    def _conditions(self, year: int) -> Conditions:
        return self._timeline.with_gear(year, year + self._gear_lead) if self._gear_lead else self._timeline[year]

    def _fishery(self) -> FishingForm:
        """The fishery at this census, in the form that the settings choose."""
        if self._form is None:
            settings, biologies, variant, *_ = self._conditions(self.year)
            group = partial(self.population.exact_classes, variant, biologies.typed)
            self._form = variant.form(settings.fishery, biologies.typed, variant.compiled, group, self.census, self._kt)
        return self._form

    @property
    def ssb(self) -> Floats:
        """SSB in kt, as a rule reads it. If spawning comes later in the year, it is expected at last year's F."""
        census = self.census
        if self._conditions(self.year).variant.spawns_late:
            census = self._fishery().census_at_spawning(self._fishery().fishing(self.last_f).harvest)
        return census[:, totals.SSB] * self._kt

    def catch_at(self, f: Floats) -> Floats:
        return self._fishery().catch_at(f)

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        return self._fishery().f_for(target, cap)

    def fish(self, f: Floats, allowance: Allowance | None = None) -> Records:
        fishing, timeline = self._fishery().fishing(f), self._timeline
        if self._is_forecast or self.year not in timeline.future:
            return self._finish_year(fishing)
        if timeline.scenario.fleets:
            allowance = allowance or Allowance(
                self.catch_at(f), np.full(len(f), timeline.scenario.implementation.f_cap)
            )
            fleets = fleet_year(timeline, self.year, self._sea, self.population, allowance)
            self._form = None  # its classes have the selectivity that the fleets' pressure has replaced
            return self._finish_year(fishing, fleets) | fleets.records
        if timeline.effort_follows_gear:
            share = catchable_share(timeline, self.year, self._sea, self.population)
            return self._finish_year(fishing) | {"catchable": share[:, None]}
        return self._finish_year(fishing)

    def fish_as_in_the_past(self) -> Records:
        """`fish` for a year before the rule, at the F of the burn-in, the history or the schedule."""
        if (f := self._timeline.past_f(self.year)) is None:
            return self._finish_year(self._fishery().burn_in(self._timeline.scenario.history))
        return self.fish(np.full(len(self.census), f, float))

    def _finish_year(self, fishing: Fishing, fleets: FleetYear | None = None) -> Records:
        """Spawn, die and age, then mature and grow up to the next census. Returns what `records.summarise` takes.

        Any `fleets` do the fishing in place of the fishing form, whose F is still the one recorded.
        """
        now, fishery, self.last_f = self._timeline[self.year], self._fishery(), fishing.f
        harvest = (fleets or fishing).harvest
        census = fishery.census_at_spawning(harvest) if now.variant.spawns_late else self.census
        self.last_ssb = census[:, totals.SSB] * self._kt
        year = {"f": fishing.f, "census": census, **fishery.records(fishing)}
        entrants = self._recruits(now, census) * now.entrants_per_million
        sums = self._step(harvest, entrants, self.biomass, self._detail)
        year["year"] = sums.year
        if self._detail:
            year |= {"by_age": sums.by_age, "by_length": sums.by_length, "by_fate": sums.by_fate, "next": sums.census}
        return year

    def _recruits(self, now: Conditions, census: Floats) -> Floats:
        """The millions of recruits that each lane spawns this year: as assessed, or from the curve and its noise."""
        timeline, recruitment = self._timeline, now.settings.recruitment
        if (given := timeline.given_recruits(self.year)) is not None:
            return np.full(len(self.census), given)
        spawners = 2 * census[:, totals.FEMALE_OUTPUT] if recruitment.driver == "eggs" else census[:, totals.SSB]
        spawners, temperature = spawners * self._kt, self._temperature(self.year)
        if self.noise is None or self.year not in timeline.future:
            return recruits(recruitment, spawners, temperature)
        spawned = recruits(recruitment, spawners, temperature, self.noise.curves)
        return spawned * self.noise.recruitment[self.year - timeline.future.start]

    def _temperature(self, year: int) -> Floats:
        """°C in each lane, or one value for all."""
        timeline = self._timeline
        if self.noise is not None and year in timeline.future:
            return self.noise.temperature[year - timeline.future.start]
        return timeline.mean_temperature[timeline.index(year), ...].reshape(-1)

    def seed_population(self) -> None:
        """Fill an empty sea, up to the first census: with one year class of founders, or with the assessed numbers."""
        timeline, ones = self._timeline, np.ones(len(self.population.counts))
        scenario, first_f = timeline.scenario, timeline.past_f(timeline.past.start)
        self.last_f = (0.0 if first_f is None else first_f) * ones
        for year in timeline.spin_up:
            if scenario.history.initial_numbers is None:
                millions, biomass = scenario.population.founders, 0.0
            else:
                millions, biomass = timeline.given_recruits(year) or 0.0, scenario.history.initial_biomass
            entrants = millions * MILLION / scenario.population.scale * ones
            self._step(no_harvest(len(ones)), entrants, biomass * ones, detail=False)

    def advance_to_census(self, last_biomass: Floats, last_f: Floats) -> None:
        """Mature and grow the fish of a saved past, which ends just after its last deaths and births."""
        self.last_f = last_f
        self._step(no_harvest(len(last_biomass)), 0 * last_biomass, last_biomass, detail=False, ends_year=False)

    def _step(self, harvest: Floats, entrants: Floats, biomass: Floats, detail: bool, ends_year: bool = True) -> Sums:
        """Have the engine make one `Step`. `biomass` is this year's, in kt, and slows next year's growth."""
        timeline, year, lanes = self._timeline, self.year, len(entrants)
        begins_year = year < self._last_year
        this, following = self._conditions(year), self._conditions(year + begins_year)
        sea = np.empty((3, lanes))
        sea[0], sea[1] = self._temperature(year + begins_year), biomass
        sea[2] = (
            1.0 if "growth" in timeline.user.processes else food_share(following.settings, biomass * KG_PER_KT, sea[0])
        )
        sums = self._empty_sums(lanes, int(this.biology.max_age) if detail else 0)
        if year < timeline.past.start and ends_year:
            this = self._without_natural_death(this)
        if ends_year and begins_year and this.variant is not following.variant:  # each half needs its own kernel
            self._advance(this, this, Step(year, True, False, harvest, entrants, sea), sums)
            sums.census[:], ends_year = 0.0, False
        step = Step(year, ends_year, begins_year, harvest, entrants * ends_year, sea)
        self._advance(this if ends_year else following, following, step, sums)
        self.year, self.census, self._sea, self._form = year + 1, sums.census, sea, None
        if given := begins_year and timeline.given_numbers(self.year):
            self.population.scale_to(given, self.year)
        if given or (self._gear_lead and self._timeline.gear_reads_year):
            self._measure_again()
        self.biomass = self.census[:, totals.BIOMASS] * self._kt
        return sums

    def _empty_sums(self, lanes: int, ages: int = 0) -> Sums:
        """`Sums` for a step to fill in. They have detail if `ages`, the number of ages, is given."""
        by_fate = 1 + TRAIT_COUNT if ages and self._timeline.scenario.evolution.enabled else 0
        return Sums(
            np.zeros((lanes, totals.YEAR_SUMS)),
            np.zeros((lanes, totals.CENSUS_SUMS)),
            np.zeros(4),
            np.zeros((lanes, totals.AGE_SUMS, ages)),
            np.zeros((lanes, 2, self._bins if ages else 0)),
            np.zeros((lanes, 2, by_fate)),
            self._per_cm,
        )

    def use_gear_of(self, year: int) -> None:
        if (lead := year - self.year) != self._gear_lead:
            before, self._gear_lead = self._conditions(self.year), lead
            if self._conditions(self.year) is not before or self._timeline.gear_reads_year:
                self._measure_again()

    def _measure_again(self) -> None:
        """Take the census again, after the numbers or the gear have been changed."""
        now, lanes = self._conditions(self.year), len(self.census)
        year, sums = self.year + self._gear_lead * self._timeline.gear_reads_year, self._empty_sums(lanes)
        step = Step(year - 1, False, False, no_harvest(lanes), np.zeros(lanes), self._sea, measures_only=True)
        self._advance(now, now, step, sums)
        maturing = slice(totals.MATURED, totals.FIRST_SPAWNING_LENGTH + 1)
        sums.census[:, maturing] = self.census[:, maturing]
        self.census, self._form = sums.census, None

    def _without_natural_death(self, this: Conditions) -> Conditions:
        """The conditions of a spin-up year, in which every fish survives. Any stored survival is set to one too."""
        if this.variant.stores_survival:
            self.population.arrays[:, this.variant.first_optional_row + SURVIVAL] = 1
        safe = (p._replace(survival=np.float32(1), growth_risk=np.float32(0)) for p in this.biologies)
        return this._replace(biologies=LaneValues(safe))

    def _advance(self, this: Conditions, following: Conditions, step: Step, sums: Sums) -> None:
        """Call the engine. Raises `InputError` if a user's process fails, or returns a value out of its range."""
        user = self._timeline.user
        try:
            self.population.advance(this.variant, this.biologies.typed, following.biologies.typed, step, sums)
        except Exception as error:  # a user's process can raise anything
            if not user.names or isinstance(error, InputError):
                raise
            labels = " or ".join(map(user.label, user.names))
            raise InputError(f"{labels} failed in {step.year + 1}: {type(error).__name__}: {error!s:.200}") from None
        if sums.fault[0]:
            process, (_, value, age, length) = list(PROCESS_RANGES)[int(sums.fault[0]) - 1], sums.fault
            most, meaning = PROCESS_RANGES[process]
            raise InputError(
                f"{user.label(process)} returned {'NaN' if np.isnan(value) else f'{value:.7g}'} in {step.year + 1}, "
                f"for a fish of age {age:g} and {length:.1f} cm. It should return {meaning}, from 0 to {most:g}."
            )

    def branch(self, parents: Ints) -> None:
        lanes = np.concatenate([np.arange(len(self.census)), parents])
        self.population.branch(parents)
        self.census, self.biomass, self.last_f = self.census[lanes], self.biomass[lanes], self.last_f[lanes]
        self._sea, self._form = self._sea.take(lanes, axis=1), None
        self.noise = self.noise and self.noise.take(lanes)

    def forecast_copy(self) -> Self:
        future = copy.copy(self)
        future.population, future.noise, future._detail = self.population.forecast_copy(), None, False
        future._last_year, future._is_forecast, future._form = self.year + FORECAST_YEARS, True, None
        return future
