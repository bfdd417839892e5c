"""The individual-based model as the sweep runs it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ibm.management.model import Allowance, Coordinate, Past, lanes_for, stacked
from ibm.scenario.models.eikeset2013 import COLDEST, WARMEST, CodScenario
from ibm.scenario.schema.calibration import changed_since_fit, uncalibrated_warnings
from ibm.scenario.usage import unwatched
from ibm.stock import records
from ibm.stock.biology.reproduction import temperature_multiplier
from ibm.stock.cod import Cod
from ibm.stock.double_counting import double_counts
from ibm.stock.engine.expected import Expected
from ibm.stock.engine.individuals import MAX_FISH, Individuals
from ibm.stock.engine.population import Population
from ibm.stock.fishery.economics import KG_PER_KT, MILLION
from ibm.stock.fishery.fleets import LANDED
from ibm.stock.lockstep import Lockstep, lockstep_key
from ibm.stock.timeline import FORECAST_YEARS, Timeline
from ibm.tools.arrays import Ints, Records
from ibm.tools.errors import InputError
from ibm.tools.tabular import join_words

_MAX_VALUES = 15_000_000
"""The most float32 values in the fish arrays of all lanes. More lanes share more work, but take more memory."""
_CACHED_VALUES = 5_000_000
"""That limit with fleets, whose three passes a year are slow unless the fish stay in the processor's cache."""
_MAX_DRAWS_AT_ONCE = 64
"""The most draws whose pasts run together. It bounds the memory of their records by age and length."""
_SHAPE_PAST_NUMBERS = ("history.fishing", "history.initial_numbers", "history.recruits")
"""The settings that act only on the past, and mainly through its numbers."""
_TRIAL_RATE, _LEAST_REACH = 1e-3, 1e-6
"""The lambda at which a fleet is tried, and the least share of the biomass that it must be able to land."""


@dataclass(frozen=True)
class _SavedStock:
    """One replicate just after the deaths and births of its last past year.

    It is saved before next year's growth, so that [future] can act on all that follows.
    """

    fish: Any
    """The engine's snapshot."""
    biomass: float
    """kt at the last census."""
    f: float
    """The last year's F, 1/yr."""
    earlier: dict[int, "_SavedStock"] = field(default_factory=dict)
    """The replicate so many years earlier, kept once an assessment with that lag has needed it."""


