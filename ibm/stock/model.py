"""The individual-based model as the sweep sees it."""

import math
from collections.abc import Sequence

import numpy as np

from ibm.management.model import Past, Variable, common_variables, lanes_for
from ibm.scenario.models.eikeset2013 import COLDEST, WARMEST, CodScenario
from ibm.stock.biology.mortality import harvest_at
from ibm.stock.biology.parameters import biology, heredity
from ibm.stock.biology.reproduction import entrants_per_recruit
from ibm.stock.cod import Cod, Environment
from ibm.stock.economics import MILLION
from ibm.stock.expected import Expected
from ibm.stock.individuals import MAX_FISH, Individuals
from ibm.stock.population import Population, Year
from ibm.stock.timeline import Timeline
from ibm.tools.arrays import Ints
from ibm.tools.curves import temperature_factor
from ibm.tools.errors import InputError
from ibm.tools.streams import Stream, multipliers

_VARIABLES = common_variables("NOK", "price", "vessels", "profit", "consumer_surplus", "welfare") | {
    "super_individuals": Variable("1", "Super-individuals after spawning"),
    "eggs": Variable("1e12", "Eggs spawned"),
    "maturation_age": Variable("yr", "Mean age at maturation"),
    "maturation_length": Variable("cm", "Mean length at maturation"),
}
_TRAITS = {
    "intercept": ("cm", "cm2", "Maturation intercept"),
    "slope": ("cm/yr", "cm2/yr2", "Maturation slope"),
    "growth": ("cm", "cm2", "Growth capacity"),
    "gsi": ("1", "1", "Gonado-somatic index"),
}
_TRAIT_VARIABLES = {
    f"{trait}_{moment}": Variable(unit, f"{name}, genetic {moment}")
    for trait, (*units, name) in _TRAITS.items()
    for moment, unit in zip(("mean", "variance"), units, strict=True)
}

_FISH_AT_ONCE = 550_000
"""Enough to hide the cost of Python's share of a year, and few enough to stay in the processor's last cache."""


class CodModel:
    """An `ibm.management.model.Model`."""

    def __init__(self, scenario: CodScenario) -> None:
        self._scenario = scenario
        self._timeline = Timeline(scenario)
        self._cod, self._heredity = biology(scenario), heredity(scenario)
        self.past_years = self._timeline.past
        self.variables = _VARIABLES | (_TRAIT_VARIABLES if scenario.evolution.enabled else {})
        temperature = self._timeline.mean_future_temperature
        if temperature.min() < COLDEST or temperature.max() > WARMEST:
            raise InputError(f"climate.trend: takes the sea outside {COLDEST:g} to {WARMEST:g} °C within the run")
        if scenario.engine == "expected":
            classes = scenario.mortality.max_age**2 / 2
            self.stochastic = scenario.recruitment.sigma > 0 or scenario.climate.sigma > 0
            self.lanes = lanes_for(scenario.years)
            self.seconds_per_year = 1e-6 + 4e-9 * classes
        else:
            fish = self._most_fish()
            self.stochastic = True
            self.lanes = max(1, min(64, int(_FISH_AT_ONCE / (fish + 1) / (3 if self._heredity else 1))))
            self.seconds_per_year = 5e-6 + fish * (7e-9 if self._heredity else 2e-9)

    def _most_fish(self) -> float:
        """Super-individuals in the unfished stock at the most recruitment. Raises `InputError` past the limit."""
        scenario, recruitment, timeline = self._scenario, self._scenario.recruitment, self._timeline
        temperatures = np.concatenate([timeline.past_temperature, timeline.mean_future_temperature])
        warmth = temperature_factor(temperatures, recruitment.temperature_effect, recruitment.reference_temperature)
        natural, scale = scenario.mortality.natural, scenario.population.scale
        lifetime = sum(math.exp(-natural * age) for age in range(scenario.mortality.max_age))
        millions = recruitment.max_recruits * warmth.max() * entrants_per_recruit(natural) * lifetime
        fish = max(millions, scenario.population.founders) * MILLION / scale
        if fish > MAX_FISH:
            raise InputError(
                f"population.scale: at {scale:g} the stock could reach {fish:.3g} super-individuals, past the limit of "
                f'{MAX_FISH:,}. Raise it above {scale * fish / MAX_FISH:.3g}, or set engine = "expected".'
            )
        return fish

    def _population(self, replicates: Ints) -> Population:
        scenario = self._scenario
        if scenario.engine == "expected":
            return Expected(self._cod, len(replicates))
        start_year = max(scenario.evolution.start_year, self.past_years.start)  # the founders have no parents
        return Individuals(self._cod, self._heredity, start_year, scenario.seed, replicates)

    def past(self, replicates: Sequence[int]) -> list[Past]:
        scenario, timeline = self._scenario, self._timeline
        # The past has no environmental noise, so the expected engine's replicates share one.
        distinct = np.array(replicates[:1] if scenario.engine == "expected" else replicates)
        fish, each = self._population(distinct), np.ones(len(distinct))
        founders = scenario.population.founders * MILLION / scenario.population.scale
        tally = fish.advance(
            Year(timeline.past.start - 1, harvest_at(scenario.fishery, 0 * each), founders * each, each)
        )
        temperature = timeline.past_temperature
        stock = Cod(
            scenario, fish, tally, Environment(timeline.past.start, temperature, np.ones_like(temperature), temperature)
        )
        rates = np.empty((len(distinct), len(timeline.past)))
        for t, year in enumerate(timeline.past):
            rates[:, t], chances = timeline.past_fishing(year, len(distinct))
            stock.step(chances)
        records = stock.records()
        records |= {"f": rates, "quota": records["catch"]}
        lanes = [
            ((fish.snapshot(lane), stock.tally[:, lane]), {name: values[lane] for name, values in records.items()})
            for lane in range(len(distinct))
        ]
        return [Past(replicate, *lanes[index % len(lanes)]) for index, replicate in enumerate(replicates)]

    def resume(self, pasts: Sequence[Past]) -> Cod:
        scenario, timeline, noise = self._scenario, self._timeline, self._scenario.recruitment
        replicates = np.array([past.replicate for past in pasts])
        fish = self._population(replicates)
        fish.restore([past.state[0] for past in pasts])
        luck = multipliers(
            scenario.seed, Stream.RECRUITMENT, replicates, timeline.future, noise.sigma, noise.autocorrelation
        )
        temperature = timeline.future_temperature(replicates)
        environment = Environment(timeline.future.start, temperature.T, luck.T, timeline.mean_future_temperature)
        return Cod(scenario, fish, np.array([past.state[1] for past in pasts]).T.copy(), environment)
