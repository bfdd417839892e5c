"""Fit the evolving model to Northeast Arctic cod, 1932-2005, for docs/guides/measuring-evolution.md.

python analysis/cod_evolution.py MATURATION.csv SUMMARY.csv AT_AGE.csv [--bend] [--seeds 1 2 3] [--figure FILE]

The three files are those that the guide describes. With --bend, growth slows or quickens with length. With --ship,
the first seed's members are written into runs/fitted_cod.toml.
"""

import argparse
import math
import textwrap
from pathlib import Path

import ibm

PAST = {
    "population.scale": 550_000,  # about 6000 super-individuals
    "history": {"first_year": 1932, "last_year": 2005, "burn_in_years": 30},
    "history.burn_in_feeding": 0.09,
    "history.burn_in_spawning": 0.3,
    "schedule.early": {"first_year": 1932, "last_year": 1945, "f": 0.2},
    "recruitment": {"age": 3, "temperature_effect": 0},
    "evolution": {"enabled": True, "start_year": 1932, "gsi_sd": 0.01},
}
RANGES = {
    "maturation.intercept": (60, 160),
    "maturation.slope": (-8, 2),
    "maturation.width": (10, 50),
    "growth.max_increment": (8, 18),
    "growth.density_dependence": (0, 3e-10),
    "evolution.intercept_sd": (0, 12),
    "evolution.growth_sd": (0, 1),
    "recruitment.max_recruits": (400, 1500),
    "schedule.early.f": (0.05, 0.4),
    "fishery.l50": (35, 65),
    "fishery.feeding_factor": (0.7, 1.6),
}
BENDING_RANGES = {key: ends for key, ends in RANGES.items() if key != "growth.density_dependence"} | {
    "growth.max_increment": (5, 18),
    "processes.parameters.crowding": (0, 3e-4),
    "processes.parameters.bend": (-0.01, 0.01),
}
SHIPPED = Path(__file__).resolve().parents[1] / "runs" / "fitted_cod.toml"


def bending(fish, sea, p):
    """The built-in increment, times a factor that falls with length if `bend` (1/cm) is above zero."""
    return fish.growth * math.exp(-p.crowding * sea.biomass - p.bend * fish.length)


def priors(ranges):
    return {key: {"distribution": "uniform", "low": low, "high": high} for key, (low, high) in ranges.items()}


def observations(maturation, summary, at_age):
    tables = {
        "maturation_age": {"series": {"file": maturation, "column": "mean_age_at_maturation_yr"}, "error": 0.04},
        "first_spawning_length": {
            "series": {"file": maturation, "column": "mean_length_at_maturation_cm"},
            "error": 0.03,
        },
        "biomass": {"series": summary, "error": 0.15},
        "catch": {"series": summary, "error": 0.15},
        "ssb": {"series": summary, "error": 0.3},
    }
    for age in (5, 8):
        series = {"file": at_age, "age": age}
        tables[f"weight_at_{age}"] = {"variable": "weight_at_age", "age": age, "series": series, "error": 0.15}
    return {name: table | {"block": 5} for name, table in tables.items()}


def settings(maturation, summary, at_age, bend=False):
    """The changes to the preset that make the scenario to fit."""
    found = PAST | {"history.fishing": summary, "history.recruits": summary}
    found |= {
        "observations": observations(maturation, summary, at_age),
        "uncertainty": priors(BENDING_RANGES if bend else RANGES),
    }
    if bend:
        ibm.register_process("growth", "bending", bending)
        found |= {"processes": {"growth": "bending", "parameters": {"crowding": 0, "bend": 0}}}
    return found


def ship(fit):
    """Replace the table of draws at the end of the shipped scenario."""
    head, mark, _ = SHIPPED.read_text("utf-8").partition("[uncertainty.draws]\n")
    rows = (
        f'"{key}" = [\n' + textwrap.indent(textwrap.fill(", ".join(f"{v:.4g}" for v in values), 116), "    ") + "\n]\n"
        for key, values in fit.scenario.uncertainty["draws"].items()
    )
    SHIPPED.write_text(head + mark + "".join(rows), "utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs=3)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--figure")
    parser.add_argument("--bend", action="store_true")
    parser.add_argument("--ship", action="store_true")
    given = parser.parse_args()
    for seed in given.seeds:
        fit = ibm.fit("eikeset2013", settings(*given.files, given.bend) | {"seed": seed}, progress=True)
        print(f"Seed {seed}", *fit.notes, fit, sep="\n\n", flush=True)
        if seed == given.seeds[0] and given.figure:
            fit.figure().savefig(given.figure, dpi=130)
        if seed == given.seeds[0] and given.ship:
            ship(fit)


if __name__ == "__main__":
    main()