class CodModel:
    """The individual-based cod model, as the sweep runs it: a past for each replicate, then its futures."""

    def __init__(self, scenario: CodScenario) -> None:
        self._scenario = scenario
        self._timeline = timeline = Timeline(scenario)
        self._rows = max(year.variant.rows for year in timeline.distinct)
        self.past_years, self.variables = timeline.past, records.variables(timeline)
        self.recruit_lag = int(timeline.distinct[0].biology.recruit_age)
        """The years from spawning, by which the record `recruits` lists them, to recruitment."""
        with unwatched():
            self.coordinates = {
                "age": Coordinate("yr", tuple(range(1, scenario.mortality.max_age + 1))),
                "length": Coordinate("cm", records.length_bins(scenario)),
            }
            self.coordinates |= {"fleet": Coordinate("1", tuple(scenario.fleets))} if scenario.fleets else {}
            temperature = timeline.mean_temperature[len(timeline.past) : -FORECAST_YEARS]
            if temperature.min() < COLDEST or temperature.max() > WARMEST:
                raise InputError(f"climate.trend: takes the sea outside {COLDEST:g} to {WARMEST:g} °C within the run")
            self.code = scenario.engine, {year.variant.key for year in timeline.distinct}
            """Equal for models that need the same compiled code."""
            if scenario.engine == "expected":
                self.stochastic = timeline.is_noisy()
                self.seconds_per_year = 1e-6 + 2e-9 * scenario.mortality.max_age**2
            else:
                self.fish = self._peak_fish()
                self.stochastic = True
                self.seconds_per_year = 5e-6 + self.fish * 4e-10 * self._rows

    @property
    def lanes(self) -> int:
        if self._scenario.engine == "expected":
            return lanes_for(self._scenario.years)
        most = _CACHED_VALUES if vars(self._scenario)["fleets"] else _MAX_VALUES
        return max(1, min(64, int(most / (self.fish + 1) / self._rows)))

    @property
    def cautions(self) -> list[str]:
        """Worked out only when asked for, since a sweep makes a model for every draw."""
        with unwatched():
            return list(self._cautions())

    def _cautions(self) -> Iterator[str]:
        scenario, timeline = self._scenario, self._timeline
        evolution, start, last = scenario.evolution, scenario.evolution.start_year or 0, timeline.future[-1]
        yield from uncalibrated_warnings(scenario)
        yield from double_counts(scenario)
        if evolution.enabled and evolution.inherit and start >= max(last, timeline.future.start + 1):
            yield f"evolution.start_year: is {start} and the run ends in {last}, so nothing evolves."
        if scenario.engine == "expected" and any(year.variant.has_limits for year in timeline.distinct):
            yield (
                "On the expected engine a length limit acts on whole groups of equal length, so results move in steps "
                "as the limit does. With evolution.enabled, fish differ and the steps are smoothed."
            )
        yield from timeline.distinct[0].variant.form.cautions(scenario)
        yield from self._scaling_cautions()
        if scenario.history.initial_numbers is not None and timeline.heredity.genetic_sd.growth:
            yield "Growth varies between fish, which no calibration allows for. Set evolution.growth_sd = 0."

    def _scaling_cautions(self) -> Iterator[str]:
        """Warn if `history.numbers` has no year in which it can act, or undoes a change to the past."""
        scenario, timeline = self._scenario, self._timeline
        if scenario.history.numbers is None:
            return
        last = max(filter(timeline.given_numbers, scenario.history.numbers.years), default=None)
        if last is None:
            span = f"{timeline.past.start} to {timeline.future.start}"
            yield f"history.numbers: has no effect, because it has no year from {span}."
            return
        undone = [key for key in changed_since_fit(scenario) if key in _SHAPE_PAST_NUMBERS]
        undone += [f"schedule.{name}" for name, period in scenario.schedule.items() if period.first_year < last]
        if undone:
            yield (
                f"{join_words(undone)}: cannot change how many fish the rule starts with, because history.numbers "
                f"sets them in {last}. To let a changed past carry on, set history.numbers = false."
            )

    def _peak_fish(self) -> float:
        """Super-individuals in the unfished stock at its highest recruitment. Raises `InputError` past `MAX_FISH`."""
        scenario, timeline, scale, fish = self._scenario, self._timeline, self._scenario.population.scale, 0.0
        for places, now in timeline.stretches(range(timeline.past.start, timeline.future.stop)):
            p, recruitment = now.biology, now.settings.recruitment
            deaths = (p.natural_at_age[1:] if len(p.natural_at_age) else p.natural) * (
                np.arange(1, p.max_age + 1) >= p.first_exposed_age
            )
            if scenario.mortality.plus_group:  # its fish can gather for as long as the run lasts
                deaths = np.pad(deaths, (0, len(timeline.past) + len(timeline.future)), "edge")
            lifetime = 1 + np.exp(-np.cumsum(deaths[:-1], dtype=float)).sum()
            most = recruitment.max_recruits * np.max(
                temperature_multiplier(recruitment, timeline.mean_temperature[places])
            )
            fish = max(fish, most * now.entrants_per_million * lifetime)
        fish = max(fish, sum(scenario.history.initial_numbers or [scenario.population.founders]) * MILLION / scale)
        if fish > MAX_FISH:
            raise InputError(
                f"population.scale: at {scale:g} the stock could reach {fish:.3g} super-individuals, past the limit of "
                f'{MAX_FISH:,}. Raise it above {scale * fish / MAX_FISH:.3g}, or set engine = "expected".'
            )
        return fish

    def _population(self, timeline: Timeline, replicates: Ints) -> Population:
        """The scenario's engine, with an empty lane for each replicate."""
        scenario, evolution = self._scenario, self._scenario.evolution
        if scenario.engine == "expected":
            return Expected(
                timeline[timeline.past.start].biology, scenario.mortality.plus_group, self._rows, len(replicates)
            )
        inheriting, capacity = math.inf, (self.lanes, int(self.fish))
        if any(timeline.heredity.genetic_sd) and evolution.inherit:
            inheriting = max(evolution.start_year or 0, self.past_years.start)  # the founders have no parents
        return Individuals(timeline.heredities, inheriting, self._rows, scenario.seed, replicates, capacity)

    def _seeded(self, timeline: Timeline, replicates: Sequence[int], last_year: int) -> Cod:
        """The stock at the first census of the past."""
        stock = Cod(timeline, self._population(timeline, np.array(replicates)), timeline.spin_up.start, last_year)
        stock.seed_population()
        return stock

    def _run_to(
        self, timeline: Timeline, replicates: Sequence[int], last_year: int
    ) -> tuple[list[_SavedStock], list[Records]]:
        """Run the past to the end of `last_year`. Returns each replicate's state, and each year's totals."""
        stock, years, biomass = self._seeded(timeline, replicates, last_year), [], np.zeros(len(replicates))
        while stock.year <= last_year:
            biomass = stock.biomass
            years.append(stock.fish_as_in_the_past())
        lanes = range(len(replicates))
        return [_SavedStock(stock.population.snapshot(k), biomass[k], stock.last_f[k]) for k in lanes], years

    def past(self, replicates: Sequence[int]) -> list[Past]:
        # The past has no environmental noise, so the expected engine's replicates share one.
        distinct = replicates[:1] if self._scenario.engine == "expected" else replicates
        states, years = self._run_to(self._timeline, distinct, self.past_years[-1])
        lanes = list(zip(states, self._past_records(stacked(years)), strict=True))
        return [Past(replicate, *lanes[index % len(lanes)]) for index, replicate in enumerate(replicates)]

    def _past_records(self, sums: Records) -> list[Records]:
        """Each lane's variables over the past."""
        result = records.summarise(self._timeline, self.past_years, sums)
        result["quota"] = result["catch"]
        return [{name: values[lane] for name, values in result.items()} for lane in range(len(result["catch"]))]

    @staticmethod
    def pasts_of_draws(models: Sequence["CodModel"], replicates: Sequence[int]) -> list[Past]:
        """The past of one replicate for each of `models`, which are draws of one scenario. They run as lanes."""
        alike, pasts = defaultdict[object, list[int]](list), dict[int, Past]()
        for place, model in enumerate(models):
            alike[lockstep_key(model._timeline)].append(place)
        for places in alike.values():
            size = min(_MAX_DRAWS_AT_ONCE, *(models[place].lanes for place in places))
            for batch in (places[start : start + size] for start in range(0, len(places), size)):
                first, timeline = models[batch[0]], Lockstep([models[place]._timeline for place in batch])
                states, years = first._run_to(timeline, [replicates[place] for place in batch], timeline.past[-1])
                sums = stacked(years)
                for lane, place in enumerate(batch):
                    (own,) = models[place]._past_records({name: v[lane : lane + 1] for name, v in sums.items()})
                    pasts[place] = Past(replicates[place], states[lane], own)
        return [pasts[place] for place in range(len(models))]

    def resume(self, pasts: Sequence[Past], years_ago: int = 0) -> Cod:
        timeline, replicates = self._timeline, [past.replicate for past in pasts]
        year = timeline.future.start - years_ago
        if year <= self.past_years.start:
            return self._seeded(timeline, replicates, timeline.future[-1])
        for past in pasts if years_ago else ():
            if years_ago not in past.state.earlier:
                past.state.earlier[years_ago] = self._run_to(timeline, [past.replicate], year - 1)[0][0]
        states = [past.state.earlier[years_ago] if years_ago else past.state for past in pasts]
        stock = Cod(timeline, self._population(timeline, np.array(replicates)), year - 1, timeline.future[-1])
        stock.population.restore([state.fish for state in states])
        stock.noise = timeline.noise(np.array(replicates))
        stock.advance_to_census(np.array([state.biomass for state in states]), np.array([state.f for state in states]))
        return stock

    def summarise(self, years: Records) -> Records:
        return records.summarise(self._timeline, self._timeline.future, years)

    def check_fleets(self) -> None:
        """Raise `InputError` if a fleet with a share could land next to nothing of a replicate's first stock."""
        stock, fleets = self.resume(self.past([0])), self._scenario.fleets
        biomass = stock.biomass
        sums = stock.fish(np.zeros(1), Allowance(np.full(1, 1e9), np.full(1, _TRIAL_RATE)))["fleet_sums"]
        landed = sums[0, LANDED] * self._scenario.population.scale / KG_PER_KT
        for (name, fleet), catch in zip(fleets.items(), landed, strict=True):
            if fleet.share and catch < _LEAST_REACH * _TRIAL_RATE * biomass[0]:
                raise InputError(
                    f"fleets.{name}: can catch nothing. On its ground and within any length limits, its gear retains "
                    f"under a millionth of the biomass of {self.past_years.stop}. Change it, or set its share to 0."
                )

    def individuals(self, past: Past, recorded: Records) -> dict[int, dict[str, np.ndarray]]:
        """The fish in the years of `record.individuals`, found by running the replicate again as it was `recorded`."""
        timeline, result = self._timeline, dict[int, dict[str, np.ndarray]]()
        wanted = self._scenario.record.individuals if self._scenario.engine == "individuals" else ()

        def keep(stock: Cod) -> None:
            if stock.year in wanted and isinstance(stock.population, Individuals):
                p, traits = timeline[stock.year].biology, self._scenario.evolution.enabled
                result[stock.year] = stock.population.fish(
                    0, stock.year, p, traits, self._scenario.mortality.plus_group
                )

        if any(year in timeline.past for year in wanted):
            stock = self._seeded(timeline, [past.replicate], timeline.past[-1])
            for _ in timeline.past:
                keep(stock)
                stock.fish_as_in_the_past()
        if any(year in timeline.future for year in wanted):
            stock = self.resume([past])
            aims, cap = recorded.get("fleet_quota"), np.array([self._scenario.implementation.f_cap])
            for t, rate in enumerate(recorded["f"]):
                keep(stock)
                stock.fish(np.array([rate]), None if aims is None else Allowance(aims[t].sum(keepdims=True), cap))
        return result
