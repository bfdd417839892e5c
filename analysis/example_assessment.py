"""Write the made-up assessment that ships as `cod-ibm calibrate example`. The model itself makes it.

python analysis/example_assessment.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

import ibm

FILE = Path(__file__).resolve().parents[1] / "ibm" / "studies" / "calibration" / "example.csv"
YEARS, AGES, MAX_AGE = range(1995, 2025), range(1, 10), 25
NATURAL = [0.5, 0.35, 0.25, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2]
FISHING = np.interp(YEARS, [1995, 2006, 2016, 2024], [0.3, 0.85, 0.3, 0.45])

TRUTH = {
    "growth.entry_length": 14.0,
    "growth.max_increment": 11.0,
    "growth.density_dependence": 1e-9,
    "reproduction.gonad_conversion": 1.6,
    "maturation.intercept": 36.0,
    "maturation.width": 12.0,
    "fishery.l50": 38.0,
    "fishery.selection_range": 9.0,
    "fishery.decline": 0.6,
    "fishery.catch_growth": 0.4,
}
STOCK = {
    "engine": "expected",
    "replicates": 1,
    "growth.last_age": AGES[-1],
    "recruitment": {"age": 1, "max_recruits": 120.0, "half_saturation": 30.0, "temperature_effect": 0.0},
    "mortality": {"max_age": MAX_AGE, "natural": {"years": [YEARS[0]], "first_age": 1, "values": [NATURAL]}},
    "fishery": {"form": "fbar", "fbar_ages": [3, 6], "decline_length": 52.0},
}


def _run(settings: dict, recruits: np.ndarray, biomass: float) -> ibm.Run:
    deaths = np.take(NATURAL, range(MAX_AGE - 1), mode="clip") + FISHING[0] * (np.arange(1, MAX_AGE) >= 3)
    history = {
        "first_year": YEARS[0],
        "last_year": YEARS[-1],
        "fishing": {"years": list(YEARS), "values": FISHING},
        "recruits": {"years": list(YEARS), "values": recruits},
        "initial_numbers": recruits[0] * np.exp(-np.cumsum([0, *deaths])),
        "initial_biomass": biomass,
    }
    return ibm.run("eikeset2013", STOCK | settings | {"years": 1, "history": history})


def table(settings: dict = TRUTH, noise: float = 0.0) -> pd.DataFrame:
    """The model's past as an assessment, with a log standard deviation of `noise` on its weights and F.

    `attrs["ssb"]` is the mass of the mature fish, which are lighter than the mean of their age.
    """
    random = np.random.default_rng(1)
    deviations, recruits, biomass = np.exp(random.normal(-0.08, 0.4, len(YEARS))), np.full(len(YEARS), 90.0), 0.0
    for _ in range(8):  # the recruits come to follow the curve, and the first fish to have grown in their own biomass
        past = _run(settings, recruits, biomass).history
        ssb, biomass = past["ssb"][0], past["biomass"][0, 0]
        recruits[1:] = 120 * ssb[:-1] / (30 + ssb[:-1]) * deviations[1:]

    def pooled(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(past["numbers_at_age"][0] * values, np.array(AGES) - 1, axis=1)

    numbers = pooled(1.0)
    weight, f = pooled(past["weight_at_age"][0]) / numbers, -np.log(pooled(np.exp(-past["f_at_age"][0])) / numbers)
    # Runs record no catch weight by age. A share of the way to the next age's weight gives each year's catch.
    caught, gain = numbers * f / (f + NATURAL) * -np.expm1(-f - NATURAL), np.diff(weight, append=weight[:, -1:])
    share = (past["catch"][0] - (caught * weight).sum(axis=1)) / (caught * gain).sum(axis=1)
    errors = np.exp(random.normal(0, noise, (3, *f.shape)))
    columns = {
        "year": np.repeat(YEARS, len(AGES)),
        "age": np.tile([*map(str, AGES[:-1]), f"{AGES[-1]}+"], len(YEARS)),
        "numbers_thousands": 1000 * numbers,
        "stock_weight_kg": weight * errors[0],
        "catch_weight_kg": (weight + share[:, None] * gain) * errors[1],
        "maturity": np.minimum(pooled(past["maturity_at_age"][0]) / numbers, 1),
        "f": f * errors[2],
        "m": np.tile(NATURAL, len(YEARS)),
    }
    frame = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
    frame.attrs["ssb"] = list(past["ssb"][0])
    return frame


if __name__ == "__main__":
    made = table(TRUTH | {"maturation.intercept": {"knots": [1995, 2024], "values": [39.0, 33.0]}}, noise=0.06)
    made.round({"numbers_thousands": 0}).round(3).to_csv(FILE, index=False, float_format="%g")
