"""From one year's settings to the parameters that compiled code takes: float32, with derived values worked out once.

Read a setting here only where it can act. The warnings of unused settings come from watching what is read; see
`ibm.scenario.usage`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32

from ibm.scenario.models.eikeset2013 import GEAR_KEYS, MAX_AGE, MAX_M, CodScenario, Fishery
from ibm.scenario.usage import record_read, unwatched
from ibm.stock.biology.inputs import Biology
from ibm.stock.biology.mortality import natural_rates
from ibm.stock.biology.reproduction import RECRUIT_AGE
from ibm.stock.biology.traits import TRAITS, Traits
from ibm.stock.engine.user_processes import UserProcesses
from ibm.stock.fishery.fleets import GEAR_KINDS, NO_GEARS, Gears
from ibm.stock.fishery.forms import FORMS
from ibm.stock.fishery.selectivity import lookup_table
from ibm.tools.arrays import Singles
from ibm.tools.errors import InputError

_WHEN_OFF = {
    "natural": 0.0,
    "survival": 0.0,
    "natural_at_age": np.zeros(0, float32),
    "before_spawning": np.zeros((0, 0), float32),
    "mortality_factor": 1.0,
    "length_exponent": 0.0,
    "reference_length": 0.0,
    "gear_length": 0.0,
    "gear_steepness": 0.0,
    "decline": 0.0,
    "decline_length": 0.0,
    "gear_table": np.zeros((0, 4), float32),
    "catch_growth": 0.0,
    "release_survival": 0.0,
}
"""The fields of `Biology` that only some options use, with their values while those are off."""


_GEAR_SHAPE = ("gear_length", "gear_steepness", "decline", "decline_length")


class Heredity(NamedTuple):
    """Each trait's initial mean, and the standard deviations of its genetic and its environmental variation."""

    mean: Traits
    genetic_sd: Traits
    environmental_sd: Traits


def trait_means(settings: CodScenario, user: UserProcesses) -> Traits:
    """The traits' settings. That of a process that the user replaced counts as read only if their code names it."""
    means = []
    for name, trait in TRAITS.items():
        with unwatched(trait.setting.partition(".")[0] in user.processes and name not in user.mentions):
            means.append(float32(settings.value(trait.setting)))
    return Traits(*means)


def heredity(settings: CodScenario, user: UserProcesses) -> Heredity:
    """The variation of the traits, from the settings of the last year before the rule.

    sd_G is `evolution.NAME_sd` or else the genetic CV times the mean, and sd_E = sd_G sqrt((1 - h2) / h2). Without
    evolution both are zero.
    """
    evolution, means = settings.evolution, trait_means(settings, user)
    genetic, environmental = [0.0] * len(means), 0.0
    if evolution.enabled:
        given = [getattr(evolution, f"{name}_sd") for name in TRAITS]
        genetic = [
            (evolution.genetic_cv * abs(float(mean)) if mean else 0.0) if sd is None else sd
            for mean, sd in zip(means, given, strict=True)
        ]
    if any(genetic):
        environmental = math.sqrt((1 - evolution.heritability) / evolution.heritability)
    return Heredity(means, Traits(*map(float32, genetic)), Traits(*(float32(sd * environmental) for sd in genetic)))


def _gear(fishery: Fishery, table: str = "fishery") -> dict[str, Any]:
    """The fields of `Biology` for the chosen gear. `table` names its settings in an error."""
    if fishery.gear == "gillnet":
        return {"gear_length": fishery.gillnet_peak, "gear_steepness": 1 / fishery.gillnet_spread}
    if fishery.gear == "table":
        if fishery.selectivity is None:
            raise InputError(f'{table}.selectivity: is missing, and gear = "table" needs it')
        bins, per_cm = lookup_table(fishery.selectivity.lengths, fishery.selectivity.values)
        return {"gear_length": fishery.selectivity.lengths[0], "gear_steepness": per_cm, "gear_table": bins}
    trawl = {"gear_length": fishery.l50, "gear_steepness": math.log(9) / fishery.selection_range}
    if fishery.decline and fishery.decline_length is None:
        raise InputError(f"{table}.decline_length: is missing, and {table}.decline needs it")
    return trawl | ({"decline": fishery.decline, "decline_length": fishery.decline_length} if fishery.decline else {})


class FleetSettings:
    """A fleet's gear or costs: its own value of a setting, or else that of `shared`, [fishery] or [economics]."""

    def __init__(self, fleet: Any, shared: Any) -> None:
        self._fleet, self._shared = fleet, shared

    def __getattr__(self, name: str) -> Any:
        return getattr(self._shared if vars(self._fleet).get(name) is None else self._fleet, name)


def presence(fishery: Fishery, ground: str | None = None) -> tuple[float, float]:
    """The share of the year that immature fish, and that mature ones, spend on a ground; by default on the form's."""
    ground = ground or FORMS[fishery.form].GROUND
    return float(ground != "spawning"), 1 - fishery.time_away if ground == "feeding" else 1.0


