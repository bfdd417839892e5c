"""The equations for one year of the stock and the fleet, shared by the paper's analyses and the sweep.

An array by age is shaped (age, lane), for ages 3 to 13+. The symbols are those of docs/models/diekert_rouyer.md:

    n  numbers at age, million      e      effort per boat, tonnage-days
    w  weight at age, kg            q      catchability, for catch and biomass in tonnes
    x  biomass at age, n w, kt      alpha  elasticity of catch to effort
    h  harvest at age, kt           beta   elasticity of catch to biomass, by age
    Q  quota, kt                    z      the fleet's catch at age, kt, at an effort of one
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ibm.cohort.ages import age_column, over_ages
from ibm.cohort.diekert_rouyer.recruitment import RecruitmentNoise, recruits
from ibm.scenario.models.diekert_rouyer import AGES, RouyerScenario
from ibm.tools.arrays import Floats
from ibm.tools.curves import ratio

TONNES_PER_KT = 1000.0


@dataclass(frozen=True)
class Census:
    """The stock after a year's natural deaths and recruitment, and before its fishing."""

    numbers: Floats
    weight: Floats
    biomass_at_age: Floats
    biomass: Floats
    recent_ssb: tuple[Floats, ...]
    """The SSB, kt, of the last `recruitment.lag` years, oldest first; only this year's if recruits ignore SSB."""
    first_age: Floats | int
    """The youngest age that the gear catches this year."""
    catchable: Any
    """Whether the gear catches each age."""
    unit_catch: Floats
    """The fleet's catch of each age at an effort of one (z), kt."""

    @property
    def ssb(self) -> Floats:
        return self.recent_ssb[-1]


