"""The same year of the model written in ordinary ways, as yardsticks for the benchmark.

All keep float64 arrays, call the library's exp and pow, and draw from NumPy's generator. Each runs a hockey-stick
rule on the default biology and returns the SSB and the number of fish at every census.
"""

from collections import namedtuple

import numba
import numpy as np

Cod = namedtuple(
    "Cod",
    "intercept slope width growth crowding entry k j gonad r_max s_half natural max_age l50 selection "
    "feeding spawning away f_max b_max scale founders",
)


def parameters(s) -> Cod:
    values = (
        *(s.maturation.intercept, s.maturation.slope, s.maturation.width),
        *(s.growth.max_increment, s.growth.density_dependence, s.growth.entry_length),
        *(s.growth.mass_coefficient, s.growth.mass_exponent, s.reproduction.gonad_conversion * s.reproduction.gsi),
        *(s.recruitment.max_recruits, s.recruitment.half_saturation, s.mortality.natural, s.mortality.max_age),
        *(s.fishery.l50, s.fishery.selection_range, s.fishery.feeding_factor, s.fishery.spawning_factor),
        *(s.fishery.time_away, s.rule.f_max, s.rule.b_max, s.population.scale, s.population.founders),
    )
    return Cod(*map(float, values))


@numba.njit
def plain_loop(p, years):
    """One fish at a time, with branches, in Numba."""
    room = int(8 * p.r_max * np.exp(2 * p.natural) * 1e6 / p.scale)
    age, mature = np.ones(room, np.int64), np.zeros(room, np.bool_)
    length, mass = np.full(room, p.entry), np.zeros(room)
    n, biomass, out = int(p.founders * 1e6 / p.scale), 0.0, np.zeros((3, years))
    steep, gear, dying = np.log(9) / p.width, np.log(9) / p.selection, 1 - np.exp(-p.natural)
    for year in range(years):
        increment = p.growth * np.exp(-p.crowding * biomass * p.scale)
        biomass = ssb = catch = 0.0
        for i in range(n):
            if not mature[i]:
                mature[i] = np.random.random() < 1 / (1 + np.exp(-(length[i] - p.intercept - p.slope * age[i]) * steep))
            length[i] += increment
            if mature[i]:
                length[i] *= 3 / (3 + p.gonad)
            mass[i] = p.k * length[i] ** p.j
            if age[i] >= 3:
                biomass += mass[i]
            if mature[i]:
                ssb += mass[i]
        ssb *= p.scale / 1e6
        f = p.f_max * min(1.0, ssb / p.b_max)
        young, old = 1 - np.exp(-p.feeding * f), 1 - np.exp(-p.feeding * f * (1 - p.away))
        spawning, alive = 1 - np.exp(-p.spawning * f), 0
        for i in range(n):
            if np.random.random() < dying:
                continue
            feeding = (old if mature[i] else young) / (1 + np.exp(-(length[i] - p.l50) * gear))
            if np.random.random() < feeding or (mature[i] and np.random.random() < spawning):
                catch += mass[i]
            elif age[i] < p.max_age:
                age[alive], length[alive], mature[alive] = age[i] + 1, length[i], mature[i]
                alive += 1
        out[0, year], out[1, year], out[2, year] = ssb, n, catch
        n = alive + int(p.r_max * ssb / (p.s_half + ssb) * np.exp(2 * p.natural) * 1e6 / p.scale + np.random.random())
        age[alive:n], length[alive:n], mature[alive:n] = 1, p.entry, False
    return out


def whole_arrays(p, years):
    """Whole-array NumPy."""
    random = np.random.default_rng(1).random
    n = int(p.founders * 1e6 / p.scale)
    age, mature, length = np.ones(n, np.int64), np.zeros(n, bool), np.full(n, p.entry)
    biomass, out = 0.0, np.zeros((3, years))
    for year in range(years):
        n = len(age)
        mature |= random(n) < 1 / (1 + np.exp(-(length - p.intercept - p.slope * age) * (np.log(9) / p.width)))
        length = (length + p.growth * np.exp(-p.crowding * biomass * p.scale)) * np.where(mature, 3 / (3 + p.gonad), 1)
        mass = p.k * length**p.j
        biomass, ssb = mass[age >= 3].sum(), mass[mature].sum() * p.scale / 1e6
        f = p.f_max * min(1.0, ssb / p.b_max)
        feeding = np.where(mature, 1 - np.exp(-p.feeding * f * (1 - p.away)), 1 - np.exp(-p.feeding * f))
        feeding /= 1 + np.exp(-(length - p.l50) * (np.log(9) / p.selection))
        lives = random(n) < np.exp(-p.natural)
        caught = lives & ((random(n) < feeding) | (mature & (random(n) < 1 - np.exp(-p.spawning * f))))
        out[:, year] = ssb, n, mass[caught].sum()
        keep = lives & ~caught & (age < p.max_age)
        born = int(p.r_max * ssb / (p.s_half + ssb) * np.exp(2 * p.natural) * 1e6 / p.scale + random())
        age = np.concatenate([age[keep] + 1, np.ones(born, np.int64)])
        mature = np.concatenate([mature[keep], np.zeros(born, bool)])
        length = np.concatenate([length[keep], np.full(born, p.entry)])
    return out


