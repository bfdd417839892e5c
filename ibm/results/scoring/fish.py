"""What a rule does to the fish: the Fbar they meet, whether they last, and how far and fast their traits evolve."""

import numpy as np

from ibm.results.cells import SettingLookup
from ibm.results.scoring.fleets import fleet_columns
from ibm.results.scoring.measures import died_out, nan_mean, overall_mean, recorded_traits
from ibm.stock.biology.traits import TRAITS
from ibm.store.layout import Layout
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import mean_of


def _change(records: Records, trait: str) -> Floats:
    """A trait's genetic mean in the last year less the first, by replicate. NaN where no fish are left."""
    mean = records[f"{trait}_mean"]
    return np.where(records["super_individuals"][..., -1] > 0, mean[..., -1] - mean[..., 0], np.nan)


def trait_changes(records: Records) -> Records:
    """Each trait's genetic mean in the last year less the first, over the replicates that still have fish."""
    evolving = recorded_traits(records)
    return {f"{trait}_change": nan_mean(_change(records, trait)) for trait in evolving}


def environmental_variance(setting: SettingLookup, trait: str) -> Floats:
    """The variance of a trait that is not inherited: initial genetic variance x (1 / heritability - 1).

    It is the same in every year, and NaN if the trait does not vary.
    """
    given, by_cv = (
        setting(f"evolution.{trait}_sd"),
        setting(TRAITS[trait].setting) * setting("evolution.genetic_cv"),
    )
    genetic = np.where(np.isnan(given), by_cv, given) ** 2
    return np.where(genetic > 0, genetic * (1 / setting("evolution.heritability") - 1), np.nan)


def trait_rates(records: Records, setting: SettingLookup) -> Records:
    """Each trait's rate of evolution, averaged over the replicates that still have fish.

    `<trait>_percent` is the change a year in per cent of the first year's mean. `<trait>_haldanes` is the change a
    generation in phenotypic standard deviations, and is given only if the generation time is recorded.
    """
    percent, haldanes, years = {}, {}, records["ssb"].shape[-1] - 1
    for trait in recorded_traits(records):
        yearly = mean_of(_change(records, trait), years)
        percent[f"{trait}_percent"] = 100 * nan_mean(mean_of(yearly, np.abs(records[f"{trait}_mean"][..., 0])))
        if "generation_time" in records:
            spread = np.sqrt(records[f"{trait}_variance"].mean(axis=-1) + environmental_variance(setting, trait))
            haldanes[f"{trait}_haldanes"] = nan_mean(mean_of(yearly * nan_mean(records["generation_time"]), spread))
    return percent | haldanes


def extra_columns(records: Records, setting: SettingLookup) -> Records:
    """The last columns of a table: mean Fbar, the share that died out and the rates of evolution, where recorded."""
    fbar = {"fbar": overall_mean(records["fbar"])} if "fbar" in records else {}
    return fbar | {"died_out": died_out(records)} | trait_rates(records, setting)


def column_units(layout: Layout) -> dict[str, str]:
    """The units of a table's columns by name, leaving out the dimensionless ones."""
    units = {name: variable.units for name, variable in layout.variables.items()}
    for trait in recorded_traits(units):
        units |= {f"{trait}_change": units[f"{trait}_mean"], f"{trait}_percent": "%/yr"}
    units |= {name: units[variable] for name, variable, _ in fleet_columns(layout)}
    units |= {name: axis.unit for name, axis in zip(layout.names, layout.axes, strict=True)}
    return {name: unit for name, unit in units.items() if unit not in ("", "1")}