class Fishery:
    """The model's equations at a scenario's settings.

    `gear`, if given, replaces `gear.first_age`, or `gear.age_offset` under a moving selectivity.
    """

    def __init__(self, scenario: RouyerScenario, gear: int | None = None) -> None:
        self.scenario, self._gear = scenario, gear
        self._ages, self._maturity = age_column(AGES), age_column(scenario.stock.maturity)
        self._stock_elasticity = age_column(scenario.fleet.stock_elasticity)
        self._price = age_column(scenario.economics.price)

    @cached_property
    def _weight(self) -> Floats:
        return age_column(self.scenario.stock.weight)

    def first_census(self, noise: RecruitmentNoise) -> Census:
        """Return the census of year 1, treating `stock.initial_numbers` as the fish left by the year before.

        The SSB of every earlier year is that of the initial numbers at `stock.weight`.
        """
        numbers = age_column(self.scenario.stock.initial_numbers) * np.ones_like(noise.term)
        if self.scenario.recruitment.form == "independent":
            return self._census(numbers, (np.zeros_like(noise.term),), noise)
        return self._census(numbers, (self._ssb(numbers * self._weight),) * self.scenario.recruitment.lag, noise)

    def next_census(self, census: Census, harvest: Floats, noise: RecruitmentNoise) -> Census:
        """Return the census of the year after `census`, whose fishing leaves the numbers n = (x - h) / w."""
        return self._census((census.biomass_at_age - harvest) / census.weight, census.recent_ssb, noise)

    def _census(self, escaped: Floats, recent_ssb: tuple[Floats, ...], noise: RecruitmentNoise) -> Census:
        """Return the census that follows from the numbers `escaped` from last year's fishing.

        n[3]   = recruits from the oldest SSB in `recent_ssb`
        n[a]   = survival escaped[a - 1]
        n[13+] = survival escaped[12] + plus_group_survival escaped[13+]
        """
        stock = self.scenario.stock
        numbers = np.empty_like(escaped)
        numbers[0] = recruits(self.scenario.recruitment, recent_ssb[0], noise)
        numbers[1:] = stock.survival * escaped[:-1]
        numbers[-1] += stock.plus_group_survival * escaped[-1]
        weight = self._weight_at(numbers)
        return self.census_of(numbers, weight, (*recent_ssb[1:], self._ssb(numbers * weight)))

    def census_of(self, numbers: Floats, weight: Floats, recent_ssb: tuple[Floats, ...]) -> Census:
        """Return the census of these fish, with what this year's gear can catch of them."""
        biomass = numbers * weight
        first_age = self._first_age(biomass)
        catchable = self._ages >= first_age
        unit_catch = self._unit_catch(biomass, catchable)
        return Census(numbers, weight, biomass, over_ages(biomass), recent_ssb, first_age, catchable, unit_catch)

    def _ssb(self, biomass: Floats) -> Floats:
        return over_ages(self._maturity * biomass)

    def _weight_at(self, numbers: Floats) -> Floats:
        """Return the weight at age, kg. Under crowding by abundance, it depends on the age group's own `numbers`."""
        crowding = self.scenario.crowding
        match crowding.mode:
            case "off":
                return self._weight
            case "always":
                return age_column(crowding.crowded_weight)
            case "by_abundance":
                sparse, crowded = (
                    numbers <= age_column(crowding.sparse_numbers),
                    numbers >= age_column(crowding.crowded_numbers),
                )
                uncrowded = np.where(sparse, age_column(crowding.sparse_weight), age_column(crowding.middle_weight))
                return np.where(crowded, age_column(crowding.crowded_weight), uncrowded)

    def _first_age(self, biomass: Floats) -> Floats | int:
        """Return the youngest age caught: fixed (selectivity A), or offset from the age with the most biomass (B)."""
        gear = self.scenario.gear
        if gear.selectivity == "fixed":
            return gear.first_age if self._gear is None else self._gear
        offset = gear.age_offset if self._gear is None else self._gear
        return np.clip(self._ages[biomass.argmax(axis=0), 0] + offset, AGES[0], AGES[-1])

    def _unit_catch(self, biomass: Floats, catchable: Any) -> Floats:
        """Return z = boats q x^beta for the catchable ages, and 0 for the others, in kt. The formula is in tonnes."""
        fleet = self.scenario.fleet
        exposed = np.power(TONNES_PER_KT * biomass, self._stock_elasticity, out=np.zeros_like(biomass), where=catchable)
        return fleet.boats * np.exp(fleet.log_catchability) / TONNES_PER_KT * exposed

    def harvest(self, census: Census, effort: Floats) -> Floats:
        """Return the harvest at age, h = min(x, z e^alpha) in kt, at an `effort` e per boat."""
        return np.minimum(census.biomass_at_age, census.unit_catch * effort**self.scenario.fleet.effort_elasticity)

    def profit(self, harvest: Floats, effort: Floats) -> Floats:
        """Return the fleet's profit, million EUR: the sum of price times h over ages, less boats effort_cost e."""
        cost = self.scenario.fleet.boats * self.scenario.economics.effort_cost * effort
        return over_ages(self._price * harvest) - cost / 1e6

    def effort_for_quota(self, census: Census, quota: Floats) -> Floats:
        """Return the effort per boat for a `quota` Q: e = min(max_effort, (Q / sum of z)^(1 / alpha)).

        The effort is zero when there is nothing to catch.
        """
        fleet = self.scenario.fleet
        unit_catch = over_ages(census.unit_catch)
        within_reach = np.minimum(quota, unit_catch * fleet.max_effort**fleet.effort_elasticity)
        return ratio(within_reach, unit_catch) ** (1 / fleet.effort_elasticity)

    def effort_for_f(self, census: Census, f: Floats) -> Floats:
        """Return the effort per boat for the quota that Baranov's equation gives at fishing mortality `f`.

            Q = X f / (f + M) (1 - exp(-f - M))

        X is the biomass of all ages, catchable or not, and M is `policy.quota_mortality`.
        """
        deaths = f + self.scenario.policy.quota_mortality
        return self.effort_for_quota(census, census.biomass * ratio(f, deaths) * -np.expm1(-deaths))
