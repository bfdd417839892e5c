"""A plain, slow twin of the individuals engine: one fish at a time, in the order of the model's description.

It shares no code with the package. It has exact arithmetic, Python's generator and a draw for each cause of death.
"""

import math
import random
from dataclasses import dataclass

TRAITS = ("intercept", "slope", "growth", "gsi")


@dataclass
class Fish:
    length: float
    female: bool
    genes: list
    traits: list
    age: int = 1
    mature: bool = False
    mass: float = 0.0


class Twin:
    def __init__(self, scenario, seed):
        s = self.s = scenario
        self.random = random.Random(seed)
        self.means = [s.maturation.intercept, s.maturation.slope, s.growth.max_increment, s.reproduction.gsi]
        given = [getattr(s.evolution, f"{trait}_sd") for trait in TRAITS]
        sds = [s.evolution.genetic_cv * abs(m) if sd is None else sd for m, sd in zip(self.means, given, strict=True)]
        self.sds = sds if s.evolution.enabled else [0] * 4
        self.last_biomass = 0.0
        self.fish = [self.newborn() for _ in range(self.rounded(s.population.founders * 1e6 / s.population.scale))]

    def rounded(self, number):
        return math.floor(number + self.random.random())

    def newborn(self, parents=None):
        genes = traits = self.means
        if any(self.sds):
            gauss, h2 = self.random.gauss, self.s.evolution.heritability
            if parents is None:
                genes = [gauss(mean, sd) for mean, sd in zip(self.means, self.sds, strict=True)]
            else:
                mother, father = parents
                genes = [gauss((mother.genes[k] + father.genes[k]) / 2, self.sds[k] / math.sqrt(2)) for k in range(4)]
            traits = [gauss(gene, sd * math.sqrt((1 - h2) / h2)) for gene, sd in zip(genes, self.sds, strict=True)]
            traits[2:] = max(traits[2], 0), max(traits[3], 0)
        return Fish(self.s.growth.entry_length, self.random.random() < 0.5, genes, traits)

    def offspring(self, year, count):
        if not any(self.sds) or year < self.s.evolution.start_year:
            return [self.newborn() for _ in range(count)]
        parents = []
        for female in (True, False):
            adults = [fish for fish in self.fish if fish.mature and fish.female == female and fish.traits[3] > 0]
            if not adults:
                return []
            parents.append(self.random.choices(adults, [fish.mass * fish.traits[3] for fish in adults], k=count))
        return [self.newborn(pair) for pair in zip(*parents, strict=True)]

    def fate(self, fish, feeding, spawning):
        s, draw = self.s, self.random.random
        survival = math.exp(-s.mortality.natural)
        if s.evolution.enabled:
            survival *= (1 - fish.traits[2] / s.evolution.lethal_growth) / (
                1 - self.means[2] / s.evolution.lethal_growth
            )
        if draw() >= survival:
            return "died"
        if s.fishery.gear == "gillnet":
            retained = math.exp(-(((fish.length - s.fishery.gillnet_peak) / s.fishery.gillnet_spread) ** 2) / 2)
        else:
            retained = 1 / (1 + math.exp(-(fish.length - s.fishery.l50) * math.log(9) / s.fishery.selection_range))
        present = 1 - s.fishery.time_away if fish.mature else 1
        if draw() < retained * (1 - math.exp(-feeding * present)):
            return "caught"
        return "caught" if fish.mature and draw() < 1 - math.exp(-spawning) else "lived"

    def year(self, year):
        s, kt = self.s, self.s.population.scale / 1e6
        matured = []
        for fish in self.fish:
            intercept, slope, growth, gsi = fish.traits
            if not fish.mature:
                distance = (fish.length - intercept - slope * fish.age) / (s.maturation.width / math.log(9))
                if self.random.random() < 1 / (1 + math.exp(-distance)):
                    fish.mature = True
                    matured.append((fish.age, fish.length))
            fish.length += growth * math.exp(-s.growth.density_dependence * self.last_biomass * 1e6)
            if fish.mature:
                fish.length *= 3 / (3 + s.reproduction.gonad_conversion * gsi)
            fish.mass = s.growth.mass_coefficient * fish.length**s.growth.mass_exponent
        biomass = self.last_biomass = kt * sum(fish.mass for fish in self.fish if fish.age >= 3)
        ssb = kt * sum(fish.mass for fish in self.fish if fish.mature)

        if year < s.history.first_year:
            feeding, spawning, warmth = (
                s.history.burn_in_feeding,
                s.history.burn_in_spawning,
                s.history.burn_in_temperature,
            )
        else:
            f, warmth = s.history.fishing, s.history.temperature
            if year > s.history.last_year:
                f = s.rule.f_max * (min(1, s.assessment.bias * ssb / s.rule.b_max) if s.rule.b_max else 1)
                warmth = s.climate.temperature
            feeding, spawning = s.fishery.feeding_factor * f, s.fishery.spawning_factor * f

        r = s.recruitment
        recruits = r.max_recruits * ssb / (r.half_saturation + ssb)
        recruits *= math.exp(r.temperature_effect * (warmth - r.reference_temperature))
        young = self.offspring(year, self.rounded(recruits * math.exp(2 * s.mortality.natural) / kt))
        fates = [(fish, self.fate(fish, feeding, spawning)) for fish in self.fish]
        record = {
            "ssb": ssb,
            "biomass": biomass,
            "catch": kt * sum(fish.mass for fish, fate in fates if fate == "caught"),
            "super_individuals": len(self.fish) + len(young),
            "eggs": kt * 1e-6 * s.reproduction.oocyte_density
            * sum(fish.mass * fish.traits[3] for fish in self.fish if fish.mature and fish.female),
            "maturation_age": sum(age for age, _ in matured) / max(1, len(matured)),
            "maturation_length": sum(length for _, length in matured) / max(1, len(matured)),
        }  # fmt: skip
        for k, trait in enumerate(TRAITS):
            if self.sds[k]:
                mean = record[f"{trait}_mean"] = sum(fish.genes[k] for fish in self.fish) / len(self.fish)
                record[f"{trait}_variance"] = sum((fish.genes[k] - mean) ** 2 for fish in self.fish) / len(self.fish)
        self.fish = [fish for fish, fate in fates if fate == "lived" and fish.age < s.mortality.max_age]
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