@numba.njit
def plain_evolving_loop(p, years):
    """The same with three inherited traits: the intercept, growth, and the cost of gonads. Parents are searched for."""
    room, mean = int(8 * p.r_max * np.exp(2 * p.natural) * 1e6 / p.scale), np.array([p.intercept, p.growth, p.gonad])
    age, mature, female = np.ones(room, np.int64), np.zeros(room, np.bool_), np.random.random(room) < 0.5
    length, mass, gonads, sd = np.full(room, p.entry), np.zeros(room), np.zeros((2, room)), 0.06 * mean
    genes = mean + sd * np.random.standard_normal((room, 3))
    traits, n, biomass, out = genes.copy(), int(p.founders * 1e6 / p.scale), 0.0, np.zeros((3, years))
    steep, gear, survival = np.log(9) / p.width, np.log(9) / p.selection, np.exp(-p.natural)
    for year in range(years):
        food = np.exp(-p.crowding * biomass * p.scale)
        biomass = ssb = catch = roe = milt = 0.0
        for i in range(n):
            if not mature[i]:
                mature[i] = np.random.random() < 1 / (1 + np.exp(-(length[i] - traits[i, 0]) * steep))
            length[i] += traits[i, 1] * food
            if mature[i]:
                length[i] *= 3 / (3 + traits[i, 2])
            mass[i] = p.k * length[i] ** p.j
            if age[i] >= 3:
                biomass += mass[i]
            if mature[i]:
                ssb += mass[i]
                if female[i]:
                    roe += mass[i] * traits[i, 2]
                else:
                    milt += mass[i] * traits[i, 2]
            gonads[0, i], gonads[1, i] = roe, milt
        ssb *= p.scale / 1e6
        count = int(p.r_max * ssb / (p.s_half + ssb) * np.exp(2 * p.natural) * 1e6 / p.scale) if roe * milt else 0
        born = np.empty((count, 3))
        for k in range(count):
            mother = np.searchsorted(gonads[0, :n], roe * np.random.random())
            father = np.searchsorted(gonads[1, :n], milt * np.random.random())
            for t in range(3):
                born[k, t] = (genes[mother, t] + genes[father, t]) / 2 + sd[t] / np.sqrt(
                    2
                ) * np.random.standard_normal()
        f = p.f_max * min(1.0, ssb / p.b_max)
        young, old = 1 - np.exp(-p.feeding * f), 1 - np.exp(-p.feeding * f * (1 - p.away))
        spawning, alive = 1 - np.exp(-p.spawning * f), 0
        for i in range(n):
            if np.random.random() > survival * (80 - traits[i, 1]) / (80 - p.growth):
                continue
            feeding = (old if mature[i] else young) / (1 + np.exp(-(length[i] - p.l50) * gear))
            if np.random.random() < feeding or (mature[i] and np.random.random() < spawning):
                catch += mass[i]
            elif age[i] < p.max_age:
                age[alive], length[alive], mature[alive], female[alive] = age[i] + 1, length[i], mature[i], female[i]
                for t in range(3):
                    genes[alive, t], traits[alive, t] = genes[i, t], traits[i, t]
                alive += 1
        out[0, year], out[1, year], out[2, year] = ssb, n, catch
        n = alive + count
        for i in range(alive, n):
            age[i], length[i], mature[i], female[i] = 1, p.entry, False, np.random.random() < 0.5
            for t in range(3):
                genes[i, t] = born[i - alive, t]
                traits[i, t] = max(0.0, genes[i, t] + 2 * sd[t] * np.random.standard_normal())
    return out
