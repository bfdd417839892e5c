"""One year's settings in the form that compiled code takes: float32, with derived values worked out once.

A setting is read only where it can act, which is how a user comes to be warned of one that cannot.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32

from ibm.scenario.models.eikeset2013 import MAX_AGE, CodScenario, Fishery
from ibm.scenario.usage import note, unwatched
from ibm.stock.biology.inputs import Biology, Traits
from ibm.stock.biology.reproduction import RECRUIT_AGE
from ibm.stock.engine.user_processes import Own
from ibm.stock.fishery.selectivity import cells_of
from ibm.tools.errors import InputError

_TRAIT_KEYS = ("maturation.intercept", "maturation.slope", "growth.max_increment", "reproduction.gsi")
_NO_TABLE = np.zeros((0, 4), float32)


class Heredity(NamedTuple):
    """Each trait's mean in the last year before the rule, and the sd of its two sources of variation."""

    mean: Traits
    genetic_sd: Traits
    environmental_sd: Traits


def traits(settings: CodScenario, own: Own) -> Traits:
    """The means. One that only a replaced process would use acts only if the user's mentions it."""
    means = []
    for name, key in zip(Traits._fields, _TRAIT_KEYS, strict=True):
        with unwatched(key.partition(".")[0] in own.processes and name not in own.mentions):
            means.append(float32(settings.value(key)))
    return Traits(*means)


def heredity(settings: CodScenario, own: Own) -> Heredity:
    """From the settings of the last year before the rule. With no variation, this is the 2013 model."""
    evolution, means = settings.evolution, traits(settings, own)
    genetic, environmental = [0.0] * len(means), 0.0
    if evolution.enabled:
        given = (evolution.intercept_sd, evolution.slope_sd, evolution.growth_sd, evolution.gsi_sd)
        genetic = [
            (evolution.genetic_cv * abs(float(mean)) if mean else 0.0) if sd is None else sd
            for mean, sd in zip(means, given, strict=True)
        ]
    if any(genetic):
        environmental = math.sqrt((1 - evolution.heritability) / evolution.heritability)
    return Heredity(means, Traits(*map(float32, genetic)), Traits(*(float32(sd * environmental) for sd in genetic)))


def _gear(fishery: Fishery) -> dict[str, Any]:
    if fishery.gear == "gillnet":
        return {"gear_length": fishery.gillnet_peak, "gear_steepness": 1 / fishery.gillnet_spread}
    if fishery.gear == "table":
        assert fishery.selectivity is not None
        cells, per_cm = cells_of(fishery.selectivity.lengths, fishery.selectivity.values)
        return {"gear_length": fishery.selectivity.lengths[0], "gear_steepness": per_cm, "gear_table": cells}
    trawl = {"gear_length": fishery.l50, "gear_steepness": math.log(9) / fishery.selection_range}
    if fishery.decline and fishery.decline_length is None:
        raise InputError("fishery.decline_length: is missing, and fishery.decline needs it")
    return trawl | ({"decline": fishery.decline, "decline_length": fishery.decline_length} if fishery.decline else {})


def _limits(fishery: Fishery) -> dict[str, Any]:
    least, most = fishery.min_length or 0.0, math.inf if fishery.max_length is None else fishery.max_length
    if least > most:
        raise InputError(f"fishery.min_length: {least:g} is above fishery.max_length, {most:g}, so nothing is landed")
    limits = {"min_length": least, "max_length": most}
    return limits | ({"release_survival": fishery.release_survival} if least or most < math.inf else {})


def _mortality(settings: CodScenario, own: Own) -> dict[str, Any]:
    mortality, age = settings.mortality, settings.recruitment.age
    with unwatched(age is not None and "natural_mortality" in own.processes):
        natural: Any = mortality.natural
    found: dict[str, Any] = {"youngest": age or 1, "recruit_age": age or RECRUIT_AGE, "max_age": mortality.max_age}
    if found["recruit_age"] > mortality.max_age:
        raise InputError(f"recruitment.age: {age} is above mortality.max_age, {mortality.max_age}")
    if isinstance(natural, tuple):
        found["natural_at_age"] = np.take(natural, range(mortality.max_age + 1), mode="clip").astype(float32)
    else:
        found |= {"natural": natural, "survival": math.exp(-natural)}
    if "natural_mortality" not in own.processes and mortality.length_exponent:
        found |= {"length_exponent": mortality.length_exponent, "reference_length": mortality.reference_length}
    return found


def _growth_risk(settings: CodScenario, inherited: Heredity) -> float:
    if not inherited.genetic_sd.growth:
        return 0.0
    with unwatched():
        room = -settings.growth.max_increment
    if (room := room + settings.evolution.lethal_growth) <= 0:
        raise InputError("evolution.lethal_growth must be above growth.max_increment in every year")
    return 1 / room


def biology(settings: CodScenario, own: Own, inherited: Heredity) -> Biology:
    """From the constant settings of one year. What is not in use is zero."""
    growth, fishery, means = settings.growth, settings.fishery, traits(settings, own)
    found: dict[str, Any] = {
        "entry_length": growth.entry_length,
        "mass_coefficient": growth.mass_coefficient,
        "mass_exponent": growth.mass_exponent,
        "last_growing_age": growth.last_age or MAX_AGE,
        "gonad_conversion": settings.reproduction.gonad_conversion if means.gsi or inherited.genetic_sd.gsi else 0.0,
        "output_exponent": 1.0 if "fecundity" in own.processes else settings.reproduction.mass_exponent,
        "maturation_steepness": 0.0 if "maturation" in own.processes else math.log(9) / settings.maturation.width,
        "growth_risk": _growth_risk(settings, inherited),
        "catch_growth": fishery.catch_growth if fishery.form == "fbar" else 0.0,
        "size_premium": settings.economics.size_premium if settings.economics.enabled else 0.0,
    }
    found |= _mortality(settings, own) | _limits(fishery) | ({} if "selectivity" in own.processes else _gear(fishery))
    for name in own.mentions & set(own.parameters):
        note(settings.processes, f"parameters.{name}")
    numbers = {
        name: kind(found.get(name, 0)) for name, kind in Biology.__annotations__.items() if kind in (float32, int32)
    }
    return Biology(
        traits=means,
        shift=Traits(*(now - then for now, then in zip(means, inherited.mean, strict=True))),
        natural_at_age=found.get("natural_at_age", np.zeros(0, float32)),
        gear_table=found.get("gear_table", _NO_TABLE),
        own=tuple(settings.processes.parameters[name] for name in own.parameters),
        **numbers,
    )
