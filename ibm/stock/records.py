"""What the individual-based model records, and how each variable follows from the engines' sums."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ibm.management.model import AT_AGE, Variable, common_variables
from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.stock import totals
from ibm.stock.biology.traits import TRAITS
from ibm.stock.engine.parameters import FleetSettings
from ibm.stock.fishery import fleets
from ibm.stock.fishery.economics import KG_PER_KT, MILLION, Operation, accounts
from ibm.stock.timeline import Conditions, Timeline
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import mean_of, ratio

_TOTALS = {
    "super_individuals": Variable("1", "Super-individuals after spawning"),
    "eggs": Variable("1e12", "Eggs spawned"),
    "maturation_age": Variable("yr", "Mean age at maturation"),
    "maturation_length": Variable("cm", "Mean length at maturation"),
    "first_spawning_length": Variable("cm", "Mean length at first spawning"),
}
_DETAIL = AT_AGE | {
    "length_at_age": Variable("cm", "Mean length at age", ("age",), True),
    "length_sd_at_age": Variable("cm", "Standard deviation of length at age", ("age",), True),
    "numbers_at_length": Variable("million", "Numbers at length", ("length",), True),
    "catch_at_length": Variable("million", "Fish landed at length", ("length",), True),
    "fbar": Variable("1/yr", "Realised Fbar", detail=True),
}
_CAUSES = {"natural": "natural death", "fishing": "fishing", "births": "births"}
_EVOLUTION = {
    **{
        f"{name}_{moment}": Variable(unit, f"{trait.long_name}, genetic {moment}")
        for name, trait in TRAITS.items()
        for moment, unit in (("mean", trait.unit), ("variance", trait.variance_unit))
    },
    **{
        f"{name}_by_{cause}": Variable(trait.unit, f"{trait.long_name}, change by {words}", detail=True)
        for name, trait in TRAITS.items()
        for cause, words in _CAUSES.items()
    },
    "generation_time": Variable("yr", "Mean age of parents", detail=True),
}


def variables(timeline: Timeline) -> dict[str, Variable]:
    """The variables that this run can record, by name."""
    economics = timeline.scenario.economics
    money = ("price", "vessels", "profit", "consumer_surplus", "welfare") if economics.enabled else ()
    records = common_variables(economics.currency if money else "", *money) | _TOTALS
    records |= timeline.distinct[0].variant.form.VARIABLES
    if timeline.scenario.fleets:
        by_fleet: dict[str, Variable] = {
            name: records[name] for name in ("catch", "vessels", "profit") if name in records
        }
        by_fleet["shortfall"] = Variable("kt", "Quota left in the sea")
        by_fleet["quota"] = Variable("kt", "Catch aimed at", detail=True)
        records |= {
            f"fleet_{name}": variable._replace(long_name=f"{variable.long_name} by fleet", dims=("fleet",))
            for name, variable in by_fleet.items()
        }
    if any(year.variant.has_limits for year in timeline.distinct):
        records["discards"] = Variable("kt", "Fish that die after release")
    return records | (_EVOLUTION if timeline.scenario.evolution.enabled else {}) | _DETAIL


def length_bins(scenario: CodScenario) -> tuple[float, ...]:
    """The lower edges of the bins of length, cm."""
    width = scenario.record.length_bin
    return tuple(round(k * width, 9) for k in range(math.floor(scenario.record.max_length / width + 1e-9) + 1))


def _yearly_totals(
    now: Conditions, census: Floats, year: Floats, fleet_sums: Floats | None, catchable: Floats
) -> Records:
    """The real stock's totals and economics in years with the same settings, from sums shaped (total, lane, year).

    `fleet_sums` has a further axis for the fleets, if there are any. `catchable` is V / V0, shaped (lane, year, fleet).
    Each fleet has the share of the year's catch that it was expected to land.
    """
    settings, scale = now.settings, now.settings.population.scale
    kt, density = scale / KG_PER_KT, settings.reproduction.oocyte_density
    catch, biomass, discards = year[totals.CATCH] * kt, census[totals.BIOMASS] * kt, year[totals.DISCARDS] * kt
    roe = census[totals.FEMALE_OUTPUT] * (float(now.biology.traits.gsi) if now.variant.stores_output else 1.0)
    records = {
        "ssb": census[totals.SSB] * kt,
        "biomass": biomass,
        "catch": catch,
        "discards": discards,
        "recruits": year[totals.BORN] / now.entrants_per_million,
        "super_individuals": census[totals.ALIVE] + year[totals.BORN],
        "eggs": roe * density * (scale / 1e12),
        "maturation_age": ratio(census[totals.MATURED_AGE], census[totals.MATURED]),
        "maturation_length": ratio(census[totals.MATURED_LENGTH], census[totals.MATURED]),
        "first_spawning_length": ratio(census[totals.FIRST_SPAWNING_LENGTH], census[totals.MATURED]),
    }

    def by_fleet(total: Floats, kind: int) -> Floats:
        if fleet_sums is None:
            return total[..., None]
        return total[..., None] * ratio(fleet_sums[kind], fleet_sums[kind].sum(axis=-1, keepdims=True))

    records["fleet_catch"] = by_fleet(catch, fleets.LANDED)
    if (market := settings.economics).enabled:
        hauled = by_fleet(catch + discards + year[totals.RELEASED] * kt, fleets.HAULED)
        worth, fished = by_fleet(catch + year[totals.PREMIUM] * kt, fleets.WORTH), biomass[..., None] * catchable
        costs: Any = (
            [market] if fleet_sums is None else [FleetSettings(own, market) for own in settings.fleets.values()]
        )
        each = [Operation(fished[..., k], own, hauled[..., k], worth[..., k]) for k, own in enumerate(costs)]
        records |= accounts(catch, market, each)
    return {name: values for name, values in records.items() if fleet_sums is not None or not name.startswith("fleet_")}


def _trait_moments(timeline: Timeline, census: Floats) -> Iterator[tuple[str, Floats]]:
    """Each trait's genetic mean and variance among the fish at the census."""
    for k, (trait, initial) in enumerate(zip(TRAITS, timeline.heredity.mean, strict=True)):
        shift = ratio(census[totals.GENES + k], census[totals.ALIVE])
        yield f"{trait}_mean", float(initial) + shift
        yield (
            f"{trait}_variance",
            np.maximum(ratio(census[totals.GENES_SQUARED + k], census[totals.ALIVE]) - shift * shift, 0),
        )


