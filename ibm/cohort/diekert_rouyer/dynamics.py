"""One year of the stock and the fleet. The paper's analyses and the sweep both run on these equations.

Numbers are in millions and biomass in kt. An array by age is shaped (age, lane).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ibm.cohort.ages import age_column, over_ages
from ibm.cohort.diekert_rouyer.recruitment import Luck, recruits
from ibm.scenario.models.diekert_rouyer import AGES, RouyerScenario
from ibm.tools.arrays import Floats
from ibm.tools.curves import ratio

TONNES_PER_KT = 1000.0


@dataclass(frozen=True)
class Census:
    """The stock after a year's deaths and recruitment, and before its fishing."""

    numbers: Floats
    weight: Floats
    biomass_at_age: Floats
    biomass: Floats
    spawners: tuple[Floats, ...]
    """The SSB of the last `recruitment.lag` years, this year's last."""
    first_age: Floats | int
    caught: Any
    """Whether the gear catches each age."""
    unit_catch: Floats
    """z: the fleet's catch of each age at an effort of one."""

    @property
    def ssb(self) -> Floats:
        return self.spawners[-1]


class Fishery:
    """The equations, with a scenario's values. `gear`, if given, is the first age or its offset in place of theirs."""

    def __init__(self, scenario: RouyerScenario, gear: int | None = None) -> None:
        self.scenario, self._gear = scenario, gear
        self._ages, self._maturity = age_column(AGES), age_column(scenario.stock.maturity)
        self._stock_elasticity = age_column(scenario.fleet.stock_elasticity)
        self._price = age_column(scenario.economics.price)

    @cached_property
    def _weight(self) -> Floats:
        return age_column(self.scenario.stock.weight)

    def first_census(self, luck: Luck) -> Census:
        """The first year. The SSB of every earlier year is that of the initial numbers at their ordinary weights."""
        numbers = age_column(self.scenario.stock.initial_numbers) * np.ones_like(luck.term)
        if self.scenario.recruitment.form == "independent":
            return self._census(numbers, (np.zeros_like(luck.term),), luck)
        return self._census(numbers, (self._ssb(numbers * self._weight),) * self.scenario.recruitment.lag, luck)

    def next_census(self, census: Census, harvest: Floats, luck: Luck) -> Census:
        """The year after `census`, from which `harvest` was taken."""
        return self._census((census.biomass_at_age - harvest) / census.weight, census.spawners, luck)

    def _census(self, escaped: Floats, spawners: tuple[Floats, ...], luck: Luck) -> Census:
        stock = self.scenario.stock
        numbers = np.empty_like(escaped)
        numbers[0] = recruits(self.scenario.recruitment, spawners[0], luck)
        numbers[1:] = stock.survival * escaped[:-1]
        numbers[-1] += stock.plus_group_survival * escaped[-1]
        weight = self._weight_at(numbers)
        biomass = numbers * weight
        first_age = self._first_age(biomass)
        caught = self._ages >= first_age
        spawners = (*spawners[1:], self._ssb(biomass))
        unit_catch = self._unit_catch(biomass, caught)
        return Census(numbers, weight, biomass, over_ages(biomass), spawners, first_age, caught, unit_catch)

    def _ssb(self, biomass: Floats) -> Floats:
        return over_ages(self._maturity * biomass)

    def _weight_at(self, numbers: Floats) -> Floats:
        """Density-dependent growth: an age group's weight follows its own numbers."""
        given = self.scenario.crowding
        match given.mode:
            case "off":
                return self._weight
            case "always":
                return age_column(given.crowded_weight)
            case "by_abundance":
                sparse, crowded = (
                    numbers <= age_column(given.sparse_numbers),
                    numbers >= age_column(given.crowded_numbers),
                )
                roomy = np.where(sparse, age_column(given.sparse_weight), age_column(given.middle_weight))
                return np.where(crowded, age_column(given.crowded_weight), roomy)

    def _first_age(self, biomass: Floats) -> Floats | int:
        """Selectivity A is fixed. B follows the age group with the most biomass."""
        gear = self.scenario.gear
        if gear.selectivity == "fixed":
            return gear.first_age if self._gear is None else self._gear
        offset = gear.age_offset if self._gear is None else self._gear
        return np.clip(self._ages[biomass.argmax(axis=0), 0] + offset, AGES[0], AGES[-1])

    def _unit_catch(self, biomass: Floats, caught: Any) -> Floats:
        """z = boats q x^beta for the ages caught. The published q is for catch and biomass in tonnes."""
        fleet = self.scenario.fleet
        exposed = np.power(TONNES_PER_KT * biomass, self._stock_elasticity, out=np.zeros_like(biomass), where=caught)
        return fleet.boats * np.exp(fleet.log_catchability) / TONNES_PER_KT * exposed

    def harvest(self, census: Census, effort: Floats) -> Floats:
        """h = min(x, z e^alpha) by age, for an `effort` per boat in tonnage-days."""
        return np.minimum(census.biomass_at_age, census.unit_catch * effort**self.scenario.fleet.effort_elasticity)

    def profit(self, harvest: Floats, effort: Floats) -> Floats:
        """Revenue less the cost of effort, million EUR."""
        cost = self.scenario.fleet.boats * self.scenario.economics.effort_cost * effort
        return over_ages(self._price * harvest) - cost / 1e6

    def effort_for_quota(self, census: Census, quota: Floats) -> Floats:
        """e = (Q / sum z)^(1 / alpha), up to the most allowed, and none when there is nothing to catch."""
        fleet = self.scenario.fleet
        unit_catch = over_ages(census.unit_catch)
        within_reach = np.minimum(quota, unit_catch * fleet.max_effort**fleet.effort_elasticity)
        return ratio(within_reach, unit_catch) ** (1 / fleet.effort_elasticity)

    def effort_for_f(self, census: Census, f: Floats) -> Floats:
        """The effort for the quota that Baranov's equation gives at fishing mortality `f` on the whole stock."""
        deaths = f + self.scenario.policy.quota_mortality
        return self.effort_for_quota(census, census.biomass * ratio(f, deaths) * -np.expm1(-deaths))
