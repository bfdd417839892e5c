"""The cod stock from one census to the next, on either engine, in the units of the results."""

import copy
from typing import NamedTuple, Self

import numpy as np

from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.stock import population as row
from ibm.stock.biology.growth import food_share
from ibm.stock.biology.mortality import Harvest, expected_catch, harvest_at
from ibm.stock.biology.parameters import Traits, biology
from ibm.stock.biology.reproduction import entrants_per_recruit, fecundity, recruits
from ibm.stock.economics import KG_PER_KT, MILLION, accounts
from ibm.stock.population import Population, Year
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import ratio


class Environment(NamedTuple):
    """What the years from `first_year` bring. Its last year stands for any that follow."""

    first_year: int
    temperature: Floats
    """°C, shaped (year, lane)."""
    luck: Floats
    """Multipliers on recruitment, shaped (year, lane)."""
    mean_temperature: Floats
    """What a forecast expects, by year."""


class Cod:
    """An `ibm.management.model.Stock`. `tally` is the census at which `fish` stands."""

    def __init__(self, scenario: CodScenario, fish: Population, tally: Floats, environment: Environment) -> None:
        self._scenario = scenario
        self._fish = fish
        self._environment = environment
        self._kt = scenario.population.scale / KG_PER_KT
        self._entrants = entrants_per_recruit(scenario.mortality.natural) * MILLION / scenario.population.scale
        self._tallies: list[Floats] = []
        self._arrive_at(tally)
        self._elapsed = 0
        self._last_f: tuple[bytes, Harvest] | None = None

    def _arrive_at(self, tally: Floats) -> None:
        self._tallies.append(tally)
        self.tally, self.ssb, self.biomass = tally, tally[row.SSB] * self._kt, tally[row.BIOMASS] * self._kt

    def _chances(self, f: Floats) -> Harvest:
        """The last answer is kept, since the F that is fished is most often the one just asked about."""
        if self._last_f is None or self._last_f[0] != f.tobytes():
            self._last_f = f.tobytes(), harvest_at(self._scenario.fishery, f)
        return self._last_f[1]

    def catch_at(self, f: Floats) -> Floats:
        sums = self.tally[row.RETAINED_IMMATURE], self.tally[row.RETAINED_MATURE], self.tally[row.SURVIVING_MATURE]
        return expected_catch(self._chances(f), *sums) * self._kt

    def fish(self, f: Floats) -> None:
        self.step(self._chances(f))

    def step(self, chances: Harvest) -> None:
        """Spawn, die and age, then mature and grow up to the next census."""
        scenario, environment, elapsed = self._scenario, self._environment, self._elapsed
        t = min(elapsed, len(environment.luck) - 1)
        spawned = recruits(scenario.recruitment, self.ssb, environment.temperature[t]) * environment.luck[t]
        food = food_share(scenario.growth, self.biomass * KG_PER_KT)
        self._arrive_at(
            self._fish.advance(Year(environment.first_year + elapsed, chances, spawned * self._entrants, food))
        )
        self._elapsed += 1

    def outlook(self) -> Self:
        future, mean = copy.copy(self), self._environment.mean_temperature
        future._fish, future._tallies = self._fish.outlook(), [self.tally]
        future._environment = self._environment._replace(temperature=mean, luck=np.ones_like(mean))
        return future

    def records(self) -> Records:
        tallies = np.array(self._tallies).transpose(1, 2, 0)
        census = tallies[..., :-1]
        catch, biomass = (
            np.ascontiguousarray(kg) * self._kt for kg in (tallies[row.CATCH, :, 1:], census[row.BIOMASS])
        )
        records = {
            "ssb": census[row.SSB] * self._kt,
            "biomass": biomass,
            "catch": catch,
            "recruits": tallies[row.BORN, :, 1:] / self._entrants,
            "super_individuals": census[row.ALIVE] + tallies[row.BORN, :, 1:],
            "eggs": fecundity(self._scenario.reproduction, census[row.ROE]) * (self._scenario.population.scale / 1e12),
            "maturation_age": ratio(census[row.MATURED_AGE], census[row.MATURED]),
            "maturation_length": ratio(census[row.MATURED_LENGTH], census[row.MATURED]),
        } | accounts(catch, biomass, self._scenario.economics)
        if self._scenario.evolution.enabled:
            for k, (trait, initial) in enumerate(zip(Traits._fields, biology(self._scenario).traits, strict=True)):
                shift = ratio(census[row.GENES + k], census[row.ALIVE])
                square = ratio(census[row.GENES_SQUARED + k], census[row.ALIVE])
                records[f"{trait}_mean"] = float(initial) + shift
                records[f"{trait}_variance"] = np.maximum(square - shift * shift, 0.0)
        return records
