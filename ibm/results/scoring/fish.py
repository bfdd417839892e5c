"""What a rule does to the fish: the Fbar they meet, whether they last, and how far and fast their traits evolve."""

import numpy as np

from ibm.results.cells import Setting
from ibm.results.scoring.measures import TRAITS, died_out, known_mean, overall_mean
from ibm.store.layout import Layout
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import mean_of

_KEYS = ("maturation.intercept", "maturation.slope", "growth.max_increment", "reproduction.gsi")


def _change(records: Records, trait: str) -> Floats:
    mean = records[f"{trait}_mean"]
    return np.where(records["super_individuals"][..., -1] > 0, mean[..., -1] - mean[..., 0], np.nan)


def trait_changes(records: Records) -> Records:
    """Each trait's genetic mean in the last year less the first, over the replicates that still have fish."""
    evolving = TRAITS if "intercept_mean" in records else ()
    return {f"{trait}_change": known_mean(_change(records, trait)) for trait in evolving}


def environmental_variance(setting: Setting, trait: str) -> Floats:
    """The part of a trait's variance that is not inherited. It never changes. NaN if the trait does not vary."""
    given, by_cv = (
        setting(f"evolution.{trait}_sd"),
        setting(_KEYS[TRAITS.index(trait)]) * setting("evolution.genetic_cv"),
    )
    genetic = np.where(np.isnan(given), by_cv, given) ** 2
    return np.where(genetic > 0, genetic * (1 / setting("evolution.heritability") - 1), np.nan)


def trait_rates(records: Records, setting: Setting) -> Records:
    """In percent of the first year's mean a year, and in haldanes where the generation time is recorded."""
    percent, haldanes, years = {}, {}, records["ssb"].shape[-1] - 1
    for trait in TRAITS if "intercept_mean" in records else ():
        yearly = mean_of(_change(records, trait), years)
        percent[f"{trait}_percent"] = 100 * known_mean(mean_of(yearly, np.abs(records[f"{trait}_mean"][..., 0])))
        if "generation_time" in records:
            spread = np.sqrt(records[f"{trait}_variance"].mean(axis=-1) + environmental_variance(setting, trait))
            haldanes[f"{trait}_haldanes"] = known_mean(mean_of(yearly * known_mean(records["generation_time"]), spread))
    return percent | haldanes


def further(records: Records, setting: Setting) -> Records:
    """The columns that end a table, as far as the records allow."""
    fbar = {"fbar": overall_mean(records["fbar"])} if "fbar" in records else {}
    return fbar | {"died_out": died_out(records)} | trait_rates(records, setting)


def column_units(layout: Layout) -> dict[str, str]:
    """Of the measures and axes that have one."""
    units = {name: variable.units for name, variable in layout.variables.items()}
    for trait in TRAITS if "intercept_mean" in units else ():
        units |= {f"{trait}_change": units[f"{trait}_mean"], f"{trait}_percent": "%/yr"}
    units |= {name: axis.unit for name, axis in zip(layout.names, layout.axes, strict=True)}
    return {name: unit for name, unit in units.items() if unit not in ("", "1")}
