"""A plain, slow twin of the individuals engine: one fish at a time, in the order of the model's description.

It shares only the settings. It has exact arithmetic, Python's generator and a draw for each cause of death.
"""

import math
import random
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

TRAITS = ("intercept", "slope", "growth", "gsi")


@dataclass
class Fish:
    female: bool
    genes: list
    environment: list
    """What the environment added to each trait."""
    length: float = 0.0
    age: int = 1
    mature: bool = False
    mass: float = 0.0
    traits: tuple = ()


def means_of(s):
    return [s.maturation.intercept, s.maturation.slope, s.growth.max_increment, s.reproduction.gsi]


def retained(gear, length):
    if gear.gear == "gillnet":
        return math.exp(-(((length - gear.gillnet_peak) / gear.gillnet_spread) ** 2) / 2)
    if gear.gear == "table":
        return np.interp(length, gear.selectivity.lengths, gear.selectivity.values)
    dome = min(1, (gear.decline_length / length) ** gear.decline) if gear.decline else 1
    return dome / (1 + math.exp(-(length - gear.l50) * math.log(9) / gear.selection_range))


def overlaid(shared, fleet):
    return shared.model_copy(update={key: value for key, value in fleet if value is not None and key in vars(shared)})


class Twin:
    def __init__(self, scenario, seed):
        self.scenario = scenario
        s = self.s = scenario.at(scenario.history.last_year, under_rule=False)
        self.random = random.Random(seed)
        self.means = means_of(s)
        given = [getattr(s.evolution, f"{trait}_sd") for trait in TRAITS]
        sds = [s.evolution.genetic_cv * abs(m) if sd is None else sd for m, sd in zip(self.means, given, strict=True)]
        self.sds = sds if s.evolution.enabled else [0] * 4
        self.last_biomass = 0.0
        self.fish = [self.newborn() for _ in range(self.rounded(s.population.founders * 1e6 / s.population.scale))]

    def rounded(self, number):
        return math.floor(number + self.random.random())

    def newborn(self, parents=None):
        genes, environment = self.means, [0] * 4
        if any(self.sds):
            gauss, h2 = self.random.gauss, self.s.evolution.heritability
            if parents is None:
                genes = [gauss(mean, sd) for mean, sd in zip(self.means, self.sds, strict=True)]
            else:
                mother, father = parents
                genes = [gauss((mother.genes[k] + father.genes[k]) / 2, self.sds[k] / math.sqrt(2)) for k in range(4)]
            environment = [gauss(0, sd * math.sqrt((1 - h2) / h2)) for sd in self.sds]
        return Fish(self.random.random() < 0.5, genes, environment)

    def output(self, fish):
        given = self.s.reproduction
        return fish.mass * (fish.mass / 3) ** (given.mass_exponent - 1) * fish.traits[3] / given.gsi

    def offspring(self, year, count):
        if not any(self.sds) or year < self.s.evolution.start_year or not self.s.evolution.inherit:
            return [self.newborn() for _ in range(count)]
        parents = []
        for female in (True, False):
            adults = [fish for fish in self.fish if fish.mature and fish.female == female and fish.traits[3] > 0]
            if not adults:
                return []
            parents.append(self.random.choices(adults, [self.output(fish) for fish in adults], k=count))
        return [self.newborn(pair) for pair in zip(*parents, strict=True)]

    def survival(self, fish):
        s, natural = self.s, self.s.mortality.natural * self.s.mortality.factor
        if fish.age >= 3:
            natural *= (fish.length / s.mortality.reference_length) ** s.mortality.length_exponent
        if not s.evolution.enabled:
            return math.exp(-natural)
        lethal = s.evolution.lethal_growth
        return math.exp(-natural) * (1 - fish.traits[2] / lethal) / (1 - s.growth.max_increment / lethal)

    def is_legal(self, fish):
        return (self.s.fishery.min_length or 0) <= fish.length <= (self.s.fishery.max_length or math.inf)

    def presence(self, fish, ground):
        if fish.mature:
            return 1 - self.s.fishery.time_away if ground == "feeding" else 1
        return 0 if ground == "spawning" else 1

    def reach(self, gear, ground):
        """Retained x presence, for each fish."""
        return np.array([retained(gear, fish.length) * self.presence(fish, ground) for fish in self.fish])

    def chance_of_capture(self, fish, feeding, spawning):
        """By the paper's fishery, on one ground and then on the other."""
        first = retained(self.s.fishery, fish.length) * (1 - math.exp(-feeding * self.presence(fish, "feeding")))
        return first + (1 - first) * fish.mature * (1 - math.exp(-spawning))

    def fleet_hazards(self, reaches, chances):
        """Each fleet's hazard for each fish, at which it lands its share of what these `chances` would land."""
        legal = np.array([self.survival(fish) * fish.mass * self.is_legal(fish) for fish in self.fish])
        shares, cap = np.array([fleet.share for fleet in self.s.fleets.values()]), self.s.implementation.f_cap
        targets, lambdas = legal @ chances * shares / shares.sum(), np.zeros(len(shares))

        def excess(value, k):
            lambdas[k] = value
            total = np.maximum(lambdas @ reaches, 1e-30)
            return legal @ (-np.expm1(-total) * value * reaches[k] / total) - targets[k]

        for _ in range(12):
            for k in range(len(shares)):
                lambdas[k] = cap if excess(cap, k) < 0 else brentq(excess, 0, cap, (k,), rtol=1e-6)
        return lambdas[:, None] * reaches

    def fate(self, fish, chance):
        draw = self.random.random
        if draw() >= self.survival(fish):
            return "died"
        if draw() >= chance:
            return "lived"
        if self.is_legal(fish):
            return "landed"
        return "released" if draw() < self.s.fishery.release_survival else "discarded"

    def catch(self, feeding, spawning, under_rule):
        """Each fish's fate, and for each fleet its costs, its V / V0 and the fates and masses of what it hauls."""
        s, past = self.s, self.scenario.at(self.scenario.history.last_year, under_rule=False)
        fleets = list(s.fleets.values()) if under_rule else []
        reaches = [self.reach(overlaid(s.fishery, fleet), fleet.ground or "feeding") for fleet in fleets]
        chances = np.array([self.chance_of_capture(fish, feeding, spawning) for fish in self.fish])
        if fleets:
            hazards = self.fleet_hazards(np.array(reaches), chances)
            chances = -np.expm1(-hazards.sum(axis=0))
        fates, hauls = [], [[] for _ in fleets or [0]]
        for i, fish in enumerate(self.fish):
            fates.append(self.fate(fish, chances[i]))
            if fates[-1] not in ("died", "lived"):
                (haul,) = self.random.choices(hauls, hazards[:, i]) if fleets else hauls
                haul.append((fates[-1], fish.mass))
        shares = [1] * len(hauls)
        if under_rule and (fleets or s.fishery != past.fishery):
            masses = np.array([fish.mass for fish in self.fish])
            reaches = reaches or [self.reach(s.fishery, "feeding")]
            shares = [masses @ reach / (masses @ self.reach(past.fishery, "feeding")) for reach in reaches]
        costs = [overlaid(s.economics, fleet) for fleet in fleets] or [s.economics]
        return fates, list(zip(costs, shares, hauls, strict=True))

    def mature_and_grow(self, warmth):
        s, matured = self.s, []
        shifts = [now - then for now, then in zip(means_of(s), self.means, strict=True)]
        food = math.exp(-s.growth.density_dependence * self.last_biomass * 1e6)
        food *= math.exp(s.growth.temperature_effect * (warmth - s.recruitment.reference_temperature))
        for fish in self.fish:
            intercept, slope, growth, gsi = map(sum, zip(fish.genes, fish.environment, shifts, strict=True))
            intercept, slope, growth, gsi = fish.traits = intercept, slope, max(growth, 0), max(gsi, 0)
            fish.length = fish.length or s.growth.entry_length
            if not fish.mature:
                distance = (fish.length - intercept - slope * fish.age) / (s.maturation.width / math.log(9))
                if self.random.random() < 1 / (1 + math.exp(-distance)):
                    fish.mature = True
                    matured.append((fish, fish.length))
            fish.length += growth * food
            if fish.mature:
                fish.length *= 3 / (3 + s.reproduction.gonad_conversion * gsi)
            fish.mass = s.growth.mass_coefficient * fish.length**s.growth.mass_exponent
        return matured

    def profit(self, market, haul, biomass, all_landed):
        scale = self.s.population.scale
        price = max(market.choke_price - market.demand_slope * all_landed * 1e6, 0)
        effort = market.effort_elasticity * market.fixed_cost / ((1 - market.effort_elasticity) * market.variable_cost)
        each = market.catchability * effort**market.effort_elasticity * (biomass * 1e6) ** market.stock_elasticity
        paid_for = sum(mass * (mass / 3) ** market.size_premium for fate, mass in haul if fate == "landed")
        vessels = each and scale * sum(mass for _, mass in haul) / each
        return (price * scale * paid_for - vessels * (market.fixed_cost + market.variable_cost * effort)) / 1e6

    def year(self, year):
        history, kt = self.scenario.history, self.scenario.population.scale / 1e6
        burning_in, under_rule = year < history.first_year, year > history.last_year
        s = self.s = self.scenario.at(year, under_rule=under_rule)
        warmth = (
            s.climate.temperature if under_rule else history.burn_in_temperature if burning_in else history.temperature
        )
        matured = self.mature_and_grow(warmth)
        biomass = self.last_biomass = kt * sum(fish.mass for fish in self.fish if fish.age >= 3)
        ssb = kt * sum(fish.mass for fish in self.fish if fish.mature)

        f = history.fishing
        if under_rule:
            f = s.rule.f_max * (min(1, s.assessment.bias * ssb / s.rule.b_max) if s.rule.b_max else 1)
        feeding, spawning = s.fishery.feeding_factor * f, s.fishery.spawning_factor * f
        if burning_in:
            feeding, spawning = history.burn_in_feeding, history.burn_in_spawning

        r, roe = s.recruitment, kt * sum(self.output(fish) for fish in self.fish if fish.mature and fish.female)
        spawners = 2 * roe if r.driver == "eggs" else ssb
        recruits = r.max_recruits * spawners / (r.half_saturation + spawners)
        recruits *= math.exp(r.temperature_effect * (warmth - r.reference_temperature))
        young = self.offspring(
            year, self.rounded(recruits * math.exp(2 * s.mortality.natural * s.mortality.factor) / kt)
        )
        outcomes, fleets = self.catch(feeding, spawning, under_rule)
        fates = list(zip(self.fish, outcomes, strict=True))
        landed = [kt * sum(mass for fate, mass in haul if fate == "landed") for _, _, haul in fleets]
        profits = [self.profit(costs, haul, biomass * share, sum(landed)) for costs, share, haul in fleets]
        record = {
            "ssb": ssb,
            "biomass": biomass,
            "catch": sum(landed),
            "profit": sum(profits),
            "super_individuals": len(self.fish) + len(young),
            "eggs": roe * s.reproduction.gsi * s.reproduction.oocyte_density / 1e6,
            "maturation_age": sum(fish.age for fish, _ in matured) / max(1, len(matured)),
            "maturation_length": sum(length for _, length in matured) / max(1, len(matured)),
            "first_spawning_length": sum(fish.length for fish, _ in matured) / max(1, len(matured)),
        }
        if s.fishery.min_length or s.fishery.max_length:
            record["discards"] = kt * sum(fish.mass for fish, fate in fates if fate == "discarded")
        if s.fleets:
            record |= {"fleet_catch": landed, "fleet_profit": profits}
        for k, trait in enumerate(TRAITS):
            if self.sds[k]:
                mean = record[f"{trait}_mean"] = sum(fish.genes[k] for fish in self.fish) / len(self.fish)
                record[f"{trait}_variance"] = sum((fish.genes[k] - mean) ** 2 for fish in self.fish) / len(self.fish)
        self.fish = [fish for fish, fate in fates if fate in ("lived", "released") and fish.age < s.mortality.max_age]
        for fish in self.fish:
            fish.age += 1
        self.fish += young
        return record


def run_twin(scenario, replicates):
    """The rule's years, as lists by variable, replicate and year."""
    history, series = scenario.history, {}
    for replicate in range(replicates):
        twin = Twin(scenario, replicate)
        years = range(history.first_year - history.burn_in_years, history.last_year + 1 + scenario.years)
        records = [twin.year(year) for year in years][-scenario.years :]
        for name in records[0]:
            series.setdefault(name, []).append([record[name] for record in records])
    return series