def _selection(sums: Records, by_age: Floats) -> Iterator[tuple[str, Floats]]:
    """Each trait's change of genetic mean by natural death, by fishing and by births, and the generation time.

    The changes are the differences between the means of the living at the census and after each of the three.
    """
    columns = [totals.ALIVE, *range(totals.GENES, totals.GENES_SQUARED)]
    living, (died, caught) = sums["census"][..., columns], np.moveaxis(sums["by_fate"], -2, 0)
    stages = np.array([living, living - died, living - died - caught, sums["next"][..., columns]])
    means = mean_of(stages[..., 1:], stages[..., :1])
    for stage in (1, 2):  # if a cause leaves no fish but the newborn, the change goes to their births
        means[stage] = np.where(np.isnan(means[stage]), means[stage - 1], means[stage])
    for cause, change in zip(_CAUSES, np.diff(means, axis=0), strict=True):
        yield from ((f"{trait}_by_{cause}", change[..., k]) for k, trait in enumerate(TRAITS))
    output = by_age[[totals.MOTHERS, totals.FATHERS]]
    yield "generation_time", mean_of((output * np.arange(1, output.shape[-1] + 1)).sum(-1), output.sum(-1)).mean(axis=0)


def _by_age_and_length(scenario: CodScenario, by_age: Floats, by_length: Floats) -> Records:
    """The records by age and length, and the realised Fbar. `by_age` is shaped (total, lane, year, age)."""
    number, millions = by_age[totals.NUMBER], scenario.population.scale / MILLION
    length = mean_of(by_age[totals.AGE_LENGTH], number)
    variance = mean_of(by_age[totals.AGE_LENGTH_SQUARED], number) - length * length
    f = -np.log1p(-np.minimum(mean_of(by_age[totals.FISHED], by_age[totals.NATURAL_SURVIVORS]), 1 - 1e-16))
    first, last = scenario.fishery.fbar_ages
    counted = f[..., first - 1 : last]
    return {
        "numbers_at_age": number * millions,
        "catch_at_age": by_age[totals.LANDED] * millions,
        "weight_at_age": mean_of(by_age[totals.AGE_MASS], number),
        "maturity_at_age": mean_of(by_age[totals.AGE_MATURE], number),
        "f_at_age": f,
        "length_at_age": length,
        "length_sd_at_age": np.sqrt(np.maximum(variance, 0)),
        "numbers_at_length": by_length[..., 0, :] * millions,
        "catch_at_length": by_length[..., 1, :] * millions,
        "fbar": mean_of(np.nansum(counted, axis=-1), np.isfinite(counted).sum(axis=-1)),
    }


def summarise(timeline: Timeline, years: range, sums: Records) -> Records:
    """Every variable over `years`, from what `Cod.fish` returned in them, stacked as (lane, year, ...)."""
    census, year = (np.ascontiguousarray(np.moveaxis(sums[name], -1, 0)) for name in ("census", "year"))
    by_fleet = np.moveaxis(sums["fleet_sums"], 2, 0) if "fleet_sums" in sums else None
    catchable = sums.get("catchable", np.ones((1, len(years), 1 if by_fleet is None else by_fleet.shape[-1])))
    pieces = [
        _yearly_totals(
            now, census[..., at], year[..., at], None if by_fleet is None else by_fleet[:, :, at], catchable[:, at]
        )
        for at, now in timeline.stretches(years)
    ]
    records = {name: np.concatenate([piece[name] for piece in pieces], axis=1) for name in pieces[0]}
    records |= {name: sums[name] for name in ("f", *timeline.distinct[0].variant.form.VARIABLES)}
    records |= {name: sums[name] for name in ("fleet_quota", "fleet_shortfall") if name in sums}
    evolving = timeline.scenario.evolution.enabled
    records.update(_trait_moments(timeline, census) if evolving else ())
    if "by_age" in sums:
        by_age = np.moveaxis(sums["by_age"], -2, 0)
        records |= _by_age_and_length(timeline.scenario, by_age, sums["by_length"])
        records.update(_selection(sums, by_age) if evolving else ())
    return records
