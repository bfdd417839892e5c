"""The long runs behind the reference points of ICES, written the plain way: one replicate and one age at a time.

They share no arithmetic and no random numbers with the plain age model, so they check it, and are the yardstick of its
speed. Only the table of the assessment and the least-squares fit of one curve come from the package.
"""

from collections import namedtuple

import numba
import numpy as np

from ibm.studies.recruitment.regression import fit_curve

YEARS, POOLED = 200, 50
BOUNDS = {"beverton_holt": (0.25, 1), "ricker": (1, 10), "segmented": (1, 1)}

Stock = namedtuple("Stock", "start ssb recruit_age plus_group weight maturity m pf pm selectivity landed_weight")


def stock_of(scenario):
    table = scenario.stock
    first, last = (year - table.first_year for year in scenario.biology.years)
    names = "weight", "maturity", "m", "f_before_spawning", "m_before_spawning"
    arrays = [*map(table.array, names), table.array("f") / table.fbar()[:, None], table.array("landed_weight")]
    chosen = (values[first : last + 1].copy() for values in arrays)
    return Stock(table.array("numbers")[-1], table.ssb()[-1], table.first_age, table.plus_group, *chosen)


def fitted_curves(scenario, replicates, seed=0):
    """A row for each replicate: the curve's index in BOUNDS, its slope and bend, sigma and the autocorrelation."""
    table, generator, rows = scenario.stock, np.random.default_rng(seed), []
    recruits = table.array("numbers")[table.first_age :, 0]
    ssb = table.ssb()[: len(recruits)]
    for _ in range(replicates):
        counts = generator.multinomial(len(ssb), np.full(len(ssb), 1 / len(ssb))).astype(float)
        fits = [
            fit_curve(name, ssb, recruits, weights=counts, bounds=BOUNDS[name] * np.array([ssb.min(), ssb.max()]))
            for name in scenario.recruitment.curves
        ]
        best = min(fits, key=lambda fit: fit.sum_of_squares)
        rows.append(
            [list(BOUNDS).index(best.curve), np.exp(best.median.a), best.bend, best.sigma, best.autocorrelation]
        )
    return np.array(rows)


def noise_of(stock, curves, generator, f_cv=0.212, f_phi=0.423):
    """The multipliers on recruits and on F, and the two years drawn, each shaped (replicate, year)."""
    shape, rho = (len(curves), YEARS), curves[:, 4]
    recruits, errors = generator.normal(size=shape), f_cv * generator.normal(size=shape)
    for year in range(1, YEARS):
        recruits[:, year] = rho * recruits[:, year - 1] + np.sqrt(1 - rho**2) * recruits[:, year]
        errors[:, year] += f_phi * errors[:, year - 1]
    fish_years, gear_years = generator.integers(len(stock.m), size=(2, *shape))
    return np.exp(curves[:, 3:4] * recruits.clip(-3, 3)), np.exp(errors), fish_years, gear_years


@numba.njit
def _median_recruits(curve, ssb):
    kind, slope, bend = curve[0], curve[1], curve[2]
    if kind == 2:
        return slope * min(ssb, bend)
    return slope * ssb * (np.exp(-ssb / bend) if kind == 1 else 1 / (1 + ssb / bend))


@numba.njit
def project(stock, curves, noise, target, with_error, trigger):
    """The landings and SSB of the pooled years, shaped (replicate, year)."""
    recruit_noise, errors, fish_years, gear_years = noise
    ages, lag = len(stock.start), stock.recruit_age
    landings, ssb = np.zeros((len(curves), YEARS)), np.zeros((len(curves), YEARS))
    for k in range(len(curves)):
        numbers = stock.start.copy()
        for year in range(YEARS):
            fish, gear = fish_years[k, year], gear_years[k, year]
            f = target * (errors[k, year] if with_error else 1.0)
            if trigger and year:
                f *= min(1.0, ssb[k, year - 1] / trigger)
            if lag:
                spawners = ssb[k, year - lag] if year >= lag else stock.ssb
                numbers[0] = _median_recruits(curves[k], spawners) * recruit_noise[k, year]
            for age in range(0 if lag else 1, ages):
                early = (
                    stock.pf[fish, age] * f * stock.selectivity[gear, age] + stock.pm[fish, age] * stock.m[fish, age]
                )
                ssb[k, year] += numbers[age] * stock.weight[fish, age] * stock.maturity[fish, age] * np.exp(-early)
            if not lag:
                numbers[0] = _median_recruits(curves[k], ssb[k, year]) * recruit_noise[k, year]
            for age in range(ages - 1, -1, -1):
                fishing = f * stock.selectivity[gear, age]
                z = fishing + stock.m[fish, age]
                alive = numbers[age] * np.exp(-z)
                landings[k, year] += (numbers[age] - alive) * fishing / z * stock.landed_weight[gear, age]
                if age == ages - 1:
                    numbers[age] = alive * stock.plus_group
                else:
                    numbers[age], numbers[age + 1] = 0.0, numbers[age + 1] + alive
    return landings[:, -POOLED:], ssb[:, -POOLED:]