def fleet_gears(settings: CodScenario) -> Gears:
    """The fleets' gears and grounds in one year."""
    kinds, shapes, presences, tables = [], [], [], NO_GEARS.tables
    for name, fleet in settings.fleets.items():
        own: Any = FleetSettings(fleet, settings.fishery)
        differs = any(vars(fleet)[key] is not None for key in GEAR_KEYS)
        gear: dict[str, Any] = _WHEN_OFF | (_gear(own, f"fleets.{name}") if differs else {})
        kinds.append([GEAR_KINDS.index(own.gear) if differs else 0, len(tables), len(tables) + len(gear["gear_table"])])
        shapes.append([gear[field] for field in _GEAR_SHAPE])
        presences.append(presence(settings.fishery, fleet.ground))
        tables = np.concatenate([tables, gear["gear_table"]])
    return (
        Gears(np.array(kinds), np.array(shapes, float32), np.array(presences, float32), tables) if kinds else NO_GEARS
    )


def gear_of(p: Biology) -> dict[str, Any]:
    """The fields of `p` that describe the gear of [fishery], but for a table, which never changes."""
    return {field: getattr(p, field) for field in _GEAR_SHAPE}


def _limits(fishery: Fishery) -> dict[str, Any]:
    """The fields of `Biology` for the limits on the length of landed fish."""
    least, most = fishery.min_length or 0.0, math.inf if fishery.max_length is None else fishery.max_length
    if least > most:
        raise InputError(f"fishery.min_length: {least:g} is above fishery.max_length, {most:g}, so nothing is landed")
    limits = {"min_length": least, "max_length": most}
    return limits | ({"release_survival": fishery.release_survival} if least or most < math.inf else {})


def _by_age(setting: float | tuple[float, ...], max_age: int) -> Singles:
    """A setting's value at each age from 0 to `max_age`. Older fish have the last value that is given."""
    return np.take(setting, np.arange(max_age + 1), mode="clip").astype(float32)


def _spawning_time(settings: CodScenario) -> dict[str, Any]:
    """The field of `Biology` for the shares of F and M that come before spawning, if any do."""
    shares = settings.reproduction.f_before_spawning, settings.reproduction.m_before_spawning
    if not any(any(share) if isinstance(share, tuple) else share for share in shares):
        return {}
    return {"before_spawning": np.array([_by_age(share, settings.mortality.max_age) for share in shares])}


def _mortality(settings: CodScenario, user: UserProcesses) -> dict[str, Any]:
    """The fields of `Biology` for natural mortality, and for the ages at which it starts and life ends."""
    mortality, age = settings.mortality, settings.recruitment.age
    with unwatched(age is not None and "natural_mortality" in user.processes):
        natural = natural_rates(mortality)
    if (highest := max(natural) if isinstance(natural, tuple) else natural) > MAX_M:
        raise InputError(f"mortality.factor: takes M to {highest:g}, past the limit of {MAX_M:g}")
    fields: dict[str, Any] = {
        "first_exposed_age": age or 1,
        "recruit_age": age or RECRUIT_AGE,
        "max_age": mortality.max_age,
    }
    if fields["recruit_age"] > mortality.max_age:
        raise InputError(f"recruitment.age: {age} is above mortality.max_age, {mortality.max_age}")
    if isinstance(natural, tuple):
        fields["natural_at_age"] = _by_age(natural, mortality.max_age)
    else:
        fields |= {"natural": natural, "survival": math.exp(-natural)}
    if "natural_mortality" in user.processes:
        fields["mortality_factor"] = mortality.factor
    elif mortality.length_exponent:
        fields |= {"length_exponent": mortality.length_exponent, "reference_length": mortality.reference_length}
    return fields


def _growth_risk(settings: CodScenario, inherited: Heredity) -> float:
    if not inherited.genetic_sd.growth:
        return 0.0
    with unwatched():
        mean = settings.growth.max_increment
    if (room := settings.evolution.lethal_growth - mean) <= 0:
        raise InputError("evolution.lethal_growth must be above growth.max_increment in every year")
    return 1 / room


def biology(settings: CodScenario, user: UserProcesses, inherited: Heredity) -> Biology:
    """The parameters of one year, whose `settings` hold no series. A field that is left out is a `TypeError`."""
    growth, fishery, means = settings.growth, settings.fishery, trait_means(settings, user)
    oldest_growing = settings.mortality.max_age if settings.mortality.plus_group else MAX_AGE
    values: dict[str, Any] = {
        **_WHEN_OFF,
        "traits": means,
        "shift": Traits(*(now - then for now, then in zip(means, inherited.mean, strict=True))),
        "entry_length": growth.entry_length,
        "mass_coefficient": growth.mass_coefficient,
        "mass_exponent": growth.mass_exponent,
        "last_growing_age": min(growth.last_age or MAX_AGE, oldest_growing),
        "gonad_conversion": settings.reproduction.gonad_conversion if means.gsi or inherited.genetic_sd.gsi else 0.0,
        "output_exponent": 1.0 if "fecundity" in user.processes else settings.reproduction.mass_exponent,
        "maturation_steepness": 0.0 if "maturation" in user.processes else math.log(9) / settings.maturation.width,
        "growth_risk": _growth_risk(settings, inherited),
        "size_premium": settings.economics.size_premium if settings.economics.enabled else 0.0,
        "user_parameters": tuple(settings.processes.parameters[name] for name in user.parameters),
        **FORMS[fishery.form].parameters(fishery),
        **_mortality(settings, user),
        **_spawning_time(settings),
        **_limits(fishery),
        **({} if "selectivity" in user.processes else _gear(fishery)),
    }
    for name in user.mentions & set(user.parameters):
        record_read(settings.processes, f"parameters.{name}")
    for name, kind in Biology.__annotations__.items():
        if name in values and kind in (float32, int32):
            values[name] = kind(values[name])
    return Biology(**values)
