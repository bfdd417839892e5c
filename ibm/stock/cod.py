"""The cod stock from one census to the next, on either engine."""

import copy
from typing import NamedTuple, Self

import numpy as np

from ibm.management.quota import f_for_catch
from ibm.stock import totals
from ibm.stock.biology.growth import food_share
from ibm.stock.biology.inputs import TRAIT_COUNT
from ibm.stock.biology.reproduction import recruits
from ibm.stock.engine.population import Population, Step, Sums
from ibm.stock.engine.user_processes import RANGES
from ibm.stock.fish_array import SURVIVAL
from ibm.stock.fishery import fbar, grounds
from ibm.stock.fishery.capture import Grounds
from ibm.stock.fishery.economics import KG_PER_KT, MILLION
from ibm.stock.records import length_bins
from ibm.stock.timeline import FORECAST_YEARS, Conditions, Timeline
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.errors import InputError


class _Fishing(NamedTuple):
    rates: Floats
    """The rows of a `Harvest`."""
    f: Floats
    """The F that they give."""
    catch: Floats | None
    """kt, where it comes at no cost."""


class Cod:
    """A `Stock`. Its fish stand at the census of `year`, whose sums are `census`, once it has entered that year."""

    census: Floats
    ssb: Floats
    biomass: Floats

    def __init__(self, timeline: Timeline, fish: Population, year: int, last_year: int) -> None:
        self._timeline, self.population, self.year, self._last_year = timeline, fish, year, last_year
        scenario = timeline.scenario
        self._kt = scenario.population.scale / KG_PER_KT
        self.luck: tuple[Floats, Floats] | None = None
        """As `Timeline.luck` gives it, or None for an average environment."""
        self._detail = scenario.record.detail
        self._bins = len(length_bins(scenario)) if self._detail else 0
        self._per_cm = 1 / scenario.record.length_bin if self._detail else 0.0
        self._last: tuple[bytes, _Fishing] | None = None

    def _temperature(self, year: int) -> Floats:
        timeline = self._timeline
        if self.luck is not None and year in timeline.future:
            return self.luck[0][year - timeline.future.start]
        return timeline.mean_temperature[timeline.index(year)][None]

    def _grounds(self, now: Conditions) -> Grounds:
        fishery = now.settings.fishery
        return Grounds(fishery.feeding_factor, fishery.spawning_factor, 1 - fishery.time_away)

    def _harvest(self, f: Floats) -> _Fishing:
        """The last is kept, as it is often asked for again."""
        if self._last is None or self._last[0] != f.tobytes():
            now, fish, f = self._timeline[self.year], self.population, np.array(f, float)
            if now.mixture.fbar:
                ages, rates, catch = now.settings.fishery.fbar_ages, np.zeros((4, len(f))), None
                rates[3], reached = now.mixture(fbar.scales)(
                    now.biology, fish.tables, fish.counts, fish.numbers, ages, f
                )
            else:
                (rates, catch), reached = now.mixture(grounds.harvests)(f, self._grounds(now), self.census, self._kt), f
            self._last = f.tobytes(), _Fishing(rates, reached, catch)
        return self._last[1]

    def catch_at(self, f: Floats) -> Floats:
        rates, _, catch = self._harvest(f)
        if catch is not None:
            return catch.copy()
        now, fish = self._timeline[self.year], self.population
        return now.mixture(fbar.catches)(now.biology, fish.tables, fish.counts, fish.numbers, rates[3]) * self._kt

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        now = self._timeline[self.year]
        if now.mixture.fbar:
            return f_for_catch(self.catch_at, target, cap, 10 * fbar.PRECISION)
        return now.mixture(grounds.f_for)(target, cap, self._grounds(now), self.census, self._kt)

    def fish(self, f: Floats) -> Records:
        return self._finish_year(*self._harvest(f)[:2])

    def fish_as_in_the_past(self) -> Records:
        """The burn-in reports the F that gives its feeding-ground mortality."""
        history, now = self._timeline.scenario.history, self._timeline[self.year]
        f, each = self._timeline.past_f(self.year), np.ones(len(self.ssb))
        if f is not None or now.mixture.fbar:
            return self.fish((history.burn_in_feeding if f is None else f) * each)
        fishery = now.settings.fishery
        burn_in = Grounds(history.burn_in_feeding, history.burn_in_spawning, 1 - fishery.time_away)
        f = history.burn_in_feeding / fishery.feeding_factor if fishery.feeding_factor else 0.0
        return self._finish_year(now.mixture(grounds.harvests)(each, burn_in, self.census, self._kt)[0], f * each)

    def _offspring(self, now: Conditions) -> Floats:
        """Millions of recruits."""
        timeline, recruitment = self._timeline, now.settings.recruitment
        if (given := timeline.given_recruits(self.year)) is not None:
            return np.full(len(self.ssb), given)
        spawners = 2 * self.census[:, totals.ROE] * self._kt if recruitment.driver == "eggs" else self.ssb
        spawned = recruits(recruitment, spawners, self._temperature(self.year))
        if self.luck is not None and self.year in timeline.future:
            return spawned * self.luck[1][self.year - timeline.future.start]
        return spawned

    def _finish_year(self, rates: Floats, f: Floats) -> Records:
        """Spawn, die and age, then mature and grow up to the next census, if there is one."""
        now, census = self._timeline[self.year], self.census
        sums = self._step(rates, self._offspring(now) * now.entrants, self.biomass, self._detail)
        found = {"f": f, "census": census, "year": sums.year}
        if self._detail:
            found |= {"by_age": sums.by_age, "by_length": sums.by_length, "by_fate": sums.by_fate, "next": sums.census}
        return found

    def found(self) -> None:
        """From an empty sea to the first census: with the founders, or through the nursery with the assessed fish."""
        timeline, each = self._timeline, np.ones(len(self.population.counts))
        scenario, unfished = timeline.scenario, np.zeros((4, len(each)))
        for year in timeline.nursery:
            if scenario.history.initial_numbers is None:
                millions, biomass = scenario.population.founders, 0.0
            else:
                millions, biomass = timeline.given_recruits(year) or 0.0, scenario.history.initial_biomass
            self._step(unfished, millions * MILLION / scenario.population.scale * each, biomass * each, detail=False)

    def enter(self, last_biomass: Floats) -> None:
        """From between the halves of a step, where a past stops, to the next census."""
        self._step(np.zeros((4, len(last_biomass))), 0 * last_biomass, last_biomass, detail=False, ends=False)

    def _step(self, rates: Floats, entrants: Floats, biomass: Floats, detail: bool, ends: bool = True) -> Sums:
        timeline, year, lanes = self._timeline, self.year, len(entrants)
        begins = year < self._last_year
        this, following = timeline[year], timeline[year + begins]
        sea = np.empty((3, lanes))
        sea[0], sea[1] = self._temperature(year + begins), biomass
        sea[2] = (
            1.0 if "growth" in timeline.own.processes else food_share(following.settings, biomass * KG_PER_KT, sea[0])
        )
        sums = Sums(
            np.zeros((lanes, totals.YEAR_SUMS)),
            np.zeros((lanes, totals.CENSUS_SUMS)),
            np.zeros(4),
            np.zeros((lanes, totals.AGE_SUMS, this.biology.max_age if detail else 0)),
            np.zeros((lanes, 2, self._bins if detail else 0)),
            np.zeros((lanes, 2, 1 + TRAIT_COUNT if detail and timeline.scenario.evolution.enabled else 0)),
            self._per_cm,
        )
        if year < timeline.past.start and ends:
            this = self._spared(this)
        if ends and begins and this.mixture is not following.mixture:
            self._advance(this, this, Step(year, True, False, rates, entrants, sea), sums)
            sums.census[:], ends = 0.0, False
        self._advance(
            this if ends else following, following, Step(year, ends, begins, rates, entrants * ends, sea), sums
        )
        self.year, self.census, self._last = year + 1, sums.census, None
        self.ssb, self.biomass = sums.census[:, totals.SSB] * self._kt, sums.census[:, totals.BIOMASS] * self._kt
        return sums

    def _spared(self, this: Conditions) -> Conditions:
        """Keep all fish from natural death, in a year of the nursery."""
        if this.mixture.swaps["SURVIVAL_STORED"]:
            self.population.tables[:, this.mixture.swaps["MOVING_ROWS"] + SURVIVAL] = 1
        return this._replace(biology=this.biology._replace(survival=np.float32(1), growth_risk=np.float32(0)))

    def _advance(self, this: Conditions, following: Conditions, step: Step, sums: Sums) -> None:
        own = self._timeline.own
        try:
            self.population.advance(this.mixture, this.biology, following.biology, step, sums)
        except Exception as error:  # a user's process can raise anything
            if not own.names or isinstance(error, InputError):
                raise
            labels = " or ".join(map(own.label, own.names))
            raise InputError(f"{labels} failed in {step.year + 1}: {type(error).__name__}: {error!s:.200}") from None
        if sums.fault[0]:
            process, (_, value, age, length) = list(RANGES)[int(sums.fault[0]) - 1], sums.fault
            most, meaning = RANGES[process]
            raise InputError(
                f"{own.label(process)} returned {'NaN' if np.isnan(value) else f'{value:.7g}'} in {step.year + 1}, "
                f"for a fish of age {age:g} and {length:.1f} cm. It should return {meaning}, from 0 to {most:g}."
            )

    def branch(self, parents: Ints) -> None:
        lanes = np.concatenate([np.arange(len(self.ssb)), parents])
        self.population.branch(parents)
        self.census, self.ssb, self.biomass = self.census[lanes], self.ssb[lanes], self.biomass[lanes]
        self.luck = None if self.luck is None else (self.luck[0][:, lanes], self.luck[1][:, lanes])

    def outlook(self) -> Self:
        future = copy.copy(self)
        future.population, future.luck, future._detail = self.population.outlook(), None, False
        future._last_year = self.year + FORECAST_YEARS
        return future
